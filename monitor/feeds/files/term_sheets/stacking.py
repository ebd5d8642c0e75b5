"""Turns a table that has a group of columns for each date or point into one with a row for each."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from monitor.feeds.files.cells import is_missing
from monitor.feeds.files.sheet import Sheet, check_cell_count

_ROWS_SEARCHED = 100


class Group(NamedTuple):
    """The columns at `positions` belong together. `constants` are what their headers say."""

    positions: tuple[int, ...]
    constants: tuple[Any, ...] = ()


def stacked(sheet: Sheet, groups_in: Callable[[np.ndarray], list[Group]], headers: Sequence[str]) -> Sheet:
    """`groups_in` finds the groups in a row of headers. `headers` name their columns and constants."""
    found = ((row, groups_in(cells)) for row, cells in enumerate(sheet.cells[:_ROWS_SEARCHED]))
    header, groups = next(((row, groups) for row, groups in found if groups), (0, []))
    if not groups:
        return sheet
    grouped = {at for group in groups for at in group.positions}
    shared = [at for at in range(sheet.cells.shape[1]) if at not in grouped]
    width = len(shared) + len(headers)
    check_cell_count(len(sheet.cells) * len(groups), width)
    lines = list(range(header + 1))
    rows = [
        [*(cell for cell in cells if cell != ""), *[""] * width][:width] for cells in sheet.cells[:header]
    ]
    rows.append([*sheet.cells[header, shared], *headers])
    for line, cells in enumerate(sheet.cells[header + 1 :], header + 1):
        for group in groups:
            if not all(is_missing(cells[at]) for at in group.positions):
                rows.append([*cells[shared], *cells[list(group.positions)], *group.constants])
                lines.append(line)
    numbers = np.array(lines) + 1 if sheet.lines is None else sheet.lines[lines]
    form = f"{sheet.form}, with columns side by side"
    return replace(sheet, cells=np.array(rows, dtype=object), form=form, widths=None, lines=numbers)
