import errno
import json
import logging
from datetime import UTC, date, datetime, timedelta
from importlib.metadata import version

import pytest
import time_machine

from jobs.daily import STEPS, RunAborted, run_once
from jobs.health import check_health, send_heartbeat
from jobs.home import Home
from jobs.logs import _Lines
from jobs.settings.root import Settings
from jobs.step import Outcome
from monitor.errors import InputError
from tests.support.command import query
from tests.support.daemon import web_server

EVENING = datetime(2026, 3, 6, 18, 30, tzinfo=UTC)  # a Friday


def fine(home, run):
    return Outcome("Done.")


def failing(error):
    def step(home, run):
        raise error

    return step


@pytest.fixture
def home_with(tmp_path, database):
    return lambda **settings: Home(tmp_path, Settings.model_validate(settings), database)


def test_each_step_is_on_record_with_the_version_and_settings(home_with, database):
    home = home_with(
        model={"carry_days": 3}, schedule={"timezone": "Asia/Tokyo"}, mail={"password": "hunter2"}
    )
    steps = {
        "a": lambda home, run: Outcome(f"{run.today} {run.last}"),
        "b": lambda *_: Outcome("Hm.", ("x", "y")),
    }
    with time_machine.travel(EVENING):
        record = run_once(home, last=date(2024, 5, 3), steps=steps)
    rows = query(database, "SELECT * FROM runs ORDER BY position")
    assert rows[["step", "outcome", "message"]].to_numpy().tolist() == [
        ["a", "ok", "2026-03-07 2024-05-03"],
        ["b", "warning", "Hm.\nx\ny"],
    ]
    assert (record.outcome, record.failures, set(rows.version)) == ("warning", [], {version("cln-monitor")})
    assert rows.started_at[0].startswith("2026-03-06 18:30")
    assert rows.duration_s.notna().all()
    recorded = json.loads(rows.settings[0])
    assert (recorded.keys(), recorded["model"]["carry_days"]) == ({"model", "friction"}, 3)


def test_a_bug_in_one_step_is_logged_and_mailed_and_the_rest_go_on(home_with, smtp, caplog):
    home = home_with(mail={"host": smtp.host, "port": smtp.port, "security": "none", "to": ["a@example.com"]})
    steps = {
        "inbox": failing(KeyError("postgresql://me:hunter2@db/x")),
        "sources": failing(OSError(errno.ENOSPC, "No space left on device", "/data/x")),
        "history": fine,
        "notify": STEPS["notify"],
    }
    record = run_once(home, steps=steps)
    assert [step.outcome for step in record.steps] == ["failed", "failed", "ok", "ok"]
    (mail,) = smtp.received
    assert "KeyError" in mail.text
    assert "No space left on device: /data/x" in mail.text
    bug, disk = (
        json.loads(_Lines(True).format(each)) for each in caplog.records if each.levelno == logging.ERROR
    )
    assert (bug["event"], bug["step"], "traceback" in bug, "traceback" in disk) == (
        "step_failed",
        "inbox",
        True,
        False,
    )
    assert "hunter2" not in f"{mail.text} {bug} {record}"
    assert "'inbox'" in check_health(home)


def test_a_failure_that_cannot_be_recorded_keeps_its_first_cause(home_with):
    def break_the_record(home, run):
        with home.database.write() as connection:
            connection.exec_driver_sql("ALTER TABLE run_steps RENAME COLUMN message TO gone")
        raise ValueError("first")

    with pytest.raises(RunAborted, match="first") as caught:
        run_once(home_with(), steps={"history": break_the_record})
    assert caught.value.step == "history"


def test_an_interrupted_run_says_so_and_frees_the_lock(home_with, database):
    with pytest.raises(KeyboardInterrupt):
        run_once(home_with(), steps={"a": fine, "b": failing(KeyboardInterrupt())})
    assert check_health(home_with()) == "No run has finished yet."
    run_once(home_with(), steps={"a": fine})
    rows = query(database, "SELECT outcome, run_outcome FROM runs ORDER BY run_id, position")
    assert rows.to_numpy().tolist() == [["ok", "interrupted"], ["interrupted", "interrupted"], ["ok", "ok"]]
    with pytest.raises(InputError, match="after"):
        run_once(home_with(), date(2024, 5, 3), date(2024, 5, 2))


def test_health_follows_the_age_of_the_last_good_run(home_with):
    with time_machine.travel(EVENING) as clock:
        run_once(home_with(), steps={"a": fine})
        clock.shift(timedelta(hours=25))
        assert check_health(home_with()) is None
        assert "too old" in check_health(home_with(schedule={"max_age_hours": 24}))
        clock.shift(timedelta(hours=2))
        assert "too old" in check_health(home_with())
        assert check_health(home_with(schedule={"days": "mon-fri"})) is None


def test_mail_that_never_leaves_is_not_health(home_with, smtp):
    smtp.data_reply = "451 Try later"
    home = home_with(mail={"host": smtp.host, "port": smtp.port, "security": "none", "to": ["a@example.com"]})
    with time_machine.travel(EVENING) as clock:
        run_once(home, steps={"a": failing(ValueError()), "notify": STEPS["notify"]})
        run_once(home, steps={"a": fine})
        assert check_health(home) is None
        clock.shift(timedelta(days=2))
        run_once(home, steps={"a": fine})
        assert "Mail has been waiting since 2026-03-06" in check_health(home)


def test_the_heartbeat_follows_only_healthy_runs_and_stays_secret(home_with, caplog):
    with web_server() as server:
        server.answering.set()
        home = home_with(schedule={"heartbeat_url": f"{server.url}/ping/hunter2"})
        for step, status in ((fine, 200), (failing(InputError("no")), 200), (fine, 500)):
            server.status = status
            run_once(home, steps={"a": step})
            send_heartbeat(home)
        assert list(server.calls.queue) == ["/ping/hunter2"] * 2
    send_heartbeat(home)
    assert "status 500" in caplog.text
    assert "ConnectError" in caplog.text
    assert "hunter2" not in caplog.text


def test_a_text_log_keeps_each_event_on_one_line():
    record = logging.makeLogRecord({"msg": "a\nb\x1b", "levelname": "INFO", "created": 0, "step": "inbox"})
    assert _Lines(False).format(record) == "1970-01-01T00:00:00Z info    a\\nb\\x1b step=inbox"
