"""A home that its reader may not write, and writers that take turns."""

import os
import shutil
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing

import pytest

from monitor.errors import DatabaseError
from monitor.store import sqlite_files
from monitor.store.database import Database
from monitor.store.schema import upgrade
from tests.support.command import Clnmon
from tests.support.small_book import SmallBook

# Root ignores permission bits unless it gives up the capability to.
AS_A_READER = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-all"] if os.geteuid() == 0 else []
_COMMANDS = """
import shlex, sys
from jobs.cli.app import execute
for command in sys.argv[1:]:
    print("exit", execute(shlex.split(command)) or 0, flush=True)
"""


def as_reader(home, *commands):
    """The output of each command, on a home that cannot be written."""
    if AS_A_READER and not shutil.which("setpriv"):
        pytest.skip("root needs setpriv to be refused a write")
    paths = [home, *home.rglob("*")]
    for path in paths:
        path.chmod(0o555 if path.is_dir() else 0o444)
    try:
        assert subprocess.run([*AS_A_READER, "touch", home / "proof"], capture_output=True).returncode
        command = [*AS_A_READER, sys.executable, "-c", _COMMANDS, *commands]
        output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        return subprocess.run(command, env=os.environ | {"CLNMON_HOME": str(home)}, **output).stdout
    finally:
        for path in paths:
            path.chmod(0o755)


def statuses(output):
    return [int(line[5:]) for line in output.splitlines() if line.startswith("exit ")]


def test_status_sql_and_explain_work_on_a_read_only_home(tmp_path):
    home = SmallBook(Clnmon(tmp_path)).start().clnmon.home
    output = as_reader(home, "status", "sql 'SELECT COUNT(*) FROM note_history'", "explain A1", "run")
    assert statuses(output) == [0, 0, 0, 1], output
    assert "120" in output and "A1 on 2024-02-12" in output


@pytest.mark.slow
@pytest.mark.parametrize("writer", ["open", "crashed"])
def test_a_reader_sees_what_is_still_in_the_log(tmp_path, migrated_file, writer):
    home = tmp_path / "home"
    home.mkdir()
    with closing(sqlite3.connect(shutil.copy(migrated_file, home), isolation_level=None)) as connection:
        connection.execute("INSERT INTO applied_settings VALUES ('only in', 'the log')")
        if writer == "crashed":
            home = shutil.copytree(home, tmp_path / "copy", ignore=shutil.ignore_patterns("*-shm"))
        assert "the log" in as_reader(home, "sql 'SELECT * FROM applied_settings'")


@pytest.mark.slow
def test_a_read_only_home_of_an_older_version_is_read_from_a_copy(tmp_path):
    with closing(Database(tmp_path / "clnmon.db")) as database:
        upgrade(database, "0005")
    output = as_reader(tmp_path, "sql 'SELECT * FROM unwatched_notes'", "alerts drop")
    assert statuses(output) == [0, 1] and "temporary copy" in output, output


def test_a_reader_without_locks_notices_a_writer(tmp_path, migrated_file):
    file = tmp_path / "clnmon.db"
    shutil.copy(migrated_file, file)
    with (
        closing(sqlite_files.connect_read_only(file)) as reader,
        pytest.raises(DatabaseError, match="written while"),
        sqlite_files.unchanged_while_read(reader),
        closing(sqlite3.connect(file, isolation_level=None)) as writer,
    ):
        writer.execute("INSERT INTO applied_settings VALUES ('a', 'b')")


def test_the_versions_that_can_corrupt_the_log():
    affected, mended = [(3, 40, 1), (3, 44, 5), (3, 45, 9), (3, 51, 2)], [(3, 44, 6), (3, 50, 7), (3, 51, 3)]
    assert list(filter(sqlite_files.has_log_reset_bug, affected + mended)) == affected


def test_on_those_the_next_writer_waits_until_a_commit_has_returned(tmp_path, migrated_file, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 51, 2))
    first, second = (Database(tmp_path / "clnmon.db") for _ in range(2))
    shutil.copy(migrated_file, first.file)
    entered, overlaps = threading.Event(), []

    def write():
        with second.write():
            entered.set()

    def commit_slowly(driver):
        driver.commit()  # SQLite's own lock is free from here, while its checkpoint may still run
        other.start()
        overlaps.append(entered.wait(0.3))

    other = threading.Thread(target=write)
    monkeypatch.setattr(first.engine.dialect, "do_commit", commit_slowly)
    with first.write():
        pass
    other.join()
    assert overlaps == [False] and entered.is_set()
    first.close(), second.close()
