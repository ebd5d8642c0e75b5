"""CDS legs as sums over a few dates, as the papers write them, and the bootstrap that goes with them.

The contracts have standard coupon dates, and a short first period that starts the day after the trade.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from monitor.credit.hazard.roots import rising_roots
from monitor.credit.hazard.strips import HazardFit, Strips
from monitor.credit.legs import coupon_periods
from monitor.dates.days import add_months
from monitor.ragged import distinct, owners, ranges, starts_of, sums
from monitor.rates.curves import Curves

HARMLESS_ERROR_BP = 1e-3
_BLOCK_ROWS = 512


@dataclass(frozen=True)
class Weights:
    """Both legs are linear in survival: each is the sum of its weights times survival to `days`.

    The quotes of some strips lie row after row, with `counts` dates each. The first date is the trade.
    """

    counts: np.ndarray
    days: np.ndarray
    default_leg: np.ndarray  # 1 paid on default
    annuity: np.ndarray

    def __getitem__(self, quotes: np.ndarray) -> "Weights":
        dates = ranges(starts_of(self.counts)[quotes], self.counts[quotes])
        return Weights(self.counts[quotes], self.days[dates], self.default_leg[dates], self.annuity[dates])

    def legs(self, survival: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        starts = starts_of(self.counts)
        return sums(self.default_leg * survival, starts), sums(self.annuity * survival, starts)

    def errors_bp(self, strips: Strips, survival: Curves) -> np.ndarray:
        """The par spreads on `survival` less the quoted ones, shaped like the quotes."""
        rows, _ = np.nonzero(strips.quoted)
        default_leg, annuity = self.legs(survival.at(np.repeat(rows, self.counts), self.days))
        spreads = np.full(strips.coupons.shape, np.nan)
        spreads[strips.quoted] = (1 - strips.recoveries[rows]) * default_leg / np.maximum(annuity, 1e-12)
        return 1e4 * (spreads - strips.coupons)


@dataclass(frozen=True)
class DiscretePricer:
    default_steps: int  # in each coupon period; a default is settled at the end of its step
    accrued_share: float  # of a period's coupon, paid at its end after a default within it
    days_a_year: float  # of coupon

    def weights(self, strips: Strips, discount: Curves) -> Weights:
        rows, columns = np.nonzero(strips.quoted)
        # Names quoted on the same day and tenors share their dates and discounting.
        samples, kind = distinct(
            strips.trade_days[rows], strips.discount_rows[rows], strips.maturities[rows, columns]
        )
        contracts = strips.contracts(rows[samples], columns[samples])
        periods, _, end, payment = coupon_periods(contracts)
        owner, steps = owners(periods), self.default_steps
        trade, curve = contracts.trade_days[owner], contracts.discount_rows[owner]
        last = end - 1 - trade
        first = np.roll(last, 1)
        first[starts_of(periods)[:-1]] = 0
        step_ends = first[:, None] + (last - first)[:, None] * np.arange(1, steps + 1) // steps
        coupon = (last - first) / self.days_a_year * discount.at(curve, payment - trade)

        counts = steps * periods + 1
        place = ranges(starts_of(counts)[:-1] + 1, steps * periods).reshape(-1, steps)
        days, (default_leg, annuity) = np.zeros(counts.sum(), dtype=np.int64), np.zeros((2, counts.sum()))
        days[place] = step_ends
        settled = discount.at(curve[:, None], step_ends)
        default_leg[place - 1] = settled
        default_leg[place] -= settled
        annuity[place[:, 0] - 1] = self.accrued_share * coupon
        annuity[place[:, -1]] += (1 - self.accrued_share) * coupon
        return Weights(counts, days, default_leg, annuity)[kind]


def in_blocks(fit: Callable[[Strips, Curves], HazardFit], strips: Strips, discount: Curves) -> HazardFit:
    """Fit a few hundred rows at a time, which bounds the memory."""
    fits = [fit(strips[at : at + _BLOCK_ROWS], discount) for at in range(0, len(strips), _BLOCK_ROWS)]
    return HazardFit(
        Curves.joined([each.survival for each in fits]),
        np.concatenate([strips.coupons[:0], *(each.error_bp for each in fits)]),
        np.concatenate([strips.quoted[:0], *(each.unmet for each in fits)]),
    )


def dates_between(
    counts: np.ndarray, ahead: np.ndarray, trade_days: np.ndarray, months: np.ndarray | int
) -> tuple[np.ndarray, np.ndarray]:
    """Add dates that run back from each of some rising dates, `months` apart, to the one before it.

    Row i has `counts[i]` dates, in days `ahead` of its trade. Returns the same two for the fuller lists.
    """
    before = np.roll(ahead, 1)
    before[starts_of(counts)[:-1]] = 0
    pieces = np.maximum(np.rint((ahead - before) / (months * 365.25 / 12)), 1).astype(np.int64)
    trade, step = np.repeat(np.repeat(trade_days, counts), pieces), np.broadcast_to(months, ahead.shape)
    dates = add_months(trade + np.repeat(ahead, pieces), np.repeat(step, pieces) * ranges(1 - pieces, pieces))
    return sums(pieces, starts_of(counts)), dates - trade


def bootstrap_flat_hazards(strips: Strips, weights: Weights) -> HazardFit:
    """A flat hazard from one maturity to the next, with the ISDA method's rules for quotes out of reach."""
    quoted = strips.quoted
    counts, ahead = quoted.sum(axis=1), strips.maturities - strips.trade_days[:, None]
    firsts, logs = starts_of(counts)[:-1], np.zeros(quoted.shape)
    hazards = np.maximum(strips.coupons[:, 0], 0) / (1 - strips.recoveries) / 360  # a day, the latest known
    for column in range(counts.max()):
        rows = np.flatnonzero(counts > column)
        dates = weights[firsts[rows] + column]
        loss, spread = 1 - strips.recoveries[rows], strips.coupons[rows, column]
        values = np.repeat(loss, dates.counts) * dates.default_leg
        values -= np.repeat(spread, dates.counts) * dates.annuity
        since, log_survival = np.zeros(len(rows), dtype=np.int64), np.zeros(len(rows))
        if column:
            since, log_survival = ahead[rows, column - 1], logs[rows, column - 1]
            known = Curves.from_nodes(
                np.full(len(rows), column), ahead[rows, :column].ravel(), logs[rows, :column].ravel()
            )
            values *= known.at(owners(dates.counts), np.minimum(dates.days, np.repeat(since, dates.counts)))
        elapsed = dates.days - np.repeat(since, dates.counts)
        hazards[rows] = _hazards(dates.counts, elapsed, values, hazards[rows])
        logs[rows, column] = log_survival - hazards[rows] * (ahead[rows, column] - since)
    survival = Curves.from_nodes(counts, ahead[quoted], logs[quoted])
    error_bp = weights.errors_bp(strips, survival)
    return HazardFit(survival, error_bp, np.abs(error_bp) > HARMLESS_ERROR_BP)


def _hazards(counts: np.ndarray, elapsed: np.ndarray, values: np.ndarray, before: np.ndarray) -> np.ndarray:
    """For each list, the hazard at which its values sum to zero, each decaying over its days `elapsed`."""
    later = elapsed > 0
    gap_at_zero, gap_at_once = (sums(part, starts_of(counts)) for part in (values, values * ~later))
    counts = np.add.reduceat(later, starts_of(counts)[:-1], dtype=np.int64)
    starts, elapsed, values = starts_of(counts), elapsed[later], values[later]
    hazards = np.where(gap_at_zero >= 0, 0.0, before)
    solvable = np.flatnonzero((gap_at_zero < 0) & (gap_at_once > 0))

    def gap_of(some: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        rows = solvable[some]
        dates, sizes, base = ranges(starts[rows], counts[rows]), counts[rows], gap_at_zero[rows]
        value, days, bounds = values[dates], elapsed[dates], starts_of(sizes)
        return lambda hazard: base + sums(value * np.expm1(-np.repeat(hazard, sizes) * days), bounds)

    if len(solvable):
        share = gap_at_zero[solvable] / (gap_at_zero - gap_at_once)[solvable]
        hazards[solvable] = rising_roots(
            gap_of, gap_at_zero[solvable], share / elapsed[starts[solvable + 1] - 1]
        )
    return hazards
