"""The CDS pricers against figures that others have published. Each set names its source."""

import json
from dataclasses import replace

import numpy as np
import pytest

from monitor.credit.cds.conversion import flat_hazard_legs
from monitor.credit.hazard.isda import fit_isda
from monitor.credit.hazard.okane_turnbull import PRICER, fit_okane_turnbull
from monitor.credit.hazard.strips import Strips
from monitor.credit.legs import Contracts, cds_legs, coupon_periods
from monitor.dates.cds import cash_settlement, following
from monitor.dates.daycounts import DayCount, year_fraction
from monitor.dates.days import add_months, to_days
from monitor.ragged import starts_of
from monitor.rates.bootstrap import bootstrap
from monitor.rates.curves import Curves
from monitor.rates.quotes import Flows, RateQuotes
from tests.support.curve_inputs import built, rate_rows

# Markit's calculator, as carried by QuantLib's test-suite/creditdefaultswap.cpp.
# fmt: off
USD_RATES = {
    "deposit_months": [1, 2, 3, 6, 9, 12],
    "deposit_rates": [0.003081, 0.005525, 0.007163, 0.012413, 0.014, 0.015488],
    "swap_years": [2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 15, 20, 25, 30],
    "swap_rates": [0.011907, 0.01699, 0.021198, 0.02444, 0.026937, 0.028967, 0.030504, 0.031719, 0.03279,
                   0.034535, 0.036217, 0.036981, 0.037246, 0.037605],
}
USD_QUOTES = [(0.001, 0.2), (0.001, 0.4), (0.1, 0.2), (0.1, 0.4)]  # quoted spread and recovery
USD_UPFRONTS = {
    "2010-06-20": [-97798.29358, -97776.11889, 914971.5977, 894985.6298],
    "2011-06-20": [-186921.3594, -186839.8148, 1646623.672, 1579803.626],
    "2012-06-20": [-274298.9203, -274122.4725, 2279730.93, 2147972.527],
    "2016-06-20": [-592420.2297, -591571.2294, 3993550.206, 3545843.418],
    "2019-06-20": [-797501.1422, -795915.9787, 4702034.688, 4042340.999],
}
EUR_RATES = {
    "deposit_months": [1, 3, 6, 12],
    "deposit_rates": [-0.0056, -0.00544, -0.00519, -0.00493],
    "swap_years": [2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 15, 20, 30],
    "swap_rates": [-0.00482, -0.00442, -0.00399, -0.00352, -0.00297, -0.00237, -0.00176, -0.00114, -0.00054,
                   0.00057, 0.00188, 0.00294, 0.00282],
}
# The test results of cdsmodel.com, from the same file.
ACCRUED = {
    "2009-03-18": 24166.67, "2009-03-19": 0.0, "2009-03-20": 277.78, "2009-03-23": 1111.11,
    "2009-06-19": 25555.56, "2009-06-20": 25833.33, "2009-06-21": 0.0, "2009-06-22": 277.78,
    "2014-06-18": 25277.78, "2014-06-19": 25555.56,
}
# O'Kane and Turnbull (2003), Valuation of Credit Default Swaps, figures 10 to 12.
FIGURE_MONTHS = [6, 12, 24, 36, 60, 84, 120]
FIGURE_10 = {
    "spread_bp": [100, 110, 120, 140, 150, 160, 165],
    "hazard_pct": [1.6832, 2.0203, 2.195, 3.0838, 2.8126, 3.2054, 3.0386],
}
FIGURE_11 = {
    "spread_bp": [800, 600, 450, 300, 200, 200, 200],
    "hazard_pct": [13.2731, 6.5547, 4.8028, -0.4883, 0.5448, 3.3592, 3.3593],
}
FIGURE_12 = {
    "cds_spread_bp": [110, 120, 130, 140, 150],
    "libor_pct": [1.35, 1.43, 1.9, 2.47, 2.936, 3.311],
    "risky_pv01": 3.899, "breakeven_spread_bp": 142.7, "protection_pv": 557872, "mark_to_market": -223516,
}
# fmt: on


@pytest.fixture
def reference(shared):
    return lambda name: json.loads((shared / "reference" / f"{name}.json").read_text())


def markit_curve(date, currency, rates):
    deposit, swap = (
        {f"{count}{unit}": 100 * rate for count, rate in zip(rates[lengths], rates[values], strict=True)}
        for unit, lengths, values in (
            ("M", "deposit_months", "deposit_rates"),
            ("Y", "swap_years", "swap_rates"),
        )
    )
    return built(rate_rows(date, currency, deposit=deposit, swap=swap)).curves


def contracts(trades, maturities, accrual_start=None, coupon_months=3):
    trades, maturities = np.broadcast_arrays(np.atleast_1d(to_days(trades)), to_days(maturities))
    starts = accrual_start and np.full(len(trades), to_days(accrual_start))
    return Contracts(trades, maturities, np.zeros(len(trades), dtype=int), starts, coupon_months)


def strip(trade, maturities, coupons, recovery=0.4, accrual_start=None):
    one = contracts(trade, trade, accrual_start)
    quotes = np.atleast_2d(to_days(maturities)), np.atleast_2d(coupons)
    return Strips(
        one.trade_days, one.discount_rows, np.array([recovery]), *quotes, accrual_starts=one.accrual_starts
    )


def zero_curve(case):
    return Curves.from_zero_rates(
        np.rint(365 * np.array(case["discount_times"])), case["discount_zero_rates"]
    )


def test_the_twenty_markit_upfronts_to_a_cent():
    spreads, recoveries = np.array(USD_QUOTES * len(USD_UPFRONTS)).T
    traded = contracts("2009-05-21", np.repeat(list(USD_UPFRONTS), 4))
    discount = markit_curve("2009-05-21", "USD", USD_RATES)
    upfronts = flat_hazard_legs(traded, discount, recoveries, spreads).clean_upfront(0.01, recoveries)
    assert 1e7 * upfronts == pytest.approx(np.ravel(list(USD_UPFRONTS.values())), abs=0.01)
    back = flat_hazard_legs(traded, discount, recoveries, np.full(20, 0.01), upfronts)
    assert back.par_spread(recoveries) == pytest.approx(spreads, abs=1e-13)


def test_markit_in_euros_at_negative_rates_with_upfront_accrued_and_cash_apart():
    discount = markit_curve("2021-07-26", "EUR", EUR_RATES)
    assert discount.at(0, 1826) > 1
    legs = flat_hazard_legs(
        contracts("2021-07-26", "2026-06-20"), discount, np.array([0.4]), np.array([0.006713])
    )
    today = 1e6 * legs.settlement_discount
    assert today * legs.clean_upfront(0.01, 0.4) == pytest.approx(-16_070.7, abs=0.05)
    assert today * legs.cash_amount(0.01, 0.4) == pytest.approx(-17_070.77, abs=0.05)
    assert 1e6 * 0.01 * legs.accrued == pytest.approx(1000)
    assert cash_settlement(to_days("2021-07-26")) == to_days("2021-07-29")
    protection_less_premiums = 1e6 * (0.6 * legs.default_leg - 0.01 * legs.annuity)
    assert protection_less_premiums - today * legs.cash_amount(0.01, 0.4) == pytest.approx(0, abs=1e-8)


def test_isda_accrued_amounts():
    flat = Curves.flat(0.02)
    legs = cds_legs(contracts(list(ACCRUED), "2014-06-20"), flat, flat, np.zeros(len(ACCRUED), dtype=int))
    assert 1e7 * 0.01 * legs.accrued == pytest.approx(list(ACCRUED.values()), abs=0.01)


def test_a_saturday_maturity_accrues_through_the_20th_and_pays_on_monday():
    saturday = contracts("2010-01-15", "2010-03-20")
    _, *period = coupon_periods(saturday)
    assert np.ravel(period).tolist() == to_days(["2009-12-21", "2010-03-21", "2010-03-22"]).tolist()
    legs = cds_legs(saturday, Curves.flat(0.0), Curves.flat(0.05), np.array([0]))
    assert legs.default_leg == pytest.approx(1 - np.exp(-0.05 * 64 / 365), abs=1e-15)


def paper_strip(months, spreads_bp):
    maturities = add_months(to_days("2003-06-20"), np.array(months))
    return strip("2003-06-19", maturities, np.array(spreads_bp) / 1e4)


def paper_hazards_pct(spreads_bp):
    """The paper gives no discount curve for these figures; 3% is a guess."""
    quotes = paper_strip(FIGURE_MONTHS, spreads_bp)
    fit, days = (
        fit_okane_turnbull(quotes, Curves.flat(0.03)),
        np.append(0, quotes.maturities - quotes.trade_days),
    )
    return -36_500 * np.diff(fit.survival.log_at(0, days)) / np.diff(days), fit


def test_okane_turnbull_rising_curve():
    assert paper_hazards_pct(FIGURE_10["spread_bp"])[0] == pytest.approx(FIGURE_10["hazard_pct"], abs=0.02)


def test_okane_turnbull_inverted_curve_is_floored_where_the_paper_goes_negative():
    hazards, fit = paper_hazards_pct(FIGURE_11["spread_bp"])
    negative = np.array(FIGURE_11["hazard_pct"]) < 0
    assert (hazards == 0).tolist() == fit.unmet[0].tolist() == negative.tolist()
    assert hazards[:3] == pytest.approx(FIGURE_11["hazard_pct"][:3], rel=0.02)
    assert 300 + fit.error_bp[0, 3] == pytest.approx(310, rel=0.01)  # its lowest 3Y with a positive hazard


def okane_turnbull_valuation(discount):
    fit = fit_okane_turnbull(paper_strip([12, 24, 36, 48, 60], FIGURE_12["cds_spread_bp"]), discount)
    weights = PRICER.weights(strip("2003-06-19", "2007-09-20", 0.02), discount)
    (default_leg,), (annuity,) = weights.legs(fit.survival.at(0, weights.days))
    values = [
        annuity,
        6e3 * default_leg / annuity,
        6e6 * default_leg,
        1e7 * (0.6 * default_leg - 0.02 * annuity),
    ]
    names = ["risky_pv01", "breakeven_spread_bp", "protection_pv", "mark_to_market"]
    assert values == pytest.approx([FIGURE_12[name] for name in names], rel=0.01)
    return fit.survival


def test_okane_turnbull_mark_to_market_from_libor():
    six_months, one_year, *swaps = FIGURE_12["libor_pct"]
    swap = dict(zip(["2Y", "3Y", "4Y", "5Y"], swaps, strict=True))
    quotes = rate_rows("2003-06-19", "USD", deposit={"6M": six_months, "1Y": one_year}, swap=swap)
    okane_turnbull_valuation(built(quotes).curves)


def test_okane_turnbull_mark_to_market_on_the_papers_discount_factors(reference):
    figure = reference("okane_turnbull_2003")["figure_12"]
    days = to_days(figure["payment_dates"]) - to_days(figure["valuation_date"])
    survival = okane_turnbull_valuation(
        Curves.from_nodes([len(days)], days, np.log(figure["discount_factors"]))
    )
    assert 100 * survival.at(0, days) == pytest.approx(figure["survival_pct"], abs=0.1)


def test_the_figures_above_are_those_of_the_reference_files(reference):
    usd, eur = reference("markit_usd_2009_upfronts"), reference("markit_eur_2021_negative_rates")
    paper = reference("okane_turnbull_2003")
    pairs = [(USD_RATES, usd["rates"]), (EUR_RATES, eur["rates"])]
    pairs += [(ours, paper[f"figure_{n}"]) for n, ours in enumerate([FIGURE_10, FIGURE_11, FIGURE_12], 10)]
    for ours, theirs in pairs:
        assert ours == {key: theirs[key] for key in ours}
    assert [tuple(case.values()) for case in usd["cases"]] == [
        (maturity, *quote, upfront)
        for maturity, upfronts in USD_UPFRONTS.items()
        for quote, upfront in zip(USD_QUOTES, upfronts, strict=True)
    ]
    assert [case["value"] for case in eur["cases"]] == [-16_070.7, -17_070.77]
    assert {case["trade_date"]: case["accrued"] for case in reference("isda_accrued")["cases"]} == ACCRUED


def test_the_isda_excel_converter_both_ways(reference):
    file = reference("isda_excel_quote_conversion")
    discount, recovery = zero_curve(file), np.array([file["recovery"]])
    for case in file["cases"]:
        traded = contracts(file["trade_date"], file["maturity"], file["accrual_start"], case["coupon_months"])
        spread, coupon, upfront = (
            np.array([case[key]]) for key in ("quoted_spread", "coupon", "clean_upfront")
        )
        legs = flat_hazard_legs(traded, discount, recovery, spread)
        assert legs.clean_upfront(coupon, recovery) == pytest.approx(upfront, abs=1e-11)
        legs = flat_hazard_legs(traded, discount, recovery, coupon, upfront)
        assert legs.par_spread(recovery) == pytest.approx(spread, abs=1e-11)


@pytest.mark.parametrize("number", range(3))
def test_strata_nodes_from_par_spreads_quoted_spreads_and_upfronts(reference, number):
    case = reference("strata_bootstrap_nodes")["cases"][number]
    discount, quotes = zero_curve(case), np.array(case["quotes"])
    strips = strip(case["trade_date"], case["maturities"], quotes, case["recovery"], case["accrual_start"])
    if case["quote_type"] == "quoted_spread":
        traded = contracts(case["trade_date"], case["maturities"], case["accrual_start"])
        legs = flat_hazard_legs(traded, discount, np.full(len(quotes), case["recovery"]), quotes)
        quotes = legs.clean_upfront(case["coupon"], case["recovery"])
    if case["coupon"]:
        strips = replace(strips, coupons=np.full((1, len(quotes)), case["coupon"]), upfronts=quotes[None])
    years = np.array(case["node_times"])
    hazards = -fit_isda(strips, discount).survival.log_at(0, 365 * years) / years
    assert hazards == pytest.approx(case["zero_hazard_original_isda"], abs=1e-12)


def strata_curve(case, rates):
    """Its instruments are no market's: three days from the snap to spot, and dates that simply follow."""
    spot, dates, amounts = cash_settlement(to_days(case["snap_date"])), [], []
    terms = [([0, months], DayCount.ACT_360) for months in rates["deposit_months"]]
    terms += [(12 * np.arange(years + 1), DayCount.THIRTY_360) for years in rates["swap_years"]]
    for (months, day_count), rate in zip(terms, rates["deposit_rates"] + rates["swap_rates"], strict=True):
        days = following(add_months(spot, np.array(months)))
        paid = case["rate_scale"] * rate * year_fraction(day_count, days[:-1], days[1:])
        dates.append(days - to_days(case["trade_date"]))
        amounts.append([-1, *paid[:-1], 1 + paid[-1]])
    counts, ends = np.array(list(map(len, dates))), np.array([days[-1] for days in dates])
    quotes = RateQuotes(*[np.zeros(len(ends))] * 5, ends, starts_of(counts)[:-1], counts)
    logs = bootstrap(quotes, Flows(np.concatenate(dates), np.concatenate(amounts)), np.array([len(ends)]))
    return Curves.from_nodes([len(ends)], ends, logs)


@pytest.mark.parametrize("number", range(3))
def test_isda_survival_probabilities_in_strata(reference, number):
    file = reference("strata_isda_survival")
    case = file["cases"][number]
    strips = strip(
        case["trade_date"], case["maturities"], case["par_spreads"], case["recovery"], case["accrual_start"]
    )
    survival = fit_isda(strips, strata_curve(case, file["rates"])).survival
    days = 365 * np.array(file["observation_times"])
    assert survival.at(0, days) == pytest.approx(case["survival_original_isda"], abs=1e-12)
