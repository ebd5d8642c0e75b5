"""The names of day counts and business-day rules. No numeric library is loaded, so any code may import it."""

from enum import StrEnum


class DayCount(StrEnum):
    ACT_ACT = "ACT/ACT"  # ICMA: actual days over those of the regular coupon period
    ACT_360 = "ACT/360"
    ACT_365F = "ACT/365F"
    THIRTY_360 = "30/360"  # bond basis: a 31st that ends the period stays, unless it began on a 30th or 31st
    THIRTY_E_360 = "30E/360"  # every 31st counts as the 30th
    THIRTY_360_US = "30/360 US"  # bond basis, and a period from the end of February begins on the 30th
    THIRTY_E_360_ISDA = "30E/360 ISDA"  # every month's last day counts as the 30th, bar a February maturity
    ACT_ACT_ISDA = "ACT/ACT ISDA"  # the days in each calendar year over that year's length
    ACT_365_CANADIAN = "ACT/365 Canadian"  # accrues over 365, and pays equal coupons


class BusinessDay(StrEnum):
    UNADJUSTED = "unadjusted"
    FOLLOWING = "following"  # to the next business day
    MODIFIED_FOLLOWING = "modified_following"  # the same, but backwards if that would leave the month
    PRECEDING = "preceding"
