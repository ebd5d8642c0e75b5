"""The moments at which runs fall due, worked out in UTC so that no clock change drops or doubles one."""

from datetime import UTC, date, datetime, timedelta
from itertools import pairwise

from jobs.settings.schedule import DAY_NAMES, ScheduleSettings


def _local_times(schedule: ScheduleSettings, around: date) -> list[datetime]:
    days = (around + timedelta(offset) for offset in range(-8, 9))
    chosen = (day for day in days if DAY_NAMES[day.weekday()] in schedule.days)
    return [datetime.combine(day, at) for day in chosen for at in schedule.at]


def _moments(schedule: ScheduleSettings, around: datetime) -> list[datetime]:
    """A time that spring skips comes an hour later; one that autumn repeats comes the first time only."""
    zone = schedule.zone
    local_times = _local_times(schedule, around.date())
    return [datetime.fromtimestamp(local.replace(tzinfo=zone).timestamp(), UTC) for local in local_times]


def next_due(schedule: ScheduleSettings, after: datetime) -> datetime:
    return min(moment for moment in _moments(schedule, after) if moment > after)


def last_due(schedule: ScheduleSettings, now: datetime) -> datetime:
    return max(moment for moment in _moments(schedule, now) if moment <= now)


def longest_gap(schedule: ScheduleSettings) -> timedelta:
    """By the wall clock, in any week."""
    return max(later - earlier for earlier, later in pairwise(_local_times(schedule, date(2024, 1, 15))))
