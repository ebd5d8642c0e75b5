"""What was reported, and why it changed."""

import hashlib
import json
from datetime import date

import pytest

from monitor.store.results.restatements import Cause, Tally, describe_tallies
from tests.support.three_bonds import DAYS, column, load, rows_of, small_market

PRICES = "SELECT date, note_id, model_price, market_price FROM note_history"
RESTATED = """
    SELECT date, note_id, old_model_price, old_market_price, new_model_price, new_market_price, cause, detail
    FROM restatements WHERE run_id = (SELECT MAX(run_id) FROM runs)"""


def run_and_compare(book):
    """The run's output and its causes by note, once the view is seen to hold exactly what changed."""
    before = {row[:2]: row[2:] for row in rows_of(book, PRICES)}
    shown = " ".join(book.invoke("run").stdout.split())
    after = {row[:2]: row[2:] for row in rows_of(book, PRICES)}
    changed = {
        (*key, *old, *after.get(key, (None, None))) for key, old in before.items() if after.get(key) != old
    }
    restated = rows_of(book, RESTATED)
    assert {row[:6] for row in restated} == changed
    return shown, {(row[1], *row[6:]) for row in restated}


def mailed(book):
    return column(book, "SELECT subject FROM alerts WHERE kind = 'restatement' AND sent_at IS NOT NULL")


def test_each_restated_price_has_its_own_cause(book):
    load(book, "prices", [{"date": DAYS[5], "note_id": "N2", "price": 99.8}], name="late.csv")
    load(
        book,
        "cds",
        [{"date": DAYS[5], "entity": "Société Bleue", "tenor": "5Y", "spread_bp": 203}],
        name="fix.csv",
    )
    book.invoke("note", "set", "N1", "coupon_pct=5.05")
    book.invoke("entity", "rename", "Acme", "Acme plc")
    shown, causes = run_and_compare(book)
    assert causes == {
        ("N1", "chore", "chore 1 (note set N1)"),
        ("N2", "import", "import 5 (late.csv)"),
        ("N3", "import", "import 6 (fix.csv)"),
    }
    assert "Restated 32 prices of 3 notes, by up to 0.1" in shown
    assert mailed(book) == []


@pytest.mark.slow
def test_a_large_restatement_is_mailed_once(book):
    book.invoke("note", "set", "N2", "coupon_pct=6")
    run_and_compare(book)
    book.invoke("run")
    (subject,) = mailed(book)
    # One more point a year, over a risky annuity of about 3.7 years.
    assert subject.startswith("Earlier prices of N2 were restated by up to 3.")


@pytest.mark.parametrize(
    ("setting", "named"),
    [('hazard_method = "okane_turnbull"', "hazard_method"), ("history_start = 2024-03-08", "history_start")],
)
@pytest.mark.slow
def test_a_setting_is_named_as_the_cause(book, setting, named):
    book.configure(f"[model]\n{setting}\n")
    shown, causes = run_and_compare(book)
    assert {cause[1:] for cause in causes} == {("setting", f"the setting of {named} in [model]")}
    assert f"because of the setting of {named}" in shown


@pytest.mark.slow
def test_new_days_and_late_quotes_restate_nothing_but_their_withdrawal_does(book):
    day = "2024-04-12"
    for kind in ("curves", "cds", "prices"):
        rows = [row | {"date": day} for row in small_market()[kind] if row["date"] == DAYS[-1]]
        load(book, kind, rows, name=f"new {kind}.csv")
        if kind != "curves":
            book.invoke("run")
    assert rows_of(book, "SELECT * FROM restatements") == []
    for import_id in (5, 6, 7):
        book.invoke("withdraw", import_id)
    shown, causes = run_and_compare(book)
    assert "Removed 3 prices of 3 notes, because of the withdrawal of import 5" in shown
    assert {cause[1] for cause in causes} == {"import"}


@pytest.mark.slow
def test_a_quote_that_returns_after_an_exclusion_is_restated_again(book):
    book.invoke("exclude", "prices", "--date", DAYS[5], "--note", "N2", "--reason", "in doubt")
    run_and_compare(book)
    book.invoke("undo", 1)
    assert run_and_compare(book)[1] == {("N2", "chore", "the undoing of chore 1 (exclude N2)")}


def test_explain_names_each_file_and_says_when_the_stored_price_is_out_of_date(book):
    def explained():
        return json.loads(book.invoke("explain", "N2", "--date", DAYS[5], "--format", "json").stdout)

    first = explained()
    assert first["out_of_date"] is False
    load(book, "cds", [{"date": DAYS[5], "entity": "Acme", "tenor": "5Y", "spread_bp": 210}], name="fix.csv")
    found = explained()
    files = {"notes": "notes.csv", "cds": "fix.csv", "curves": "curves.csv", "prices": "prices.csv"}
    assert {each["input"]: (each["origin"], each["sha256"]) for each in found["sources"]} == {
        kind: (name, hashlib.sha256((book.home / name).read_bytes()).hexdigest())
        for kind, name in files.items()
    }
    assert (found["out_of_date"], found["stored"]["model_price"]) == (True, first["model_price"])
    assert "The stored price is out of date" in book.invoke("explain", "N2", "--date", DAYS[5]).stdout
    book.invoke("run")
    found = explained()
    assert found["out_of_date"] is False
    assert [(each["old_model_price"], each["detail"]) for each in found["restatements"]] == [
        (first["model_price"], "import 5 (fix.csv)")
    ]


def test_a_summary_names_each_cause_once():
    first, second = Cause("import", "import 1 (a.csv)"), Cause("chore", "chore 2 (note set N1)")
    causes = [first, Cause.joint([first, second, first])]
    tallies = [
        Tally(f"N{at}", cause.detail, 3, at, 1.5, date.min, date.min) for at, cause in enumerate(causes)
    ]
    assert describe_tallies(tallies) == (
        "Restated 6 prices and removed 1, in 2 notes, by up to 1.50 points (N0), "
        "because of import 1 (a.csv) and chore 2 (note set N1)."
    )
