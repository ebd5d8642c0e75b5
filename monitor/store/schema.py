"""Brings a database to the newest revision."""

import logging
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path
from typing import Any

from sqlalchemy import Connection

from monitor.errors import DatabaseError
from monitor.store.database import Database

_PACKAGED = Path(__file__).parent / "migrations"
MIGRATIONS = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[2] / "migrations"

_WAIT_SECONDS = 10.0
_PAGE_BYTES = 16_384  # rows of results are wide, and go in a sixth faster than with SQLite's 4,096

log = logging.getLogger(__name__)


def known_revisions() -> list[str]:
    """Oldest first. Read from the files' names, which spares every command the import of Alembic."""
    return sorted(file.name.partition("_")[0] for file in (MIGRATIONS / "versions").glob("[0-9]*.py"))


def read_revision(connection: Connection) -> str | None:
    """None for a database that has no schema yet."""
    if connection.dialect.name == "sqlite":
        versioned = "SELECT 1 FROM sqlite_master WHERE name = 'alembic_version'"
    else:
        versioned = "SELECT to_regclass('alembic_version')"
    if not connection.exec_driver_sql(versioned).scalar():
        return None
    return connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()


def upgrade(database: Database, revision: str = "head", shared: bool = True) -> None:
    """Migrate, after a backup if it is a SQLite file with a schema. A newer schema is refused untouched.

    A SQLite file that is not `shared` with other processes, such as a backup, stays one plain file.
    """
    known = known_revisions()
    wanted = known[-1] if revision == "head" else revision
    with database.read() as connection:
        found = read_revision(connection)
    if found is not None and found not in known:
        raise DatabaseError(
            f"{database.name} was written by a newer version of cln-monitor: its schema is {found}, and this"
            f" version knows up to {known[-1]}. Nothing was changed. Upgrade cln-monitor."
        )
    if database.is_sqlite and shared and not database.is_read_only:
        _use_write_ahead_log(database)
    if found != wanted:
        _migrate(database, found, wanted)


@contextmanager
def at_newest_revision(database: Database) -> Iterator[Database]:
    """The database, migrated; or if it is a read-only file, a migrated copy that is read-only too."""
    with database.read() as connection:
        is_older = read_revision(connection) in known_revisions()[:-1]
    if not (database.is_read_only and is_older):
        upgrade(database)
        yield database
        return
    from tempfile import TemporaryDirectory

    from monitor.store.backup import back_up_sqlite

    log.warning("%s is read-only and of an older version, so a temporary copy is read.", database.name)
    with TemporaryDirectory() as folder:
        back_up_sqlite(database, Path(folder, "read-only copy.db"))
        with closing(Database(Path(folder, "read-only copy.db"))) as copy:
            _migrate(copy, None, known_revisions()[-1], backs_up=False)
            copy.is_read_only = True
            yield copy


def _use_write_ahead_log(database: Database) -> None:
    """The mode in which readers and the writer never block each other. The file remembers it."""
    deadline = time.monotonic() + _WAIT_SECONDS
    with database.explaining_errors(), database.engine.connect() as connection:
        driver: Any = connection.connection.driver_connection
        while True:
            try:
                driver.execute(f"PRAGMA page_size = {_PAGE_BYTES}")  # only a new file heeds it
                driver.execute("PRAGMA journal_mode = WAL").fetchall()
                return
            except sqlite3.OperationalError as error:
                if error.sqlite_errorname.startswith("SQLITE_READONLY"):
                    return  # such as a backup, which can still be queried
                # The switch ignores the busy timeout when two processes make it at once.
                if error.sqlite_errorname != "SQLITE_BUSY" or time.monotonic() > deadline:
                    raise
                time.sleep(0.05)


def _migrate(database: Database, found: str | None, wanted: str, backs_up: bool = True) -> None:
    from alembic import command
    from alembic.config import Config

    from monitor.store.backup import back_up_sqlite
    from monitor.store.lock import run_lock

    config = Config()
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    # A run of the older version must not have its tables changed under it.
    with run_lock(database, _WAIT_SECONDS) if found else nullcontext(), database.write() as connection:
        found = read_revision(connection)  # another process may have got here first
        if found == wanted:
            return
        if found and database.file and backs_up:
            name = f"{database.file.stem}-schema-{found}-{time.strftime('%Y%m%d-%H%M%S')}.db"
            backup = database.file.parent / "backups" / name
            back_up_sqlite(database, backup)
            log.warning(
                "Upgrading the schema from %s to %s. The old one is kept as %s", found, wanted, backup
            )
        config.attributes["connection"] = connection
        command.upgrade(config, wanted)
