"""A source asks for what is missing and no more, and no day is skipped in silence."""

from datetime import date, timedelta

from hypothesis import given
from hypothesis import strategies as st

from monitor.feeds.web import coverage
from monitor.feeds.web.series import Reach, Series
from monitor.store.inputs.source_coverage import forget_coverage
from tests.support.providers import NOTE, PROVIDERS, SHARE


def june(day):
    return date(2026, 6, day)


def windows(web):
    return [(request.query["startDate"], request.query["endDate"]) for request in web.requests]


def test_every_provider_stores_its_values_in_the_native_columns(pull_on_both, web):
    pull, keys = (
        pull_on_both,
        {"bundesbank": 'curve = "BUND"', "fred": 'curve = ""\nfixings = { DFF = "DFF" }'},
    )
    keys["nasdaq"] = f'shares = {{ Acme = "{SHARE}" }}'
    pull.book()
    pull.configure("".join(web.section(name, keys.get(name, "")) for name in PROVIDERS))
    assert pull().problems == ()

    def today(columns, table):
        return set(pull.rows(f"SELECT {columns} FROM {table} WHERE date = '2026-06-10'"))

    assert today("entity, tenor, maturity, price, coupon_bp, currency, tier, source", "cds_history") == {
        ("Acme", "5Y", "2031-06-20", 100, 100, "EUR", "senior", "ice")
    }
    assert today("curve, compounding", "svensson_parameters") == {("EUR", "continuous"), ("BUND", "annual")}
    assert today("curve, tenor, rate_pct, type", "rate_history") >= {
        ("SEK", "7Y", 2.47, "par"),
        ("USD", "6W", 3.75, "par"),
    }
    assert today('"index", rate_pct', "index_fixings") == {
        ("ESTR", 1.93),
        ("EURIBOR3M", 2.114),
        ("SWESTR", 1.71),
        ("DFF", 4.15),
        ("SOFR", 3.58),
    }
    assert today("note_id, source, price, volume", "price_history") == {
        (NOTE, "nasdaq", 99.25, 20000),
        (NOTE, "deutsche_boerse", 99.4, 5000),
    }
    assert today("entity, close", "equity_history") == {("Acme", 1210.5)}  # in kronor, as a Swedish share

    imports = pull.rows("SELECT * FROM import_log")
    assert pull().problems == ()
    assert pull.rows("SELECT * FROM import_log") == imports
    assert {request.path.split("/")[2] for request in web.requests} == {
        "cds-settlement-prices",
        "nordic",
        "data",
    }
    assert pull(june(11), latest=june(10)).problems == ()  # an empty window is no failure
    assert (pull.issues(), pull.alerts()) == ([], [])


def test_only_missing_days_are_asked_for(pull, web):
    pull.configure(web.section("nyfed"))
    pull(june(10), latest=june(9))
    assert windows(web) == [("2026-06-01", "2026-06-10")]
    pull(june(16))
    assert windows(web) == [("2026-06-10", "2026-06-16")]
    pull.configure(web.section("nyfed"), "start = 2026-05-25")
    pull(june(16))
    assert windows(web) == [("2026-05-25", "2026-05-29")]
    pull(june(16))
    assert (windows(web), pull.quotes_stored()) == ([], 17)
    with pull.database.write() as connection:
        forget_coverage(connection, "nyfed")
    pull(june(16))
    assert windows(web) == [("2026-05-25", "2026-06-16")]


def test_by_default_history_reaches_back_before_the_first_cds_quote(pull, web):
    pull.put("cds", {"date": "2023-03-01", "entity": "Acme", "tenor": "5Y", "spread_bp": 80})
    pull.configure(web.section("nyfed"), "")
    pull()
    assert windows(web) == [("2022-01-03", "2026-06-10")]


def test_the_users_own_days_are_not_asked_for_replaced_or_mixed_with(pull, web):
    own = [{"date": june(day), "tenor": "2Y", "rate_pct": 5, "type": "swap"} for day in (1, 2, 4)]
    pull.put("curves", *(row | {"curve": curve} for row in own for curve in ("EUR", "USD")))
    pull.configure(web.section("ecb", "fixings = []") + web.section("treasury"))
    pull()
    assert [request.query["startPeriod"] for request in web.requests if "YC" in request.path] == [
        "2026-06-03"
    ]
    assert pull.rows("SELECT DISTINCT date FROM svensson_parameters WHERE date < '2026-06-05'") == [
        ("2026-06-03",)
    ]
    assert pull.rows("SELECT rate_pct FROM rate_history WHERE date = '2026-06-04' AND curve = 'USD'") == [
        (5,)
    ]


def test_a_curve_whose_parts_come_apart_is_completed(pull, web):
    pull.configure(web.section("riksbank", "fixings = []"))
    for late_group, stored in (("7", 0), ("6", 4), ("none", 7)):
        web.override = lambda request, late=late_group: (
            (204, b"") if f"ByGroup/{late}/" in request.path else None
        )
        assert pull(june(1)).problems == ()
        assert pull.quotes_stored() == stored


def test_the_riksbank_is_never_asked_for_more_than_a_year_of_a_group(pull, web):
    pull.configure(web.section("riksbank"), "start = 2025-01-01")
    pull()
    assert [request.path.split("/", 5)[-1] for request in web.requests[:4:2]] == [
        "6/2025-01-01/2025-12-31",
        "6/2026-01-01/2026-06-10",
    ]
    assert len(web.requests) == 5  # its limit for a minute, without a key
    pull.configure(web.section("riksbank", "fixings = []"), "start = 2021-01-01")
    pull()
    assert len(web.requests) == 7
    assert pull.rows("SELECT count(*) FROM rate_history") == [(7 * len(web.days("2021-01-01", june(10))),)]


def test_a_missed_day_is_lost_but_weekends_and_holidays_are_not(pull, web):
    pull.book()
    pull.configure(web.section("ice") + web.section("deutsche_boerse"), "")
    assert pull(date(2026, 4, 1)).problems == ()
    assert pull(date(2026, 4, 7)).problems == (
        "ice keeps no history, so these days are lost: 2026-04-02, 2026-04-06.",
        "deutsche_boerse keeps no history, so these days are lost: 2026-04-02.",
    )
    assert pull(date(2026, 4, 8)).problems == ()
    assert pull.issues() == [
        ("2026-04-02", "deutsche_boerse", "lost_day"),
        ("2026-04-02", "ice", "lost_day"),
        ("2026-04-06", "ice", "lost_day"),
    ]


def test_a_note_that_was_asked_for_but_had_no_new_price_loses_no_day(pull, web):
    pull.book()
    pull.configure(web.section("deutsche_boerse"))
    for today, latest in ((8, 8), (9, 8), (10, 8), (11, 11)):
        assert pull(june(today), june(latest)).problems == ()


def test_a_source_that_keeps_repeating_an_old_day_is_reported(pull, web):
    pull.configure(web.section("ice"))
    assert pull(june(9), latest=june(1)).problems == ()
    assert pull(june(10), latest=june(1)).problems == ("ice, CDS: no value since 2026-06-01.",)


def test_a_date_in_the_future_is_left_out_and_settles_nothing(pull, web):
    web.always(
        {
            "refRates": [
                {"effectiveDate": f"{year}-06-09", "type": "SOFR", "percentRate": 3} for year in (2026, 2062)
            ]
        }
    )
    pull.configure(web.section("nyfed"))
    assert "future" in pull().problems[0]
    pull()
    assert (windows(web), pull.quotes_stored()) == ([("2026-06-10", "2026-06-10")], 1)


@given(
    st.sampled_from([Reach.WINDOW, Reach.DAY]),
    st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9), st.integers(0, 4), st.sets(st.integers(0, 12)))),
)
def test_whatever_fails_or_comes_late_a_good_run_leaves_no_gap(reach, runs):
    series, state, start, today, got = Series("s", None, reach), None, june(1), june(3), set()

    def weekdays(first, last):
        return {day for n in range((last - first).days + 1) if (day := first + timedelta(n)).weekday() < 5}

    for waited, earlier, lag, failing in [*runs, (0, 0, 0, set())]:
        today, start = today + timedelta(waited), start - timedelta(earlier)
        state = coverage.resume(series, state, start)
        asked = coverage.missing_windows(series, state, start, today)
        failed = [window for at, window in enumerate(asked) if at in failing]
        # What is late is the newest: history that the provider answers for is complete.
        newest = max(today - timedelta(lag), june(1), *got)
        days = {day for window in set(asked) - set(failed) for day in weekdays(*window) if day <= newest}
        state = coverage.advance(series, state, start, today, dict.fromkeys(days, 1), failed)
        got |= days
    assert got == weekdays(start, today)
    assert not any(weekdays(*window) for window in coverage.missing_windows(series, state, start, today))
