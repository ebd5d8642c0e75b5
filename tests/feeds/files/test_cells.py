"""Single cells: prices in 32nds, slips of the keyboard, events and the quotes of credit indices."""

import csv

import pandas as pd
import pytest

from monitor.exports import csv_text
from tests.support.tables import read, refusal, values


def price_of(*cells):
    rows = "".join(f"2024-05-{13 + at};N;{cell}\n" for at, cell in enumerate(cells))
    return read("date;note_id;price\n" + rows, "prices").rows.price.tolist()


@pytest.mark.parametrize(
    ("cell", "ticks"),
    [
        *(("99-16", 16), ("99-03+", 3.5), ("99-032", 3.25), ("99-037", 3.875), ("99-16 1/4", 16.25)),
        *(("99-16¾", 16.75), ("99'105", 10.5), ("99'107", 10.75), ("99 16/32", 16), ("99 1/2", 16)),
    ],
)
def test_a_price_in_32nds(cell, ticks):
    assert price_of(cell, "98.75") == [99 + ticks / 32, 98.75]


def test_what_only_looks_like_32nds():
    assert price_of("25'100", "24'950") == [25_100, 24_950]
    assert "'99-35'" in refusal("date,note_id,price\n2024-05-13,N,99-35", "prices")
    assert "not a number" in refusal("date,entity,tenor,spread_bp\n2024-05-13,A,5Y,99-16")


def test_the_published_prices_in_32nds(shared):
    cases = csv.DictReader((shared / "cases/cells.csv").read_text().splitlines())
    prices = [case for case in cases if case["kind"] == "prices"]
    expected = [float(case["right_value"]) for case in prices]
    assert price_of(*(case["input"] for case in prices)) == pytest.approx(expected, abs=1e-6)


def test_a_cds_may_have_the_tenor_0m_and_a_rate_may_not():
    assert values(read("date,entity,0M,1Y\n2024-03-21,A,20,30"), "tenor") == [("0M",), ("1Y",)]
    reading = read("date,curve,0M,1Y\n2024-03-21,EUR,3,3.1", "curves", type="zero")
    assert (values(reading, "tenor"), len(reading.findings)) == ([("1Y",)], 1)


def test_a_stray_decimal_comma_among_rates():
    text = 'date,index,rate_pct\n2024-05-13,ESTR,4.17\n2024-05-14,ESTR,"4,154"'
    assert read(text, "fixings").rows.rate_pct.tolist() == [4.17, 4.154]


def week(*more):
    days = [*pd.bdate_range("2024-05-13", periods=4).strftime("%Y-%m-%d"), *more]
    return read("date,entity,tenor,spread_bp\n" + "".join(f"{day},A,5Y,100\n" for day in days))


@pytest.mark.parametrize(
    ("day", "kind", "cause"),
    [
        ("2023-05-17", "mistyped_year", "would fit them in 2024"),
        ("2004-05-17", "mistyped_year", "would fit them in 2024"),
        ("2204-05-17", "future_date", "in the future"),
        ("9999-12-31", "future_date", "9999-12-31 is in the future"),
        ("1024-05-17", "impossible_row", "before 1950"),
    ],
)
def test_a_mistyped_year_is_set_aside_with_its_cause(day, kind, cause):
    reading = week(day)
    (finding,) = reading.findings
    assert (len(reading.rows), finding.kind, cause in finding.message) == (4, kind, True)


@pytest.mark.parametrize("day", ["2021-11-02", "2023-05-15"], ids=["another season", "a day that is there"])
def test_an_old_quote_is_no_slip(day):
    assert len(week(day).rows) == 5


@pytest.mark.parametrize("spelling", ["eur", "EUR.", " Eur ", "€"])
def test_a_currency_is_normalised(spelling):
    assert values(
        read(f"date,entity,tenor,spread_bp,currency\n2024-05-13,A,5Y,99,{spelling}"), "currency"
    ) == [("EUR",)]


def test_so_is_a_curve_named_for_one_and_what_is_none_is_refused():
    assert values(read("date,curve,5Y\n2024-05-13,eur.,3", "curves", type="zero"), "curve") == [("EUR",)]
    assert "not a currency" in refusal("date,entity,tenor,spread_bp,currency\n2024-05-13,A,5Y,99,Euros")


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("date,entity,event,value\n2024-05-13,A,default,0.3\n2024-05-13,B,default,0.3%", "events"),
        ("date,entity,tenor,spread_bp,recovery_pct\n2024-05-13,A,5Y,99,0.3\n2024-05-13,B,5Y,99,40", "cds"),
    ],
)
def test_a_recovery_that_looks_like_a_decimal_is_questioned(text, kind):
    (finding,) = read(text, kind).findings
    assert (finding.subject, finding.kind, "write 30" in finding.message) == ("A", "doubtful_unit", True)


def test_our_own_csv_gives_the_same_names_back():
    names = ["=1+1", "+A", "-B", "@C", "'t Hoen"]
    text = csv_text(["date", "note_id", "price"], [("2024-05-13", name, 99) for name in names])
    assert read(text, "prices").rows.note_id.tolist() == names


def test_each_kind_of_event_keeps_its_word():
    reading = read(
        """
        date,entity,event,value
        2024-05-13,A,Failure to Pay,"12,5"
        2024-05-13,B,restructuring,
        2024-05-13,C,succession,VLVY:60 | Dd:40
        2024-05-13,N1,Called,
        """,
        "events",
        aliases={"vlvy": "Volvo"},
    )
    assert values(reading, "event", "value") == [
        ("call", None),
        ("failure_to_pay", "12.5"),
        ("restructuring", None),
        ("succession", "Volvo:60|Dd:40"),
    ]


def test_a_names_clause_and_profile_are_kept():
    reading = read("""
        Date,Ticker,Tier,DocClause,Spread1y,Spread5y,AvRating,ImpliedRating,Sector
        2024-05-13,EX,Senior Non-Preferred,MM14,45,120,BBB,BB,Banks
    """)
    assert values(reading, "tenor", "tier", "doc_clause", "rating", "sector") == [
        ("1Y", "snrlac", "MM14", None, None),
        ("5Y", "snrlac", "MM14", "BBB", "Banks"),
    ]


@pytest.mark.parametrize(
    ("text", "quote"),
    [
        ("Date,ITRX XOVER CDSI GEN 5Y Corp\n2024-05-13,110", ("iTraxx Crossover", 110, None, None)),
        ("Date,CDX HY CDSI S42 5Y PRC Corp\n2024-05-13,107", ("CDX HY S42", None, 107, 500)),
        ("Date,CDX.NA.HY.42 5Y\n2024-05-13,107", ("CDX.NA.HY.42", None, 107, 500)),
        ("Date,CDX.NA.HY.42 5Y\n2024-05-13,330", ("CDX.NA.HY.42", 330, None, None)),
        ("Date,iTraxx Sub Financials S41 5Y\n2024-05-13,110", ("iTraxx Sub Financials S41", 110, None, None)),
        ("date,entity,tenor,price\n2024-05-13,CDX IG 42,5Y,102", ("CDX IG 42", None, 102, 100)),
        ("date,entity,tenor,spread\n2024-05-13,CDX EM,5Y,120", ("CDX EM", 120, None, None)),
    ],
)
def test_an_index_is_a_spread_or_a_price_with_its_standard_coupon(text, quote):
    assert values(read(text), "entity", "spread_bp", "price", "coupon_bp") == [quote]


def test_an_indexs_price_beside_spreads_is_read_when_asked_for():
    text = "Date,ACME CDS USD SR 5Y D14 Corp,CDX HY CDSI GEN 5Y PRC Corp\n2024-05-13,20,107"
    (finding,) = read(text).findings
    reading = read(text, columns=dict([finding.message.split("--column '")[1].split("'")[0].split("=")]))
    assert values(reading, "entity", "spread_bp", "price") == [("ACME", 20, None), ("CDX HY", None, 107)]


def test_one_indexs_spread_and_anothers_price_side_by_side():
    reading = read("Date,ITRX XOVER CDSI GEN 5Y Corp,CDX HY CDSI GEN 5Y PRC Corp\n2024-05-13,260,107")
    assert values(reading, "entity", "spread_bp", "price") == [
        ("CDX HY", None, 107),
        ("iTraxx Crossover", 260, None),
    ]
