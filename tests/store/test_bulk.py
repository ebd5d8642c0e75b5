"""A long result comes back as it was stored, whichever way it is fetched."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from sqlalchemy import select

from monitor.store import sqlite_inserts
from monitor.store.bulk import conform, insert_frame, read_frame
from monitor.store.inputs.rows import read_rows
from monitor.store.tables.inputs import KINDS, changes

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


def daily_quotes(days=60):
    """A hundred rows a day, whose names change now and then, and a few columns that are seldom given."""
    random = np.random.default_rng(5)
    names = [[f"Name {at + day // 7}" for at in range(50)] for day in range(days)]
    frame = pd.DataFrame(
        {
            "date": pd.date_range("2024-01-01", periods=days).repeat(100),
            "entity": np.ravel(names).repeat(2),
            "tenor": ["1Y", "5Y"] * 50 * days,
            **dict.fromkeys(("source", "currency", "tier"), ""),
            **{name: random.normal(size=100 * days) for name in ("spread_bp", "bid_bp", "ask_bp")},
            "recovery_pct": np.repeat([40.0, np.nan, 25.0], 100 * days // 3),
            "sector": np.repeat(np.array([None, "Banks", None], object), 100 * days // 3),
            "import_id": np.repeat([1, 2], 50 * days),
        }
    )
    frame.loc[len(frame) - 7, ["price", "region"]] = 99.5, "Europe"
    return conform(frame, CDS, CDS.c.keys())


def by_key(rows):
    return rows.sort_values(["date", "entity", "tenor"], ignore_index=True)


def test_values_that_many_rows_share_reach_each_of_them(database, monkeypatch):
    monkeypatch.setattr(sqlite_inserts, "_SLICE_ROWS", 2530)
    stored = daily_quotes()
    with database.write() as connection:
        insert_frame(connection, CDS, stored)
        rows = connection.execute(select(CDS)).all()
    assert {type(row.import_id) for row in rows} == {int}
    found = conform(pd.DataFrame(rows, columns=CDS.c.keys()), CDS, CDS.c.keys())
    pd.testing.assert_frame_equal(by_key(found), by_key(stored), check_exact=True)


def test_rows_that_are_all_alike_are_all_inserted(database):
    with database.write() as connection:
        insert_frame(connection, changes, pd.DataFrame({"kind": ["cds"] * 250, "subject": "Acme"}))
        assert connection.execute(select(*changes.c["kind", "subject"])).all() == [("cds", "Acme")] * 250


@pytest.mark.parametrize("count", [None, 3, 40])
def test_days_of_some_names_or_all_come_back_as_stored(database, count):
    stored, first, last = daily_quotes(), date(2024, 1, 3), date(2024, 2, 29)
    names = count and [f"Name {at + 5}" for at in range(count)]
    with database.write() as connection:
        insert_frame(connection, CDS, stored)
        found = read_rows(connection, "cds", first, last, names)
    wanted = stored[(stored["date"] >= "2024-01-03") & (stored["entity"].isin(names) if names else True)]
    pd.testing.assert_frame_equal(by_key(found), by_key(wanted.drop(columns="import_id")), check_exact=True)


def test_an_outer_join_may_leave_a_required_column_empty(database):
    stored, later = daily_quotes(), CDS.alias()
    is_later = (
        (later.c.entity == CDS.c.entity)
        & (later.c.tenor == CDS.c.tenor)
        & (later.c.date == date(2024, 2, 29))
    )
    query = select(*CDS.c["date", "entity", "tenor"], later.c.entity.label("lasts")).outerjoin(
        later, is_later
    )
    with database.write() as connection:
        insert_frame(connection, CDS, stored)
        found = by_key(read_frame(connection, query))
    names = by_key(stored)["entity"]
    pd.testing.assert_series_equal(found["lasts"], names.where(names.isin(names[-100:])), check_names=False)
