"""Where a note's gap usually lies, and how far it usually strays, from its own earlier quotes."""

from dataclasses import dataclass

import numpy as np

FEWEST_QUOTES = 15
MEMORY_WIDTH = 3  # the number of quotes, the level and the mean absolute deviation
_REMEMBERED_QUOTES = 20
_MEAN_DEVIATION_TO_SIGMA = 1.2533
# One quote counts as at most this far off, so that a jump stands out for weeks before it becomes usual.
_LARGEST_STEP_DEVIATIONS, _LEAST_STEP_BP = 2.5, 5


@dataclass(frozen=True)
class Usual:
    """By day and note, as they stood before that day's quote; NaN until there are enough quotes."""

    level_bp: np.ndarray
    sigma_bp: np.ndarray


def follow_usual(
    gap_bp: np.ndarray, memory: np.ndarray, around_zero: bool = False
) -> tuple[Usual, np.ndarray]:
    """Exponentially weighted, over the days on which `gap_bp` is known. A fresh `memory` is zeros."""
    known = ~np.isnan(gap_bp)
    counts = np.vstack([memory[:, 0], known]).cumsum(axis=0)  # before each day, and after the last
    settled, shares = counts >= FEWEST_QUOTES, 1 / np.minimum(counts + 1, _REMEMBERED_QUOTES)
    least_reach, has_past = np.where(settled, _LEAST_STEP_BP, np.inf), known & (counts[:-1] > 0)
    level, deviation = memory[:, 1].copy(), memory[:, 2].copy()
    levels, deviations = np.empty((2, *gap_bp.shape))
    for day, gap in enumerate(gap_bp):
        levels[day], deviations[day] = level, deviation
        reach = np.maximum(_LARGEST_STEP_DEVIATIONS * deviation, least_reach[day])
        step = np.minimum(np.maximum(gap - level, -reach), reach)
        if not around_zero:
            np.copyto(level, level + shares[day] * step, where=known[day])
        np.copyto(deviation, deviation + shares[day] * (np.abs(step) - deviation), where=has_past[day])
    shown = np.where(settled[:-1], 1, np.nan)
    usual = Usual(shown * levels, shown * _MEAN_DEVIATION_TO_SIGMA * deviations)
    return usual, np.column_stack([counts[-1], level, deviation])
