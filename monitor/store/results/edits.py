"""Writes derived rows. Only those that differ are touched, so each names the run that last changed it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection, Table, insert, select

from monitor.store.bulk import compare, conform, delete_keys, insert_frame, read_among
from monitor.store.tables.results import credit_keys, note_keys


@dataclass(frozen=True)
class Edit:
    """What turns a table's stored rows into the wanted ones. A changed row is removed and added."""

    table: Table
    removed: pd.DataFrame
    added: pd.DataFrame
    outdated: pd.DataFrame | None = None  # the removed rows, whole

    def touched(self, column: str) -> np.ndarray:
        return np.union1d(self.removed[column], self.added[column]).astype(np.int64)

    def apply(self, connection: Connection, run_id: int) -> None:
        delete_keys(connection, self.table, self.removed)
        insert_frame(connection, self.table, self.added.assign(run_id=run_id))


def edit_between(table: Table, stored: pd.DataFrame, wanted: pd.DataFrame) -> Edit:
    keys = table.primary_key.columns.keys()
    values = [name for name in table.c.keys() if name not in (*keys, "run_id")]  # noqa: SIM118
    wanted = conform(wanted, table, [*keys, *values])
    position, differs = compare(wanted, stored, keys, values)
    outdated = np.ones(len(stored), dtype=bool)
    outdated[position[~differs]] = False
    going = stored[outdated]
    return Edit(table, going[keys], wanted if differs.all() else wanted[differs], going)


def edit_days(
    connection: Connection,
    table: Table,
    wanted: pd.DataFrame,
    first: date,
    last: date,
    keys: Sequence[int] | None = None,
) -> Edit:
    """To make `wanted` all the rows of these days for the notes or credits `keys`; None means any."""
    return edit_between(table, read_days(connection, table, first, last, keys), wanted)


def read_days(
    connection: Connection,
    table: Table,
    first: date,
    last: date,
    keys: Sequence[int] | None = None,
    columns: Sequence[str] = (),
) -> pd.DataFrame:
    query = select(*(table.c[name] for name in columns)) if columns else select(table)
    subject = list(table.primary_key)[1]
    return read_among(connection, query.where(table.c.date.between(first, last)), subject, keys)


def register_notes(connection: Connection, note_ids: Collection[str]) -> dict[str, int]:
    """The key of every note that ever had one, these among them."""
    return {
        name: key for (name,), key in _register(connection, note_keys, {(name,) for name in note_ids}).items()
    }


def register_credits(
    connection: Connection, series: Collection[tuple[str, ...]]
) -> dict[tuple[str, ...], int]:
    """The same for each entity, tier and currency."""
    return _register(connection, credit_keys, series)


def _register(connection: Connection, table: Table, names: Collection[Any]) -> dict[Any, int]:
    key, *columns = (column for column in table.c if not column.nullable)

    def known() -> dict[Any, int]:
        return {tuple(row[1:]): row[0] for row in connection.execute(select(key, *columns))}

    keys = known()
    # Numbered here rather than by a sequence, which a rolled-back run would advance.
    numbered = enumerate(sorted(set(names) - keys.keys()), max(keys.values(), default=0) + 1)
    labels = [key.name, *(column.name for column in columns)]
    if not (rows := [dict(zip(labels, (number, *name), strict=True)) for number, name in numbered]):
        return keys
    connection.execute(insert(table), rows)
    return known()
