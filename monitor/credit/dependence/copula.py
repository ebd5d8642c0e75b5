"""Two names under a Gaussian copula, exactly, and any number of names under a full correlation matrix.

SciPy loads only where it is needed. Most notes with an issuer do without, which starts a run sooner.
"""

from functools import cache
from statistics import NormalDist

import numpy as np

_FURTHEST = 8.3  # standard deviations: beyond this a probability rounds to 0 or 1
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_STRONG = 0.8  # up to this correlation the eight nodes are good to 1e-9
# The threshold is smooth in the log of the cumulative hazard, and is tabulated over this range of it.
_LEAST_LOG_HAZARD, _MOST_LOG_HAZARD, _STEPS_A_UNIT = -37.5, 3.625, 128


def thresholds(probability: np.ndarray) -> np.ndarray:
    from scipy.special import ndtri

    return np.clip(ndtri(probability), -_FURTHEST, _FURTHEST)


@cache
def _cubics() -> np.ndarray:
    """By power, highest first, and by step of the table: the cubic through four thresholds in that step."""
    within = np.linspace(0, 1, 4)
    steps = np.arange((_MOST_LOG_HAZARD - _LEAST_LOG_HAZARD) * _STEPS_A_UNIT + 1)
    hazards = np.exp(_LEAST_LOG_HAZARD + (steps + within[:, None]) / _STEPS_A_UNIT)
    # From the nearer tail, since a probability close to 1 has lost its digits.
    survival, default = np.exp(-hazards), -np.expm1(-hazards)
    of_tail = np.vectorize(NormalDist().inv_cdf, [float])(np.minimum(survival, default))
    exact = np.where(survival < default, of_tail, -of_tail)
    # Not a matrix product, whose last bits may depend on the number of threads.
    return (np.linalg.inv(np.vander(within))[:, :, None] * exact).sum(axis=1)


def thresholds_of_logs(log_survival: np.ndarray) -> np.ndarray:
    """`thresholds(exp(log_survival))` to 1e-11, from a table, which is four times as quick."""
    place = np.log(np.clip(-log_survival, np.exp(_LEAST_LOG_HAZARD), np.exp(_MOST_LOG_HAZARD)))
    place -= _LEAST_LOG_HAZARD
    place *= _STEPS_A_UNIT
    step = np.fmax(place, 0).astype(np.intp)  # a NaN reads the first step, and stays NaN
    place -= step
    highest, *others = _cubics()
    threshold = highest.take(step)
    for coefficients in others:
        threshold *= place
        threshold += coefficients.take(step)
    return threshold


def joint_survival(
    first: np.ndarray, second: np.ndarray, correlation: np.ndarray, repeats: np.ndarray | int = 1
) -> np.ndarray:
    """The chance that both survive, from each one's. A correlation serves `repeats` consecutive elements."""
    with np.errstate(divide="ignore"):
        return joint_survival_of_logs(np.log(first), np.log(second), correlation, repeats)


def joint_survival_of_logs(
    log_first: np.ndarray, log_second: np.ndarray, correlation: np.ndarray, repeats: np.ndarray | int = 1
) -> np.ndarray:
    """The same from the logs of each one's chance.

    The density is integrated over the correlation's angle (Drezner and Wesolowsky 1990).
    """
    a, b = thresholds_of_logs(log_first), thresholds_of_logs(log_second)
    product, squares = a * b, (a * a + b * b) / 2
    angle = np.arcsin(correlation)
    joint = np.zeros(len(a))
    for node, weight in zip(_NODES, _WEIGHTS, strict=True):
        sine = np.sin(angle * ((1 + node) / 2))
        density = np.repeat(sine, repeats)
        density *= product
        density -= squares
        density *= np.repeat(1 / (1 - sine * sine), repeats)
        np.exp(density, out=density)
        density *= weight
        joint += density
    joint *= np.repeat(angle / (4 * np.pi), repeats)
    first, second = np.exp(log_first), np.exp(log_second)
    joint += first * second
    if (np.abs(correlation) > _STRONG).any():
        correlation = np.repeat(correlation, repeats)
        strong = np.abs(correlation) > _STRONG
        joint[strong] = _by_owens_t(a[strong], b[strong], correlation[strong])
    return np.minimum(np.maximum(joint, np.maximum(first + second - 1, 0)), np.minimum(first, second))


def _by_owens_t(a: np.ndarray, b: np.ndarray, correlation: np.ndarray) -> np.ndarray:
    """Owen (1956), which holds up to a correlation of one."""
    from scipy.special import ndtr, owens_t

    a, b = np.where(a == 0, 1e-12, a), np.where(b == 0, 1e-12, b)
    spread = np.maximum(np.sqrt(1 - correlation**2), 1e-150)
    tails = owens_t(a, (b - correlation * a) / (a * spread)) + owens_t(
        b, (a - correlation * b) / (b * spread)
    )
    return (ndtr(a) + ndtr(b)) / 2 - tails - (a * b < 0) / 2


def first_name_share(first: np.ndarray, second: np.ndarray, correlation: np.ndarray) -> np.ndarray:
    """The first name's share of the first defaults between each survival probability and the next.

    Each name's defaults count by the chance that the other is then still alive.
    """
    from scipy.special import ndtr

    a, b = thresholds((first[:-1] + first[1:]) / 2), thresholds((second[:-1] + second[1:]) / 2)
    correlation = correlation[:-1]
    spread = np.maximum(np.sqrt(1 - correlation**2), 1e-9)
    own = np.maximum(-np.diff(first), 0) * ndtr((b - correlation * a) / spread)
    other = np.maximum(-np.diff(second), 0) * ndtr((a - correlation * b) / spread)
    return np.append(own / np.maximum(own + other, 1e-300), 0)


def joint_survival_by_matrix(survival: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """For each row of names' survival probabilities. Slow: it checks the one-factor figure (Genz 1992)."""
    from scipy.stats import multivariate_normal

    values, vectors = np.linalg.eigh(matrix)
    mended = (vectors * np.maximum(values, 1e-8)) @ vectors.T  # pairwise estimates need not be consistent
    scale = np.sqrt(np.diag(mended))
    normal = multivariate_normal(cov=mended / np.outer(scale, scale), allow_singular=True, seed=0)
    return np.atleast_1d(normal.cdf(thresholds(survival)))
