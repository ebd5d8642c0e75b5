"""Indices, proxies and quantos look far back and across names. Their history equals a clean backfill."""

import numpy as np
import pandas as pd
import pytest

from monitor.store.inputs.rows import withdraw_import
from tests.support.history import assert_same, between, clean_results

pytestmark = pytest.mark.parametrize(
    "database_url", ["sqlite", pytest.param("postgresql", marks=pytest.mark.slow)], indirect=True
)

DAYS = pd.bdate_range("2024-02-26", periods=64)
ROLL = 17
PEERS = [f"P{at}" for at in range(9)]


def wide_market():
    random = np.random.default_rng(3)

    def quotes(entity, level, days=DAYS, **columns):
        spreads = (level * np.exp(random.normal(0, 0.02, len(days)).cumsum())).round(2)
        return pd.DataFrame({"date": days, "entity": entity, "tenor": "5Y", "spread_bp": spreads} | columns)

    cds = [
        quotes("iTraxx Crossover S40", 300, DAYS[: ROLL + 3]),
        quotes("ITRAXX-XOVERS41V1", 340, DAYS[ROLL:]),
        quotes("Italy", 140, currency="USD", doc_clause="CR14"),
        quotes("Italy", 100, DAYS[:4], currency="EUR"),
        quotes("Lapsing", 90, DAYS[:54]),
        *(quotes(name, 60 + 40 * at, rating=("A", "BBB", "BB")[at // 3]) for at, name in enumerate(PEERS)),
    ]
    tranche = {"structure": "tranche", "attachment_pct": 1, "detachment_pct": 20, "recovery_pct": 0}
    notes = [
        {"note_id": "tranche", "references": "Xover 40", "issuer": "Unquoted"} | tranche,
        {"note_id": "bespoke", "references": "Three", "structure": "first_to_default"},
        {"note_id": "proxied", "references": "Unquoted"},
        {"note_id": "lapsing", "references": "Lapsing"},
        {"note_id": "quanto", "references": "Italy", "credit_events": "bankruptcy"},
    ]
    usual = {"currency": "EUR", "issue_date": "2023-10-20", "maturity": "2028-12-20", "coupon_pct": 5.0}
    return {
        "notes": pd.DataFrame([usual | note for note in notes]),
        "entities": pd.DataFrame({"entity": ["Unquoted", "Lapsing", "P0"], "rating": ["BBB", "A", "AA"]}),
        "constituents": pd.DataFrame({"basket": "Three", "entity": [*PEERS[:2], "Unquoted"]}),
        "calls": pd.DataFrame(
            {"note_id": ["lapsing"], "call_date": pd.Timestamp("2027-12-20"), "call_price": 100.0}
        ),
        "cds": pd.concat(cds, ignore_index=True),
        "curves": pd.DataFrame(
            {"date": DAYS, "curve": "EUR", "tenor": "5Y", "rate_pct": 3.0, "type": "zero"}
        ),
        "base_correlations": pd.DataFrame(
            {"date": DAYS[[5, 5, 61]], "basket": "iTraxx Crossover S40", "detachment_pct": [3.0, 20, 10]}
        ).assign(correlation=[0.3, 0.5, 0.4]),
        "prices": pd.DataFrame(
            {"date": DAYS, "note_id": "tranche", "price": 45 + np.sin(np.arange(len(DAYS)))}
        ),
        "events": pd.DataFrame(
            {"date": DAYS[[60]], "entity": "iTraxx Crossover 40", "event": "default", "value": None}
        ),
    }


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return clean_results(tmp_path_factory.mktemp("wide"), wide_market())


@pytest.mark.slow
def test_daily_runs_give_the_rows_of_a_backfill(history, clean):
    marks = " ".join(clean["note_history"]["marks"].fillna(""))
    assert all(mark in marks for mark in ("other_series", "rating_proxy", "quanto", "credit_event"))
    assert len(clean["note_history"]) == 5 * len(DAYS)
    assert "cds_proxied" in set(clean["data_issues"]["kind"])
    assert "unknown_entity" not in set(clean["data_issues"]["kind"])
    market = wide_market()
    history.load(
        **{kind: rows for kind, rows in market.items() if "date" not in rows},
        **between(market, DAYS[0], DAYS[57]),
    )
    history.run()
    for day in DAYS[58:]:
        history.load(**between(market, day, day))
        history.run()
    assert_same(history.results(), clean)


def mistakes(market):
    cds = market["cds"]

    def misquoted(entity, day):
        rows = cds[(cds["entity"] == entity) & (cds["date"] == DAYS[day])].tail(1)
        return {"cds": rows.assign(spread_bp=rows["spread_bp"] * 1.2)}

    yield from (
        misquoted("ITRAXX-XOVERS41V1", ROLL + 2),
        misquoted("Italy", 3),
        misquoted("P4", 30),
        misquoted("P1", 9),
    )
    yield {"entities": market["entities"].assign(rating="B").head(1)}
    yield {"entities": pd.DataFrame([{"entity": "P5", "rating": "CCC"}])}
    yield {"constituents": pd.DataFrame([{"basket": "Three", "entity": "P8"}])}
    yield {
        "constituents": pd.DataFrame(
            [{"basket": "iTraxx Crossover S40", "entity": name} for name in PEERS[:4]]
        )
    }
    yield {"base_correlations": market["base_correlations"].head(1).assign(correlation=0.1)}
    yield {"calls": market["calls"].assign(call_price=90.0)}
    yield {"events": market["events"].assign(date=DAYS[20], entity="P0")}


@pytest.mark.slow
def test_each_mistake_and_its_withdrawal_reach_all_that_they_bear_on(history, clean, tmp_path):
    history.load(**(market := wide_market()))
    history.run()
    for mistake in mistakes(market):
        import_id = history.load(**mistake)
        history.run()
        revised = history.results()
        assert not revised["note_history"].equals(clean["note_history"]), mistake
        assert "stored 0 note prices and 0 hazard curves" in history.run(first=DAYS[0].date()).summary, (
            mistake
        )
        with history.database.write() as connection:
            withdraw_import(connection, import_id)
        history.run()
        assert_same(history.results(), clean)


def test_a_position_revises_nothing(history):
    history.load(**wide_market())
    history.run()
    history.load(positions=[{"date": DAYS[3], "note_id": "tranche", "face": 1e6}])
    assert "Nothing is new" in history.run().summary
