import numpy as np
import pandas as pd
import pytest

from monitor.errors import InputError
from monitor.studies.lead_lag import study_lead_lag
from monitor.studies.price_discovery import Adjustment, half_life, johansen_test


def as_series(values):
    days = pd.bdate_range("2010-01-04", periods=len(values))
    return pd.Series(values[:, 0], days), pd.Series(values[:, 1], days)


def corrected(closed_by_cds, closed_by_other, days=3000, seed=1):
    """Two walks with independent unit shocks, each of which closes its share of yesterday's gap."""
    values = np.random.default_rng(seed).standard_normal((days, 2))
    for day in range(1, days):
        cds, other = values[day - 1]
        values[day] += [cds - closed_by_cds * (cds - other), other + closed_by_other * (cds - other)]
    return as_series(values)


@pytest.fixture(scope="module")
def planted():
    cds, other = corrected(0.05, 0.15)
    return 400 + 3 * cds, 100 - 0.5 * other


@pytest.fixture(scope="module")
def result(planted):
    return study_lead_lag(*planted)


def test_the_planted_error_correction_is_recovered(result):
    figures = result.figures
    assert figures["cointegrated"] is True
    assert figures["scale"] == "levels"
    assert figures["cds_share"] == pytest.approx(0.75, abs=0.06)
    assert figures["slope"] == pytest.approx(-6, rel=0.03)
    assert figures["half_life_days"] == pytest.approx(np.log(0.5) / np.log(0.8), rel=0.15)
    # With independent shocks of one size, both bounds are 0.15^2 / (0.15^2 + 0.05^2).
    assert [figures["hasbrouck_low"], figures["hasbrouck_high"]] == pytest.approx([0.9, 0.9], abs=0.06)
    assert result.tables["error_correction"].speed.tolist() == pytest.approx([-0.05, -0.15 / 6], rel=0.3)
    assert "the CDS leads" in result.conclusion


def test_a_shock_settles_at_its_weight_in_the_common_trend(result):
    last = result.tables["responses"].query("day == 100 and series == 'cds' and ordered_first == 'cds'")
    assert last.response.tolist() == pytest.approx([3 * 0.75, -3 * 0.25], abs=0.2)
    assert last.variance_share.sum() == pytest.approx(1)


@pytest.mark.parametrize(("cds_unit", "other_unit"), [(1e-4, 1), (1, 1e6)])
def test_shares_do_not_change_with_units(planted, result, cds_unit, other_unit):
    rescaled = study_lead_lag(planted[0] * cds_unit, planted[1] * other_unit).figures
    for name in ("cds_share", "hasbrouck_low", "hasbrouck_high", "half_life_days", "lags"):
        assert rescaled[name] == pytest.approx(result.figures[name], rel=1e-7)


def test_a_relation_in_logs_is_found_in_logs():
    cds, other = corrected(0.15, 0.0, days=1500)
    figures = study_lead_lag(200 * np.exp(0.04 * cds), 30 * np.exp(-0.02 * other)).figures
    assert figures["scale"] == "logs"
    assert figures["slope"] == pytest.approx(-2, rel=0.05)
    assert figures["cds_share"] < 0.12


def test_berndts_speeds_give_the_cds_most_of_the_discovery():
    # Equation 3.46 of Berndt and Veras de Melo (2003), whose own 0.02 leaves out the slope.
    adjustment = Adjustment(cds_speed=-0.0187, other_speed=0.0004, slope=155.3719)
    assert adjustment.gonzalo_granger_share == pytest.approx(0.77, abs=0.005)
    assert half_life(adjustment.closed_by_cds) == pytest.approx(36.7, abs=0.1)


def test_without_cointegration_a_var_in_differences_finds_the_leader():
    changes = np.random.default_rng(2).standard_normal((1000, 2))
    changes[2:, 0] -= 0.4 * changes[:-2, 1]
    result = study_lead_lag(*as_series(changes.cumsum(axis=0)))
    assert (result.figures["cointegrated"], result.figures["cds_share"]) == (False, None)
    assert (result.figures["model"], result.figures["lags"]) == ("VAR in differences", 2)
    assert "equity helps to predict the CDS, but not the reverse" in result.conclusion
    roots = result.tables["unit_roots"]
    assert (roots.adf_p < 0.01).tolist() == [False, True, False, True]
    assert (roots.kpss_p <= 0.01).tolist() == [True, False, True, False]


@pytest.mark.parametrize("stationary", [[1], [0, 1]])
def test_a_stationary_series_is_not_cointegration(stationary):
    noise = np.random.default_rng(3).standard_normal((600, 2))
    values = noise.cumsum(axis=0)
    values[:, stationary] = noise[:, stationary]
    result = study_lead_lag(*as_series(values))
    assert not result.figures["cointegrated"]
    assert "stationary" in result.conclusion


def test_random_walks_pass_johansens_test_one_time_in_twenty():
    walks = np.random.default_rng(4).standard_normal((400, 300, 2)).cumsum(axis=1)
    passed = [johansen_test(walk, 1).rejected[0] for walk in walks]
    assert np.mean(passed) == pytest.approx(0.05, abs=0.025)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda cds, other: (cds[:59], other), "at least 60 days"),
        (lambda cds, other: (cds * 0 + 100, other), "the CDS is constant"),
        (lambda cds, other: (cds, 2 * cds), "exactly together"),
        (lambda cds, other: (cds, cds.shift()), "exact function"),
    ],
)
def test_unusable_series_get_a_message(planted, spoil, message):
    with pytest.raises(InputError, match=message):
        study_lead_lag(*spoil(*planted))
