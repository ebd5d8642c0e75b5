from datetime import date

import pandas as pd
import pytest

from monitor.credit.indices.families import (
    CDX_HY,
    CDX_IG,
    FAMILIES,
    ITRAXX_CROSSOVER,
    IndexSeries,
    index_named,
)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("iTraxx Crossover 28", "iTraxx Crossover S28"),
        ("Markit iTraxx Europe Crossover Series 28 Version 2", "iTraxx Crossover S28"),
        ("ITRAXX-XOVERS28V1-5Y", "iTraxx Crossover S28"),
        ("itraxx_xover_s28", "iTraxx Crossover S28"),
        ("ITRX XOVER CDSI GEN 5Y Corp", "iTraxx Crossover"),
        ("ITRAXX EUROPE CROSSOVER", "iTraxx Crossover"),
        ("ITRAXX EUROPE", "iTraxx Europe"),
        ("iTraxx Main S40 10Y", "iTraxx Europe S40"),
        ("ITRAXX EUROPE SENIOR FINANCIALS", "iTraxx Senior Financials"),
        ("SUBFIN CDSI S38 5Y Corp", "iTraxx Sub Financials S38"),
        ("ITRAXX ASIA EX-JAPAN IG", "iTraxx Asia ex-Japan"),
        ("CDX.NA.HY.24", "CDX HY S24"),
        ("CDX HY CDSI GEN 5Y PRC Corp", "CDX HY"),
        ("CDX-NAIGS47V1-5Y", "CDX IG S47"),
        ("MARKIT CDX.NA.IG.40 06/28", "CDX IG S40"),
        ("CDX_CDXIG540", "CDX IG S40"),
        ("CDX.EM.40-V1", "CDX EM S40"),
    ],
)
def test_the_spellings_of_users_and_vendors(text, name):
    assert index_named(text).name == name


@pytest.mark.parametrize(
    "text", ["Nokia", "Crossover Health Inc", "CDX.NA.IG.HVOL.34", "CDX IG 39 40", "CDX"]
)
def test_other_names_are_no_index(text):
    assert index_named(text) is None


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.name)
def test_a_series_is_found_again_by_its_name_start_and_maturity(family):
    for series in (IndexSeries(family, number) for number in range(3, 60)):
        assert index_named(series.name).series_on(date.min) == series
        assert family.on_the_run(series.start) == series
        assert family.on_the_run(date.fromordinal(series.start.toordinal() - 1)).number == series.number - 1
        assert family.maturing(series.maturity(120), 10) == series


def test_the_series_of_two_notes_as_sold():
    # Nordea's notes on Crossover 28, observed to its maturity, and on CDX HY 24, observed from May 2015.
    crossover, high_yield = (
        ITRAXX_CROSSOVER.on_the_run(date(2017, 12, 15)),
        CDX_HY.on_the_run(date(2015, 5, 26)),
    )
    assert (crossover.number, crossover.size, crossover.maturity()) == (28, 75, date(2022, 12, 20))
    assert (high_yield.number, high_yield.size, high_yield.coupon_bp) == (24, 100, 500)
    assert CDX_IG.maturing(date(2028, 3, 20)) is None


def test_maturities_agree_with_a_vendors_list(shared):
    listed = pd.read_excel(shared / "data/us-book-2023/cdx_symbology.xlsx", engine="calamine")
    assert len(listed) > 20
    for name, maturity, first_coupon in zip(
        listed["name"], listed["maturity"], listed["cpn_first"], strict=True
    ):
        series = index_named(name).series_on(date.min)
        assert series.maturity(0) == first_coupon.date()
        assert series.family.maturing(maturity.date(), maturity.year - first_coupon.year) == series
