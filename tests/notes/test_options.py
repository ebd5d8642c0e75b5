"""Calls, puts, floors and caps, against published figures, QuantLib and finite differences."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
from dateutil.relativedelta import relativedelta
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from monitor.notes.explanation import explain
from monitor.notes.market.inputs import Market, ModelRules
from monitor.notes.valuation import value_notes
from tests.support.flat_market import TODAY, bond, explained, flat_market, par_spread_bp, ql_date
from tests.support.slow_options import SlowNote, slow_price


def yearly(first, last, price=100):
    return "|".join(f"{year}-01-15:{price}" for year in range(first, last + 1))


A = {"maturity": "2030-01-15", "coupon_pct": 5, "frequency": 1, "calls": "2027-01-15:100"}
B = {"maturity": "2033-01-15", "coupon_pct": 5.4, "frequency": 4, "calls": yearly(2026, 2032)}
C = {
    "maturity": "2032-01-15",
    "coupon_pct": 8,
    "frequency": 2,
    "calls": "2028-01-15:104|2029-01-15:102|" + yearly(2030, 2031),
}


# With no recovery: QuantLib's tree at 2,000 steps. With 40%: integration between the call dates.
@pytest.mark.parametrize(
    ("terms", "rate", "spread", "reversion", "volatility_bp", "straight", "no_recovery", "recovery"),
    [
        (A, 0.03, 0.015, 0.03, 100, 101.7279, 99.8013, 99.7552),
        (B, 0.025, 0.02, 0.03, 80, 105.8264, 100.1672, 100.1913),
        (C, 0.04, 0.035, 0.10, 120, 101.9013, 100.3851, 100.2537),
    ],
)
def test_callable_prices_with_credit_risk(
    terms, rate, spread, reversion, volatility_bp, straight, no_recovery, recovery
):
    rules = ModelRules(rate_volatility_bp=volatility_bp, mean_reversion=reversion, spread_volatility_pct=0)
    terms = terms | {"call_style": "bermudan", "day_count": "30/360"}
    found = explained(terms | {"recovery_pct": 0}, rate, spread, rules, price=no_recovery)
    assert found.measures["model_price"] == pytest.approx(no_recovery, abs=0.005)
    assert found.measures["call_value"] == pytest.approx(straight - no_recovery, abs=0.005)
    assert found.measures["oas_bp"] == pytest.approx(1e4 * spread, abs=0.2)
    assert sum(found.parts.values()) == pytest.approx(found.measures["model_price"])
    assert explained(terms, rate, spread / 0.6, rules).measures["model_price"] == pytest.approx(
        recovery, abs=0.005
    )


# QuantLib's Examples/CallableBonds: Bloomberg's prices, and QuantLib's own at 400 steps.
@pytest.mark.parametrize(
    ("volatility_bp", "bloomberg", "quantlib"),
    [
        (0, 96.50, 96.5111),
        (100, 95.68, 95.6861),
        (300, 92.34, 92.3252),
        (600, 87.16, 87.1564),
        (1200, 77.31, 77.2507),
    ],
)
def test_a_callable_bond_is_near_bloombergs(volatility_bp, bloomberg, quantlib):
    calls = "|".join(f"{date(2006, 9, 15) + relativedelta(months=3 * at)}:100" for at in range(24))
    terms = {"issue_date": "2004-09-16", "maturity": "2012-09-15", "coupon_pct": 4.65, "frequency": 4}
    terms |= {"calls": calls, "call_style": "bermudan", "settlement_days": 3, "day_count": "ACT/ACT"}
    rules = ModelRules(rate_volatility_bp=volatility_bp, mean_reversion=0.03, spread_volatility_pct=0)
    # The example's curve compounds half-yearly on ACT/ACT, whose years are a quarter of a day longer.
    rate = 2 * np.log1p(0.055 / 2) * 365 / 365.25
    price = explained(terms, rate, 1e-7, rules, day=date(2007, 10, 16)).measures["model_price"]
    assert abs(price - bloomberg) <= abs(quantlib - bloomberg) + 0.02


def days_to(day):
    return (date.fromisoformat(str(day)) - TODAY).days


def slow_twin(terms, rate, hazard):
    note = bond(terms)
    months = range(12 // note.frequency, 1200, 12 // note.frequency)
    coupon_days = [
        days for at in months if (days := days_to(TODAY + relativedelta(months=at))) <= days_to(note.maturity)
    ]
    floats_from = np.inf if not note.index else days_to(note.float_from or TODAY)
    return SlowNote(
        coupon_days,
        note.coupon_pct,
        rate,
        hazard,
        recovery=0.4 if note.recovery_pct is None else note.recovery_pct / 100,
        calls={days_to(day): price for day, price in note.calls},
        puts={days_to(day): price for day, price in note.puts},
        american=note.call_style == "american",
        floats_from=floats_from,
        margin_pct=note.margin_pct or note.coupon_pct,
        floor_pct=-np.inf if note.floor_pct is None else note.floor_pct,
        cap_pct=note.cap_pct or np.inf,
        repayments={days_to(day): pct for day, pct in note.amortisation},
        recovery_at_maturity=note.recovery_timing == "at_maturity",
    )


FIVE_YEARS = {"maturity": "2030-01-15", "coupon_pct": 6.5, "frequency": 2}
ON_DATES = {"calls": yearly(2026, 2029), "call_style": "bermudan"}
FLOATER = {"maturity": "2030-01-15", "index": "WIBOR3M", "frequency": 4, "coupon_pct": 3, "fixing_days": 0}
FLOATER |= {"accrual_dates": "unadjusted"}
BOTH_MOVING = {
    "on dates": (FIVE_YEARS | ON_DATES, 0.01),
    "between coupons": (
        FIVE_YEARS | {"calls": "2026-04-01:101|2027-11-03:100", "call_style": "bermudan"},
        0.01,
    ),
    "on any day": (FIVE_YEARS | {"calls": "2026-01-15:103.25|2027-01-15:101.625|2028-01-15:100"}, 0.02),
    "on any day from today": (FIVE_YEARS | {"calls": "2025-01-15:100"}, 0.02),
    "at rising prices": (FIVE_YEARS | {"calls": "2026-01-15:99|2027-01-15:100|2028-01-15:102"}, 0.02),
    "a put": (FIVE_YEARS | {"puts": "2027-01-15:100"}, 0.01),
    "a put and calls": (FIVE_YEARS | ON_DATES | {"puts": "2027-07-15:97"}, 0.01),
    "no recovery": (FIVE_YEARS | ON_DATES | {"recovery_pct": 0, "coupon_pct": 8.5}, 0.01),
    "recovery at maturity": (FIVE_YEARS | ON_DATES | {"recovery_timing": "at_maturity"}, 0.01),
    "amortising": (FIVE_YEARS | ON_DATES | {"amortisation": "2027-01-15:30|2028-07-15:30"}, 0.01),
    "a floater": (FLOATER | ON_DATES, 0.01),
    "a collar": (FLOATER | {"floor_pct": 6, "cap_pct": 7.5}, 0.01),
    "a collar and calls": (FLOATER | ON_DATES | {"floor_pct": 6, "cap_pct": 7.5}, 0.03),
    "fixed to floating": (
        FLOATER | ON_DATES | {"coupon_pct": 7, "margin_pct": 3, "float_from": "2027-01-15"},
        0.01,
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", BOTH_MOVING)
def test_with_rates_and_spreads_moving_it_matches_finite_differences(name):
    terms, tolerance = BOTH_MOVING[name]
    found = explained(terms, 0.035, 0.05)
    slow = slow_price(slow_twin(terms, 0.035, 0.05), 0.009, 0.03, 0.4)
    print("D", name, found.measures["model_price"] - slow)
    assert found.measures["model_price"] == pytest.approx(slow, abs=tolerance)
    assert abs(found.measures["model_price"] - found.bounds["no_volatility"]) > 0.03


@pytest.mark.slow
def test_the_issuers_risk_counts_but_does_not_move():
    terms = FIVE_YEARS | ON_DATES | {"issuer": "Bank", "correlation": 0, "recovery_pct": 0, "coupon_pct": 9}
    slow = slow_price(replace(slow_twin(terms, 0.035, 0.04), issuer_hazard=0.02), 0.009, 0.03, 0.4)
    found = explained(terms, 0.035, {"A": 0.04, "Bank": 0.02})
    assert found.measures["model_price_with_issuer"] == pytest.approx(slow, abs=0.01)


def test_a_cap_is_worth_quantlibs_hull_white_caplets():
    terms = FLOATER | {"coupon_pct": 0, "day_count": "ACT/365F"}
    plain, capped = (
        explained(terms | more, 0.035, 1e-7).measures["model_price"] for more in ({}, {"cap_pct": 4})
    )
    today = ql.Settings.instance().evaluationDate = ql_date(TODAY)
    count = ql.Actual365Fixed()
    curve = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.035, count))
    index = ql.IborIndex(
        "X", ql.Period("3M"), 0, ql.EURCurrency(), ql.NullCalendar(), ql.Unadjusted, False, count, curve
    )
    schedule = ql.MakeSchedule(today + ql.Period("3M"), today + ql.Period("5Y"), ql.Period("3M"))
    cap = ql.Cap(ql.IborLeg([100], schedule, index, count, ql.Unadjusted), [0.04])
    cap.setPricingEngine(ql.AnalyticCapFloorEngine(ql.HullWhite(curve, 0.03, 0.009), curve))
    assert plain - capped == pytest.approx(cap.NPV(), abs=0.005)


STILL = ModelRules(rate_volatility_bp=0, spread_volatility_pct=0)


def test_a_call_pays_the_interest_that_has_built_up():
    terms = {"maturity": "2033-01-15", "coupon_pct": 12, "frequency": 0, "recovery_pct": 0}
    found = explained(
        terms | {"calls": "2027-01-15:100", "call_style": "bermudan"}, 0.02, 0.01, STILL, price=110
    )
    assert found.measures["model_price"] == pytest.approx(124 * np.exp(-0.03 * 2), abs=1e-3)
    assert found.measures["yield_to_worst_pct"] == pytest.approx(100 * ((124 / 110) ** 0.5 - 1))


def test_a_note_pinned_at_its_call_price_does_not_move_with_its_credit():
    found = explained(FIVE_YEARS | {"coupon_pct": 12, "calls": "2024-06-01:101"}, 0.03, 0.02, price=101.1)
    assert found.measures["model_price"] == pytest.approx(101)
    assert found.measures["model_price_high"] == pytest.approx(101)
    assert (found.measures["cs01"], found.measures["duration"]) == pytest.approx((0, 0), abs=1e-8)
    assert (found.measures["oas_bp"], found.measures["matched_basis_bp"]) == (None, None)
    assert found.worst_date == date(2025, 2, 14)
    assert found.measures["yield_to_worst_pct"] == pytest.approx(
        100 * ((101 + 12 * 30 / 365) / 101.1 - 1) * 365 / 30
    )


def test_a_note_that_is_sure_to_be_called_has_the_risk_of_one_that_matures_then():
    terms = FIVE_YEARS | {"coupon_pct": 20}
    short, called = (
        explained(terms | more, 0.03, 0.01, price=130).measures
        for more in ({"maturity": "2027-01-15"}, {"calls": "2027-01-15:100"})
    )
    for name in ("model_price", "cs01", "yield_to_worst_pct", "oas_bp", "duration"):
        assert called[name] == pytest.approx(short[name], rel=1e-3)


@pytest.mark.parametrize(
    ("calls", "worst_pct", "worst_date"),
    [
        (C["calls"], 6.5726, "2030-01-15"),
        ("2028-01-15:104", 6.9047, "2032-01-15"),
        ("2029-01-15:102", 6.7091, "2029-01-15"),
        ("2031-01-15:100", 6.7667, "2031-01-15"),
        (None, 6.9047, "2032-01-15"),
    ],
)
def test_the_yield_to_worst_is_the_lowest_of_the_published_yields(calls, worst_pct, worst_date):
    found = explained(C | {"calls": calls, "day_count": "30/360"}, 0.04, 0.05, price=106)
    assert found.measures["yield_to_worst_pct"] == pytest.approx(worst_pct, abs=5e-5)
    assert found.measures["yield_pct"] == pytest.approx(6.9047, abs=5e-5)
    assert str(found.worst_date) == worst_date


@pytest.mark.parametrize(
    "more", [{}, ON_DATES, {"calls": "2025-01-15:101"}, {"puts": "2027-01-15:100"}], ids=str
)
def test_the_solved_measures_give_back_their_targets(more):
    terms = FIVE_YEARS | more
    quote = explained(terms, 0.035, 0.07).measures["model_price"]
    found = explained(terms, 0.035, 0.05, price=quote).measures
    cds_bp = [par_spread_bp(0.035, hazard) for hazard in (0.05, 0.07)]
    assert found["matched_cds_bp"] == pytest.approx(cds_bp[0], abs=0.2)
    assert found["matched_basis_bp"] == pytest.approx(cds_bp[0] - cds_bp[1], abs=0.2)
    for column, measure, price in (
        ("coupon_pct", "fair_coupon_pct", 100),
        ("recovery_pct", "implied_recovery_pct", quote),
    ):
        again = explained(terms | {column: found[measure]}, 0.035, 0.05)
        assert again.measures["model_price"] == pytest.approx(price, abs=0.005)


def test_the_matched_basis_takes_the_cds_of_the_notes_own_life():
    day, spreads = date(2025, 3, 20), {"1Y": 60, "2Y": 90, "5Y": 200}
    note = bond({"maturity": "2027-06-20", "coupon_pct": 4})

    def on(spreads, price=None):
        return explain(
            note, Market.of_day(day, {"A": spreads}, {"EUR": {"5Y": 3}}, None, price), day
        ).measures

    found = on(spreads, {"N": on({tenor: bp + 50 for tenor, bp in spreads.items()})["model_price"]})
    assert (found["matched_cds_bp"], found["matched_basis_bp"]) == pytest.approx((90, -50), abs=0.3)
    assert found["basis_bp"] > 0


@pytest.mark.parametrize(
    ("terms", "price", "marks"),
    [
        ({"callable": "yes", "coupon_pct": 8}, 100.4, ["call_unknown", "call_in_reach"]),
        ({"callable": "yes", "coupon_pct": 8}, 113, ["call_unknown"]),
        ({"callable": "yes", "coupon_pct": 2}, 80, ["call_unknown"]),
        ({"callable": "make_whole", "coupon_pct": 8}, 100.4, []),
    ],
)
def test_with_no_schedule_a_note_is_priced_to_maturity_and_marked(terms, price, marks):
    found = explained(FIVE_YEARS | terms, 0.035, 0.02, price=price)
    plain = explained(FIVE_YEARS | terms | {"callable": "no"}, 0.035, 0.02)
    assert (found.measures["model_price"], found.marks) == (plain.measures["model_price"], marks)
    assert (found.measures["model_price_low"] == 100) == ("call_in_reach" in marks)


def test_a_perpetual_is_worth_the_less_of_a_call_and_its_coupons_for_ever():
    terms = {
        "maturity": "perpetual",
        "frequency": 1,
        "calls": "2030-01-15:100",
        "recovery_pct": 0,
        "day_count": "30/360",
    }
    low, high = (explained(terms | {"coupon_pct": each}, 0.05, 0.04, STILL, price=90) for each in (5, 15))
    discount = np.exp(-0.09 * (np.array([days_to(f"{2025 + at}-01-15") for at in range(1, 150)]) / 365))
    assert low.measures["model_price"] == pytest.approx(5 * discount.sum(), abs=0.01)
    assert high.measures["model_price"] == pytest.approx(
        15 * discount[:5].sum() + 100 * discount[4], abs=0.01
    )
    assert low.worst_date is None
    assert 0 < explained(terms | {"coupon_pct": 5}, 0.05, 0.04).measures["call_value"] < 30


@st.composite
def callable_terms(draw):
    years = draw(st.sampled_from([1, 2, 5, 12, 30, 60]))
    days = sorted(draw(st.sets(st.integers(-200, 365 * years - 1), min_size=1, max_size=4)))
    return draw(st.sampled_from([FIVE_YEARS, FLOATER, FLOATER | {"floor_pct": 4}])) | {
        "maturity": f"{2025 + years}-01-15",
        "coupon_pct": draw(st.integers(0, 12)),
        "calls": [(TODAY + relativedelta(days=day), draw(st.sampled_from([100, 100, 103]))) for day in days],
        "call_style": draw(st.sampled_from(["american", "bermudan"])),
        "settlement_days": draw(st.integers(0, 3)),
    }


@settings(max_examples=15, phases=[Phase.generate])
@given(
    st.lists(callable_terms(), min_size=2, max_size=4),
    st.sampled_from([1e-4, 0.02, 0.15, 1.2]),
    st.sampled_from([(90, 0.03, 40), (0, 0, 150), (250, 0, 0), (60, 0.5, 80)]),
)
@pytest.mark.slow
def test_volatility_never_cheapens_a_call_and_a_price_ignores_its_batch(rows, hazard, volatilities):
    notes = [bond(terms | {"note_id": str(at)}) for at, terms in enumerate(rows)]
    market = flat_market(0.035, {"A": hazard}, {note.note_id: 95 for note in notes})
    rules = replace(
        ModelRules(),
        **dict(
            zip(("rate_volatility_bp", "mean_reversion", "spread_volatility_pct"), volatilities, strict=True)
        ),
    )
    together = value_notes(notes, market, TODAY, TODAY, rules)
    still = value_notes(notes, market, TODAY, TODAY, STILL)
    fixed = [note.index is None for note in notes]
    assert (together["call_value"] >= still["call_value"] - 0.03)[fixed].all()
    assert together["model_price"].gt(0).all() and len(together) == len(notes)
    alone = value_notes(notes[-1:], market, TODAY, TODAY, rules)
    pd.testing.assert_frame_equal(together[-1:].reset_index(drop=True), alone, check_exact=True)


def test_in_its_last_month_a_callable_note_yields_to_maturity():
    terms = {"issue_date": "2020-01-16", "maturity": "2025-01-16", "coupon_pct": 9, "calls": "2024-10-16:100"}
    found, plain = (explained(terms | more, 0.03, 0.02, price=100.011) for more in ({}, {"calls": None}))
    assert found.measures["yield_to_worst_pct"] == plain.measures["yield_to_worst_pct"]
    assert found.worst_date == date(2025, 1, 16)


@pytest.mark.parametrize(("call", "known"), [("2025-01-19:101", False), ("2025-04-15:101", True)])
def test_a_note_that_is_soon_called_has_its_true_basis_or_none(call, known):
    terms = FIVE_YEARS | {"coupon_pct": 14, "calls": call}
    quote = explained(terms, 0.03, 0.0205).measures["model_price"]
    basis_bp = explained(terms, 0.03, 0.02, price=quote).measures["matched_basis_bp"]
    assert basis_bp == (
        pytest.approx(par_spread_bp(0.03, 0.02) - par_spread_bp(0.03, 0.0205), abs=0.05) if known else None
    )


def test_a_perpetual_that_is_all_but_sure_to_be_called_has_a_narrow_range():
    found = explained(
        {"maturity": "perpetual", "coupon_pct": 12, "calls": "2026-01-15:100"}, 0.03, 0.02
    ).measures
    assert 0 <= found["model_price"] - found["model_price_low"] < 0.7
