"""Coupon periods of a note."""

from dataclasses import dataclass

import numpy as np

from monitor.dates.calendars import BusinessDay, Calendar
from monitor.dates.daycounts import DayCount, year_fraction
from monitor.dates.days import add_months, month_of


@dataclass(frozen=True)
class Schedule:
    """Period i accrues from `bounds[i]` to `bounds[i + 1]` and is paid on `payments[i]`.

    `regular` holds the dates of full periods, back to before the issue date. ACT/ACT counts in those, which
    is what makes a long or short first period right.
    """

    bounds: np.ndarray
    payments: np.ndarray
    regular: np.ndarray
    regular_years: float

    def year_fractions(self, day_count: DayCount) -> np.ndarray:
        if day_count is DayCount.ACT_ACT:
            periods = np.interp(self.bounds, self.regular, np.arange(len(self.regular)))
            return np.diff(periods) * self.regular_years
        return year_fraction(day_count, self.bounds[:-1], self.bounds[1:])


def coupon_schedule(
    issue: int,
    maturity: int,
    frequency: int,
    rule: BusinessDay,
    calendar: Calendar,
    adjust_accrual: bool = False,
    first_coupon: int | None = None,
) -> Schedule:
    """Dates run back from maturity. A `frequency` of 0 pays once, and `first_coupon` makes a long start."""
    step = 12 // frequency if frequency else 12
    count = int(month_of(maturity) - month_of(issue)) // step + 2
    regular = add_months(maturity, -step * np.arange(count, -1, -1))
    ends = regular[regular > issue] if frequency else regular[-1:]
    if first_coupon is not None and frequency:
        ends = np.concatenate([[first_coupon], ends[ends > first_coupon]])
    payments = calendar.adjust(ends, rule)
    own_period = (payments > issue) & (np.diff(payments, append=payments[-1] + 1) > 0)
    own_period[-1] = True
    ends, payments = ends[own_period], payments[own_period]
    if adjust_accrual:
        ends, regular = payments, calendar.adjust(regular, rule)
    return Schedule(np.concatenate([[issue], ends]), payments, regular, step / 12)
