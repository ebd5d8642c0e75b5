"""Dates of standard CDS contracts."""

from datetime import date
from typing import Any

import numpy as np

from monitor.dates.days import month_of, month_start, numbered_weekday, to_day, weekday_number

SEMIANNUAL_ROLL_FROM = to_day(date(2015, 12, 20))
_MARCH = 2


def twentieth(months: Any) -> np.ndarray:
    return month_start(months) + 19


def following(days: Any) -> np.ndarray:
    return numbered_weekday(weekday_number(days))


def cash_settlement(trade_days: Any) -> np.ndarray:
    """Three weekdays after the trade."""
    return numbered_weekday(weekday_number(np.asarray(trade_days) + 1) + 2)


def standard_maturity(trade_days: Any, tenor_months: Any, semiannual: bool | None = None) -> np.ndarray:
    """The maturity of the contract on the run, under the rule in force on the trade date unless one is given.

    Contracts rolled each quarter until December 2015, and since then on 20 March and 20 September.
    """
    step = np.where(
        np.asarray(trade_days) >= SEMIANNUAL_ROLL_FROM if semiannual is None else semiannual, 6, 3
    )
    month = month_of(np.asarray(trade_days) - 19)  # of the last 20th
    last_roll = month - (month - _MARCH) % step
    return twentieth(last_roll + 3 + 3 * -(-np.asarray(tenor_months) // 3))


def coupon_month_before(days: Any, maturities: Any, coupon_months: int = 3) -> np.ndarray:
    """The month of the last coupon date, moved off a weekend, that is on or before each day."""
    month = month_of(days)
    month = month - (month - month_of(maturities)) % coupon_months
    too_late = following(coupon_date(month, maturities)) > days
    return month - coupon_months * too_late


def coupon_date(months: Any, maturities: Any) -> np.ndarray:
    """Unadjusted. Coupons fall on the maturity's day of the month, the 20th for a standard contract."""
    into_month = maturities - month_start(month_of(maturities))
    return np.minimum(month_start(months) + into_month, month_start(np.asarray(months) + 1) - 1)


def accrual_start(trade_days: Any, maturities: Any) -> np.ndarray:
    """The start of the coupon period in which the trade date lies."""
    return following(coupon_date(coupon_month_before(trade_days, maturities), maturities))
