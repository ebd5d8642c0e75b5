"""The days on which notes can be called or put, and the lattice steps that lead through them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from monitor.notes.pricing.flows import Flows
from monitor.notes.pricing.options.steps import LEAD_STEPS, StepOrder
from monitor.notes.terms.book import Book, DatedPrices
from monitor.ragged import is_first, owners, ranges
from monitor.rates.curves import SPAN

# Steps are even in the root of time, as the factors' deviations are. These are their lengths in root days,
# where a call is open and elsewhere. A year from now they come to about four and ten months.
_OPEN_STEP, _CLOSED_STEP, _HEAD_START_DAYS = 2.8, 6.6, 18


class Rights(NamedTuple):
    """Dated clean prices of some rows of `Flows`, by row and then by day. Days run from the trade."""

    row: np.ndarray
    day: np.ndarray
    price: np.ndarray

    def where(self, mask: np.ndarray) -> "Rights":
        return Rights(*(each[mask] for each in self))

    @property
    def keys(self) -> np.ndarray:
        return self.row * SPAN + self.day


@dataclass(frozen=True)
class Exercise:
    """What is left of each row's schedules. An `any_day` call holds from its day until the next one's."""

    calls: Rights
    puts: Rights
    any_day: np.ndarray
    last_day: np.ndarray

    @classmethod
    def of(cls, book: Book, flows: Flows) -> "Exercise | None":
        """None if no row can still be called or put."""
        if not (book.calls.counts + book.puts.counts)[flows.notes].any():
            return None
        calls, puts = _rights(book.calls, flows), _rights(book.puts, flows)
        any_day = book.callable_any_day[flows.notes]
        settlement, last_day = flows.settlements - flows.days, flows.paid_in[flows.last]
        ends = np.minimum(book.maturity_day[flows.notes] - flows.days, last_day)

        calls = calls.where(any_day[calls.row] | (calls.day > settlement[calls.row]))
        calls = calls._replace(day=np.maximum(calls.day, settlement[calls.row]))
        calls = calls.where(np.roll(is_first(calls.keys), -1) & (calls.day < ends[calls.row]))
        calls = calls.where(~any_day[calls.row] | is_first(calls.row, calls.price))
        puts = puts.where((puts.day > settlement[puts.row]) & (puts.day < ends[puts.row]))
        return cls(calls, puts, any_day, last_day) if len(calls.row) + len(puts.row) else None

    def call_price(self, row: np.ndarray, day: np.ndarray) -> np.ndarray:
        """NaN where the note cannot be called that day."""
        return _price_on(self.calls, row, day, self.any_day[row])

    def put_price(self, row: np.ndarray, day: np.ndarray) -> np.ndarray:
        return _price_on(self.puts, row, day, np.False_)

    @cached_property
    def steps(self) -> "Steps":
        calls = self.calls
        # Before its price rises, the issuer's last chance is the day before.
        rises = self.any_day[calls.row] & ~is_first(calls.row) & (calls.price > np.roll(calls.price, 1))
        knots = np.unique(np.concatenate([calls.keys, self.puts.keys, calls.keys[rises] - 1]))
        row, day = np.divmod(knots, SPAN)
        first = is_first(row)
        until = np.where(np.roll(first, -1), self.last_day[row], np.roll(day, -1))
        is_open = self.any_day[row] & ~np.isnan(self.call_price(row, day))
        low, high = np.sqrt(day + _HEAD_START_DAYS), np.sqrt(until + _HEAD_START_DAYS)
        counts = np.ceil((high - low) / np.where(is_open, _OPEN_STEP, _CLOSED_STEP)).astype(np.int64)
        knot = owners(counts)
        roots = low[knot] + (high - low)[knot] * ranges(0, counts) / counts[knot]
        late = row[knot] * SPAN + np.round(roots**2).astype(np.int64) - _HEAD_START_DAYS
        lead = row[first, None] * SPAN + day[first, None] * np.arange(LEAD_STEPS) // LEAD_STEPS
        keys = np.sort(np.concatenate([lead.ravel(), late]))
        return Steps.between(*np.divmod(keys, SPAN), self.last_day)


def _rights(schedules: DatedPrices, flows: Flows) -> Rights:
    counts = schedules.counts[flows.notes]
    at, row = ranges(schedules.firsts[flows.notes], counts), owners(counts)
    return Rights(row, schedules.days[at] - flows.days[row], schedules.prices[at])


def _price_on(rights: Rights, row: np.ndarray, day: np.ndarray, lasting: np.ndarray | np.bool_) -> np.ndarray:
    if not len(rights.row):
        return np.full(len(row), np.nan)
    at = np.searchsorted(rights.keys, row * SPAN + day, side="right") - 1
    holds = (at >= 0) & (rights.row[at] == row) & (lasting | (rights.day[at] == day))
    return np.where(holds, rights.price[at], np.nan)


@dataclass(frozen=True)
class Steps:
    """The steps of the `rows` that have options, in the `order` of a lattice. Days run from the trade.

    `keys` has the same steps' first days in order of row, as row * SPAN + day, and `place` says where each of
    those stands in the lattice's order. `previous` is the place of the step before.
    """

    rows: np.ndarray
    order: StepOrder
    begin: np.ndarray
    end: np.ndarray
    previous: np.ndarray
    keys: np.ndarray
    place: np.ndarray

    @classmethod
    def between(cls, row: np.ndarray, begin: np.ndarray, last_day: np.ndarray) -> "Steps":
        rows, firsts, counts = np.unique(row, return_index=True, return_counts=True)
        longest_first = np.argsort(-counts, kind="stable")
        order = StepOrder(counts[longest_first])
        source = firsts[longest_first][order.row] + order.number
        place = np.empty(len(source), dtype=np.int64)
        place[source] = np.arange(len(source))
        end = np.where(np.roll(is_first(row), -1), last_day[row], np.roll(begin, -1))
        return cls(
            rows[longest_first],
            order,
            begin[source],
            end[source],
            place[source - 1],
            row * SPAN + begin,
            place,
        )

    @cached_property
    def row(self) -> np.ndarray:
        """For each step, its row of `Flows`."""
        return self.rows[self.order.row]

    def cuts(self, row_count: int) -> tuple[np.ndarray, np.ndarray]:
        """For a `Grid`, so that it has a point where each step begins."""
        return np.bincount(self.keys // SPAN, minlength=row_count), self.keys % SPAN

    def starting_by(self, row: np.ndarray, day: np.ndarray) -> np.ndarray:
        """The last step of each row that begins on or before that day."""
        return self.place[np.searchsorted(self.keys, row * SPAN + day, side="right") - 1]


def flow_after(flows: Flows, row: np.ndarray, day: np.ndarray) -> np.ndarray:
    """The first flow of each row that is paid after that day; failing that, its last."""
    keys = owners(flows.counts) * SPAN + flows.paid_in
    return np.minimum(np.searchsorted(keys, row * SPAN + day, side="right"), flows.last[row])


class Accrual(NamedTuple):
    """The flow that is accruing on a day, and its interest so far: in years, for 1%, and in points."""

    flow: np.ndarray
    fraction: np.ndarray
    annuity: np.ndarray
    points: np.ndarray


def accrued_on(book: Book, flows: Flows, row: np.ndarray, day: np.ndarray) -> Accrual:
    """A note that pays all its interest at the end has one flow, so this is all that has built up."""
    flow = flow_after(flows, row, day)
    fraction = book.periods.accrued_fraction(flows.notes[row], flows.periods[flow], flows.days[row] + day)
    # The running coupon goes on from what had accrued at settlement. That is negative if it has gone ex, and
    # at the rate so far if it is compounded overnight.
    running, so_far = flow == flows.first[row], flows.accrued_fraction[row]
    annuity = flows.face[flow] * (fraction - running * so_far) + running * flows.accrued_annuity[row]
    rate_pct, left = flows.rate_pct[flow], flows.fraction[flow] - so_far
    share_left = np.divide(flows.fraction[flow] - fraction, left, out=np.zeros(len(row)), where=left > 0)
    behind = running * share_left * (flows.accrued[row] - rate_pct * flows.accrued_annuity[row])
    return Accrual(flow, fraction, annuity, rate_pct * annuity + behind)
