"""A note's friction history depends on its siblings', so whatever changes one must reach the others."""

import numpy as np
import pandas as pd
import pytest

from monitor.friction.frames import detect_friction
from monitor.notes.market.inputs import Market
from monitor.notes.terms.note_terms import NoteTerms
from monitor.notes.valuation import value_notes
from monitor.store.inputs.rows import withdraw_import
from tests.support.history import assert_same, between, clean_results

DAYS = pd.bdate_range("2024-02-01", periods=90)
ROW = np.arange(len(DAYS))
on_sqlite = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)


def simulated_bonds():
    """Four bonds of Acme. `b3` stops following on day 45; the feed stands still in a sell-off on day 72."""
    random = np.random.default_rng(8)
    spread = 300 + random.normal(0, 6, len(DAYS)).cumsum() + 90 * np.clip((ROW - 72) / 3, 0, 1)
    still = (ROW >= 70) & (ROW < 78)
    fed = np.where(still, spread[69] + 0.02 * (ROW - 69), spread)
    seen = spread + random.normal(0, 4, len(DAYS))
    years = {"b3": 3, "b5": 5, "b7": 7, "b9": 9}
    prices = {}
    for note_id, life in years.items():
        moves = np.diff(seen, prepend=seen[0]) * np.where((note_id == "b3") & (ROW >= 45), 0.1, 1)
        prices[note_id] = 100 - 0.008 * life * (moves.cumsum() + random.normal(0, 0.7, len(DAYS)))
    quotes = pd.DataFrame(prices, DAYS).rename_axis(index="date", columns="note_id").round(3).stack()
    terms = {"references": "Acme", "currency": "EUR", "issue_date": "2023-01-10", "coupon_pct": 6.0}
    return {
        "notes": pd.DataFrame(
            [terms | {"note_id": name, "maturity": f"{2024 + life}-01-10"} for name, life in years.items()]
        ),
        "cds": pd.DataFrame({"date": DAYS, "entity": "Acme", "tenor": "5Y", "spread_bp": fed.round(2)}),
        "curves": pd.DataFrame(
            {"date": DAYS, "curve": "EUR", "tenor": "5Y", "rate_pct": 3.0, "type": "zero"}
        ),
        "prices": quotes.rename("price").reset_index(),
    }


BONDS = simulated_bonds()


def of_notes(tables, wanted):
    return {
        kind: rows[rows["note_id"].isin(wanted)] if "note_id" in rows else rows
        for kind, rows in tables.items()
    }


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return clean_results(tmp_path_factory.mktemp("siblings"), BONDS)


def test_a_backfill_finds_the_bond_by_its_siblings_and_names_the_feed_once(whole):
    (episode,) = whole["episodes"].to_dict("records")
    assert (episode["note_id"], episode["kind"], episode["witness"]) == ("b3", "decoupled", "siblings")
    assert DAYS[47] <= pd.Timestamp(episode["flagged_on"]) <= DAYS[55]
    (issue,) = whole["data_issues"].query("subject == 'Acme'").to_dict("records")
    assert issue["kind"] == "cds_lagging"
    assert DAYS[72] <= pd.Timestamp(issue["date"]) <= DAYS[75]
    assert issue["message"].startswith("The CDS feed stands nearly still: since 2024-05-")


def test_the_python_function_gives_what_the_views_show(whole):
    notes = [NoteTerms.from_row(row) for row in BONDS["notes"].to_dict("records")]
    market = Market(**{kind: rows for kind, rows in BONDS.items() if kind != "notes"})
    found = detect_friction(value_notes(notes, market, DAYS[0].date(), DAYS[-1].date()), notes)
    columns = ["note_id", "state", "cds_beta", "pass_through", "cds_suspect"]
    pd.testing.assert_frame_equal(
        found.history[columns], whole["friction_history"][columns], check_dtype=False
    )
    assert found.episodes["flagged_on"].astype(str).tolist() == whole["episodes"]["flagged_on"].tolist()
    assert set(found.data_issues["message"]) <= set(whole["data_issues"]["message"])
    assert len(found.data_issues) == 1
    assert detect_friction(value_notes(notes, market, DAYS[0].date(), DAYS[0].date()), []).history.empty
    with pytest.raises(ValueError, match="no column 'note_id'"):
        detect_friction(BONDS["cds"], notes)


@pytest.mark.slow
def test_daily_runs_equal_the_backfill(history, whole):
    history.load(notes=BONDS["notes"])
    first = DAYS[0]
    for last in DAYS[[47, 48, 72, 73, 89]]:
        history.load(**between(BONDS, first, last))
        history.run()
        first = last + pd.Timedelta(days=1)
    assert_same(history.results(), whole)


@on_sqlite
def test_a_correction_to_one_note_reaches_its_siblings(history, whole):
    prices = BONDS["prices"]
    wrong = prices[(prices["note_id"] == "b5") & prices["date"].between(DAYS[46], DAYS[50])]
    history.load(**BONDS)
    history.load(prices=wrong.assign(price=wrong["price"].iloc[0] + 0.01 * np.arange(len(wrong))))
    history.run(last=DAYS[42].date())  # leaves a checkpoint at the end of March
    history.run()
    assert history.query("SELECT evidence FROM episodes")["evidence"][0] != whole["episodes"]["evidence"][0]
    history.load(prices=wrong)
    history.run()
    assert_same(history.results(), whole)


@pytest.mark.slow
@on_sqlite
def test_a_note_that_is_added_and_withdrawn_reaches_its_siblings(history, whole):
    history.load(**of_notes(BONDS, ["b3", "b5"]))
    history.run()
    before = history.results()
    assert "siblings" not in set(before["episodes"]["witness"])
    late = of_notes(BONDS, ["b7", "b9"])
    imports = [history.load(**{kind: late[kind]}) for kind in ("notes", "prices")]
    history.run()
    assert_same(history.results(), whole)
    with history.database.write() as connection:
        for import_id in reversed(imports):
            withdraw_import(connection, import_id)
    history.run()
    assert_same(history.results(), before)


@pytest.mark.slow
@on_sqlite
def test_a_note_that_changes_its_reference_leaves_its_siblings(history, tmp_path):
    both = BONDS | {"cds": pd.concat([BONDS["cds"], BONDS["cds"].assign(entity="Other")])}
    moved = both | {"notes": BONDS["notes"].assign(references=["Acme", "Other", "Other", "Other"])}
    history.load(**both)
    history.run()
    history.load(notes=moved["notes"])
    history.run()
    results = history.results()
    assert_same(results, clean_results(tmp_path, moved))
    assert results["data_issues"].query("kind == 'cds_lagging'")["subject"].tolist() == ["Other"]


@pytest.mark.slow
@on_sqlite
def test_an_episode_lapses_when_its_note_has_lost_its_model_price(history, tmp_path):
    lost = BONDS | {"cds": BONDS["cds"][:58]}
    history.load(**lost)
    for last in DAYS[[60, 70, 83, 84, 89]]:
        history.run(last=last.date())
    results = history.results()
    last_priced = DAYS.get_loc(results["note_history"]["date"].max())
    (episode,) = results["episodes"].to_dict("records")
    assert (pd.Timestamp(episode["ended_on"]), episode["ended_by"]) == (DAYS[last_priced + 21], "no_price")
    assert_same(results, clean_results(tmp_path, lost))
