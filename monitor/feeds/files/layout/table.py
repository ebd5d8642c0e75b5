"""A table that was found in a sheet, and its columns."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from monitor.feeds.files.cells import plain, quoted
from monitor.feeds.files.layout.contents import Holds, judge, rough_numbers, sample_of
from monitor.feeds.files.sheet import Sheet

BY_CONTENTS = "its contents"
_LONGEST_HEADER_TYPED = 60
_MOST_CHOICES = 8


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

    @property
    def mention(self) -> str:
        """Its header, or `column 5`."""
        return self.title if self.heading.isdigit() else self.heading

    @cached_property
    def sample(self) -> list[Any]:
        return sample_of(self.cells)

    @cached_property
    def holds(self) -> Holds:
        return judge(self.sample)

    @cached_property
    def figures(self) -> np.ndarray:
        return rough_numbers(self.cells)

    @cached_property
    def level(self) -> float:
        """The median of its figures, or NaN."""
        given = self.figures[~np.isnan(self.figures)]
        return float(np.median(given)) if len(given) else np.nan

    @property
    def counts_rows(self) -> bool:
        given = self.figures[~np.isnan(self.figures)]
        return len(given) > 2 and given[0] in (0, 1) and bool((np.diff(given) == 1).all())


@dataclass(frozen=True, eq=False)
class Table:
    """`rows` are the sheet's rows that hold data, and `titles` the texts above them.

    `header_rows` are the rows that each column's labels come from; `footers` were left out. `dated_by` says
    what gave the day, where no header did: `--date`, `the title` or `its contents`.
    """

    sheet: Sheet
    dates: Column
    columns: tuple[Column, ...]
    rows: np.ndarray
    header_rows: tuple[int, ...]
    titles: tuple[str, ...]
    footers: tuple[int, ...]
    dated_by: str = ""

    @property
    def is_foreign(self) -> bool:
        """Whether not even the date's header was understood, so that the others say little."""
        return self.dated_by == BY_CONTENTS

    def says(self, message: str) -> str:
        return self.sheet.says(message, self.header_rows[0] if self.header_rows else None)

    def option(self, column: Column, meaning: str) -> str:
        """The `--column` that gives this column, and no other, that meaning. It can be pasted in a shell."""
        label, number = column.labels[0] if column.labels else "", str(column.position + 1)
        uses = self._label_counts.get(plain(label), 0)
        if uses != 1 or not 0 < len(label) <= _LONGEST_HEADER_TYPED or "'" in label or label[0] in "#-":
            label = f"#{number}" if number in self._label_counts else number
        meaning = meaning.replace("'", "").replace("=", " ")
        return f"--column '{label}={meaning}'"

    def choices(self, columns: list[Column], meaning: str) -> str:
        """The option for each of `columns`, with one of its cells."""
        options = [
            self.option(each, meaning) + "".join(f" ({quoted(cell)[1:-1]})" for cell in each.sample[:1])
            for each in columns[:_MOST_CHOICES]
        ]
        more = len(columns) - len(options)
        return " or ".join(options) + (f" or the like for {more} more" if more else "")

    @cached_property
    def _label_counts(self) -> dict[str, int]:
        counts: dict[str, int] = {}
        for column in (self.dates, *self.columns):
            for label in set(map(plain, column.labels)):
                counts[label] = counts.get(label, 0) + 1
        return counts
