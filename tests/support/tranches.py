"""A plain calculation of tranche notes with SciPy, which shares no code with the product."""

import numpy as np
from scipy.stats import binom, norm

_FACTOR, _WEIGHTS = np.polynomial.legendre.leggauss(200)
_FACTOR = 7 * _FACTOR
_WEIGHTS = 7 * _WEIGHTS * norm.pdf(_FACTOR)


def conditional(chances, correlation):
    """By chance and value of the factor."""
    return norm.cdf(
        (norm.ppf(chances)[..., None] - np.sqrt(correlation) * _FACTOR) / np.sqrt(1 - correlation)
    )


def default_counts(chances, names, correlation):
    """By date and count. `chances` go by date, or by date and name."""
    given = conditional(np.asarray(chances), correlation)
    if given.ndim == 2:
        return np.einsum("dfk,f->dk", binom.pmf(np.arange(names + 1), names, given[..., None]), _WEIGHTS)
    roots = np.exp(2j * np.pi * np.arange(names + 1) / (names + 1))
    transform = np.einsum("dfk,f->dk", (1 + given[..., None] * (roots - 1)).prod(axis=1), _WEIGHTS)
    return np.fft.fft(transform).real / (names + 1)


def face_left(chances, names, loss_given_default, points, correlations):
    """Of a tranche between `points`, each with its own correlation."""
    losses = np.arange(names + 1) * loss_given_default / names
    low, high = (
        default_counts(chances, names, correlation) @ np.minimum(losses, point)
        for point, correlation in zip(points, correlations, strict=True)
    )
    return 1 - (high - low) / (points[1] - points[0])


def dirty_price(left, years, coupon_pct, rate):
    """Of a note with yearly coupons that settles at once."""
    return (left * np.exp(-rate * years)) @ (coupon_pct + 100 * (years == years[-1]))
