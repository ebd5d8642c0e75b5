"""The payments behind quoted rates."""

from dataclasses import dataclass

import numpy as np

from monitor.dates.calendars import WEEKENDS, BusinessDay
from monitor.dates.daycounts import DayCount, year_fraction
from monitor.dates.days import add_months
from monitor.dates.tenors import Tenor
from monitor.rates.conventions import RateConventions


@dataclass(frozen=True)
class Instruments:
    """One kind of instrument as traded on many days: lend 1, earn the rate each period, get 1 back.

    Each row of `ahead` holds the start and then the payment days, counted from the trade. `accruals` holds
    the years of interest paid on each of them. A swap's floating leg is worth par, so it too has this form.
    """

    ahead: np.ndarray
    accruals: np.ndarray


def instruments(days: np.ndarray, quote_type: str, tenor: Tenor, market: RateConventions) -> Instruments:
    """For a deposit, swap, OIS or par yield of one tenor, quoted on each of `days`."""
    if quote_type == "par":
        return _par_bonds(days, tenor, market)
    step, day_count = {
        "deposit": (0, market.deposit_day_count),
        "swap": (market.swap_months, market.swap_day_count),
        "ois": (12, market.ois_day_count),
    }[quote_type]
    spot = WEEKENDS.advance(days, 0 if tenor == Tenor(days=1) else market.spot_days)
    rule = BusinessDay.MODIFIED_FOLLOWING if tenor.months else BusinessDay.FOLLOWING
    dates = np.column_stack([spot, WEEKENDS.adjust(_period_ends(spot, tenor, step), rule)])
    return _instruments(days, dates, year_fraction(day_count, dates[:, :-1], dates[:, 1:]))


def _par_bonds(days: np.ndarray, tenor: Tenor, market: RateConventions) -> Instruments:
    """Issued at par on the day, with equal coupons on unadjusted dates and a short first period."""
    step = market.bond_months
    dates = np.column_stack([days, _period_ends(days, tenor, step)])
    accruals = np.full((len(days), dates.shape[1] - 1), step / 12)
    if len(accruals.T) == 1 and tenor.months != step:
        accruals[:, 0] = year_fraction(market.bill_day_count, days, dates[:, 1])
    elif tenor.days or tenor.months % step:
        accruals[:, 0] = year_fraction(DayCount.ACT_365F, days, dates[:, 1])
    return _instruments(days, dates, accruals)


def _period_ends(starts: np.ndarray, tenor: Tenor, step_months: int) -> np.ndarray:
    """Unadjusted, running back from the end. A step of zero gives the end alone."""
    months = tenor.months or int(tenor.days / 30.5)
    back = np.arange(0, max(months, 1), step_months)[::-1] if step_months else np.zeros(1, dtype=int)
    return add_months(starts[:, None] + tenor.days, tenor.months - back)


def _instruments(days: np.ndarray, dates: np.ndarray, accruals: np.ndarray) -> Instruments:
    return Instruments(dates - days[:, None], np.column_stack([np.zeros(len(days)), accruals]))
