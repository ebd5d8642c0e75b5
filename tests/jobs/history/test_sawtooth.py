"""The sawtooth check looks back over earlier parts, whether the run has kept them or must read them."""

import numpy as np
import pandas as pd
import pytest

from jobs.history import parts
from tests.support.history import DAYS

COUPON_DAY = pd.Timestamp("2024-05-14")


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_a_coupon_is_judged_on_kept_parts_and_stored_days_together(history, monkeypatch):
    days, random = DAYS[:110], np.random.default_rng(1)
    accrued = 6 * ((days - COUPON_DAY).days % 366) / 366
    note = {"note_id": "bond", "references": "A", "currency": "EUR", "coupon_pct": 6.0, "frequency": 1}
    history.load(
        notes=[note | {"issue_date": "2023-05-14", "maturity": "2028-05-14", "quote": "clean"}],
        cds={"date": days, "entity": "A", "tenor": "5Y", "spread_bp": random.normal(300, 0.5, len(days))},
        curves={"date": days, "curve": "EUR", "tenor": "5Y", "rate_pct": 3.0, "type": "zero"},
        prices={"date": days, "note_id": "bond", "price": 100 + accrued},
    )
    history.run(last=days[49].date())
    monkeypatch.setattr(parts, "_MOST_DAYS", 20)
    history.run()
    found = history.query("SELECT date, message FROM data_issues WHERE kind = 'sawtooth'")
    assert len(found) == 1
    assert abs(pd.Timestamp(found["date"][0]) - COUPON_DAY) <= pd.Timedelta(days=4)  # the settlement lag
    assert "declared clean but look dirty" in found["message"][0]
