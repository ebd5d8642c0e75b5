"""Finds many hazard rates at once."""

from collections.abc import Callable

import numpy as np

TOLERANCE = 2e-15  # of a gap, for a notional of 1
_MOST_ROUNDS = 120


def newton_step(series: np.ndarray, at: np.ndarray) -> np.ndarray:
    """A step from `at` towards the root of each power series. `series` goes by power and row."""
    value, slope = series[-1].copy(), np.zeros(len(at))
    for coefficients in series[-2::-1]:
        slope *= at
        slope += value
        value *= at
        value += coefficients
    return at - value / slope


def rising_roots(
    gap_of: Callable[[np.ndarray], Callable[[np.ndarray], np.ndarray]],
    gap_at_zero: np.ndarray,
    guess: np.ndarray,
    tolerance: float = TOLERANCE,
) -> np.ndarray:
    """The positive root of each of several functions that are negative at zero and positive far out.

    `gap_of(rows)` returns the function that evaluates those rows. The secant method runs in a bracket that
    has no upper end until one is found. Each row stops on its own, so none depends on the others.
    """
    roots = np.array(guess, dtype=float)
    rows = np.arange(len(roots))
    at, low, high = roots.copy(), np.zeros(len(rows)), np.full(len(rows), np.inf)
    before, gap_before = low.copy(), gap_at_zero
    gap, going = gap_of(rows), np.ones(len(rows), dtype=bool)
    for _ in range(_MOST_ROUNDS):
        now = gap(at)
        low, high = np.where(now < 0, at, low), np.where(now < 0, high, at)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            step = now * (at - before) / (gap_before - now)
        ahead = at + step
        lost = ~((ahead >= low) & (ahead <= np.minimum(high, 16 * at)))
        ahead = np.where(lost, np.minimum((low + high) / 2, 16 * at), ahead)
        roots[rows[going]] = np.where(lost, at, ahead)[going]
        # The secant's error is about the product of its last two, so such a step lands on the root.
        landed = ~lost & (np.abs(step * (at - before)) < 1e-15 * at * at)
        going &= ~(landed | (np.abs(now) < tolerance) | (high - low < 1e-14 * at))
        if not going.any():
            break
        before, gap_before, at = at, now, np.where(going, ahead, at)
        if 2 * going.sum() < len(rows):
            rows, at, low, high = rows[going], at[going], low[going], high[going]
            before, gap_before = before[going], gap_before[going]
            gap, going = gap_of(rows), np.ones(len(rows), dtype=bool)
    return roots
