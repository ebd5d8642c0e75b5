"""The coupon periods of many notes, in flat arrays."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from monitor.dates.calendars import calendar_named
from monitor.dates.conventions import DayCount
from monitor.dates.daycounts import canadian_fraction, year_fraction
from monitor.dates.days import to_day
from monitor.dates.schedules import Schedule
from monitor.notes.terms.coupon_legs import SLACK_DAYS, legs_of, schedule_of
from monitor.notes.terms.note_terms import NoteTerms
from monitor.ragged import owners, ranges, starts_of

_NOTE_SPAN = 1 << 22  # days: notes lie end to end on one axis, so that one search serves them all
_DAY_COUNTS = list(DayCount)
_EVEN = (DayCount.ACT_360, DayCount.ACT_365F)


def _joined(arrays: Iterable[np.ndarray], dtype: type) -> np.ndarray:
    return np.concatenate([np.zeros(0, dtype), *arrays])


def _rates(note: NoteTerms, begin: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each period's fixed rate or margin in percent, and whether it floats."""
    rate, floats = np.full(len(begin), note.coupon_pct), np.full(len(begin), note.index is not None)
    steps = list(note.coupon_steps)
    if note.float_from is not None and note.margin_pct is not None:
        floats = begin >= to_day(note.float_from) - SLACK_DAYS
        steps = sorted([(note.float_from, note.margin_pct), *steps], key=lambda step: step[0])
    for day, rate_pct in steps:
        rate[begin >= to_day(day) - SLACK_DAYS] = rate_pct
    return rate, floats


class _Coupons:
    """The periods of many legs, and the time between any two days of one, in its leg's day count."""

    def __init__(self, legs: Sequence[NoteTerms], schedules: Sequence[Schedule]) -> None:
        pairs = list(zip(legs, schedules, strict=True))
        self.leg = owners(np.array([len(each.payments) for each in schedules], dtype=np.int64))
        self.begin = _joined((each.bounds[:-1] for each in schedules), np.int64)
        self.end = _joined((each.bounds[1:] for each in schedules), np.int64)
        self.payment = _joined((each.payments for each in schedules), np.int64)
        self.fraction = _joined((each.year_fractions(leg.day_count) for leg, each in pairs), float)
        rates = [_rates(leg, each.bounds[:-1]) for leg, each in pairs]
        self.rate_pct = _joined((rate for rate, _ in rates), float)
        self.floats = _joined((floats for _, floats in rates), bool)
        self.paid_fraction = self.fraction.copy()
        for first, (leg, each) in zip(np.searchsorted(self.leg, range(len(legs))), pairs, strict=True):
            if leg.equal_coupons and leg.frequency:
                own = first + np.flatnonzero(each.is_regular())
                self.paid_fraction[own[~self.floats[own]]] = each.regular_years

        self._day_count = np.array([_DAY_COUNTS.index(leg.day_count) for leg in legs], dtype=int)[self.leg]
        self._uneven = {leg.day_count for leg in legs}.difference(_EVEN)
        self._maturity = np.array([each.bounds[-1] for each in schedules], dtype=np.int64)
        self._regular_length = np.array([each.regular_years for each in schedules])
        self._regular_axis = _joined(
            (at * _NOTE_SPAN + each.regular for at, each in enumerate(schedules)), float
        )
        self._regular_years = _joined(
            (np.arange(len(each.regular)) * each.regular_years for each in schedules), float
        )
        # ACT/ACT accrues evenly, except in a period that has a regular coupon date inside it.
        origins = self.leg * _NOTE_SPAN
        after_begin = np.searchsorted(self._regular_axis, origins + self.begin, side="right")
        self._irregular = np.searchsorted(self._regular_axis, origins + self.end) > after_begin
        if DayCount.ACT_365_CANADIAN in self._uneven:
            self._regular_days = _joined((each.regular_days() for each in schedules), np.int64)

    def years(self, coupons: np.ndarray, since: np.ndarray, until: np.ndarray) -> np.ndarray:
        length = self.end[coupons] - self.begin[coupons]
        years = self.fraction[coupons] * (until - since) / length
        for day_count in self._uneven:
            own = (self._day_count[coupons] == _DAY_COUNTS.index(day_count)) & (until - since < length)
            if day_count is DayCount.ACT_ACT:
                own &= self._irregular[coupons]
            if own.any():
                years[own] = self._counted(day_count, coupons[own], since[own], until[own])
        return years

    def _counted(
        self, day_count: DayCount, coupons: np.ndarray, since: np.ndarray, until: np.ndarray
    ) -> np.ndarray:
        leg = self.leg[coupons]
        if day_count is DayCount.ACT_ACT:
            places = leg * _NOTE_SPAN + np.array([since, until])
            return np.diff(np.interp(places, self._regular_axis, self._regular_years), axis=0)[0]
        if day_count is DayCount.ACT_365_CANADIAN:
            return canadian_fraction(until - since, self._regular_days[coupons], self._regular_length[leg])
        return year_fraction(day_count, since, until, self._maturity[leg])


class Periods:
    """Note i owns the periods from `starts[i]` up to `starts[i + 1]`, in order of payment.

    A period ends in one payment: interest on the share `interest_face` of the original face, and `repaid`
    points of principal. `face` is the share that is outstanding until then. The two shares differ only for an
    instalment between coupon dates. That is a period of its own, which begins with its coupon's period and
    pays interest on the part repaid.
    """

    def __init__(self, notes: Sequence[NoteTerms]) -> None:
        by_note = list(map(legs_of, notes))
        legs = [leg for own in by_note for leg in own]
        self._coupons = coupons = _Coupons(legs, list(map(schedule_of, legs)))
        owner = owners(np.array(list(map(len, by_note)), dtype=np.int64))[coupons.leg]
        coupon_starts = np.searchsorted(owner, np.arange(len(notes) + 1))
        since_issue = _joined(map(np.cumsum, np.split(coupons.fraction, coupon_starts[1:-1])), float)

        with_coupons, (own, days, points) = _instalments(notes, coupons, coupon_starts)
        self._coupon = coupon = np.insert(np.arange(len(owner)), own, own)
        self.starts = starts_of(np.bincount(owner[coupon], minlength=len(notes)))
        self.begin = coupons.begin[coupon]
        self.end = np.insert(coupons.end, own, days)
        self.payment = np.insert(coupons.payment, own, days)
        instalment_years = coupons.years(own, coupons.begin[own], days)
        self.fraction = np.insert(coupons.fraction, own, instalment_years)
        self.years_since_issue = since_issue[coupon] - (coupons.fraction[coupon] - self.fraction)
        self.rate_pct, self.floats = coupons.rate_pct[coupon], coupons.floats[coupon]
        self._payment_axis = owner[coupon] * _NOTE_SPAN + self.payment

        self.repaid, self.face = np.insert(with_coupons, own, points), np.ones(len(coupon))
        for at in (at for at, note in enumerate(notes) if note.amortisation):
            first, last = self.starts[at], self.starts[at + 1] - 1
            self.face[first + 1 : last + 1] = 1 - self.repaid[first:last].cumsum() / 100
        last = self.starts[1:] - 1
        self.repaid[last] = self.face[last] * [note.redemption_pct for note in notes]
        self.interest_face = self.face.copy()
        self.interest_face[own + np.arange(len(own))] = points / 100
        # The points that a coupon of 1% pays.
        self.annuity = self.interest_face * np.insert(coupons.paid_fraction, own, instalment_years)

        self.fixing = self.begin.copy()  # for an overnight index, the first day that is observed
        for (calendar, lag), periods in self._grouped(notes, _fixing_lag):
            self.fixing[periods] = calendar_named(calendar).advance(self.begin[periods], -lag)
        self.ex_day = self.payment.copy()  # a trade that settles on it, or later, does not get the coupon
        for (calendar, lag, calendar_days), periods in self._grouped(notes, _ex_coupon_lag):
            paid = self.payment[periods]
            self.ex_day[periods] = (
                calendar_named(calendar).advance(paid, -lag) if lag else paid - calendar_days
            )

    def _grouped(
        self, notes: Sequence[NoteTerms], key_of: Callable[[NoteTerms], Hashable]
    ) -> Iterator[tuple[Any, np.ndarray]]:
        """Each key but None, with the periods of its notes."""
        members = defaultdict(list)
        for at, note in enumerate(notes):
            members[key_of(note)].append(at)
        members.pop(None, None)
        for key, own in members.items():
            yield key, ranges(self.starts[own], np.diff(self.starts)[own])

    @cached_property
    def last_payment(self) -> np.ndarray:
        return self.payment[self.starts[1:] - 1]

    def first_paid_after(self, notes: np.ndarray, days: np.ndarray) -> np.ndarray:
        return np.searchsorted(self._payment_axis, notes * _NOTE_SPAN + days, side="right")

    def first_ex_after(self, notes: np.ndarray, days: np.ndarray) -> np.ndarray:
        """Each note's first coupon that a trade settling on the day would still get."""
        axis = np.sort(self._payment_axis - (self.payment - self.ex_day))
        return np.searchsorted(axis, notes * _NOTE_SPAN + days, side="right")

    def face_on(self, notes: np.ndarray, days: np.ndarray) -> np.ndarray:
        """The share of the original face that the instalments up to each day leave, until maturity."""
        return self.face[np.minimum(self.first_paid_after(notes, days), self.starts[notes + 1] - 1)]

    def accrued_fraction(self, notes: np.ndarray, periods: np.ndarray, days: np.ndarray) -> np.ndarray:
        """The years from each period's beginning to a day, which is first brought within the period."""
        begin = self.begin[periods]
        return self._coupons.years(self._coupon[periods], begin, np.clip(days, begin, self.end[periods]))

    def remaining_fraction(self, periods: np.ndarray, days: np.ndarray) -> np.ndarray:
        """The same from the day to the period's end."""
        end = self.end[periods]
        return self._coupons.years(self._coupon[periods], np.clip(days, self.begin[periods], end), end)


def _fixing_lag(note: NoteTerms) -> tuple[str, int] | None:
    if (index := note.rate_index) is None:
        return None
    lag = index.lookback_days if index.overnight else note.fixing_days
    return (index.calendar, lag) if lag else None


def _ex_coupon_lag(note: NoteTerms) -> tuple[str, int | None, int | None] | None:
    lags = note.ex_coupon_days, note.ex_coupon_calendar_days
    return (note.calendar, *lags) if any(lags) else None


def _instalments(
    notes: Sequence[NoteTerms], coupons: _Coupons, starts: np.ndarray
) -> tuple[np.ndarray, tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """The points repaid with each coupon; and of each other instalment, its coupon, day and points."""
    with_coupons, between = np.zeros(len(coupons.end)), defaultdict[tuple[int, int], float](float)
    for at, note in enumerate(notes):
        for when, points in note.amortisation:
            day, ends = to_day(when), coupons.end[starts[at] : starts[at + 1]]
            nearest = np.abs(ends - day).argmin()
            if abs(ends[nearest] - day) <= SLACK_DAYS:
                with_coupons[starts[at] + nearest] += points
            else:
                own = starts[at] + np.searchsorted(ends[:-1], day)
                paid = calendar_named(note.calendar).adjust(day, note.business_day)
                between[own, int(np.clip(paid, coupons.begin[own] + 1, coupons.end[own] - 1))] += points
    owns, days = np.array(list(between), dtype=np.int64).reshape(-1, 2).T
    return with_coupons, (owns, days, np.array(list(between.values())))
