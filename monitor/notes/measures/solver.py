"""Finds, for many rows at once, the input at which a price meets its target."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

_MOST_ROUNDS = 12
_EXACT_POINTS = 1e-10
_FASTEST_GROWTH = 4  # of a step over the one before, while the root is not yet bracketed


class Start(NamedTuple):
    """By row: an input, the price there less its target, and a guess at the slope. NaN leaves a row out."""

    point: np.ndarray
    gap: np.ndarray
    slope: np.ndarray


def solve(gap_at: Callable[[np.ndarray, np.ndarray], np.ndarray], start: Start, points: float) -> np.ndarray:
    """The secant method, kept inside a bracket once it has one. NaN where there is no root within reach.

    `gap_at` takes the inputs and a mask of the rows that are still wanted. A row stops, on its own, with the
    step that follows a gap of under `points`, once its steps are shrinking.
    """
    point, gap = start.point, start.gap
    root, beyond = np.where(gap == 0, point, np.nan), np.full(len(point), np.nan)
    with np.errstate(all="ignore"):
        step = -gap / start.slope
        going = np.isfinite(step) & (gap != 0)
        for _ in range(_MOST_ROUNDS):
            if not going.any():
                break
            taken, trial = step, np.where(going, point + step, start.point)
            new_gap = gap_at(trial, going)
            beyond = np.where(new_gap * gap < 0, point, beyond)
            secant = new_gap * step / (gap - new_gap)
            onward = np.where(secant / step >= 0, np.minimum(secant / step, _FASTEST_GROWTH), _FASTEST_GROWTH)
            share = secant / (beyond - trial)
            inside = np.where((share >= 0) & (share < 1), secant, (beyond - trial) / 2)
            step = np.where(np.isnan(beyond), onward * step, inside)
            settled = (np.abs(secant) <= np.abs(taken) / 2) | (np.abs(new_gap) < _EXACT_POINTS)
            close = going & settled & (np.abs(new_gap) < points)
            root[close] = (trial + np.where(np.abs(new_gap) < _EXACT_POINTS, 0, step))[close]
            going &= ~close & np.isfinite(new_gap)
            point, gap = trial, new_gap
    return root
