"""An impossible row is set aside and reported, and the rest loads."""

from datetime import date

import pandas as pd
import pytest

from tests.support.tables import TODAY, read, refusal, values

GOOD = {
    "cds": "date,entity,tenor,spread_bp,recovery_pct\n2024-05-13,A,5Y,100,40\n",
    "prices": "date,note_id,price,bid,ask\n2024-05-13,A,100,,\n",
    "curves": "date,curve,tenor,rate_pct,type\n2024-05-13,A,5Y,-0.5,zero\n",
    "svensson": "date,curve,parameter,value,compounding\n2024-05-13,A,beta0,2,annual\n",
    "equity": "date,entity,close\n2024-05-13,A,10\n",
    "events": "date,entity,event,value\n2024-05-13,A,default,\n",
    "options": "date,entity,tenor,vol_50d_pct,vol_25d_pct\n2024-05-13,A,2M,30,35\n",
    "balance": "date,entity,debt,shares,short_term_debt\n2024-05-13,A,100,10,\n",
}


@pytest.mark.parametrize(
    ("kind", "cells", "cause"),
    [
        ("cds", "5Y,-5,40", "spread of -5 bp is negative"),
        ("cds", "5Y,1e9,40", "too high"),
        ("cds", "5Y,100,100", "recovery of 100%"),
        ("cds", ",100,40", "no tenor"),
        ("cds", "2020-06-20,100,40", "has passed"),
        ("prices", "0,,", "price of 0"),
        ("prices", ",-1,100", "bid price of -1"),
        ("prices", ",99,", "nor both"),
        ("curves", "5Y,900,zero", "rate of 900%"),
        ("svensson", "tau1,-1,annual", "above zero"),
        ("equity", "-3", "negative"),
        ("events", "default,140", "recovery of 140%"),
        ("events", "rating,", "needs a value"),
        ("options", "2M,0,35", "volatility of 0%"),
        ("balance", "100,10,150", "more than debt"),
    ],
)
def test_an_impossible_row_is_set_aside(kind, cells, cause):
    reading = read(f"{GOOD[kind]}2024-05-14,B,{cells}\n", kind)
    assert values(reading, "date") == [("2024-05-13",)]
    (finding,) = reading.findings
    assert (finding.date, finding.subject, finding.kind) == (date(2024, 5, 14), "B", "impossible_row")
    assert finding.message.startswith("file.csv, row 3: ")
    assert cause in finding.message


def test_a_future_date_is_found_today():
    reading = read(GOOD["cds"] + f"{TODAY},A,5Y,100,40\n2026-12-22,A,5Y,100,40\n")
    assert len(reading.rows) == 2
    assert [(each.kind, each.found_on) for each in reading.findings] == [("future_date", TODAY)]


def test_rows_that_disagree_both_go():
    reading = read(GOOD["cds"] + "2024-05-14,A,5Y,101,40\n2024-05-14,A,60M,111,40\n")
    assert values(reading, "spread_bp") == [(100,)]
    assert [each.kind for each in reading.findings] == ["conflicting_duplicate"] * 2
    assert "row 3: it conflicts with row 4" in reading.findings[0].message


def test_crossed_quotes_are_kept_for_pricing_to_report():
    assert values(read("date,note_id,bid,ask\n2024-05-13,N,101,100", "prices"), "bid", "ask") == [(101, 100)]


def test_currencies_tiers_and_sources_are_separate_rows():
    rows = "".join(
        f"2024-05-13,A,5Y,{100 + at},{key}\n"
        for at, key in enumerate(("eur,,", "usd,,", "eur,Sub,", "eur,,X"))
    )
    reading = read("date,entity,tenor,spread_bp,currency,tier,source\n" + rows)
    assert values(reading, "spread_bp", "currency", "tier", "source") == [
        (100, "EUR", "", ""),
        (101, "USD", "", ""),
        (102, "EUR", "subordinated", ""),
        (103, "EUR", "", "X"),
    ]


def test_each_quoted_form_is_stored_as_given():
    reading = read("""
        date,entity,tenor,maturity,spread_bp,quoted_spread_bp,upfront_pct,price,coupon_bp
        2024-05-13,A,5Y,2029-06-20,0,,,,
        2024-05-13,B,,2029-06-20,,250,,,100
        2024-05-13,C,5Y,,,,-0.5,,100
        2024-05-13,D,5Y,,,,,97.5,500
    """)
    assert values(
        reading,
        "entity",
        "tenor",
        "maturity",
        "spread_bp",
        "quoted_spread_bp",
        "upfront_pct",
        "price",
        "coupon_bp",
    ) == [
        ("A", "5Y", "2029-06-20", 0, None, None, None, None),
        ("B", "2029-06-20", "2029-06-20", None, 250, None, None, 100),
        ("C", "5Y", None, None, None, -0.5, None, 100),
        ("D", "5Y", None, None, None, None, 97.5, 500),
    ]


def long_history(spread="100"):
    days = pd.bdate_range("2023-01-02", periods=200)
    return "".join(f"{day:%Y-%m-%d},A,5Y,{spread},40\n" for day in days)


def test_a_stray_unreadable_cell_in_a_long_file_costs_only_its_row():
    reading = read(GOOD["cds"] + "2024-05-14,A,5Y,see mail,40\n" + long_history())
    assert len(reading.rows) == 201
    assert [each.kind for each in reading.findings] == ["unreadable_row"]


def test_a_row_cut_off_by_the_end_of_the_file_is_not_loaded():
    reading = read(GOOD["cds"] + long_history() + "2024-05-14,A,5Y,1")
    assert reading.rows.spread_bp.min() == 100
    assert "ends in the middle" in reading.findings[0].message


def test_a_file_of_nothing_but_faults_is_refused():
    assert "No row of the file is usable" in refusal(GOOD["cds"].replace("100", "-1") + long_history("-1"))
    assert "different values" in refusal(GOOD["cds"] + long_history() + long_history("150"))
