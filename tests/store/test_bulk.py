"""A long result comes back as it was stored, whichever way it is fetched."""

import numpy as np
import pandas as pd
import pytest
from sqlalchemy import select

from monitor.store.bulk import conform, insert_frame, read_frame
from monitor.store.tables.inputs import KINDS

CDS, ROWS = KINDS["cds"].current, 4100


def quotes(names):
    random = np.random.default_rng(3)
    frame = pd.DataFrame(
        {
            "date": pd.date_range("2010-01-01", periods=ROWS),
            "entity": random.choice(names, ROWS),
            "tenor": "5Y",
            **dict.fromkeys(("source", "currency", "tier"), ""),
            "spread_bp": np.exp(random.normal(0, 100, ROWS)),
            "bid_bp": np.where(random.random(ROWS) < 0.5, np.nan, random.normal(size=ROWS)),
            "rating": random.choice(np.array(["BB", "", None]), ROWS),
            "import_id": np.arange(ROWS) + 2**30,
        }
    )
    # Columns that are constant in the first rows only.
    frame.loc[ROWS - 1, ["tier", "recovery_pct", "maturity"]] = (
        "sub",
        20.0,
        pd.Timestamp("2031-06-20"),
    )
    return conform(frame, CDS, CDS.c.keys())


@pytest.mark.parametrize("names", [["Acme", "Société, 'A' | B", "null"], ["Acme", "A\x1fB"]])
def test_a_long_result_keeps_every_bit_null_and_its_order(database, names):
    stored = quotes(names)
    with database.write() as connection:
        insert_frame(connection, CDS, stored)
    with database.read() as connection:
        for _ in range(2):
            found = read_frame(connection, select(CDS).order_by(CDS.c.spread_bp))
            expected = stored.sort_values("spread_bp", ignore_index=True)
            pd.testing.assert_frame_equal(found, expected, check_exact=True)
        numbers = read_frame(
            connection, select(*CDS.c["import_id", "tenor"]).order_by(CDS.c.date.desc()).limit(3000)
        )
    assert numbers["import_id"].tolist() == stored["import_id"].tolist()[::-1][:3000]
