"""A home's stored history as DataFrames. It only reads."""

import os
import tomllib
from contextlib import closing
from datetime import date
from pathlib import Path

import pandas as pd

from monitor.errors import DatabaseError, InputError, suggestion
from monitor.store.database import Database
from monitor.store.operations.user_queries import read_only_query
from monitor.store.operations.views import read_view, typed_frame, view_columns
from monitor.store.schema import read_revision


class History:
    """The views of docs/sql.md. Each call reads one snapshot, and holds nothing open afterwards.

    The database is `database_url`, else the one that the home's settings or CLNMON_DATABASE_URL name, else
    the home's own file.
    """

    def __init__(self, home: str | Path = ".", database_url: str | None = None) -> None:
        self._home = Path(home).expanduser().resolve()
        self._address = database_url or _configured_url(self._home) or self._home / "clnmon.db"
        with closing(Database(self._address, self._home)) as database:
            if database.file and not database.file.is_file():
                raise InputError(f"There is no history in {self._home}: {database.file.name} is missing.")
            with database.read() as connection:
                if read_revision(connection) is None:
                    raise DatabaseError(f"{database.name} has no history yet. `clnmon run` makes one.")
                self._columns = view_columns(connection)

    @property
    def views(self) -> list[str]:
        return sorted(self._columns)

    def read(
        self, view: str, first: date | str | None = None, last: date | str | None = None, **equal: object
    ) -> pd.DataFrame:
        """A view's rows from `first` to `last`. Other keywords pick by column: `note_id="A"`, or a list."""
        if view not in self._columns:
            raise InputError(f"There is no view '{view}'.{suggestion(view, self._columns)}")
        columns = self._columns[view]
        for name in (*equal, *["date"] * bool(first or last)):
            if name not in columns:
                raise InputError(f"The view {view} has no column '{name}'.{suggestion(name, columns)}")
        first_day, last_day = (None if day is None else pd.Timestamp(day).date() for day in (first, last))
        with closing(Database(self._address, self._home)) as database, database.read() as connection:
            return read_view(connection, view, {"date": (first_day, last_day)}, equal)

    def sql(self, query: str) -> pd.DataFrame:
        """The rows of one SELECT. Dates come as datetime64 from both databases."""
        with (
            closing(Database(self._address, self._home)) as database,
            read_only_query(database, query) as (columns, rows),
        ):
            return typed_frame(columns, list(rows))


def _configured_url(home: Path) -> str | None:
    if url := os.environ.get("CLNMON_DATABASE_URL"):
        return url
    settings = home / "clnmon.toml"
    try:
        return (
            tomllib.loads(settings.read_text("utf-8-sig")).get("database_url") if settings.exists() else None
        )
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"{settings} cannot be read: {error}. Pass database_url instead.") from None
