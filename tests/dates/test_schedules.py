import numpy as np
import pytest
import QuantLib as ql

from monitor.dates.calendars import BusinessDay, calendar_named
from monitor.dates.daycounts import DayCount, year_fraction
from monitor.dates.days import add_tenor, to_days
from monitor.dates.schedules import coupon_schedule
from monitor.dates.tenors import parse_tenor
from monitor.errors import InputError
from tests.support.curve_inputs import from_ql, ql_date

RULES = {
    BusinessDay.UNADJUSTED: ql.Unadjusted,
    BusinessDay.FOLLOWING: ql.Following,
    BusinessDay.MODIFIED_FOLLOWING: ql.ModifiedFollowing,
}
MONTH_ENDS = (
    to_days(["2023-03-01", "2024-02-01", "2024-03-01", "2024-05-01", "2025-01-01"])[:, None] - [3, 2, 1, 0]
).ravel()


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (DayCount.ACT_360, ql.Actual360()),
        (DayCount.ACT_365F, ql.Actual365Fixed()),
        (DayCount.THIRTY_360, ql.Thirty360(ql.Thirty360.BondBasis)),
        (DayCount.THIRTY_E_360, ql.Thirty360(ql.Thirty360.European)),
        (DayCount.THIRTY_360_US, ql.Thirty360(ql.Thirty360.USA)),
        (DayCount.THIRTY_E_360_ISDA, ql.Thirty360(ql.Thirty360.German)),
        (DayCount.ACT_ACT_ISDA, ql.ActualActual(ql.ActualActual.ISDA)),
    ],
)
def test_day_counts_agree_with_quantlib_around_month_ends(ours, theirs):
    start, end = MONTH_ENDS[np.array(np.triu_indices(len(MONTH_ENDS)))]
    expected = [theirs.yearFraction(ql_date(a), ql_date(b)) for a, b in zip(start, end, strict=True)]
    assert year_fraction(ours, start, end) == pytest.approx(expected, abs=1e-15)


@pytest.mark.parametrize("tenor", ["3D", "2W", "1M", "18M", "1Y"])
def test_adding_a_tenor_agrees_with_quantlib(tenor):
    expected = [from_ql(ql_date(day) + ql.Period(tenor)) for day in MONTH_ENDS]
    assert add_tenor(MONTH_ENDS, parse_tenor(tenor)).tolist() == expected


@pytest.mark.parametrize(
    ("text", "tenor"),
    [("60m", "5Y"), ("0.5 yr", "6M"), ("1,5 Y", "18M"), ("1.5 Month", "6W"), ("O/N", "1D"), ("0m", "0M")],
)
def test_tenors_have_one_spelling(text, tenor):
    assert str(parse_tenor(text)) == tenor


@pytest.mark.parametrize("text", ["", "5", "5X", "0Y", "101Y"])
def test_what_is_no_tenor_is_refused(text):
    with pytest.raises(InputError):
        parse_tenor(text)


def quantlib_schedule(issue, maturity, frequency, rule, first=None):
    period, first = ql.Period(12 // frequency, ql.Months), ql.Date() if first is None else ql_date(first)
    start, end = ql_date(issue), ql_date(maturity)
    return ql.Schedule(start, end, period, ql.TARGET(), rule, rule, ql.DateGeneration.Backward, False, first)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("frequency", [1, 2, 4, 12])
def test_coupon_dates_agree_with_quantlib(rule, frequency):
    random, target = np.random.default_rng(frequency), calendar_named("TARGET")
    for maturity in [*MONTH_ENDS, *random.integers(19_000, 22_000, 20)]:
        issue = int(target.adjust(maturity - random.integers(20, 1500), BusinessDay.FOLLOWING))
        expected = list(map(from_ql, quantlib_schedule(issue, maturity, frequency, RULES[rule])))
        ours = coupon_schedule(issue, maturity, frequency, rule, target, adjust_accrual=True)
        assert (ours.bounds.tolist(), ours.payments.tolist()) == (expected, expected[1:])


@pytest.mark.parametrize("first", [None, "2024-09-15"], ids=["short", "long"])
def test_act_act_counts_an_odd_first_period_as_quantlib_does(first):
    issue, maturity = to_days(["2023-12-01", "2027-03-15"])
    first = first and int(to_days(first))
    dates = quantlib_schedule(issue, maturity, 2, ql.Unadjusted, first)
    coupons = ql.FixedRateLeg(dates, ql.ActualActual(ql.ActualActual.ISMA), [1.0], [1.0])
    ours = coupon_schedule(issue, maturity, 2, BusinessDay.UNADJUSTED, calendar_named(""), first_coupon=first)
    assert ours.year_fractions(DayCount.ACT_ACT) == pytest.approx([coupon.amount() for coupon in coupons])
