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
    count, level, deviation = memory.T
    before = np.empty((len(gap_bp), MEMORY_WIDTH, len(memory)))
    for day, gap in enumerate(gap_bp):
        before[day] = count, level, deviation
        known = ~np.isnan(gap)
        reach = np.maximum(_LARGEST_STEP_DEVIATIONS * deviation, _LEAST_STEP_BP)
        step = np.where(count < FEWEST_QUOTES, gap - level, np.clip(gap - level, -reach, reach))
        share = 1 / np.minimum(count + 1, _REMEMBERED_QUOTES)
        level = level if around_zero else np.where(known, level + share * step, level)
        deviation = np.where(known & (count > 0), deviation + share * (np.abs(step) - deviation), deviation)
        count = count + known
    settled = np.where(before[:, 0] >= FEWEST_QUOTES, 1, np.nan)
    usual = Usual(settled * before[:, 1], settled * _MEAN_DEVIATION_TO_SIGMA * before[:, 2])
    return usual, np.column_stack([count, level, deviation])
