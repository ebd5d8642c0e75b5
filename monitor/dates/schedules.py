"""Coupon periods of a note."""

from dataclasses import dataclass

import numpy as np

from monitor.dates.calendars import Calendar
from monitor.dates.conventions import BusinessDay, DayCount
from monitor.dates.daycounts import canadian_fraction, year_fraction
from monitor.dates.days import add_months, month_of, month_start


@dataclass(frozen=True)
class Schedule:
    """Period i accrues from `bounds[i]` to `bounds[i + 1]` and is paid on `payments[i]`.

    `regular` holds the dates of full periods, from before the first bound to the last or beyond it. ACT/ACT
    counts in those, which is what makes a long or short period right.
    """

    bounds: np.ndarray
    payments: np.ndarray
    regular: np.ndarray
    regular_years: float

    def year_fractions(self, day_count: DayCount) -> np.ndarray:
        if day_count is DayCount.ACT_ACT:
            periods = np.interp(self.bounds, self.regular, np.arange(len(self.regular)))
            return np.diff(periods) * self.regular_years
        if day_count is DayCount.ACT_365_CANADIAN:
            days, regular_days = np.diff(self.bounds), self.regular_days()
            odd = canadian_fraction(days, regular_days, self.regular_years)
            return np.where(days == regular_days, self.regular_years, odd)
        return year_fraction(day_count, self.bounds[:-1], self.bounds[1:], self.bounds[-1])

    def is_regular(self) -> np.ndarray:
        """Whether each period runs from one regular date to the next."""
        places = np.interp(self.bounds, self.regular, np.arange(len(self.regular)))
        return (places[:-1] % 1 == 0) & (np.diff(places) == 1)

    def regular_days(self) -> np.ndarray:
        """The length of the full period that begins with each period; for the first, that ends with it."""
        at = np.searchsorted(self.regular, self.bounds[:-1], side="right") - 1
        at[0] = np.searchsorted(self.regular, self.bounds[1]) - 1
        return np.diff(self.regular)[np.minimum(at, len(self.regular) - 2)]


def coupon_schedule(
    issue: int,
    maturity: int,
    frequency: int,
    rule: BusinessDay,
    calendar: Calendar,
    adjust_accrual: bool = False,
    first_coupon: int | None = None,
    last_coupon: int | None = None,
    end_of_month: bool = False,
) -> Schedule:
    """Regular dates run back from `last_coupon`, else from maturity. A `frequency` of 0 pays once.

    If `first_coupon` is not one of those dates and there is no `last_coupon`, they run forward from it
    instead, and the last period is short.
    """
    step = 12 // frequency if frequency else 12
    last_regular = last_coupon if last_coupon is not None and frequency else maturity
    regular = _cycle(last_regular, step, issue, maturity, end_of_month)
    odd_until, first = issue, []
    if first_coupon is not None and frequency:
        odd_until, first = first_coupon, [first_coupon]
        nearest = int(regular[np.abs(regular - first_coupon).argmin()])
        if nearest != first_coupon:
            forward = _cycle(first_coupon, step, issue, maturity, end_of_month)
            if last_regular in forward:  # such as 30 August, with a maturity on 28 February
                regular = forward
            elif _rolls_to(nearest, first_coupon, calendar):
                odd_until = max(nearest, first_coupon)
            elif last_coupon is None:
                regular = forward
    between = regular[(regular > odd_until) & (regular <= last_regular) & (regular < maturity)]
    ends = np.concatenate([first, between if frequency else [], [maturity]]).astype(np.int64)
    payments = calendar.adjust(ends, rule)
    own_period = (payments > issue) & (np.diff(payments, append=payments[-1] + 1) > 0)
    own_period[-1] = True
    ends, payments = ends[own_period], payments[own_period]
    if adjust_accrual:
        ends, regular = payments, calendar.adjust(regular, rule)
    return Schedule(np.concatenate([[issue], ends]), payments, regular, step / 12)


def _cycle(anchor: int, step: int, first: int, last: int, end_of_month: bool) -> np.ndarray:
    """The dates `step` months apart that include `anchor`, from before `first` until `last` or beyond."""
    first_month, month, last_month = month_of([first, anchor, last]).tolist()
    after = 0 if anchor == last else (last_month - month) // step + 1
    months = step * np.arange(-((month - first_month) // step + 2), after + 1)
    if end_of_month and anchor + 1 == month_start(month + 1):
        return month_start(month + months + 1) - 1
    return add_months(anchor, months)


def _rolls_to(day: int, other: int, calendar: Calendar) -> bool:
    """Vendors often give a coupon's payment day for its date."""
    rules = BusinessDay.FOLLOWING, BusinessDay.MODIFIED_FOLLOWING
    return any(calendar.adjust(day, rule) == other for rule in rules)
