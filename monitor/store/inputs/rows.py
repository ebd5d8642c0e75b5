"""Stores, reads and withdraws imported data. A replaced row stays on record."""

from collections.abc import Collection, Sequence
from datetime import date, timedelta

import pandas as pd
from sqlalchemy import Connection, select

from monitor.findings import Finding
from monitor.store.bulk import read_among
from monitor.store.journal.importing import Stored, Submission, store_submission
from monitor.store.journal.withdrawals import withdraw
from monitor.store.operations.chores import Signature
from monitor.store.tables.inputs import KINDS, origin_of

__all__ = ["Stored", "read_rows", "store_rows", "withdraw_import"]

_SHORT_SPAN = timedelta(days=100)


def store_rows(
    connection: Connection,
    kind_name: str,
    rows: pd.DataFrame,
    origin: str,
    issues: Sequence[Finding] = (),
    sha256: str | None = None,
    update: Signature | None = None,
) -> Stored:
    """Make `rows`, which have the native columns and one row a key, the current ones.

    `origin` names the file or source, `sha256` is the file's, and `issues` are the rows that it set aside.
    With `update`, rows of terms change only the columns that they have.
    """
    is_pulled = origin.startswith(origin_of(""))
    submission = Submission(KINDS[kind_name], rows, origin, tuple(issues), sha256, update, is_pulled)
    return store_submission(connection, submission)


def withdraw_import(connection: Connection, import_id: int) -> tuple[int, int]:
    """Undo an import. Returns how many current rows it took away, and how many earlier ones came back."""
    effect = withdraw(connection, import_id, Signature()).effect
    return effect.removed.total() + effect.replaced.total(), effect.replaced.total() + effect.added.total()


def read_rows(
    connection: Connection,
    kind_name: str,
    first: date | None = None,
    last: date | None = None,
    subjects: Collection[str] | None = None,
) -> pd.DataFrame:
    """The current rows of one kind, in no particular order."""
    kind = KINDS[kind_name]
    table = kind.current
    query = select(*(table.c[name] for name in kind.columns))
    query = query if first is None else query.where(table.c.date >= first)
    query = query if last is None else query.where(table.c.date <= last)
    if subjects and first and last and last - first < _SHORT_SPAN and connection.dialect.name == "sqlite":
        # Given each day, SQLite finds many subjects' rows in the table itself, without the index.
        days = [first + timedelta(offset) for offset in range((last - first).days + 1)]
        query = query.where(table.c.date.in_(days))
    return read_among(
        connection, query, table.c[kind.subject], None if subjects is None else sorted(subjects)
    )
