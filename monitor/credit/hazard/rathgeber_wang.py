"""Rathgeber and Wang (2011), section 3.2.1: a yearly bootstrap, and a spline through its points."""

from dataclasses import replace

import numpy as np

from monitor.credit.hazard.discrete_legs import (
    DiscretePricer,
    bootstrap_flat_hazards,
    dates_between,
    in_blocks,
)
from monitor.credit.hazard.strips import HazardFit, Strips
from monitor.ragged import owners, ranges
from monitor.rates.curves import SPAN, Curves

# A quarter's premium is a fourth of the spread, and is lost on a default, which settles at the quarter's end.
PRICER = DiscretePricer(default_steps=1, accrued_share=0.0, days_a_year=365.25)
_CORRECTIONS = 3  # a fixed number, so that the curve is smooth in the quotes
_ORDINARY_BP, _ORDINARY_SHARE = 1.0, 0.02  # the spline may move a spread by this much without remark


def fit_rathgeber_wang(strips: Strips, discount: Curves) -> HazardFit:
    """A flat hazard between maturities gives survival year by year, and a spline joins those points.

    The paper's natural spline through default probabilities can fall. This one runs through the cumulative
    hazard, which keeps a flat hazard flat however high, and its slopes are limited so that it never falls.
    A spline also moves the spreads a little, and the bootstrap is repeated to offset that.
    """
    return in_blocks(_fit, strips, discount)


def _fit(strips: Strips, discount: Curves) -> HazardFit:
    weights = PRICER.weights(strips, discount)
    steps = bootstrap_flat_hazards(strips, weights)
    knot_counts, knots = dates_between(*steps.survival.nodes(np.arange(len(strips))), strips.trade_days, 12)
    counts, days = dates_between(knot_counts, knots, strips.trade_days, 3)
    aim = strips.coupons
    for remaining in range(_CORRECTIONS, -1, -1):
        cumulative = -steps.survival.log_at(owners(knot_counts), knots)
        spline = monotone_spline(knot_counts, knots, cumulative, counts, days)
        survival = Curves.from_nodes(counts, days, -spline)
        error_bp = weights.errors_bp(strips, survival)
        if remaining:
            aim = aim - (error_bp - steps.error_bp) / 1e4
            steps = bootstrap_flat_hazards(replace(strips, coupons=aim), weights)
    far_off = np.abs(error_bp) > _ORDINARY_BP + _ORDINARY_SHARE * 1e4 * strips.coupons
    return HazardFit(survival, error_bp, steps.unmet | far_off)


def monotone_spline(
    knot_counts: np.ndarray, knots: np.ndarray, heights: np.ndarray, counts: np.ndarray, days: np.ndarray
) -> np.ndarray:
    """For each row, the natural cubic spline from the origin through rising `heights`, read at its `days`.

    A slope is kept between zero and three times the lesser chord beside it (Hyman 1983).
    """
    row, column = owners(knot_counts), ranges(0, knot_counts)
    start, base = (np.where(column > 0, np.roll(values, 1), 0) for values in (knots, heights))
    width, rise = knots - start, heights - base
    # A column for each stretch, between two of padding. Padding has no stiffness, so it ends the spline.
    shape = (len(knot_counts), knot_counts.max() + 2)
    stiffness, chords = np.zeros(shape), np.zeros(shape)
    stiffness[row, column + 1], chords[row, column + 1] = 1 / width, rise / width
    slopes = _natural_slopes(stiffness, chords)
    limits = np.where(stiffness > 0, 3 * chords, np.inf)
    slopes = np.clip(slopes, 0, np.minimum(limits[:, :-1], limits[:, 1:]))

    at = np.searchsorted(row * SPAN + knots, owners(counts) * SPAN + days)
    left, right = (slopes[row, column + side][at] * width[at] for side in (0, 1))
    share = (days - start[at]) / width[at]
    bulge = (1 - share) * (left - rise[at]) - share * (right - rise[at])
    values = np.where(share < 1, base[at] + share * (rise[at] + (1 - share) * bulge), heights[at])
    return np.clip(values, base[at], heights[at])  # against rounding


def _natural_slopes(stiffness: np.ndarray, chords: np.ndarray) -> np.ndarray:
    """Solves every row's tridiagonal system at once, which scipy's splines cannot with unlike knots."""
    left, right = stiffness[:, :-1], stiffness[:, 1:]
    diagonal = np.where(left + right > 0, 2 * (left + right), 1)
    slopes = 3 * (left * chords[:, :-1] + right * chords[:, 1:])
    for knot in range(1, slopes.shape[1]):
        factor = left[:, knot] / diagonal[:, knot - 1]
        diagonal[:, knot] -= factor * left[:, knot]
        slopes[:, knot] -= factor * slopes[:, knot - 1]
    following = np.zeros(len(slopes))
    for knot in reversed(range(slopes.shape[1])):
        slopes[:, knot] = following = (slopes[:, knot] - right[:, knot] * following) / diagonal[:, knot]
    return slopes
