"""Yields and spreads against QuantLib, and the other measures against their definitions."""

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from monitor.notes.explanation import explain
from monitor.notes.market.inputs import Market, ModelRules
from monitor.notes.valuation import value_notes
from tests.support.notes import DAY, ROW, note, valued
from tests.support.slow_pricer import DAY_COUNTS, coupons, discount_curve, to_ql


@pytest.mark.parametrize(("day_count", "frequency"), [("ACT/ACT", 1), ("30/360", 2), ("ACT/360", 4)])
@pytest.mark.parametrize("price", [93.0, 112.0, 35.0])
def test_yield_duration_and_spreads_are_quantlibs(day_count, frequency, price):
    terms = {"day_count": day_count, "frequency": frequency}
    ours, curve = valued(price=price, **terms).measures, discount_curve(DAY, {"5Y": 3.0})
    bond = ql.Bond(2, ql.WeekendsOnly(), to_ql(ROW["issue_date"]), coupons(ROW | terms, curve, None))
    quote, basis = ql.BondPrice(price, ql.BondPrice.Clean), (DAY_COUNTS[day_count], ql.Compounded, frequency)
    theirs = bond.bondYield(quote, *basis)
    assert ours["yield_pct"] == pytest.approx(100 * theirs, abs=1e-5)
    duration = ql.BondFunctions.duration(bond, theirs, *basis, ql.Duration.Modified)
    assert ours["duration"] == pytest.approx(duration, abs=1e-5)
    at_model = bond.bondYield(ql.BondPrice(ours["model_price"], ql.BondPrice.Clean), *basis)
    assert ours["mispricing_bp"] == pytest.approx(1e4 * (at_model - theirs), abs=1e-3)
    z_spread = ql.BondFunctions.zSpread(bond, quote, curve, ql.Actual365Fixed(), ql.Continuous, ql.Annual)
    assert ours["z_spread_bp"] == pytest.approx(1e4 * z_spread, abs=1e-3)

    handle = ql.YieldTermStructureHandle(curve)
    floating = ql.MakeSchedule(bond.settlementDate(), bond.maturityDate(), ql.Period("3M"), backwards=True)
    swap = ql.AssetSwap(True, bond, price, ql.Euribor3M(handle), 0, floating, ql.Actual360(), True)
    swap.setPricingEngine(ql.DiscountingSwapEngine(handle))
    assert ours["asw_spread_bp"] == pytest.approx(1e4 * swap.fairSpread(), abs=0.1)
    assert ours["basis_bp"] == pytest.approx(300 - 1e4 * swap.fairSpread(), abs=0.1)


def test_the_break_even_recovery_reprices_the_quote_and_may_exceed_100():
    recovery = valued(price=101).measures["implied_recovery_pct"]
    assert valued(recovery_pct=recovery).measures["model_price"] == pytest.approx(101)
    assert valued(price=115).measures["implied_recovery_pct"] > 100


@pytest.mark.parametrize("terms", [{}, {"index": "EURIBOR3M", "frequency": 4, "annual_fee_pct": 0.5}])
def test_the_fair_coupon_prices_the_note_at_par(terms):
    cds, terms = {"A": 300, "Bank": 150}, terms | {"issuer": "Bank", "accrued_on_default": "paid"}
    found = valued(cds, **terms).measures
    for coupon, price in (
        ("fair_coupon_pct", "model_price"),
        ("fair_coupon_with_issuer_pct", "model_price_with_issuer"),
    ):
        assert valued(cds, coupon_pct=found[coupon], **terms).measures[price] == pytest.approx(100)


def test_cs01_is_the_loss_from_one_more_basis_point():
    loss = valued({"A": 300}).measures["model_price"] - valued({"A": 301}).measures["model_price"]
    assert valued({"A": 300}).measures["cs01"] == pytest.approx(loss)


def test_the_credit_move_leaves_out_rates_and_the_passing_day():
    days = pd.bdate_range(end=DAY, periods=3)
    cds = pd.DataFrame({"date": days, "entity": "A", "tenor": "5Y", "spread_bp": [280, 280, 300]})
    curves = pd.DataFrame(
        {"date": days, "curve": "EUR", "tenor": "5Y", "rate_pct": [2, 4, 3], "type": "zero"}
    )
    moves = value_notes([note()], Market(cds=cds, curves=curves), days[0].date(), DAY)["credit_move"]
    expected = valued({"A": 300}).measures["model_price"] - valued({"A": 280}).measures["model_price"]
    assert moves.tolist() == pytest.approx([np.nan, 0, expected], nan_ok=True)


def test_the_three_recoveries_are_separate_inputs():
    def prices(cds_recovery=40, **terms):
        market = Market.of_day(
            DAY, {"A": {"5Y": 300}, "Bank": {"5Y": 100}}, {"EUR": {"5Y": 3}}, recovery_pct=cds_recovery
        )
        measures = explain(note(issuer="Bank", **terms), market, DAY).measures
        return np.array([measures["model_price"], measures["model_price_with_issuer"]])

    usual = prices()
    assert (prices(recovery_pct=40, issuer_recovery_pct=40) == usual).all()
    assert (prices(recovery_pct=20) < usual - 2).all()
    assert prices(issuer_recovery_pct=10) - usual == pytest.approx([0, -1.6], abs=0.3)
    # The same spread at a lower quoting recovery means fewer defaults.
    assert (prices(20, recovery_pct=40, issuer_recovery_pct=40) > usual + 2).all()


def test_a_dirty_quote_per_25_becomes_a_clean_price_per_100():
    measures = valued(price=26, quote="dirty", quote_per=25).measures
    assert measures["accrued"] == pytest.approx(5 * 322 / 366)
    assert measures["market_price"] == pytest.approx(104 - 5 * 322 / 366)


def test_the_bounds_are_the_independent_and_the_worst_name():
    cds, basket = {"A": 300, "B": 200, "C": 100}, {"references": "A|B|C", "structure": "first_to_default"}
    found = valued(cds, correlation=0.4, **basket)
    assert found.bounds["independent"] == pytest.approx(valued({"A": 600}).measures["model_price"], abs=0.002)
    assert found.bounds["fully_dependent"] == pytest.approx(
        valued({"A": 300}).measures["model_price"], abs=1e-6
    )
    assert found.bounds["full_matrix"] == pytest.approx(found.measures["model_price"], abs=0.01)


@pytest.mark.parametrize("correlation", [None, 0.5])
def test_an_issuer_that_is_also_a_reference_is_one_name(correlation):
    cds, terms = {"A": 300, "B": 200}, {"references": "A|B", "issuer": "B", "correlation": correlation}
    first = valued(cds, structure="first_to_default", **terms)
    for price in (first.measures["model_price_with_issuer"], first.bounds["full_matrix"]):
        assert price == pytest.approx(first.measures["model_price"], abs=0.005)
    second = valued(cds, structure="nth_to_default", nth=2, **terms).measures["model_price_with_issuer"]
    assert second == pytest.approx(valued(cds, references="B").measures["model_price"], abs=0.005)


class TestFloatingCoupons:
    DAYS = pd.bdate_range("2024-03-01", DAY)

    def explained(self, index, fixings, **terms):
        market = Market.of_day(DAY, {"A": {"5Y": 300}}, {"EUR": {"5Y": 3}, "OTHER": {"5Y": 4}})
        market.fixings = Market(
            fixings=pd.DataFrame(
                {"date": terms.pop("days", self.DAYS), "index": fixings[0], "rate_pct": fixings[1]}
            )
        ).fixings
        rules = ModelRules(fixing_proxies=terms.pop("proxies", {}))
        return explain(note(index=index, frequency=4, coupon_pct=1, **terms), market, DAY, rules)

    def test_the_running_period_uses_the_fixing_of_two_days_before_it(self):
        found = self.explained("EURIBOR3M", ("EURIBOR3M", self.DAYS.day / 10))
        assert found.cash_flows["rate_pct"][0] == pytest.approx(1 + 1.8)
        assert found.measures["accrued"] == pytest.approx(2.8 * 48 / 360)

    def test_an_overnight_index_is_compounded(self):
        rates = pd.Series(self.DAYS.day / 10, self.DAYS)["2024-03-20":]
        grown = np.prod(1 + rates[:-1] * np.diff(rates.index).astype("m8[D]").astype(int) / 36_000)
        found = self.explained("ESTR", ("ESTR", self.DAYS.day / 10), settlement_days=0)
        assert found.measures["accrued"] == pytest.approx(100 * (grown - 1) + 44 / 360)
        assert found.cash_flows["promised"][0] == pytest.approx(
            100 * (grown * np.exp(0.03 * 48 / 365) - 1) + 92 / 360
        )

    def test_a_projection_curve_sets_the_coupons_and_not_the_discounting(self):
        flows = self.explained("EURIBOR3M", ("EURIBOR3M", 2), projection_curve="OTHER").cash_flows
        assert flows["promised"][1] == pytest.approx(100 * np.expm1(0.04 * 92 / 365) + 92 / 360)
        assert flows["discount_factor"][0] == pytest.approx(np.exp(-0.03 * 44 / 365))

    def test_month_end_fixings_serve_and_are_marked(self):
        found = self.explained("EURIBOR3M", ("EURIBOR3M", 2), days=self.DAYS[:1])
        assert (found.cash_flows["rate_pct"][0], found.marks) == (3, ["fixing_proxy"])

    def test_a_missing_fixing_gives_no_price_unless_a_proxy_is_named(self):
        with pytest.raises(ValueError, match="needs the STIBOR3M fixings from 2024-03-18"):
            self.explained("STIBOR3M", ("SWESTR", 2))
        for proxy, rate in (("SWESTR", 2), ("curve", 36_000 * np.expm1(0.03 * 92 / 365) / 92)):
            found = self.explained("STIBOR3M", ("SWESTR", 2), proxies={"STIBOR3M": proxy})
            assert found.marks == ["fixing_proxy"]
            assert found.cash_flows["rate_pct"][0] == pytest.approx(1 + rate)
