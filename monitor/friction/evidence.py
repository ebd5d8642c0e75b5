"""Page's CUSUM test, run for each way in which a note might have left its habit.

Each account predicts the note's move; its evidence is the running log-likelihood ratio against the habit,
restarted whenever it falls to zero. Harmless accounts run too, and friction must also beat those.
"""

from typing import NamedTuple

import numpy as np

from monitor.friction.habit import OUTLIER, RESPONSE_SCATTER, Habit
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
_HARMLESS_HANDICAP = 4.0
# Following more weakly is neither friction nor recovery, so a borderline note does not flicker.
_RECOVERY_HANDICAP = _HARMLESS_HANDICAP * np.array([0, 1, 1, np.inf, 1])[:, None]
_SUSPICION = 2.0  # less evidence than this is everyday noise
_DISTRUST = 5.0

_DEGREES_OF_FREEDOM = 6  # surprises are Student's t
_LATE_SCATTER = 0.1  # the share of yesterday's credit move by which even a healthy note may be out today
_CARRY_LIMIT = 2.5  # standard deviations of a surprise that may count again tomorrow


class Verdict(NamedTuple):
    evidence: np.ndarray  # for friction, over the best healthy account
    recovery: np.ndarray  # for health over the episode's best account, since that last gained
    lagging: np.ndarray  # the best account of the episode is a lag
    support: np.ndarray  # what today's move adds to that account
    variance: np.ndarray  # of today's surprise


def trust_under(evidence: np.ndarray) -> np.ndarray:
    """From 1 down to 0. A habit stops learning as suspicion grows, so that an episode is not taken for it."""
    return ((_DISTRUST - evidence) / (_DISTRUST - _SUSPICION)).clip(0.0, 1.0)


class Evidence:
    def __init__(self, memory: Memory, rules: Rules):
        self.rules = rules
        self.surprises = memory.take(_HEALTHY + _FRICTION)
        self.cusums = memory.take(_HEALTHY + _FRICTION)
        self.fits = memory.take(_FRICTION)  # log-likelihoods since suspicion arose; these name the kind
        self.recoveries = memory.take(_HEALTHY)
        self.tallies = memory.take(4, _FRICTION)  # the caller's, summed since each CUSUM last left zero

    def step(self, move: Move, habit: Habit, tally: np.ndarray, in_episode: np.ndarray) -> Verdict:
        surprises = move.market - self._predict(move, habit) + habit.reversal * self.surprises
        # All accounts share one scale, so that mere noise favours none of them.
        noise = habit.noise_variance(move)
        at_stake = surprises[_HEALTHY] - surprises[0]
        variance = noise + (RESPONSE_SCATTER * at_stake) ** 2 + (_LATE_SCATTER * move.prompt[1]) ** 2
        squares = surprises**2
        misfits = np.log(squares + (_DEGREES_OF_FREEDOM - 1) * variance)
        judged = move.usable & (habit.moves_seen >= self.rules.min_observations)
        ratios = (misfits[0] - misfits) * ((_DEGREES_OF_FREEDOM + 1) / 2 * judged)

        standing = self._add_evidence(ratios)
        evidence = standing.max(axis=0)
        running = self.cusums > 0
        self.tallies += tally[:, None]
        self.tallies *= running[_HEALTHY:].astype(float)

        if np.count_nonzero(in_episode):
            support, recovery = self._weigh_recovery(ratios, in_episode)
            running[_HEALTHY:] |= in_episode
        else:
            self.fits += ratios[_HEALTHY:]
            self.recoveries[:] = support = recovery = np.zeros(len(evidence))
        np.copyto(self.fits, standing, where=~in_episode & (evidence < _SUSPICION))

        limit = _CARRY_LIMIT * np.sqrt(noise)
        carried = np.minimum(np.maximum(surprises, -limit), limit)
        carried *= squares < OUTLIER**2 * noise * move.usable
        # The likeliest account measures the noise, and sets the level from which a new one would start.
        surprise = surprises[0]
        unwell = ((in_episode | (evidence > _SUSPICION + 1)) & (recovery <= _SUSPICION)).nonzero()[0]
        if len(unwell):
            leader = _HEALTHY + self.fits[:, unwell].argmax(axis=0)
            surprise[unwell] = surprises[leader, unwell]
            ruling = in_episode[unwell] & (self.recoveries[0, unwell] == 0)
            carried[0, unwell] = carried[leader * ruling, unwell]
        habit.learn_noise(move, surprise, unwell)
        np.copyto(self.surprises, np.where(running, carried, carried[0]), where=move.closed)

        lagging = self.fits[_DECOUPLED:].max(axis=0) > self.fits[:_DECOUPLED].max(axis=0)
        return Verdict(evidence, recovery, lagging, support, variance)

    def _weigh_recovery(self, ratios: np.ndarray, in_episode: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Step the fits, and return a verdict's support and recovery.

        Health must beat whichever account fits the episode best, and that may change.
        """
        best_fit = self.fits.max(axis=0)
        self.fits += ratios[_HEALTHY:]
        gain = self.fits.max(axis=0) - best_fit
        recoveries = np.maximum(self.recoveries + self._capped(ratios[:_HEALTHY] - gain), 0)
        np.multiply(recoveries, in_episode, out=self.recoveries)
        return self._capped(gain), (self.recoveries - _RECOVERY_HANDICAP).max(axis=0)

    def _add_evidence(self, ratios: np.ndarray) -> np.ndarray:
        """Step the CUSUMs, and return each friction account's lead over the best healthy one."""
        steps = self._capped(ratios)
        # What the cap takes from decoupling it takes from its harmless rivals, or they would keep level.
        excess = np.maximum(ratios[_HEALTHY] - self.rules.max_daily_evidence, 0)
        np.minimum(steps[:_HEALTHY], np.maximum(ratios[:_HEALTHY] - excess, 0), out=steps[:_HEALTHY])
        self.cusums += steps
        # A harmless account that has overcome its handicap becomes the mark for the others.
        self.cusums -= np.maximum(self.cusums[:_HEALTHY].max(axis=0) - _HARMLESS_HANDICAP, 0)
        np.maximum(self.cusums, 0, out=self.cusums)
        return self.cusums[_HEALTHY:] - _HANDICAP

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
        pass_through, terms = habit.pass_through, habit.response * move.prompt
        total = np.maximum(pass_through, self.rules.min_healthy_pass_through)
        usual = terms[0] + terms[1] + (total - pass_through) * today
        rates = terms[2] + terms[3]
        healthy = [usual, total * today, total * yesterday, _WEAKER * usual, usual - rates]
        decoupled = [0 * usual, _A_LITTLE * usual, -rates]
        moves = np.concatenate([healthy + decoupled, total * move.late])
        moves += rates
        return moves

    def _capped(self, ratios: np.ndarray) -> np.ndarray:
        return ratios.clip(-self.rules.max_daily_evidence, self.rules.max_daily_evidence)
