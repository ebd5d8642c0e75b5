"""However the data arrives and is corrected, the history equals that of one clean backfill."""

import pandas as pd
import pytest

from jobs.history import parts
from monitor.store.inputs.rows import withdraw_import
from tests.support.history import DAYS, assert_same, between, clean_results

on_sqlite = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)


def test_the_market_has_what_the_other_tests_rely_on(backfilled):
    kinds = {"cds_carried", "cds_spike", "cds_stale", "cds_unit_jump", "curve_carried", "no_cds"}
    assert kinds <= set(backfilled["data_issues"]["kind"])
    episodes = backfilled["episodes"].set_index("note_id")
    assert episodes.loc["bond", "kind"] == "stale"
    assert str(DAYS[110].date()) <= episodes.loc["bond", "flagged_on"] <= str(DAYS[114].date())
    assert backfilled["note_history"]["note_id"].nunique() == 6


@pytest.mark.slow
def test_days_that_arrive_one_at_a_time_give_the_rows_of_a_backfill(history, market, backfilled):
    history.load(notes=market["notes"], **between(market, "2023-01-01", DAYS[109]))
    history.run()
    for day in DAYS[110:]:
        history.load(**between(market, day, day))
        history.run()
    assert_same(history.results(), backfilled)


@pytest.mark.slow
def test_a_second_run_changes_nothing_even_when_told_to_recompute(history, market):
    history.load(**market)
    history.run()
    before = history.results(with_runs=True)
    history.load(**market)
    assert "Nothing is new" in history.run().summary
    assert "stored 0 note prices and 0 hazard curves" in history.run(first=DAYS[40].date()).summary
    assert_same(history.results(with_runs=True), before)


@on_sqlite
@pytest.mark.slow
def test_days_can_be_run_out_of_order_and_in_small_parts(history, market, backfilled, monkeypatch):
    monkeypatch.setattr(parts, "_MOST_DAYS", 23)
    history.load(**market)
    history.run(first=DAYS[100].date(), last=DAYS[115].date())
    assert history.query("SELECT MIN(date), MAX(date) FROM note_history").iloc[0].tolist() == [
        "2024-05-21",
        "2024-06-11",
    ]
    history.run(last=DAYS[50].date())
    history.run()
    assert_same(history.results(), backfilled)


@pytest.mark.slow
def test_late_and_corrected_inputs_of_every_kind_give_a_clean_history(history, market, backfilled):
    def spoiled(kind, column, when, factor):
        rows = market[kind].copy()
        rows.loc[rows["date"].isin(when), column] *= factor
        return rows

    cds = spoiled("cds", "spread_bp", DAYS[[15, 60]], 1.7)
    history.load(
        notes=market["notes"]
        .iloc[:-1]
        .assign(coupon_pct=lambda rows: rows["coupon_pct"].mask(rows.index == 1, 9)),
        cds=cds[(cds["entity"] != "Bank") | (cds["date"] > DAYS[25])],
        curves=spoiled("curves", "rate_pct", DAYS[[19]], 2),
        fixings=spoiled("fixings", "rate_pct", DAYS[45:55], 1.1),
        prices=spoiled("prices", "price", DAYS[[70, 111]], 0.97),
        equity=spoiled("equity", "close", DAYS[[80]], 2),
    )
    history.run()
    for kind, rows in market.items():
        history.load(**{kind: rows})
        history.run()
    assert_same(history.results(), backfilled)


@pytest.mark.parametrize(
    ("kind", "column", "day", "subject"),
    [
        ("cds", "spread_bp", 29, "B"),  # is carried over a gap
        ("cds", "spread_bp", 50, "Bank"),  # moves later correlations
        ("cds", "upfront_pct", 90, "C"),
        ("curves", "rate_pct", 19, "EUR"),
        ("fixings", "rate_pct", 50, "EURIBOR3M"),
        ("fixings", "rate_pct", 60, "ESTR"),
        ("prices", "price", 109, "bond"),  # moves the episode
        ("equity", "close", 40, "A"),
    ],
)
@on_sqlite
@pytest.mark.slow
def test_one_correction_reaches_all_that_depends_on_it(
    history, market, backfilled, kind, column, day, subject
):
    wrong = market[kind].copy()
    wrong.loc[(wrong["date"] == DAYS[day]) & (wrong == subject).any(axis=1), column] *= 1.05
    history.load(**market | {kind: wrong})
    history.run()
    with pytest.raises(AssertionError):
        assert_same(history.results(), backfilled)
    history.load(**{kind: market[kind]})
    history.run()
    assert_same(history.results(), backfilled)


@pytest.mark.slow
def test_a_correction_rewrites_only_what_it_changes_and_can_be_withdrawn(history, market, backfilled):
    history.load(**market)
    history.run()
    mistake = history.load(prices=[{"date": DAYS[50], "note_id": "floater", "price": 97.0}])
    history.run()
    rewritten = history.query(
        f"SELECT date, note_id, market_price FROM note_history WHERE run_id = {history.run_id}"
    )
    assert rewritten.to_numpy().tolist() == [["2024-03-12", "floater", 97.0]]
    assert history.query(f"SELECT * FROM hazard_history WHERE run_id = {history.run_id}").empty
    assert len(history.query("SELECT * FROM price_quotes_superseded")) == 1

    later = market["cds"][market["cds"]["date"] == DAYS[-1]].assign(date=DAYS[-1] + pd.Timedelta(days=3))
    mistakes = [
        mistake,
        history.load(cds=later),
        history.load(notes=market["notes"].assign(note_id=list("uvwxyz"))),
    ]
    history.run()
    with history.database.write() as connection:
        for import_id in mistakes:
            withdraw_import(connection, import_id)
    history.run()
    assert_same(history.results(), backfilled)


@pytest.mark.parametrize(
    "settings",
    [
        {"model": {"carry_days": 1, "correlation_days": 40, "history_start": "2024-02-01"}},
        {"friction": {"window": 25}},
    ],
)
@on_sqlite
@pytest.mark.slow
def test_changed_settings_recompute_the_history(history, market, backfilled, tmp_path, settings):
    history.load(**market)
    history.run()
    history.settings = settings
    history.run()
    assert_same(history.results(), clean_results(tmp_path, market, **settings))
    assert not history.results()["friction_history"].equals(backfilled["friction_history"])
    history.settings = {}
    history.run()
    assert_same(history.results(), backfilled)


def test_an_empty_or_half_filled_home_says_what_is_missing(history, market):
    assert "nothing to price yet" in history.run().summary
    history.load(
        notes=market["notes"].assign(issuer="Bnak"),
        prices=market["prices"].assign(note_id="bnod").drop_duplicates("date"),
    )
    history.run()
    history.load(cds=market["cds"], events=market["events"].assign(entity="Cc"))
    assert "stored 0 note prices" in history.run().summary
    messages = set(history.query("SELECT message FROM data_issues")["message"])
    assert (
        "Note 'bond', column issuer: 'Bnak' has no CDS quotes and no proxy. Did you mean 'Bank'?" in messages
    )
    assert "Note 'bond', column curve: there is no curve named 'EUR'." in messages
    assert "'Cc' defaults, but has no CDS and is in no note. Did you mean 'C'?" in messages
    assert "'bnod' has prices but no terms. Did you mean 'bond'?" in messages
