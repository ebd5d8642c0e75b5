"""The coupons that notes still promise, for many pairs of a note and a day."""

from dataclasses import dataclass

import numpy as np

from monitor.notes.market.fixings import CURVE_PROXY, OLDEST_FIXING_DAYS, OLDEST_STAND_IN_DAYS, Fixings
from monitor.notes.terms.book import Book
from monitor.notes.terms.indices import RateIndex
from monitor.ragged import owners, ranges, starts_of
from monitor.rates.curves import Curves


@dataclass(frozen=True)
class Flows:
    """Row i is the note `notes[i]` traded on `days[i]`. It owns the flows from `starts[i]`, one or more."""

    notes: np.ndarray
    days: np.ndarray
    settlements: np.ndarray
    counts: np.ndarray
    starts: np.ndarray
    accrued_fraction: np.ndarray
    accrued: np.ndarray  # in points; NaN if a fixing is missing
    fixing_proxied: np.ndarray
    # By flow:
    periods: np.ndarray
    paid_in: np.ndarray  # days from the trade
    fraction: np.ndarray
    rate_pct: np.ndarray
    coupon: np.ndarray  # in points

    @property
    def first(self) -> np.ndarray:
        return self.starts[:-1]

    @property
    def last(self) -> np.ndarray:
        return self.starts[1:] - 1

    def each(self, by_row: np.ndarray) -> np.ndarray:
        """A value of each row, repeated for each of its flows."""
        return np.repeat(by_row, self.counts)


def remaining_flows(
    book: Book,
    notes: np.ndarray,
    days: np.ndarray,
    settlements: np.ndarray,
    projection: Curves,
    projection_rows: np.ndarray,
    fixings: Fixings,
) -> Flows:
    """A buyer gets what is paid after settlement. A floor or cap counts at its intrinsic value."""
    table = book.periods
    first = table.first_paid_after(notes, settlements)
    counts = table.starts[notes + 1] - first
    starts, periods = starts_of(counts), ranges(first, counts)
    rate_pct, fraction = table.rate_pct[periods], table.fraction[periods]
    proxied = np.zeros(len(notes), dtype=bool)
    accruing_pct = rate_pct[starts[:-1]]
    if (book.index[notes] >= 0).any():
        row = owners(counts)
        index_of = np.where(table.floats[periods], book.index[notes][row], -1)
        so_far_pct = rate_pct.copy()
        for code, index in enumerate(book.indices):
            flows = np.flatnonzero(index_of == code)
            own = row[flows]
            floating = _Floating(book, periods[flows], days[own], projection, projection_rows[own], index)
            whole, so_far, stood_in = floating.rates_pct(fixings)
            rate_pct[flows] += whole
            so_far_pct[flows] += so_far
            proxied[own[stood_in]] = True
        if not np.isnan(np.fmin(book.floor_pct, book.cap_pct)[notes]).all():
            bounded = (index_of >= 0) & ~np.isnan(rate_pct)
            floor, cap = (limit[notes][row[bounded]] for limit in (book.floor_pct, book.cap_pct))
            for rates in (rate_pct, so_far_pct):
                rates[bounded] = np.fmin(np.fmax(rates[bounded], floor), cap)
        accruing_pct = so_far_pct[starts[:-1]]
    accrued_fraction = table.accrued_fraction(notes, first, settlements)
    return Flows(
        notes,
        days,
        settlements,
        counts,
        starts,
        accrued_fraction,
        accruing_pct * accrued_fraction,
        proxied,
        periods,
        table.payment[periods] - np.repeat(days, counts),
        fraction,
        rate_pct,
        rate_pct * fraction,
    )


@dataclass(frozen=True)
class _Floating:
    """Periods that follow one index."""

    book: Book
    periods: np.ndarray
    days: np.ndarray
    projection: Curves
    rows: np.ndarray
    index: RateIndex

    def rates_pct(self, fixings: Fixings) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The index over each period, the same over the part that has passed, and where a proxy serves."""
        table, days, basis = self.book.periods, self.days, 100 * self.index.days_a_year
        begin, end = table.begin[self.periods] - days, table.end[self.periods] - days
        growth = self._log(slice(None), np.maximum(begin, 0)) - self._log(slice(None), np.maximum(end, 0))
        whole = basis * np.expm1(growth) / (end - begin)
        so_far, proxied = whole.copy(), np.zeros(len(days), dtype=bool)
        due = np.flatnonzero(begin < 0 if self.index.overnight else table.fixing[self.periods] <= days)
        begun, length = -begin[due], (end - begin)[due]

        def fixed_at(name: str, oldest_days: int = OLDEST_FIXING_DAYS) -> np.ndarray:
            if name == CURVE_PROXY:
                return basis * np.expm1(-self._log(due, length)) / length
            if self.index.overnight:
                until = days[due] + np.minimum(end[due], 0)
                grown = fixings.log_growth(name, self.index, days[due] - begun, until)
                return basis * np.expm1(grown) / np.minimum(begun, length)
            return fixings.term_rate_pct(
                name, table.fixing[self.periods[due]], days[due] - begun, days[due], oldest_days
            )

        known = fixed_at(self.index.name)
        if not self.index.overnight:  # a fixing may arrive until its period is under way
            known = np.where(np.isnan(known) & (begun <= 0), whole[due], known)
        proxied[due] = np.isnan(known)
        if (proxy := fixings.proxy_of(self.index.name)) is not None:
            known = np.where(np.isnan(known), fixed_at(proxy), known)
        if not self.index.overnight and np.isnan(known).any():
            known = np.where(np.isnan(known), fixed_at(self.index.name, OLDEST_STAND_IN_DAYS), known)
        so_far[due] = whole[due] = known
        if self.index.overnight:
            grown = np.log1p(known * np.minimum(begun, length) / basis)
            whole[due] = basis * np.expm1(grown + growth[due]) / length
        return whole, so_far, proxied

    def _log(self, which: np.ndarray | slice, days: np.ndarray) -> np.ndarray:
        return self.projection.log_at(self.rows[which], days)
