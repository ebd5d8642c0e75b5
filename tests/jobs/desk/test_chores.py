"""Each chore says what it changed, is on record, equals a clean run, and can be undone."""

import json
import shlex

import pytest

from monitor.store.database import Database
from monitor.store.lock import run_lock
from tests.support.dashboard import client_of, words
from tests.support.three_bonds import DAYS, NOTES, column, contents, fill, load, rows_of, small_market

MARKET = small_market()
DAY = DAYS[10]


def renamed(rows, columns, old, new):
    return [row | {name: new for name in columns if row.get(name) == old} for row in rows]


RIGHT_INPUTS = {
    "note set n1 coupon_pct=5,25 recovery_pct=": (
        "N1: coupon_pct 5 -> 5.25, recovery_pct 10 -> (empty)",
        {"notes": [NOTES[0] | {"coupon_pct": 5.25, "recovery_pct": None}, *NOTES[1:]]},
    ),
    "note rename N1 XS1": (
        "N1 is renamed XS1. Rows carried over: 1 of notes, 30 of prices",
        {kind: renamed(MARKET[kind], ["note_id"], "N1", "XS1") for kind in ("notes", "prices")},
    ),
    "entity rename Acme 'Acme plc'": (
        "Acme is renamed Acme plc. Rows carried over: 2 of notes, 30 of cds",
        {
            kind: renamed(MARKET[kind], ["references", "entity"], "Acme", "Acme plc")
            for kind in ("notes", "cds")
        },
    ),
    f"exclude cds --date {DAY} --to {DAYS[11]} --entity acme --tenor 60m": (
        f"Excluded 2 rows of cds for Acme 5Y from {DAY} to {DAYS[11]}",
        {"cds": [row for row in MARKET["cds"] if row["entity"] != "Acme" or row["date"] not in DAYS[10:12]]},
    ),
}


@pytest.mark.parametrize("command", RIGHT_INPUTS)
@pytest.mark.slow
def test_a_chore_leaves_the_history_of_a_clean_run_and_can_be_undone(book, other, clean_book, command):
    summary, tables = RIGHT_INPUTS[command]
    assert summary in book.invoke(*shlex.split(command), "--reason", "a 'test'", "--user", "desk").stdout
    book.invoke("run")
    assert contents(book) == contents(fill(other, **tables))
    book.invoke("undo", 1, "--reason", "wrong after all")
    book.invoke("run")
    assert contents(book) == contents(clean_book)
    (record,) = json.loads(book.invoke("chores", "--format", "json").stdout)
    assert (record["done_by"], record["reason"], record["undo_reason"]) == (
        "desk",
        "a 'test'",
        "wrong after all",
    )
    assert summary in record["summary"]
    assert record["done_at"] <= record["undone_at"]


def history(clnmon, condition):
    names = "date, model_price, accrued, yield_pct, cs01"
    return rows_of(
        clnmon, f"SELECT {names} FROM note_history WHERE note_id = 'N1' AND {condition} ORDER BY 1"
    )


@pytest.mark.slow
def test_terms_that_change_from_a_day_leave_the_days_before_it(book, other, clean_book):
    changed = NOTES[0] | {"references": "Société Bleue", "coupon_pct": 6.0}
    book.invoke(
        "note", "set", "N1", "references=societe bleue", "coupon_pct=6", "--from", "2024-03-17"
    )  # a Sunday
    book.invoke("run")
    fill(other, notes=[changed, *NOTES[1:]])
    assert history(book, "date < '2024-03-17'") == history(clean_book, "date < '2024-03-17'")
    assert history(book, "date > '2024-03-17'") == history(other, "date > '2024-03-17'")
    for day, entity in (("2024-03-15", "Acme"), ("2024-03-18", "Société Bleue")):
        found = json.loads(book.invoke("explain", "N1", "--date", day, "--format", "json").stdout)
        assert (found["inputs"][0]["name"], found["out_of_date"]) == (entity, False)

    # Neither a file that has caught up with the change nor one that has not takes it back.
    for note in (changed, NOTES[0]):
        assert "nothing new" in load(book, "notes", [note])
    assert "N1: coupon_pct 5 -> 6 until 2024-03-16" in book.invoke("note", "set", "N1", "coupon_pct=6").stdout


@pytest.mark.slow
def test_a_correction_of_a_quote_reaches_a_note_through_its_earlier_terms(book, other):
    spoiled = [row | {"spread_bp": 230} if row["date"] == DAYS[3] else row for row in MARKET["cds"]]
    for clnmon in (book, fill(other, cds=spoiled)):
        clnmon.invoke("note", "set", "N3", "references=Acme", "--from", DAY)
        clnmon.invoke("run")
    load(book, "cds", [row for row in spoiled if row["entity"] != "Acme"], name="late.csv")
    book.invoke("run")
    query = (
        "SELECT date, model_price FROM note_history WHERE note_id = 'N3' AND date < '2024-03-15' ORDER BY 1"
    )
    assert rows_of(book, query) == rows_of(other, query)


@pytest.mark.slow
def test_a_retired_note_keeps_its_history_and_is_no_longer_priced_or_watched(book, clean_book):
    assert f"priced up to {DAY}" in book.invoke("note", "retire", "N3", "--date", DAY).stdout
    load(book, "events", [{"date": DAYS[-1], "entity": "Société Bleue", "event": "default"}])
    book.invoke("run")
    query = "SELECT date, model_price FROM note_history WHERE note_id = 'N3' ORDER BY 1"
    assert rows_of(book, query) == rows_of(clean_book, query)[:11]
    assert column(book, "SELECT kind FROM alerts WHERE run_id > 1") == ["restatement"]
    book.invoke("status", "--check")
    book.invoke("withdraw", 5)
    book.invoke("note", "retire", "N3", "--undo")
    book.invoke("run")
    assert contents(book) == contents(clean_book)


@pytest.mark.slow
def test_an_excluded_quote_stays_out_when_it_is_sent_again(book, clean_book):
    quote = ("prices", "--date", DAY, "--note", "N2")
    book.invoke("exclude", *quote, "--reason", "fat finger")
    assert "1 row of N2 excluded, by chore 1" in load(book, "prices", MARKET["prices"], name="again.csv")
    book.invoke("note", "rename", "N2", "XS2")
    book.invoke("run")
    assert rows_of(book, "SELECT date, note_id FROM note_history WHERE market_price IS NULL") == [
        (DAY, "XS2")
    ]
    book.invoke("undo", 2)
    book.invoke("exclude", *quote, "--undo")
    book.invoke("run")
    assert contents(book) == contents(clean_book)


def test_an_update_changes_only_its_columns_and_follows_the_imports_beneath_it(book):
    load(book, "notes", [NOTES[0] | {"frequency": 4}], name="wrong.csv")
    rows = [{"note_id": name, "coupon_pct": value} for name, value in (("n1", 6), ("N2", 500), ("N9", 4))]
    shown = load(book, "notes", rows, "--update", "--reason", "reset", name="coupons.csv")
    for part in ("N1: coupon_pct 5 -> 6", "500 is not between", "There is no note 'N9' to update"):
        assert part in shown
    terms = "SELECT coupon_pct, frequency, recovery_pct FROM notes WHERE note_id < 'N3' ORDER BY note_id"
    assert rows_of(book, terms) == [(6, 4, 10), (5, 1, 40)]
    book.invoke("withdraw", 5)
    assert rows_of(book, terms)[0] == (6, 2, 10)
    assert rows_of(book, "SELECT action, reason FROM chores WHERE id = 1") == [("import --update", "reset")]
    book.invoke("undo", 1)
    assert rows_of(book, terms)[0] == (5, 2, 10)


def test_a_file_that_overrides_a_correction_says_so(book):
    book.invoke("note", "set", "N1", "coupon_pct=5.1")
    assert "overriding chore 1, which set it to 5.1" in load(book, "notes", NOTES)


@pytest.mark.slow
def test_a_rename_carries_results_and_alerts_and_later_files_over_and_repeats_nothing(book):
    load(book, "events", [{"date": DAYS[-1], "entity": "Société Bleue", "event": "default"}])
    book.invoke("run")
    told = rows_of(book, "SELECT id, kind FROM alerts")
    book.invoke("note", "rename", "N3", "XS3")
    book.invoke("entity", "rename", "Société Bleue", "Bleue SA")
    assert column(book, "SELECT COUNT(*) FROM note_history WHERE note_id = 'XS3'") == [len(DAYS)]
    assert "'N3' is taken for 'XS3', as it was renamed" in load(
        book, "prices", MARKET["prices"], name="old.csv"
    )
    assert "Restated" not in book.invoke("run").stdout
    assert rows_of(book, "SELECT id, kind FROM alerts") == told
    assert rows_of(book, "SELECT note_id, entity FROM alerts WHERE kind = 'credit_event'") == [
        ("XS3", "Bleue SA")
    ]


@pytest.mark.slow
def test_a_split_book_is_merged_and_can_be_parted_again(other, clean_book):
    prices = [
        row | {"note_id": "XS1"} if row["note_id"] == "N1" and row["date"] < DAY else row
        for row in MARKET["prices"]
    ]
    split = contents(fill(other, notes=[*NOTES, NOTES[0] | {"note_id": "XS1"}], prices=prices))
    assert "XS1 is merged into N1" in other.invoke("note", "rename", "XS1", "n1").stdout
    other.invoke("run")
    assert contents(other) == contents(clean_book)
    other.invoke("undo", 1)
    other.invoke("run")
    assert contents(other) == split


@pytest.mark.slow
def test_a_proxy_in_the_settings_follows_a_rename(book):
    book.configure('[model.cds_proxies]\nNewco = "acme"\n')
    book.invoke("note", "set", "N3", "references=NEWCO")
    book.invoke("entity", "rename", "Acme", "Acme plc")
    book.invoke("run")
    assert column(book, "SELECT COUNT(*) FROM note_history WHERE marks LIKE '%cds_proxy%'") == [len(DAYS)]


@pytest.mark.slow
def test_an_acknowledgement_is_on_record_and_on_the_page(book):
    book.invoke("note", "set", "N1", "coupon_pct=5.5", "--reason", "<b>final terms</b>")
    book.invoke("run")
    alert, *others = json.loads(book.invoke("alerts", "list", "--format", "json").stdout)
    book.invoke("alerts", "ack", alert["id"], 99, status=2)
    acknowledged = "SELECT acknowledged_by, comment FROM alerts WHERE acknowledged_at IS NOT NULL"
    assert rows_of(book, acknowledged) == []
    for comment in ("asked the dealer", "as expected"):
        book.invoke("alerts", "ack", alert["id"], "--comment", comment, "--user", "desk")
    assert rows_of(book, acknowledged) == [("desk", "as expected")]
    assert json.loads(book.invoke("alerts", "list", "--format", "json").stdout) == others
    with client_of(book) as client:
        reply = client.get("/operations")
    assert "<b>final terms" not in reply.text
    for part in ("N1: coupon_pct 5 -> 5.5", "final terms", "as expected", "because of chore 1", "prices.csv"):
        assert part in words(reply)
    book.invoke("alerts", "ack", alert["id"], "--undo")
    assert rows_of(book, acknowledged) == []


@pytest.mark.slow
def test_a_chore_that_cannot_be_done_says_why_and_changes_nothing(book, clean_book):
    load(
        book,
        "notes",
        [NOTES[0] | {"note_id": "B", "references": "Acme|Société Bleue", "structure": "linear"}],
    )
    before = contents(book)
    for command, cause in {
        "note set N7 coupon_pct=5": "There is no note 'N7'",
        "note set N1 coupon=5": "Did you mean 'coupon_pct'?",
        "note set N1 coupon_pct": "is not a term and its value",
        "note set N1 coupon_pct=five": "'five' is not a number",
        "note set N1 maturity=2020-01-01": "is not after the issue date",
        "note set N1 note_id=X": "`clnmon note rename`",
        "note set N1 coupon_pct=5 --from 2020-01-01": "Leave it out",
        "note retire N1 --date 2020-01-01": "before the note's issue date",
        "note retire N1 --undo": "is not retired",
        "note rename N1 N1": "already called",
        "entity rename Acme A|B": "cannot be empty or contain |",
        "entity rename Acme 'Société Bleue'": "is listed twice",
        "entity rename Acne X": "Did you mean 'Acme'?",
        f"exclude prices --date {DAY} --note N1": "Give a reason",
        f"exclude prices --date {DAY} --entity Acme --reason x": "with --note",
        f"exclude prices --date {DAY} --note N1 --tenor 5Y --reason x": "have no tenor",
        "exclude prices --date 2024-03-02 --note N1 --reason x": "no row of prices for N1 on 2024-03-02",
        f"exclude notes --date {DAY} --note N1 --reason x": "that has dates",
        f"exclude prices --date {DAY} --note N1 --undo": "There is no exclusion",
        "undo 1": "There is no chore 1",
    }.items():
        assert cause in book.invoke(*shlex.split(command), status=2).stderr
    assert contents(book) == before
    assert rows_of(book, "SELECT * FROM chores") == []


@pytest.mark.slow
def test_a_rename_waits_for_no_run_and_is_not_undone_from_under_a_later_chore(book):
    database = Database(book.database_url)
    with run_lock(database):
        book.invoke("note", "rename", "N1", "XS1", status=3)
    database.close()
    book.invoke("note", "rename", "N1", "XS1")
    book.invoke("note", "set", "XS1", "coupon_pct=6")
    assert "is used by chore 2" in book.invoke("undo", 1, status=2).stderr
