import pickle
import re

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
    "USD": ql.UnitedStates(ql.UnitedStates.GovernmentBond),
    "New York": ql.UnitedStates(ql.UnitedStates.Settlement),
    "FED": ql.UnitedStates(ql.UnitedStates.FederalReserve),
    "SOFR": ql.UnitedStates(ql.UnitedStates.SOFR),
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
ONE_OFF = {"New York": ["2021-06-18"], "DE": ["2017-10-31"]}


@pytest.mark.parametrize("name", CALENDARS)
def test_holidays_agree_with_quantlib(name):
    ours = DAYS[(calendar_named(name).adjust(DAYS, BusinessDay.FOLLOWING) != DAYS) & ((DAYS + 3) % 7 < 5)]
    theirs = map(from_ql, CALENDARS[name].holidayList(ql_date(DAYS[0]), ql_date(DAYS[-1])))
    assert sorted(str(to_date(day)) for day in set(ours) ^ set(theirs)) == ONE_OFF.get(name, [])


@pytest.mark.parametrize(
    ("name", "theirs", "holidays_by_law"),
    [
        ("Tokyo", ql.Japan(), ""),
        ("CAD", ql.Canada(), ""),
        ("CZK", ql.CzechRepublic(), ""),
        ("NZD", ql.NewZealand(), ""),
        ("MXN", ql.Mexico(), ""),
        ("Sydney", ql.Australia(), "2026-04-27|2027-04-26"),  # for Anzac Day on a weekend
        ("ZAR", ql.SouthAfrica(), "2016-12-27|2019-05-08"),  # a declared holiday, and an election
        ("PLN", ql.Poland(), "2018-11-12|202[5-9]-12-24|2030-12-24"),  # Christmas Eve is one since 2025
    ],
)
def test_other_markets_agree_with_quantlib_from_2015_to_2030(name, theirs, holidays_by_law):
    days = np.arange(to_days("2015-01-01"), to_days("2031-01-01"))
    ours = calendar_named(name).adjust(days, BusinessDay.FOLLOWING) == days
    differing = days[ours != [theirs.isBusinessDay(ql_date(day)) for day in days]]
    assert [day for day in map(to_date, differing) if not re.fullmatch(holidays_by_law, str(day))] == []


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
