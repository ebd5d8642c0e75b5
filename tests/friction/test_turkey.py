"""Real bond quotes, through `clnmon import` and `clnmon run`."""

import numpy as np
import pandas as pd
import pytest

from benchmarks import friction_real
from benchmarks.friction import meets_real_target
from benchmarks.friction_score import Score
from tests.support.command import Clnmon
from tests.support.jcpenney import import_ktp

UNDER_TEN_YEARS = ["US900123CF53", "US900123AW05", "US900123CJ75"]
# Copies of the first bond whose dirty bid and ask stand still for a month; the last spans a coupon date.
FREEZES = {"CALM": "2017-05-10", "CRISIS": "2018-08-06", "COUPON": "2019-03-14"}
A_MONTH = pd.Timedelta(days=30)


@pytest.fixture(scope="module")
def turkey(shared, tmp_path_factory):
    folder, clnmon = shared / "data" / "turkey-eurobonds", Clnmon(tmp_path_factory.mktemp("turkey"))
    notes = pd.read_csv(folder / "notes.csv").query("note_id == @UNDER_TEN_YEARS[0]")
    prices = pd.read_csv(folder / "prices.csv", parse_dates=["date"]).query("note_id == @UNDER_TEN_YEARS[0]")
    frozen = []
    for note_id, first in FREEZES.items():
        copy = prices.assign(note_id=note_id)
        copy.loc[copy["date"].between(first, pd.Timestamp(first) + A_MONTH), ["bid", "ask"]] = None
        frozen.append(copy.ffill())
    pd.concat(notes.assign(note_id=name) for name in FREEZES).to_csv(clnmon.home / "notes.csv", index=False)
    pd.concat(frozen).to_csv(clnmon.home / "prices.csv", index=False)

    clnmon.invoke("init")
    for kind in ("notes", "cds", "curves", "prices"):
        clnmon.invoke("import", kind, folder / f"{kind}.csv", *clnmon.home.glob(f"{kind}.csv"))
    clnmon.invoke("run")
    return clnmon


@pytest.mark.parametrize("note_id", UNDER_TEN_YEARS)
def test_the_shorter_bonds_track_with_a_pass_through_near_one(turkey, note_id):
    days = turkey.query(
        f"SELECT * FROM friction_history WHERE note_id = '{note_id}' "
        "AND date BETWEEN '2016-03-01' AND '2019-12-31'"
    )
    assert len(days) == len(pd.bdate_range("2016-03-01", "2019-12-31"))
    assert set(days["state"]) == {"tracking"}
    assert days["pass_through"].median() == pytest.approx(1, abs=0.15)
    assert days["pass_through"].between(0.5, 1.5).mean() > 0.95


def test_the_frozen_cds_of_2020_is_a_data_issue_and_no_bond_has_an_episode(turkey):
    issues = turkey.query("SELECT * FROM data_issues WHERE date BETWEEN '2020-02-24' AND '2020-03-13'")
    assert ("Turkey", "cds_stale") in zip(issues["subject"], issues["kind"], strict=True)
    assert set(turkey.query("SELECT note_id FROM episodes")["note_id"]) == set(FREEZES)


@pytest.mark.parametrize(("note_id", "first"), FREEZES.items())
def test_freezing_a_real_quote_opens_an_episode_within_a_week(turkey, note_id, first):
    (episode,) = turkey.query(f"SELECT * FROM episodes WHERE note_id = '{note_id}'").itertuples()
    assert (episode.kind, episode.started_on) == ("stale", first)
    assert (pd.Timestamp(episode.flagged_on) - pd.Timestamp(first)).days < 7
    assert 0 < (pd.Timestamp(episode.ended_on) - pd.Timestamp(first) - A_MONTH).days <= 7


def test_the_sound_years_blame_no_feed(turkey):
    assert turkey.query("SELECT * FROM data_issues WHERE kind = 'cds_lagging'").empty


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["nearly still", "a week late"])
def test_a_feed_that_fails_in_the_crisis_of_2018_is_named_and_no_bond_is(clnmon, shared, tmp_path, fault):
    folder = shared / "data" / "turkey-eurobonds"
    cds = pd.read_csv(folder / "cds.csv").query("'2018-01-01' <= date <= '2018-11-30'")
    during, true = cds["date"].between("2018-08-06", "2018-09-14"), cds["spread_bp"]
    fed = true.shift(5) if fault == "a week late" else true.mask(during).ffill() - 0.03 * during.cumsum()
    cds.assign(spread_bp=true.mask(during, fed)).to_csv(tmp_path / "cds.csv", index=False)
    clnmon.invoke("import", "cds", tmp_path / "cds.csv")
    for kind in ("notes", "curves", "prices"):
        clnmon.invoke("import", kind, folder / f"{kind}.csv")
    clnmon.invoke("run", "--to", "2018-08-03")
    for last in ("2018-08-10", "2018-08-17", "2018-08-24", "2018-11-30"):
        clnmon.invoke("run", "--to", last)
    (issue,) = clnmon.query("SELECT * FROM data_issues WHERE kind = 'cds_lagging'").to_dict("records")
    assert issue["subject"] == "Turkey"
    assert "2018-08-09" <= issue["date"] <= "2018-08-15"  # the bonds lost 14 points from 9 to 13 August
    assert clnmon.query("SELECT * FROM episodes").empty
    told = clnmon.query("SELECT subject FROM alerts WHERE kind = 'source_stale'")
    assert told["subject"].tolist() == ["Turkey CDS has not kept up with its notes"]


@pytest.mark.slow
def test_planted_episodes_are_found_within_the_target(shared):
    book, rng, score = (
        friction_real.price_book(shared / "data" / "turkey-eurobonds"),
        np.random.default_rng(2013),
        Score(),
    )
    for planting in friction_real.PLANTINGS:
        market = friction_real.plant_episodes(book, planting, rng, copies=25, size=8)
        score.add(market, friction_real.run_detector(market.panel, market.relations).episodes)
    assert meets_real_target(score)


@pytest.mark.slow
def test_j_c_penneys_certificate_is_detached_and_told_once(clnmon, shared, tmp_path):
    import_ktp(clnmon, shared, tmp_path)
    for last in ("2003-06-30", "2005-06-30"):
        clnmon.invoke("run", "--to", last)
    assert clnmon.query("SELECT * FROM episodes").empty
    assert set(clnmon.query("SELECT state FROM friction_history WHERE date > '2003-01-01'")["state"]) == {
        "detached"
    }
    told = clnmon.query("SELECT subject FROM alerts WHERE kind LIKE 'episode%'")["subject"]
    assert [subject.endswith("does not follow its CDS") for subject in told] == [True]
