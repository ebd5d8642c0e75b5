"""Packs an import's rows into compressed blocks, one a month.

A block is known by its digest, so a history that is sent again every day adds only its newest month.
Its content is a line of JSON, then the arrays that the line describes. Stored blocks must stay readable.
"""

import hashlib
import json
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection, insert, select

from monitor.store.bulk import conform
from monitor.store.tables.inputs import InputKind
from monitor.store.tables.journal import journal_blocks

UNDATED = ""  # in place of a month
_FASTEST_COMPRESSION = 1
_NUMBER_TYPE = "<f8"


def month_of(day: date) -> str:
    return day.isoformat()[:7]


def pack_rows(kind: InputKind, rows: pd.DataFrame) -> dict[str, bytes]:
    """By month. `rows` are conformed, and sorted by their keys."""
    if rows.empty:
        return {}
    months, starts = [UNDATED], np.array([0])
    if kind.dated:
        distinct, starts = np.unique(rows["date"].to_numpy("datetime64[M]"), return_index=True)
        months = distinct.astype(str).tolist()
    columns = {name: _Column.of(rows[name]) for name in rows.columns}
    blocks = {}
    for month, (start, end) in zip(months, pairwise([*starts.tolist(), len(rows)]), strict=True):
        parts = {name: part for name, column in columns.items() if (part := column.part(start, end))}
        header = {"rows": end - start, "columns": {name: part[0] for name, part in parts.items()}}
        blocks[month] = b"".join([pack_json(header), b"\n", *(part[1] for part in parts.values())])
    return blocks


@dataclass(frozen=True)
class _Column:
    """Numbers as they are. Text and dates as positions in `labels`, whose first is None."""

    cells: np.ndarray
    labels: np.ndarray | None = None

    @classmethod
    def of(cls, values: pd.Series) -> "_Column":
        if values.dtype.kind == "f":
            return cls(values.to_numpy(_NUMBER_TYPE))
        codes, distinct = pd.factorize(values, sort=True)
        if values.dtype.kind == "M":
            return cls(
                codes + 1, np.array([None, *np.asarray(distinct, "datetime64[D]").astype(str)], object)
            )
        return cls(codes + 1, np.array([None, *distinct], object))

    def part(self, start: int, end: int) -> tuple[dict[str, Any], bytes] | None:
        """The description and bytes of some rows, whatever the other rows are. None if all are null."""
        cells = self.cells[start:end]
        if self.labels is None:
            return None if np.isnan(cells).all() else ({"type": _NUMBER_TYPE}, cells.tobytes())
        used = np.bincount(cells, minlength=len(self.labels)) > 0
        labels = self.labels[used].tolist()
        if len(labels) == 1:
            return None if used[0] else ({"labels": labels}, b"")
        code_type = np.min_scalar_type(len(labels)).newbyteorder("<")
        codes = (used.cumsum() - 1)[cells].astype(code_type)
        return {"labels": labels, "type": code_type.str}, codes.tobytes()


def unpack_rows(kind: InputKind, content: bytes) -> pd.DataFrame:
    """With every column that the kind has today."""
    line, _, arrays = content.partition(b"\n")
    header, offset = json.loads(line), 0
    count, columns = header["rows"], {}
    for name, described in header["columns"].items():
        cells = np.zeros(count, int)
        if "type" in described:
            cells = np.frombuffer(arrays, described["type"], count, offset)
            offset += cells.nbytes
        if "labels" in described:
            is_date = kind.current.c[name].type.python_type is date
            cells = np.array(described["labels"], "datetime64[s]" if is_date else object)[cells]
        columns[name] = cells
    return conform(pd.DataFrame(columns, copy=False), kind.current, kind.columns)


def pack_json(value: Mapping[str, Any]) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode()


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def keep_blocks(connection: Connection, contents: Iterable[bytes]) -> list[str]:
    """Store those that are new. Returns the digest of each."""
    digested = [(digest_of(content), content) for content in contents]
    new, digest = dict(digested), journal_blocks.c.digest
    for held in connection.scalars(select(digest).where(digest.in_(list(new)))).all():
        del new[held]
    if new:
        connection.execute(
            insert(journal_blocks),
            [{"digest": key, "content": zlib.compress(new[key], _FASTEST_COMPRESSION)} for key in new],
        )
    return [key for key, _ in digested]


def read_block(connection: Connection, digest: str) -> bytes:
    query = select(journal_blocks.c.content).where(journal_blocks.c.digest == digest)
    return zlib.decompress(connection.execute(query).scalar_one())
