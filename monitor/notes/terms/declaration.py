"""How a term is declared: its label, its default, and the type of its cell, which reads and shows it."""

from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum
from itertools import groupby
from typing import Any, ClassVar

from monitor.notes.terms.cells import Cells
from monitor.notes.terms.spellings import NO, YES
from monitor.wording import spell_day

DatedValues = tuple[tuple[date, float], ...]


class Text:
    """Any text. The other cell types are built on it; each reads only cells that are not empty."""

    stored_as: ClassVar[type] = str

    def read(self, cells: Cells, column: str) -> Any:
        return cells.text(column)

    def show(self, value: Any) -> str:
        return str(value)


class Code(Text):
    def read(self, cells: Cells, column: str) -> str:
        return str(cells.text(column)).upper()


class Names(Text):
    def read(self, cells: Cells, column: str) -> tuple[str, ...]:
        return cells.items(column)

    def show(self, value: tuple[str, ...]) -> str:
        return ", ".join(value)


class Numbers(Text):
    def read(self, cells: Cells, column: str) -> tuple[float, ...]:
        return tuple(cells.to_number(column, item) for item in cells.items(column))


class YesNo(Text):
    def read(self, cells: Cells, column: str) -> bool:
        if (word := str(cells.text(column)).casefold()) not in YES + NO:
            cells.refuse(column, f"'{cells.text(column)}' is not yes or no.")
        return word in YES

    def show(self, value: bool) -> str:
        return "Yes" if value else "No"


@dataclass(frozen=True)
class OneOf(Text):
    choices: type[StrEnum]

    def read(self, cells: Cells, column: str) -> StrEnum:
        return cells.to_choice(column, str(cells.text(column)), self.choices)

    def show(self, value: StrEnum) -> str:
        return value.replace("_", " ").capitalize() if value.islower() else str(value)


class SomeOf(OneOf):
    def read(self, cells: Cells, column: str) -> Any:
        return tuple(
            dict.fromkeys(cells.to_choice(column, item, self.choices) for item in cells.items(column))
        )

    def show(self, value: Any) -> str:
        return ", ".join(value).replace("_", " ").capitalize()


@dataclass(frozen=True)
class Number(Text):
    stored_as = float
    low: float
    high: float
    unit: str = ""

    def read(self, cells: Cells, column: str) -> float:
        return cells.number(column, self.low, self.high)

    def show(self, value: float) -> str:
        return f"{value:,.10g}{self.unit}"


@dataclass(frozen=True)
class Whole(Text):
    stored_as = int
    valid: range | tuple[int, ...]
    unit: str = ""

    def read(self, cells: Cells, column: str) -> int:
        return cells.whole(column, self.valid, 0)

    def show(self, value: int) -> str:
        return f"{value}{self.unit}"


@dataclass(frozen=True)
class Day(Text):
    """With `in_life` it must lie after the issue, and not after maturity. `blanks` are read as no date."""

    stored_as = date
    in_life: bool = False
    blanks: tuple[str, ...] = ()

    def read(self, cells: Cells, column: str) -> date | None:
        return None if str(cells.text(column)).casefold() in self.blanks else cells.date(column)

    def show(self, value: date) -> str:
        return spell_day(value)


@dataclass(frozen=True)
class DatedList(Text):
    """Such as '2026-06-20:4.5|2027-06-20:5', or a Python list of pairs. `what` names the numbers."""

    what: str
    low: float
    high: float
    in_life: bool = False

    def read(self, cells: Cells, column: str) -> DatedValues:
        values: dict[date, float] = {}
        for item in cells.items(column):
            when, colon, text = item.replace("=", ":").rpartition(":")
            if not colon:
                example = f"2026-06-20:{100 if self.what == 'price' else 4.5}"
                cells.refuse(column, f"'{item}' is not a date and a {self.what}, as in {example}.")
            day, value = cells.to_date(column, when.strip()), cells.to_number(column, text)
            if not self.low <= value <= self.high:
                cells.refuse(column, f"{value:g} on {day} is not between {self.low:g} and {self.high:g}.")
            if values.setdefault(day, value) != value:
                cells.refuse(column, f"{day} is listed twice, with {values[day]:g} and {value:g}.")
        return tuple(sorted(values.items()))

    def show(self, value: DatedValues) -> str:
        unit = "" if self.what == "price" else "%"
        parts = []
        for number, alike in groupby(value, key=lambda dated: dated[1]):
            days = [spell_day(day) for day, _ in alike]
            when = " and ".join(days) if len(days) < 3 else f"{len(days)} dates from {days[0]} to {days[-1]}"
            parts.append(f"{number:g}{unit} on {when}")
        return ", ".join(parts)


@dataclass(frozen=True)
class Term:
    """A default of None means that the term is absent, or that it follows from other terms."""

    label: str
    cell: Text
    default: Any = None
    required: bool = False


def term(label: str, cell: Text, default: Any = None, *, required: bool = False) -> Any:
    """A field of `NoteTerms`, and with it a column of the notes."""
    return field(default=default, metadata={"term": Term(label, cell, default, required)})
