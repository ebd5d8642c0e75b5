"""Silence means that every note is being watched."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest
import time_machine
from sqlalchemy import update

from jobs.cli.serve import backend_of
from jobs.home import open_home
from monitor.alerts.rules.blind_spots import allowed_gap
from monitor.dashboard.access import Access
from monitor.dashboard.app import create_app
from monitor.store.tables.inputs import KINDS
from tests.support.small_book import DAYS, SETTLED, SmallBook, simulated_market

slow = pytest.mark.slow
OF_ACME = "note_id in ('A1', 'A2')"


def kinds(alerts):
    return [each.kind for each in alerts]


@pytest.mark.parametrize("database_url", ["sqlite", pytest.param("postgresql", marks=slow)], indirect=True)
def test_discarded_prices_are_told_once_and_fail_the_check_until_they_are_mended(clnmon_on_both):
    book = SmallBook(clnmon_on_both).start()
    book.scale("prices", "price", 0.01, where=OF_ACME)
    assert book.feed(1) == [] and book.health(0) == "Healthy."
    (alert,) = book.feed(1)
    assert alert.subject == "2 notes are not being watched: impossible prices are discarded"
    assert "A1" in alert.message and "A2" in alert.message and "quote_per" in alert.message
    assert book.feed(15) == []
    assert book.health(1).startswith("Unhealthy: Watching 2 of 4 live notes.")
    assert book.rows("SELECT note_id, cause, last_watched_on FROM unwatched_notes ORDER BY 1")[0] == {
        "note_id": "A1",
        "cause": "impossible_prices",
        "last_watched_on": str(DAYS[SETTLED - 1].date()),
    }
    book.load("prices", simulated_market()["prices"].query("date < @DAYS[@book.fed]"))
    assert "unwatched" not in kinds(book.run()) and book.health(0) == "Healthy."


def test_the_count_shows_in_status_on_the_overview_and_in_the_metrics(book):
    book.add_notes({"note_id": "F", "references": "Acme", "index": "EURIBOR3M", "frequency": 4})
    (alert,) = book.run()
    assert alert.subject.endswith("is not being watched: no fixings") and "fixing_proxies" in alert.message
    assert "4 of 5 live notes" in book.clnmon.invoke("status").stdout
    with open_home(book.clnmon.home) as home:
        client = create_app(backend_of(home), Access()).test_client()
        metrics, overview = client.get("/metrics").text.splitlines(), client.get("/").text
    assert {"clnmon_notes_watched 4", "clnmon_notes_live 5"} <= set(metrics)
    assert 'clnmon_notes_unwatched{cause="no_fixing"} 1' in metrics
    assert "is not being watched: no fixings" in overview


@slow
def test_each_cause_is_one_alert_however_many_notes_it_hides(book):
    book.add_notes(
        {"note_id": "name1", "references": "Acmee"},
        {"note_id": "name2", "references": "Cedar"},
        {"note_id": "curve", "references": "Acme", "curve": "EURO"},
        {"note_id": "XS-77", "references": "Acme"},
        {"note_id": "model only", "references": "Acme", "issuer": "Unquoted Bank"},
    )
    book.load("prices", {"date": DAYS[SETTLED - 1 : SETTLED], "note_id": "Note XS-77", "price": 100})
    told = {each.subject: each.message for each in book.run()}
    assert book.unwatched() == {
        "name1": "unknown_entity",
        "name2": "unknown_entity",
        "curve": "unknown_curve",
        "XS-77": "misnamed_prices",
    }
    assert len(told) == 3
    assert "Did you mean 'Acme'?" in told["2 notes are not being watched: a reference has no CDS"]
    book.add_notes({"note_id": "name3", "references": "Dogwood"})
    (alert,) = book.run()
    assert alert.subject.startswith("name3") and "name1" not in alert.message


def test_stored_terms_that_no_longer_parse_are_told(book):
    terms = KINDS["notes"].current
    with open_home(book.clnmon.home) as home, home.database.write() as connection:
        connection.execute(update(terms).where(terms.c.note_id == "A1").values(day_count="lunar"))
    (alert,) = [each for each in book.run() if each.kind == "unwatched"]
    assert alert.subject.endswith("is not being watched: terms refused") and "lunar" in alert.message


@slow
def test_a_refused_row_of_terms_hides_its_note_until_it_is_settled_or_retired(book):
    good = {"note_id": "B2", "references": "Birch"}
    book.add_notes(*({"note_id": name, "references": "Acme", "frequency": 7} for name in ("A1", "new")), good)
    assert sorted(kinds(book.run())) == ["input_fault", "unwatched"]
    assert book.unwatched() == {"A1": "disputed_terms", "new": "terms_not_stored"}
    book.add_notes({"note_id": "new", "references": "Acme"})
    book.clnmon.invoke("note", "retire", "A1", "--date", DAYS[SETTLED - 1].date())
    assert "unwatched" not in kinds(book.run()) and book.health(0) == "Healthy."


@slow
@pytest.mark.parametrize(
    ("kind", "where", "told", "hidden"),
    [
        ("cds", "entity == 'Acme'", "source_stale", dict.fromkeys(["A1", "A2"], "no_cds")),
        ("curves", None, "source_stale", dict.fromkeys(["A1", "A2", "B1", "B2"], "no_curve")),
        ("prices", None, "source_stale", dict.fromkeys(["A1", "A2", "B1", "B2"], "no_quotes")),
        ("prices", "note_id == 'B2'", "unwatched", {"B2": "no_quotes"}),
    ],
)
def test_an_input_that_stops_is_told_by_one_rule_alone(book, kind, where, told, hidden):
    book.stop(kind, where=where)
    assert book.feed(5) == [] and book.health(0) == "Healthy."  # as long as any holiday
    assert kinds(book.feed(1) + book.feed(12)) == [told]
    assert book.unwatched() == hidden and book.health(1)


@slow
def test_a_proxy_does_not_hide_that_a_names_quotes_have_stopped(book):
    peers = [f"Peer {number}" for number in range(30)]
    birch = book.market["cds"].query("entity == 'Birch'")
    quotes = [birch.assign(entity=name, spread_bp=birch["spread_bp"] + at) for at, name in enumerate(peers)]
    book.market["cds"] = pd.concat([book.market["cds"], *quotes], ignore_index=True)
    book.load(
        "entities", {"entity": ["Acme", *peers], "rating": "BB", "sector": "Energy", "region": "Europe"}
    )
    book.stop("cds", where="entity == 'Acme'")
    told = [each for each in book.feed(8) if each.kind in ("unwatched", "source_stale")]
    assert len(told) == 1 and "Acme" in told[0].subject + told[0].message
    assert book.unwatched() == {"A1": "cds_proxied", "A2": "cds_proxied"}


def test_a_monitor_whose_feeds_all_stop_watches_nothing(book):
    for day, told in ((SETTLED, []), (SETTLED + 7, ["source_stale"])):
        with time_machine.travel(datetime.combine(DAYS[day].date(), datetime.min.time())):
            assert kinds(book.run()) == told
            health = book.health(len(told))
    assert "Watching 0 of 4 live notes" in health


@slow
def test_crossed_quotes_and_tenors_that_disagree_hide_a_note_once_they_last(book):
    prices = book.market["prices"]
    width = np.where((prices["note_id"] == "B1") & (prices["date"] >= DAYS[SETTLED]), -0.2, 0.2)
    book.market["prices"] = prices.assign(bid=prices["price"] - width, ask=prices.pop("price") + width)
    book.scale("cds", "spread_bp", 8, where="entity == 'Acme' and tenor == '3Y'")
    assert book.feed(3) == []
    assert kinds(book.feed(4)) == ["unwatched"] * 2
    assert book.unwatched() == {"A1": "cds_suspect", "A2": "cds_suspect", "B1": "unused_prices"}


@slow
def test_notes_that_have_ended_are_not_missed(book):
    book.add_notes(
        {"note_id": "short", "references": "Acme", "maturity": str(DAYS[SETTLED + 12].date())},
        {"note_id": "called", "references": "Acme", "calls": f"{DAYS[SETTLED + 1].date()}:100"},
        {"note_id": "future", "references": "Nobody", "issue_date": "2025-01-01"},
    )
    book.load("prices", {"date": DAYS[:SETTLED], "note_id": "short", "price": 100})
    book.load("prices", {"date": DAYS[:SETTLED], "note_id": "called", "price": 100})
    book.load("events", [{"date": DAYS[SETTLED], "entity": "Birch", "event": "default", "value": 30}])
    book.load("events", [{"date": DAYS[SETTLED + 1], "entity": "called", "event": "call", "value": 100}])
    book.stop("cds", where="entity == 'Birch'")
    book.stop("prices", where="note_id != 'A1'")
    book.clnmon.configure("[alerts.notes.A2]\nmax_quote_gap_days = 0")
    told = book.feed(9) + book.feed(9)
    assert not {"unwatched", "source_stale"} & set(kinds(told))
    assert book.health(0) == "Healthy." and "2 of 2 live notes" in book.clnmon.invoke("status").stdout


@slow
def test_a_thinly_traded_note_is_judged_by_its_own_rhythm(book):
    book.add_notes({"note_id": "thin", "references": "Acme"})
    book.load("prices", {"date": DAYS[[1, 6, 9, 17, 19, 27]], "note_id": "thin", "price": 100})
    assert book.feed(20) == []  # its longest gap was 8 weekdays, and 22 have passed
    assert kinds(book.feed(4)) == ["unwatched"]


@pytest.mark.parametrize("chance", [0.03, 0.1, 0.3, 0.7])
def test_quotes_that_come_at_random_are_seldom_overdue(chance):
    years, weekdays = 120, pd.bdate_range("1950-01-02", periods=120 * 261).to_numpy("datetime64[D]")
    quoted = weekdays[np.random.default_rng(2).random(len(weekdays)) < chance]
    gaps, span = np.busday_count(quoted[:-1], quoted[1:]), np.timedelta64(730, "D")
    alarms = 0
    for at in np.flatnonzero(gaps > 5):
        start = max(quoted[at] - span, weekdays[0])
        alarms += gaps[at] - 1 > allowed_gap(quoted[: at + 1][quoted[: at + 1] >= start], start.item(), 5)
    assert alarms / years <= 0.1


def test_a_refused_file_is_told_once_until_it_is_settled(book):
    folder = book.clnmon.home / "inbox" / "prices"
    (folder / "bank_0213.csv").write_text("<html>Log in</html>")
    (alert,) = book.run()
    assert alert.subject == "The file bank_0213.csv was refused" and "web page" in alert.message
    (folder / "bank_0214.csv").write_text("<html>Log in</html>")
    assert book.run() == [] and "2 files like bank_0214.csv were refused" in book.health(1)
    assert book.feed(1) == [] and book.health(0) == "Healthy."

    (folder / "refused" / "bank_0214.csv").rename(folder / "bank_0214.csv")
    (folder.parent / "prices.csv").write_text("date,note_id,price\n")
    assert kinds(book.run()) == ["unwatched"] * 2
    (folder / "refused" / "bank_0214.csv").unlink()
    (folder.parent / "prices.csv").unlink()
    assert book.run() == [] and book.health(0) == "Healthy."
