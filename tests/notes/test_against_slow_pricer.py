"""Seeded random notes of every structure against day-by-day integration on QuantLib's curves."""

from datetime import date, timedelta

import numpy as np
import pytest
from dateutil.relativedelta import relativedelta

from monitor.notes.market.inputs import Market, ModelRules
from monitor.notes.terms.note_terms import NoteTerms
from monitor.notes.valuation import value_notes
from tests.support.slow_pricer import slow_price

COUPONS = ("fixed", "floating", "collared", "stepped", "fixed_then_floating", "once")


def random_case(seed, structure, names):
    random = np.random.default_rng([seed, names])

    def pick(*choices):
        return choices[random.integers(len(choices))]

    day = np.busday_offset("2019-01-02", random.integers(1500)).astype(date)
    slope, level = random.uniform(-0.5, 1.5), random.uniform(-0.7, 5)
    zero_pct = {f"{years}Y": level + slope * np.log(years) for years in (1, 2, 3, 5, 7, 10)}
    cds_bp = {}
    for name in [*(f"R{at}" for at in range(names)), "Bank"]:
        five_year, steepness = np.exp(random.uniform(np.log(40), np.log(900))), random.uniform(-0.1, 0.35)
        cds_bp[name] = {f"{years}Y": five_year * (years / 5) ** steepness for years in (1, 3, 5, 7)}
    issue, maturity = (day + timedelta(int(random.integers(*days))) for days in ((-700, -5), (400, 2900)))
    terms = {
        "note_id": "N",
        "references": list(cds_bp)[:-1],
        "issuer": "Bank",
        "structure": structure,
        "currency": "EUR",
        "issue_date": issue,
        "maturity": maturity,
        "coupon_pct": random.uniform(1, 9),
        "frequency": pick(1, 2, 4),
        "day_count": pick("ACT/ACT", "ACT/360", "ACT/365F", "30/360", "30E/360"),
        "business_day": pick("unadjusted", "following", "modified_following"),
        "calendar": pick("", "TARGET", "SE"),
        "settlement_days": pick(0, 2, 3),
        "correlation": random.uniform(0, 0.85),
        "issuer_recovery_pct": pick(40, 10, 60),
        "recovery_timing": pick("at_default", "at_default", "next_payment", "at_maturity"),
        "accrued_on_default": pick("lost", "paid"),
    }
    optional = {
        "recovery_pct": pick(0, 25, 70),
        "redemption_pct": 103,
        "annual_fee_pct": 0.4,
        "observation_end": maturity - timedelta(30),
    }
    terms |= {name: value for name, value in optional.items() if random.random() < 0.4}
    coupon, later = COUPONS[seed % len(COUPONS)], maturity - relativedelta(years=1)
    if coupon in ("floating", "collared", "fixed_then_floating"):
        terms |= {"index": "EURIBOR3M", "frequency": 4, "day_count": pick("ACT/360", "30/360")}
    if coupon == "collared":
        middle = terms["coupon_pct"] + level + slope
        terms |= {"floor_pct": middle - 0.3, "cap_pct": middle + 0.5}
    terms |= {
        "stepped": {"coupon_steps": [f"{later}:7.5"]},
        "fixed_then_floating": {"float_from": later, "margin_pct": 2.5},
        "once": {"frequency": 0},
    }.get(coupon, {})
    if coupon == "fixed":  # a long first period that is still running
        step = relativedelta(months=12 // terms["frequency"])
        first = min(due for due in (maturity - step * back for back in range(40)) if due > day + timedelta(9))
        terms |= {"first_coupon_date": first, "issue_date": first - step - timedelta(50)}
    if structure == "nth_to_default":
        terms["nth"] = int(random.integers(2, names + 1))
    if structure == "linear" or (structure == "tranche" and seed % 2):
        weights = random.uniform(1, 3, names)
        terms["weights"] = list(weights / weights.sum())
    if structure == "tranche":
        low, high = ((0, 10), (4, 16), (12, 100))[seed % 3]
        terms |= {"attachment_pct": low, "detachment_pct": high}
    recoveries = {name: pick(0.4, 0.25) for name in terms["references"]}
    return terms, day, cds_bp, zero_pct, level + 0.2, recoveries


def our_row(terms, day, cds_bp, zero_pct, fixing_pct, recoveries):
    market = Market.of_day(day, cds_bp, {"EUR": zero_pct}, {"EURIBOR3M": fixing_pct})
    market.cds["recovery_pct"] = 100 * market.cds["entity"].map(recoveries)
    return value_notes([NoteTerms.from_row(terms)], market, day, day, ModelRules(rate_volatility_bp=0)).iloc[
        0
    ]


@pytest.mark.parametrize(
    ("structure", "names", "seed"),
    [
        *(("single", 1, seed) for seed in range(18)),
        *(("first_to_default", 2 + seed % 3, seed) for seed in range(6)),
        *(("nth_to_default", 2 + seed % 3, seed) for seed in range(6, 12)),
        *(("linear", 2 + seed % 2, seed) for seed in range(12, 18)),
    ],
)
def test_price_is_within_a_hundredth_of_a_point(structure, names, seed):
    *case, recoveries = random_case(seed, structure, names)
    ours = our_row(*case, recoveries)
    clean, accrued = slow_price(*case, cds_recoveries=recoveries)
    assert ours["accrued"] == pytest.approx(accrued, abs=1e-9)
    assert ours["model_price"] == pytest.approx(clean, abs=0.01)
    with_issuer, _ = slow_price(*case, with_issuer=True, cds_recoveries=recoveries)
    assert ours["model_price_with_issuer"] == pytest.approx(with_issuer, abs=0.01)


@pytest.mark.parametrize(("names", "seed"), [(10, 0), (12, 1), (8, 2), (25, 4), (10, 5)])
@pytest.mark.slow
def test_tranche_is_within_the_error_of_a_simulation(names, seed):
    *case, recoveries = random_case(seed, "tranche", names)
    ours, random = our_row(*case, recoveries), np.random.default_rng(seed)
    column = "model_price_with_issuer" if seed % 2 == 0 else "model_price"
    prices = [slow_price(*case, seed % 2 == 0, recoveries, random)[0] for _ in range(6)]
    error = np.std(prices, ddof=1) / np.sqrt(len(prices))
    assert error < 0.2
    assert ours[column] == pytest.approx(np.mean(prices), abs=4 * error)
