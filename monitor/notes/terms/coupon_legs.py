"""A note's coupon schedule, in two legs if its dates or day count change when it begins to float."""

from dataclasses import replace
from datetime import date

import numpy as np

from monitor.dates.calendars import calendar_named
from monitor.dates.days import add_months, month_of, month_start, to_date, to_day
from monitor.dates.schedules import Schedule, coupon_schedule
from monitor.notes.terms.conventions import AccrualDates
from monitor.notes.terms.note_terms import NoteTerms

SLACK_DAYS = 5  # a term sheet's date and a period's adjusted bound may differ by a few days


def schedule_of(note: NoteTerms) -> Schedule:
    """Of a note that has one leg, or of one of `legs_of`."""
    return coupon_schedule(
        to_day(note.accrual_start or note.issue_date),
        to_day(note.maturity),
        note.frequency,
        note.business_day,
        calendar_named(note.calendar),
        adjust_accrual=note.accrual_dates is AccrualDates.ADJUSTED,
        first_coupon=to_day(note.first_coupon_date) if note.first_coupon_date else None,
        last_coupon=to_day(note.last_coupon_date) if note.last_coupon_date else None,
        end_of_month=note.end_of_month,
    )


def legs_of(note: NoteTerms) -> list[NoteTerms]:
    """Each leg as the terms of a note with a single schedule."""
    switch = note.float_from
    if switch is None or switch >= note.maturity or not _changes_schedule(note, switch):
        return [note]
    first, last = note.first_coupon_date, note.last_coupon_date
    fixed = replace(
        note,
        maturity=switch,
        first_coupon_date=first if first and first < switch else None,
        last_coupon_date=last if last and last < switch else None,
    )
    frequency = note.float_frequency or note.frequency
    floating = replace(
        note,
        accrual_start=to_date(schedule_of(fixed).bounds[-1]),
        first_coupon_date=min(_one_period_after(switch, frequency or 1, note.end_of_month), note.maturity),
        last_coupon_date=last if last and last > switch else None,
        frequency=frequency,
        day_count=note.float_day_count or note.day_count,
        accrual_dates=AccrualDates.ADJUSTED if note.float_day_count else note.accrual_dates,
    )
    return [fixed, floating]


def _changes_schedule(note: NoteTerms, switch: date) -> bool:
    if note.float_frequency or note.float_day_count:
        return True
    return bool(np.abs(schedule_of(note).bounds - to_day(switch)).min() > SLACK_DAYS)


def _one_period_after(start: date, frequency: int, end_of_month: bool) -> date:
    day, months = to_day(start), 12 // frequency
    if end_of_month and month_of(day + 1) > month_of(day):
        return to_date(month_start(month_of(day) + months + 1) - 1)
    return to_date(add_months(day, months))
