"""A change of unit is found however its quotes were stored, although a run looks only at their ranges."""

from contextlib import closing
from datetime import date

import pandas as pd
import pytest
from sqlalchemy import insert, select

from monitor.store.database import Database
from monitor.store.inputs.rows import store_rows
from monitor.store.inputs.unit_slips import screen_cds_units
from monitor.store.results.restatements import UPGRADE
from monitor.store.results.work import take_changes_by_cause
from monitor.store.schema import upgrade
from monitor.store.tables.inputs import KINDS
from monitor.store.tables.unit_slips import cds_spread_ranges, cds_unit_slips

DAYS = pd.bdate_range(end="2024-01-01", periods=8)  # the last is alone in its year
RANGES = select(cds_spread_ranges).order_by(*cds_spread_ranges.primary_key)


def quotes(spreads, column="spread_bp"):
    return pd.DataFrame({"date": DAYS, "entity": "Acme", "tenor": "5Y", column: spreads})


def slips_after_screening(connection):
    screen_cds_units(connection, {})
    take_changes_by_cause(connection, UPGRADE)
    return connection.scalars(select(cds_unit_slips.c.date)).all()


@pytest.mark.parametrize("column", ["spread_bp", "quoted_spread_bp"])
@pytest.mark.parametrize(("at", "wrong_bp"), [(6, 8000.0), (7, 0.8)])
def test_a_slip_in_a_later_import_is_found_and_can_be_corrected(database, column, at, wrong_bp):
    right = quotes(80.0, column)[: at + 1]
    with database.write() as connection:
        store_rows(connection, "cds", right[:at], "test")
        assert slips_after_screening(connection) == []
        store_rows(connection, "cds", right[at:].assign(**{column: wrong_bp}), "test")
        assert slips_after_screening(connection) == [DAYS[at].date()]
        store_rows(connection, "cds", right[at:], "test")
        assert slips_after_screening(connection) == []


def test_ranges_only_widen(database):
    with database.write() as connection:
        for spreads in ([50, 60, 70, 80, 0, 90, 55, 65], [70, 70, 70, 95, 70, 70, 70, 40], [75] * 8):
            store_rows(connection, "cds", quotes(spreads), "test")
        assert connection.execute(RANGES).all() == [
            (2023, "Acme", "5Y", 50, 95),
            (2024, "Acme", "5Y", 40, 75),
        ]


def test_a_slip_that_a_released_version_stored_is_found(database_url):
    rows = quotes([80, 81, 82, 83, 84, 85, 0, 8600]).assign(
        date=DAYS.date, source="", currency="", tier="", import_id=1
    )
    with closing(Database(database_url)) as database:
        upgrade(database, "0005")
        with database.write() as connection:
            connection.execute(insert(KINDS["cds"].current), rows.to_dict("records"))
        upgrade(database)
        with database.write() as connection:
            found = connection.execute(RANGES).all()
            assert found == [(2023, "Acme", "5Y", 80, 85), (2024, "Acme", "5Y", 8600, 8600)]
            assert slips_after_screening(connection) == [date(2024, 1, 1)]
