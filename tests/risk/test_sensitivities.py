"""Risk against stored figures, recorded defaults and scenarios."""

import pandas as pd
import pytest

from monitor.notes.market.inputs import Market, ModelRules
from monitor.risk.book_day import BookDay
from monitor.risk.sensitivities import measure_risk
from tests.support.every_structure import LAST, answer, home_with, inputs, stored
from tests.support.notes import valued

pytestmark = pytest.mark.xdist_group("risk")


@pytest.fixture(scope="module")
def risk(book):
    return answer(book, "risk")


def test_cs01_by_tenor_adds_up_and_lies_at_the_notes_life(book, risk):
    tenors = risk[["cs01_1y", "cs01_5y"]]
    assert tenors.sum(axis=1).to_dict() == pytest.approx(stored(book)["cs01"].to_dict(), abs=1e-12)
    assert risk.at["bond", "cs01_5y"] > 0.95 * risk.at["bond", "cs01"]
    assert "cs01_7y" not in risk  # every note ends with the five-year contract


def test_rate_recovery_and_correlation_risk_are_those_of_a_run(book, risk, tmp_path):
    assert risk["ir01"].to_dict() == pytest.approx(
        (-answer(book, "scenario", "--rates-bp", 1)["change"]).to_dict()
    )
    recovery = answer(book, "scenario", "--recovery-pct", 41)["change"]
    assert risk["recovery01"].to_dict() == pytest.approx(recovery.to_dict(), abs=1e-4)
    notes = inputs()["notes"]
    change = stored(home_with(tmp_path, notes=notes.assign(correlation=notes["correlation"] + 0.01)))
    for note_id, price in (
        ("first", "model_price"),
        ("index", "model_price"),
        ("callable", "model_price_with_issuer"),
    ):
        effect = change.at[note_id, price] - stored(book).at[note_id, price]
        assert risk.at[note_id, "correlation01"] == pytest.approx(effect, abs=1e-6)


@pytest.mark.parametrize(
    "entities", [["C", "iTraxx Crossover S41"], pytest.param(["Bank"], marks=pytest.mark.slow)]
)
def test_a_jump_to_default_is_the_recorded_defaults_effect(book, tmp_path, entities):
    events = pd.DataFrame({"date": LAST, "entity": entities, "event": "default"})
    effect = stored(home_with(tmp_path, events=events))["model_price"] - stored(book)["model_price"]
    names = answer(book, "risk", "--by", "name")
    jumps = names.loc[names["entity"].isin(entities), "jump_to_default"]
    assert jumps.to_dict() == pytest.approx(effect[effect != 0].to_dict(), abs=1e-9)


def test_a_par_floater_is_hedged_by_its_face_at_no_carry():
    terms = {
        "index": "EURIBOR3M",
        "frequency": 4,
        "coupon_pct": 2,
        "issue_date": "2024-05-03",
        "accrued_on_default": "paid",
    }
    found = valued({"A": 200}, **terms)
    market = Market.of_day(found.date, {"A": {"5Y": 200}}, {"EUR": {"5Y": 3}}, {"EURIBOR3M": 3}, {"N": 100})
    risk = measure_risk(BookDay([found.note], market, found.date, ModelRules()))
    assert risk.names.at[0, "hedge"] == pytest.approx(100, abs=1)
    assert risk.notes.at["N", "carry_bp"] == pytest.approx(0, abs=2)
