"""The recent pass-through: the share of the model's credit move that the note shows by the next day."""

import numpy as np

from monitor.friction.memory import Memory
from monitor.friction.rules import Rules

_LEFT, _RIGHT = np.triu_indices(3)
_SUMS = len(_LEFT) + 1
_LARGEST_ERROR = 1.0  # a vaguer estimate is not shown
_FEWEST_MOVES = 3.0


class PassThrough:
    """Least squares of the note's move on the credit move and its lag, with weights that fade by the day."""

    def __init__(self, memory: Memory, rules: Rules):
        self.fading = 1 - 2 / (rules.window + 1)
        self.sums, self.sums_in_recovery = memory.take(2, _SUMS)

    def step(self, moves: np.ndarray, weight: np.ndarray, recovering: np.ndarray) -> None:
        """`moves` is 3 x N: credit, credit a day earlier, and the note net of rates."""
        terms = np.concatenate([moves[_LEFT] * moves[_RIGHT] * weight, [weight > 0]])
        self.sums[:] = self.sums * self.fading + terms
        self.sums_in_recovery[:] = (self.sums_in_recovery * self.fading + terms) * recovering

    def forget_episode(self, notes: np.ndarray) -> None:
        self.sums[:, notes] = self.sums_in_recovery[:, notes]

    def estimate(self) -> tuple[np.ndarray, np.ndarray]:
        """The sum of the two slopes and its standard error, NaN where the credit has hardly moved."""
        now_now, now_lag, now_note, lag_lag, lag_note, note_note, count = self.sums
        determinant = now_now * lag_lag - now_lag**2
        solvable = (determinant > 1e-9 * now_now * lag_lag + 1e-30) & (count > _FEWEST_MOVES)
        determinant = np.where(solvable, determinant, np.nan)
        same_day = (lag_lag * now_note - now_lag * lag_note) / determinant
        next_day = (now_now * lag_note - now_lag * now_note) / determinant
        unexplained = np.maximum(note_note - same_day * now_note - next_day * lag_note, 0)
        # Fading weights have squares that add up to about half their sum.
        variance = unexplained / np.maximum(count - 2, 1) / (1 + self.fading)
        error = np.sqrt(variance * np.abs(now_now + lag_lag - 2 * now_lag) / determinant)
        shown = np.where(error <= _LARGEST_ERROR, 1.0, np.nan)
        return (same_day + next_day) * shown, error * shown
