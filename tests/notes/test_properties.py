"""What must hold for any note."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from monitor.credit.cds.conversion import par_spreads
from monitor.credit.hazard.isda import fit_isda
from monitor.credit.hazard.strips import Strips
from monitor.dates.cds import standard_maturity
from monitor.rates.curves import Curves
from tests.support.notes import valued

spreads = st.floats(10, 2500)
structures = st.sampled_from(
    [
        {"references": "A"},
        {"references": "A|B|C", "structure": "first_to_default"},
        {"references": "A|B|C", "structure": "nth_to_default", "nth": 2},
        {"references": "A|B|C", "structure": "linear"},
        {"references": "A|B|C", "structure": "tranche", "attachment_pct": 10, "detachment_pct": 45},
    ]
)
plain_terms = st.fixed_dictionaries(
    {
        "coupon_pct": st.floats(2, 12),
        "frequency": st.sampled_from([1, 2, 4]),
        "rate_pct": st.floats(-1, 6),
        "correlation": st.floats(0, 0.95),
        "recovery_pct": st.floats(0, 50),
        "recovery_timing": st.sampled_from(["at_default", "next_payment", "at_maturity"]),
    }
)
quick = settings(max_examples=20)


@quick
@given(structures, plain_terms, spreads, st.floats(1.02, 2))
@pytest.mark.slow
def test_price_falls_as_spreads_rise(structure, terms, spread, factor):
    narrow, wide = (
        valued({"A": s, "B": 200, "C": 500}, **structure, **terms) for s in (spread, spread * factor)
    )
    assert wide.measures["model_price"] < narrow.measures["model_price"] + 1e-4
    assert narrow.measures["cs01"] > 0


@quick
@given(structures, plain_terms, spreads, spreads)
def test_issuer_risk_never_raises_a_price_at_equal_recoveries_below_its_value(
    structure, terms, spread, issuers
):
    # A tranche recovers nothing on the face that it loses, so the equal recovery there is zero.
    recovery = 0 if structure.get("structure") == "tranche" else terms["recovery_pct"]
    cds = {"A": spread, "B": 200, "C": 500, "Bank": issuers}
    measures = valued(cds, issuer="Bank", issuer_recovery_pct=recovery, **structure, **terms).measures
    assume(measures["model_price"] > recovery + 1)
    assert measures["model_price_with_issuer"] < measures["model_price"] + 1e-4


@quick
@given(st.sampled_from(["first_to_default", "linear", "nth_to_default"]), plain_terms, spreads)
@pytest.mark.slow
def test_a_one_name_basket_is_the_single_name(structure, terms, spread):
    cds = {"A": spread, "Bank": 120}
    assert (
        valued(cds, issuer="Bank", structure=structure, nth=1, **terms).measures
        == valued(cds, issuer="Bank", **terms).measures
    )


@quick
@given(plain_terms, spreads)
@pytest.mark.slow
def test_a_whole_tranche_with_no_recovery_is_the_linear_basket(terms, spread):
    cds, terms = (
        {"A": spread, "B": 200, "Bank": 120},
        terms | {"recovery_pct": 0, "references": "A|B", "issuer": "Bank"},
    )
    tranche, linear = (
        valued(cds, structure="tranche", attachment_pct=0, detachment_pct=100, **terms),
        valued(cds, structure="linear", **terms),
    )
    for price in ("model_price", "model_price_with_issuer"):
        assert tranche.measures[price] == pytest.approx(linear.measures[price], abs=0.005)


@given(
    st.integers(12_000, 21_000),
    st.floats(1e-4, 0.9),
    st.floats(-0.1, 0.1),
    st.floats(-0.01, 0.3),
    st.floats(0, 0.7),
)
def test_curves_reprice_their_quotes_step_by_step(day, level, slope, rate, recovery):
    """The solver's power series against exact integration, with maturities on and off the coupon cycle."""
    days = np.array([day, day])
    maturities = standard_maturity(days[:, None], np.array([6, 12, 36, 60, 120])) + np.array(
        [[0] * 5, [0, 9, 0, 40, 3]]
    )
    quotes = level * np.array([[0.5, 1, 3, 5, 10]] * 2) ** slope
    strips, discount = (
        Strips(days, np.zeros(2, int), np.full(2, recovery), maturities, quotes),
        Curves.flat(rate),
    )
    fit = fit_isda(strips, discount)
    errors_bp = 1e4 * (par_spreads(strips, discount, fit.survival) - quotes)
    assert errors_bp == pytest.approx(fit.error_bp, abs=1e-6)
    assert not fit.unmet[:, 0].any()
    assert level > 0.03 or not fit.unmet.any()


def test_a_curve_is_the_same_alone_and_in_a_mixed_batch():
    """Sound and distressed names, short and long strips, and odd maturities, in no order."""
    random = np.random.default_rng(0)
    days = 20_000 + random.integers(0, 2, 40)
    maturities = standard_maturity(days[:, None], np.array([12, 36, 60, 120]))
    maturities += 9 * (random.random(maturities.shape) < 0.15)
    quotes = np.exp(random.uniform(-8, 0, (40, 1)) + random.normal(0, 0.1, maturities.shape))
    quotes[np.arange(4) > random.integers(0, 4, (40, 1))] = np.nan
    strips, discount = (
        Strips(days, days % 2, np.full(40, 0.4), maturities, quotes),
        Curves.flat([0.04, -0.005]),
    )
    fit = fit_isda(strips, discount)
    errors_bp = 1e4 * (par_spreads(strips, discount, fit.survival) - quotes)
    assert errors_bp == pytest.approx(fit.error_bp, abs=1e-6, nan_ok=True)
    for row, logs in enumerate(np.split(fit.survival.logs, fit.survival.starts[1:-1])):
        assert logs.tolist() == fit_isda(strips[row : row + 1], discount).survival.logs.tolist()
