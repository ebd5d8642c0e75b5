import json
import re
from datetime import date

import pandas as pd
import pytest

from monitor.store.inputs.rows import store_rows
from tests.support.command import query


@pytest.fixture
def sql(clnmon_on_both, database):
    closes = {"date": [date(2024, 5, 2), date(2024, 5, 3)], "entity": ["50%:a", "=B"], "close": [1 / 3, 12.0]}
    with database.write() as connection:
        store_rows(connection, "equity", pd.DataFrame(closes), "test")
    return lambda *arguments, **options: clnmon_on_both.invoke("sql", *arguments, **options)


def test_csv_and_json_are_the_same_on_both_databases(sql):
    text = (
        "SELECT date, entity, close, ROUND(close, 2) AS two, close > 1 AS big, NULL AS none"
        " FROM equity_history WHERE date >= '2024-05-02' ORDER BY date;"
    )
    assert sql(text, "--format", "csv").stdout.splitlines() == [
        "date,entity,close,two,big,none",
        "2024-05-02,50%:a,0.3333333333333333,0.33,0,",
        "2024-05-03,'=B,12.0,12.0,1,",
    ]
    second = {"date": "2024-05-03", "entity": "=B", "close": 12.0, "two": 12.0, "big": 1, "none": None}
    assert json.loads(sql(text, "--format", "json").stdout)[1] == second
    totals = "SELECT COUNT(*) AS n, SUM(rows_added) AS s, AVG(id) AS a, MAX(imported_at) AS t FROM imports"
    *numbers, time = sql(totals, "--format", "csv").stdout.splitlines()[1].split(",")
    assert (numbers, len(time)) == (["1", "2", "1.0"], len("2024-05-03 18:30:00"))


def test_percent_colon_and_comments_are_plain_text(sql, tmp_path):
    text = "-- why?\n/* :x */ SELECT close FROM equity_history WHERE entity LIKE '%:a'"
    sql("-", "--output", tmp_path / "out.json", input=text)
    assert json.loads((tmp_path / "out.json").read_text()) == [{"close": 1 / 3}]
    assert re.search("Seq Scan|OpenRead", sql("EXPLAIN SELECT * FROM equity_closes").stdout)


def test_nothing_can_be_written(sql, database, tmp_path):
    for statement in (
        "DELETE FROM equity_closes",
        "/* read */ drop view equity_history",
        "SELECT 1; DELETE FROM equity_closes",
        "SELECT 1; COMMIT; DELETE FROM equity_closes",
        "EXPLAIN SELECT 1; COMMIT; DELETE FROM equity_closes",
        "WITH x AS (SELECT 1) DELETE FROM equity_closes",
        "WITH x AS (DELETE FROM equity_closes RETURNING 1) SELECT * FROM x",
        "EXPLAIN ANALYZE DELETE FROM equity_closes",
        "SELECT * INTO copied FROM equity_closes",
        "SELECT setval('import_log_id_seq', 99)",
        "PRAGMA user_version = 7",
        f"VACUUM INTO '{tmp_path / 'out.db'}'",
        f"; ATTACH '{tmp_path / 'out.db'}' AS other",
        "",
    ):
        assert sql(statement, status=2).stderr.startswith("Error: "), statement
    assert len(query(database, "SELECT * FROM equity_history")) == 2
    assert not (tmp_path / "out.db").exists()


def test_a_misspelt_view_or_column_gets_a_suggestion(sql):
    assert "Did you mean 'note_history'?" in sql("SELECT * FROM notes_history", status=2).stderr
    assert "Did you mean 'mispricing'?" in sql("SELECT h.misprice FROM note_history h", status=2).stderr
    assert "syntax error" in sql("SELEC 1", status=2).stderr


@pytest.mark.parametrize("wanted", ["COUNT(*)", "n"])
def test_a_query_without_end_is_stopped(sql, clnmon_on_both, wanted):
    endless = f"WITH RECURSIVE up(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM up) SELECT {wanted} FROM up"
    assert "stopped after 0.1 seconds" in sql(endless, "--timeout", 0.1, "--format", "csv", status=1).stderr
    clnmon_on_both.configure("sql_timeout_seconds = 0.05")
    assert "stopped after 0.05 seconds" in sql(endless, status=1).stderr
    assert "50%" in sql("SELECT entity FROM equity_history", "--timeout", 0).stdout
