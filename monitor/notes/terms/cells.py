"""Reads the cells of one row of note terms. Every complaint names the note and the column."""

import math
from collections.abc import Mapping
from datetime import date, datetime
from enum import StrEnum
from typing import Any, NoReturn, TypeVar

from monitor.errors import InputError, suggestion
from monitor.notes.terms.spellings import choice_named, unsupported_product

Choice = TypeVar("Choice", bound=StrEnum)


class Cells:
    def __init__(self, row: Mapping[str, Any]) -> None:
        # A value that differs from itself is NaN or NaT.
        self._row = {name: value for name, value in row.items() if value is not None and value == value}
        texts = ((name, str(value).strip()) for name, value in self._row.items())
        self.text = {name: text for name, text in texts if text}.get
        self.note_id = self.text("note_id") or ""

    def refuse(self, column: str, why: str) -> NoReturn:
        raise InputError(f"Note '{self.note_id}', column {column}: {why}")

    def require(self, *columns: str) -> None:
        for column in columns:
            if self.text(column) is None:
                self.refuse(column, "a value is required.")

    def items(self, column: str) -> tuple[str, ...]:
        value = self._row.get(column, "")
        parts = value if isinstance(value, list | tuple) else str(value).split("|")
        texts = (":".join(map(str, part)) if isinstance(part, list | tuple) else str(part) for part in parts)
        return tuple(filter(None, map(str.strip, texts)))

    def to_number(self, column: str, text: str) -> float:
        try:
            number = float(text.rstrip("% ").replace(",", "."))
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            self.refuse(column, f"'{text}' is not a number.")
        return number

    def number(self, column: str, low: float, high: float, default: Any = None) -> Any:
        if (text := self.text(column)) is None:
            return default
        number = self.to_number(column, text)
        if not low <= number <= high:
            nearest = low if number < low else high
            self.refuse(
                column, f"{number:g} is not between {low:g} and {high:g}. The nearest valid is {nearest:g}."
            )
        return number

    def whole(self, column: str, valid: range | tuple[int, ...], default: int) -> int:
        number = self.number(column, -math.inf, math.inf, default)
        if number not in valid:
            nearest = min(valid, key=lambda value: abs(value - number))
            self.refuse(column, f"{number:g} is not allowed. The nearest valid value is {nearest}.")
        return int(number)

    def to_date(self, column: str, text: str) -> date:
        try:
            return datetime.fromisoformat(text).date()
        except ValueError:
            self.refuse(column, f"'{text}' is not a date such as 2024-05-03.")

    def date(self, column: str) -> Any:
        text = self.text(column)
        return None if text is None else self.to_date(column, text)

    def to_choice(self, column: str, text: str, choices: type[Choice]) -> Choice:
        if (choice := choice_named(choices, text)) is not None:
            return choice
        self.refuse_unsupported(column)
        self.refuse(column, f"'{text}' is not known.{suggestion(text, map(str, choices))}")

    def choice(self, column: str, default: Choice) -> Choice:
        text = self.text(column)
        return default if text is None else self.to_choice(column, text, type(default))

    def refuse_unsupported(self, column: str) -> None:
        """Refuses the note if the cell names a product that is not priced."""
        if product := unsupported_product(text := self.text(column) or ""):
            self.refuse(column, f"'{text}' marks {product}, which is not supported.")
