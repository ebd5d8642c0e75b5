"""A finished pack: tables, with each column's label and kind. Both formats are drawn from this."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from enum import Enum, auto
from typing import NamedTuple

import pandas as pd

from monitor.exports import Cell, plain


class Kind(Enum):
    TEXT = auto()
    PRICE = auto()
    GAP = auto()  # in points, signed
    MONEY = auto()
    COUNT = auto()
    DATE = auto()
    TIME = auto()


class Column(NamedTuple):
    """One that is not `on_paper` is left to the workbook, so that the page fits its width."""

    name: str
    label: str
    kind: Kind = Kind.TEXT
    on_paper: bool = True


@dataclass(frozen=True)
class Section:
    """`title` also names its sheet. `if_empty` is said in place of a table with no rows."""

    title: str
    about: str
    columns: Sequence[Column]
    table: pd.DataFrame
    if_empty: str = "None."

    def rows(self, columns: Sequence[Column]) -> Iterator[list[Cell]]:
        chosen = self.table.reindex(columns=[column.name for column in columns])
        return (list(map(plain, row)) for row in chosen.itertuples(index=False, name=None))


@dataclass(frozen=True)
class Pack:
    """`day` is the one whose prices it shows. `headlines` sum it up in plain lines."""

    title: str
    day: date
    headlines: Sequence[str]
    sections: Sequence[Section]
