"""Reads from the user's own database, which is never written to."""

import re
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Date, NullPool, bindparam, create_engine, make_url, text
from sqlalchemy.exc import ArgumentError, NoSuchModuleError, SQLAlchemyError

from monitor.errors import MonitorError

_QUERY = re.compile(r"(?:\s|\(|--[^\n]*|/\*.*?\*/)*+(select|with|values|table)\b", re.I | re.S)
_TEXT_OR_COMMENT = re.compile(r"'[^']*'|\"[^\"]*\"|--[^\n]*|/\*.*?\*/", re.S)
_PARAMETER = re.compile(r"(?<![:\w\\]):(\w+)")
_BATCH_ROWS = 5_000


def parameters_of(query: str) -> set[str]:
    return set(_PARAMETER.findall(_TEXT_OR_COMMENT.sub(" ", query)))


class OutsideDatabase:
    """Any database that SQLAlchemy has a driver for. A relative SQLite path starts from `folder`."""

    def __init__(self, url: str, password: str | None, folder: Path) -> None:
        try:
            parsed = make_url(url.strip())
        except (ArgumentError, ValueError):
            parsed = None
        # After a bare @ the rest of a password would be taken for the host, and be shown.
        if parsed is None or (parsed.password and "@" in f"{parsed.host}{parsed.database}"):
            raise MonitorError(
                "its url is not one such as postgresql://user@host/name. Write @ in a password as %40"
            )
        if parsed.get_backend_name() == "sqlite":
            file = (folder / Path(parsed.database or "").expanduser()).resolve()
            parsed = URL.create("sqlite", database=file.as_uri(), query={"mode": "ro", "uri": "true"})
        elif parsed.drivername in ("postgres", "postgresql"):
            parsed = parsed.set(drivername="postgresql+psycopg")
        self._url = parsed.set(password=password) if password and parsed.username else parsed

    @property
    def secrets(self) -> tuple[str, ...]:
        in_query = (
            str(value)
            for key, value in self._url.query.items()
            if key.lower() in ("password", "pwd", "odbc_connect")
        )
        return (self._url.password or "", *in_query)

    def rows(
        self, query: str, days: Mapping[str, date], connect_seconds: float, total_seconds: float
    ) -> Iterator[Mapping[Any, Any]]:
        """`days` are the values of the query's `:name` parameters."""
        query = query.strip().rstrip(";")
        if not _QUERY.match(query) or ";" in _TEXT_OR_COMMENT.sub(" ", query).rstrip().rstrip(";"):
            raise MonitorError("its query must be one SELECT statement")
        statement = text(_spelled_for_sqlalchemy(query)).bindparams(
            *(bindparam(name, day, Date) for name, day in days.items())
        )
        try:
            with self._read_only(connect_seconds, total_seconds) as connection:
                result = connection.execution_options(yield_per=_BATCH_ROWS).execute(statement)
                names = list(result.keys())
                if twice := next((name for name in names if names.count(name) > 1), None):
                    raise MonitorError(f"its query returns two columns called '{twice}'")
                yield from result.mappings()
        except (ImportError, NoSuchModuleError) as error:
            raise MonitorError(f"no driver for {self._url.drivername} is installed: {error}") from None
        except SQLAlchemyError as error:
            cause = str(getattr(error, "orig", None) or error).strip().partition("\n")[0]
            raise MonitorError(f"the database reported: {cause}") from None

    @contextmanager
    def _read_only(self, connect_seconds: float, total_seconds: float) -> Iterator[Connection]:
        """Whatever the database, the transaction is rolled back at the end."""
        backend, deadline = self._url.get_backend_name(), time.monotonic() + total_seconds
        waits = {
            "sqlite": {"timeout": connect_seconds},
            "postgresql": {"connect_timeout": max(round(connect_seconds), 1)},
        }
        engine = create_engine(self._url, poolclass=NullPool, connect_args=waits.get(backend, {}))
        with engine.connect() as connection:
            if backend == "sqlite":
                driver: Any = connection.connection.driver_connection
                driver.set_progress_handler(lambda: time.monotonic() > deadline, 100_000)
            elif backend in ("postgresql", "mysql", "mariadb", "oracle"):
                connection.exec_driver_sql("SET TRANSACTION READ ONLY")
            if backend == "postgresql":
                connection.exec_driver_sql(f"SET LOCAL statement_timeout = {int(total_seconds * 1000) + 1}")
            yield connection


def _spelled_for_sqlalchemy(query: str) -> str:
    """It would take a colon in text or a comment for a parameter, and miss the parameter in `:to::date`."""
    query = _TEXT_OR_COMMENT.sub(lambda found: found[0].replace(":", r"\:"), query)
    return re.sub(r"(?<![:\w\\])(:\w+)(?=::)", r"(\1)", query)
