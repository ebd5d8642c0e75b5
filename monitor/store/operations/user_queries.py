"""Runs a user's own query, which can read and do nothing else."""

import math
import re
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import date, datetime
from typing import Any

from sqlalchemy import inspect

from monitor.errors import DatabaseError, InputError, MonitorError, UnreachableError, nearest
from monitor.store.database import Database

_BATCH_ROWS = 5_000
_LONGEST_TIMEOUT_MS = 2**31 - 1  # that PostgreSQL takes
_READ_ONLY = "`clnmon sql` only reads: give it one SELECT statement."
_SQLITE_READS = {
    sqlite3.SQLITE_SELECT,
    sqlite3.SQLITE_READ,
    sqlite3.SQLITE_FUNCTION,
    sqlite3.SQLITE_RECURSIVE,
}
_SQLITE_PRAGMAS = {"table_info", "table_xinfo", "table_list", "index_list", "index_info", "integrity_check"}
_FIRST_WORD = re.compile(r"(?:\s|\(|--[^\n]*|/\*.*?\*/)*+(\w*)", re.DOTALL)
_WRITES = "insert update delete replace merge create drop alter truncate copy vacuum attach grant do call set"
_REFUSED = re.compile(
    "not authorized|authorization denied|read-?only|data-modifying|one statement|multiple comm"
)
_UNKNOWN_VIEW = re.compile(r'no such table: (\S+)|^relation "(.+)" does not exist')
_UNKNOWN_COLUMN = re.compile(r'no such column: (?:\w+\.)?(\w+)|^column "?(?:\w+\.)?(\w+)"? does not exist')
_STORED_TIME = re.compile(r"\d{4}-\d\d-\d\d( \d\d:\d\d:\d\d\.\d{6})?", re.ASCII)


class _Allowance:
    """The time that a query has left. It stands still while the caller writes rows out."""

    def __init__(self, seconds: float) -> None:
        self.seconds, self._deadline = seconds, time.monotonic() + seconds

    def is_spent(self) -> bool:
        return self.seconds > 0 and time.monotonic() >= self._deadline

    @contextmanager
    def paused(self) -> Iterator[None]:
        began = time.monotonic()
        try:
            yield
        finally:
            self._deadline += time.monotonic() - began

    def overrun(self) -> MonitorError:
        return MonitorError(
            f"The query was stopped after {self.seconds:g} seconds. Allow more with --timeout, or with "
            "sql_timeout_seconds in clnmon.toml; 0 is no limit."
        )


@contextmanager
def read_only_query(
    database: Database, query: str, timeout_seconds: float = 0
) -> Iterator[tuple[list[str], Iterator[list[Any]]]]:
    """The column names and a stream of rows, with the same types from both databases. 0 is no time limit."""
    found = _FIRST_WORD.match(query)
    verb = found[1].lower() if found else ""
    if not verb or verb in _WRITES.split():
        raise InputError(_READ_ONLY)
    execute = _execute_on_sqlite if database.is_sqlite else _execute_on_postgres
    convert = _from_sqlite if database.is_sqlite else _from_postgres
    allowance = _Allowance(timeout_seconds)

    def stream(cursor: Any, batch: list[Any]) -> Iterator[list[Any]]:
        while batch:
            rows = [list(map(convert, row)) for row in batch]
            with allowance.paused():
                yield from rows
            if len(batch) == _BATCH_ROWS and allowance.is_spent():
                raise allowance.overrun()
            batch = cursor.fetchmany(_BATCH_ROWS)

    try:
        with (
            database.read() as connection,
            execute(connection.connection.driver_connection, query, verb, allowance) as cursor,
        ):
            if cursor.description is None:
                raise InputError(_READ_ONLY)
            first = cursor.fetchmany(_BATCH_ROWS)  # so that most errors come before any output
            yield [column[0] for column in cursor.description], stream(cursor, first)
    except DatabaseError as error:
        if allowance.is_spent():
            raise allowance.overrun() from error
        cause = error.__cause__
        # Only the query's own errors come straight from the driver.
        if isinstance(error, UnreachableError) or hasattr(cause, "orig") or "reported" not in str(error):
            raise
        raise InputError(_advice(database, query, str(cause).splitlines()[0])) from error


def _authorize(action: int, subject: str | None, *_: str | None) -> int:
    describes = action == sqlite3.SQLITE_PRAGMA and (subject or "").lower() in _SQLITE_PRAGMAS
    # SQLite asks this when it first meets a table-valued function; it refuses real updates there itself.
    declares = action == sqlite3.SQLITE_UPDATE and subject == "sqlite_master"
    return sqlite3.SQLITE_OK if action in _SQLITE_READS or describes or declares else sqlite3.SQLITE_DENY


@contextmanager
def _execute_on_sqlite(driver: Any, query: str, _verb: str, allowance: _Allowance) -> Iterator[Any]:
    driver.set_authorizer(_authorize)
    driver.set_progress_handler(allowance.is_spent, 20_000)  # which also lets Python hear Ctrl-C
    try:
        with closing(driver.cursor()) as cursor:
            yield cursor.execute(query)
    finally:
        driver.set_authorizer(None)
        driver.set_progress_handler(None, 0)


@contextmanager
def _execute_on_postgres(driver: Any, query: str, verb: str, allowance: _Allowance) -> Iterator[Any]:
    """A server-side cursor streams, and takes nothing but a query. Neither path takes a second statement."""
    driver.execute("SET TRANSACTION READ ONLY; SET LOCAL cursor_tuple_fraction = 1")
    if allowance.seconds:
        milliseconds = math.ceil(min(1000 * allowance.seconds, _LONGEST_TIMEOUT_MS))
        driver.execute(f"SET LOCAL statement_timeout = {milliseconds}")
    describes = verb in ("explain", "show")
    with driver.cursor() if describes else driver.cursor(name="users_query") as cursor:
        yield cursor.execute(query, binary=describes)


def _from_sqlite(cell: Any) -> Any:
    """SQLite keeps dates and times as text."""
    if type(cell) is str and len(cell) in (10, 26) and _STORED_TIME.fullmatch(cell):
        try:
            return date.fromisoformat(cell) if len(cell) == 10 else datetime.fromisoformat(cell)
        except ValueError:
            return cell
    return cell


def _from_postgres(cell: Any) -> Any:
    return int(cell) if type(cell) is bool else cell  # SQLite has only 0 and 1


def _advice(database: Database, query: str, complaint: str) -> str:
    if _REFUSED.search(complaint):
        return _READ_ONLY
    message = f"The query failed: {complaint.rstrip('.')}."
    with database.read() as connection:
        schema = inspect(connection)
        views = sorted(schema.get_view_names())
        if unknown := _UNKNOWN_VIEW.search(complaint):
            valid, listing = views, "The views are"
        elif unknown := _UNKNOWN_COLUMN.search(complaint):
            named = [view for view in views if re.search(rf"\b{view}\b", query, re.IGNORECASE)]
            valid = list(dict.fromkeys(each["name"] for view in named for each in schema.get_columns(view)))
            listing = "The columns are"
        else:
            return message
    if match := nearest(unknown[1] or unknown[2], valid):
        message += f" Did you mean '{match}'?"
    return f"{message} {listing}: {', '.join(valid)}." if valid else message
