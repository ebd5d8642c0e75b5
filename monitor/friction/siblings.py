"""The test of a note against its siblings. It can accuse a note, and never excuses one.

Siblings are quoted at the same hour and share their basis, so they foretell a note's move far better than
its CDS does. As in `evidence`, each account of friction has a CUSUM of its log-likelihood ratio.
"""

from typing import NamedTuple

import numpy as np

from monitor.friction.common_move import Common
from monitor.friction.evidence import Verdict, trust_under
from monitor.friction.groups import Groups, on_grid
from monitor.friction.habit import LEAST_VARIANCE
from monitor.friction.memory import Memory
from monitor.friction.quotes import CATCH_UP_RATES, DELAYS
from monitor.friction.rules import Rules

FEWEST_NOTES = 3  # of two that disagree, either may be at fault

# The accounts, in order. Harmless: the habit; a day later; weaker; noisier; undoing its last surprise.
# Decoupled: nearly still; moving on its own. Then the lags.
_HARMLESS, _DECOUPLED, _LAGGING = 5, 2, len(DELAYS) + len(CATCH_UP_RATES)
_HABIT, _A_DAY_LATE, _NOISIER, _UNDOING, _NEARLY_STILL, _ON_ITS_OWN = 0, 1, 3, 4, 5, 6
_LAGS = np.array([0, 1, *DELAYS])
_WIDER = np.array([_NOISIER, _ON_ITS_OWN, _UNDOING])  # the accounts with a variance of their own
_WEAKER, _A_LITTLE = 0.6, 0.12  # shares of the usual response
_HANDICAP = np.array([0.0] * _DECOUPLED + [3.0] * _LAGGING)[:, None]
# By how much a harmless account must fit better to put off an episode, and to drop the suspicion.
_LEAD_TO_WAIT, _LEAD_TO_DROP = 1.0, 5.0
_LEAD_OVER_A_DAY_LATE = 3.0  # that is healthy, and in a quiet week it looks like a longer lag
_MOST_FOLLOWED = 0.7  # of its usual response; a note that has kept this much since the onset is only noisy
_CAP_FACTOR = 1.4  # on the daily evidence: with the defaults, siblings need three days and the CDS four

_RESPONSE_SCATTER = 0.1  # a healthy note follows any one move of its siblings only to within this share
_OWN_VARIANCE = 0.7  # of a note that moves on its own, as a share of that of its usual moves
_CALM_DAYS = 0.3  # the share of days on which such a note, or a noisier one, keeps to its usual noise
_UNDONE, _UNDOING_SCATTER = 0.9, 0.25  # shares of the last surprise
_OUTLIER, _MOST_STRAYED = 9.0, 16.0  # variances
_LEAST_UNREST, _USUAL_WITNESSES = 0.25, 2  # the day's unrest counts in this many who stray as usual
_CLEAR_SIGNAL = 4.0  # evidence is scaled down where a note's moves have less than this many times its noise
_LEAST_RESPONSE = 0.4  # a note that usually follows its siblings less is not judged by them
_UNREST_MEMORY, _NOISE_MEMORY, _RESPONSE_MEMORY = 5, 30, 120  # moves
_PRIOR_MOVES = 3.0  # the weight of the belief that a note follows in full on the day
_LEAST_TRUST = 0.05  # a note under suspicion is still a witness, or a small group would have too few
_CDS_LEAD = 1.0  # evidence against the CDS by which siblings may exceed a note that they accuse


class Testimony(NamedTuple):
    """What the siblings say of each note. It is all zero for a note that has too few."""

    verdict: Verdict
    recent: np.ndarray  # they have judged one of its latest moves
    followed: np.ndarray  # the two terms whose sums give its pass-through of their moves
    since_onset: np.ndarray  # days, the change in mispricing, and the sums of `followed`
    usual: np.ndarray  # its usual pass-through of their moves


class SiblingTest:
    def __init__(self, memory: Memory, rules: Rules, groups: Groups):
        self.rules, self.groups = rules, groups
        self.implied = memory.take(max(DELAYS) + 1)  # the note's daily moves as its siblings imply them
        self.caught_up = memory.take(len(CATCH_UP_RATES))
        self.sums = memory.take(len(_LAGS) + len(CATCH_UP_RATES))  # of those since its last quote
        self.squares = memory.take(5)  # of the regression on today's implied move and yesterday's
        self.noise, self.activity, self.moves_seen = memory.take(3)
        self.last_judged = memory.take(initial=-1e6)
        self.trust, self.recent_unrest = memory.take(2, initial=1.0)
        self.cusums = memory.take(_DECOUPLED + _LAGGING)
        self.fits = memory.take(_HARMLESS + _DECOUPLED + _LAGGING)  # log-likelihoods since the onset
        self.tallies = memory.take(4)
        self.recoveries = memory.take(2)  # for the habit, and for a day later
        self.last_surprise = memory.take()

    def trusted(self, in_episode: np.ndarray) -> np.ndarray:
        """How far each note counts towards its group's move today."""
        return (self.trust + _LEAST_TRUST) * ~in_episode

    def step(
        self,
        day: int,
        common: Common,
        implied_move: np.ndarray,
        in_episode: np.ndarray,
        cds_evidence: np.ndarray,
    ) -> np.ndarray | None:
        """`implied_move` is today's, from the siblings and rates. Returns the rows that `testimony` reads,
        or None if there is no episode to follow and too little evidence to open one."""
        rules = self.rules
        implied = self._implied_moves(implied_move, common)
        usable = common.usable & (common.witnesses >= FEWEST_NOTES - 1)
        today, yesterday = self._response()
        total, usual = today + yesterday, today * implied[0] + yesterday * implied[1]
        harmless = [usual, total * implied[1], _WEAKER * usual, usual, usual - _UNDONE * self.last_surprise]
        surprises = common.market - np.concatenate(
            [[*harmless, _A_LITTLE * usual, 0 * usual], total * implied[2:]]
        )

        noise = self.noise * (1 + 4 / (self.moves_seen + 1)) + LEAST_VARIANCE
        variance = noise + (_RESPONSE_SCATTER * usual) ** 2
        variance *= self._unrest(surprises[_HABIT] ** 2 / variance, common)
        judged = (
            usable & (self.moves_seen >= rules.min_observations) & (in_episode | (total >= _LEAST_RESPONSE))
        )
        clarity = np.minimum(self.activity / (_CLEAR_SIGNAL * noise), 1)
        evidence, lead, gain = self._weigh(self._ratios(surprises, variance) * (clarity * judged), in_episode)
        self.last_judged[judged] = day

        followed = np.array([common.market, implied[0]]) * (implied[0] * usable)
        self.tallies += np.concatenate([[np.ones(len(usual)), common.mispricing * common.usable], followed])
        self.tallies *= evidence > 0
        self.trust[:] = trust_under(evidence)
        self._learn(common.market, implied, surprises[_HABIT], variance, self.trust * (usable & ~in_episode))
        np.copyto(self.last_surprise, surprises[_HABIT] * usable, where=common.closed)

        if not np.count_nonzero(in_episode | (evidence >= rules.open_evidence)):
            return None
        # A note that has left its siblings is not at fault if it is they who have left the CDS.
        doubts = self.groups.others(on_grid(cds_evidence * (common.voice > 0)))
        accused = (
            judged & (lead >= -_LEAD_TO_WAIT) & (doubts <= (cds_evidence + _CDS_LEAD) * common.witnesses)
        )
        accused &= self.tallies[2] < _MOST_FOLLOWED * total * self.tallies[3]
        friction = self.fits[_HARMLESS:]
        accused &= friction.max(axis=0) >= self.fits[_A_DAY_LATE] + _LEAD_OVER_A_DAY_LATE
        lagging = friction[_DECOUPLED:].max(axis=0) > friction[:_DECOUPLED].max(axis=0)
        recent = day - self.last_judged <= rules.max_quote_gap_days
        recovery = np.maximum(self.recoveries[_HABIT], self.recoveries[_A_DAY_LATE] - _LEAD_TO_DROP)
        verdict = [evidence * accused, recovery, lagging, self._capped(gain), variance]
        return np.concatenate([verdict, [recent], followed, self.tallies, [total]])

    def restart(self, notes: np.ndarray) -> None:
        for sums in (self.cusums, self.fits, self.tallies, self.recoveries):
            sums[..., notes] = 0.0

    def _implied_moves(self, today: np.ndarray, common: Common) -> np.ndarray:
        """Over the span of the note's move: on time, with each of the lags, and catching up."""
        self.implied[1:] = self.implied[:-1]
        self.implied[0] = today
        self.caught_up += CATCH_UP_RATES * (today - self.caught_up)
        sums = self.sums + np.concatenate([self.implied.take(_LAGS, axis=0), self.caught_up])
        np.multiply(sums, ~common.closed, out=self.sums)
        return sums

    def _response(self) -> tuple[np.ndarray, np.ndarray]:
        now_now, now_lag, lag_lag, now_note, lag_note = self.squares
        now_now, lag_lag, now_note = now_now + _PRIOR_MOVES, lag_lag + _PRIOR_MOVES, now_note + _PRIOR_MOVES
        determinant = now_now * lag_lag - now_lag**2
        today = (lag_lag * now_note - now_lag * lag_note) / determinant
        return today, (now_now * lag_note - now_lag * now_note) / determinant

    def _unrest(self, strayed: np.ndarray, common: Common) -> np.ndarray:
        """How far the others stray, today or of late, in their usual variances. So may this note."""
        others = self.groups.others(on_grid(np.minimum(strayed, _MOST_STRAYED) * common.voice))
        today = (others + _USUAL_WITNESSES) / (self.groups.others(common.voice) + _USUAL_WITNESSES)
        self.recent_unrest += (today - self.recent_unrest) * (common.witnesses > 0) / _UNREST_MEMORY
        return np.maximum(today, np.maximum(self.recent_unrest**2 / 2, _LEAST_UNREST))

    def _ratios(self, surprises: np.ndarray, variance: np.ndarray) -> np.ndarray:
        """Each account's log-likelihood ratio against the habit."""
        wide = variance + _OWN_VARIANCE * self.activity
        likelihoods = _density(surprises, variance)
        undoing = variance + (_UNDOING_SCATTER * self.last_surprise) ** 2
        wider = _density(surprises.take(_WIDER, axis=0), np.array([wide, wide, undoing]))
        likelihoods[_NOISIER] = _CALM_DAYS * likelihoods[_HABIT] + (1 - _CALM_DAYS) * wider[0]
        likelihoods[_ON_ITS_OWN] = _CALM_DAYS * likelihoods[_NEARLY_STILL] + (1 - _CALM_DAYS) * wider[1]
        likelihoods[_UNDOING] = wider[2]
        # The return from one bad print is no second piece of evidence.
        misprinted = self.last_surprise**2 > _OUTLIER * wide
        np.maximum(likelihoods[_HABIT], likelihoods[_UNDOING] * misprinted, out=likelihoods[_HABIT])
        return np.log(likelihoods / likelihoods[_HABIT])

    def _weigh(self, ratios: np.ndarray, in_episode: np.ndarray) -> tuple[np.ndarray, ...]:
        """The evidence; the lead of friction over the harmless accounts; and today's gain in its fit."""
        best_fit = self.fits[_HARMLESS:].max(axis=0)
        self.fits += ratios
        # The day on which a note turns late fits no account, so that one may begin after the onset.
        np.maximum(self.fits[_A_DAY_LATE], 0, out=self.fits[_A_DAY_LATE])
        fit = self.fits[_HARMLESS:].max(axis=0)
        lead, gain = fit - self.fits[:_HARMLESS].max(axis=0), fit - best_fit
        self.cusums += self._capped(ratios[_HARMLESS:])
        self.cusums *= (self.cusums > 0) & (lead > -_LEAD_TO_DROP)
        evidence = np.maximum((self.cusums - _HANDICAP).max(axis=0), 0)
        self.fits *= (evidence > 0) | in_episode
        self.recoveries[:] = np.maximum(self.recoveries + self._capped(ratios[:2] - gain), 0) * in_episode
        return evidence, lead, gain

    def _learn(
        self,
        market: np.ndarray,
        implied: np.ndarray,
        surprise: np.ndarray,
        variance: np.ndarray,
        trust: np.ndarray,
    ) -> None:
        self.moves_seen += trust
        count, square = self.moves_seen + 1, surprise**2
        rate = trust / np.minimum(count, _NOISE_MEMORY)
        limit = (_OUTLIER + 200 / count**2) * variance
        self.noise += rate * (np.minimum(square, limit) - self.noise)
        self.activity += rate * (
            np.minimum(implied[0] ** 2, limit + _OUTLIER * self.activity) - self.activity
        )
        now, lag = implied[0], implied[1]
        weight = trust / (variance + (2 * _RESPONSE_SCATTER * lag) ** 2 + square / 4)
        self.squares *= 1 - trust / _RESPONSE_MEMORY
        self.squares += np.array([now * now, now * lag, lag * lag, now * market, lag * market]) * weight

    def _capped(self, ratios: np.ndarray) -> np.ndarray:
        most = _CAP_FACTOR * self.rules.max_daily_evidence
        return ratios.clip(-most, most)


TESTIMONY_ROWS = 13


def testimony(rows: np.ndarray) -> Testimony:
    evidence, recovery, lagging, support, variance, recent = rows[:6]
    verdict = Verdict(evidence, recovery, lagging > 0, support, variance)
    return Testimony(verdict, recent > 0, rows[6:8], rows[8:12], rows[12])


def _density(surprise: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """Of Student's t with four degrees of freedom, but for a constant."""
    falloff = 1 + surprise**2 / (3 * variance)
    return 1 / (falloff**2 * np.sqrt(falloff * variance))
