"""What every hazard method must do, and then each against a plain version of its paper's formulas."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import CubicSpline
from scipy.optimize import least_squares

from monitor.credit.hazard.methods import HAZARD_METHODS
from monitor.credit.hazard.rathgeber_wang import monotone_spline
from monitor.credit.legs import Contracts, cds_legs
from monitor.dates.cds import following
from monitor.dates.days import add_months, to_days
from monitor.rates.curves import Curves
from tests.support.curve_inputs import nodes_of, strips_of

ISDA, OKANE, RATHGEBER, MARTIN = HAZARD_METHODS.values()
DISCOUNT = Curves.flat(0.03)
TENORS = [6, 12, 24, 36, 48, 60, 84, 120, 180, 240, 360]
RISING = strips_of("2024-05-03", [12, 36, 60, 84, 120], [40, 90, 150, 185, 210])

every_method = pytest.mark.parametrize("fit", HAZARD_METHODS.values(), ids=HAZARD_METHODS)
bootstraps = pytest.mark.parametrize("fit", [ISDA, OKANE, RATHGEBER])


def assert_sound(result, strips):
    logs, inside = result.survival.logs, np.ones(len(result.survival.logs) - 1, dtype=bool)
    inside[result.survival.starts[1:-1] - 1] = False
    assert len(result.survival) == len(strips)
    assert np.isfinite(logs).all()
    assert (np.diff(logs)[inside] <= 0).all()
    assert (np.isfinite(result.error_bp) == strips.quoted).all()
    assert not (result.unmet & ~strips.quoted).any()


def hazards_of(result):
    days, logs = nodes_of(result.survival)
    return -365 * np.diff(logs, prepend=0) / np.diff(days, prepend=0)


def wild_strips(count):
    """From 1 to 40,000 bp, with gaps, and many that no survival curve can meet."""
    random = np.random.default_rng(7)
    walk = np.cumsum(random.normal(size=(count, 11)) * random.choice([0.02, 0.1, 0.4], (count, 1)), axis=1)
    spreads = 10 ** random.uniform(0, 4.6, (count, 1)) * np.exp(walk)
    gaps = random.random((count, 11)) < random.random((count, 1))
    gaps[np.arange(count), random.integers(0, 11, count)] = False
    days = random.integers(12_000, 21_000, count)
    return strips_of(days, TENORS, np.where(gaps, np.nan, spreads), random.uniform(0, 0.9, count))


@every_method
def test_wild_quotes_give_sound_curves_with_the_same_bits_in_any_batch(fit):
    strips = wild_strips(80)
    together = fit(strips, DISCOUNT)
    assert_sound(together, strips)
    for row in range(0, 80, 5):
        alone = fit(strips[row : row + 1], DISCOUNT)
        assert nodes_of(alone.survival) == nodes_of(together.survival, row)
        np.testing.assert_array_equal(alone.error_bp[0], together.error_bp[row])


@every_method
def test_no_rows_and_a_spread_of_zero(fit):
    assert len(fit(RISING[:0], DISCOUNT).survival) == 0
    riskless = fit(strips_of("2024-05-03", [12, 60], [0, 0]), DISCOUNT)
    assert riskless.survival.at(0, 3650) == pytest.approx(1, abs=1e-9)
    assert not riskless.unmet.any()


@every_method
def test_one_quote_gives_a_flat_hazard_that_follows_the_recovery(fit):
    """Survival is about exp(-spread * years / (1 - recovery))."""
    result = fit(strips_of("2024-06-20", [60], [[100], [100]], np.array([0.2, 0.6])), DISCOUNT)
    assert result.survival.at([0, 1], 1918) == pytest.approx([0.936, 0.876], abs=0.003)
    assert np.ptp(hazards_of(result)) < 1e-10
    assert np.abs(result.error_bp).max() < 1e-6


@every_method
def test_each_maturity_is_a_node_and_nodes_are_at_most_quarterly(fit):
    days = nodes_of(fit(RISING, DISCOUNT).survival)[0]
    assert set((RISING.maturities - RISING.trade_days).ravel()) <= set(days)
    assert np.diff(days).min() >= 89


@every_method
def test_a_basis_point_moves_survival_smoothly(fit):
    for quotes in ([40, 90, 150, 185, 210], [3000, 2500, 2200, 2050, 1950]):
        bumped = strips_of("2024-05-03", [12, 36, 60, 84, 120], np.add.outer(np.arange(9) / 4, quotes))
        moves = np.diff(fit(bumped, DISCOUNT).survival.log_at(np.arange(9), 1500))
        assert moves == pytest.approx(moves.mean(), rel=1e-3)
        assert moves.mean() == pytest.approx(-0.25e-4 / 0.6 * 1500 / 360, rel=0.25)  # the credit triangle


@every_method
def test_every_calendar_day_builds(fit):
    days = np.arange(to_days("2009-01-01"), to_days("2011-01-01"))  # with 20ths on Saturdays and Sundays
    strips = strips_of(days, [6, 60], np.full((len(days), 2), 100.0))
    result = fit(strips, DISCOUNT)
    assert_sound(result, strips)
    assert not result.unmet.any()
    assert -result.survival.log_at(np.arange(len(days)), 365) == pytest.approx(0.01 / 0.6, rel=0.02)


@every_method
def test_a_contract_in_its_last_days_builds(fit):
    days = to_days("2016-03-20") - np.arange(2, 6)
    strips = strips_of(days, [3, 60], [[80, 100]] * 4)
    assert_sound(result := fit(strips, DISCOUNT), strips)
    assert not result.unmet.any()


@every_method
def test_the_hazard_has_no_cap(fit):
    """QuantLib fails on these quotes by default. The hazards are its own, with its cap raised."""
    strips = strips_of("2019-03-22", [6, 12, 24, 36], [1214, 1769, 2471, 2816], 0.6)
    assert_sound(result := fit(strips, Curves.flat(0.01)), strips)
    assert not result.unmet.any()
    assert hazards_of(result).max() > 1
    if fit is ISDA:
        assert hazards_of(result) == pytest.approx([0.306, 0.733, 1.188, 2.809], rel=0.005)


@every_method
def test_a_name_close_to_default_is_fitted_as_far_as_can_be(fit):
    """The quotes of QuantLib's testIterativeBootstrapRetries, and a healthy name beside them."""
    quotes = [[29580, 30769, 29445, 28445, 27692, 27135], [100] * 6]
    strips = strips_of("2020-04-01", TENORS[:6], quotes, 0.035)
    assert_sound(result := fit(strips, Curves.flat(0.005)), strips)
    assert result.survival.at(0, 365) < 0.1
    assert not result.unmet[1].any()
    assert (np.abs(result.error_bp[~result.unmet]) < 0.01 * 1e4 * strips.coupons[~result.unmet]).all()
    if fit in (ISDA, OKANE):  # with a flat hazard to each maturity, the 2Y and later are too low to meet
        assert result.unmet[0].tolist() == [False, False, True, True, True, True]
        assert (result.error_bp[0, 2:] > 500).all()


@bootstraps
def test_an_inverted_curve_is_floored_at_the_tenor_that_cannot_be_met(fit):
    strips = strips_of("2003-06-19", [6, 12, 24, 36, 60, 84, 120], [800, 600, 450, 300, 200, 200, 200])
    assert_sound(result := fit(strips, DISCOUNT), strips)
    assert np.flatnonzero(result.unmet).tolist() == [3]
    assert 5 < result.error_bp[0, 3] < 15
    assert np.abs(result.error_bp[~result.unmet]).max() < 0.01


@every_method
def test_a_mildly_inverted_curve_builds_normally(fit):
    result = fit(strips_of("2024-05-03", [12, 24, 36, 60, 84], [750, 650, 550, 500, 450]), DISCOUNT)
    assert not result.unmet.any()
    assert hazards_of(result).min() > 0.03


@every_method
def test_a_liquid_quote_beyond_certain_default_is_unmet(fit):
    result = fit(strips_of("2024-05-03", [60, 120], [100, 5000]), DISCOUNT)
    assert result.unmet[0, 1]
    assert result.error_bp[0, 1] < 0


def test_a_negative_rate_may_cancel_the_hazard():
    contract = Contracts(to_days(["2021-07-26"]), to_days(["2026-06-20"]), np.array([0]))
    legs = cds_legs(contract, Curves.flat(-0.005), Curves.flat(0.005), np.array([0]))
    assert legs.default_leg == pytest.approx(0.005 * 1790 / 365, rel=1e-6)


def plain_spread(strips, column, survival, default_steps, accrued_share, days_a_year):
    trade, maturity = int(strips.trade_days[0]), int(strips.maturities[0, column])
    payments = [
        day - trade for day in following(add_months(maturity, np.arange(-120, 1, 3))) if day > trade + 1
    ]
    ends = [0, *(day - 1 for day in payments[:-1]), maturity - trade]
    protection = premium = 0
    for (begin, end), payment in zip(pairwise(ends), payments, strict=True):
        alive = survival(end) + accrued_share * (survival(begin) - survival(end))
        premium += (end - begin) / days_a_year * np.exp(-0.03 * payment / 365) * alive
        for early, late in pairwise(begin + (end - begin) * np.arange(default_steps + 1) // default_steps):
            protection += np.exp(-0.03 * late / 365) * (survival(early) - survival(late))
    return 0.6 * protection / premium


@pytest.mark.parametrize(
    ("fit", "pricer"), [(OKANE, (3, 0.5, 360)), (RATHGEBER, (1, 0, 365.25)), (MARTIN, (1, 0.5, 360))]
)
def test_errors_are_those_of_the_papers_own_pricer(fit, pricer):
    result = fit(RISING, DISCOUNT)
    spreads = [plain_spread(RISING, at, lambda day: result.survival.at(0, day), *pricer) for at in range(5)]
    assert 1e4 * (spreads - RISING.coupons[0]) == pytest.approx(result.error_bp[0], abs=1e-8)
    assert np.abs(result.error_bp).max() < (10 if fit is MARTIN else 1e-4)


def test_rathgeber_wang_has_the_papers_quarterly_default_probability():
    """At zero rates a quarter is fair when 0.6 q = 0.25 s (1 - q)."""
    survival = RATHGEBER(strips_of("2024-06-19", [60], [800]), Curves.flat(0.0)).survival
    assert 1 - survival.at(0, 365.25 / 4) == pytest.approx(0.02 / (0.6 + 0.02), rel=1e-4)


def test_the_spline_is_the_natural_one_unless_that_would_fall():
    knots, days = np.array([200, 565, 930, 1660]), np.arange(1, 1661)
    smooth, kinked = np.array([0.004, 0.015, 0.032, 0.08]), np.array([0.1, 0.2, 0.2, 0.21])
    ours = monotone_spline(
        np.array([4, 4]), np.tile(knots, 2), np.append(smooth, kinked), np.array([1660] * 2), np.tile(days, 2)
    )
    natural = [
        CubicSpline([0, *knots], [0, *heights], bc_type="natural")(days) for heights in (smooth, kinked)
    ]
    assert ours[:1660] == pytest.approx(natural[0], abs=1e-15)
    assert np.diff(natural[1]).min() < 0 <= np.diff(ours[1660:]).min()
    assert ours[1659 + knots].tolist() == kinked.tolist()


def test_martin_thompson_browne_finds_the_minimum_of_the_papers_objective():
    strips, sigmas = strips_of("2024-06-20", [12, 36, 60], [60, 180, 200]), np.array([1e-2, 1e-2, 1e-4])
    days, logs = nodes_of(MARTIN(strips, DISCOUNT).survival)
    quarters = np.diff(days, prepend=0) / (365.25 / 4)

    def logs_of(logits):
        return -np.cumsum(quarters * np.log1p(np.exp(logits)), axis=-1)

    def residuals(logits):
        survival = np.exp(np.interp(np.arange(days[-1] + 1), [0, *days], [0, *logs_of(logits)]))
        spreads = [plain_spread(strips, at, survival.__getitem__, 1, 0.5, 360) for at in range(3)]
        q = 1 / (1 + np.exp(-logits))
        squared = np.diff(q) * np.log(q[1:] / q[:-1]) - np.diff(q) * np.log((1 - q[1:]) / (1 - q[:-1]))
        distances = np.sign(np.diff(q)) * np.sqrt(squared / ((quarters[1:] + quarters[:-1]) / 2))
        return np.append((spreads - strips.coupons[0]) / sigmas, np.sqrt(2 * 10) * distances)

    best = least_squares(residuals, np.linspace(-5.5, -4.5, len(days)), method="lm", ftol=1e-13, xtol=1e-13)
    assert logs == pytest.approx(logs_of(best.x), abs=1e-6)


def test_martin_thompson_browne_trusts_liquid_tenors_and_narrow_markets():
    kinked = strips_of("2024-05-03", [12, 36, 60, 84, 120], [40, 140, 150, 185, 210])
    by_tenor = np.abs(MARTIN(kinked, DISCOUNT).error_bp[0])
    assert by_tenor[[2, 4]].max() < 0.01 < 5 < by_tenor[1]
    widths = np.array([[np.nan, 2e-4, 200e-4, np.nan, -1e-4]])  # the last is crossed, and says nothing
    by_width = np.abs(MARTIN(replace(kinked, bid_ask=widths), DISCOUNT).error_bp[0])
    assert by_width[[1, 4]].max() < 0.01 < 1 < by_width[2]


@pytest.fixture(scope="module")
def market(shared):
    """Markit's names of one day, and every fourth day of J. C. Penney."""
    names = pd.read_csv(shared / "data/cds-files/markit_all_names_2018-04-20.csv").rename(columns=str.strip)
    penney = pd.read_csv(shared / "data/jcpenney/JCP_dataframe.csv")[::4]
    columns = [*names.filter(like="Spread"), "Recovery"]
    percent = penney[columns].apply(lambda column: column.str.rstrip("%").astype(float))
    values = np.vstack([names[columns], percent / 100])
    days = np.append(
        np.full(len(names), to_days("2018-04-20")), to_days(pd.to_datetime(penney["Date"], format="%d-%b-%y"))
    )
    quoted = ~np.isnan(values[:, :-1]).all(axis=1)
    strips = strips_of(
        days[quoted], TENORS, 1e4 * values[quoted, :-1], np.nan_to_num(values[quoted, -1], nan=0.4)
    )
    return strips, ISDA(strips, DISCOUNT)


@every_method
def test_real_quotes_give_sound_curves_close_to_the_isda_ones(fit, market):
    strips, isda = market
    assert_sound(result := fit(strips, DISCOUNT), strips)
    assert result.unmet.any(axis=1).mean() < 0.02
    assert np.percentile(np.abs(result.error_bp[strips.quoted & ~result.unmet]), 99) < (
        15 if fit is MARTIN else 0.01
    )
    rows = np.arange(len(strips))
    assert np.abs(result.survival.at(rows, 1826) - isda.survival.at(rows, 1826)).max() < 0.04
