import threading
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
import time_machine

from jobs.daemon.lateness import find_lateness
from jobs.daemon.loop import start_alarm
from jobs.schedule import last_due, longest_gap, next_due
from jobs.settings.schedule import ScheduleSettings
from monitor.store.inputs.freshness import Freshness

BERLIN = ZoneInfo("Europe/Berlin")


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def moments(schedule, first, last):
    while (first := next_due(schedule, first)) < last:
        yield first


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/Santiago", "Australia/Lord_Howe"])
@pytest.mark.parametrize("at", ["00:00", "00:30", "02:15", "03:00", "23:30"])
def test_every_day_of_the_year_has_exactly_one_run(zone, at):
    zone_info = ZoneInfo(zone)
    first = datetime(2025, 12, 31, 23, 59, tzinfo=zone_info)
    fired = moments(ScheduleSettings(at=at, timezone=zone), first, datetime(2027, 1, 1, tzinfo=zone_info))
    local = [moment.astimezone(zone_info) for moment in fired]
    assert [each.date() for each in local] == [date(2026, 1, 1) + timedelta(days) for days in range(365)]
    assert sum(f"{each:%H:%M}" != at for each in local) <= 1  # only the day on which that time does not exist


def test_the_skipped_and_the_repeated_hour():
    schedule = ScheduleSettings(at="02:30", timezone="Europe/Berlin")
    assert next_due(schedule, utc("2026-03-28 12:00")) == utc("2026-03-29 01:30")  # 03:30 in summer time
    assert next_due(schedule, utc("2026-10-24 12:00")) == utc("2026-10-25 00:30")
    assert next_due(schedule, utc("2026-10-25 00:30")) == utc("2026-10-26 01:30")


def test_without_a_zone_the_machines_clock_changes_are_followed():
    with time_machine.travel(datetime(2026, 3, 27, tzinfo=BERLIN)):
        fired = list(moments(ScheduleSettings(), utc("2026-03-28 00:00"), utc("2026-03-30 00:00")))
    assert fired == [utc("2026-03-28 17:30"), utc("2026-03-29 16:30")]


def test_monday_to_friday_means_just_that():
    schedule = ScheduleSettings(at=["18:00", "07:00"], days="Mon-Fri", timezone="UTC")
    fired = list(moments(schedule, utc("2026-03-01 00:00"), utc("2026-03-08 00:00")))
    assert [f"{each:%a %H}" for each in fired] == [
        f"{day} {hour}" for day in ("Mon", "Tue", "Wed", "Thu", "Fri") for hour in ("07", "18")
    ]
    assert last_due(schedule, utc("2026-03-08 12:00")) == utc("2026-03-06 18:00")
    assert longest_gap(schedule) == timedelta(hours=61)
    assert ScheduleSettings(days="sun-tuesday").days == ("mon", "tue", "sun")


def test_a_machine_that_slept_through_three_runs_makes_one():
    wakes = threading.Semaphore(0)
    with time_machine.travel(utc("2026-03-02 12:00")) as clock:
        alarm = start_alarm(ScheduleSettings(at="18:30", timezone="UTC"), wakes.release)
        clock.move_to(utc("2026-03-05 09:00"))
        alarm.wakeup()
        woke = wakes.acquire(timeout=20)
        (job,) = alarm.get_jobs()
        alarm.shutdown()
    assert woke
    assert not wakes.acquire(blocking=False)
    assert job.next_run_time == utc("2026-03-05 18:30")


MONDAY, FRIDAY = date(2026, 3, 9), date(2026, 3, 6)


@pytest.mark.parametrize(
    ("options", "now", "day"),
    [
        ({"at": "18:30"}, "2026-03-09 18:31", MONDAY),
        ({"at": "18:30"}, "2026-03-08 18:31", FRIDAY),
        ({"at": "23:30"}, "2026-03-10 00:15", MONDAY),
        ({"at": "07:00"}, "2026-03-09 07:01", FRIDAY),
        ({"at": "07:00"}, "2026-03-07 07:01", FRIDAY),
        ({"at": "07:00", "data_lag_days": 0}, "2026-03-09 07:01", MONDAY),
        ({"at": "18:30", "data_lag_days": 2}, "2026-03-10 18:31", FRIDAY),
    ],
)
def test_which_day_is_expected(options, now, day):
    assert find_lateness(ScheduleSettings(timezone="UTC", **options), [], utc(now)).day == day


def test_late_cds_quotes_hold_the_day_back_until_the_cutoff():
    schedule = ScheduleSettings(timezone="UTC")
    feeds = [
        Freshness("cds", "ice", FRIDAY),
        Freshness("cds", "retired", date(2026, 1, 30)),
        Freshness("curves", "EUR", FRIDAY),
        Freshness("prices", "", MONDAY),
    ]
    before, after = (find_lateness(schedule, feeds, utc(f"2026-03-09 {at}")) for at in ("20:29", "20:30"))
    assert before.feeds == after.feeds == (feeds[0],)
    assert (before.last_day_to_price, after.last_day_to_price) == (date(2026, 3, 8), None)
    assert "ice for 2026-03-09 are late. Trying again until 20:30" in before.describe(schedule)[0]
    assert "ice for 2026-03-09 are missing" in after.describe(schedule)[0]


def test_late_prices_are_awaited_but_hold_nothing_back():
    feeds = [Freshness("cds", "", MONDAY), Freshness("prices", "", FRIDAY)]
    lateness = find_lateness(ScheduleSettings(timezone="UTC"), feeds, utc("2026-03-09 19:00"))
    assert (lateness.feeds, lateness.last_day_to_price) == ((feeds[1],), None)
