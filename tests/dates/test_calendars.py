import pickle

import numpy as np
import pytest
import QuantLib as ql

from monitor.dates.calendars import BusinessDay, calendar_named
from monitor.dates.days import to_date, to_days
from monitor.errors import InputError
from tests.support.curve_inputs import from_ql, ql_date

DAYS = np.arange(to_days("2005-01-01"), to_days("2041-01-01"))
CALENDARS = {
    "weekends": ql.WeekendsOnly(),
    "TARGET": ql.TARGET(),
    "USD": ql.UnitedStates(ql.UnitedStates.Settlement),
    "London": ql.UnitedKingdom(),
    "SE": ql.Sweden(),
    "NOK": ql.Norway(),
    "DK": ql.Denmark(),
    "FI": ql.Finland(),
    "Zurich": ql.Switzerland(),
    "DE": ql.Germany(ql.Germany.Settlement),
    "TARGET|SE": ql.JointCalendar(ql.TARGET(), ql.Sweden()),
}
# Holidays by law that QuantLib lacks: the first Juneteenth, and the 500th Reformation Day.
ONE_OFF = {"USD": ["2021-06-18"], "DE": ["2017-10-31"]}


@pytest.mark.parametrize("name", CALENDARS)
def test_holidays_agree_with_quantlib(name):
    ours = DAYS[(calendar_named(name).adjust(DAYS, BusinessDay.FOLLOWING) != DAYS) & ((DAYS + 3) % 7 < 5)]
    theirs = map(from_ql, CALENDARS[name].holidayList(ql_date(DAYS[0]), ql_date(DAYS[-1])))
    assert sorted(str(to_date(day)) for day in set(ours) ^ set(theirs)) == ONE_OFF.get(name, [])


@pytest.mark.parametrize(
    ("rule", "theirs"),
    [
        (BusinessDay.UNADJUSTED, ql.Unadjusted),
        (BusinessDay.FOLLOWING, ql.Following),
        (BusinessDay.MODIFIED_FOLLOWING, ql.ModifiedFollowing),
    ],
)
def test_adjusting_agrees_with_quantlib(rule, theirs):
    days = DAYS[6900:7700]
    expected = [from_ql(ql.TARGET().adjust(ql_date(day), theirs)) for day in days]
    assert calendar_named("TARGET").adjust(days, rule).tolist() == expected


@pytest.mark.parametrize("count", [-2, 0, 1, 3])
def test_advancing_agrees_with_quantlib(count):
    days, calendar = DAYS[6900:7700], pickle.loads(pickle.dumps(calendar_named("TARGET")))
    expected = [from_ql(ql.TARGET().advance(ql_date(day), count, ql.Days)) for day in days]
    assert calendar.advance(days, count).tolist() == expected


def test_a_misspelt_calendar_names_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'STOCKHOLM'"):
        calendar_named("Stokholm")
