"""The yield to worst: the lowest of the yields to each call and to maturity. Puts are left out."""

from typing import NamedTuple

import numpy as np

from monitor.notes.measures.yields import Promised, flat_rate
from monitor.notes.pricing.options.exercise import Exercise, accrued_on
from monitor.notes.terms.book import Book
from monitor.ragged import is_first, ranges, starts_of

_NOTICE_DAYS = 30  # a note that can be called today is taken to be called after the usual notice
_NO_TIME = 1e-9  # years; on 30/360 a day can count for nothing
_PERIOD_SLACK = 1.02  # a period on ACT/360 is a little longer than its share of a year


class Worst(NamedTuple):
    """By row. `day` is NaN where there is no yield, and for a perpetual that is worst if never called."""

    yield_pct: np.ndarray
    day: np.ndarray


def yield_to_worst(
    book: Book, promised: Promised, exercise: Exercise | None, dirty: np.ndarray, yield_pct: np.ndarray
) -> Worst:
    """`yield_pct` is the compounded yield to maturity. In a last period the street takes simple interest."""
    flows = promised.flows
    last = _Ending(promised.amounts[flows.last], promised.years[flows.last], flows.counts == 1)
    worst_pct = last.street_pct(dirty, yield_pct, promised.compounding)
    day = np.where(book.perpetual[flows.notes], np.nan, book.maturity_day[flows.notes])
    if exercise is not None and len(exercise.calls.row):
        row, call_day, call_pct = _yields_to_calls(book, promised, exercise, dirty)
        lowest = np.lexsort((call_pct, row))
        lowest = lowest[is_first(row[lowest])]
        lowest = lowest[call_pct[lowest] < worst_pct[row[lowest]]]
        worst_pct[row[lowest]], day[row[lowest]] = (
            call_pct[lowest],
            flows.days[row[lowest]] + call_day[lowest],
        )
    return Worst(worst_pct, np.where(np.isnan(worst_pct), np.nan, day))


class _Ending(NamedTuple):
    """The payment that ends a note, the years until it, and whether it is the only one left."""

    amount: np.ndarray
    years: np.ndarray
    alone: np.ndarray

    def street_pct(self, dirty: np.ndarray, compounded_pct: np.ndarray, frequency: np.ndarray) -> np.ndarray:
        simple = (
            self.alone & (self.years * frequency <= _PERIOD_SLACK) & (self.years > _NO_TIME) & (dirty > 0)
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(simple, 100 * (self.amount / dirty - 1) / self.years, compounded_pct)


def _yields_to_calls(
    book: Book, promised: Promised, exercise: Exercise, dirty: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each call: its row, its day from the trade, and the yield to it."""
    flows, (row, day, _) = promised.flows, exercise.calls
    settlement = (flows.settlements - flows.days)[row]
    day = np.where(day == settlement, day + _NOTICE_DAYS, day)
    in_time = flows.days[row] + day < book.maturity_day[flows.notes[row]]
    if not in_time.any():
        return row[:0], day[:0], dirty[:0]
    row, day = row[in_time], np.minimum(day, exercise.last_day[row] - 1)[in_time]
    price = exercise.call_price(row, day)
    # The flow that is accruing on the eve of the call is cut short, or paid with it if it is due that day.
    flow = accrued_on(book, flows, row, day - 1).flow
    then, due = accrued_on(book, flows, row, day), flows.paid_in[flow] == day
    ending = _Ending(
        amount=price * flows.face[then.flow] + then.points + due * promised.amounts[flow],
        years=promised.years[flow] - np.where(due, 0, flows.fraction[flow] - then.fraction),
        alone=flow == flows.first[row],
    )
    counts = flow - flows.first[row] + 1
    starts, paid = starts_of(counts), ranges(flows.first[row], counts)
    amounts, years = promised.amounts[paid], promised.years[paid]
    amounts[starts[1:] - 1], years[starts[1:] - 1] = ending.amount, ending.years
    frequency = promised.compounding[row]
    compounded_pct = 100 * frequency * np.expm1(flat_rate(starts, amounts, years, dirty[row])[0] / frequency)
    return row, day, ending.street_pct(dirty[row], compounded_pct, frequency)
