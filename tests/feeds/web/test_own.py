"""The user's own address and the user's own database."""

import gzip
import json
import sqlite3
from contextlib import closing
from datetime import date

import pytest

from monitor.store.database import Database
from tests.support.command import query
from tests.support.providers import lines

HEADER = "date,entity,tenor,spread_bp"
QUOTES = "SELECT date, entity, tenor, spread_bp, source FROM cds_history ORDER BY 1, 2"


def url_source(web, address, keys='kind = "cds"'):
    return f'[sources.url.vendor]\nurl = "{web.url}{address}"\n{keys}\n'


def test_a_window_goes_on_from_the_last_final_day(pull, web):
    pull.configure(url_source(web, "/vendor/cds.csv?from={from}&to={to}"), "")
    pull()
    assert web.requests[0].query == {"from": "2025-06-10", "to": "2026-06-10"}
    pull(date(2026, 6, 12))
    assert [request.query for request in web.requests] == [{"from": "2026-06-10", "to": "2026-06-12"}]
    assert pull.rows(QUOTES)[-1] == ("2026-06-12", "Acme", "5Y", 101.5, "vendor")


def test_a_file_a_day_where_one_is_absent_and_one_is_broken(pull, web):
    files = {
        f"/2026/06/{day:02}.csv": lines(HEADER, f"2026-06-{day:02},Acme,5Y,{100 + day}")
        for day in (1, 2, 4, 5)
    }
    mended, files["/2026/06/04.csv"] = files["/2026/06/04.csv"], b"\x00\x01 broken"
    web.override = lambda request: files.get(request.path)
    pull.configure(url_source(web, "/{date:%Y/%m/%d}.csv"))
    assert len(pull(date(2026, 6, 8)).problems) == 1
    assert [row[3] for row in pull.rows(QUOTES)] == [101, 102, 105]

    files["/2026/06/04.csv"] = mended
    assert pull(date(2026, 6, 8)).problems == ()
    assert [request.path[-6:-4] for request in web.requests] == ["03", "04", "05", "08"]
    assert [row[3] for row in pull.rows(QUOTES)] == [101, 102, 104, 105]


def test_a_request_for_each_entity_under_the_vendors_name(pull, web):
    pull.book(references="Marks & Spencer|Other")
    web.override = lambda request: (
        lines("date,spread_bp", "2026-06-10,88") if request.query["q"] == "M&S/1" else None
    )
    aliases = '[files.aliases]\n"M&S/1" = "Marks & Spencer"'
    pull.configure(url_source(web, "/cds?q={entity}", 'kind = "cds"\ntenor = "5Y"') + aliases)
    outcome = pull()
    assert (outcome.problems, outcome.summary) == ((), "vendor: 1 new row, 1 not listed.")
    assert pull.rows(QUOTES) == [("2026-06-10", "Marks & Spencer", "5Y", 88, "vendor")]


def test_a_table_gets_the_checks_units_and_aliases_of_an_import(pull, web):
    web.always(gzip.compress("Datum;Kürzel;Wert\n15.06.2026;ACM;1,015\n".encode("cp1252")))
    options = (
        'kind = "cds"\ntenor = "5y"\nunit = "percent"\ncolumns = { "Kürzel" = "entity", Wert = "spread_bp" }'
    )
    pull.configure(url_source(web, "/all.gz", options))
    assert "keys of this source" in pull(date(2026, 6, 15)).problems[0]  # 1,015 has two readings
    pull.configure(url_source(web, "/all.gz", options) + 'decimal = "comma"\n[files.aliases]\nACM = "Acme"')
    assert pull(date(2026, 6, 15)).problems == ()
    assert pull.rows(QUOTES) == [("2026-06-15", "Acme", "5Y", pytest.approx(101.5), "vendor")]


def test_an_empty_window_is_no_failure(pull, web):
    pull.configure(url_source(web, "/cds?from={from}"), "start = 2026-06-09")
    for answer in (
        b"",
        (204, b""),
        lines(HEADER),
        gzip.compress(lines("Report", "", HEADER)),
        [],
        {"data": [], "error": None},
    ):
        web.always(answer)
        assert pull().problems == ()
    for answer in (
        b"Invalid key, try again",
        b"No access for this date",
        {"data": [], "error": "quota exceeded"},
    ):
        web.always(answer)
        assert len(pull().problems) == 1


@pytest.mark.parametrize(
    ("address", "words"),
    [
        ("/{dat}", "Did you mean 'date'?"),
        ("/{date", "unmatched brace"),
        ("/?k={api_key}", "no api_key is set"),
    ],
)
def test_a_faulty_template_fails_that_source_alone(pull, web, address, words):
    pull.configure(url_source(web, address) + web.section("nyfed"))
    (problem,) = pull().problems
    assert words in problem
    assert pull.quotes_stored() == 8


@pytest.fixture
def warehouse(database_url):
    with closing(Database(database_url.replace("clnmon.db", "marks.db"))) as database:
        with database.write() as connection:
            connection.exec_driver_sql("CREATE TABLE marks (day DATE, isin TEXT, mid NUMERIC)")
            connection.exec_driver_sql(
                "INSERT INTO marks VALUES ('2026-05-29', 'N', 98), ('2026-06-01', 'N', 99.125), "
                "('2026-06-10', 'N', 100.001), ('2026-06-10', 'Z', 5)"
            )
        database.address = "sqlite:///marks.db" if database.is_sqlite else database_url
        yield database


def sql_source(address, statement, keys=""):
    return (
        f'[sources.sql.desk]\nkind = "prices"\nurl = "{address}"\nquery = {json.dumps(statement)}\n{keys}\n'
    )


def test_a_query_for_the_missing_days(pull, warehouse):
    statement = """-- marks; as of 17:30 :close
        SELECT day AS date, isin AS note_id, mid AS price FROM marks
        WHERE day BETWEEN :from AND :to AND isin NOT LIKE 'Z%' AND isin <> ' :x;';"""
    if not warehouse.is_sqlite:
        statement = statement.replace(":to", ":to::date")
    pull.configure(sql_source(warehouse.address, statement))
    assert pull().problems == ()
    assert pull.rows("SELECT date, note_id, price, source FROM price_history ORDER BY 1") == [
        ("2026-06-01", "N", 99.125, "desk"),
        ("2026-06-10", "N", 100.001, "desk"),
    ]


def test_a_query_cannot_write_or_run_for_ever(pull, warehouse):
    endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT {} AS price FROM n"
    for statement, keys, words in (
        ("DELETE FROM marks", "", "one SELECT"),
        ("SELECT 1; COMMIT; DELETE FROM marks", "", "one SELECT"),
        ("WITH gone AS (DELETE FROM marks RETURNING *) SELECT * FROM gone", "", "the database reported"),
        ("WITH one AS (SELECT 1) DELETE FROM marks RETURNING *", "", "the database reported"),
        ("SELECT * FROM makrs", "", "makrs"),
        ("SELECT * FROM marks WHERE day > :form", "", "Did you mean 'from'?"),
        (endless.format("i"), "max_reply_mb = 0.01", "over 0.01 MB"),
        (endless.format("max(i)"), "deadline_seconds = 0.1", "deadline_seconds"),
    ):
        pull.configure(sql_source(warehouse.address, statement, keys))
        (problem,) = pull().problems
        assert words in problem
    assert len(query(warehouse, "SELECT * FROM marks")) == 4
    assert pull.quotes_stored() == 0


def test_a_database_that_cannot_be_opened_is_not_created_and_keeps_its_password(pull):
    nowhere = f"postgresql://me:hush-1@/marks?host={pull.path}"
    for address in (
        "sqlite:///absent.db",
        nowhere,
        nowhere.replace("-1@", "@hush-2@"),
        "nodriver://me:hush@/x",
    ):
        pull.configure(sql_source(address, "SELECT 1"))
        (problem,) = pull().problems
        assert "hush" not in problem
        assert "unexpected" not in problem
    assert not (pull.path / "absent.db").exists()


def test_note_terms_can_come_from_a_query(pull):
    with closing(sqlite3.connect(pull.path / "my terms#.db")) as connection:
        connection.executescript(
            "CREATE TABLE terms AS SELECT 'N' note_id, 'Acme' \"references\", 'EUR' currency, "
            "'2025-06-20' issue_date, '2030-06-20' maturity, 4.125 coupon_pct"
        )
    pull.configure(sql_source("sqlite:///my terms#.db", "SELECT * FROM terms").replace("prices", "notes"))
    assert pull().problems == ()
    assert pull.rows("SELECT note_id, coupon_pct FROM note_terms") == [("N", 4.125)]
