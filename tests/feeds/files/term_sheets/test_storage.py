"""Each kind of reference data is stored, corrected and withdrawn as quotes are."""

from contextlib import closing

import pandas as pd
import pytest

from monitor.feeds.files.templates import TEMPLATES
from monitor.store.database import Database
from monitor.store.inputs.notes import read_notes
from monitor.store.inputs.rows import store_rows
from monitor.store.schema import upgrade
from tests.support.command import query

# A figure of the template, its correction, and where the view shows it.
CORRECTIONS = {
    "calls": (",101", ",102", "call_price", 101, 102),
    "entities": (",BBB,", ",BB,", "rating", "BBB", "BB"),
    "constituents": ("Corp,50", "Corp,70", "weight", 50, 70),
    "base_correlations": ("0.35", "0.3", "correlation", 0.35, 0.3),
    "positions": (",1000000", ",2000000", "face", 1e6, 2e6),
}


def test_a_correction_replaces_one_row_and_can_be_withdrawn(clnmon_on_both, tmp_path):
    clnmon, path = clnmon_on_both, tmp_path / "table.csv"
    for kind, (old, new, column, before, after) in CORRECTIONS.items():
        for text in (TEMPLATES[kind], TEMPLATES[kind].replace(old, new)):
            path.write_text(text, encoding="utf-8")
            said = clnmon.invoke("import", kind, path).stdout
        assert "0 new, 1 replaced, 1 unchanged" in said
        assert after in clnmon.query(f"SELECT * FROM {kind}")[column].tolist()
        clnmon.invoke("withdraw", said.split()[-1])
        values = clnmon.query(f"SELECT * FROM {kind}")[column].tolist()
        assert (len(values), before in values, after in values) == (2, True, False)


@pytest.mark.parametrize("clause", ["MM14", ""])
def test_the_doc_clause_of_a_cds_quote_is_kept(clnmon, tmp_path, clause):
    path = tmp_path / "cds.csv"
    path.write_text(f"date,entity,tenor,spread_bp,doc_clause\n2024-05-03,Acme,5Y,90,{clause}\n")
    clnmon.invoke("import", "cds", path)
    assert clnmon.query("SELECT doc_clause FROM cds_history")["doc_clause"].tolist() == [clause or None]


def test_a_vendors_rating_is_kept_with_its_five_year_quote_and_makes_no_entity(clnmon, tmp_path):
    path = tmp_path / "markit.csv"
    path.write_text(
        "Date,Ticker,DocClause,Spread3y,Spread5y,Sector,Region,AvRating,ImpliedRating\n"
        "2024-05-03,ACME,MM14,0.007,0.009,Industrials,Europe,BBB,BB\n"
    )
    clnmon.invoke("import", "cds", path)
    quotes = clnmon.query("SELECT tenor, rating, sector, region FROM cds_history WHERE rating IS NOT NULL")
    assert quotes.to_numpy().tolist() == [["5Y", "BBB", "Industrials", "Europe"]]
    assert clnmon.query("SELECT * FROM entities").empty


def test_an_upgrade_takes_a_stored_treasury_off_the_company_with_its_ticker(database_url):
    with closing(Database(database_url)) as database:
        upgrade(database, "0005")
        with database.write() as connection:
            connection.exec_driver_sql(
                'INSERT INTO note_terms (note_id, "references", import_id) '
                "VALUES ('US912828ZZ63', 'T', 1), ('US00999XAA81', 'T', 1)"
            )
        upgrade(database)
        stored = query(database, 'SELECT "references" FROM note_terms ORDER BY note_id')
        assert stored["references"].tolist() == ["T", "United States"]
        for table in ("input_changes", "data_issues"):
            assert query(database, f"SELECT subject FROM {table}")["subject"].tolist() == ["US912828ZZ63"]


def test_after_an_upgrade_no_finding_says_that_callable_notes_are_unsupported(database_url):
    with closing(Database(database_url)) as database:
        upgrade(database, "0005")
        with database.write() as connection:
            connection.exec_driver_sql(
                "INSERT INTO findings (step, found_on, date, subject, kind, message) "
                "VALUES ('import', '2024-05-03', '2024-05-03', 'N', 'invalid_note', "
                "'row 5: a callable note is not supported: priced to maturity it would be wrong.')"
            )
        upgrade(database)
        (message,) = query(database, "SELECT message FROM data_issues")["message"]
        assert message.startswith("row 5: callable notes were refused before the upgrade")


def test_a_files_style_goes_before_the_terms(database):
    note = {"note_id": "N", "references": "A", "currency": "EUR", "coupon_pct": 5, "call_style": "bermudan"}
    note |= {"issue_date": "2024-01-15", "maturity": "2030-01-15"}
    call = {"note_id": "N", "call_date": "2029-01-15", "call_price": 100}
    with database.write() as connection:
        store_rows(connection, "notes", pd.DataFrame([note]), "notes.csv")
        for stated, style, months in (
            ({"call_style": "american"}, "american", [1]),
            ({"call_style": "bermudan", "call_frequency": 4}, "bermudan", [1, 4, 7, 10]),
            ({}, "bermudan", [1]),
        ):
            store_rows(connection, "calls", pd.DataFrame([call | stated]), "calls.csv")
            (stored,), _ = read_notes(connection)
            assert (stored.call_style, [day.month for day, _ in stored.calls]) == (style, months)


def test_a_corrected_call_style_never_gives_way_to_a_calls_file_in_silence(clnmon, tmp_path):
    notes, calls = tmp_path / "notes.csv", tmp_path / "calls.csv"
    notes.write_text(TEMPLATES["notes"])
    clnmon.invoke("import", "notes", notes)
    calls.write_text("note_id,call_date,call_price\nEXAMPLE-1,2026-06-20,101\n")
    clnmon.invoke("import", "calls", calls)
    clnmon.invoke("note", "set", "EXAMPLE-1", "call_style=bermudan")

    calls.write_text("note_id,call_date,call_price,call_style\nEXAMPLE-1,2026-06-20,101,american\n")
    assert "to american, overriding `note set`" in clnmon.invoke("import", "calls", calls).stdout
    assert clnmon.query("SELECT kind FROM data_issues")["kind"].tolist() == ["correction_lost"]
    refused = clnmon.invoke("note", "set", "EXAMPLE-1", "call_style=bermudan", status=2)
    assert "file of calls gives call_style as american" in refused.stderr

    calls.write_text(calls.read_text().replace("american", "bermudan"))
    clnmon.invoke("import", "calls", calls)
    assert clnmon.query("SELECT kind FROM data_issues").empty
