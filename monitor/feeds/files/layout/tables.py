"""Finds the dated tables in a sheet: under titles, above footers, side by side or one below another."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from monitor.errors import InputError
from monitor.feeds.files.cells import by_distinct, fold, is_missing, quoted, text_of
from monitor.feeds.files.dates import looks_like_date
from monitor.feeds.files.numbers import looks_like_number
from monitor.feeds.files.sheet import EmptyTableError, NoTableError, Sheet
from monitor.feeds.files.tickers import read_ticker
from monitor.feeds.files.vocabulary import NAME_CAPTIONS, OTHER_DATES, is_known_header

_ROWS_SEARCHED = 300
_CELLS_SAMPLED = 40
_TALLEST_HEADER = 15
_SUMMARY = re.compile(r"(grand)?(totals?|sum|summ[ae]|gesamt|average|mean|median|count)")

DateRank = Callable[[Any], int | None]


@dataclass(frozen=True, eq=False)
class Column:
    """`labels` are its cells in the table's header rows, the main one first and then the nearest."""

    position: int
    labels: tuple[str, ...]
    cells: np.ndarray

    @property
    def title(self) -> str:
        return f"column {self.heading}"

    @property
    def heading(self) -> str:
        label = self.labels[0] if any(self.labels[:1]) else " ".join(filter(None, self.labels[1:3]))
        return quoted(label) if label else str(self.position + 1)


@dataclass(frozen=True, eq=False)
class Table:
    """`rows` are the sheet's rows that hold data, and `titles` the texts above them.

    `header_rows` are the rows that each column's labels come from; `footers` were left out.
    """

    sheet: Sheet
    dates: Column
    columns: tuple[Column, ...]
    rows: np.ndarray
    header_rows: tuple[int, ...]
    titles: tuple[str, ...]
    footers: tuple[int, ...]
    dated_by: str = ""  # what gives the day, where no column does

    def says(self, message: str) -> str:
        return self.sheet.says(message, self.header_rows[0] if self.header_rows else None)


@dataclass(frozen=True)
class _Axis:
    """A column of dates. `header` is the row that calls it so, if one does."""

    position: int
    start: int
    header: int | None
    rank: int
    label: str


def find_tables(sheet: Sheet, date_rank: DateRank) -> list[Table]:
    """`date_rank` says how surely a header names the date (0 is best), or None if it does not."""
    filled = sheet.cells != ""
    axes = _find_axes(sheet, filled, date_rank)
    if not axes and _has_row_of_dates(sheet):
        sheet = Sheet(sheet.cells.T, f"{sheet.form}, dates across", sheet.name, sheet.delimiter, turned=True)
        filled = filled.T
        axes = _find_axes(sheet, filled, date_rank)
    if not axes:
        raise _why_no_dates(sheet, filled, date_rank)
    return [
        table
        for axis, positions in _side_by_side(axes, filled)
        for table in _one_below_another(sheet, filled, axis, positions, date_rank)
    ]


def _find_axes(sheet: Sheet, filled: np.ndarray, date_rank: DateRank) -> list[_Axis]:
    found = (
        _as_axis(sheet.cells, position, np.flatnonzero(filled[:, position]), date_rank)
        for position in range(filled.shape[1])
    )
    return [axis for axis in found if axis]


def _as_axis(cells: np.ndarray, position: int, rows: np.ndarray, date_rank: DateRank) -> _Axis | None:
    column, head = cells[:, position], rows[:_ROWS_SEARCHED]
    named = None
    first_dated = None
    for row in head:
        cell = column[row]
        if looks_like_date(cell, numbers=named is not None) and (named or first_dated is None):
            if named and (_mostly_dates(column[rows[rows >= row]], True) or row == named[0] + 1):
                return _Axis(position, row, *named, fold(column[named[0]]))
            first_dated = row if first_dated is None else first_dated
        elif isinstance(cell, str) and (rank := date_rank(cell)) is not None:
            named = (row, rank)
        elif not isinstance(cell, str) and row > _TALLEST_HEADER * 4 and first_dated is None and not named:
            break
    serials = first_dated is None and position == 0
    if serials:
        first_dated = _first_of_serials(column, rows)
    if first_dated is None or not _mostly_dates(column[rows[rows >= first_dated]], serials):
        return None
    label = fold(column[first_dated - 1]) if first_dated else ""
    beside = cells[first_dated:][:: len(cells) // _CELLS_SAMPLED + 1]
    if label in OTHER_DATES or not any(map(looks_like_number, beside.ravel())):
        return None
    return _Axis(position, first_dated, None, 1000, label)


def _first_of_serials(column: np.ndarray, rows: np.ndarray) -> int | None:
    """An unnamed first column is taken for Excel serials only if it runs like the days of a calendar."""
    dated = [row for row in rows[:_ROWS_SEARCHED] if re.fullmatch(r"[2-5]\d{4}", text_of(column[row]))]
    steps = np.diff([int(text_of(column[row])) for row in dated])
    in_order = len(steps) > 3 and ((steps > 0).all() or (steps < 0).all())
    return dated[0] if in_order and 1 < np.abs(steps).max() < 40 else None


def _mostly_dates(cells: np.ndarray, numbers: bool) -> bool:
    sample = [cell for cell in cells[:: len(cells) // _CELLS_SAMPLED + 1] if not is_missing(cell)]
    return 2 * sum(looks_like_date(cell, numbers) for cell in sample) > len(sample)


def _has_row_of_dates(sheet: Sheet) -> bool:
    return any(sum(map(looks_like_date, row[:60])) >= 2 for row in sheet.cells[:_TALLEST_HEADER])


def _why_no_dates(sheet: Sheet, filled: np.ndarray, date_rank: DateRank) -> InputError:
    for row, position in np.argwhere(filled[:_ROWS_SEARCHED]):
        if date_rank(sheet.cells[row, position]) is not None and filled[row].sum() > 1:
            below = row + 1 + np.flatnonzero(filled[row + 1 :].any(axis=1))
            if not len(below):
                return EmptyTableError(sheet.says("there are no rows below the header.", row))
            cell = quoted(sheet.cells[below[0], position])
            return NoTableError(sheet.says(f"{cell} is not a date such as 2024-05-03.", below[0]))
    if not filled.any():
        return EmptyTableError(sheet.says("there are no rows."))
    row = int(np.argmax(filled[:_ROWS_SEARCHED].sum(axis=1)))
    cells = ", ".join(quoted(cell) for cell in sheet.cells[row][filled[row]][:8])
    return NoTableError(
        sheet.says(
            f"there is no date column among {cells}. If one is, name it with --column 'HEADER=date'.", row
        )
    )


def _side_by_side(axes: list[_Axis], filled: np.ndarray) -> Iterator[tuple[_Axis, list[int]]]:
    """A further date column starts a table if a gap comes before it, or it is headed like the first."""
    top = min(max(axis.start - 1, 0) if axis.header is None else axis.header for axis in axes)
    gaps = np.flatnonzero(~filled[top:].any(axis=0))
    groups = [[axes[0]]]
    for earlier, axis in pairwise(axes):
        apart = axis.position - 1 in gaps and axis.position - earlier.position > 2
        alike = axis.position - earlier.position > 1 and (
            re.sub(r"\d+$", "", axis.label) == re.sub(r"\d+$", "", groups[-1][0].label)
            or (axis.header is None and groups[-1][0].header is None and not is_known_header(axis.label))
        )
        if apart or alike:
            groups.append([axis])
        else:
            groups[-1].append(axis)
    edges = [0, *(group[0].position for group in groups[1:]), filled.shape[1]]
    for group, (left, right) in zip(groups, pairwise(edges), strict=True):
        axis = min(group, key=lambda each: each.rank)
        yield axis, [at for at in range(left, right) if at != axis.position and filled[:, at].any()]


def _one_below_another(
    sheet: Sheet, filled: np.ndarray, axis: _Axis, positions: list[int], date_rank: DateRank
) -> Iterator[Table]:
    column, block = sheet.cells[:, axis.position], [axis.position, *positions]
    occupied = np.asarray(filled[:, block].any(axis=1))
    dated = by_distinct(column, lambda cell: looks_like_date(cell, numbers=True), bool)
    dated[: axis.start] = False
    undated = np.flatnonzero(occupied & ~dated)
    later: list[int] = []
    for row in undated[undated > axis.start]:
        if date_rank(column[row]) is not None and dated[row:].any():
            last = later[-1] if later else axis.header
            repeated = last is not None and (sheet.cells[row, block] == sheet.cells[last, block]).all()
            if repeated and (dated[row - 1] or not occupied[row - 1]):
                occupied[row] = False  # files joined end to end
            else:
                later.append(row)

    top = 0
    for header, end in zip([axis.header, *later], [*later, len(column)], strict=True):
        days = (header or 0) + np.flatnonzero(dated[header or 0 : end])
        if not len(days):
            continue
        start = _first_data_row(sheet, block, header, days[0])
        strays = [
            row
            for row in undated[(undated >= start) & (undated < end)]
            if occupied[row] and _holds_data(sheet.cells[row, block])
        ]
        footers = [row for row in strays if _is_footer(sheet.cells[row, block], row > days[-1])]
        rows = np.sort(np.append(days, np.array(list(set(strays) - set(footers)), dtype=int)))
        above = [row for row in range(top, start) if occupied[row]]
        header_rows = _header_rows(sheet, block, above, header)
        dates, *columns = (
            Column(at, tuple(text_of(sheet.cells[row, at]) for row in header_rows), sheet.cells[rows, at])
            for at in block
        )
        titles = (text_of(cell) for row in above[-60:] for cell in sheet.cells[row, block] if cell != "")
        yield Table(
            sheet, dates, tuple(columns), rows, header_rows, tuple(dict.fromkeys(titles)), tuple(footers)
        )
        top = days[-1] + 1


def _holds_data(row: np.ndarray) -> bool:
    """Whether a row that has no date, the first of its cells, was meant as data all the same."""
    if text_of(row[0])[:1].isdigit():
        return (row[1:] != "").any()
    return any(map(looks_like_number, row[1:]))


def is_summary(row: np.ndarray) -> bool:
    return any(_SUMMARY.fullmatch(fold(cell)) for cell in row if isinstance(cell, str))


def _is_footer(row: np.ndarray, is_last: bool) -> bool:
    texts = [text_of(cell) for cell in row if isinstance(cell, str) and not looks_like_number(cell)]
    if is_summary(row):
        return True
    label = text_of(row[0])
    return is_last and (not any(texts) if not label else label[0].isalpha() and not any(texts[1:]))


def _first_data_row(sheet: Sheet, block: list[int], header: int | None, first_dated: int) -> int:
    """Rows with a broken date may come before the first good one."""
    if header is not None:
        between = range(header + 1, first_dated)
        return next((row for row in between if _holds_data(sheet.cells[row, block])), first_dated)
    above = sheet.cells[first_dated - 1, block]
    return first_dated - bool(first_dated and text_of(above[0]).startswith("#") and _holds_data(above))


def _header_rows(sheet: Sheet, block: list[int], above: list[int], header: int | None) -> tuple[int, ...]:
    near = above[-_TALLEST_HEADER:]
    if header is None:
        labelled = [row for row in near if (sheet.cells[row, block[1:]] != "").any()]
        if not labelled:
            return ()

        def likeness(row: int) -> tuple[bool, int, bool, int]:
            caption, *labels = sheet.cells[row, block[:200]]
            known = sum(is_known_header(label) or bool(read_ticker(text_of(label))) for label in labels)
            return fold(caption) == "name", known, fold(caption) in NAME_CAPTIONS, row

        header = max(labelled, key=likeness)
    others = sorted((row for row in near if row != header), key=lambda row: (row < header, abs(row - header)))
    return header, *others
