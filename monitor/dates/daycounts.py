"""Day count conventions (ISDA 2006 definitions, section 4.16, and the US and Canadian bond markets')."""

from typing import Any

import numpy as np

from monitor.dates.conventions import DayCount
from monitor.dates.days import month_of, month_start

_FEBRUARY = 1


def year_fraction(day_count: DayCount, start: Any, end: Any, maturity: Any = None) -> np.ndarray:
    """ACT/ACT and Canadian ACT/365 need the coupon dates: see `monitor.dates.schedules`.

    Only 30E/360 ISDA needs the `maturity`.
    """
    if day_count is DayCount.ACT_360:
        return (np.asarray(end) - start) / 360
    if day_count is DayCount.ACT_365F:
        return (np.asarray(end) - start) / 365
    if day_count is DayCount.ACT_ACT_ISDA:
        (start_year, start_share), (end_year, end_share) = _year_and_share(start), _year_and_share(end)
        return end_year - start_year + (end_share - start_share)
    if day_count in (DayCount.ACT_ACT, DayCount.ACT_365_CANADIAN):
        raise ValueError(f"{day_count} has no year fraction without a coupon schedule.")
    start_month, end_month = month_of(start), month_of(end)
    start_day = np.minimum(start - month_start(start_month) + 1, 30)
    end_day = end - month_start(end_month) + 1
    if day_count is DayCount.THIRTY_360_US:
        from_february = _ends_february(start)
        start_day = np.where(from_february, 30, start_day)
        end_day = np.where(from_february & _ends_february(end), 30, end_day)
    elif day_count is DayCount.THIRTY_E_360_ISDA:
        start_day = np.where(_ends_february(start), 30, start_day)
        end_day = np.where(_ends_february(end) & (np.asarray(end) != maturity), 30, end_day)
    capped = (start_day == 30) | (day_count in (DayCount.THIRTY_E_360, DayCount.THIRTY_E_360_ISDA))
    end_day = np.where(capped, np.minimum(end_day, 30), end_day)
    return (30 * (end_month - start_month) + end_day - start_day) / 360


def canadian_fraction(days: Any, regular_days: Any, regular_years: Any) -> np.ndarray:
    """Days over 365; but once that would pass a regular coupon, the coupon less the days still to run."""
    early = days < np.floor(365 * regular_years)
    return np.where(early, days / 365, regular_years - (regular_days - days) / 365)


def _year_and_share(days: Any) -> tuple[np.ndarray, np.ndarray]:
    year = month_of(days) // 12
    new_year, next_year = month_start(12 * year), month_start(12 * year + 12)
    return year, (days - new_year) / (next_year - new_year)


def _ends_february(days: Any) -> np.ndarray:
    month = month_of(days)
    return (month % 12 == _FEBRUARY) & (days == month_start(month + 1) - 1)
