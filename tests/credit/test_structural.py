from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from scipy.stats import norm

from monitor.credit.structural.credit_grades import CreditGrades
from monitor.credit.structural.daily_inputs import VOLATILITY_WINDOW_DAYS, credit_grades_quotes, firm_days
from monitor.credit.structural.hull_nelken_white import equity_put, fit_hull_nelken_white, implied_volatility
from monitor.credit.structural.merton import MertonFirm, distance_to_default, fit_merton


def call(assets, strike, volatility, years, rate=0.0):
    """Black and Scholes: the value and the delta."""
    deviation = volatility * np.sqrt(years)
    d1 = (np.log(assets / strike) + rate * years) / deviation + deviation / 2
    return assets * norm.cdf(d1) - strike * np.exp(-rate * years) * norm.cdf(d1 - deviation), norm.cdf(d1)


@pytest.mark.parametrize("rate", [-0.005, 0.05])
def test_merton_finds_the_firm_behind_its_equity(rate):
    debt, volatility = (grid.ravel() for grid in np.meshgrid([0.1, 30, 70, 100, 150], [0.05, 0.25, 0.8]))
    equity, delta = call(100, debt, volatility, 5, rate)
    firm = fit_merton(equity, volatility * delta * 100 / equity, debt, rate)
    assert firm.asset_volatility == pytest.approx(volatility, rel=1e-6)
    assert firm.leverage == pytest.approx(debt * np.exp(-5 * rate) / 100, rel=1e-6)
    assert firm.spread_bp == pytest.approx(1e4 * (np.log(debt / (100 - equity)) / 5 - rate), abs=1e-3)


def test_merton_default_probability_matches_monte_carlo():
    assets = np.exp(0.25 * np.sqrt(5) * np.random.default_rng(1).standard_normal(400_000) - 0.25**2 * 2.5)
    firm = MertonFirm(np.array(0.6), np.array(0.25), 5)
    assert firm.default_probability == pytest.approx((assets < 0.6).mean(), abs=0.002)


def test_merton_has_no_answer_without_equity_volatility_or_debt():
    assert np.isnan(fit_merton([0, 3, 3], [0.3, 0, 0.3], [10, 10, 0], 0.02).spread_bp).all()


def test_the_default_point_counts_half_of_the_long_term_debt():
    equity, delta = call(100, 50, 0.2, 1, 0.03)
    distance = distance_to_default(equity, 0.2 * delta * 100 / equity, [80, 50], [20, np.nan], 0.03)
    assert distance == pytest.approx((np.log(100 / 50) + 0.03 - 0.02) / 0.2)


@pytest.mark.parametrize(("leverage", "moneyness", "life"), [(0.3, 1, 0.25), (0.8, 0.8, 1), (0.6, 0.9, 2.5)])
def test_the_compound_put_equals_its_expected_payoff(leverage, moneyness, life):
    equity = call(1, leverage, 0.25, 5)[0]

    def payoff(shock):
        assets = np.exp(0.25 * np.sqrt(life) * shock - 0.25**2 * life / 2)
        return max(moneyness - call(assets, leverage, 0.25, 5 - life)[0] / equity, 0) * norm.pdf(shock)

    price = equity_put(MertonFirm(np.array(leverage), np.array(0.25), 5), moneyness, life)
    assert price == pytest.approx(quad(payoff, -8, 1)[0], abs=1e-7)


def test_two_implied_volatilities_give_back_the_firm():
    firm = MertonFirm(np.array([0.1, 0.4, 0.7, 0.9]), np.array([0.4, 0.25, 0.15, 0.1]), 5)
    at_50, at_25 = (implied_volatility(firm, delta, 0.25) for delta in (0.5, 0.25))
    assert (at_25 > at_50).all()
    fitted = fit_hull_nelken_white(at_50, at_25, 0.25)
    assert fitted.leverage == pytest.approx(firm.leverage, rel=1e-4)
    assert fitted.asset_volatility == pytest.approx(firm.asset_volatility, rel=1e-4)


def test_a_skew_that_leverage_cannot_make_has_no_firm():
    assert np.isnan(fit_hull_nelken_white(0.3, [0.28, 0.3, 0.45, np.nan], 0.25).spread_bp).all()


def test_credit_grades_with_a_known_barrier_matches_monte_carlo():
    # Assets of 15 at a volatility of 30%, and a barrier of 5. A Brownian bridge covers the path between.
    end = 0.3 * np.sqrt(5) * np.random.default_rng(2).standard_normal(400_000) - 0.3**2 * 2.5
    crossed = np.exp(-2 * np.log(3) * np.maximum(end + np.log(3), 0) / (0.3**2 * 5))
    model = CreditGrades(np.array(10.0), np.array(0.45), np.array(10.0), barrier_deviation=0)
    assert model.default_probability(5) == pytest.approx(crossed.mean(), abs=0.002)


@pytest.mark.parametrize(("share_price", "equity_volatility"), [(0.5, 0.8), (1, 0.4), (3, 0.3)])
def test_the_credit_grades_spread_matches_its_closed_form(share_price, equity_volatility):
    rate, volatility = 0.05, equity_volatility * share_price / (share_price + 0.5)
    d, shift = (share_price + 0.5) / 0.5 * np.exp(0.09), 0.09 / volatility**2
    z = np.sqrt(0.25 + 2 * rate / volatility**2)

    def survival(years):
        a = volatility * np.sqrt(years + shift)
        return norm.cdf(-a / 2 + np.log(d) / a) - d * norm.cdf(-a / 2 - np.log(d) / a)

    def g(years):
        a = volatility * np.sqrt(years)
        return sum(d ** (0.5 + s * z) * norm.cdf(-np.log(d) / a - s * z * a) for s in (1, -1))

    h = np.exp(rate * shift) * (g(5 + shift) - g(shift))
    spread = rate * 0.5 * (1 - survival(0) + h) / (survival(0) - survival(5) * np.exp(-5 * rate) - h)
    model = CreditGrades(np.array(share_price), np.array(equity_volatility), np.array(1.0))
    assert model.spread_bp(5, rate, recovery=0.5) == pytest.approx(1e4 * spread * 360 / 365, rel=1e-7)


@pytest.fixture
def firm():
    days = pd.bdate_range("2018-01-01", "2023-12-29")
    closes = 20 * np.exp(np.cumsum(np.random.default_rng(3).normal(0, 0.4 / np.sqrt(261), len(days))))
    balance = pd.DataFrame({"date": days[::250], "entity": "Acme", "shares": 100.0})
    balance["debt"] = 2000.0 + 100 * balance.index
    return pd.DataFrame({"date": days, "entity": "Acme", "close": closes}), balance


@pytest.mark.parametrize("every", [1, 5])
def test_daily_and_weekly_closes_both_give_the_planted_volatility(firm, every):
    equity, balance = firm
    assert firm_days(equity[::every], balance).volatility.mean() == pytest.approx(0.4, rel=0.08)


def test_a_stand_in_quote_depends_on_its_own_window_alone(firm):
    whole = credit_grades_quotes(*firm, date(2018, 1, 1))
    for day in (date(2020, 6, 1), date(2022, 11, 1), date(2023, 12, 29)):
        window = pd.Timestamp(day - timedelta(VOLATILITY_WINDOW_DAYS)), pd.Timestamp(day)
        alone = credit_grades_quotes(*(rows[rows.date.between(*window)] for rows in firm), day)
        assert alone.tenor.tolist() == ["5Y"]
        assert alone.spread_bp.tolist() == whole[whole.date == window[1]].spread_bp.tolist()


def test_no_stand_in_quote_is_made_from_too_little(firm):
    equity, balance = firm
    for inputs in ((equity[:30], balance), (equity, balance[:0]), (equity[:0], balance)):
        assert credit_grades_quotes(*inputs, date(2018, 1, 1)).empty
