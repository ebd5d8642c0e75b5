"""Sets a batch's notes on the lattice: their payments, recoveries and exercise prices, step by step."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from monitor.notes.pricing.options.exercise import Exercise, accrued_on, flow_after
from monitor.notes.pricing.options.factors import FittedFactor, SpreadMoves, Volatilities, fit_rates, mean_of
from monitor.notes.pricing.options.floors import bounded_mean
from monitor.notes.pricing.options.lattice import Lattice, StepAmounts
from monitor.notes.pricing.options.steps import LEAD_STEPS
from monitor.notes.pricing.pricer import Face, Grid
from monitor.ragged import owners, ranges
from monitor.rates.curves import SPAN

_WORTH_PICKING = 0.7  # of a larger share of the rows, copying their matrices costs more than it saves
_NODE_TO_NODE = 0.2  # the share of its variance so far that takes a factor to the next node


class _Reach(NamedTuple):
    """Some flows or points of the grid, and the step in which each falls."""

    at: np.ndarray
    step: np.ndarray


class NoteOptions:
    """The calls and puts of the rows `rows` of a grid, which must have been cut at their steps.

    Results go by row of the grid. They are what the options take from the holder, in points at settlement:
    positive for a call, negative for a put, and zero for a row with neither.
    """

    def __init__(self, grid: Grid, exercise: Exercise, volatilities: Volatilities) -> None:
        self._grid, self._volatilities, flows = grid, volatilities, grid.flows
        self._fit: tuple[np.ndarray, FittedFactor] | None = None
        self._steps = steps = exercise.steps
        self.rows, row = steps.rows, steps.row
        # The lattice's error must not give a worthless option the wrong sign.
        puttable, callable_ = (
            np.isin(np.arange(len(grid.counts)), each.row) for each in (exercise.puts, exercise.calls)
        )
        self.mask = puttable | callable_
        self._cost_limits = np.where(puttable, -np.inf, 0), np.where(callable_, np.inf, 0)

        point_keys = owners(grid.counts) * SPAN + grid.days
        self._ends = [np.searchsorted(point_keys, row * SPAN + day) for day in (steps.begin, steps.end)]
        at, owner = (
            ranges(grid.starts[self.rows], grid.counts[self.rows]),
            np.repeat(self.rows, grid.counts[self.rows]),
        )
        self._points = _Reach(at, steps.starting_by(owner, grid.days[at]))
        # A payment on an exercise day is made either way, so it belongs to the step that ends then.
        at, owner = (
            ranges(flows.first[self.rows], flows.counts[self.rows]),
            np.repeat(self.rows, flows.counts[self.rows]),
        )
        self._flows = _Reach(at, step := steps.starting_by(owner, flows.paid_in[at] - 1))
        self._lateness = (flows.paid_in[at] - steps.begin[step]) / (steps.end - steps.begin)[step]

        call = exercise.call_price(row, steps.begin)
        self._accruals = [accrued_on(grid.book, flows, row, day) for day in (steps.begin, steps.end)]
        self._prices = (
            call,
            exercise.put_price(row, steps.begin),
            np.where(steps.end < exercise.last_day[row], call, np.nan),
        )
        stays_open = (
            exercise.any_day[row] & (call == call[steps.previous]) & (steps.order.number > LEAD_STEPS)
        )
        lengths = np.maximum(steps.end - steps.begin, 1)
        self._build_lattice((stays_open * lengths[steps.previous] / lengths)[steps.order.late])

    def _build_lattice(self, open_before: np.ndarray) -> None:
        steps, volatilities, book, flows = self._steps, self._volatilities, self._grid.book, self._grid.flows
        order, begin, end = steps.order, steps.begin / 365, steps.end / 365
        rates, shocks = fit_rates(order, begin, end, volatilities)
        middle = (steps.begin + steps.end) // 2
        running, notes = flow_after(flows, steps.row, middle), flows.notes[steps.row]

        recovery_day = np.where(book.pays_next_payment[notes], flows.paid_in[running], middle)
        recovery_day = np.where(
            book.pays_at_maturity[notes], flows.paid_in[flows.last][steps.row], recovery_day
        )
        delay = volatilities.bond_sensitivity((recovery_day - steps.begin)[order.late] / 365)
        recovery = np.exp(-delay[:, None] * shocks)
        recovery /= mean_of(recovery, rates.odds)

        # Interest at the short rate makes up for discounting at it, as far as a floor and a cap allow.
        self._floating_face = 100 * flows.face[running] * self._floating_share()
        floating = 1 - rates.discount
        floor, cap = book.floor_pct[notes][order.late], book.cap_pct[notes][order.late]
        if len(at := np.flatnonzero(~np.isnan(np.fmin(floor, cap)) & (self._floating_face[order.late] > 0))):
            years = (end - begin)[order.late][at, None]
            rate_pct = flows.unbounded_pct[running[order.late][at], None] + 100 * shocks[at]
            deviation_pct = 100 * volatilities.rate * np.sqrt(years / 2)
            limits = bounded_mean(rate_pct, deviation_pct, floor[at, None], cap[at, None]) * years / 100
            floating[at] += limits - mean_of(limits, rates.odds[at])
        shapes = np.stack([np.ones(shocks.shape), rates.discount, recovery, floating], axis=2)
        spreads = SpreadMoves.over(begin, end, volatilities.spread)
        self._lattice = Lattice(order, rates, shapes, spreads, open_before, self._fresh_kinks()[order.late])

    def _fresh_kinks(self) -> np.ndarray:
        steps, (call, put, _) = self._steps, self._prices
        follows_a_chance = ~np.isnan(np.fmin(call, put))[steps.previous] & (steps.order.number > LEAD_STEPS)
        moved = (steps.begin - steps.begin[steps.previous]) / np.maximum(steps.begin, 1)
        return np.where(follows_a_chance, np.minimum(moved / _NODE_TO_NODE, 1), 1)

    def _floating_share(self) -> np.ndarray:
        """How much of each step lies after the start of its row's first coupon that is not yet fixed."""
        steps, flows = self._steps, self._grid.flows
        begins = self._grid.book.periods.begin[flows.periods] - flows.each(flows.days)
        floats_from = np.minimum.reduceat(np.where(flows.unfixed, begins, SPAN), flows.first)[steps.row]
        return np.clip((steps.end - floats_from) / np.maximum(steps.end - steps.begin, 1), 0, 1)

    def cost(
        self,
        face: Face,
        references: Face | None = None,
        wanted: np.ndarray | None = None,
        extra_coupon_pct: np.ndarray | float = 0,
    ) -> np.ndarray:
        """With the note's expected `face`. Only the hazard of the `references` moves; by default that is all.

        Rows outside the mask `wanted` may be left at zero.
        """
        flows = self._grid.flows
        margin_pct = extra_coupon_pct - self._grid.book.annual_fee_pct[flows.notes]
        values, (before, after) = self._grid.present_values(face), self._ends
        recovery = moving = self._by_step(self._points, values.recovery)
        logs = (references or face).log_outstanding
        if references is not None:
            others = face.log_outstanding - logs
            moving = self._by_step(self._points, self._grid.present_values(references).recovery)
            moving *= np.exp((others[before] + others[after]) / 2)
        hazard = logs[before] - logs[after]
        moving = moving * (hazard > 0)
        paid = values.coupons + values.principal + flows.each(margin_pct) * values.annuity
        amounts = self._amounts(
            paid, face.log_outstanding + self._grid.log_discount, margin_pct[self._steps.row]
        )
        steady = (recovery - moving) / 2
        amounts = amounts._replace(
            hazard=hazard, recovery=moving, at_start=amounts.at_start + steady, at_end=amounts.at_end + steady
        )
        return self._cost_on(self._lattice, amounts, wanted)

    def cost_at_spread(self, spread: np.ndarray, wanted: np.ndarray | None = None) -> np.ndarray:
        """With no default, and each row's discounting raised by a continuous `spread` from settlement."""
        grid, flows = self._grid, self._grid.flows
        years = (grid.days - grid.each(flows.settlements - flows.days)) / 365
        log_value = grid.log_discount - grid.each(spread) * years
        paid = (flows.coupon + flows.principal) * np.exp(log_value[grid.payments])
        return self._cost_on(self._riskless_lattice, self._amounts(paid, log_value), wanted)

    @cached_property
    def _riskless_lattice(self) -> Lattice:
        return replace(self._lattice, spreads=SpreadMoves.over(self._steps.begin, self._steps.end, eta=0))

    def _by_step(self, reach: _Reach, values: np.ndarray, share: np.ndarray | float = 1) -> np.ndarray:
        return np.bincount(reach.step, values[reach.at] * share, len(self._steps.begin))

    def _amounts(
        self, paid: np.ndarray, log_value: np.ndarray, margin_pct: np.ndarray | float = 0
    ) -> StepAmounts:
        """`paid` is each flow's present value, and `log_value` that of 1 paid at each point of the grid."""
        before, after = (np.exp(log_value[points]) for points in self._ends)
        nothing, face = np.zeros(len(before)), self._grid.flows.face
        call, put, later_call = (
            price * face[accrual.flow] + accrual.points + margin_pct * accrual.annuity
            for price, accrual in zip(self._prices, [self._accruals[0], *self._accruals], strict=True)
        )
        return StepAmounts(
            hazard=nothing,
            at_start=self._by_step(self._flows, paid, 1 - self._lateness),
            at_end=self._by_step(self._flows, paid, self._lateness),
            recovery=nothing,
            floating=self._floating_face * np.sqrt(before * after),
            call=call * before,
            later_call=later_call * after,
            put=put * before,
        )

    def _cost_on(self, lattice: Lattice, amounts: StepAmounts, wanted: np.ndarray | None) -> np.ndarray:
        rows, cost = self.rows, np.zeros(len(self._grid.counts))
        picked = np.ones(len(rows), dtype=bool) if wanted is None else wanted[rows]
        if not picked.any():
            return cost
        spreads = self._first_fit(amounts.hazard) if lattice is self._lattice else None
        if picked.mean() < _WORTH_PICKING:
            steps = picked[lattice.order.row]
            amounts = StepAmounts(*(each[steps] for each in amounts))
            spreads = spreads and spreads.only(steps[lattice.order.late])
            rows, lattice = rows[picked], lattice.only(picked)
        values = lattice.values(amounts, spreads or lattice.spreads.fit(lattice.order, amounts.hazard))
        straight = np.bincount(lattice.order.row, amounts.at_start + amounts.at_end + amounts.recovery)
        cost[rows] = (straight - values) / self._grid.settlement_discount[rows]
        return np.clip(cost, *self._cost_limits)

    def _first_fit(self, hazard: np.ndarray) -> FittedFactor | None:
        """The first hazard asked for is the day's own. It comes again with the issuer and in most solvers."""
        if self._fit is None:
            self._fit = hazard, self._lattice.spreads.fit(self._lattice.order, hazard)
        return self._fit[1] if np.array_equal(hazard, self._fit[0], equal_nan=True) else None
