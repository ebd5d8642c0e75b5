"""Rolling least squares with Newey-West errors, for many series at once.

Every sum is taken element by element in a fixed order, so a window's result depends on that window
alone, to the last bit: not on where the arrays begin, nor on the other series.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

CONTROL_COVERAGE = 0.8  # a control enters a window only if it is known for this share of the observations
_COLLINEAR = 1e-10  # a regressor drops out if the earlier ones leave less than this share of its square
_WINDOWS_IN_CACHE = 5_000


@dataclass(frozen=True)
class Regression:
    """One fit for each row and series. NaN marks too short a window, or a regressor that dropped out."""

    observations: np.ndarray  # T x N
    intercept: np.ndarray  # T x N
    slopes: np.ndarray  # T x N x k
    errors: np.ndarray  # T x N x k, the slopes' Newey-West standard errors
    r_squared: np.ndarray  # T x N, not adjusted

    @property
    def t_values(self) -> np.ndarray:
        return self.slopes / np.where(self.errors > 0, self.errors, np.nan)


def rolling_regression(
    y: np.ndarray, x: np.ndarray, window: int = 60, lags: int = 3, min_observations: int = 20
) -> Regression:
    """Regress `y` (T x N) on a constant and `x` (T x N x k) over each row's latest `window` observations.

    A row is an observation if `y` and the first regressor are known. The other regressors are controls: an
    unknown value counts as zero, and a control that is mostly unknown or constant drops out of the window.
    Errors follow Newey and West (1987), with Bartlett weights over `lags` observations and no small-sample
    correction, as statsmodels' `fit(cov_type="HAC", cov_kwds={"maxlags": lags})`.
    """
    y, x = np.asarray(y, float), np.asarray(x, float)
    if y.ndim != 2 or x.ndim != 3 or x.shape[:2] != y.shape or not x.shape[2]:
        raise ValueError(f"y must be T x N and x must be T x N x k, not {y.shape} and {x.shape}")
    if not 0 <= lags < window or not 0 < min_observations <= window:
        raise ValueError("lags must be from 0 to window - 1, and min_observations from 1 to window")
    rows = np.concatenate([y[None], np.moveaxis(x, 2, 0)])
    earlier = np.full((len(rows), window, y.shape[1]), np.nan)
    return continue_regression(earlier, rows, lags, min_observations)


def continue_regression(latest: np.ndarray, rows: np.ndarray, lags: int, min_observations: int) -> Regression:
    """Fit each of `rows` (y and regressors, T, N), and roll `latest` (the same, window, N) on past them."""
    width, window, n_series = latest.shape
    observed = np.isfinite(rows[0]) & np.isfinite(rows[1])
    count = observed.cumsum(axis=0)
    total = observed.sum(axis=0)
    n_windows = total.max(initial=0) + 1
    packed = np.full((width, window + n_windows - 1, n_series), np.nan)
    packed[:, :window] = latest
    row, series = np.nonzero(observed)
    packed[:, window - 1 + count[row, series], series] = rows[:, row, series]
    latest[:] = packed[:, total + np.arange(window)[:, None], np.arange(n_series)]

    fits = np.empty((2 * width + 1, n_windows, n_series))
    step = max(1, _WINDOWS_IN_CACHE // n_windows)
    for first in range(0, n_series, step):
        block = np.s_[:, :, first : first + step]
        fits[block] = _fit_windows(np.ascontiguousarray(packed[block]), window, lags)
    fits[1:, fits[0] < max(min_observations, width + 1)] = np.nan
    fits = fits[:, count, np.arange(n_series)]
    slopes, errors = (np.moveaxis(part, 0, 2) for part in np.split(fits[3:], 2))
    return Regression(fits[0].astype(int), fits[1], slopes, errors, fits[2])


def _fit_windows(packed: np.ndarray, window: int, lags: int) -> np.ndarray:
    """Stack the count, intercept, R squared, slopes and errors of every window along axis 1."""
    known = np.isfinite(packed)
    present = [1, *(column for column in range(2, len(packed)) if known[column].any())]
    values = np.where(known, packed, 0.0)
    design = np.stack([known[0].astype(float), *values[present], values[0]])  # constant, regressors, y
    size = len(design) - 1

    upper = np.triu_indices(size + 1)
    sums = _window_sums(design[upper[0]] * design[upper[1]], window)
    swept = np.empty((size + 1, *(size + 1, *sums.shape[1:])))
    swept[upper] = swept[upper[::-1]] = sums
    count, squares = sums[0], swept[range(size), range(size)]
    covered = _window_sums(known[[0, *present]].astype(float), window) >= CONTROL_COVERAGE * count

    # Goodnight's sweep leaves minus the inverse of X'X, the coefficients, and the residual sum of squares.
    used = np.empty(covered.shape, bool)
    for pivot in range(size):
        used[pivot] = covered[pivot] & (swept[pivot, pivot] > _COLLINEAR * squares[pivot])
        inverse = used[pivot] / np.where(used[pivot], swept[pivot, pivot], 1.0)
        scaled = swept[pivot] * inverse
        swept -= swept[pivot][:, None] * scaled
        swept[pivot] = swept[:, pivot] = scaled
        swept[pivot, pivot] = -inverse
        if pivot == 0:
            variation = np.where(swept[size, size] > 0, swept[size, size], np.nan)

    fits = np.full((2 * len(packed) + 1, *count.shape), np.nan)
    fits[0], fits[1], fits[2] = count, swept[size, 0], 1 - swept[size, size] / variation
    errors = np.sqrt(_newey_west(design, swept[1:, :size], window, lags))
    fits[np.add(present, 2)] = np.where(used[1:], swept[size, 1:size], np.nan)
    fits[np.add(present, len(packed) + 1)] = np.where(used[1:], errors, np.nan)
    return fits


def _newey_west(design: np.ndarray, weights: np.ndarray, window: int, lags: int) -> np.ndarray:
    """The slopes' variances. `weights` holds each slope's row of the inverse, then the coefficients.

    The Bartlett-weighted autocovariances of a series add up to the squares of its moving sums over
    `lags + 1` terms, divided by `lags + 1`.
    """
    n_windows = weights.shape[2]
    moving, variance = np.zeros((2, len(weights) - 1, *weights.shape[2:]))
    combined, scratch = np.empty((2, len(weights), *weights.shape[2:]))
    influences: deque[np.ndarray] = deque()
    for place in range(window + lags):
        if place < window:
            *regressors, y = design[:, place : place + n_windows]
            np.multiply(weights[:, 0], regressors[0], out=combined)
            for column in range(1, len(regressors)):
                combined += np.multiply(weights[:, column], regressors[column], out=scratch)
            combined[-1] -= y
            influences.append(combined[:-1] * combined[-1])
            moving += influences[-1]
        if place > lags:
            moving -= influences.popleft()
        variance += np.multiply(moving, moving, out=scratch[:-1])
    return variance / (lags + 1)


def _window_sums(values: np.ndarray, window: int) -> np.ndarray:
    """Sums of `window` neighbours along axis 1, by doubling. A running total would carry old rounding."""
    n_windows = values.shape[1] - window + 1
    total, start = np.zeros_like(values[:, :n_windows]), 0
    for span in (1 << bit for bit in range(window.bit_length())):
        if span > 1:
            values = values[:, : -span // 2] + values[:, span // 2 :]
        if window & span:
            total += values[:, start : start + n_windows]
            start += span
    return total
