"""The daemon as a real process, with real faults."""

import resource
import signal
import sys
import time
from contextlib import closing
from datetime import UTC, datetime

import pandas as pd
import psutil
import pytest

from monitor.store.database import Database
from monitor.store.lock import is_held, run_lock
from tests.support.bonds import drop, two_bonds
from tests.support.command import Clnmon
from tests.support.daemon import Daemon, times_from_now, web_server

DAYS_PRICED = "SELECT DISTINCT date FROM note_history ORDER BY date"
QUICK_RETRY = {"CLNMON_SCHEDULE__RETRY_MINUTES": "0.005"}


@pytest.fixture(autouse=True)
def without_charts(monkeypatch):
    monkeypatch.setenv("CLNMON_ALERTS__MAX_CHARTS", "0")


@pytest.fixture
def on_postgres(tmp_path, postgres):
    yield Clnmon(tmp_path, postgres.new_database(with_schema=True))
    postgres.start()


@pytest.fixture
def source():
    """A source that hangs until it is told to answer."""
    with web_server(f"date,entity,close\n{datetime.now(UTC):%Y-%m-%d},ACME,10\n") as server:
        server.toml = (
            f'[sources.url.slow]\nkind = "equity"\nurl = "{server.url}/a.csv"\ntimeout_seconds = 300\n'
        )
        yield server


def test_a_dropped_file_is_picked_up_on_schedule_and_its_alert_arrives(clnmon_on_both, smtp):
    clnmon, market = clnmon_on_both, two_bonds()
    clnmon.env |= smtp.env() | times_from_now(*range(2, 120, 2))
    drop(clnmon.home, market, last="2024-06-20")
    with Daemon(clnmon) as daemon:
        daemon.wait_for("step_finished", step="inbox")
        drop(clnmon.home, market, first="2024-06-21")  # six days at once, as after downtime
        while not any("ACME" in mail.message["Subject"] for mail in smtp.received):
            assert daemon.wait_for("run_finished")["run"] < 5
        assert "running; next at" in clnmon.invoke("status").stdout
        assert daemon.terminate() == 0
    assert list(clnmon.query(DAYS_PRICED).date) == list(market["curves"].date)
    assert clnmon.query("SELECT * FROM alerts WHERE kind = 'cds_jump' AND sent_at IS NOT NULL").shape[0] == 1


@pytest.mark.slow
def test_a_hung_run_blocks_other_runs_only_and_dies_with_its_daemon(clnmon_on_both, database, source):
    clnmon = clnmon_on_both
    clnmon.configure(source.toml)
    two_bonds()["cds"].to_csv(clnmon.home / "cds.csv", index=False)
    with Daemon(clnmon) as daemon:
        source.calls.get(timeout=60)
        assert "Another run holds" in clnmon.invoke("run", "--wait", 0, status=3).stderr
        clnmon.invoke("import", "cds", clnmon.home / "cds.csv")
        assert ": running (run 1)" in clnmon.invoke("status").stdout
        daemon.kill()
    with run_lock(database, 5):
        pass
    assert ": interrupted (run 1)" in clnmon.invoke("status").stdout
    with Daemon(clnmon) as daemon:
        source.calls.get(timeout=60)
        assert daemon.terminate() == 0
    assert set(clnmon.query("SELECT outcome FROM runs WHERE step = 'sources'").outcome) == {"interrupted"}


@pytest.mark.slow
def test_a_daemon_shares_its_sqlite_file_with_runs_and_writers_but_no_other_daemon(clnmon):
    with Daemon(clnmon) as daemon:
        daemon.wait_for("idle")
        assert "Another daemon" in clnmon("daemon", status=3).stderr
        clnmon.invoke("run")
        with closing(Database(clnmon.database_url)) as database, database.write():
            daemon.process.send_signal(signal.SIGUSR1)  # falls due while another program is writing
            assert any(is_held(database, "run") or time.sleep(0.1) for _ in range(600))
        daemon.wait_for("run_finished", run=3, outcome="ok")


@pytest.mark.slow
def test_a_standby_takes_over(on_postgres):
    with Daemon(on_postgres) as leader:
        leader.wait_for("leader")
        with Daemon(on_postgres) as standby:
            standby.wait_for("standby")
            leader.wait_for("idle")
            assert not any("run_started" in line for line in standby.log)
            leader.kill()
            standby.wait_for("leader")
            standby.wait_for("run_finished", run=2, outcome="ok")


@pytest.mark.slow
def test_a_run_that_crashes_or_hangs_is_reported_and_the_book_is_still_priced(clnmon, smtp, source):
    clnmon.configure(source.toml + "[schedule]\nstall_minutes = 0.15")
    clnmon.env |= smtp.env() | QUICK_RETRY
    drop(clnmon.home, two_bonds())
    with Daemon(clnmon) as daemon:
        source.calls.get(timeout=60)
        psutil.Process(daemon.process.pid).children()[0].kill()
        assert "was killed" in daemon.wait_for("run_failed", step="sources")["message"]
        assert "no progress" in daemon.wait_for("run_failed", step="sources")["message"]
        daemon.wait_for("run_finished", outcome="failed")
    assert "was killed" in smtp.received[0].text
    assert "no progress" in smtp.received[0].text
    assert len(clnmon.query(DAYS_PRICED)) == 30


@pytest.mark.slow
def test_a_database_restart_during_a_run_is_reported_and_outlived(on_postgres, postgres, smtp, source):
    on_postgres.configure(source.toml)
    on_postgres.env |= smtp.env() | QUICK_RETRY
    with Daemon(on_postgres) as daemon:
        source.calls.get(timeout=60)
        postgres.restart("immediate")
        source.answering.set()
        assert "lost its lock" in daemon.wait_for("run_failed")["message"]
        daemon.wait_for("run_finished", outcome="ok")
    (mail,) = smtp.received
    assert "lost its lock" in mail.text
    assert list(on_postgres.query("SELECT import_id FROM equity_history").import_id) == [1]


@pytest.mark.slow
def test_with_the_database_down_the_alert_goes_out_directly_and_once(on_postgres, postgres, smtp):
    on_postgres.env |= smtp.env() | QUICK_RETRY
    postgres.stop()
    with Daemon(on_postgres) as daemon:
        daemon.wait_for("failure_mailed")
        daemon.wait_for("run_failed")
        daemon.wait_for("idle")
        assert ["cannot be reached" in mail.text for mail in smtp.received] == [True]
        postgres.start()
        daemon.wait_for("run_finished", outcome="ok")
    assert "resumed" in smtp.received[1].text


@pytest.mark.skipif(sys.platform != "linux", reason="changes another process's limits")
@pytest.mark.slow
def test_a_full_disk_is_reported_and_loses_nothing(clnmon, smtp):
    """A limit on the size of files makes writes fail as a full disk does."""
    clnmon.env |= smtp.env() | QUICK_RETRY
    clnmon.invoke("init")
    drop(clnmon.home, two_bonds())
    unlimited = resource.getrlimit(resource.RLIMIT_FSIZE)
    with closing(Database(clnmon.database_url)) as database, run_lock(database), database.write() as filler:
        filler.exec_driver_sql("CREATE TABLE filler AS SELECT zeroblob(100000)")
        daemon = Daemon(clnmon)
        resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (40_000, unlimited[1]))
    with daemon:
        daemon.wait_for("failure_mailed")
        assert "disk full" in smtp.received[0].text
        resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, unlimited)
        daemon.wait_for("run_finished", outcome="ok")
    assert len(clnmon.query(DAYS_PRICED)) == 30


@pytest.mark.slow
def test_late_quotes_are_awaited_until_the_cutoff_and_then_named(clnmon):
    clnmon.env |= times_from_now(-60) | QUICK_RETRY | {"CLNMON_SCHEDULE__DATA_LAG_DAYS": "1"}
    due = pd.Timestamp.now("UTC").tz_localize(None) - pd.Timedelta(seconds=60)
    market = two_bonds(last_day=due.normalize() - pd.offsets.BDay())
    *_, day_before, day = market["curves"].date
    drop(clnmon.home, market | {"cds": market["cds"][market["cds"].date < day]})
    clnmon.configure("[schedule]\ncutoff_minutes = 60")
    with Daemon(clnmon) as daemon:
        assert f"cds quotes for {day} are late" in daemon.wait_for("problem", step="history")["message"]
        assert clnmon.query(DAYS_PRICED).date.max() == day_before
        clnmon.configure("[schedule]\ncutoff_minutes = 1")  # each run reads the file afresh
        while "late" in (message := daemon.wait_for("problem", step="history")["message"]):
            pass
    assert f"cds quotes for {day} are missing" in message
    assert clnmon.query(DAYS_PRICED).date.max() == day


def test_a_misspelt_setting_stops_the_daemon_at_start(clnmon):
    clnmon.configure('[schedule]\ntimzone = "UTC"')
    assert "timzone" in clnmon("daemon", status=2).stderr
    assert not (clnmon.home / "clnmon.db").exists()
