import sqlite3
import threading
from contextlib import closing
from datetime import date, timedelta

import pandas as pd
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import inspect

from monitor.errors import BusyError, DatabaseError, InputError, UnreachableError
from monitor.store.database import Database
from monitor.store.inputs import freshness
from monitor.store.inputs.freshness import Freshness, read_freshness
from monitor.store.inputs.rows import store_rows
from monitor.store.lock import is_held, run_lock
from monitor.store.schema import MIGRATIONS, known_revisions, read_revision, upgrade
from monitor.store.tables import metadata
from tests.support.command import query

COUNT = "SELECT COUNT(*) AS n FROM completed_days"


def add_day(connection, day):
    connection.exec_driver_sql(f"INSERT INTO completed_days VALUES ('2024-05-{day:02}', 1)")


def test_the_migrated_schema_equals_the_tables(database):
    with database.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []
        schema = inspect(connection)
        for table in metadata.tables.values():  # which Alembic does not compare
            keys = schema.get_pk_constraint(table.name)["constrained_columns"]
            assert keys == [column.name for column in table.primary_key]


def test_the_files_names_give_the_order_of_revisions():
    newest_first = [script.revision for script in ScriptDirectory(MIGRATIONS).walk_revisions()]
    assert known_revisions() == newest_first[::-1]


def test_an_old_database_is_migrated_and_a_sqlite_file_backed_up_first(database_url, tmp_path):
    with closing(Database(database_url)) as database:
        upgrade(database, "0001")
        with database.write() as connection:
            add_day(connection, 2)
        upgrade(database)
        upgrade(database)
        assert query(database, COUNT).n[0] == 1
        assert query(database, "SELECT * FROM runs").empty
    backups = list(tmp_path.glob("backups/*"))
    assert len(backups) == database.is_sqlite
    for file in backups:
        with closing(Database(file)) as old, old.read() as connection:
            assert (read_revision(connection), query(old, COUNT).n[0]) == ("0001", 1)


@pytest.mark.slow
def test_processes_that_start_together_create_one_schema(clnmon_on_both):
    clnmon_on_both.configure("")
    started = [clnmon_on_both.start("sql", COUNT, "--format", "csv") for _ in range(3)]
    assert [process.communicate() for process in started] == [("n\n0\n", "")] * 3


def test_a_newer_database_is_refused_untouched(database):
    with database.write() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    database.close()
    if database.file:
        with closing(sqlite3.connect(database.file)) as plain:
            plain.execute("PRAGMA journal_mode = DELETE")
    before = database.file and database.file.read_bytes()
    with pytest.raises(DatabaseError, match="newer version"):
        upgrade(database)
    assert query(database, "SELECT version_num FROM alembic_version").version_num[0] == "9999"
    database.close()
    assert before == (database.file and database.file.read_bytes())


def test_opening_and_reading_do_not_wait_for_a_writer_or_see_its_half(database, database_url):
    with closing(Database(database_url)) as reader:
        with database.write() as connection:
            add_day(connection, 2)
            upgrade(reader)
            assert query(reader, COUNT).n[0] == 0
        with reader.read() as snapshot:
            assert snapshot.exec_driver_sql(COUNT).scalar() == 1
            with database.write() as connection:
                add_day(connection, 3)
            assert snapshot.exec_driver_sql(COUNT).scalar() == 1


def test_a_writer_that_reads_first_is_not_overtaken(database):
    """SQLite would fail the first writer at once with "database is locked", whatever the timeout."""

    def second_writer():
        with database.write() as connection:
            add_day(connection, 10 + connection.exec_driver_sql(COUNT).scalar())

    second = threading.Thread(target=second_writer)
    with database.write() as connection:
        connection.exec_driver_sql(COUNT).scalar()
        second.start()
        second.join(0.3)
        add_day(connection, 2)
    second.join()
    assert list(query(database, "SELECT date FROM completed_days ORDER BY 1").date) == [
        "2024-05-02",
        "2024-05-11",
    ]


def test_one_run_at_a_time_while_other_writers_carry_on(database, database_url):
    with closing(Database(database_url)) as other:
        with run_lock(database):
            assert is_held(other, "run")
            with pytest.raises(BusyError), run_lock(other, 0):
                pass
            with other.write() as connection:
                add_day(connection, 2)
        assert not is_held(other, "run")
        with run_lock(other, 0), other.write() as connection:
            add_day(connection, 3)


def test_a_run_that_lost_its_lock_cannot_write_beside_its_successor(postgres):
    url = postgres.new_database(with_schema=True)
    with closing(Database(url)) as old, closing(Database(url)) as standby, run_lock(old):
        postgres.restart()
        with run_lock(standby, 0):
            with pytest.raises(DatabaseError, match="lost its lock"), old.write() as connection:
                add_day(connection, 2)
            with standby.write() as connection:
                add_day(connection, 3)
        assert list(query(old, "SELECT date FROM completed_days").date) == ["2024-05-03"]


def test_the_drivers_own_errors_are_explained(database):
    with pytest.raises(DatabaseError, match="nowhere"), database.write() as connection:
        add_day(connection, 2)
        connection.connection.cursor().execute("INSERT INTO nowhere VALUES (1)")
    assert query(database, COUNT).n[0] == 0


def test_a_full_disk_and_a_damaged_file_are_named(tmp_path):
    with (
        pytest.raises(DatabaseError, match="is full"),
        Database(tmp_path / "a?b%20.db").write() as connection,
    ):
        connection.exec_driver_sql("PRAGMA max_page_count = 5")
        connection.exec_driver_sql("CREATE TABLE big AS SELECT zeroblob(1000000)")
    assert (tmp_path / "a?b%20.db").exists()
    (tmp_path / "text.db").write_text("date,entity\n" * 100)
    with pytest.raises(DatabaseError, match="is no database"):
        upgrade(Database(tmp_path / "text.db"))


@pytest.mark.parametrize(
    ("url", "error"),
    [
        ("postgresql://me:hunter2@/db?host={folder}", UnreachableError),
        ("postgres://me@/db?host={folder}&password=hunter2", UnreachableError),
        ("postgresql://me:a@hunter2@localhost/db", InputError),
        ("postgresql://me:hunter2/db", InputError),
        ("host=localhost password=hunter2", InputError),
        ("mysql://me:hunter2@localhost/db", InputError),
    ],
)
def test_no_message_shows_a_password(tmp_path, url, error):
    with pytest.raises(error) as caught:
        upgrade(Database(url.format(folder=tmp_path)))
    assert "hunter2" not in str(caught.value)


def test_freshness_is_by_source_and_by_curve(database, monkeypatch):
    last = date(2024, 5, 3)
    long_ago = last - timedelta(days=90)
    cds = {"date": [long_ago, last - timedelta(1), last], "source": ["old", "ice", "ice"], "spread_bp": 50.0}
    rates = {"date": [last, long_ago], "curve": ["EUR", "SEK"], "rate_pct": 1.0, "type": "zero"}
    with database.write() as connection:
        store_rows(connection, "cds", pd.DataFrame(cds | {"entity": "A", "tenor": "5Y"}), "test")
        store_rows(connection, "curves", pd.DataFrame(rates | {"tenor": "1Y"}), "test")
        curves = [Freshness("curves", "EUR", last), Freshness("curves", "SEK", long_ago)]
        live = Freshness("cds", "ice", last)
        assert read_freshness(connection) == [live, Freshness("cds", "old", long_ago), *curves]
        monkeypatch.setattr(freshness, "_RECENT_ROWS", 1)
        assert read_freshness(connection) == [live, *curves]
