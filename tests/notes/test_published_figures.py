"""Prices against closed forms and published tables."""

from datetime import date

import numpy as np
import pytest

from jobs.demo.swedish_notes import LAST_DAY, SWEDISH_NOTES
from monitor.dates.days import to_day
from monitor.notes.explanation import explain
from monitor.notes.market.fixings import Fixings
from monitor.notes.market.inputs import Market
from monitor.notes.pricing.faces import Exposure, expected_face
from monitor.notes.pricing.flows import remaining_flows
from monitor.notes.pricing.pricer import Grid, regular_cuts
from monitor.notes.terms.book import Book
from monitor.notes.terms.conventions import Structure
from monitor.notes.terms.note_terms import NoteTerms
from monitor.rates.curves import Curves
from tests.support.notes import note, valued

# Hull and White (2004), ten names at a hazard of 1%: spreads in bp by correlation, first to tenth default.
HULL_WHITE_BP = {
    0.0: [603, 98, 12, 1, 0, 0, 0, 0, 0, 0],
    0.3: [440, 139, 53, 21, 8, 3, 1, 0, 0, 0],
    0.6: [293, 137, 79, 49, 31, 19, 12, 7, 3, 1],
}
# Axelsson and Renström (2013), table IV: mean mispricing in percent at recoveries of 10% and 70%.
TABLE_IV = {
    "ArcelorMittal": (11.2, -6.4),
    "Carlsberg": (2.9, -1.7),
    "Ericsson": (4.4, -2.1),
    "Metso": (4.7, -1.9),
    "Nokia": (21.3, -9.2),
    "Stena": (16.1, -6.9),
    "StoraEnso": (9.8, -4.3),
    "Telefonica": (8.4, -3.1),
    "UPM-Kymmene": (9.2, -3.7),
    "Volkswagen": (3.2, -1.5),
    "Volvo": (5.0, -2.3),
}


def legs_on_flat_hazards(terms, rate, hazard, names=1, nth=1, correlation=0.0, step_days=31):
    book, one, day = Book([terms]), np.zeros(1, dtype=int), np.array([to_day(terms.issue_date)])
    discount = Curves.flat(rate)
    flows = remaining_flows(book, one, day, day, discount, one, Fixings(Market().fixings, {}))
    grid = Grid(book, flows, discount, one, regular_cuts(flows.paid_in[flows.last], np.array([step_days])))
    each, structure = np.ones((1, names)), Structure.NTH_TO_DEFAULT if names > 1 else Structure.SINGLE
    curves, loadings = np.zeros((1, names), dtype=int), each * np.sqrt(correlation)
    return grid.legs(
        expected_face(grid, Exposure(structure, Curves.flat(hazard), curves, each, 0.4 * each, loadings, nth))
    )


@pytest.mark.parametrize("rate", [0.03, -0.05])
def test_a_zero_coupon_bond_keeps_its_recovery_leg(rate):
    """75.27 at 3%. At -5% the rate cancels the hazard."""
    terms = note(issue_date="2021-01-01", maturity="2025-12-31", coupon_pct=0, frequency=0)
    decay = 5 * (rate + 0.05)
    expected = 100 * np.exp(-decay) + 40 * 0.05 * 5 * (-np.expm1(-decay) / decay if decay else 1)
    assert legs_on_flat_hazards(terms, rate, 0.05).dirty[0] == pytest.approx(expected, abs=1e-7)
    assert round(expected, 2) == (75.27 if rate > 0 else 110)


def test_accrued_interest_that_is_paid_at_maturity():
    """The integral of 8 t h exp(-h t) up to five years, discounted from then."""
    terms = {"coupon_pct": 8, "frequency": 0, "day_count": "ACT/365F", "recovery_timing": "at_maturity"}
    paid, lost = (
        legs_on_flat_hazards(
            note(issue_date="2021-01-01", maturity="2025-12-31", accrued_on_default=rule, **terms),
            0.05,
            0.1,
            step_days=9999,
        )
        for rule in ("paid", "lost")
    )
    assert paid.dirty - lost.dirty == pytest.approx(80 * (1 - 1.5 * np.exp(-0.5)) * np.exp(-0.25))


@pytest.mark.parametrize("correlation", HULL_WHITE_BP)
def test_nth_to_default_spreads_are_hull_and_whites(correlation):
    terms = note(issue_date="2021-01-01", maturity="2026-01-01", frequency=4, accrued_on_default="paid")
    for nth, published in enumerate(HULL_WHITE_BP[correlation], 1):
        legs = legs_on_flat_hazards(terms, 0.05, 0.01, 10, nth, correlation)
        assert 100 * 0.6 * legs.default_leg[0] / legs.annuity[0] == pytest.approx(published, abs=1, rel=0.015)


def test_a_note_that_pays_less_than_the_cds_is_below_par_and_shows_its_fair_margin():
    """The FRM Handbook's example: Libor + 60 bp for three years against a CDS of 90 bp, roughly 99.19."""
    terms = {"issue_date": "2024-05-03", "maturity": "2027-05-03", "settlement_days": 0, "frequency": 4}
    rate = 400 * np.log1p(0.05 / 4) * 365 / 360
    found = valued(
        {"A": 90}, rate_pct=rate, index="EURIBOR3M", coupon_pct=0.6, accrued_on_default="paid", **terms
    )
    assert found.measures["model_price"] == pytest.approx(99.19, abs=0.06)
    assert found.measures["fair_coupon_pct"] == pytest.approx(0.9, abs=0.01)
    assert sum(found.parts.values()) == pytest.approx(found.measures["model_price"])


@pytest.mark.parametrize("swedish", SWEDISH_NOTES, ids=lambda each: each.reference)
def test_the_recovery_range_of_the_swedish_notes(swedish):
    """From table III's mean CDS and mispricing, halfway through each note's sample, at rates of 1.5%."""
    issued, name = date.fromisoformat(swedish.issue_date), swedish.reference
    day = np.busday_offset(issued + (date.fromisoformat(LAST_DAY) - issued) / 2, 0, "forward").item()
    market = Market.of_day(day, {name: {"5Y": swedish.cds_bp}}, {"SEK": {"5Y": 1.5}}, {"STIBOR3M": 1.5})
    low, usual, high = (
        explain(NoteTerms.from_row(swedish.terms() | {"recovery_pct": recovery}), market, day).measures[
            "model_price"
        ]
        for recovery in (10, 40, 70)
    )
    market_price = usual / (1 - swedish.mispricing_pct / 100)
    assert 100 * (high - low) / market_price == pytest.approx(np.subtract(*TABLE_IV[name]), rel=0.06)
