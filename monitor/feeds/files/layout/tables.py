"""Finds the dated tables in a sheet: under titles, above footers, side by side or one below another."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from string import digits
from typing import Any

import numpy as np

from monitor.errors import InputError
from monitor.feeds.files.cells import by_distinct, fold, is_missing, quoted, text_of
from monitor.feeds.files.dates import is_time_of_day, looks_like_date
from monitor.feeds.files.layout.contents import ROWS_JUDGED, Holds
from monitor.feeds.files.layout.date_columns import is_headed_as_own, quote_dates, runs_in_order
from monitor.feeds.files.layout.table import BY_CONTENTS, Column, Table
from monitor.feeds.files.numbers import looks_like_number
from monitor.feeds.files.sheet import (
    DoubtError,
    EmptyTableError,
    Sheet,
    UndatedError,
    header_and_rows,
)
from monitor.feeds.files.tickers import read_ticker
from monitor.feeds.files.vocabulary import NAME_CAPTIONS, OTHER_DATES, is_known_header

_ROWS_SEARCHED = 300
_CELLS_SAMPLED = 40
_TALLEST_HEADER = 15
_COLUMNS_JUDGED = 200
_UNNAMED = 1000  # the rank of a column of dates whose header says nothing
_EFFECTIVE = "effectivedate"  # of a fixing, but also of a bond
GIVE_DATE = "Give their day with --date YYYY-MM-DD."
_SERIAL = re.compile(r"[2-5]\d{4}")
_SUMMARY = re.compile(r"(grand)?(totals?|sum|summ[ae]|gesamt|average|mean|median|count)")

DateRank = Callable[[Any], int | None]


@dataclass(frozen=True)
class DateClues:
    """What else helps to find the dates. `meaning` gives the user's word for a header or a position."""

    today: date = date.max
    is_series: bool = True  # false for events and the like, where each name may have one date of its own
    meaning: Callable[[Any, int], str | None] = lambda header, position: None


@dataclass(frozen=True)
class _Axis:
    """A column of dates. `header` is the row that calls it so, if one does."""

    position: int
    start: int
    header: int | None
    rank: int
    label: str
    is_under_ticker: bool = False


def find_tables(sheet: Sheet, date_rank: DateRank, clues: DateClues | None = None) -> list[Table]:
    """`date_rank` says how surely a header names the date (0 is best), or None if it does not."""
    clues = clues or DateClues()
    filled = sheet.cells != ""
    axes = _find_axes(sheet, filled, date_rank, clues)
    if not axes and _has_row_of_dates(sheet, filled):
        turned = Sheet(sheet.cells.T, f"{sheet.form}, dates across", sheet.name, sheet.delimiter, turned=True)
        if axes := _find_axes(turned, filled.T, date_rank, clues):
            sheet, filled = turned, filled.T
    if not axes:
        raise _why_no_dates(sheet, filled, date_rank)
    tables: list[Table] = []
    for group, block in _side_by_side(sheet, axes, filled):
        if axis := _quote_axis(sheet, group, block, clues):
            positions = [at for at in block if at != axis.position]
            tables += _one_below_another(sheet, filled, axis, positions, date_rank)
    if not tables:
        raise _own_dates_only(sheet, _columns_below(sheet, axes, [axis.position for axis in axes]))
    return tables


def _own_dates_only(sheet: Sheet, columns: list[Column]) -> UndatedError:
    listed = ", ".join(column.mention for column in columns)
    cause = f"the dates in {listed} look like each security's own, and not those of the quotes. {GIVE_DATE}"
    if len(columns) == 1 and not is_headed_as_own(columns[0]):
        option = _bare_table(sheet, columns).option(columns[0], "date")
        cause += f" If they are the days of the last quotes, give {option}."
    return UndatedError(sheet.says(cause))


def _bare_table(sheet: Sheet, columns: list[Column]) -> Table:
    """Enough of a table to name its columns in advice."""
    return Table(sheet, columns[0], tuple(columns[1:]), np.array([]), (), (), ())


def _find_axes(sheet: Sheet, filled: np.ndarray, date_rank: DateRank, clues: DateClues) -> list[_Axis]:
    axes = []
    for position in range(filled.shape[1]):
        rows = np.flatnonzero(filled[:, position])
        if (meaning := clues.meaning("", position)) is None:
            axis = _as_axis(sheet.cells, position, rows, date_rank)
        else:
            axis = _named_axis(sheet.cells, position, rows) if fold(meaning) == "date" else None
        if axis and axis.rank == _UNNAMED:
            (column,) = _columns_below(sheet, [axis], [position])
            is_own = axis.label in OTHER_DATES and not quote_dates([column], [], date.max, False)
            axis = None if is_own or clues.meaning(column.labels[0], position) else axis
        axes += [axis] if axis else []
    is_named = any(axis.rank < 0 for axis in axes)
    return [axis for axis in axes if not (is_named and axis.rank == _UNNAMED)]


def _named_axis(cells: np.ndarray, position: int, rows: np.ndarray) -> _Axis | None:
    """The column that the user has named by its number. Its header, if it has one, is found later."""
    dated = [looks_like_date(cell, numbers=True) for cell in cells[rows[:_ROWS_SEARCHED], position]]
    # A date in a title is followed by the header, and not by another date.
    starts = (row for row, pair in zip(rows, pairwise([*dated, True]), strict=False) if all(pair))
    return None if (start := next(starts, None)) is None else _Axis(position, start, None, -1, "")


def _columns_below(sheet: Sheet, axes: list[_Axis], positions: list[int]) -> list[Column]:
    """The first rows of these columns, to judge them by before the table's bounds are known."""
    start = min(axis.start for axis in axes)
    head = sheet.cells[start : start + ROWS_JUDGED]
    rows = (head[:, [axis.position for axis in axes]] != "").any(axis=1)

    def label(at: int) -> str:
        above = (cell for cell in sheet.cells[:start, at][::-1] if not is_missing(cell))
        return text_of(next(above, ""))

    return [Column(at, (label(at),), head[rows, at]) for at in positions]


def _quote_axis(sheet: Sheet, group: list[_Axis], block: list[int], clues: DateClues) -> _Axis | None:
    """Of one table's columns of dates, the one that dates its quotes."""
    best = min(group, key=lambda axis: (axis.label == _EFFECTIVE and axis.rank >= 0, axis.rank))
    is_named = best.rank < _UNNAMED and best.label != _EFFECTIVE
    if is_named:  # `Data1` and `Data2` are headed alike, and their contents decide
        group = [axis for axis in group if axis.rank == best.rank]
    if best.rank < 0 or (is_named and len(group) == 1):
        return best
    axes = {axis.position: axis for axis in group}
    columns = _columns_below(sheet, group, block)
    others = [column for column in columns[:_COLUMNS_JUDGED] if column.position not in axes]
    found = quote_dates(
        [each for each in columns if each.position in axes], others, clues.today, clues.is_series
    )
    found = [column for column in found if axes[column.position].rank < _UNNAMED] or found
    if is_named and (not found or len({axis.label for axis in group}) == 1):
        return best
    if len(found) > 1:
        listed = " and ".join(column.mention for column in found)
        cure = _bare_table(sheet, columns).choices(found, "date")
        raise DoubtError(sheet.says(f"{listed} could each be the date of the quotes. Say which with {cure}."))
    return axes[found[0].position] if found else None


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
    serials = first_dated is None and not named
    if serials:
        first_dated = _first_of_serials(column, rows, position == 0)
    if first_dated is None or not _mostly_dates(column[rows[rows >= first_dated]], serials):
        return None
    label = fold(column[first_dated - 1]) if first_dated else ""
    beside = cells[first_dated:][:: len(cells) // _CELLS_SAMPLED + 1]
    if not any(map(looks_like_number, beside.ravel())):
        return None
    return _Axis(
        position,
        first_dated,
        None,
        _UNNAMED,
        label,
        bool(first_dated and read_ticker(text_of(column[first_dated - 1]))),
    )


def _first_of_serials(column: np.ndarray, rows: np.ndarray, is_first: bool) -> int | None:
    """Unnamed numbers are Excel serials only if they run as days do: as weekdays, unless they come first."""
    if not any(_SERIAL.fullmatch(text_of(column[row])) for row in rows[:: len(rows) // 4 + 1][-2:]):
        return None
    dated = [row for row in rows[:_ROWS_SEARCHED] if _SERIAL.fullmatch(text_of(column[row]))]
    serials = np.array([int(text_of(column[row])) for row in dated])
    steps = np.diff(serials)[np.diff(serials) != 0]
    in_order = len(steps) > 3 and ((steps > 0).all() or (steps < 0).all())
    on_weekdays = len(steps) > 8 and (serials % 7 > 1).all()
    return dated[0] if in_order and 1 < np.abs(steps).max() < 40 and (is_first or on_weekdays) else None


def _mostly_dates(cells: np.ndarray, numbers: bool) -> bool:
    sample = [cell for cell in cells[:: len(cells) // _CELLS_SAMPLED + 1] if not is_missing(cell)]
    return 2 * sum(looks_like_date(cell, numbers) for cell in sample) > len(sample)


def _has_row_of_dates(sheet: Sheet, filled: np.ndarray) -> bool:
    head = zip(sheet.cells[:_TALLEST_HEADER], filled, strict=False)
    return any(
        sum(map(looks_like_date, row[:60])) >= 2
        or _first_of_serials(row, np.flatnonzero(given), False) is not None
        for row, given in head
    )


def _why_no_dates(sheet: Sheet, filled: np.ndarray, date_rank: DateRank) -> InputError:
    if not filled.any():
        return EmptyTableError(sheet.says("there are no rows."))
    header, rows = header_and_rows(sheet)
    for row, position in np.argwhere(filled[:_ROWS_SEARCHED]):
        is_title = row < (header or 0) and any(map(looks_like_date, sheet.cells[row, :60]))
        if date_rank(sheet.cells[row, position]) is not None and filled[row].sum() > 1 and not is_title:
            below = row + 1 + np.flatnonzero(filled[row + 1 :].any(axis=1))
            if not len(below):
                return EmptyTableError(sheet.says("there are no rows below the header.", row))
            if not is_time_of_day(cell := sheet.cells[below[0], position]):
                return UndatedError(sheet.says(f"{quoted(cell)} is not a date such as 2024-05-03.", below[0]))
    row = int(np.argmax(filled[:_ROWS_SEARCHED].sum(axis=1))) if header is None else header
    cells = ", ".join(quoted(cell) for cell in sheet.cells[row][filled[row]][:8])
    has_figures = any(map(looks_like_number, sheet.cells[rows[:_CELLS_SAMPLED], :_COLUMNS_JUDGED].ravel()))
    cure = GIVE_DATE if has_figures else "Nor are there any figures."
    for at in range(min(filled.shape[1], _COLUMNS_JUDGED)) if len(rows) else ():
        if all(_SERIAL.fullmatch(text_of(cell)) for cell in sheet.cells[rows[:_CELLS_SAMPLED], at]):
            cure = f"If column {at + 1} holds Excel's day numbers, give --column '#{at + 1}=date'."
            break
    return UndatedError(sheet.says(f"there is no date of the quotes among {cells}. {cure}", row))


def _side_by_side(
    sheet: Sheet, axes: list[_Axis], filled: np.ndarray
) -> Iterator[tuple[list[_Axis], list[int]]]:
    """Each table's columns of dates, and all its columns.

    A further column of dates starts a table if a gap comes before it, or it is headed like the first. With no
    header to go by, the tables must be of one width.
    """
    top = min(max(axis.start - 1, 0) if axis.header is None else axis.header for axis in axes)
    gaps = set(np.flatnonzero(~filled[top:].any(axis=0)).tolist())
    used = np.flatnonzero(filled[min(axis.start for axis in axes) :].any(axis=0))
    widths = np.diff(np.searchsorted(used, [*(axis.position for axis in axes), filled.shape[1]]))
    are_even = len(set(widths)) == 1
    are_runs = len(axes) > 1 and used[0] == axes[0].position and _each_starts_a_series(sheet, axes)
    groups = [[axes[0]]]
    for earlier, axis in pairwise(axes):
        first = groups[-1][0]
        apart = axis.position - 1 in gaps and axis.position - earlier.position > 2
        if axis.header is None and first.header is None:
            alike = (are_runs and are_even and not is_known_header(axis.label)) or axis.is_under_ticker
        else:
            is_numbered = axis.label.rstrip(digits) == first.label.rstrip(digits)
            alike = axis.label == first.label or (is_numbered and are_runs)
        if apart or (alike and axis.position - earlier.position > 1):
            groups.append([axis])
        else:
            groups[-1].append(axis)
    edges = [0, *(group[0].position for group in groups[1:]), filled.shape[1]]
    for group, (left, right) in zip(groups, pairwise(edges), strict=True):
        yield group, [at for at in range(left, right) if filled[:, at].any()]


def _each_starts_a_series(sheet: Sheet, axes: list[_Axis]) -> bool:
    """Whether each column of dates is in order, and has more than text before the next."""
    for axis, end in zip(axes, [*(axis.position for axis in axes[1:]), sheet.cells.shape[1]], strict=True):
        dates, *beside = _columns_below(sheet, [axis], list(range(axis.position, end)))
        if not runs_in_order(dates) or not any(
            each.holds in (Holds.NUMBERS, Holds.NOTHING) for each in beside
        ):
            return False
    return True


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

    dated_by = BY_CONTENTS * (axis.rank == _UNNAMED)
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
            sheet,
            dates,
            tuple(columns),
            rows,
            header_rows,
            tuple(dict.fromkeys(titles)),
            tuple(footers),
            dated_by,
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
