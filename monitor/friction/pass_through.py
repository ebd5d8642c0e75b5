"""The recent pass-through: the share of the model's credit move that the note shows by the next day."""

import numpy as np

from monitor.friction.habit import LEAST_VARIANCE, RESPONSE_SCATTER, Habit
from monitor.friction.memory import Memory
from monitor.friction.quotes import Move
from monitor.friction.rules import Rules

_LEFT, _RIGHT = np.triu_indices(3)
_SUMS = len(_LEFT) + 1
_MOST_REVERSAL = 0.5  # a stronger filter would smear one regime into the next
_LARGEST_ERROR = 1.0  # a vaguer estimate is not shown
_FEWEST_MOVES = 3.0
# A note tracks once its pass-through is known well and is clearly above nothing. It goes on doing so until
# the looser limits, given second, are broken.
_MOST_ERROR = np.array([0.3, 0.45])
_LEAST_PASS_THROUGH = np.array([0.35, 0.25])
_LEAST_T_VALUE = np.array([2.0, 1.0])


class PassThrough:
    """Least squares of the note's move on the credit move and its lag, with weights that fade by the day."""

    def __init__(self, memory: Memory, rules: Rules):
        self.fading = 1 - 2 / (rules.window + 1)
        self.sums, self.sums_when_well = memory.take(2, _SUMS)
        self.filtered = memory.take(3)  # credit, credit a day earlier, and the note, less some of the bounce
        self.tracking = memory.take()

    def step(self, move: Move, habit: Habit, trust: np.ndarray, in_episode: np.ndarray) -> None:
        moves = np.concatenate([move.prompt[:2], habit.net_of_rates(move)[None]])
        moves = (moves + np.minimum(habit.reversal, _MOST_REVERSAL) * self.filtered) * move.usable
        np.copyto(self.filtered, moves, where=move.closed)
        # No one move, however large, outweighs the rest.
        weight = 1 / (habit.variance + LEAST_VARIANCE + RESPONSE_SCATTER**2 * (moves[0] ** 2 + moves[1] ** 2))
        terms = np.concatenate(
            [moves.take(_LEFT, axis=0) * moves.take(_RIGHT, axis=0) * weight, move.usable[None]]
        )
        self.sums *= self.fading
        self.sums += terms
        self.sums_when_well *= np.where(in_episode, 1.0, self.fading)
        self.sums_when_well += terms * trust

    def forget_episode(self, notes: np.ndarray, recovered: np.ndarray) -> None:
        """A note that has recovered resumes from before its episode; one whose episode lapsed starts anew."""
        self.sums_when_well[:, notes] *= recovered
        self.sums[:, notes] = self.sums_when_well[:, notes]

    def judge(self, known: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Settle `tracking`; return the pass-through and its error, NaN where too little is known."""
        estimate, error = self._estimate()
        shown = np.where(known & (error <= _LARGEST_ERROR), 1.0, np.nan)
        was = self.tracking.astype(int)
        least = np.maximum(_LEAST_PASS_THROUGH[was], _LEAST_T_VALUE[was] * error)
        self.tracking[:] = known & (error <= _MOST_ERROR[was]) & (estimate >= least)
        return estimate * shown, error * shown

    def _estimate(self) -> tuple[np.ndarray, np.ndarray]:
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
        return same_day + next_day, error
