"""Page's CUSUM test, run for each way in which a note might have left its habit.

Each account predicts the note's move; its evidence is the running log-likelihood ratio against the habit,
restarted whenever it falls to zero. Harmless accounts run too, and friction must also beat those.
"""

from typing import NamedTuple

import numpy as np

from monitor.friction.habit import Habit, dot
from monitor.friction.memory import Memory
from monitor.friction.quotes import CATCH_UP_RATES, DELAYS, Move
from monitor.friction.rules import Rules

# The accounts, in order: the habit; harmless (all the same day, all a day late, somewhat weaker); friction.
_WEAKER = 0.65
_DECOUPLED = np.array([[0.0], [0.25]])  # shares of the usual response
_HEALTHY = 4
_FRICTION = len(_DECOUPLED) + len(DELAYS) + len(CATCH_UP_RATES)
# There are many ways to lag, so each starts behind.
_HANDICAP = np.where(np.arange(_FRICTION) < len(_DECOUPLED), 0.0, 1.5)[:, None]
_HARMLESS_HANDICAP = 3.0

_DEGREES_OF_FREEDOM = 6  # surprises are Student's t
_RESPONSE_SCATTER = 0.2  # even a healthy note follows any one move only to within this share
_OUTLIER, _CARRY_LIMIT = 4.0, 2.5  # standard deviations


class Verdict(NamedTuple):
    evidence: np.ndarray  # for friction, over the best healthy account
    recovery: np.ndarray  # for health over the episode's best account, since that last gained
    lagging: np.ndarray  # the best account of the episode is a lag
    support: np.ndarray  # what today's move adds to that account
    variance: np.ndarray  # of today's surprise


class Evidence:
    def __init__(self, memory: Memory, rules: Rules):
        self.rules = rules
        self.surprises = memory.take(_HEALTHY + _FRICTION)
        self.cusums = memory.take(_HEALTHY + _FRICTION)
        self.fits = memory.take(_FRICTION)  # log-likelihoods since suspicion arose; these name the kind
        self.recoveries = memory.take(_HEALTHY)
        self.tallies = memory.take(4, _FRICTION)  # the caller's, summed since each CUSUM last left zero

    def step(self, move: Move, habit: Habit, tally: np.ndarray, in_episode: np.ndarray) -> Verdict:
        rules, notes = self.rules, np.arange(len(in_episode))
        judged = move.usable & (habit.moves_seen >= rules.min_observations)
        surprises = (move.market - dot(habit.response[2:], move.prompt[2:])) - self._predict(move, habit)
        surprises += habit.reversal * self.surprises
        # All accounts share one scale, so that mere noise favours none of them.
        variance = (
            habit.noise_variance(move) + (_RESPONSE_SCATTER * (surprises[_HEALTHY] - surprises[0])) ** 2
        )
        squares = surprises**2
        likelihoods = np.log(squares + (_DEGREES_OF_FREEDOM - 1) * variance)
        likelihoods *= -(_DEGREES_OF_FREEDOM + 1) / 2 * judged

        leader = _HEALTHY + (self.fits - _HANDICAP).argmax(axis=0)
        against_leader = self._capped(likelihoods[:_HEALTHY] - likelihoods[leader, notes])
        np.maximum((self.recoveries + against_leader) * in_episode, 0, out=self.recoveries)
        recovery = np.maximum(self.recoveries[0], self.recoveries[1:].max(axis=0) - _HARMLESS_HANDICAP)
        np.maximum(self.cusums + self._capped(likelihoods - likelihoods[0]), 0, out=self.cusums)
        harmless = np.maximum(self.cusums[:_HEALTHY].max(axis=0) - _HARMLESS_HANDICAP, 0)
        evidence = (self.cusums[_HEALTHY:] - _HANDICAP).max(axis=0) - harmless
        running = self.cusums > 0
        self.tallies += tally[:, None]
        self.tallies *= running[_HEALTHY:]
        self.fits += (likelihoods[_HEALTHY:] - likelihoods[0]) * np.where(recovery > 2, 0.0, 1.0)
        np.copyto(self.fits, self.cusums[_HEALTHY:], where=~in_episode & (evidence < 2))

        # An account that may begin tomorrow starts from the level at which the ruling one leaves the note.
        ruling = np.where(in_episode & (self.recoveries[0] == 0), leader, 0)
        likeliest = np.where(in_episode | (evidence > 3), leader, 0)
        habit.learn_noise(move, surprises[np.where(recovery > 2, 0, likeliest), notes])
        limit = _CARRY_LIMIT * np.sqrt(variance)
        carried = np.minimum(np.maximum(surprises, -limit), limit)
        carried *= (squares < _OUTLIER**2 * variance) & move.usable
        running[_HEALTHY:] |= in_episode
        carried = np.where(running, carried, carried[ruling, notes])
        np.copyto(self.surprises, carried, where=move.closed)

        lagging = (self.fits - _HANDICAP).argmax(axis=0) >= len(_DECOUPLED)
        return Verdict(evidence, recovery, lagging, -against_leader[0], variance)

    def since_onset(self, notes: np.ndarray) -> np.ndarray:
        """The tallies of the account with the most evidence."""
        return self.tallies[:, (self.cusums[_HEALTHY:, notes] - _HANDICAP).argmax(axis=0), notes]

    def restart(self, notes: np.ndarray) -> None:
        for sums in (self.cusums, self.fits, self.recoveries, self.tallies):
            sums[..., notes] = 0.0
        self.surprises[:, notes] = self.surprises[0, notes]

    def _predict(self, move: Move, habit: Habit) -> np.ndarray:
        """The credit part of the note's move under each account."""
        today, yesterday = move.prompt[:2]
        total = np.maximum(habit.pass_through, self.rules.min_healthy_pass_through)
        usual = dot(habit.response[:2], move.prompt[:2]) + (total - habit.pass_through) * today
        weaker = np.maximum(_WEAKER, 0.5 / total) * usual
        healthy = [usual, total * today, total * yesterday, weaker]
        return np.concatenate([healthy, _DECOUPLED * usual, total * move.late])

    def _capped(self, ratios: np.ndarray) -> np.ndarray:
        return np.minimum(np.maximum(ratios, -self.rules.max_daily_evidence), self.rules.max_daily_evidence)
