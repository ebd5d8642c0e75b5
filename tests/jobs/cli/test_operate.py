import json
import os
import random
import subprocess
import sys
import time
from contextlib import closing

import pytest
from typer.main import get_command

from jobs.cli.app import app
from jobs.progress import show_progress
from monitor.store.database import Database
from monitor.store.lock import run_lock
from monitor.store.tables import metadata
from monitor.store.tables.inputs import KINDS
from tests.support.bonds import assert_same_history, drop, history_of, two_bonds
from tests.support.command import Clnmon, query

ON_SQLITE = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)


@pytest.fixture(autouse=True)
def without_charts(monkeypatch):
    monkeypatch.setenv("CLNMON_ALERTS__MAX_CHARTS", "0")


@pytest.fixture
def filled(clnmon_on_both, database):
    drop(clnmon_on_both.home, two_bonds())
    clnmon_on_both.invoke("run")
    return clnmon_on_both


def every_row(url):
    with closing(Database(url)) as database, database.read() as connection:
        return {name: set(connection.execute(table.select())) for name, table in metadata.tables.items()}


def test_init_makes_a_home_and_never_overwrites(clnmon):
    clnmon.invoke("init")
    assert {folder.name for folder in (clnmon.home / "inbox").iterdir()} == KINDS.keys()
    assert "[schedule]" in (clnmon.home / "clnmon.toml").read_text()
    clnmon.configure("# mine")
    (clnmon.home / "templates/cds.csv").write_text("mine")
    clnmon.invoke("init")
    assert [(clnmon.home / name).read_text() for name in ("clnmon.toml", "templates/cds.csv")] == [
        "# mine",
        "mine",
    ]
    assert "No run has finished" in clnmon.invoke("status", "--check", status=1).stdout
    clnmon.invoke("run")
    assert clnmon.invoke("status", "--check").stdout == "Healthy.\n"


@pytest.mark.parametrize("command", [["run"], ["status"], ["sql", "SELECT 1"], ["backup"], ["copy", "x.db"]])
def test_a_folder_that_is_no_home_is_left_alone(clnmon, command):
    assert "clnmon init" in clnmon.invoke(*command, status=2).stderr
    assert not list(clnmon.home.iterdir())


def test_every_command_has_an_example():
    def commands(group):
        for command in group.commands.values():
            yield from commands(command) if hasattr(command, "commands") else [command]

    found = list(commands(get_command(app)))
    assert len(found) >= 10
    assert [each.name for each in found if "clnmon " not in f"{each.help} {each.epilog}"] == []


@ON_SQLITE
def test_help_and_status_load_no_heavy_library(filled):
    script = (
        "import sys; from jobs.cli.app import execute\n"
        "assert execute(['--help']) == execute(['--version']) == 0\n"
        "assert not {'sqlalchemy', 'pydantic'} & sys.modules.keys()\n"
        "assert execute(['status']) == 0\n"
        "assert not {'numpy', 'pandas', 'scipy', 'alembic', 'httpx', 'matplotlib'} & sys.modules.keys()"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], env=os.environ | filled.env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "ACME-BOND" in done.stdout


def test_a_second_run_changes_nothing_and_a_refused_file_stops_nothing(filled, database):
    before = query(database, "SELECT * FROM note_history ORDER BY date, note_id")
    (filled.home / "inbox/cds/odd.csv").write_text("colour,size\nred,1\n")
    os.utime(filled.home / "inbox/cds/odd.csv", (0, 0))
    assert "odd.csv" in filled.invoke("run").stdout
    assert len(before) == 60
    assert query(database, "SELECT * FROM note_history ORDER BY date, note_id").equals(before)


@ON_SQLITE
def test_a_failed_step_gives_status_1(filled, database):
    with database.write() as connection:
        connection.exec_driver_sql("ALTER TABLE input_changes RENAME TO gone")
    assert "'history' failed" in filled.invoke("run", status=1).stderr
    assert "last run failed" in filled.invoke("status", "--check", "--format", "json", status=1).stdout


@ON_SQLITE
def test_a_run_that_cannot_use_the_outbox_mails_its_failure_directly(filled, database, smtp):
    filled.env |= smtp.env()
    with database.write() as connection:
        connection.exec_driver_sql("ALTER TABLE run_steps RENAME TO gone")
    assert "run_steps" in filled.invoke("run", status=1).stderr
    assert ["run_steps" in mail.text for mail in smtp.received] == [True]


def test_status_ranks_each_note_at_its_last_quote(filled, database):
    filled.configure("simulated = true")
    with database.write() as connection:
        for statement in (
            "UPDATE valuations SET market_price = 100, model_price = 99",
            "UPDATE valuations SET market_price = NULL WHERE date > '2024-06-26' AND note_key = {bolt}",
            "UPDATE valuations SET market_price = 90 WHERE date = '2024-06-26' AND note_key = {bolt}",
            "INSERT INTO friction_episodes (note_key, flagged_on, kind, started_on, ended_on, run_id) VALUES"
            " ({bolt}, '2024-06-03', 'a', '2024-06-01', '2024-06-10', 1),"
            " ({bolt}, '2024-06-20', 'b', '2024-06-17', NULL, 1)",
        ):
            connection.exec_driver_sql(
                statement.format(bolt="(SELECT note_key FROM note_keys WHERE note_id = 'BOLT-BOND')")
            )
    rows = json.loads(filled.invoke("status", "--format", "json").stdout)

    def section(name, *columns):
        return [tuple(row[column] for column in columns) for row in rows if row["section"] == name]

    assert section("mispriced", "subject", "date", "mispricing", "mispricing_pct") == [
        ("BOLT-BOND", "2024-06-26", -9, -10),
        ("ACME-BOND", "2024-06-28", 1, 1),
    ]
    assert section("open_episode", "subject", "kind", "date") == [("BOLT-BOND", "b", "2024-06-17")]
    assert section("freshness", "kind", "date") == [
        (kind, "2024-06-28") for kind in ("cds", "curves", "prices")
    ]
    text = filled.invoke("status").stdout
    assert "simulated" in text
    assert "2024-06-28, with 2 of 2 notes priced" in text


def test_status_ranks_the_last_priced_days_when_quotes_outlast_the_cds(filled, database):
    with database.write() as connection:
        connection.exec_driver_sql("DELETE FROM valuations WHERE date > '2024-06-10'")
    rows = json.loads(filled.invoke("status", "--format", "json").stdout)
    assert [row["date"] for row in rows if row["section"] == "mispriced"] == ["2024-06-10"] * 2


def test_progress_is_a_bar_on_a_terminal_and_silent_in_a_quick_log(capsys, monkeypatch):
    with show_progress() as advance:
        advance("Pricing", 1, 4)
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    with show_progress() as advance:
        advance("Pricing [days]", 1, 4)
    printed = capsys.readouterr()
    assert ("Pricing [days]" in printed.err, "1/4" in printed.err, printed.out) == (True, True, "")


def test_a_backup_during_a_run_holds_every_committed_row_and_no_other(filled, database, tmp_path):
    expected, file = every_row(filled.database_url), tmp_path / "safe" / "copy.db"
    with run_lock(database), database.write() as connection:
        connection.exec_driver_sql("DELETE FROM valuations")
        filled.invoke("backup", file)
    assert list(file.parent.iterdir()) == [file]
    assert every_row(f"sqlite:///{file}") == expected
    assert "already exists" in filled.invoke("backup", file, status=2).stderr
    if database.file:
        assert "in use" in filled.invoke("backup", database.file, "--overwrite", status=2).stderr


def test_a_history_copied_to_postgresql_carries_on_there(clnmon, postgres, tmp_path):
    market, moved = two_bonds(), Clnmon(tmp_path / "moved", postgres.new_database())
    drop(clnmon.home, market, last="2024-06-26")
    clnmon.invoke("run")
    moved.invoke("run")  # as when a daemon was started there first
    clnmon.invoke("copy", moved.database_url)
    assert every_row(moved.database_url) == every_row(clnmon.database_url)
    assert "already holds" in moved.invoke("copy", "--from", clnmon.home / "clnmon.db", status=2).stderr
    assert "no database" in moved.invoke("copy", "--from", tmp_path / "typo.db", status=2).stderr
    for each in (clnmon, moved):
        drop(each.home, market, first="2024-06-27")
        each.invoke("run")
    alerts = "SELECT id, kind, subject FROM alerts ORDER BY id"
    assert moved.query(alerts).equals(clnmon.query(alerts))
    with closing(Database(moved.database_url)) as ours, closing(Database(clnmon.database_url)) as theirs:
        assert_same_history(history_of(ours), history_of(theirs))


@pytest.mark.slow
def test_kills_at_random_moments_leave_the_undisturbed_history(clnmon_on_both, database, tmp_path):
    market, calm, chance = two_bonds(days=300), Clnmon(tmp_path / "calm"), random.Random(6)
    for each in (calm, clnmon_on_both):
        drop(each.home, market)
    calm.invoke("run")
    # A kill follows the end of some step, so that it lands in the work and not in the start-up.
    for after in ("run_started", '"sources"', '"history"'):
        with clnmon_on_both.start("run", "--log") as process:
            assert any(after in line for line in process.stderr)
            time.sleep(chance.uniform(0, 0.02 if after == '"history"' else 1.0))
            process.kill()
        days = query(database, "SELECT COUNT(*) AS notes FROM note_history GROUP BY date")
        assert set(days.notes) <= {2}
    clnmon_on_both.invoke("run")
    with closing(Database(calm.database_url)) as undisturbed:
        assert_same_history(history_of(database), history_of(undisturbed))
    alerts = "SELECT date, kind, subject, sent_at IS NULL AS unsent FROM alerts ORDER BY id"
    assert query(database, alerts).to_numpy().tolist() == calm.query(alerts).to_numpy().tolist()
    assert len(list(tmp_path.glob("mail/*.eml"))) == len(list(calm.home.glob("mail/*.eml"))) == 1
