"""The coupon periods of many notes, in flat arrays."""

from collections.abc import Sequence
from functools import cached_property
from itertools import chain

import numpy as np

from monitor.dates.calendars import calendar_named
from monitor.dates.daycounts import DayCount, year_fraction
from monitor.dates.days import to_day
from monitor.dates.schedules import Schedule, coupon_schedule
from monitor.notes.terms.conventions import AccrualDates
from monitor.notes.terms.note_terms import NoteTerms
from monitor.ragged import owners, starts_of

_NOTE_SPAN = 1 << 22  # days: notes lie end to end on one axis, so that one search serves them all
_STEP_SLACK_DAYS = 5  # a term sheet's date and a period's adjusted start may differ by a few days


def schedule_of(note: NoteTerms) -> Schedule:
    return coupon_schedule(
        to_day(note.issue_date),
        to_day(note.maturity),
        note.frequency,
        note.business_day,
        calendar_named(note.calendar),
        note.accrual_dates is AccrualDates.ADJUSTED,
        to_day(note.first_coupon_date) if note.first_coupon_date else None,
    )


def _rates(note: NoteTerms, begin: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each period's fixed rate or margin in percent, and whether it floats."""
    rate, floats = np.full(len(begin), note.coupon_pct), np.full(len(begin), note.index is not None)
    steps = list(note.coupon_steps)
    if note.float_from is not None and note.margin_pct is not None:
        floats = begin >= to_day(note.float_from) - _STEP_SLACK_DAYS
        steps = sorted([(note.float_from, note.margin_pct), *steps], key=lambda step: step[0])
    for day, rate_pct in steps:
        rate[begin >= to_day(day) - _STEP_SLACK_DAYS] = rate_pct
    return rate, floats


def _joined(arrays: Sequence[np.ndarray], dtype: type) -> np.ndarray:
    return np.concatenate(list(chain([np.zeros(0, dtype)], arrays)))


class Periods:
    """Note i owns the periods from `starts[i]` up to `starts[i + 1]`."""

    def __init__(self, notes: Sequence[NoteTerms]) -> None:
        schedules = list(map(schedule_of, notes))
        pairs = list(zip(notes, schedules, strict=True))
        counts = np.array([len(each.payments) for each in schedules], dtype=np.int64)
        self.starts = starts_of(counts)
        self.begin = _joined([each.bounds[:-1] for each in schedules], np.int64)
        self.end = _joined([each.bounds[1:] for each in schedules], np.int64)
        self.payment = _joined([each.payments for each in schedules], np.int64)
        fractions = [each.year_fractions(note.day_count) for note, each in pairs]
        self.fraction = _joined(fractions, float)
        self.years_since_issue = _joined([each.cumsum() for each in fractions], float)
        rates = [_rates(note, each.bounds[:-1]) for note, each in pairs]
        self.rate_pct = _joined([rate for rate, _ in rates], float)
        self.floats = _joined([floats for _, floats in rates], bool)
        self.fixing = _joined(
            [
                calendar_named(note.calendar).advance(each.bounds[:-1], -note.fixing_days)
                if note.index and note.fixing_days
                else each.bounds[:-1]
                for note, each in pairs
            ],
            np.int64,
        )
        self._payment_axis = owners(counts) * _NOTE_SPAN + self.payment
        self._day_count = np.array([list(DayCount).index(note.day_count) for note in notes], dtype=int)
        self._regular_axis = _joined(
            [at * _NOTE_SPAN + each.regular for at, each in enumerate(schedules)], float
        )
        self._regular_years = _joined(
            [np.arange(len(each.regular)) * each.regular_years for each in schedules], float
        )
        # ACT/ACT accrues evenly, except in a period that has a regular coupon date inside it.
        origins = owners(counts) * _NOTE_SPAN
        after_begin = np.searchsorted(self._regular_axis, origins + self.begin, side="right")
        self._irregular = np.searchsorted(self._regular_axis, origins + self.end) > after_begin

    @cached_property
    def last_payment(self) -> np.ndarray:
        return self.payment[self.starts[1:] - 1]

    def first_paid_after(self, notes: np.ndarray, days: np.ndarray) -> np.ndarray:
        return np.searchsorted(self._payment_axis, notes * _NOTE_SPAN + days, side="right")

    def accrued_fraction(self, notes: np.ndarray, periods: np.ndarray, days: np.ndarray) -> np.ndarray:
        begin = self.begin[periods]
        days = np.clip(days, begin, self.end[periods])
        fraction = self.fraction[periods] * (days - begin) / (self.end[periods] - begin)
        for code, day_count in enumerate(DayCount):
            if day_count in (DayCount.ACT_360, DayCount.ACT_365F):
                continue
            uneven = self._day_count[notes] == code
            if day_count is not DayCount.ACT_ACT:
                if uneven.any():
                    fraction[uneven] = year_fraction(day_count, begin[uneven], days[uneven])
            elif (uneven := uneven & self._irregular[periods]).any():
                places = notes[uneven] * _NOTE_SPAN + np.array([begin[uneven], days[uneven]])
                since, until = np.interp(places, self._regular_axis, self._regular_years)
                fraction[uneven] = until - since
        return fraction
