"""A note that is repaid in instalments is a bundle of bullets, one for each."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from monitor.dates.days import weekdays
from monitor.notes.checks.sawtooth import coupon_steps, sawtooth_findings
from tests.support.markets import DAYS, Valued, quotes
from tests.support.notes import valued

CDS = {"A": 400, "B": 250, "Bank": 90}


def bundle(instalments, **terms):
    return [(share / 100, valued(CDS, maturity=day, **terms)) for day, share in instalments.items()]


@pytest.mark.parametrize(
    "terms",
    [
        {},
        {"index": "EURIBOR3M", "frequency": 4, "annual_fee_pct": 0.3},
        {
            "issuer": "Bank",
            "correlation": 0.4,
            "accrued_on_default": "paid",
            "recovery_timing": "next_payment",
        },
        {"references": "A|B", "structure": "first_to_default", "correlation": 0.3},
    ],
)
def test_price_and_risk_are_those_of_the_bullets(terms):
    found = valued(CDS, amortisation="2025-06-20:20|2027-06-20:30", **terms).measures
    bullets = bundle({"2025-06-20": 20, "2027-06-20": 30, "2029-06-20": 50}, **terms)
    for name in ("model_price", "model_price_with_issuer", "riskless_price", "accrued"):
        assert found[name] == pytest.approx(
            sum(share * each.measures[name] for share, each in bullets), abs=2e-3
        )


@pytest.mark.parametrize("day", [pd.Timestamp("2024-07-03"), pd.Timestamp("2024-11-04")])
def test_an_instalment_between_coupons_is_paid_with_its_own_interest(day):
    terms = {"day": day.date(), "day_count": "30/360", "first_coupon_date": "2024-06-20"}
    found = valued(CDS, amortisation="2024-10-05:40", **terms).measures
    bullets = bundle({"2024-10-05": 40, "2029-06-20": 60} if day.month < 10 else {"2029-06-20": 60}, **terms)
    for name in ("model_price", "accrued"):
        assert found[name] == pytest.approx(sum(share * each.measures[name] for share, each in bullets))


def test_measures_refer_to_the_face_that_is_left():
    """Once half is repaid, the note is half of a bullet."""
    terms = {"issue_date": "2022-06-20", "quote_face": "outstanding"}
    half, bullet = valued(price=96, amortisation="2023-06-20:50", **terms), valued(price=96, **terms)
    for name in ("market_price", "model_price", "accrued", "cs01", "outstanding_pct"):
        assert half.measures[name] == pytest.approx(bullet.measures[name] / 2), name
    same = (
        "yield_pct z_spread_bp asw_spread_bp duration fair_coupon_pct implied_recovery_pct matched_basis_bp"
    )
    for name in [*same.split(), "yield_to_worst_pct", "oas_bp"]:
        assert half.measures[name] == pytest.approx(bullet.measures[name]), name
    assert half.cash_flows["promised"].tolist() == pytest.approx((bullet.cash_flows["promised"] / 2).tolist())


def test_a_default_recovers_on_the_face_that_is_left():
    events = pd.DataFrame({"date": [DAYS[10]], "entity": "A", "event": "default", "value": "30"})
    terms = {"issue_date": "2022-06-20", "amortisation": "2023-06-20:25|2024-06-20:25", "day_count": "30/360"}
    rows = Valued(quotes(), terms=terms | {"accrued_on_default": "paid"}, events=events).rows
    assert rows["model_price"][10:].tolist() == pytest.approx([0.75 * (30 + 5 * 295 / 360)])


def test_the_clean_price_does_not_jump_when_a_coupon_goes_ex_but_the_dirty_one_does():
    terms = {"maturity": "2029-05-02", "issue_date": "2023-05-02", "settlement_days": 0}
    rows = Valued(quotes(spread_bp=1), terms=terms | {"ex_coupon_calendar_days": 10}).rows
    ex = rows[rows["accrued"] < 0]
    assert ex["date"].dt.day.tolist() == [22, 23, 24, 25, 26, 29, 30, 1]
    assert ex["accrued"].iloc[0] == pytest.approx(-5 * 10 / 366)
    assert rows["model_price"].diff().abs().max() < 0.02


def test_a_quote_per_outstanding_face_that_is_declared_otherwise_is_not_used():
    terms = {"issue_date": "2022-06-20", "amortisation": "2023-06-20:40"}
    prices = pd.DataFrame({"date": DAYS, "note_id": "N", "price": np.linspace(95, 96, len(DAYS))})
    slipped = Valued(quotes(), terms=terms, prices=prices)
    assert slipped.rows["market_price"].isna().all()
    assert "set quote_face to outstanding" in slipped.issues["message"].iloc[0]
    cheap = Valued(quotes(), terms=terms, prices=prices.assign(price=0.5 * prices["price"]))
    assert cheap.rows["market_price"].notna().all() and cheap.issues.empty


def test_dirty_quotes_are_found_out_at_a_coupon_that_comes_with_an_instalment():
    day = np.arange(100.0)[:, None]
    left = np.where(day < 80, 1.0, 0.7)
    model, accrued = 98 * left, left * 3 * ((day + 50) % 130) / 130
    noise = np.random.default_rng(0).normal(0, 0.02, day.shape)
    days, clean = weekdays(date(2024, 1, 1), date(2024, 12, 31)), np.array([False])
    for market, findings in ((model + accrued + noise, 1), (model - 4 * left + noise, 0)):
        steps = coupon_steps(market, model, accrued, clean, 100 * left)
        assert len(sawtooth_findings(steps, days, ["N"], clean)) == findings


@pytest.mark.parametrize(
    "terms",
    [
        {},
        {"ex_coupon_days": 6},
        {"index": "EURIBOR3M", "float_from": "2025-06-20", "margin_pct": 12, "float_frequency": 4},
    ],
)
def test_a_call_that_is_sure_to_come_repays_the_face_that_is_left(terms):
    terms = terms | {"coupon_pct": 15, "amortisation": "2025-06-20:30", "cds_bp": {"A": 50}}
    called = valued(call_date="2026-09-10", call_style="bermudan", **terms).measures
    ending = valued(maturity="2026-09-10", first_coupon_date="2024-06-20", **terms).measures
    assert called["model_price"] == pytest.approx(ending["model_price"], abs=0.01)
