"""The right contract and the right listing, under the user's name."""

from datetime import date

import pytest

from monitor.feeds.web import ice
from monitor.feeds.web.failures import SourceError
from tests.support.providers import NOTE, SHARE, ice_row

BANK = [
    ("BORG.SNRLAC.EUR.MM14.100.2031-06-20", "101.0"),
    ("BORG.SNRFOR.EUR.MM14.500.2031-06-20", "120.0"),
    ("BORG.SNRFOR.EUR.MM.100.2031-06-20", "102.1"),
    ("BORG.SNRFOR.EUR.MM14.100.2030-12-20", "102.2"),
    ("BORG.SNRFOR.EUR.MM14.100.2031-06-20", 102.5),
    ("BORG.SUBLT2.EUR.MM14.100.2031-06-20", "99.0"),
    ("BORGX.SNRFOR.EUR.MM14.100.2031-06-20", "98.0"),
    ("A.B.SNRFOR.USD.XR14.25.2031-06-20", "97.0"),
    ("LAC.SNRLAC.EUR.MM14.100.2031-06-20", "96.0"),
    ("BLANK.SNRFOR.EUR.MM14.100.2031-06-20", ""),
    ("ODD", "95.0"),
]


@pytest.fixture
def stored(pull, web):
    def under(keys):
        web.always(
            [ice_row("2026-06-10", name, price, name.partition(".S")[0] + " Bk") for name, price in BANK]
        )
        pull.configure(web.section("ice", keys))
        pull()
        return set(pull.rows("SELECT entity, tier, price FROM cds_history"))

    return under


def test_one_standard_contract_is_kept_for_each_tier(stored):
    assert stored('names = { borg = "Bank", "A.B" = "Dotted" }') == {
        ("Bank", "senior", 102.5),
        ("Bank", "subordinated", 99),
        ("Dotted", "senior", 97),
    }


def test_a_longer_key_picks_a_contract(stored):
    names = '{ "BORG.SNRLAC" = "Bail-in", "BORG.SNRFOR.EUR.MM14.500" = "Bank" }'
    assert stored(f"names = {names}") == {("Bail-in", "senior", 101), ("Bank", "senior", 120)}


def test_the_books_names_are_found_by_alias_or_spelling(pull, stored):
    pull.book(references="Other|borgx bk", issuer="Dotted")
    assert stored('[files.aliases]\n"A.B" = "Dotted"') == {
        ("borgx bk", "senior", 98),
        ("Dotted", "senior", 97),
    }


def test_a_named_ticker_without_a_usable_price_is_an_issue(pull, stored):
    assert stored('names = { LAC = "L", BLANK = "B", BORGX = "X" }') == {("X", "senior", 98)}
    issues = dict(pull.rows("SELECT subject, message FROM data_issues WHERE kind = 'not_listed'"))
    assert issues.keys() == {"L", "B"}
    assert "It has LAC.SNRLAC" in issues["L"]


def test_a_book_that_matches_nothing_is_a_failure(pull, stored):
    pull.book()
    assert stored("") == set()
    assert pull.issues() == [("2026-06-10", "ice", "source_failed")]
    assert {entity for entity, *_ in stored("all_names = true")} == {"BORG", "BORGX", "A.B"}


def test_each_row_has_its_own_date(pull, web):
    web.always([ice_row(f"2026-06-{day}", BANK[4][0], price) for day, price in (("09", 101), ("10", 102))])
    pull.configure(web.section("ice"))
    pull()
    assert pull.rows("SELECT date, price FROM cds_history ORDER BY date") == [
        ("2026-06-09", 101),
        ("2026-06-10", 102),
    ]


def test_renamed_fields_are_a_failure():
    with pytest.raises(SourceError, match="expected layout"):
        ice.parse(b'[{"date": "2026-06-10", "instrument": "A.SNRFOR.EUR.MM14.100.2031-06-20", "price": 1}]')


@pytest.mark.parametrize("exchange", ["nasdaq", "deutsche_boerse"])
def test_a_note_need_not_be_listed_unless_it_is_named_or_was_before(pull, web, exchange):
    for note_id in (NOTE, "DE0000000017", "not an ISIN"):
        pull.book(note_id)
    pull.book("SE0000000037", maturity="2025-01-01")
    pull.configure(web.section(exchange))
    outcome = pull()
    assert (outcome.problems, pull.issues()) == ((), [])
    assert "1 not listed" in outcome.summary

    pull.configure(web.section(exchange, f'notes = ["{NOTE}", "de0000000017"]'))
    (problem,) = pull().problems
    assert "note DE0000000017" in problem


def test_a_listing_in_another_currency_is_not_taken(pull, web):
    pull.book(currency="SEK")
    pull.configure(web.section("nasdaq", f'shares = {{ A = "{SHARE}" }}\nshare_currencies = {{ A = "EUR" }}'))
    assert "listed in EUR only" in pull().problems[0]
    assert pull.rows("SELECT DISTINCT close FROM equity_history") == [(110.1,)]
    assert pull.rows("SELECT * FROM price_history") == []


def test_a_price_in_percent_is_stored_in_the_notes_own_unit(pull, web):
    pull.book(quote_per=1000)
    pull.configure(web.section("deutsche_boerse"))
    pull()
    assert pull.rows("SELECT price FROM price_history") == [(pytest.approx(994),)]


def test_todays_close_is_asked_for_again_and_a_day_without_trades_has_no_price(pull, web):
    def history(*closes):
        rows = [
            {"date": f"2026-06-{day}", "close": close, "totalVolume": ""}
            for day, close in enumerate(closes, 10)
        ]
        reply = {"data": {"priceHistory": {"rows": rows}}, "status": {"rCode": 200}}
        web.override = lambda request: reply if "history" in request.path else None

    pull.book()
    pull.configure(web.section("nasdaq"))
    history("99.00")
    pull()
    history("99.50", "", "0.00")
    assert pull(date(2026, 6, 12)).problems == ()
    assert pull.rows("SELECT date, price FROM price_history") == [("2026-06-10", 99.5)]
