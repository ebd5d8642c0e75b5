"""Locks that die with their holder: a file lock beside a SQLite file, a session lock on PostgreSQL."""

import os
import sys
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Literal

from sqlalchemy import Connection

from monitor.errors import BusyError, DatabaseError
from monitor.store.database import Database

Purpose = Literal["run", "daemon"]

_ADVISORY_IDS = {"run": 0x636C6E72, "daemon": 0x636C6E64}
_POLL_SECONDS = 0.05


class Lock(ABC):
    @abstractmethod
    def hold(self) -> bool:
        """Take the lock if it is free. Says whether this process holds it now."""

    def hold_within(self, seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while not (held := self.hold()) and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)
        return held

    @abstractmethod
    def release(self) -> None: ...

    @abstractmethod
    def confirm(self, connection: Connection) -> None:
        """Raise, inside a write transaction, if the lock has been lost since it was taken."""


class _FileLock(Lock):
    def __init__(self, path: str) -> None:
        from filelock import FileLock

        self._path = path
        self._lock = FileLock(path, thread_local=False)

    def hold(self) -> bool:
        try:
            if not self._lock.is_locked:
                self._lock.acquire(blocking=False)
        except TimeoutError:
            return False
        except OSError as error:
            raise DatabaseError(f"Cannot take the lock {self._path}: {error.strerror}.") from error
        return True

    def release(self) -> None:
        self._lock.release()

    def confirm(self, connection: Connection) -> None:
        """Only the death of its holder takes a file lock away."""


class _SessionLock(Lock):
    def __init__(self, database: Database, lock_id: int) -> None:
        self._database, self._id = database, lock_id
        # The session also holds a random lock. While nobody else can take that one, the session is alive.
        self._token = int.from_bytes(os.urandom(7)) + 2**56
        self._session: Connection | None = None
        self._held = False

    def hold(self) -> bool:
        try:
            with self._database.explaining_errors():
                session = self._session or self._connect()
                ask = "SELECT true" if self._held else f"SELECT pg_try_advisory_lock({self._id})"
                self._held = session.exec_driver_sql(ask).scalar_one()
        except DatabaseError:
            self.release()
            raise
        return self._held

    def _connect(self) -> Connection:
        self._session = self._database.engine.connect().execution_options(isolation_level="AUTOCOMMIT")
        self._session.exec_driver_sql(f"SELECT pg_advisory_lock({self._token})")
        return self._session

    def release(self) -> None:
        session, self._session, self._held = self._session, None, False
        if session is not None:
            if not session.invalidated:
                # Closing alone would free the lock a moment later, when the server gets to it.
                with suppress(DatabaseError), self._database.explaining_errors():
                    session.exec_driver_sql("SELECT pg_advisory_unlock_all()")
                session.invalidate()
            session.close()

    def confirm(self, connection: Connection) -> None:
        if connection.exec_driver_sql(f"SELECT pg_try_advisory_xact_lock_shared({self._token})").scalar():
            raise DatabaseError(
                f"The run lost its lock on {self._database.name}, as happens when the server restarts,"
                " and has stopped writing. The next run carries on from there."
            )


def open_lock(database: Database, purpose: Purpose) -> Lock:
    if database.file:
        return _FileLock(f"{database.file}.{purpose}.lock")
    return _SessionLock(database, _ADVISORY_IDS[purpose])


@contextmanager
def run_lock(database: Database, wait_seconds: float = 0.5) -> Iterator[None]:
    """Be the only run on `database`. The default wait outlasts a holder that is dying or only looking."""
    lock = open_lock(database, "run")
    try:
        if not lock.hold_within(wait_seconds):
            raise BusyError(f"Another run holds {database.name}. Try again when it has finished.")
        database.fence = lock.confirm
        try:
            yield
        finally:
            database.fence = None
    finally:
        lock.release()


def is_held(database: Database, purpose: Purpose) -> bool:
    """Whether a live process holds the lock."""
    if not database.file:
        with database.read() as connection:
            return connection.exec_driver_sql(
                "SELECT count(*) > 0 FROM pg_locks l JOIN pg_database d ON d.oid = l.database"
                " WHERE locktype = 'advisory' AND granted AND datname = current_database()"
                f" AND classid = 0 AND objid = {_ADVISORY_IDS[purpose]}"
            ).scalar_one()
    if not os.path.exists(f"{database.file}.{purpose}.lock"):
        return False
    if database.is_read_only and sys.platform != "win32":
        return _is_locked_by_another(f"{database.file}.{purpose}.lock")
    lock = open_lock(database, purpose)
    try:
        return not lock.hold()
    finally:
        lock.release()


def _is_locked_by_another(path: str) -> bool:
    """For a reader, who may not open the file for writing as `FileLock` does."""
    import fcntl

    try:
        with open(path, "rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False
