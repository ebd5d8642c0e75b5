"""Least squares and unit-root tests through statsmodels, guarded against the data that breaks them."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS
from statsmodels.tools.sm_exceptions import InterpolationWarning
from statsmodels.tsa.adfvalues import mackinnonp
from statsmodels.tsa.stattools import adfuller, kpss

Fit = Any  # statsmodels' RegressionResults
_LONGEST_ADF_LAG = 10


def varies(values: pd.Series | np.ndarray) -> bool:
    """Whether the values differ by more than rounding."""
    numbers = np.asarray(values, dtype=float)
    numbers = numbers[np.isfinite(numbers)]
    return len(numbers) > 1 and bool(np.ptp(numbers) > 1e-10 * max(np.abs(numbers).max(), 1e-2))


def usable_regressors(regressors: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, str]]:
    """Drop each column that is constant or follows from earlier ones, and say why."""
    kept, dropped = list[str](), {}
    for name in regressors.columns:
        if not varies(regressors[name]):
            dropped[name] = "no variation"
        elif kept and np.linalg.eigvalsh(np.corrcoef(regressors[[*kept, name]], rowvar=False))[0] < 1e-10:
            dropped[name] = "implied by other regressors"
        else:
            kept.append(name)
    return regressors[kept], dropped


def with_constant(regressors: pd.DataFrame) -> pd.DataFrame:
    return regressors.assign(constant=1.0)[["constant", *regressors]].astype(float)


def fit_newey_west(outcome: pd.Series, regressors: pd.DataFrame, lags: int) -> Fit:
    return OLS(outcome, with_constant(regressors)).fit(cov_type="HAC", cov_kwds={"maxlags": lags}, use_t=True)


def fit_instrumented(
    outcome: pd.Series, regressors: pd.DataFrame, instruments: pd.DataFrame, lags: int
) -> Fit:
    """Two-stage least squares with Newey-West errors, which statsmodels' IV2SLS does not offer."""
    predicted = regressors.apply(lambda column: OLS(column, with_constant(instruments)).fit().fittedvalues)
    slopes = OLS(outcome, with_constant(predicted)).fit().params[regressors.columns]
    # This outcome has the same slopes, and its residuals are those of the real regressors.
    return fit_newey_west(outcome - (regressors - predicted) @ slopes, predicted, lags)


def fit_persistent(outcome: pd.Series, regressors: pd.DataFrame) -> tuple[Fit, int]:
    """A regression in levels, with as many Newey-West lags as its residuals call for (Andrews 1991)."""
    residuals = OLS(outcome, with_constant(regressors)).fit().resid.to_numpy()
    persistence = np.clip(residuals[1:] @ residuals[:-1] / max(residuals @ residuals, 1e-300), 0, 0.999)
    bandwidth = 1.1447 * (len(outcome) * (2 * persistence / (1 - persistence**2)) ** 2) ** (1 / 3)
    lags = int(min(bandwidth, len(outcome) / 4))
    return fit_newey_west(outcome, regressors, lags), lags


def coefficients(fit: Fit) -> pd.DataFrame:
    table = pd.DataFrame({"coefficient": fit.params, "se": fit.bse, "t": fit.tvalues, "p": fit.pvalues})
    return table.rename_axis("regressor").reset_index()


def adf_test(values: pd.Series) -> tuple[float, float]:
    """Augmented Dickey-Fuller with a constant: the statistic and its p-value. The null is a unit root."""
    series = values.dropna().to_numpy(dtype=float)
    if not varies(series) or len(series) < 12:
        return np.nan, np.nan
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a series that rarely moves makes some trial lags singular
        found = adfuller(series, maxlag=min(_LONGEST_ADF_LAG, len(series) // 6))
    return float(found[0]), float(found[1])


def may_be_spurious(fit: Fit) -> bool:
    """Whether the residuals of a regression in levels may have a unit root (Engle and Granger, at 5%)."""
    statistic, _ = adf_test(fit.resid)
    return bool(np.isfinite(statistic) and mackinnonp(statistic, N=min(len(fit.params), 6)) > 0.05)


def kpss_test(values: pd.Series) -> tuple[float, float]:
    """KPSS with a constant. The null is stationarity; the tables give p between 0.01 and 0.10 only."""
    series = values.dropna().to_numpy(dtype=float)
    if not varies(series):
        return np.nan, np.nan
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InterpolationWarning)
        warnings.simplefilter("ignore", FutureWarning)
        found = kpss(series)
    return float(found[0]), float(found[1])
