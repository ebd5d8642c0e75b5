"""A wrong unit, a mistyped year or a spike neither becomes the norm nor raises a false alarm."""

import pandas as pd
import pytest

from tests.support.small_book import DAYS, SETTLED, SmallBook, simulated_market

ACME = "entity == 'Acme'"
HISTORY = "SELECT date, note_id, model_price, marks FROM note_history ORDER BY date, note_id"
ISSUES = "SELECT date, subject, kind, message FROM data_issues ORDER BY 1, 2, 3, 4"


def widest(book):
    query = "SELECT MAX(cds_5y_bp) AS bp, MAX(date) AS last FROM note_history WHERE note_id = 'A1'"
    return book.rows(query)[0]


@pytest.mark.slow
@pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)
def test_a_wrong_unit_is_never_priced_on_and_a_backfill_agrees(book, clnmon_on_both):
    book.scale("cds", "spread_bp", 100, last=110, where=ACME)
    (alert,) = book.feed(2)
    assert alert.subject == "2 notes are not being watched: CDS quotes in another unit"
    assert "--unit" in alert.message
    assert book.feed(18) == []
    book.feed(60)
    assert widest(book)["bp"] < 300 and widest(book)["last"] == str(DAYS[SETTLED + 4].date())
    assert book.unwatched() == {"A1": "cds_unit", "A2": "cds_unit"}
    book.feed(2)
    assert widest(book)["last"] == str(DAYS[111].date()) and book.health(0) == "Healthy."

    at_once = SmallBook(clnmon_on_both).start()
    at_once.market = book.market
    at_once.feed(book.fed - SETTLED)
    for query in (HISTORY, ISSUES):
        assert at_once.rows(query) == book.rows(query)


def test_correcting_the_first_wrong_days_alone_leaves_the_rest_unused(book):
    book.scale("cds", "spread_bp", 0.01, where=ACME)
    book.feed(60)
    book.load("cds", simulated_market()["cds"].query("date < @DAYS[40]"))
    book.run()
    assert widest(book)["last"] == str(DAYS[44].date())
    book.load("cds", simulated_market()["cds"].query("date < @DAYS[90]"))
    book.run()
    assert widest(book)["last"] == str(DAYS[89].date()) and book.rows(ISSUES) == []


@pytest.mark.slow
def test_a_move_that_the_user_confirms_is_accepted(book):
    book.scale("cds", "spread_bp", 70, where=ACME)
    book.feed(19)
    assert widest(book)["bp"] < 300
    book.clnmon.configure(f"[model]\nconfirmed_cds_moves = {{ Acme = {DAYS[SETTLED].date()} }}")
    book.run()
    assert widest(book)["bp"] > 10_000


@pytest.mark.parametrize(("kind", "years"), [("cds", 1), ("cds", -1), ("prices", 1), ("curves", 1)])
def test_a_mistyped_year_in_a_file_of_its_own_is_one_finding(book, kind, years):
    before, row = book.rows(HISTORY), book.market[kind].query("date == @DAYS[20]").head(1)
    book.load(kind, row.assign(date=row["date"] + pd.DateOffset(years=years)))
    assert book.run() == [] and book.health(0) == "Healthy."
    assert book.rows(HISTORY) == before
    assert [issue["kind"] for issue in book.rows(ISSUES)] == ["stray_date"]


@pytest.mark.slow
def test_a_market_that_resumes_after_months_is_believed_from_its_first_day(book):
    book.fed = 130
    book.feed(1)
    assert widest(book)["last"] == str(DAYS[130].date())


@pytest.mark.parametrize(
    ("tenors", "lasts", "notes_follow", "told_on"),
    [
        (["5Y"], 1, False, []),
        pytest.param(["5Y"], 3, False, [1], marks=pytest.mark.slow),
        pytest.param(["5Y"], 3, True, [0], marks=pytest.mark.slow),
        pytest.param(["1Y", "3Y", "5Y", "10Y"], 3, False, [0], marks=pytest.mark.slow),
    ],
)
def test_a_jump_that_the_other_tenors_and_the_notes_deny_waits_for_the_next_quote(
    book, tenors, lasts, notes_follow, told_on
):
    book.scale("cds", "spread_bp", 1.35, last=SETTLED + lasts - 1, where=f"{ACME} and tenor in {tenors}")
    book.scale("prices", "price", 0.975 if notes_follow else 1, where="note_id in ('A1', 'A2')")
    told = [[each.kind for each in book.feed(1)] for _ in range(3)]
    assert [day for day, kinds in enumerate(told) if "cds_jump" in kinds] == told_on
    assert not any("withdrawn" in kinds for kinds in told)
