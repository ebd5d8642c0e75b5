"""Backward induction over the short rate and the hazard rate, for many notes at once.

With V the note's value at the nodes (x, y) of a step's start, and V' that at its end:

    V = carry_x V' carry_y^T + the step's own cash,  then  V = max(min(V, call), put)

Every amount is a present value today. The mean of V on the first exercise day, and the cash before that day,
add up to the price.
"""

from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from monitor.notes.pricing.options.factors import FittedFactor, SpreadMoves, default_odds
from monitor.notes.pricing.options.steps import LEAD_STEPS, StepOrder

_ROWS_AT_ONCE = 96  # whose values stay in the processor's cache
# An issuer who may call on any day, but whom the lattice lets call only once a step, loses a quarter of a
# step's cost of waiting (Lai, Yao and AitSahlia 2007, for short steps). At our steps a third fits better.
_MISSED_CALLS = 1 / 3


class StepAmounts(NamedTuple):
    """Present values by step. Each payment is shared between its step's two ends so as to keep its duration.

    `call` and `put` are what exercise pays at the step's start, NaN where there is none; `later_call` is the
    same call at the step's end. `floating` is the face whose interest follows the short rate.
    """

    hazard: np.ndarray  # the fall of log survival that moves with the spread
    at_start: np.ndarray
    at_end: np.ndarray
    recovery: np.ndarray  # on the defaults that `hazard` brings
    floating: np.ndarray
    call: np.ndarray
    later_call: np.ndarray
    put: np.ndarray


@dataclass(frozen=True)
class Lattice:
    """The fitted short rate and the spread's moves. The other arrays go by late step.

    `rate_shapes` also goes by node of x, and says how four kinds of cash vary with the short rate: cash at
    the step's start, cash at its end, a recovery, and floating interest. `open_before` is the length of the
    step before over this one's if a call was open all through it, and otherwise 0. `fresh_kink` rises from 0
    to 1 as the factors have had time to move from node to node since the last chance to exercise.
    """

    order: StepOrder
    rates: FittedFactor
    rate_shapes: np.ndarray
    spreads: SpreadMoves
    open_before: np.ndarray
    fresh_kink: np.ndarray

    def only(self, rows: np.ndarray) -> "Lattice":
        """The same for the rows that a mask picks."""
        steps = rows[self.order.row]
        late = steps[self.order.late]
        return Lattice(
            order=StepOrder(self.order.counts[rows]),
            rates=self.rates.only(late),
            rate_shapes=self.rate_shapes[late],
            spreads=SpreadMoves(*(each[steps] for each in self.spreads)),
            open_before=self.open_before[late],
            fresh_kink=self.fresh_kink[late],
        )

    def values(self, amounts: StepAmounts, spreads: FittedFactor) -> np.ndarray:
        """Each row's present value, with the `spreads` that were fitted to the amounts' hazard."""
        order, count = self.order, len(self.order.counts)
        late = StepAmounts(*(each[order.late] for each in amounts))
        cash = np.empty((len(late.call), 4, spreads.odds.shape[1]))  # the counterpart of `rate_shapes` in y
        cash[:, 0] = late.at_start[:, None]
        cash[:, 1] = late.at_end[:, None] * spreads.discount
        cash[:, 2] = late.recovery[:, None] * default_odds(spreads, late.hazard)
        cash[:, 3] = late.floating[:, None] / 2 * (1 + spreads.discount)
        waiting = self._cost_of_waiting(cash, late, spreads.discount)
        values = np.empty(count)
        for first in range(0, count, _ROWS_AT_ONCE):
            rows = slice(first, min(first + _ROWS_AT_ONCE, count))
            nodes = np.zeros((0, self.rate_shapes.shape[1], cash.shape[2]))
            for step in order.backward(rows):
                later, nodes = nodes, self.rate_shapes[step] @ cash[step]
                going_on = slice(step.start, step.start + len(later))
                nodes[: len(later)] += self.rates.carry[going_on] @ later @ spreads.carry[going_on].mT
                if not np.isnan(late.call[step]).all():
                    gain = nodes - late.call[step, None, None]
                    if self.open_before[step].any():
                        gain += np.maximum(self.rate_shapes[step] @ waiting[step], 0)
                    nodes -= _positive_part(gain, self.fresh_kink[step])
                if not np.isnan(late.put[step]).all():
                    nodes += _positive_part(late.put[step, None, None] - nodes, self.fresh_kink[step])
            values[rows] = (self.rates.odds[rows, None, :] @ nodes @ spreads.odds[rows, :, None])[:, 0, 0]
        for lead in islice(order.forward(), LEAD_STEPS):
            values += amounts.at_start[lead] + amounts.at_end[lead] + amounts.recovery[lead]
        return values

    def _cost_of_waiting(self, cash: np.ndarray, late: StepAmounts, survival: np.ndarray) -> np.ndarray:
        """In the layout of `cash`: what calling a step later costs the issuer, scaled to the calls missed."""
        waiting = cash.copy()
        waiting[:, 0] -= np.nan_to_num(late.call)[:, None]
        waiting[:, 1] += np.nan_to_num(late.later_call)[:, None] * survival
        waiting *= _MISSED_CALLS * self.open_before[:, None, None]
        return waiting


def _positive_part(gain: np.ndarray, fresh_kink: np.ndarray) -> np.ndarray:
    """max(gain, 0) by row and node, and 0 for NaN, adjusted near the kink so that its mean is right.

    A plain maximum makes a price wobble as the kink moves between nodes. Here it is averaged over each node's
    cell, and the variance that this adds is taken off again.
    """
    flat, (_, height, width) = gain.ravel(), gain.shape
    two_cells = np.zeros((2, *gain.shape))  # the change of the gain across a node, in x and in y
    for change, stride, size in zip(two_cells.reshape(2, -1), (width, 1), (height, width), strict=True):
        if size > 1:
            np.subtract(flat[2 * stride :], flat[: -2 * stride], out=change[stride:-stride])
    two_cells[0, :, 0] = two_cells[0, :, -1] = two_cells[1, :, :, 0] = two_cells[1, :, :, -1] = 0
    np.abs(two_cells, out=two_cells)
    slope = np.maximum(*two_cells.reshape(2, -1)) / 2
    near = np.flatnonzero(np.abs(flat) < slope)
    cells_away, positive = np.abs(flat[near]) / slope[near], np.fmax(flat, 0)
    adjustment = np.maximum(0.5 - cells_away, 0) ** 2 / 2 - (1 - cells_away) / 24
    positive[near] += fresh_kink[near // (height * width)] * slope[near] * adjustment
    return positive.reshape(gain.shape)
