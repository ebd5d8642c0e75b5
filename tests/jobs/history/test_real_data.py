"""Real files, from `clnmon import` to the views."""

import pandas as pd
import pytest

from tests.support.jcpenney import import_ktp


@pytest.mark.slow
def test_turkey_matches_the_reference_prices_and_reports_its_gaps(clnmon_on_both, shared):
    clnmon, folder = clnmon_on_both, shared / "data/turkey-eurobonds"
    for kind in ("notes", "cds", "curves", "prices"):
        clnmon.invoke("import", kind, folder / f"{kind}.csv")
    clnmon.invoke("run")
    history = clnmon.query("SELECT * FROM note_history").set_index(["date", "note_id"])
    expected = pd.read_csv(shared / "reference/turkey_model_prices.csv", index_col=["date", "note_id"])[
        "model_price"
    ]
    assert history.loc[expected.index, "model_price"].tolist() == pytest.approx(expected.tolist(), abs=0.0005)

    prices, curves = (pd.read_csv(folder / name) for name in ("prices.csv", "curves.csv"))
    issues = clnmon.query("SELECT * FROM data_issues")
    crossed = pd.MultiIndex.from_frame(prices.loc[prices["bid"] > prices["ask"], ["date", "note_id"]])
    assert len(crossed) == 55
    assert set(crossed) == set(issues[issues["kind"] == "crossed_quote"].set_index(["date", "subject"]).index)
    assert history.loc[crossed, "market_price"].isna().all()
    without_curve = set(prices["date"]) - set(curves["date"])
    assert len(without_curve) == 37
    assert without_curve <= set(issues.loc[issues["kind"] == "curve_carried", "date"])
    assert history.loc[sorted(without_curve), "marks"].str.contains("curve_carried").all()
    assert "sawtooth" not in set(issues["kind"])

    good = prices[prices["bid"] <= prices["ask"]].set_index(["date", "note_id"])
    dirty = (history["market_price"] + history["accrued"])[good.index]
    assert dirty.tolist() == pytest.approx(good.mean(axis=1).tolist(), abs=1e-9)


def test_dirty_quotes_declared_clean_show_a_sawtooth(clnmon, shared, tmp_path):
    folder = shared / "data/turkey-eurobonds"
    notes = pd.read_csv(folder / "notes.csv").assign(quote="clean")
    notes.to_csv(tmp_path / "notes.csv", index=False)
    for kind in ("notes", "cds", "curves", "prices"):
        clnmon.invoke("import", kind, (tmp_path if kind == "notes" else folder) / f"{kind}.csv")
    clnmon.invoke("run")
    found = clnmon.query("SELECT subject, message FROM data_issues WHERE kind = 'sawtooth'")
    assert found["subject"].nunique() >= 5  # of eight: the others' quotes are too noisy to tell
    assert found["message"].str.contains("declared clean but look dirty").all()


def assert_sound_or_named(clnmon):
    pillars = clnmon.query(
        "SELECT * FROM hazard_history_by_tier ORDER BY date, entity, tier, currency, pillar_date"
    )
    assert (pillars["hazard"] >= 0).all()
    assert pillars["survival"].between(0, 1).all()
    assert not (
        pillars.groupby(["date", "entity", "tier", "currency"], dropna=False)["survival"].diff() > 0
    ).any()
    quoted = set(
        clnmon.query("SELECT DISTINCT date, entity FROM cds_history").itertuples(index=False, name=None)
    )
    named = set(clnmon.query("SELECT date, subject FROM data_issues").itertuples(index=False, name=None))
    missed = pillars[pillars["repricing_error_bp"].abs() > 0.001]
    fresh = missed[missed["date"] == missed["quote_date"]]
    assert set(zip(fresh["date"], fresh["entity"], strict=True)) <= named
    assert quoted <= set(zip(pillars["date"], pillars["entity"], strict=True)) | named
    return pillars


def test_every_markit_name_gets_a_sound_curve_or_a_named_issue(clnmon, shared, tmp_path):
    (tmp_path / "curve.csv").write_text("date,curve,tenor,rate_pct,type\n2018-04-20,USD,5Y,2.8,zero\n")
    clnmon.invoke("import", "curves", tmp_path / "curve.csv")
    clnmon.invoke("import", "cds", shared / "data/cds-files/markit_all_names_2018-04-20.csv")
    clnmon.invoke("run")
    with_curve = set(assert_sound_or_named(clnmon)["entity"])
    assert len(with_curve) > 1990
    assert len(with_curve | set(clnmon.query("SELECT subject FROM data_issues")["subject"])) >= 1998


@pytest.mark.slow
def test_jc_penney_goes_from_raw_files_to_prices(clnmon, shared, tmp_path):
    folder = shared / "data/jcpenney"
    import_ktp(clnmon, shared, tmp_path)
    clnmon.invoke("run")
    assert assert_sound_or_named(clnmon)["date"].nunique() > 4400
    history = clnmon.query("SELECT * FROM note_history WHERE market_price IS NOT NULL").set_index("date")
    raw = pd.read_csv(folder / "KTP.csv", index_col="Date")["Close"]
    assert len(history) > 3000
    assert (history["market_price"] + history["accrued"]).tolist() == pytest.approx(
        (4 * raw[history.index]).tolist()
    )
    assert history["market_price"].corr(history["model_price"]) > 0.7


def test_the_faulty_export_is_reported_for_what_it_is(clnmon, shared, tmp_path):
    folder = shared / "data/faulty"
    for tenor, name in (
        ("1Y", "UAL_1Y_CDS_prices"),
        ("5Y", "UAL_5Y_CDS_2014FullData"),
        ("10Y", "UAL_10Y_CDS_prices"),
    ):
        clnmon.invoke("import", "cds", folder / f"{name}.csv", "--entity", "UAL", "--tenor", tenor)
    clnmon.invoke("import", "prices", folder / "UALPricingnew.csv", "--note", "UAL bond")
    terms = tmp_path / "notes.csv"  # made up: the export has none
    terms.write_text(
        "note_id,references,currency,issue_date,maturity,coupon_pct\n"
        "UAL bond,UAL,USD,2013-11-08,2026-12-01,6\n"
    )
    clnmon.invoke("import", "notes", terms)
    clnmon.invoke("run")
    issues = clnmon.query("SELECT * FROM data_issues")
    (message,) = issues.query("date == '2020-05-14' and kind == 'cds_tenors_disagree'")["message"]
    assert "5Y 3,107.6 bp" in message
    assert {"impossible_price", "price_jump"} <= set(issues.loc[issues["subject"] == "UAL bond", "kind"])
