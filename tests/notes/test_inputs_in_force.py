"""Which quotes price a note on a day, and what is said about those that cannot be trusted."""

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from monitor.marks import Mark
from tests.support.markets import DAYS, Valued, quotes, rates
from tests.support.notes import valued
from tests.support.slow_pricer import discount_curve, hazard_curve

MOVING = 300 + np.arange(len(DAYS), dtype=float)


def price_at(spread_bp, day=0):
    return pytest.approx(valued({"A": spread_bp}, day=DAYS[day].date()).measures["model_price"], abs=1e-5)


def test_a_sound_market_has_no_issue_and_no_mark():
    found = Valued(quotes(spread_bp=MOVING))
    assert found.issues.empty
    assert found.rows["marks"].tolist() == [0] * len(DAYS)


def test_a_missing_quote_is_carried_and_marked_for_five_weekdays_and_then_expires():
    found = Valued(quotes(days=DAYS.delete(range(10, 18))))
    assert found.days_with(Mark.CDS_CARRIED) == found.days_of("cds_carried") == [10, 11, 12, 13, 14]
    assert found.days_of("no_cds") == sorted(set(range(30)) - set(found.rows.index)) == [15, 16, 17]


def test_so_is_a_missing_curve_and_one_that_has_lost_its_long_end():
    curves = pd.concat([rates(DAYS.delete([3, *range(10, 17)])), rates(DAYS[[3]], tenor="3M", rate_pct=9)])
    found = Valued(quotes(), curves=curves)
    assert found.days_with(Mark.CURVE_CARRIED) == found.days_of("curve_carried") == [3, 10, 11, 12, 13, 14]
    assert sorted(set(range(30)) - set(found.rows.index)) == [15, 16]
    assert found.rows["model_price"][3] == price_at(300, 3)


def test_sources_give_their_mean_and_a_band():
    found = Valued(quotes(spread_bp=280, source="x"), quotes(spread_bp=320, days=DAYS[:20], source="y"))
    row = found.rows.loc[0]
    assert (row["model_price_low"], row["model_price"], row["model_price_high"]) == tuple(
        map(price_at, (320, 300, 280))
    )
    assert found.days_with(Mark.CDS_CHANGED) == [20]
    assert Valued(quotes(source="x"), quotes(spread_bp=900, days=DAYS[:1], source="y")).days_of(
        "cds_sources_disagree"
    ) == [0]


def test_seniority_and_currency_choose_among_an_entitys_curves():
    senior = (
        quotes(spread_bp=100, tier="senior", currency="EUR"),
        quotes(spread_bp=130, tier="senior", currency="USD"),
    )
    junior = quotes(spread_bp=250, days=DAYS[:10], tier="subordinated", currency="EUR")
    for terms, spread in (({}, 100), ({"cds_currency": "USD"}, 130), ({"tier": "subordinated"}, 250)):
        assert Valued(*senior, junior, terms=terms).rows["model_price"][0] == price_at(spread)
    found = Valued(*senior, junior, terms={"tier": "subordinated"})
    assert found.days_with(Mark.CDS_PROXY) == list(range(15, 30))
    assert found.curves.loc[found.curves["is_main"] == 1, "tier"].tolist() == ["senior"] * 30


def test_a_proxy_stands_in_until_a_name_has_quotes_of_its_own():
    found = Valued(quotes("Peer", 200), quotes(days=DAYS[20:]), rules={"cds_proxies": {"A": "Peer"}})
    assert found.days_with(Mark.CDS_PROXY) == list(range(20))
    assert found.rows["cds_5y_bp"].round().tolist() == [200] * 20 + [300] * 10


def test_an_issuer_without_quotes_leaves_only_that_price_empty():
    found = Valued(quotes(), quotes("Bank", 90, DAYS[:5]), terms={"issuer": "Bank"})
    assert found.rows["model_price"].notna().all()
    assert found.rows["model_price_with_issuer"].dropna().index.tolist() == list(range(10))
    assert found.days_of("no_issuer_cds") == [10, 22]  # as the gap opens, and on the first of the month


def test_every_form_of_quote_gives_the_same_price():
    today, discount = ql.Date(1, 4, 2024), discount_curve("2024-04-01", {"5Y": 3.0})
    swap = ql.MakeCreditDefaultSwap(
        ql.Period("5Y"), 0.01, upfrontRate=0.0, dateGenerationRule=ql.DateGeneration.CDS2015, tradeDate=today
    )
    swap.setPricingEngine(
        ql.IsdaCdsEngine(hazard_curve(discount, {"5Y": 300}), 0.4, ql.YieldTermStructureHandle(discount))
    )
    upfront = 100 * swap.fairUpfront()
    for form in ({"upfront_pct": upfront}, {"price": 100 - upfront}, {"quoted_spread_bp": 300}):
        for contract in ({}, {"tenor": None, "maturity": "2029-06-20"}):
            row = Valued(quotes(spread_bp=None, days=DAYS[:1], coupon_bp=100, **form, **contract)).rows.loc[0]
            assert row["cds_5y_bp"] == pytest.approx(300, abs=1e-3)


def test_an_impossible_upfront_is_named_and_not_priced_on():
    found = Valued(quotes(spread_bp=None, days=DAYS[:1], coupon_bp=100, upfront_pct=75))
    assert found.rows.empty
    assert found.days_of("cds_unusable") == [0]


def test_a_tenor_that_cannot_be_met_is_named_and_its_error_stored():
    found = Valued(
        *(
            quotes(spread_bp=spread, days=DAYS[:1], tenor=t)
            for t, spread in (("1Y", 600), ("2Y", 450), ("3Y", 280))
        )
    )
    assert "the 3Y quote of 280 bp is too low" in found.issues.query("kind == 'cds_misfit'")["message"].item()
    assert found.pillars["hazard"][2] == 0
    assert found.pillars["repricing_error_bp"][2] > 20
    assert 0 in found.days_with(Mark.CDS_MISFIT)


def test_a_missing_tenor_is_carried_so_that_the_others_do_not_stand_in_for_it():
    short = quotes(spread_bp=60, tenor="1Y", days=DAYS.delete(3))
    found = Valued(short, quotes(days=DAYS.delete([10, *range(20, 30)])))
    assert found.rows["cds_5y_bp"][:25].tolist() == pytest.approx([300] * 25)
    assert found.days_with(Mark.CDS_CARRIED) == found.days_of("cds_carried") == [10, *range(20, 25)]
    assert (found.days_with(Mark.TENOR_CARRIED), found.days_with(Mark.CDS_CHANGED)) == ([3], [25])


def test_a_unit_error_in_one_tenor_or_one_source_is_left_out_before_any_mean():
    wrong = np.where(MOVING == 312, 0.01, 1)
    tenor = Valued(
        quotes(spread_bp=MOVING),
        quotes(spread_bp=0.8 * MOVING * wrong, tenor="3Y"),
        terms={"maturity": "2027-06-20"},
    )
    source = Valued(quotes(spread_bp=MOVING, source="x"), quotes(spread_bp=MOVING / wrong, source="y"))
    for found in (tenor, source):
        assert found.issues["kind"].tolist() == ["cds_unit_jump"]
        assert found.rows["model_price"].diff().abs().max() < 0.1
    always = quotes(spread_bp=100 * MOVING, source="z")
    assert Valued(quotes(source="x"), quotes(source="y"), always).rows["cds_5y_bp"].tolist() == pytest.approx(
        [300] * 30
    )
    assert Valued(quotes(source="x"), always).rows.empty


def test_zeros_at_the_start_do_not_discredit_the_quotes_after_them():
    found = Valued(quotes(spread_bp=np.where(MOVING < 305, 0, MOVING)))
    assert found.rows["cds_5y_bp"][5:].tolist() == MOVING[5:].tolist()


def test_a_frozen_price_is_stale_although_its_par_spread_drifts():
    assert Valued(quotes(spread_bp=None, price=95.0, coupon_bp=100)).days_of("cds_stale") == [4]


def test_a_notes_own_spike_and_sources_far_apart_are_reported():
    prices = pd.DataFrame(
        {
            "date": DAYS[[0, 1, 2, 3, 3]],
            "note_id": "N",
            "price": [99, 75, 99, 99, 0.99],
            "source": list("xxxxy"),
        }
    )
    found = Valued(quotes(), prices=prices)
    assert found.issues["kind"].to_dict() == {3: "price_sources_disagree", 1: "price_spike"}
    assert found.rows["market_price"].dropna().tolist() == [99, 75, 99]


def test_the_roll_is_marked():
    days = pd.bdate_range("2024-03-11", periods=15)
    assert Valued(quotes(days=days), days=days).days_with(Mark.CDS_CHANGED) == [days.get_loc("2024-03-20")]


def test_a_stale_series_and_the_jump_that_ends_it_are_suspect():
    found = Valued(quotes(spread_bp=np.where((MOVING >= 310) & (MOVING < 318), 310, MOVING)))
    assert found.days_of("cds_stale") == [14]
    assert found.days_with(Mark.CDS_SUSPECT) == list(range(12, 19))


@pytest.mark.parametrize("factor", [100, 0.01, 1e-4])
def test_a_change_of_unit_is_not_priced_on(factor):
    found = Valued(quotes(spread_bp=MOVING * np.where(MOVING == 312, factor, 1)))
    assert found.issues["kind"].tolist() == ["cds_unit_jump", "cds_carried"]
    assert found.rows["cds_5y_bp"][12] == 311


def test_a_spike_is_reported_once_it_has_reversed_but_a_lasting_jump_is_not():
    spike = Valued(quotes(spread_bp=MOVING * np.where(MOVING == 312, 2, 1)))
    assert spike.days_of("cds_spike") == [12]
    assert spike.issues["found_on"].tolist() == [DAYS[13].date()]
    assert Valued(quotes(spread_bp=MOVING * np.where(MOVING >= 312, 2, 1))).issues.empty


@pytest.mark.parametrize(
    ("spreads", "one_credit"),
    [
        ((47, 3108, 249), False),
        ((900, 120, 800), False),
        ((40, 3000, 3100), False),
        ((9000, 3800, 2900), True),
        ((8, 70, 120), True),
    ],
)
def test_tenors_that_cannot_be_one_credit(spreads, one_credit):
    strip = (
        quotes(spread_bp=spread, days=DAYS[:1], tenor=tenor)
        for tenor, spread in zip(("1Y", "5Y", "10Y"), spreads, strict=True)
    )
    assert Valued(*strip).days_of("cds_tenors_disagree") == ([] if one_credit else [0])


def test_crossed_and_impossible_prices_are_reported_and_not_used():
    prices = pd.DataFrame(
        {"date": DAYS[:5], "note_id": "N", "bid": [95, 97, 950, 95, 0.95], "ask": [96, 96, 960, 96, 0.96]}
    )
    found = Valued(quotes(), prices=prices)
    assert found.rows["market_price"].dropna().to_dict() == {0: 95.5, 3: 95.5}
    assert (found.days_of("crossed_quote"), found.days_of("impossible_price")) == ([1], [2, 4])


def test_an_impossible_price_is_reported_once_on_a_day_that_cannot_be_priced():
    prices = pd.DataFrame({"date": DAYS[[0, 20, 21, 22]], "note_id": "N", "price": [950, 95, 950, 140]})
    found = Valued(quotes(days=DAYS[:5]), prices=prices)
    assert {20, 21, 22} <= set(found.days_of("no_cds"))
    assert found.days_of("impossible_price") == [0, 21]


@pytest.mark.parametrize("source", ["cds", "equity"])
def test_correlation_comes_from_the_trailing_window_alone(source):
    days, random = pd.bdate_range("2024-03-21", periods=100), np.random.default_rng(1)
    changes = random.multivariate_normal([0, 0], [[4e-4, 2e-4], [2e-4, 4e-4]], len(days))
    levels = pd.DataFrame(200 * np.exp(changes.cumsum(axis=0)), days, ["A", "Bank"])
    closes = (
        levels.rename(columns={"A": "Index"})
        .rename_axis(index="date", columns="entity")
        .stack()
        .rename("close")
    )
    cds = [quotes(name, levels[name].to_numpy() if source == "cds" else 200, days) for name in levels]
    rules = {"correlation_source": source, "correlation_days": 60, "equity_proxies": {"A": "Index"}}
    found = Valued(*cds, terms={"issuer": "Bank"}, rules=rules, days=days, equity=closes.reset_index())
    assert found.days_with(Mark.CORRELATION_ASSUMED) == list(range(20))
    assert found.rows["correlation"][19] == 0.3
    assert found.rows["correlation"][80] == pytest.approx(np.corrcoef(changes[21:81].T)[0, 1], abs=1e-5)


def test_credit_grades_stands_in_for_a_name_with_no_cds_and_says_so():
    days = pd.bdate_range(end=DAYS[-1], periods=200)
    closes = 20 * np.exp(np.random.default_rng(2).normal(0, 0.025, len(days)).cumsum())
    tables = {
        "equity": pd.DataFrame({"date": days, "entity": "A", "close": closes}),
        "balance": pd.DataFrame({"date": days[:1], "entity": "A", "debt": 3000, "shares": 100}),
    }
    found = Valued(quotes(days=DAYS[25:]), rules={"equity_implied": ["A"]}, **tables)
    assert found.days_with(Mark.EQUITY_IMPLIED) == list(range(25))
    assert found.rows["cds_5y_bp"][25] == pytest.approx(300)
