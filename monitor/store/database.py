"""Connections and transactions, alike on SQLite and PostgreSQL."""

import os
import sqlite3
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, NullPool, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError

from monitor.errors import DatabaseError, InputError, UnreachableError
from monitor.store import sqlite_files

__all__ = ["Connection", "Database"]

_BUSY_TIMEOUT_SECONDS = 600
_READER_GRACE_SECONDS = 0.25  # for a worker to end its reading, before which the log cannot be moved
_WRITE_LOCK_ID = 0x636C6E77
_DURABLY = ("synchronous = FULL", "wal_autocheckpoint = 1000")  # SQLite's defaults
_WITHOUT_WAITING = ("synchronous = NORMAL", "wal_autocheckpoint = 0")
# Without keepalives, a server that vanishes leaves its clients waiting for hours.
_POSTGRES_DEFAULTS = {
    "connect_timeout": "10",
    "application_name": "clnmon",
    "client_encoding": "utf8",
    "keepalives_idle": "30",
    "keepalives_interval": "10",
    "keepalives_count": "3",
}
# The server must free the locks of a machine that has died, and must not end a session for being idle.
_SESSION_SETTINGS = """
    SELECT set_config(name, wanted, false) FROM pg_settings JOIN (VALUES
        ('tcp_keepalives_idle', '15'), ('tcp_keepalives_interval', '5'), ('tcp_keepalives_count', '3'),
        ('idle_session_timeout', '0')) AS ours (name, wanted) USING (name)"""
_REFUSALS = ("authentication failed", "no password supplied", "pg_hba.conf", "does not exist", "invalid ")
_URL_ADVICE = (
    "database_url is not a URL such as postgresql://user:password@host/name."
    " In a password, write @ as %40 and % as %25."
)


class Database:
    """A SQLite file, by path or URL, or a PostgreSQL database. A relative path starts from `folder`."""

    def __init__(self, url: str | Path, folder: Path = Path()) -> None:
        self.url = URL.create("sqlite", database=str(url)) if isinstance(url, Path) else _parse(url)
        # A run sets this, to be asked at the start of each write whether it still holds the run lock.
        self.fence: Callable[[Connection], None] | None = None
        self.file: Path | None = None
        self.is_read_only = False  # of a SQLite file that this user may not write
        self._checkpoint: threading.Thread | None = None
        backend = self.url.get_backend_name()
        self.is_sqlite = backend == "sqlite"
        if self.is_sqlite:
            if self.url.database in (None, "", ":memory:"):
                raise InputError("database_url names no file. Write it as sqlite:////path/to/clnmon.db.")
            self.file = Path(os.path.realpath(folder / os.path.expanduser(str(self.url.database))))
            self.url = URL.create("sqlite", database=str(self.file))
            self.is_read_only = sqlite_files.is_read_only(self.file)
            if self.is_read_only:
                connect = partial(sqlite_files.connect_read_only, self.file)
                self.engine = create_engine(self.url, creator=connect, poolclass=NullPool)
            else:
                self.engine = create_engine(self.url, connect_args={"timeout": _BUSY_TIMEOUT_SECONDS})
            event.listen(self.engine, "connect", _configure_sqlite)
        elif backend in ("postgres", "postgresql"):
            self.url = self.url.set(drivername="postgresql+psycopg")
            unset = {key: value for key, value in _POSTGRES_DEFAULTS.items() if key not in self.url.query}
            self.engine = create_engine(self.url, pool_pre_ping=True, connect_args=unset)
            event.listen(self.engine, "connect", _configure_postgres)
        else:
            raise InputError(f"database_url names '{backend}'. Use sqlite or postgresql.")

    @property
    def name(self) -> str:
        """Where the data is, for messages: never with a password."""
        if self.file:
            return str(self.file)
        url = self.url
        bare = URL.create("postgresql", url.username, None, url.host, url.port, url.database)
        return bare.render_as_string()

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """One snapshot, which neither waits for a writer nor holds one up."""
        with self.explaining_errors(), self.engine.connect() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN")
            else:
                connection.execution_options(isolation_level="REPEATABLE READ")
            with sqlite_files.unchanged_while_read(_driver(connection)):
                yield connection

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """One transaction, committed whole or not at all. Writers take turns, so keep it short."""
        with self._write(_DURABLY) as connection:
            yield connection

    @contextmanager
    def _write(self, pragmas: Sequence[str]) -> Iterator[Connection]:
        self._await_checkpoint()
        if self.is_read_only:
            raise DatabaseError(f"Cannot write to {self.name}: the file and its folder must be writable.")
        with (
            self.explaining_errors(),
            self.engine.connect() as connection,
            self._turn_to_write(_driver(connection)),
            connection.begin(),
        ):
            if self.is_sqlite:
                for pragma in (*pragmas, "cache_size = -65536"):  # for the index pages that it touches
                    connection.exec_driver_sql(f"PRAGMA {pragma}").close()
                # SQLite ignores the busy timeout when a reading transaction starts to write.
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            else:
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_WRITE_LOCK_ID})")
            if self.fence:
                self.fence(connection)
            yield connection

    @contextmanager
    def write_results(self) -> Iterator[Connection]:
        """`write` for what can be derived again, so that a power cut may cost the transaction.

        On SQLite it does not wait for the disk: a thread moves the log into the file while the run goes on.
        """
        with self._write(_WITHOUT_WAITING) as connection:
            yield connection
        if self.is_sqlite:
            self._checkpoint = threading.Thread(target=self._move_log_into_file)
            self._checkpoint.start()

    def _move_log_into_file(self) -> None:
        # If this fails the rows stay in the log, and the next write meets the fault and names it.
        with (
            suppress(DatabaseError, sqlite3.Error),
            # Not a connection of the pool, whose cache the run needs.
            closing(sqlite3.connect(str(self.file), timeout=_READER_GRACE_SECONDS)) as driver,
            self._turn_to_write(driver),
        ):
            driver.execute("PRAGMA wal_checkpoint(FULL)").fetchall()

    def _await_checkpoint(self) -> None:
        if self._checkpoint:
            self._checkpoint.join()

    def _turn_to_write(self, driver: Any) -> AbstractContextManager[None]:
        if self.file and sqlite_files.has_log_reset_bug(sqlite3.sqlite_version_info):
            return sqlite_files.sole_writer(self.file, driver, _BUSY_TIMEOUT_SECONDS)
        return nullcontext()

    @contextmanager
    def explaining_errors(self) -> Iterator[None]:
        """Turn the errors of SQLAlchemy and of the driver beneath it into messages for the user."""
        try:
            yield
        except (DBAPIError, self.engine.dialect.loaded_dbapi.Error) as error:
            raise self._explain(getattr(error, "orig", None) or error) from error

    def _explain(self, error: BaseException) -> DatabaseError:
        cause = (str(error).strip().splitlines() or [type(error).__name__])[0].rstrip(".")
        code = getattr(error, "sqlite_errorname", None) or getattr(error, "sqlstate", None) or ""
        if code in ("SQLITE_FULL", "53100"):
            return DatabaseError(f"The disk that holds {self.name} is full. Free some space and run again.")
        if code.startswith("SQLITE_IOERR"):
            return DatabaseError(f"Cannot read or write {self.name} ({cause}). Is the disk full?")
        if code.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
            return DatabaseError(f"{self.name} is damaged or is no database ({cause}). Restore a backup.")
        if code.startswith(("SQLITE_CANTOPEN", "SQLITE_READONLY")):
            return DatabaseError(f"Cannot use {self.name} ({cause}). Its folder must exist and be writable.")
        if code.startswith("SQLITE_BUSY"):
            return DatabaseError(f"Another program keeps a write open on {self.name}. Commit or close it.")
        dbapi = self.engine.dialect.loaded_dbapi
        connection_failed = not code and isinstance(error, dbapi.OperationalError) and not self.is_sqlite
        if connection_failed and any(words in cause for words in _REFUSALS):
            return DatabaseError(f"{self.name} refused the connection: {cause}. Check database_url.")
        if connection_failed or code.startswith(("08", "57P")):
            return UnreachableError(f"The database {self.name} cannot be reached: {cause}.")
        return DatabaseError(f"The database {self.name} reported: {cause}.")

    def close(self) -> None:
        self._await_checkpoint()
        self.engine.dispose()


def _driver(connection: Connection) -> Any:
    return connection.connection.driver_connection


def _parse(text: str) -> URL:
    try:
        url = make_url(text.strip())
    except (ArgumentError, ValueError):
        raise InputError(_URL_ADVICE) from None
    if "@" in (url.host or "") or (url.password and "@" in (url.database or "")):
        raise InputError(_URL_ADVICE)  # the rest of the password would be taken for a host, and be shown
    return url


def _configure_postgres(connection: Any, _record: Any) -> None:
    connection.execute(_SESSION_SETTINGS)
    connection.commit()


def _configure_sqlite(connection: Any, _record: Any) -> None:
    connection.isolation_level = None  # `read` and `write` begin their own transactions
    connection.execute("PRAGMA cache_size = -8192")
    connection.execute("PRAGMA journal_size_limit = 67108864")  # so that a backfill leaves no huge log
