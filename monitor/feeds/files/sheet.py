"""A grid of cells, whatever kind of file it came from."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from monitor.errors import InputError

MOST_CELLS = 60_000_000
_MOST_COLUMNS = 16_384  # as in Excel
TOO_MANY_CELLS = "it has more cells than the header. Put quotation marks round a value that has a separator."


class NoTableError(InputError):
    """A sheet holds nothing of the kind asked for. Other sheets of the same file may."""


class EmptyTableError(NoTableError):
    """The table is understood and has no values, as when a provider has none for the days asked for."""


@dataclass(frozen=True, eq=False)
class Sheet:
    """`cells` has '' for a blank. `name` is that of a worksheet or of an archive's member.

    `widths` counts each row's fields in delimited text, and `lines` gives each row's number where that is not
    its position. `guessed_encoding` is set when the bytes left the code page in doubt, and `turned` when
    the file's columns have become the rows.
    """

    cells: np.ndarray
    form: str
    name: str = ""
    delimiter: str = ""
    widths: np.ndarray | None = None
    lines: np.ndarray | None = None
    ends_mid_line: bool = False
    turned: bool = False
    date_order: str | None = None
    guessed_encoding: str | None = None

    def place(self, row: int | None = None) -> str:
        """Where a row, counted from zero, is for the user: `sheet '5yr', row 12`."""
        parts = [f"sheet '{self.name}'"] if self.name else []
        if row is not None:
            number = row + 1 if self.lines is None else self.lines[row]
            parts.append(f"{'column' if self.turned else 'row'} {number}")
        return ", ".join(parts)

    def says(self, message: str, row: int | None = None) -> str:
        place = self.place(row)
        return f"{place}: {message}" if place else message


def check_cell_count(rows: int, columns: int) -> None:
    if columns > _MOST_COLUMNS:
        raise InputError(f"a row has {columns:,} cells, and the limit is {_MOST_COLUMNS:,}.")
    if rows * columns > MOST_CELLS:
        raise InputError(f"with {rows:,} rows, it has too many cells: the limit is {MOST_CELLS:,}. Split it.")


def grid(cells: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """Lay `cells` out in rows of the given widths, padded with blanks."""
    width = int(widths.max(initial=0))
    check_cell_count(len(widths), width)
    padded = np.full((len(widths), width), "", dtype=object)
    padded[np.arange(width) < widths[:, None]] = cells
    return padded


def grid_of_rows(rows: Sequence[Sequence[Any]]) -> np.ndarray:
    cells = np.fromiter((cell for row in rows for cell in row), dtype=object)
    return grid(cells, np.array([len(row) for row in rows], dtype=int))
