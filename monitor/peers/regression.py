"""A robust Bayesian regression that predicts each point from the others, for many small samples at once.

Arrays run over samples, then points. Each sample is solved by itself and stops by itself, so its result is
the same in any batch.
"""

from dataclasses import dataclass

import numpy as np

_MOST_PASSES = 12
_OUTLYING = 2.0  # standard deviations, beyond which a point loses weight
_NEARLY_WORST = 0.75  # after the first pass, the points this close to the worst lose weight with it
_SETTLED = 0.05  # the change of a weight that is worth another pass
_MEDIAN_TO_SIGMA = 1.4826
_PRIOR_POINTS = 4  # what the stated noise counts for, against the scatter that a sample shows


@dataclass(frozen=True)
class Fit:
    """`residual` is each point less what the others imply, and `sigma` the standard deviation of that."""

    residual: np.ndarray
    sigma: np.ndarray
    coefficients: np.ndarray


def medians(values: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """Of each row's `counted` values, as a column; NaN for a row with none."""
    ranked, count = np.sort(np.where(counted, values, np.nan), axis=1), counted.sum(axis=1, keepdims=True)
    lower, upper = (np.take_along_axis(ranked, at, axis=1) for at in ((count - 1) // 2, count // 2))
    return (lower + upper) / 2


def fit_leaving_out(features: np.ndarray, values: np.ndarray, noise: np.ndarray, trusted: np.ndarray) -> Fit:
    """Each coefficient has a standard normal prior. Points that are not `trusted` are only predicted.

    An outlier drags the fit, and so makes its neighbours look wrong too. The worst point therefore loses its
    weight first, and the rest are judged again without it.
    """
    weights = trusted.astype(float)
    fit = Fit(np.empty_like(values), np.empty_like(values), np.empty(features.shape[::2]))
    active = np.arange(len(values))
    for number in range(_MOST_PASSES):
        own_noise, own_weights, counted = noise[active], weights[active], trusted[active]
        residual, variance, fit.coefficients[active] = _solve(
            features[active] if number else features, values[active], own_weights / own_noise**2
        )
        sigma = np.sqrt(variance + own_noise**2)
        distance = np.where(counted, np.abs(residual) / sigma, 0)
        scatter = _scatter(distance, counted)
        fit.residual[active], fit.sigma[active] = residual, sigma * scatter

        suspects = np.where(own_weights == 1, distance, 0)
        worst = suspects.max(axis=1, keepdims=True) * (_NEARLY_WORST if number else 1)
        # One gross outlier inflates the scatter of a small sample, so the first pass goes by the noise.
        excess = np.maximum(distance / (_OUTLYING * (scatter if number else 1)), 1)
        wanted = np.where((own_weights < 1) | (suspects >= worst), counted / np.square(excess * excess), 1)
        weights[active] = wanted
        active = active[(np.abs(wanted - own_weights) > _SETTLED).any(axis=1)]
        if not len(active):
            break
    return fit


def _solve(
    features: np.ndarray, values: np.ndarray, precision: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The residuals and the variances of the fit with each point left out, and the coefficients with none."""
    weighted = features * precision[:, :, None]
    covariance = np.linalg.inv(weighted.transpose(0, 2, 1) @ features + np.eye(features.shape[2]))
    influence = features @ covariance
    coefficients = ((precision * values)[:, None, :] @ influence)[:, 0]
    variance = np.einsum("snp,snp->sn", influence, features)
    from_others = 1 - precision * variance
    fitted = np.einsum("snp,sp->sn", features, coefficients)
    return (values - fitted) / from_others, variance / from_others, coefficients


def _scatter(distance: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """How many times wider than its stated noise each sample is, and at least 1."""
    shown, points = _MEDIAN_TO_SIGMA * medians(distance, counted), counted.sum(axis=1, keepdims=True)
    return np.sqrt(np.maximum((_PRIOR_POINTS + points * shown**2) / (_PRIOR_POINTS + points), 1))
