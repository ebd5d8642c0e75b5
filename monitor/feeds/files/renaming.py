"""The user's own names for a file's headers and for what it quotes."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from monitor.errors import InputError, suggestion
from monitor.feeds.files.cells import fold, plain, quoted, text_of
from monitor.feeds.files.options import ReadOptions
from monitor.feeds.files.sheet import Sheet, header_and_rows
from monitor.feeds.files.symbology import Symbology
from monitor.feeds.files.tickers import Facts
from monitor.feeds.files.vocabulary import DATE_WORDS
from monitor.store.tables.inputs import KINDS

_HEADER_ROWS = 300


class Renaming:
    """`options.columns`, `options.aliases` and `options.key`, matched without regard to case or padding."""

    def __init__(self, options: ReadOptions, kind: str, sheets: Iterable[Sheet]) -> None:
        self._aliases = {plain(theirs): text_of(ours) for theirs, ours in options.aliases.items()}
        self._given_aliases, self._met = list(options.aliases), set[str]()
        self._columns: dict[str, str] = {}
        self.by_position: dict[int, str] = {}
        self.key = Symbology(options, kind) if options.key else None
        if options.columns:
            self._match_columns(options.columns, kind, list(sheets))

    def _match_columns(self, columns: Mapping[str, str], kind: str, sheets: list[Sheet]) -> None:
        texts = {text_of(cell) for sheet in sheets for cell in sheet.cells[:_HEADER_ROWS].ravel()}
        present = set(map(plain, texts))
        width = max(sheet.cells.shape[1] for sheet in sheets)
        for header, target in columns.items():
            # `spread_bp=Level` can only be meant the other way round.
            is_theirs = plain(target) in present or target.isdecimal()
            if plain(header) not in present and is_theirs and header in KINDS[kind].columns:
                header, target = target, header
            if number := _column_number(header, sheets):
                if number > width:
                    raise InputError(f"--column: there is no column {number}. The file has {width}.")
                self.by_position[number - 1] = text_of(target)
            elif plain(header) in present:
                self._columns[plain(header)] = text_of(target)
            else:
                words = (text for text in texts if any(map(str.isalpha, text)))
                raise InputError(f"--column: there is no header {quoted(header)}.{suggestion(header, words)}")

    def alias(self, name: str) -> str | None:
        """The user's alias for `name`, else what the key calls it, or the user's alias for that."""
        keyed = self.keyed_facts(name).get("subject")
        for theirs in map(plain, filter(None, (name, keyed))) if self._aliases else ():
            if theirs in self._aliases:
                self._met.add(theirs)
                return self._aliases[theirs]
        return keyed

    def unused_aliases(self) -> tuple[tuple[str, str], ...]:
        idle = (theirs for theirs in self._given_aliases if plain(theirs) not in self._met)
        return tuple((f"--alias {theirs}", "the file has no such name") for theirs in idle)

    def keyed_facts(self, name: str) -> Facts:
        return self.key.look_up(name) if self.key else {}

    def meanings(self) -> list[str]:
        """What the user says that columns hold."""
        return [*self._columns.values(), *self.by_position.values()]

    def column(self, header: Any, position: int | None = None) -> str | None:
        """What the user calls the column with this header, or at this `position`, counted from zero."""
        if position in self.by_position:
            return self.by_position[position]
        return self._columns.get(plain(header)) if self._columns else None

    def date_rank(self, header: Any) -> int | None:
        """How surely `header` names the date column: lower is surer, and None is not at all."""
        if (target := self.column(header)) is not None:
            return -1 if fold(target) == "date" else None
        # `Date (GMT)`, and `Date.1` where pandas met the header twice.
        return DATE_WORDS.get(fold(text_of(header).partition("(")[0]).rstrip("0123456789"))


def _column_number(header: str, sheets: list[Sheet]) -> int | None:
    """`5` is the fifth column, unless a column is headed 5, as a tenor may be. `#5` always is."""
    if not (match := re.fullmatch(r"(#?)([1-9]\d{0,4})", text_of(header))):
        return None
    for sheet in () if match[1] else sheets:
        row = header_and_rows(sheet)[0]
        if row is not None and match[2] in map(text_of, sheet.cells[row]):
            return None
    return int(match[2])
