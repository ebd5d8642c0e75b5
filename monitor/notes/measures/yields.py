"""Yields and spreads of the promised cash flows, for many rows at once."""

import numpy as np

from monitor.notes.pricing.pricer import Grid
from monitor.ragged import ranges, starts_of, sums
from monitor.rates.curves import Curves

_MOST_ROUNDS = 40
_QUARTER_DAYS = 365.25 / 4
_WILDEST_RATE = 50.0  # continuous; beyond it a yield says nothing, and soon overflows


def flat_rate(
    starts: np.ndarray, amounts: np.ndarray, years: np.ndarray, value: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The continuous rate that discounts each list of `amounts` to its `value`, and their mean time at it.

    The log of the value is convex in the rate, so Newton's method needs no bracket.
    """
    rate, mean_years = np.zeros(len(value)), np.full(len(value), np.nan)
    going = (value > 0) & (years[starts[1:] - 1] > 0)
    counts = np.diff(starts)
    solved, present = np.zeros(len(value), dtype=bool), amounts
    with np.errstate(all="ignore"):
        for _ in range(_MOST_ROUNDS):
            total = sums(present, starts)
            mean_years = np.where(going, sums(present * years, starts) / total, mean_years)
            step = np.where(going, np.log(total / value) / mean_years, 0)
            rate += step
            solved |= going & (np.abs(step) < 1e-7)
            going &= ~solved & (np.abs(rate) < _WILDEST_RATE)
            if not going.any():
                break
            present = np.repeat(-rate, counts)
            present *= years
            np.exp(present, out=present)
            present *= amounts
    return np.where(solved, rate, np.nan), np.where(solved, mean_years, np.nan)


class Promised:
    """The flows as if nothing defaults. Prices are dirty, in points of the face that defaults have left."""

    def __init__(self, grid: Grid) -> None:
        self.flows = flows = grid.flows
        book, table = grid.book, grid.book.periods
        self.amounts = flows.coupon + flows.principal
        self.discounted = self.amounts * np.exp(grid.log_discount.take(grid.payments))
        self.discounted /= flows.each(grid.settlement_discount)
        self.riskless_price = sums(self.discounted, flows.starts)
        since_issue = table.years_since_issue.take(flows.periods)
        settled = since_issue[flows.first] - flows.fraction[flows.first] + flows.accrued_fraction
        settled -= np.maximum(table.begin[flows.periods[flows.first]] - flows.settlements, 0) / 365
        self._book = book
        # By flow, from settlement, in the note's own day count.
        self.years = since_issue - flows.each(settled)
        self.compounding = book.compounding[flows.notes]
        self._settlement_discount = grid.settlement_discount

    def yield_and_duration(self, price: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The yield in percent, in the note's own day count and frequency, and the modified duration."""
        rate, mean_years = flat_rate(self.flows.starts, self.amounts, self.years, price)
        growth = np.exp(rate / self.compounding)
        return 100 * self.compounding * (growth - 1), mean_years / growth

    def z_spread_bp(self, price: np.ndarray) -> np.ndarray:
        """Continuous on ACT/365F, like the zero rates that it is added to."""
        flows = self.flows
        years = (flows.paid_in - flows.each(flows.settlements - flows.days)) / 365
        return 1e4 * flat_rate(flows.starts, self.discounted, years, price)[0]

    def asset_swap_spread_bp(
        self, price: np.ndarray, discount: Curves, discount_rows: np.ndarray
    ) -> np.ndarray:
        """Par-par, over a floating leg that pays quarterly on ACT/360, on the face that is outstanding."""
        flows = self.flows
        end, settlement = flows.paid_in[flows.last], flows.settlements - flows.days
        counts = np.ceil((end - settlement) / _QUARTER_DAYS).astype(np.int64)
        starts = starts_of(counts)
        paid_in = np.repeat(end, counts) + np.round(_QUARTER_DAYS * ranges(1 - counts, counts))
        length = np.diff(paid_in, prepend=0)
        length[starts[:-1]] = paid_in[starts[:-1]] - settlement
        if self._book.amortises[flows.notes].any():
            midway = np.repeat(flows.days, counts) + paid_in - length / 2
            length *= self._book.periods.face_on(np.repeat(flows.notes, counts), midway)
        annuity = sums(length * np.exp(discount.log_each(discount_rows, counts, paid_in)), starts) / 360
        return 100 * (self.riskless_price - price) * self._settlement_discount / annuity
