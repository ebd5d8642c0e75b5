"""A scenario against a whole run on the moved inputs."""

import pandas as pd
import pytest

from tests.support.every_structure import LAST, NOTES, answer, home_with, inputs, stored

pytestmark = pytest.mark.xdist_group("risk")


def moved_quotes():
    cds, curves = inputs()["cds"], inputs()["curves"]
    return {
        "cds": cds.assign(spread_bp=cds["spread_bp"] * 1.5 + 25),
        "curves": curves.assign(rate_pct=curves["rate_pct"] - 0.75),
    }


def one_name():
    cds = inputs()["cds"]
    return {"cds": cds.assign(spread_bp=cds["spread_bp"] + 300 * (cds["entity"] == "B"))}


def lower_recovery():
    notes = inputs()["notes"]
    return {"notes": notes.assign(recovery_pct=notes["recovery_pct"].fillna(15))}


def default():
    return {"events": pd.DataFrame({"date": [LAST], "entity": "A", "event": "default", "value": 12.5})}


@pytest.mark.parametrize(
    ("options", "moved"),
    [
        ("--cds-pct 50 --cds-bp 25 --rates-bp -75", moved_quotes),
        ("--cds-bp 300 --entity b", one_name),
        ("--recovery-pct 15", lower_recovery),
        ("--default a --recovery-pct 12.5", default),
    ],
)
def test_a_scenario_equals_a_run_on_the_moved_inputs(book, tmp_path, options, moved):
    found, run = answer(book, "scenario", *options.split()), stored(home_with(tmp_path, **moved()))
    assert set(found.index) == set(NOTES)
    for ours, theirs in (
        ("scenario_price", "model_price"),
        ("scenario_price_with_issuer", "model_price_with_issuer"),
    ):
        assert found[ours].to_dict() == pytest.approx(run[theirs].to_dict(), abs=1e-9)
    assert found["model_price"].to_dict() == pytest.approx(stored(book)["model_price"].to_dict(), abs=1e-9)
    assert found["change"].abs().max() > 1


def test_a_quote_in_points_moves_by_its_par_spread(tmp_path):
    cds = inputs()["cds"].query("tenor == '5Y'").assign(upfront_pct=None, coupon_bp=None)
    cds.loc[cds["entity"] == "A", ["spread_bp", "upfront_pct", "coupon_bp"]] = None, 7.0, 100
    clnmon = home_with(tmp_path, cds=cds)
    change = answer(clnmon, "scenario", "--cds-bp", 1)["change"]
    assert (-change).to_dict() == pytest.approx(stored(clnmon)["cs01"].to_dict(), abs=1e-6)


def test_a_named_scenario_comes_from_the_settings_and_stores_nothing(book, monkeypatch):
    monkeypatch.setenv("CLNMON_SCENARIOS__CRISIS__CDS_PCT", "100")
    monkeypatch.setenv("CLNMON_SCENARIOS__CRISIS__RATES_BP", "-50")
    before = stored(book), book.query("SELECT * FROM runs")
    named, spelt = (
        answer(book, "scenario", "Crisis", "--rates-bp", 10),
        answer(book, "scenario", "--cds-pct", 100, "--rates-bp", 10),
    )
    pd.testing.assert_frame_equal(named, spelt)
    assert "Did you mean 'CRISIS'?" in book.invoke("scenario", "crises", status=2).stderr
    assert before[0].equals(stored(book)) and before[1].equals(book.query("SELECT * FROM runs"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--default Banc", "Did you mean 'Bank'?"),
        ("--cds-bp 5 --entity Banc", "Did you mean 'Bank'?"),
        ("--entity A --rates-bp 5", "needs --cds-bp"),
        ("--cds-pct -100", "--cds-pct: Input should be greater than -100"),
        ("--rates-bp nan", "--rates-bp"),
        ("", "Say what moves"),
        ("--cds-bp 5 --date 2024-05-15", "No note has a price on 2024-05-15"),
    ],
)
def test_bad_input_is_named(book, options, message):
    assert message in book.invoke("scenario", *options.split(), status=2).stderr
