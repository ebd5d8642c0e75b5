"""A home of version 0.1.0 opens whole, repeats no alert, and takes every chore."""

import json

import pytest

from tests.support import released_home
from tests.support.three_bonds import DAYS, column, rows_of

KEPT = json.loads(released_home.FILE.read_text("utf-8"))["tables"]


def test_the_next_run_keeps_everything_corrects_what_was_wrong_and_repeats_no_alert(clnmon_on_both):
    home = released_home.restore(clnmon_on_both)
    prices = "SELECT date, note_id, model_price FROM note_history"
    before, told = (
        set(rows_of(home, prices)),
        rows_of(home, "SELECT id, subject, sent_at FROM alerts ORDER BY id"),
    )
    shown = " ".join(home.invoke("run").stdout.split())

    for table in (
        "note_terms",
        "cds_quotes",
        "price_quotes",
        "price_quotes_superseded",
        "import_log",
        "valuations",
    ):
        assert column(home, f"SELECT COUNT(*) FROM {table}") == [len(KEPT[table]) - 1]
    # Only N2 pays at month ends. New columns and last digits restate nothing.
    assert "After the upgrade, the history is derived again. Restated 30 prices of 1 note" in shown
    restated = rows_of(home, "SELECT date, note_id, old_model_price, cause FROM restatements")
    assert {row[:3] for row in restated} == {row for row in before if row[1] == "N2"}
    assert {row[3] for row in restated} == {"upgrade"}

    standing = "SELECT id, subject, sent_at FROM alerts WHERE withdrawn_at IS NULL ORDER BY id"
    assert rows_of(home, standing)[: len(told)] == told
    news = rows_of(home, f"SELECT kind, subject FROM alerts WHERE id > {len(told)}")
    assert ("input_fault", "The default of acme matches no note") in news
    assert {kind for kind, _ in news}.isdisjoint(
        column(home, f"SELECT kind FROM alerts WHERE id <= {len(told)}")
    )
    # The two rows that were set aside have long been corrected.
    assert column(home, "SELECT kind FROM data_issues WHERE kind = 'impossible_row'") == []
    shown = home.invoke("run").stdout
    assert "Nothing is new" in shown
    assert "No new alerts" in shown


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
@pytest.mark.slow
def test_its_imports_can_be_withdrawn_and_its_names_merged(clnmon_on_both):
    home = released_home.restore(clnmon_on_both)
    quotes = "SELECT date, note_id, price FROM price_history ORDER BY 1, 2"
    before = rows_of(home, quotes)
    # The inbox has kept the good file, so it is known to hold the bad one's other rows too.
    assert "older version" not in home.invoke("withdraw", 9).stdout
    assert rows_of(home, quotes) == before
    # Of a file that was imported by hand, only the name is known.
    shown = home.invoke("withdraw", 6).stdout
    assert "Rows removed: 8" in shown
    assert "import 7 (good cds.csv). If such a file also held rows that are now removed" in shown
    home.invoke("undo", 2)
    assert column(home, "SELECT COUNT(*) FROM cds_history") == [2 * len(DAYS)]
    assert "acme is merged into Acme" in home.invoke("entity", "rename", "acme", "Acme").stdout
    home.invoke("run")
    assert column(home, f"SELECT outstanding_pct FROM note_history WHERE date = '{DAYS[-1]}'") == [0, 0, 0]
