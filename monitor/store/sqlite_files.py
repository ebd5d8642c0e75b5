"""A SQLite file with a write-ahead log: reading it without the right to write, and writing it in turn."""

import os
import sqlite3
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from monitor.errors import DatabaseError

_FIXED_IN, _BACKPORTED_TO = (3, 51, 3), ((3, 44, 6), (3, 50, 7))
_WITHOUT_LOCKS = "win32-none" if sys.platform == "win32" else "unix-none"


def is_read_only(file: Path) -> bool:
    return os.path.isfile(file) and not (os.access(file, os.W_OK) and os.access(file.parent, os.W_OK))


class _Unlocked(sqlite3.Connection):
    """Takes no locks, so it must see for itself that no writer has changed the file under it."""

    file: Path
    stamp: tuple[int, int]


def _stamp(file: Path) -> tuple[int, int]:
    status = file.stat()
    return status.st_mtime_ns, status.st_size


def connect_read_only(file: Path) -> sqlite3.Connection:
    """Even a reader of the log creates its index beside the file, unless a writer has that open already."""
    address = f"{file.as_uri()}?mode=ro"
    has_log, has_index, has_journal = (os.path.exists(f"{file}-{end}") for end in ("wal", "shm", "journal"))
    if (has_log and has_index) or has_journal:
        return sqlite3.connect(address, uri=True, check_same_thread=False)
    address += f"&vfs={_WITHOUT_LOCKS}" if has_log else "&immutable=1"
    stamp = _stamp(file)
    connection = sqlite3.connect(address, uri=True, check_same_thread=False, factory=_Unlocked)
    connection.file, connection.stamp = file, stamp
    connection.execute("PRAGMA locking_mode = EXCLUSIVE")  # keeps the log's index in memory
    return connection


@contextmanager
def unchanged_while_read(driver: object) -> Iterator[None]:
    try:
        yield
    finally:
        if isinstance(driver, _Unlocked) and _stamp(driver.file) != driver.stamp:
            raise DatabaseError(f"{driver.file} was written while it was being read. Try again.")


def has_log_reset_bug(version: tuple[int, int, int]) -> bool:
    """A commit that meets another connection's checkpoint can corrupt the file (sqlite.org/wal.html)."""
    return version < _FIXED_IN and not any(
        fix[:2] == version[:2] and version >= fix for fix in _BACKPORTED_TO
    )


@contextmanager
def sole_writer(file: Path, driver: sqlite3.Connection, timeout_seconds: float) -> Iterator[None]:
    """SQLite lets the next writer in before a commit's checkpoint has ended. This lock does not."""
    if driver.execute("PRAGMA journal_mode").fetchone()[0] != "wal":
        yield
        return
    from filelock import FileLock

    # Whoever may write the database may take the lock.
    lock = FileLock(f"{file}.write.lock", mode=stat.S_IMODE(file.stat().st_mode))
    try:
        lock.acquire(timeout_seconds, poll_interval=0.01)
    except TimeoutError:
        raise DatabaseError(f"Another clnmon keeps a write open on {file}.") from None
    except OSError as error:
        raise DatabaseError(f"Cannot take the lock {lock.lock_file}: {error.strerror}.") from error
    try:
        yield
    finally:
        lock.release()
