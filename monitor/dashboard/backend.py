"""What the pages need of a home. Whoever starts the dashboard supplies it."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from typing import Any

import pandas as pd
from flask import current_app

from monitor.alerts.book import Note
from monitor.errors import DatabaseError
from monitor.notes.explanation import Explanation
from monitor.store.database import Connection, Database
from monitor.store.schema import known_revisions, read_revision

Changes = Mapping[str, Any] | None


class NoSchemaError(DatabaseError):
    """Nothing has created the tables yet, and the dashboard never does."""


@dataclass(frozen=True)
class Backend:
    database: Database
    check_health: Callable[[], str | None]
    explain_note: Callable[[str, date | None, Changes], Explanation]
    revalue: Callable[[Collection[str], date, date, Changes, Collection[date]], pd.DataFrame]
    load_book: Callable[[Connection], list[Note]]
    stale_after_days: int
    simulated: bool
    version: str
    attribute: Callable[[date, date, Collection[str]], pd.DataFrame] | None = None

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """One snapshot of a database whose schema is this version's."""
        with self.database.read() as connection:
            found, known = read_revision(connection), known_revisions()
            if found is None:
                raise NoSchemaError("The database has no tables yet. `clnmon init` creates them.")
            if found not in known:
                raise DatabaseError("A newer version wrote this database. Upgrade cln-monitor here too.")
            if found != known[-1]:
                raise DatabaseError(
                    "An older version wrote this database. `clnmon run` brings it up to date."
                )
            yield connection


def backend() -> Backend:
    """That of the request in hand."""
    return current_app.extensions["backend"]
