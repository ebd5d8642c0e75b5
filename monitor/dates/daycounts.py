"""Day count conventions (ISDA 2006 definitions, section 4.16)."""

from typing import Any

import numpy as np

from monitor.dates.conventions import DayCount
from monitor.dates.days import month_of, month_start


def year_fraction(day_count: DayCount, start: Any, end: Any) -> np.ndarray:
    """ACT/ACT needs the coupon schedule: see `monitor.dates.schedules.Schedule`."""
    if day_count is DayCount.ACT_360:
        return (np.asarray(end) - start) / 360
    if day_count is DayCount.ACT_365F:
        return (np.asarray(end) - start) / 365
    if day_count is DayCount.ACT_ACT:
        raise ValueError("ACT/ACT has no year fraction without a coupon schedule.")
    start_month, end_month = month_of(start), month_of(end)
    start_day = np.minimum(start - month_start(start_month) + 1, 30)
    end_day = end - month_start(end_month) + 1
    capped = (start_day == 30) | (day_count is DayCount.THIRTY_E_360)
    end_day = np.where(capped, np.minimum(end_day, 30), end_day)
    return (30 * (end_month - start_month) + end_day - start_day) / 360
