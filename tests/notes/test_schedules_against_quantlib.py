"""Seeded random schedules of every kind, held to QuantLib's bonds: flows, accrued interest and yield."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from monitor.dates.days import to_day
from monitor.notes.market.fixings import Fixings
from monitor.notes.measures.yields import Promised
from monitor.notes.pricing.flows import remaining_flows
from monitor.notes.pricing.pricer import Grid
from monitor.notes.terms.book import Book
from monitor.rates.curves import Curves
from tests.support.notes import note
from tests.support.slow_pricer import RULES, to_ql

RATE = 0.03
CALENDARS = {"TARGET": ql.TARGET(), "US": ql.UnitedStates(ql.UnitedStates.GovernmentBond), "JP": ql.Japan()}
DAY_COUNTS = {
    "ACT/ACT": ql.ActualActual(ql.ActualActual.ISMA),
    "ACT/ACT ISDA": ql.ActualActual(ql.ActualActual.ISDA),
    "ACT/360": ql.Actual360(),
    "ACT/365F": ql.Actual365Fixed(),
    "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
    "30/360 US": ql.Thirty360(ql.Thirty360.USA),
    "30E/360": ql.Thirty360(ql.Thirty360.European),
    "30E/360 ISDA": None,
}
KINDS = ("regular", "short_first", "long_first", "short_last", "long_last", "both_odd", "accrual_start")


def our_flows(terms, days, fixings=()):
    """Of one note on several trade days, on a flat curve."""
    book, days = Book([note(**terms)]), np.array([to_day(day) for day in days])
    rows, curve = np.zeros(len(days), dtype=int), Curves.flat(RATE)
    known = Fixings(pd.DataFrame(fixings, columns=["date", "index", "rate_pct"]), {})
    flows = remaining_flows(book, rows, days, book.settlements(days)[0], curve, rows, known)
    return flows, Promised(Grid(book, flows, curve, rows))


def amounts_by_day(flows, row):
    own = slice(flows.starts[row], flows.starts[row + 1])
    paid = [date(1970, 1, 1) + timedelta(int(day)) for day in flows.days[row] + flows.paid_in[own]]
    return {
        day: amount for day, amount in zip(paid, (flows.coupon + flows.principal)[own], strict=True) if amount
    }


def their_amounts(bond, settlement):
    amounts = {}
    for flow in bond.cashflows():
        coupon = ql.as_coupon(flow)
        gone = coupon and coupon.exCouponDate() != ql.Date() and coupon.exCouponDate() <= settlement
        if flow.date() > settlement and not gone:
            amounts[flow.date().to_date()] = amounts.get(flow.date().to_date(), 0) + flow.amount()
    return amounts


def random_bond(seed):
    random, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]

    def pick(choices):
        return list(choices)[random.integers(len(choices))]

    frequency, month_end, periods = pick((1, 2, 4, 12)), random.random() < 0.4, int(random.integers(4, 12))
    anchor = ql.Date(
        int(random.integers(1, 28)), int(random.integers(1, 13)), int(random.integers(2016, 2019))
    )
    cycle = [anchor + ql.Period(12 // frequency * at, ql.Months) for at in range(periods + 1)]
    cycle = list(map(ql.Date.endOfMonth, cycle)) if month_end else cycle
    early, late = (int(days) for days in random.integers(8, 360 // frequency - 10, 2))
    start, first, last, maturity = cycle[0], None, None, cycle[-1]
    if kind in ("short_first", "accrual_start"):
        start += early
    if kind in ("long_first", "both_odd"):
        start, first = start - early, cycle[1]
    if kind in ("short_last", "both_odd"):  # which follows from the first coupon alone
        first, maturity = cycle[1], cycle[-2] + late
    if kind == "long_last":
        last, maturity = cycle[-2], cycle[-1] + late
    terms = {
        "issue_date": (start + 6 * (kind == "accrual_start")).to_date(),
        "accrual_start": start.to_date() if kind == "accrual_start" else None,
        "first_coupon_date": first and first.to_date(),
        "last_coupon_date": last and last.to_date(),
        "maturity": maturity.to_date(),
        "coupon_pct": round(random.uniform(0.5, 9), 3),
        "frequency": frequency,
        "day_count": pick(DAY_COUNTS),
        "calendar": pick(CALENDARS),
        "business_day": pick(RULES),
        "settlement_days": pick((0, 1, 2)),
        "ex_coupon_days": pick((None, None, 6)),
    }
    dates = [start, *cycle[1:-1], maturity]
    faces = [100.0] * periods
    if random.random() < 0.35:
        faces = faces[:2] + [100.0 - 7.5 * at for at in range(1, periods - 1)]
        terms["amortisation"] = [(day.to_date(), 7.5) for day in dates[2:-1]]
    regular = [start == cycle[0], *[True] * (periods - 2), maturity == cycle[-1]]
    calendar, tenor = CALENDARS[terms["calendar"]], ql.Period(12 // frequency, ql.Months)
    unmoved = ql.Unadjusted, ql.Unadjusted, tenor, ql.DateGeneration.Backward, bool(month_end), regular
    schedule = ql.Schedule(dates, ql.NullCalendar(), *unmoved)
    count = DAY_COUNTS[terms["day_count"]] or ql.Thirty360(ql.Thirty360.ISDA, maturity)
    if (
        terms["day_count"] == "ACT/ACT"
    ):  # on the whole cycle, for QuantLib's own reference periods lose month ends
        beyond = [cycle[0] - tenor, *cycle, cycle[-1] + tenor]
        beyond = list(map(ql.Date.endOfMonth, beyond)) if month_end else beyond
        whole = ql.Schedule(beyond, ql.NullCalendar(), *unmoved[:-1], [True] * (periods + 2))
        count = ql.ActualActual(ql.ActualActual.ISMA, whole)
    leg = ql.FixedRateLeg(
        schedule,
        count,
        faces,
        [terms["coupon_pct"] / 100],
        RULES[terms["business_day"]],
        exCouponPeriod=ql.Period(6, ql.Days) if terms["ex_coupon_days"] else ql.Period(),
        exCouponCalendar=calendar,
        paymentCalendar=calendar,
    )
    bond = ql.Bond(terms["settlement_days"], calendar, start, leg)
    near_coupons = [day - int(random.integers(0, 14)) for day in dates[1:-1]]
    days = [start + 6, *near_coupons, maturity - 16, *(start + 6 + int(n) for n in random.integers(0, 60, 2))]
    return terms, bond, count, [day for day in days if day >= start + 6]


@pytest.mark.parametrize("seed", range(140))
def test_a_fixed_coupon_bond_of_any_schedule(seed):
    terms, bond, count, days = random_bond(seed)
    flows, promised = our_flows(terms, [day.to_date() for day in days])
    dirty = promised.riskless_price * 0.99
    yields, _ = promised.yield_and_duration(dirty)
    for row, day in enumerate(days):
        settlement = bond.settlementDate(day)
        assert flows.settlements[row] == to_day(settlement.to_date())
        assert amounts_by_day(flows, row) == pytest.approx(their_amounts(bond, settlement), abs=1e-10)
        accrued = bond.accruedAmount(settlement) * bond.notional(settlement) / 100
        assert flows.accrued[row] == pytest.approx(accrued, abs=1e-10)
        # QuantLib counts to a moved payment day, unlike the street, and fails on a German February maturity.
        if terms["business_day"] == "unadjusted" and count.dayCount(*[bond.maturityDate()] * 2) == 0:
            rate = ql.InterestRate(yields[row] / 100, count, ql.Compounded, terms["frequency"])
            value = ql.CashFlows.npv(bond.cashflows(), rate, False, settlement, settlement)
            assert value == pytest.approx(dirty[row], abs=1e-7)


@pytest.mark.parametrize(
    ("issue", "first"), [("2021-03-01", None), ("2021-04-20", None), ("2021-01-20", "2021-09-01")]
)
def test_canadian_accrued_interest_on_every_day(issue, first):
    terms = {"issue_date": issue, "first_coupon_date": first, "maturity": "2024-03-01", "frequency": 2}
    dates = ql.MakeSchedule(
        to_ql(issue), to_ql("2024-03-01"), ql.Period("6M"), firstDate=first and to_ql(first), backwards=True
    )
    bond = ql.FixedRateBond(
        0, 100, dates, [0.05], ql.Actual365Fixed(ql.Actual365Fixed.Canadian), ql.Unadjusted
    )
    days = pd.bdate_range(issue, "2024-02-28").date
    flows, _ = our_flows(terms | {"day_count": "ACT/365 Canadian", "settlement_days": 0}, days)
    assert flows.accrued == pytest.approx([bond.accruedAmount(to_ql(day)) for day in days], abs=1e-12)
    assert flows.coupon[0] == pytest.approx(bond.cashflows()[0].amount())
    assert flows.coupon[1:6].tolist() == [2.5] * 5  # also for 181 days, where QuantLib pays 181/365


@pytest.fixture
def flat_curve():
    yield ql.YieldTermStructureHandle(ql.FlatForward(0, ql.NullCalendar(), RATE, ql.Actual365Fixed()))
    ql.IndexManager.instance().clearHistories()


def record_fixings(index, name, random, before):
    """Gives QuantLib those before a day, and returns a longer series: the rest must not be looked at."""
    days = index.fixingCalendar().businessDayList(ql.Date(1, 1, 2021), ql.Date(31, 12, 2024))
    rates = 3 + random.normal(0, 0.08, len(days)).cumsum()
    known = sum(day < before for day in days)
    index.addFixings(days[:known], (rates[:known] / 100).tolist())
    return [(day.to_date(), name, rate) for day, rate in zip(days, rates, strict=True)]


OVERNIGHT = {"SOFR": ql.Sofr, "SONIA": ql.Sonia, "ESTR": ql.Estr, "TONA": ql.Tonar, "CORRA": ql.Corra}
OBSERVING = [(0, False, 0), (5, False, 0), (2, True, 0), (5, True, 0), (0, False, 4), (2, False, 2)]


@pytest.mark.parametrize("seed", range(60))
def test_a_compounded_overnight_coupon(seed, flat_curve):
    random, name = np.random.default_rng(seed), list(OVERNIGHT)[seed % len(OVERNIGHT)]
    (lookback, shift, lockout), index = OBSERVING[seed % len(OBSERVING)], OVERNIGHT[name](flat_curve)
    calendar = index.fixingCalendar()
    issue = calendar.adjust(ql.Date(1, 2, 2022) + 30 * int(random.integers(20)))
    issue = calendar.adjust(ql.Date(int(random.integers(1, 22)), issue.month(), issue.year()))
    maturity = issue + ql.Period("1Y")
    dates = ql.MakeSchedule(
        issue, maturity, ql.Period("3M"), calendar=calendar, convention=ql.ModifiedFollowing
    )
    today = calendar.advance(dates[2], -int(random.integers(*((1, 8) if seed < 30 else (8, 55)))), ql.Days)
    ql.Settings.instance().evaluationDate = today
    observing = {"lookbackDays": lookback, "lockoutDays": lockout, "applyObservationShift": shift}
    leg = ql.OvernightLeg([100], dates, index, spreads=[0.01], **observing)
    terms = {"issue_date": issue.to_date(), "maturity": maturity.to_date(), "index": name, "coupon_pct": 1}
    terms |= {"frequency": 4, "business_day": "modified_following", "settlement_days": 0}
    terms |= {"lookback_days": lookback, "observation_shift": shift, "lockout_days": lockout}
    flows, _ = our_flows(terms, [today.to_date()], record_fixings(index, name, random, today))
    assert flows.coupon == pytest.approx([each.amount() for each in leg[1:]], abs=5e-5)
    assert flows.accrued[0] == pytest.approx(ql.as_coupon(leg[1]).accruedAmount(today), abs=1e-9)


@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("EURIBOR3M", ql.Euribor3M),
        ("BBSW3M", ql.Bbsw3M),
        ("JIBAR3M", lambda curve: ql.Jibar(ql.Period("3M"), curve)),
    ],
)
@pytest.mark.parametrize("today", ["2022-03-10", "2022-12-08", "2023-04-20"])
def test_a_fixed_leg_and_then_a_floating_one_with_the_indexs_conventions(name, make, today, flat_curve):
    index, (issue, switch, maturity) = (
        make(flat_curve),
        map(to_ql, ("2021-02-03", "2022-10-11", "2024-10-11")),
    )
    calendar, rule = index.fixingCalendar(), ql.ModifiedFollowing
    ql.Settings.instance().evaluationDate = to_ql(today)
    fixed = ql.MakeSchedule(issue, switch, ql.Period("6M"), backwards=True)
    floating = ql.MakeSchedule(switch, maturity, ql.Period("3M"), calendar=calendar, convention=rule)
    leg = ql.FixedRateLeg(fixed, DAY_COUNTS["30/360 US"], [100], [0.04], rule, paymentCalendar=calendar)
    bond = ql.Bond(
        2, calendar, issue, leg + ql.IborLeg([100], floating, index, index.dayCounter(), spreads=[0.015])
    )
    terms = {"issue_date": "2021-02-03", "float_from": "2022-10-11", "maturity": "2024-10-11", "index": name}
    terms |= {
        "coupon_pct": 4,
        "frequency": 2,
        "day_count": "30/360 US",
        "margin_pct": 1.5,
        "float_frequency": 4,
    }
    fixings = record_fixings(index, name, np.random.default_rng(1), to_ql(today))
    flows, _ = our_flows(terms | {"business_day": "modified_following"}, [date.fromisoformat(today)], fixings)
    assert amounts_by_day(flows, 0) == pytest.approx(their_amounts(bond, bond.settlementDate()), abs=1e-5)
    assert flows.accrued[0] == pytest.approx(bond.accruedAmount(), abs=1e-10)
