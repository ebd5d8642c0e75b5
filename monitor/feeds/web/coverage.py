"""Which days to ask a series for, and what its answer settles."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from itertools import groupby
from typing import NamedTuple

from monitor.feeds.web.series import Reach, Series
from monitor.store.inputs.source_coverage import SeriesState

_DAY = timedelta(days=1)


class Window(NamedTuple):
    first: date
    last: date


def _days(first: date, last: date, weekdays_only: bool = True) -> list[date]:
    days = map(date.fromordinal, range(first.toordinal(), last.toordinal() + 1))
    return [day for day in days if day.weekday() < 5 or not weekdays_only]


def resume(series: Series, state: SeriesState | None, start: date) -> SeriesState:
    """`state`, as far as it still holds for this series and this start."""
    if state is None or state.definition != series.definition:
        return SeriesState(series.definition)
    if state.covered_to and state.covered_to < start - _DAY:
        return replace(state, covered_from=None, covered_to=None)
    return state


def _covered(state: SeriesState, start: date) -> Window:
    return Window(state.covered_from or start, state.covered_to or start - _DAY)


def missing_windows(
    series: Series, state: SeriesState, start: date, today: date, held: Collection[date] = ()
) -> list[Window]:
    """New days first, then earlier history. `held` are the days that have come from elsewhere."""
    if series.reach in (Reach.LATEST, Reach.WHOLE):
        return [Window(start, today)]
    covered = _covered(state, start)
    weekdays_only = series.fills is not None or series.reach is Reach.DAY
    later, earlier = (
        [day for day in _days(first, last, weekdays_only) if day not in held]
        for first, last in ((covered.last + _DAY, today), (start, covered.first - _DAY))
    )
    if series.reach is Reach.DAY:
        return [Window(day, day) for day in (*later, *reversed(earlier))]
    return _cut(later, series.months_at_once) + _cut(earlier, series.months_at_once)[::-1]


def _cut(days: Sequence[date], months: int | None) -> list[Window]:
    """By the calendar: twelve months are a calendar year."""
    parts = groupby(days, lambda day: (12 * day.year + day.month - 1) // months if months else 0)
    return [Window(part[0], part[-1]) for part in (list(own) for _, own in parts)]


def advance(
    series: Series,
    state: SeriesState,
    start: date,
    today: date,
    rows_by_day: Mapping[date, int],
    unanswered: Sequence[Window],
) -> SeriesState:
    """Only a value settles the days before it: an empty reply may mean "not yet", or a silent fault."""
    state = replace(state, last_date=max(filter(None, (*rows_by_day, state.last_date)), default=None))
    if series.reach in (Reach.LATEST, Reach.WHOLE):
        return state
    covered = _covered(state, start)
    horizon = min((each.first for each in unanswered if each.first > covered.last), default=today + _DAY)
    final = [
        day
        for day, rows in rows_by_day.items()
        if day < horizon
        and ((today - day).days >= series.revisit_days or (series.rows_a_day and rows >= series.rows_a_day))
    ]
    holes = [each.last + _DAY for each in unanswered if each.last < covered.first]
    first = max(holes, default=min(start, covered.first))
    return replace(state, covered_from=first, covered_to=max([covered.last, *final]))


def lost_days(series: Series, before: SeriesState, delivered: Collection[date]) -> list[date]:
    """The business days that a series without history has skipped since its state `before`."""
    if series.reach is not Reach.LATEST or before.last_date is None or not delivered:
        return []
    since = before.last_date
    if not series.daily and before.answered_on:  # days on which we asked had no price to lose
        since = max(since, before.answered_on)
    return [
        day
        for day in _days(since + _DAY, max(delivered))
        if day not in delivered and not series.closed_on(day)
    ]


def silent_weekdays(newest: date, today: date) -> int:
    return len(_days(newest + _DAY, today - _DAY))
