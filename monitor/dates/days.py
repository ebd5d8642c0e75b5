"""Dates as whole days since 1970, so that arrays of them are plain integers."""

from datetime import date, timedelta
from typing import Any

import numpy as np

from monitor.dates.tenors import Tenor

_EPOCH = date(1970, 1, 1)


def to_days(dates: Any) -> np.ndarray:
    """From dates, ISO text or datetime64, one or many."""
    return np.asarray(dates, dtype="datetime64[D]").astype(np.int64)


def to_day(day: date) -> int:
    return day.toordinal() - _EPOCH.toordinal()


def to_date(day: Any) -> date:
    return _EPOCH + timedelta(days=int(day))


def to_datetimes(days: Any) -> np.ndarray:
    """As a DataFrame holds dates."""
    return (np.asarray(days, dtype=np.int64) * 86_400).astype("datetime64[s]")


def month_of(days: Any) -> np.ndarray:
    """Whole months since January 1970."""
    return np.asarray(days, dtype=np.int64).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def month_start(months: Any) -> np.ndarray:
    return np.asarray(months, dtype=np.int64).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


def add_months(days: Any, months: Any) -> np.ndarray:
    """The same day of the month, or the last day of a month that is too short."""
    month = month_of(days)
    return np.minimum(
        month_start(month + months) + (days - month_start(month)), month_start(month + months + 1) - 1
    )


def add_tenor(days: Any, tenor: Tenor) -> np.ndarray:
    return add_months(days, tenor.months) + tenor.days


def weekday_number(days: Any) -> np.ndarray:
    """Consecutive weekdays get consecutive numbers, and a weekend gets that of the Monday after it."""
    weeks, into_week = np.divmod(np.asarray(days) + 3, 7)
    return 5 * weeks + np.minimum(into_week, 5)


def numbered_weekday(numbers: Any) -> np.ndarray:
    weeks, into_week = np.divmod(numbers, 5)
    return 7 * weeks + into_week - 3


def add_weekdays(day: date, count: int) -> date:
    """A weekend counts as the Monday after it."""
    return to_date(numbered_weekday(weekday_number(to_day(day)) + count))


def weekdays(first: date, last: date) -> np.ndarray:
    return numbered_weekday(np.arange(*weekday_number([to_day(first), to_day(last) + 1]).tolist()))
