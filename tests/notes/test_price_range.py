"""The range of a model price: wide where the quotes say little, and right about as often as it claims."""

import pandas as pd
import pytest

from monitor.notes.explanation import explain
from monitor.notes.market.inputs import Market
from tests.support import markit
from tests.support.markets import Valued, quotes
from tests.support.notes import DAY, note, valued

FULL_CURVE = {"1Y": 40, "2Y": 65, "3Y": 90, "4Y": 120, "5Y": 150, "7Y": 185, "10Y": 205}
PRICES = ["model_price_low", "model_price", "model_price_high"]


def low_price_high(curve, **terms):
    market = Market.of_day(DAY, {"A": curve}, {"EUR": {"5Y": 3.0}})
    return [explain(note(**terms), market, DAY).measures[name] for name in PRICES]


def test_a_long_bond_on_a_lone_quote_has_a_wide_range_and_one_within_a_curve_a_narrow_one():
    low, price, high = low_price_high({"5Y": 150}, maturity="2049-06-20")
    assert low < low_price_high(FULL_CURVE, maturity="2049-06-20")[1] < price - 5 < high
    low, price, high = low_price_high(FULL_CURVE, maturity="2027-12-20")
    assert low < price < high < low + 0.3


def test_a_short_note_on_a_lone_quote_may_be_worth_more():
    low, price, high = low_price_high({"5Y": 150}, maturity="2026-06-20")
    assert price - 0.4 < low < price < low_price_high(FULL_CURVE, maturity="2026-06-20")[1] < high


@pytest.mark.parametrize(("spread_bp", "year"), [(100, 2026), (300, 2027), (300, 2029), (789, 2028)])
def test_a_five_year_note_that_is_six_percent_too_dear_lies_outside(spread_bp, year):
    _, price, high = low_price_high({"5Y": spread_bp}, maturity=f"{year}-06-20")
    assert high < 1.06 * price


@pytest.mark.parametrize("terms", [{}, {"coupon_pct": 0, "frequency": 0}, {"recovery_pct": 0}])
def test_bid_and_ask_give_the_prices_at_bid_and_ask(terms):
    def first_row(spread_bp, **columns):
        return Valued(quotes(spread_bp=spread_bp, **columns), terms=terms).rows.loc[0]

    low, price, high = first_row(500, bid_bp=450, ask_bp=550)[PRICES]
    assert low - price == pytest.approx(first_row(550)["model_price"] - price, rel=0.03)
    assert high - price == pytest.approx(first_row(450)["model_price"] - price, rel=0.03)


def test_an_assumed_correlation_widens_the_range_and_a_given_one_does_not():
    spreads, basket = (
        dict.fromkeys("ABCDE", 200),
        {"references": list("ABCDE"), "structure": "first_to_default"},
    )
    low, _, high = (valued(spreads, **basket).measures[name] for name in PRICES)
    at = {level: valued(spreads, **basket, correlation=level).measures for level in (0.1, 0.8)}
    assert (low, high) == pytest.approx((at[0.1]["model_price"], at[0.8]["model_price"]))
    assert at[0.1]["model_price_low"] == at[0.1]["model_price_high"]


@pytest.mark.parametrize("kept", [["5Y"], ["1Y", "5Y", "10Y"]])
def test_ranges_on_real_curves_cut_down_hold_the_price_on_the_whole_curve(shared, kept):
    histories = ("cds-files/markit_mattel.csv", "jcpenney/JCP_dataframe.csv")
    cds = pd.concat(
        [
            markit.all_names(shared)[0],
            *(markit.history_as_names(shared / "data" / each, 10) for each in histories),
        ]
    )
    tenors = cds.groupby("entity").size()
    names, years = tenors.index[tenors == 11][::8], (2, 3, 7, 25)
    cds = cds[cds["entity"].isin(names)]
    held = markit.share_held(
        markit.bonds(names, years, cds[cds["tenor"].isin(kept)]), markit.bonds(names, years, cds)
    )
    assert held.between(0.78, 0.98).all(), held
    assert 0.85 < held.mean() < 0.95
