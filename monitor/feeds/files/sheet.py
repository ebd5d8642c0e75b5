"""A grid of cells, whatever kind of file it came from."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from monitor.errors import InputError
from monitor.feeds.files.cells import text_of
from monitor.feeds.files.dates import looks_like_date
from monitor.feeds.files.numbers import looks_like_number
from monitor.feeds.files.vocabulary import is_known_header
from monitor.identifiers import scheme_of

MOST_CELLS = 60_000_000
_MOST_COLUMNS = 16_384  # as in Excel
_ROWS_SEARCHED = 300
_TALLEST_TITLE = 10
TOO_MANY_CELLS = "it has more cells than the header. Put quotation marks round a value that has a separator."


class NoTableError(InputError):
    """A sheet holds nothing of the kind asked for. Other sheets of the same file may."""


class UndatedError(NoTableError):
    """No column dates the quotes. A title or the user may."""


class DoubtError(NoTableError):
    """A table holds quotes, and can be read in more than one way."""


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


def holds_figures(row: np.ndarray) -> bool:
    """Whether there is a number, a date or an identifier in it, as there is in no title or header."""
    return any(
        looks_like_number(cell) or scheme_of(text_of(cell)) or looks_like_date(cell) for cell in row[:300]
    )


def header_and_rows(sheet: Sheet) -> tuple[int | None, np.ndarray]:
    """The header row, if any, and the rows of the sheet's one table, told from titles by their width."""
    counts = (sheet.cells != "").sum(axis=1)
    if not len(several := counts[counts > 1]):
        return None, np.array([], dtype=int)
    wide = np.flatnonzero(counts >= max(2, np.quantile(several, 0.8) * 0.6))

    def is_data(row: int) -> bool:
        return holds_figures(sheet.cells[row])

    def known_words(row: int) -> int:
        return sum(map(is_known_header, sheet.cells[row, :300]))

    head = wide[:_ROWS_SEARCHED].tolist()
    # A header is the last row of words before the figures, or else has figures for tenors among its words.
    words = [row for row, below in pairwise(head) if not is_data(row) and is_data(below)]
    header = words[0] if words else None
    if len(head) > 1 and (known_words(head[0]) > known_words(head[1]) or not is_data(head[0])):
        header = max(head[0], header or 0, key=lambda row: (known_words(row), row))
    if header is not None and np.searchsorted(wide, header) > len(wide) / 2 + _TALLEST_TITLE:
        header = None  # a heading within the table
    rows = np.flatnonzero(counts > 1)
    return header, rows[rows >= (wide[0] if header is None else header + 1)]
