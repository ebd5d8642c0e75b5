"""Runs the regression and the episode detector over a panel, from where its memory left off.

Results are the same to the last bit however the days are cut into panels, and whichever notes share one.
"""

import numpy as np

from monitor.friction.episodes import KINDS, Episode, Episodes
from monitor.friction.evidence import Evidence
from monitor.friction.habit import Habit
from monitor.friction.memory import Memory
from monitor.friction.panel import Panel
from monitor.friction.pass_through import PassThrough
from monitor.friction.quotes import Day, Moves, Returns, read_days
from monitor.friction.regression import continue_regression
from monitor.friction.repeats import Repeats
from monitor.friction.rules import Rules

__all__ = ["KINDS", "MEMORY_VERSION", "STATES", "Episode", "Panel", "Rules", "advance", "fresh_memory"]

MEMORY_VERSION = 4  # raise it whenever the layout or the meaning of the memory changes
STATES = ("undecided", "tracking", "friction")

_REGRESSORS = ("cds", "equity", "volume")


def fresh_memory(n_notes: int, rules: Rules) -> np.ndarray:
    """The N x K memory of notes with no history."""
    memory = Memory()
    _Detector(memory, rules)
    memory.take(1 + len(_REGRESSORS), rules.window, initial=np.nan)
    return np.tile(memory.initial, (n_notes, 1))


def advance(
    panel: Panel, memory: np.ndarray, rules: Rules
) -> tuple[dict[str, np.ndarray], list[Episode], np.ndarray]:
    """Return the T x N history, each episode open at some time in the panel, and the memory after it.

    The history's `state` indexes STATES. Its cells mean something only where there is a model price.
    """
    n_days, n_notes = panel.model_price.shape
    if memory.shape != (expected := (n_notes, fresh_memory(1, rules).size)):
        raise ValueError(f"memory must be {expected} for these notes and rules, not {memory.shape}")
    block = np.array(memory.T, float, order="C")
    rows = Memory(block)
    detector = _Detector(rows, rules)
    daily = block[: len(rows.initial)]
    window = rows.take(1 + len(_REGRESSORS), rules.window)

    returns = np.empty((len(window), n_days, n_notes))
    state, pass_through, error, quoted = readings = np.empty((4, n_days, n_notes))
    for row, day in enumerate(read_days(panel)):
        unpriced = np.flatnonzero(~day.priced)
        untouched = daily[:, unpriced]
        returns[:, row], readings[:, row] = detector.step(day, panel.basket)
        daily[:, unpriced] = untouched

    fit = continue_regression(window, returns, rules.newey_west_lags, rules.min_observations)
    figures = {"r_squared": fit.r_squared}
    t_values = fit.t_values
    for column, name in enumerate(_REGRESSORS):
        figures |= {f"{name}_beta": fit.slopes[..., column], f"{name}_t": t_values[..., column]}
    history = {
        "state": state.astype(np.int8),
        "observations": fit.observations,
        **{name: np.where(quoted, values, np.nan) for name, values in figures.items()},
        "pass_through": pass_through,
        "pass_through_se": error,
    }
    return history, detector.episodes.so_far(), np.ascontiguousarray(block.T)


class _Detector:
    def __init__(self, memory: Memory, rules: Rules):
        self.rules = rules
        self.moves, self.returns = Moves(memory, rules), Returns(memory, rules)
        self.repeats, self.habit = Repeats(memory, rules), Habit(memory)
        self.evidence, self.episodes = Evidence(memory, rules), Episodes(memory, rules)
        self.pass_through = PassThrough(memory, rules)

    def step(self, day: Day, basket: np.ndarray) -> tuple[np.ndarray, tuple[np.ndarray, ...]]:
        """One day's regression row; then state, pass-through, its error, and whether quotes still come."""
        habit, episodes = self.habit, self.episodes
        in_episode, stale = episodes.open, episodes.stale
        doubtful, comparable = self.moves.doubtful(day), self.moves.comparable(day)
        returns = self.returns.step(day, comparable, doubtful, basket)
        run = self.repeats.step(day, stale)
        # The jump with which a stale quote catches up says nothing about how the note follows.
        self.moves.spoiled += stale
        move = self.moves.step(day, comparable & run.changed, doubtful)

        followed = habit.followed(move)
        tally = np.concatenate([[np.ones(len(basket)), move.mispricing * move.closed], followed])
        verdict = self.evidence.step(move, habit, tally, in_episode)
        # The habit stops learning as suspicion grows, so that an episode is not taken for the usual.
        trust = np.minimum(np.maximum((5 - verdict.evidence) / 3, 0), 1) * (move.usable & ~in_episode)
        habit.learn_response(move, verdict.variance, trust)
        self.pass_through.step(move, habit, trust, in_episode)

        ended, recovered = episodes.follow(day, move, run, verdict, followed)
        if ended.size:
            self.evidence.restart(ended)
            self.pass_through.forget_episode(ended, recovered)
        episodes.flag(day, run, verdict, self.evidence, habit.pass_through)

        quoted = self.returns.recent(day) & ~day.credit_event
        estimate, error = self.pass_through.judge(quoted & (habit.moves_seen >= self.rules.min_observations))
        estimate[episodes.stale], error[episodes.stale] = 0.0, np.nan
        return returns, (np.where(episodes.open, 2.0, self.pass_through.tracking), estimate, error, quoted)
