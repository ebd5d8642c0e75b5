from datetime import date

import pandas as pd
import pytest

from monitor.errors import InputError
from monitor.findings import Finding
from monitor.store.inputs.rows import read_rows, store_rows, withdraw_import
from tests.support.command import query


def store(database, spreads_bp, issues=()):
    days = pd.bdate_range("2024-05-02", periods=len(spreads_bp))
    rows = pd.DataFrame({"date": days, "entity": "O'Neil; --", "tenor": "5Y", "spread_bp": spreads_bp})
    with database.write() as connection:
        return store_rows(connection, "cds", rows, "cds.csv", issues)


def withdraw(database, stored):
    with database.write() as connection:
        return withdraw_import(connection, stored.import_id)


def spreads(database):
    return query(database, "SELECT spread_bp FROM cds_history ORDER BY date").spread_bp.tolist()


def test_the_same_rows_twice_change_nothing(database):
    issue = Finding(date(2024, 5, 2), "cds.csv", "impossible_row", "Row 4 is negative.")
    store(database, [100, 101], [issue])
    again = store(database, [100, 101], [issue])
    assert (again.import_id, again.unchanged) == (None, 2)
    assert len(query(database, "SELECT * FROM imports")) == 1
    assert len(query(database, "SELECT * FROM data_issues")) == 1


def test_a_correction_keeps_the_old_row_on_record(database):
    store(database, [100, 101])
    corrected = store(database, [100, 111, 112])
    assert (corrected.added, corrected.replaced, corrected.unchanged) == (1, 1, 1)
    assert spreads(database) == [100, 111, 112]
    old = query(database, "SELECT date, spread_bp, superseded_by FROM cds_quotes_superseded")
    assert old.to_numpy().tolist() == [["2024-05-03", 101, corrected.import_id]]


def test_withdrawal_brings_back_the_newest_row_that_still_stands(database):
    store(database, [100])
    second, third = store(database, [200]), store(database, [300, 301])
    assert withdraw(database, second) == (0, 0)
    assert spreads(database) == [300, 301]
    assert withdraw(database, third) == (2, 1)
    assert spreads(database) == [100]
    with pytest.raises(InputError, match="already withdrawn"):
        withdraw(database, third)


def test_rows_come_back_typed_and_filtered(database):
    store(database, [100, 101, 102])
    with database.read() as connection:
        rows = read_rows(connection, "cds", date(2024, 5, 3), date(2024, 5, 3), ["O'Neil; --"])
        nobody = read_rows(connection, "cds", subjects=[])
    assert rows[["date", "spread_bp", "source"]].to_numpy().tolist() == [
        [pd.Timestamp("2024-05-03"), 101, ""]
    ]
    assert rows.maturity.isna().all()
    assert nobody.dtypes.equals(rows.dtypes)
    assert nobody.empty
