"""A desk's everyday mistakes: each is caught, told, and gone once it is mended."""

import pytest

from tests.support.three_bonds import DAYS, NOTES, TERMS, column, contents, load, rows_of, small_market, write

LAST = DAYS[-1]


def alerts(book, kind):
    """Subject, message and whether it stands, of those that have been mailed."""
    query = "SELECT subject, message, withdrawn_at IS NULL FROM alerts WHERE sent_at IS NOT NULL AND kind = "
    return rows_of(book, f"{query}'{kind}' ORDER BY id")


def price(day, note_id, value):
    return {"date": day, "note_id": note_id, "price": value}


def test_a_withdrawal_keeps_the_rows_that_a_later_file_holds_too(other):
    load(other, "prices", [price(DAYS[0], "N1", 99), price(DAYS[1], "N1", 9.9)], name="bad.csv")
    load(other, "prices", [price(DAYS[0], "N1", 99), price(DAYS[1], "N1", 98)], name="good.csv")
    shown = other.invoke("withdraw", 1).stdout
    assert rows_of(other, "SELECT price, import_id FROM price_history ORDER BY date") == [(99, 2), (98, 2)]
    assert "Rows kept, as they are also in import 2: 1" in shown


def test_a_withdrawal_keeps_the_notes_of_a_file_that_changed_nothing(other):
    load(other, "notes", NOTES, name="first.csv")
    assert "nothing new; 2 unchanged" in load(other, "notes", NOTES[:2], name="second.csv")
    other.invoke("withdraw", 1)
    assert column(other, "SELECT note_id FROM notes ORDER BY 1") == ["N1", "N2"]


def test_a_default_is_matched_whatever_its_case_spacing_and_accents(book):
    events = [{"date": DAYS[-2], "entity": name, "event": "default"} for name in ("acme", "SOCIETEBLEUE")]
    shown = load(book, "events", events)
    book.invoke("run")
    assert column(book, f"SELECT outstanding_pct FROM note_history WHERE date = '{DAYS[-2]}'") == [0, 0, 0]
    assert len(alerts(book, "credit_event")) == 3
    assert "'acme' is taken for 'Acme'" in shown


@pytest.mark.slow
def test_names_take_the_spelling_of_the_terms_whichever_file_comes_first(other, clean_book):
    market = small_market()
    load(other, "cds", [row | {"entity": row["entity"].upper()} for row in market["cds"]])
    load(other, "prices", [row | {"note_id": row["note_id"].lower()} for row in market["prices"]])
    load(other, "curves", market["curves"])
    load(other, "notes", market["notes"])
    other.invoke("run")
    assert contents(other) == contents(clean_book)


def test_notes_that_differ_only_in_case_stay_apart_and_a_third_spelling_fits_neither(other):
    load(other, "notes", [NOTES[0] | {"note_id": "Ab"}, NOTES[1] | {"note_id": "aB"}])
    for note_id, value in (("Ab", 97), ("aB", 98), ("AB", 99)):
        load(other, "prices", [price(LAST, note_id, value)])
    assert rows_of(other, "SELECT note_id, price FROM price_history ORDER BY 2") == [
        ("Ab", 97),
        ("aB", 98),
        ("AB", 99),
    ]


def test_a_default_that_matches_nothing_is_mailed_once_and_taken_back_when_mended(book):
    load(book, "events", [{"date": DAYS[-2], "entity": "Acne", "event": "default"}])
    book.invoke("run")
    book.invoke("run")
    ((subject, message, stands),) = alerts(book, "input_fault")
    assert (subject, stands) == ("The default of Acne matches no note", True)
    assert "Did you mean 'Acme'?" in message
    book.invoke("entity", "rename", "Acne", "Acme")
    book.invoke("run")
    assert [stands for *_, stands in alerts(book, "input_fault")] == [False]
    assert len(alerts(book, "credit_event")) == 2


def test_terms_lost_to_an_absent_column_are_listed_and_mailed(book, clean_book):
    narrow = [{"note_id": note["note_id"], "references": note["references"], **TERMS} for note in NOTES]
    assert "N1: frequency 2 -> (empty), recovery_pct 10 -> (empty)" in load(
        book, "notes", narrow, "--dry-run"
    )
    assert contents(book, ["notes", "imports"]) == contents(clean_book, ["notes", "imports"])
    change = "N1: frequency 2 -> (empty), recovery_pct 10 -> (empty)"
    assert change in load(book, "notes", narrow, name="narrow.csv")
    book.invoke("run")
    ((subject, message, _),) = alerts(book, "input_fault")
    assert subject == "3 notes lost terms that narrow.csv has no column for"
    assert "no column frequency, so note 'N1' has lost its value, 2" in message
    assert message.count("`clnmon withdraw 5`") == 1
    # A frequency of 1 is the default, so N2 and N3 lose only their recovery.
    assert column(book, "SELECT subject FROM data_issues ORDER BY 1") == ["N1", "N1", "N2", "N3"]
    load(book, "notes", NOTES, name="wide.csv")
    book.invoke("run")
    assert contents(book) == contents(clean_book)
    assert [stands for *_, stands in alerts(book, "input_fault")] == [False]


@pytest.mark.parametrize("beside_good_rows", [True, False])
def test_a_note_whose_new_row_is_refused_is_marked_until_that_is_settled(book, clean_book, beside_good_rows):
    rows = [NOTES[0] | {"frequency": 5}, *NOTES[1:] * beside_good_rows]
    load(book, "notes", rows, name="new.csv", status=0 if beside_good_rows else 2)
    book.invoke("run")
    marked = "SELECT DISTINCT note_id FROM note_history WHERE marks LIKE '%terms_disputed%'"
    assert column(book, marked) == ["N1"]
    assert "terms_disputed" in book.invoke("explain", "N1").stdout
    if beside_good_rows:
        load(book, "notes", NOTES[:1], name="as before.csv")
    else:
        book.invoke("note", "set", "N1", "frequency=2")
    book.invoke("run")
    assert contents(book) == contents(clean_book)


@pytest.mark.slow
def test_a_new_note_that_a_daily_file_keeps_failing_to_load_is_mailed_once(book):
    for coupon_pct in (5, 6):
        rows = [NOTES[0] | {"coupon_pct": coupon_pct}, NOTES[1] | {"note_id": "N4", "frequency": 5}]
        load(book, "notes", rows, name=f"notes {coupon_pct}.csv")
        book.invoke("run")
    assert [subject for subject, *_ in alerts(book, "input_fault")] == [
        "N4 in notes 5.csv could not be loaded"
    ]


@pytest.mark.parametrize(
    ("kind", "alias", "remedy"),
    [("notes", "N1=XS1", "note rename N1 XS1"), ("cds", "Acme=Acme plc", "entity rename Acme 'Acme plc'")],
)
def test_an_alias_that_would_split_the_book_points_to_rename(book, clean_book, kind, alias, remedy):
    assert f"`clnmon {remedy}`" in load(book, kind, small_market()[kind], "--alias", alias, status=2)
    assert contents(book) == contents(clean_book)


@pytest.mark.slow
def test_an_alias_in_the_settings_is_checked_in_the_inbox_and_works_after_the_rename(book):
    book.configure('[files]\nsettle_seconds = 0\n[files.aliases]\nN1 = "XS1"\n')
    write(book.home / "inbox/notes/terms.csv", NOTES)
    assert "note rename N1 XS1" in book.invoke("run").stdout
    book.invoke("note", "rename", "N1", "XS1")
    write(book.home / "inbox/notes/terms.csv", [NOTES[0] | {"coupon_pct": 5.1}])
    assert "Terms changed: XS1: coupon_pct 5 -> 5.1" in book.invoke("run").stdout
    assert column(book, "SELECT COUNT(*) FROM note_history WHERE note_id = 'XS1'") == [len(DAYS)]
    assert column(book, "SELECT kind FROM data_issues") == []


def test_a_finding_goes_with_its_correction_and_returns_if_that_is_withdrawn(other):
    rows = [price(DAYS[0], "N1", 99), price(DAYS[1], "N1", -98), price("2099-01-05", "N1", 97)]
    load(other, "prices", rows, name="monday.csv")
    kinds = "SELECT kind FROM data_issues ORDER BY 1"
    load(other, "prices", [price(DAYS[1], "N2", 98)], name="another note.csv")
    assert column(other, kinds) == ["future_date", "impossible_row"]
    load(other, "prices", [price(DAYS[1], "N1", 98)], name="correction.csv")
    assert column(other, kinds) == ["future_date"]
    other.invoke("withdraw", 3)
    assert column(other, kinds) == ["future_date", "impossible_row"]
    load(other, "prices", [rows[0], price(DAYS[2], "N1", 97)], name="monday.csv")  # the same file, mended
    assert column(other, kinds) == []


def test_stale_alerts_that_a_mistyped_date_raised_go_with_its_withdrawal(book, clean_book):
    load(book, "prices", [price("2024-04-25", "N1", 96.2)], name="typo.csv")  # for the 11th
    book.invoke("run")
    assert alerts(book, "source_stale")
    book.invoke("withdraw", 5)
    book.invoke("run")
    assert not any(stands for *_, stands in alerts(book, "source_stale"))
    assert contents(book) == contents(clean_book)


@pytest.mark.slow
def test_the_alerts_of_a_withdrawn_note_are_taken_back(book):
    load(book, "notes", [NOTES[0] | {"note_id": "N4"}], name="stray.csv")
    load(book, "events", [{"date": LAST, "entity": "Acme", "event": "default"}])
    book.invoke("run")
    book.invoke("withdraw", 5)
    book.invoke("run")
    standing = "SELECT note_id FROM alerts WHERE kind = 'credit_event' AND withdrawn_at IS NULL ORDER BY 1"
    assert column(book, standing) == ["N1", "N2"]
