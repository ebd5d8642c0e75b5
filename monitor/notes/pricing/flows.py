"""The coupons and principal that notes still promise, for many pairs of a note and a day."""

from dataclasses import dataclass, field, replace

import numpy as np

from monitor.notes.market.fixings import Fixings
from monitor.notes.pricing.floating import FloatingPeriods
from monitor.notes.terms.book import Book
from monitor.ragged import owners, ranges, starts_of
from monitor.rates.curves import Curves


def _unset() -> np.ndarray:
    return np.zeros(0)


@dataclass(frozen=True)
class Flows:
    """Row i is the note `notes[i]` traded on `days[i]`. It owns the flows from `starts[i]`, one or more.

    Points are per 100 of the original face, before any default.
    """

    notes: np.ndarray
    days: np.ndarray
    settlements: np.ndarray
    counts: np.ndarray
    starts: np.ndarray
    accrued_fraction: np.ndarray  # the years of the running period that have passed at settlement
    accrued: np.ndarray  # in points; negative once the coupon has gone ex, and NaN if a fixing is missing
    fixing_proxied: np.ndarray
    # By flow:
    periods: np.ndarray
    paid_in: np.ndarray  # days from the trade
    fraction: np.ndarray
    rate_pct: np.ndarray
    coupon: np.ndarray  # in points: `rate_pct` times `annuity`
    annuity: np.ndarray = field(default_factory=_unset)  # the points that 1% pays; 0 for a coupon gone ex
    face: np.ndarray = field(default_factory=_unset)  # the share that is outstanding until this payment
    principal: np.ndarray = field(default_factory=_unset)  # in points, the redemption included
    unbounded_pct: np.ndarray = field(default_factory=_unset)  # `rate_pct` before any floor or cap
    unfixed: np.ndarray = field(default_factory=_unset)  # some of the rate is still projected
    # By row again:
    accrued_annuity: np.ndarray = field(default_factory=_unset)  # the points that 1% has accrued

    @property
    def first(self) -> np.ndarray:
        return self.starts[:-1]

    @property
    def last(self) -> np.ndarray:
        return self.starts[1:] - 1

    def each(self, by_row: np.ndarray) -> np.ndarray:
        """A value of each row, repeated for each of its flows."""
        return np.repeat(by_row, self.counts)

    def completed(self, book: Book) -> "Flows":
        """If the optional fields were left out, with those of fixed coupons on the book's schedule."""
        if len(self.principal) == len(self.periods):
            return self
        face = book.periods.face[self.periods]
        return replace(
            self,
            annuity=self.fraction * face,
            face=face,
            principal=book.periods.repaid[self.periods],
            unbounded_pct=self.rate_pct,
            unfixed=np.zeros(len(face), dtype=bool),
            accrued_annuity=self.accrued_fraction * face[self.first],
        )


def remaining_flows(
    book: Book,
    notes: np.ndarray,
    days: np.ndarray,
    settlements: np.ndarray,
    projection: Curves,
    projection_rows: np.ndarray,
    fixings: Fixings,
    goes_ex: bool = True,
) -> Flows:
    """A buyer gets what is paid after settlement, bar a coupon that has gone ex. A holder's never `goes_ex`.

    A floor or cap counts at its intrinsic value.
    """
    table = book.periods
    running = table.first_paid_after(notes, settlements)
    counts = table.starts[notes + 1] - running
    starts, periods = starts_of(counts), ranges(running, counts)
    first, fraction = starts[:-1], table.fraction[periods]
    rate_pct = unbounded_pct = table.rate_pct[periods]
    accruing_pct = rate_pct[first]
    proxied, unfixed = np.zeros(len(notes), dtype=bool), np.zeros(len(periods), dtype=bool)
    if ((indices := book.index[notes]) >= 0).any():
        row, floats = owners(counts), table.floats[periods]
        for code in np.flatnonzero(np.bincount(indices[indices >= 0])):
            flows = np.flatnonzero(floats & np.repeat(indices == code, counts))
            own = row[flows]
            seen = days[own], settlements[own], projection, projection_rows[own]
            index = FloatingPeriods(table, periods[flows], *seen, book.indices[code]).rates(fixings)
            rate_pct[flows] += index.whole
            accruing = np.flatnonzero(flows == first.take(own))
            accruing_pct[own[accruing]] += index.so_far[accruing]
            proxied[own[index.proxied]] = True
            unfixed[flows] = index.unfixed
        floor, cap = book.floor_pct[notes], book.cap_pct[notes]
        if not np.isnan(np.fmin(floor, cap)).all():
            rate_pct = _bounded(rate_pct, floats, floor[row], cap[row])
            accruing_pct = _bounded(accruing_pct, floats[first], floor, cap)

    accrued_fraction = table.accrued_fraction(notes, running, settlements)
    annuity, accrued_annuity = table.annuity[periods], accrued_fraction * table.face[running]
    if goes_ex and len(ex := np.flatnonzero(settlements >= table.ex_day[running])):
        # The seller is paid the coupon, and hands the buyer the interest from settlement on.
        share, to_run = (
            table.interest_face[running[ex]],
            table.remaining_fraction(running[ex], settlements[ex]),
        )
        accrued_annuity[ex] -= share * (accrued_fraction[ex] + to_run)
        annuity[first[ex]], accruing_pct[ex] = 0, rate_pct[first[ex]]
    return Flows(
        notes=notes,
        days=days,
        settlements=settlements,
        counts=counts,
        starts=starts,
        accrued_fraction=accrued_fraction,
        accrued=accruing_pct * accrued_annuity,
        fixing_proxied=proxied,
        periods=periods,
        paid_in=table.payment[periods] - np.repeat(days, counts),
        fraction=fraction,
        rate_pct=rate_pct,
        coupon=rate_pct * annuity,
        annuity=annuity,
        face=table.face[periods],
        principal=table.repaid[periods],
        unbounded_pct=unbounded_pct,
        unfixed=unfixed,
        accrued_annuity=accrued_annuity,
    )


def _bounded(rate_pct: np.ndarray, floats: np.ndarray, floor: np.ndarray, cap: np.ndarray) -> np.ndarray:
    """A limit of NaN is none. Fixed rates have no limits, and a rate that lacks its fixing stays NaN."""
    return np.where(floats & ~np.isnan(rate_pct), np.fmin(np.fmax(rate_pct, floor), cap), rate_pct)
