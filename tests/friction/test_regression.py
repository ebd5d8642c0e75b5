import numpy as np
import pytest
import statsmodels.api as sm

from monitor.friction.regression import rolling_regression


@pytest.fixture
def series():
    """Autocorrelated, fat-tailed errors; regressors on the scales of a log spread, a share and a volume."""
    rng = np.random.default_rng(1)
    x = rng.standard_t(4, (130, 3, 3)) * [0.03, 0.015, 1e6]
    noise = rng.standard_t(4, (131, 3)) * 0.002
    return 1e-4 + x @ [-0.14, 0.02, 1e-10] + np.diff(noise, axis=0), x


def assert_matches_statsmodels(fit, row, column, y, x, lags=3):
    scale = x.std(axis=0)  # statsmodels loses digits when one column is a million times another
    peer = sm.OLS(y, sm.add_constant(x / scale)).fit(cov_type="HAC", cov_kwds={"maxlags": lags})
    used = np.isfinite(fit.slopes[row, column])
    assert fit.observations[row, column] == len(y)
    assert fit.intercept[row, column] == pytest.approx(peer.params[0], rel=1e-8, abs=0)
    assert fit.r_squared[row, column] == pytest.approx(peer.rsquared, rel=1e-8, abs=0)
    expected = peer.params[1:] / scale, peer.bse[1:] / scale, peer.tvalues[1:]
    for ours, theirs in zip((fit.slopes, fit.errors, fit.t_values), expected, strict=True):
        np.testing.assert_allclose(ours[row, column, used], theirs, rtol=1e-8)


@pytest.mark.parametrize(("window", "lags", "k"), [(60, 3, 3), (60, 0, 1), (25, 7, 2), (64, 5, 3)])
def test_coefficients_and_errors_match_statsmodels(series, window, lags, k):
    y, x = series
    fit = rolling_regression(y, x[..., :k], window, lags)
    assert np.isnan(fit.slopes[:19]).all()
    for row in range(19, len(y), 5):
        rows = slice(max(0, row + 1 - window), row + 1)
        assert_matches_statsmodels(fit, row, row % 3, y[rows, row % 3], x[rows, row % 3, :k], lags)


def test_a_window_holds_the_latest_observations_however_far_apart(series):
    y, x = series
    y[1::3, 0] = x[-1, 0, 0] = np.nan
    kept = np.flatnonzero(np.isfinite(y[:, 0] + x[:, 0, 0]))[-60:]
    assert_matches_statsmodels(rolling_regression(y, x), -1, 0, y[kept, 0], x[kept, 0])


@pytest.mark.parametrize("fault", ["missing", "mostly missing", "constant", "collinear"])
def test_a_useless_control_drops_out(series, fault):
    y, x = series
    half_known = np.where(np.arange(len(y)) % 2, x[:, 0, 1], np.nan)
    control = {"missing": np.nan, "mostly missing": half_known, "constant": 0.1, "collinear": 3 * x[:, 0, 0]}
    x[:, 0, 1] = control[fault]
    fit = rolling_regression(y, x)
    assert_matches_statsmodels(fit, -1, 0, y[-60:, 0], x[-60:, 0, [0, 2]])
    assert_matches_statsmodels(fit, -1, 1, y[-60:, 1], x[-60:, 1])


def test_a_controls_odd_missing_day_counts_as_no_change(series):
    y, x = series
    x[-5, 0, 1] = np.nan
    assert_matches_statsmodels(rolling_regression(y, x), -1, 0, y[-60:, 0], np.nan_to_num(x[-60:, 0]))


def test_a_frozen_price_has_a_zero_slope_and_no_t_value(series):
    fit = rolling_regression(np.zeros((130, 3)), series[1])
    assert (fit.slopes[-1] == 0).all()
    assert np.isnan(fit.t_values[-1]).all()
    assert np.isnan(fit.r_squared[-1]).all()


def test_bad_arguments_are_named(series):
    y, x = series
    with pytest.raises(ValueError, match="x must be T x N x k"):
        rolling_regression(y, x[..., 0])
    with pytest.raises(ValueError, match="lags"):
        rolling_regression(y, x, window=20, lags=20)
