"""The journal's entry for each import: where it came from, and all the rows and names that it held."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import pandas as pd
from sqlalchemy import ColumnElement, Connection, func, insert, select

from monitor.store.bulk import conform
from monitor.store.clock import utc_now
from monitor.store.journal.blocks import digest_of, keep_blocks, pack_json, pack_rows, read_block, unpack_rows
from monitor.store.journal.names import SPACE_OF_COLUMN, Meanings, Names, Space, names_in
from monitor.store.tables.inputs import KINDS, InputKind, imports
from monitor.store.tables.journal import import_contents


@dataclass(frozen=True)
class Entry:
    """Blocks are given by their digests, and those of rows by month. An entry without dates has None.

    `columns` are those that a file of terms had. With `is_update` the import changes only these. An entry
    `is_reconstructed` if it may lack the rows that its import found stored already.
    """

    id: int
    kind: InputKind
    origin: str
    sha256: str | None
    names_block: str
    row_blocks: Mapping[str, str]
    first_date: date | None
    last_date: date | None
    columns: tuple[str, ...] = ()
    is_update: bool = False
    is_reconstructed: bool = False

    @property
    def label(self) -> str:
        return f"import {self.id} ({self.origin})"

    def spans(self, first: date, last: date) -> bool:
        """Whether it has dates from `first` or before to `last` or after."""
        return bool(
            self.first_date and self.last_date and self.first_date <= first and last <= self.last_date
        )

    def overlaps(self, other: "Entry") -> bool:
        """In time. Undated kinds always do."""
        if other.first_date is None or other.last_date is None:
            return not self.kind.dated
        return self.spans(other.last_date, other.first_date)

    def read_names(self, connection: Connection) -> Names:
        stored = json.loads(read_block(connection, self.names_block))
        return {Space(space): names for space, names in stored.items()}

    def read_rows(self, connection: Connection, month: str) -> pd.DataFrame:
        return unpack_rows(self.kind, read_block(connection, self.row_blocks[month]))


@dataclass(frozen=True)
class Draft:
    """An entry that is not stored yet, with the contents of its blocks."""

    entry: Entry
    names: Names
    contents: list[bytes]

    @classmethod
    def of(cls, import_id: int, kind: InputKind, origin: str, rows: pd.DataFrame, **more: Any) -> "Draft":
        """`rows` are conformed and sorted by their keys. `more` are other fields of the entry."""
        names, blocks = names_in(rows), pack_rows(kind, rows)
        packed_names = pack_names(names)
        first, last = (rows["date"].iloc[at].date() if kind.dated and len(rows) else None for at in (0, -1))
        digests = {month: digest_of(content) for month, content in blocks.items()}
        entry = Entry(import_id, kind, origin, None, digest_of(packed_names), digests, first, last)
        return cls(replace(entry, **more), names, [packed_names, *blocks.values()])


def pack_names(names: Names) -> bytes:
    return pack_json({str(space): sorted(names[space]) for space in Space})


def next_import_id(connection: Connection) -> int:
    """Not from a sequence, which a dry run would advance."""
    return (connection.scalar(select(func.max(imports.c.id))) or 0) + 1


def add_import(connection: Connection, draft: Draft, added: int, replaced: int) -> None:
    entry = draft.entry
    connection.execute(
        insert(imports).values(
            id=entry.id,
            kind=entry.kind.name,
            origin=entry.origin,
            imported_at=utc_now(),
            rows_added=added,
            rows_replaced=replaced,
        )
    )
    keep_blocks(connection, draft.contents)
    add_entry(connection, entry)


def add_entry(connection: Connection, entry: Entry) -> None:
    connection.execute(
        insert(import_contents).values(
            import_id=entry.id,
            sha256=entry.sha256,
            names_block=entry.names_block,
            row_blocks=json.dumps(entry.row_blocks),
            first_date=entry.first_date,
            last_date=entry.last_date,
            given_columns=" ".join(entry.columns),
            is_update=int(entry.is_update),
            is_reconstructed=int(entry.is_reconstructed),
        )
    )


def standing_entries(
    connection: Connection,
    kind: InputKind | None = None,
    from_id: int = 0,
    ids: Collection[int] | None = None,
) -> list[Entry]:
    """Of the imports that have not been withdrawn, oldest first."""
    conditions: list[ColumnElement[bool]] = [imports.c.withdrawn_at.is_(None), imports.c.id >= from_id]
    conditions += [] if kind is None else [imports.c.kind == kind.name]
    conditions += [] if ids is None else [imports.c.id.in_(ids)]
    query = select(imports.c.kind, imports.c.origin, import_contents).join_from(
        imports, import_contents, imports.c.id == import_contents.c.import_id
    )
    return [
        Entry(
            row.import_id,
            KINDS[row.kind],
            row.origin,
            row.sha256,
            row.names_block,
            json.loads(row.row_blocks),
            row.first_date,
            row.last_date,
            tuple(row.given_columns.split()),
            bool(row.is_update),
            bool(row.is_reconstructed),
        )
        for row in connection.execute(query.where(*conditions).order_by(imports.c.id))
    ]


def share_a_subject(connection: Connection, entry: Entry, names: Names, meanings: Meanings) -> bool:
    """Whether the entry is about one of `names`. Where subjects are not matched, it is taken to be."""
    if (space := subject_space(entry.kind)) is None or not names[space]:
        return True
    known = meanings[space]
    ours, theirs = (
        {known.get(name, name) for name in each[space]} for each in (entry.read_names(connection), names)
    )
    return not ours.isdisjoint(theirs)


def subject_space(kind: InputKind) -> Space | None:
    return SPACE_OF_COLUMN.get(kind.subject)


def in_stored_form(kind: InputKind, rows: pd.DataFrame) -> pd.DataFrame:
    """With all the kind's columns, blank text in keys, and in the order of the keys."""
    blank_keys = {key: "" for key in kind.keys if kind.current.c[key].type.python_type is str}
    rows = conform(rows, kind.current, kind.columns).fillna(blank_keys)
    return rows.sort_values(list(kind.keys), ignore_index=True)
