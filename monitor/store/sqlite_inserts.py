"""Inserts a DataFrame into SQLite with as few values as possible handed to the driver.

A statement takes many rows. What they share, such as their date and run, is sent once for them all.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from typing import Any, Self

import numpy as np
import pandas as pd
from sqlalchemy import Date, Float, Integer, Table
from sqlalchemy.types import TypeEngine

_MOST_PARAMETERS = 999  # the limit of SQLite before 3.32; longer statements are no quicker
_SLICE_ROWS = 20_000  # laid out at a time, to keep memory flat
_SHARING_ROWS = 100  # a value must serve about this many rows to repay the statement that it cuts short
_NULL = np.nan  # SQLite stores it as null, and the driver binds it several times faster than None


@dataclass(frozen=True)
class _Column:
    """Numbers as floats, which an integer column makes whole again. Anything else as places in `labels`."""

    name: str
    cells: np.ndarray
    labels: np.ndarray | None = None

    @classmethod
    def of(cls, name: str, values: pd.Series, type_: TypeEngine) -> Self:
        if isinstance(type_, Float | Integer):
            return cls(name, values.to_numpy(float, na_value=_NULL))
        if isinstance(type_, Date):
            days = values.to_numpy() if values.dtype.kind == "M" else values.to_numpy("datetime64[D]")
            codes, distinct = pd.factorize(days)
            labels = np.asarray(distinct, "datetime64[D]").astype(str).tolist()
        else:
            codes, found = values.factorize()
            labels = found.tolist()
        return cls(name, codes, np.array([*labels, _NULL], object))

    def changes(self) -> np.ndarray:
        """For each row but the first, whether it differs from the one before."""
        bits = self.cells.view(f"i{self.cells.itemsize}")  # so that a null equals a null
        return bits[1:] != bits[:-1]

    def is_null(self, rows: list[int]) -> bool:
        cells = self.cells[rows]
        return bool((np.isnan(cells) if self.labels is None else cells < 0).all())

    def values(self, rows: slice | list[int]) -> list[Any]:
        cells = self.cells[rows]
        return (cells if self.labels is None else self.labels[cells]).tolist()


def insert_rows(cursor: Any, table: Table, frame: pd.DataFrame) -> None:
    columns = [_Column.of(name, frame[name], table.c[name].type) for name in frame.columns]
    for start in range(0, len(frame), _SLICE_ROWS):
        some = [replace(column, cells=column.cells[start : start + _SLICE_ROWS]) for column in columns]
        shared, own, starts = _split_by_sharing(some)
        shared = [column for column in shared if not column.is_null(starts)]  # null is what is left out
        target = f"{table.name} ({quoted(column.name for column in (*shared, *own))})"
        for rows, cells in _parameters(shared, own, starts):
            cursor.execute(_statement(target, len(shared), len(own), rows), cells)


def quoted(names: Iterable[str]) -> str:
    return ", ".join(f'"{name}"' for name in names)


@lru_cache(maxsize=64)
def _statement(target: str, shared: int, own: int, rows: int) -> str:
    values = ", ".join([f"({', '.join('?' * own)})"] * rows)
    # OR FAIL spares SQLite a journal for each statement. The transaction is rolled back all the same.
    return f"INSERT OR FAIL INTO {target} SELECT {'?, ' * shared}* FROM (VALUES {values})"


def _split_by_sharing(columns: list[_Column]) -> tuple[list[_Column], list[_Column], list[int]]:
    """Those that seldom change, the others, and the rows at which one of the former does."""
    shared, own = list[_Column](), list[_Column]()
    cuts = np.zeros(len(columns[0].cells) - 1, bool)
    for column in columns:
        with_this = cuts | column.changes()
        is_last_chance = column is columns[-1] and not own  # a statement needs a column of the rows' own
        if (np.count_nonzero(with_this) + 1) * _SHARING_ROWS <= len(column.cells) and not is_last_chance:
            shared.append(column)
            cuts = with_this
        else:
            own.append(column)
    return shared, own, [0, *(np.flatnonzero(cuts) + 1).tolist()]


def _parameters(
    shared: list[_Column], own: list[_Column], starts: list[int]
) -> Iterator[tuple[int, list[Any]]]:
    """For each statement, its count of rows, and the shared values followed by each row's own.

    Python's numbers are made just before they are bound, while the processor's cache holds them.
    """
    numbers = np.stack([column.cells for column in own], axis=1, dtype=float)
    labelled = [
        (at, column.values(slice(None))) for at, column in enumerate(own) if column.labels is not None
    ]
    leading = [column.values(starts) for column in shared]
    most_rows = max((_MOST_PARAMETERS - len(shared)) // len(own), 1)
    for stretch, (start, end) in enumerate(pairwise([*starts, len(numbers)])):
        common = [values[stretch] for values in leading]
        while left := end - start:
            # The last rows go in powers of two, so that few statements have to be compiled.
            rows = most_rows if left >= most_rows else 1 << (left.bit_length() - 1)
            cells = numbers[start : start + rows].ravel().tolist()
            for at, values in labelled:
                cells[at :: len(own)] = values[start : start + rows]
            cells[:0] = common
            yield rows, cells
            start += rows
