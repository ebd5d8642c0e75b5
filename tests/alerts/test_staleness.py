import pytest

from monitor.marks import Mark
from tests.support.desk import day


def feeds_reach(desk, prices, **cds):
    desk.set_input("prices", {"date": day(prices), "note_id": "A"})
    desk.set_input(
        "cds", *({"date": day(last), "entity": "Acme", "source": name} for name, last in cds.items())
    )


def test_a_feed_that_falls_behind_is_told_once_each_time(desk):
    told = []
    for prices, markit in [(45, 40), (46, 40), (47, 40), (70, 40), (71, 71), (77, 71)]:
        feeds_reach(desk, prices, ice=prices, markit=markit)
        told.append([each.subject for each in desk.run()])
    stale = "No CDS quotes from markit since {}".format
    assert told == [[], [stale("26 Feb")], [], [], [], [stale("9 Apr")]]


def test_a_feed_that_stops_during_downtime_is_not_missed(desk):
    feeds_reach(desk, 40, ice=40, markit=40)
    assert desk.kinds() == []
    feeds_reach(desk, 60, ice=60, markit=40)
    assert desk.kinds() == ["source_stale"]


def test_old_data_is_not_stale_for_being_old(desk):
    for last in (39, 40, 40):
        feeds_reach(desk, last, ice=last)
        assert desk.kinds(today=day(900)) == desk.kinds(today=day(950)) == []


def test_a_live_monitor_whose_feeds_all_stop_says_so_once(desk):
    feeds_reach(desk, 39, ice=39)
    assert [today for today in (40, 45, 46, 47, 200) if desk.run(today=day(today))] == [46]
    assert desk.mail()[-1]["Subject"] == "No new data since 23 Feb"
    feeds_reach(desk, 200, ice=200)
    assert desk.kinds(today=day(201)) == []
    assert desk.kinds(today=day(260)) == ["source_stale"]


def test_data_that_always_comes_two_weeks_late_is_one_alert(desk):
    told = []
    for last in (39, 40, 41):
        feeds_reach(desk, last, ice=last)
        told += desk.kinds(today=day(last + 10))
    assert told == ["source_stale"]


@pytest.mark.parametrize(("source_stops", "subject"), [(False, "for Acme"), (True, "from ice")])
def test_a_name_whose_quotes_stop_is_told_unless_its_whole_feed_stopped(desk, source_stops, subject):
    told = []
    for today in range(44, 48):
        desk.add_days(today + 1 - desk.days, cds=None)
        feeds_reach(desk, today, ice=39 if source_stops else today)
        told += [(today, each.subject) for each in desk.run()]
    assert told == [(45, f"No CDS quotes {subject} since 23 Feb")]


def test_a_frozen_name_is_told_once_though_it_freezes_again(desk):
    suspect = int(Mark.CDS_SUSPECT)
    assert desk.step(count=6, cds=210.0, cds_marks=suspect) == []
    desk.add_days(cds=210.0, cds_marks=suspect)
    assert [each.subject for each in desk.run()] == ["Acme CDS has stood at 210.0 bp since 26 Feb"]
    assert desk.step(cds=215.0) == desk.step(count=8, cds=215.0, cds_marks=suspect) == []


def test_a_defaulted_name_is_not_stale(desk):
    desk.set_input("events", {"date": day(40), "entity": "Acme", "event": "default"})
    assert desk.step(count=10, cds=None) == ["credit_event", "credit_event"]
