"""Connections and transactions, alike on SQLite and PostgreSQL."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import Connection, create_engine, event, make_url, text
from sqlalchemy.exc import ArgumentError

from monitor.errors import InputError

__all__ = ["Connection", "Database"]

_BUSY_TIMEOUT_SECONDS = 120
_WRITE_LOCK_ID = 0x636C6E77


class Database:
    """A SQLite file or a PostgreSQL database, by URL."""

    def __init__(self, url: str) -> None:
        try:
            self.url = make_url(url)
        except ArgumentError:
            raise InputError("database_url is not a URL such as postgresql://user@host/name.") from None
        backend = self.url.get_backend_name()
        self.is_sqlite = backend == "sqlite"
        if self.is_sqlite:
            self.engine = create_engine(self.url, connect_args={"timeout": _BUSY_TIMEOUT_SECONDS})
            event.listen(self.engine, "connect", _configure_sqlite)
        elif backend in ("postgres", "postgresql"):
            self.url = self.url.set(drivername="postgresql+psycopg")
            self.engine = create_engine(self.url, pool_pre_ping=True, connect_args={"connect_timeout": 10})
        else:
            raise InputError(f"database_url names '{backend}'. Use sqlite or postgresql.")

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """One snapshot, which neither waits for a writer nor holds one up."""
        with self.engine.connect() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN")
            else:
                connection.execution_options(isolation_level="REPEATABLE READ")
            yield connection

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """One transaction, committed whole or not at all. Writers take turns, so keep it short."""
        with self.engine.begin() as connection:
            if self.is_sqlite:
                # SQLite ignores the busy timeout when a reading transaction starts to write.
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            else:
                connection.execute(text("SELECT pg_advisory_xact_lock(:id)"), {"id": _WRITE_LOCK_ID})
            yield connection

    def close(self) -> None:
        self.engine.dispose()


def _configure_sqlite(connection: Any, _record: Any) -> None:
    connection.isolation_level = None  # `read` and `write` begin their own transactions
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA cache_size = -65536")
