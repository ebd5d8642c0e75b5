"""Providers' real replies, served on loopback. Expected values are the raw cells, or published figures."""

import json
import math
from datetime import date

import pytest

from monitor.feeds.web import bundesbank, ecb, nasdaq, riksbank
from monitor.feeds.web.failures import NotListed
from tests.support.providers import ice_row

LIMITS = "start = 2020-01-01\nstale_days = 0"
LATER = date(2026, 12, 1)


@pytest.fixture
def recorded(shared):
    def read(pattern):
        (file,) = (shared / "feeds" / "replies").glob(pattern)
        return file.read_bytes()

    return read


def test_bundesbank_parameters_give_the_published_zero_rates(pull, web, recorded):
    web.override = lambda request: recorded(
        "bundesbank/BBIG1*"
        if "BBIG1" in request.path
        else f"bundesbank/BBSIS.{request.path.split('/')[-1]}.csv"
    )
    pull.configure(web.section("bundesbank"), LIMITS)
    assert pull(LATER).problems == ()

    stored = pull.rows(
        "SELECT parameter, value, compounding FROM svensson_parameters WHERE date = '2025-06-06'"
    )
    assert {compounding for *_, compounding in stored} == {"annual"}
    b0, b1, b2, b3, tau1, tau2 = (value for _, value, _ in sorted(stored))

    def zero_pct(years):
        (slope, decay), (second_slope, second_decay) = (
            (-math.expm1(-years / tau) * tau / years, math.exp(-years / tau)) for tau in (tau1, tau2)
        )
        return b0 + b1 * slope + b2 * (slope - decay) + b3 * (second_slope - second_decay)

    assert [zero_pct(years) for years in (1, 5, 10)] == pytest.approx(
        [1.823614, 2.130224, 2.604333], abs=5e-7
    )
    fixings = dict(pull.rows("SELECT date, rate_pct FROM index_fixings WHERE \"index\" = 'EURIBOR3M'"))
    assert (len(fixings), fixings["2026-04-16"]) == (6, 2.238)


def test_bundesbank_sdmx_layout(recorded):
    series = bundesbank.parse(recorded("bundesbank/BBEX3*"))
    assert series["BBEX3.D.ATS.DEM.AA.AC.000"][date(1998, 12, 22)] == 14.213


def test_ecb_with_and_without_attribute_columns(pull, web, recorded):
    (beta0,) = ecb.parse(recorded("ecb/YC*")).values()
    assert beta0[date(2021, 1, 5)] == 1.0194195415395635
    web.override = lambda request: recorded("ecb/EST*" if "/EST/" in request.path else "ecb/YC*")
    pull.configure(web.section("ecb", 'issuers = "all"'), LIMITS)
    (problem,) = pull(LATER).problems
    assert "lacks beta1, beta2, beta3, tau1, tau2" in problem  # the recording holds one parameter
    assert pull.rows('SELECT date, "index", rate_pct FROM index_fixings') == [
        ("2026-11-03", "ESTR", 2.445),
        ("2026-11-04", "ESTR", 2.442),
    ]


def test_riksbank(pull, web, recorded):
    exchange_rates = recorded("riksbank/swea*")
    assert riksbank.parse_group(exchange_rates)["SEKAUDPMI"][date(2026, 3, 25)] == 6.47054
    web.override = lambda request: (
        recorded("riksbank/swestr*") if "swestr" in request.path else exchange_rates
    )
    pull.configure(web.section("riksbank"), "start = 2026-01-01\nstale_days = 0")
    (problem,) = pull(LATER).problems
    assert "another series" in problem
    assert pull.rows("SELECT date, rate_pct FROM index_fixings") == [
        ("2026-11-02", 1.644),
        ("2026-11-03", 1.643),
    ]
    assert pull.quotes_stored() == 2


def test_treasury_years_with_different_columns(pull, web, recorded):
    files = {"2023": recorded("us_treasury/*2023*"), "2026": recorded("us_treasury/*2026*")}
    web.override = lambda request: files.get(request.query["field_tdr_date_value"], b"")
    pull.configure(web.section("treasury"), LIMITS)
    assert pull(LATER).problems == ()
    rates = {
        (day, tenor): rate for day, tenor, rate in pull.rows("SELECT date, tenor, rate_pct FROM rate_history")
    }
    assert len(rates) == files["2023"].count(b"/2023,") * 13 + 4 * 14
    assert (rates["2026-08-03", "6W"], rates["2023-01-03", "30Y"], rates["2023-10-06", "1Y"]) == (
        3.82,
        3.88,
        5.43,
    )


def test_fred_leaves_holidays_out(pull, web, recorded):
    web.always(recorded("fred/*"))
    pull.configure(web.section("fred", 'tenors = { "120m" = "DGS10" }'), LIMITS)
    assert pull(LATER).problems == ()
    rates = dict(pull.rows("SELECT date, rate_pct FROM rate_history WHERE tenor = '10Y' AND type = 'par'"))
    assert (rates["2024-11-08"], rates["2026-05-19"]) == (4.30, 4.67)
    assert "2024-11-11" not in rates


def test_new_york_fed(pull, web, recorded):
    pull.configure(web.section("nyfed"), LIMITS)
    for name in ("*empty*", "*2026*"):
        web.always(recorded(f"nyfed/{name}"))
        assert pull(LATER).problems == ()
    assert pull.rows("SELECT date, rate_pct FROM index_fixings") == [
        ("2026-08-04", 3.66),
        ("2026-08-05", 3.64),
    ]


def test_nasdaq(pull, web, recorded):
    assert nasdaq.parse_search(recorded("nasdaq_nordic/search_no*")) == []
    with pytest.raises(NotListed, match="Instrument not found"):
        nasdaq.parse_history(recorded("nasdaq_nordic/error*"))
    web.override = lambda request: recorded(
        f"nasdaq_nordic/{'search_two' if 'search' in request.path else 'price'}*"
    )
    pull.book("N", currency="SEK")
    pull.configure(web.section("nasdaq", 'notes = { N = "SE0000108656" }'), LIMITS)
    assert pull(LATER).problems == ()
    assert "/TX69/" in web.requests[-1].path
    assert pull.rows("SELECT date, price, volume FROM price_history ORDER BY date")[-1] == (
        "2026-08-27",
        553.27,
        3992,
    )


def test_deutsche_boerse(pull, web, recorded):
    web.override = lambda request: recorded(
        f"boerse_frankfurt/*{'bond' if '1102580' in request.target else 'warr'}*"
    )
    pull.configure(web.section("deutsche_boerse", 'notes = ["DE0001102580", "DE000VH2LU21"]'), LIMITS)
    assert pull(LATER).problems == ()
    assert pull.rows("SELECT date, note_id, price, volume FROM price_history ORDER BY date") == [
        ("2026-10-09", "DE0001102580", 84.265, 0),
        ("2026-11-16", "DE000VH2LU21", 0.149, 16000),
    ]


def test_ice_instruments_and_prices(pull, web, recorded):
    items = json.loads(recorded("ice_icc/*"))[
        "items"
    ]  # reshaped by its recorder, so put back in ICE's layout
    web.always(
        [ice_row(item["clearingDate"], item["instrument"], item["eodPrice"], item["name"]) for item in items]
    )
    pull.configure(web.section("ice"), LIMITS)
    assert pull(LATER).problems == ()
    assert sorted(pull.rows("SELECT entity, date, maturity, price, coupon_bp FROM cds_history")) == sorted(
        (item["ticker"], item["clearingDate"], item["maturity"], item["eodPrice"], item["couponBp"])
        for item in items
    )
