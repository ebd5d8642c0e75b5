"""CDS legs between two pillars, as functions of the one hazard that applies there.

Both legs are power series in the hazard whose coefficients depend only on dates and discounting. Names that
share those share the series, so solving for a hazard takes no exponential. A hazard too high for the series
is integrated step by step.
"""

from typing import NamedTuple

import numpy as np

from monitor.credit.legs import Steps
from monitor.ragged import is_first, ranges, starts_of, sums

_TERMS, LARGEST_DECAY = 16, 0.85  # the first term left out is then below 1e-14
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)


class Stretch:
    """Holds `counts` steps for each kind of contract. Legs are per unit of survival at the start."""

    def __init__(self, steps: Steps, counts: np.ndarray) -> None:
        self._steps, self._counts, self._starts = steps, counts, starts_of(counts)
        first = self._starts[:-1]
        self._days = np.repeat(sums(steps.length, self._starts), counts)
        self._elapsed = steps.start - np.repeat(steps.start[first], counts)
        self.discount, self.accrued = np.exp(steps.log_discount[first]), steps.accrued[first]

        within = (_NODES + 1) / 2
        time = (self._elapsed[:, None] + steps.length[:, None] * within) / self._days[:, None]
        moments = np.empty((2, *time.shape))
        moments[0] = np.exp(steps.log_discount[:, None] - steps.discount_decay[:, None] * within)
        moments[0] *= (steps.length / self._days)[:, None] * _WEIGHTS / 2
        moments[1] = moments[0] * (steps.accrued[:, None] + steps.length[:, None] * within / 360)
        moments, time = moments.reshape(2, -1), time.ravel()
        coupons = steps.coupon * np.exp(steps.log_discount - steps.discount_decay)
        paid_at, node_starts = (self._elapsed + steps.length) / self._days, first * len(within)
        self._series = np.zeros((_TERMS, 2, len(counts)))
        self.riskless_annuity = self._series[0, 1] = sums(coupons, self._starts)
        for power in range(1, _TERMS):
            coupons = coupons * paid_at * (-1 / power)
            self._series[power] = np.add.reduceat(moments, node_starts, axis=1)
            self._series[power, 1] += sums(coupons, self._starts)
            moments *= time * (-1 / power)

    def first_terms(self, kinds: np.ndarray) -> np.ndarray:
        """The coefficients of the decay and of its square, by leg and row."""
        return self._series[1:3].take(kinds, axis=2)

    def legs(self, kinds: np.ndarray) -> "StretchLegs":
        """Of rows of these kinds."""
        runs = np.flatnonzero(is_first(kinds))  # repeating is twice as quick as looking each row up
        series = self._series.take(kinds[runs], axis=2).repeat(np.diff(runs, append=len(kinds)), axis=2)
        return StretchLegs(self, kinds, series)

    def by_steps(self, kinds: np.ndarray, decay: np.ndarray) -> list[np.ndarray]:
        counts = self._counts[kinds]
        which = ranges(self._starts[kinds], counts)
        steps, hazard = self._steps[which], np.repeat(decay, counts) / self._days[which]
        values = steps.values(-hazard * self._elapsed[which], hazard * steps.length)
        return [sums(each, starts_of(counts)) for each in values]


class StretchLegs(NamedTuple):
    """`series` goes by power of the decay, leg and row."""

    stretch: Stretch
    kinds: np.ndarray
    series: np.ndarray

    def __call__(self, decay: np.ndarray) -> np.ndarray:
        """From each row's decay, its hazard times the stretch's length, to its default leg and annuity."""
        within = np.minimum(decay, LARGEST_DECAY)
        legs = self.series[-1].copy()
        for coefficients in self.series[-2::-1]:
            legs *= within
            legs += coefficients
        if len(steep := np.flatnonzero(decay > LARGEST_DECAY)):
            legs[:, steep] = self.stretch.by_steps(self.kinds[steep], decay[steep])
        return legs
