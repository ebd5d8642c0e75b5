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

# The accounts, in order. Healthy: the habit; all the same day; all a day late; somewhat weaker; deaf to
# rates. Decoupled: from credit; from all but a little of it; from rates as well. Then the lags.
_HEALTHY, _DECOUPLED, _LAGGING = 5, 3, len(DELAYS) + len(CATCH_UP_RATES)
_FRICTION = _DECOUPLED + _LAGGING
_WEAKER, _A_LITTLE = 0.7, 0.25  # shares of the usual response
# The log odds by which an account starts behind. There are many ways to lag, so each is less likely.
_HANDICAP = np.array([0.0, 0.0, 1.0] + [1.5] * _LAGGING)[:, None]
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
        judged = move.usable & (habit.moves_seen >= self.rules.min_observations)
        surprises = self._predict(move, habit)
        np.subtract(move.market, surprises, out=surprises)
        surprises += habit.reversal * self.surprises
        # All accounts share one scale, so that mere noise favours none of them.
        at_stake = surprises[_HEALTHY] - surprises[0]
        noise = habit.noise_variance(move)
        variance = noise + (_RESPONSE_SCATTER * at_stake) ** 2
        squares = surprises**2
        ratios = np.log(squares + (_DEGREES_OF_FREEDOM - 1) * variance)
        ratios -= ratios[0].copy()
        ratios *= -(_DEGREES_OF_FREEDOM + 1) / 2 * judged

        steps = self._capped(ratios)
        # What the cap takes from decoupling it takes from its harmless rivals, or they would keep level.
        excess = np.maximum(ratios[_HEALTHY] - self.rules.max_daily_evidence, 0)
        np.minimum(steps[:_HEALTHY], np.maximum(ratios[:_HEALTHY] - excess, 0), out=steps[:_HEALTHY])
        np.maximum(self.cusums + steps, 0, out=self.cusums)
        harmless = np.maximum(self.cusums[:_HEALTHY].max(axis=0) - _HARMLESS_HANDICAP, 0)
        standing = self.cusums[_HEALTHY:] - _HANDICAP
        evidence = standing.max(axis=0) - harmless
        running = self.cusums > 0
        self.tallies += tally[:, None]
        self.tallies *= running[_HEALTHY:].astype(float)

        # Health must beat whichever account fits the episode best, and that may change.
        best_fit = self.fits.max(axis=0)
        self.fits += ratios[_HEALTHY:]
        gain = self.fits.max(axis=0) - best_fit
        np.copyto(self.fits, standing, where=~in_episode & (evidence < 2))
        leader = self.fits.argmax(axis=0)
        self.recoveries[:] = (
            np.maximum(self.recoveries + self._capped(ratios[:_HEALTHY] - gain), 0) * in_episode
        )
        recovery = np.maximum(self.recoveries[0], self.recoveries[1:].max(axis=0) - _HARMLESS_HANDICAP)

        notes = np.arange(len(leader))
        likeliest = (_HEALTHY + leader) * ((in_episode | (evidence > 3)) & (recovery <= 2))
        habit.learn_noise(move, surprises[likeliest, notes], unsettled=likeliest > 0)
        # An outlier is a shift in the level, and is not expected to reverse.
        limit = _CARRY_LIMIT * np.sqrt(noise)
        carried = np.minimum(np.maximum(surprises, -limit), limit)
        carried *= squares < _OUTLIER**2 * noise * move.usable
        # An account that may begin tomorrow starts from the level at which the ruling one leaves the note.
        ruling = (_HEALTHY + leader) * (in_episode & (self.recoveries[0] == 0))
        running[_HEALTHY:] |= in_episode
        np.copyto(self.surprises, np.where(running, carried, carried[ruling, notes]), where=move.closed)
        return Verdict(evidence, recovery, leader >= _DECOUPLED, self._capped(gain), variance)

    def since_onset(self, notes: np.ndarray) -> np.ndarray:
        """The tallies of the account with the most evidence."""
        return self.tallies[:, (self.cusums[_HEALTHY:, notes] - _HANDICAP).argmax(axis=0), notes]

    def restart(self, notes: np.ndarray) -> None:
        for sums in (self.cusums, self.fits, self.recoveries, self.tallies):
            sums[..., notes] = 0.0
        self.surprises[:, notes] = self.surprises[0, notes]

    def _predict(self, move: Move, habit: Habit) -> np.ndarray:
        """The note's move under each account."""
        today, yesterday = move.prompt[:2]
        total = np.maximum(habit.pass_through, self.rules.min_healthy_pass_through)
        usual = dot(habit.response[:2], move.prompt[:2]) + (total - habit.pass_through) * today
        rates = dot(habit.response[2:], move.prompt[2:])
        healthy = [usual, total * today, total * yesterday, _WEAKER * usual, usual - rates]
        decoupled = [0 * usual, _A_LITTLE * usual, -rates]
        return np.concatenate([healthy + decoupled, total * move.late]) + rates

    def _capped(self, ratios: np.ndarray) -> np.ndarray:
        return np.minimum(np.maximum(ratios, -self.rules.max_daily_evidence), self.rules.max_daily_evidence)
