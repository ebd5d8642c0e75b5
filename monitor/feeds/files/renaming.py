"""The user's own names for a file's headers and for what it quotes."""

from collections.abc import Iterable
from typing import Any

from monitor.errors import InputError, suggestion
from monitor.feeds.files.cells import fold, plain, quoted, text_of
from monitor.feeds.files.options import ReadOptions
from monitor.feeds.files.sheet import Sheet
from monitor.feeds.files.symbology import Symbology
from monitor.feeds.files.tickers import Facts
from monitor.feeds.files.vocabulary import DATE_WORDS
from monitor.store.tables.inputs import KINDS

_HEADER_ROWS = 300


class Renaming:
    """`options.columns`, `options.aliases` and `options.key`, matched without regard to case or padding."""

    def __init__(self, options: ReadOptions, kind: str, sheets: Iterable[Sheet]) -> None:
        self._aliases = {plain(theirs): text_of(ours) for theirs, ours in options.aliases.items()}
        self._columns: dict[str, str] = {}
        self.key = Symbology(options, kind) if options.key else None
        if not options.columns:
            return
        texts = {text_of(cell) for sheet in sheets for cell in sheet.cells[:_HEADER_ROWS].ravel()}
        present = set(map(plain, texts))
        for header, target in options.columns.items():
            # `spread_bp=Level` can only be meant the other way round.
            if plain(header) not in present and plain(target) in present and header in KINDS[kind].columns:
                header, target = target, header
            if plain(header) not in present:
                words = (text for text in texts if any(map(str.isalpha, text)))
                raise InputError(f"--column: there is no header {quoted(header)}.{suggestion(header, words)}")
            self._columns[plain(header)] = text_of(target)

    def alias(self, name: str) -> str | None:
        """The user's alias for `name`, else what the key calls it, or the user's alias for that."""
        keyed = self.keyed_facts(name).get("subject")
        if not self._aliases:
            return keyed
        return self._aliases.get(plain(name)) or (keyed and self._aliases.get(plain(keyed), keyed))

    def keyed_facts(self, name: str) -> Facts:
        return self.key.look_up(name) if self.key else {}

    def column(self, header: Any) -> str | None:
        return self._columns.get(plain(header)) if self._columns else None

    def date_rank(self, header: Any) -> int | None:
        """How surely `header` names the date column: lower is surer, and None is not at all."""
        if (target := self.column(header)) is not None:
            return -1 if fold(target) == "date" else None
        # `Date (GMT)`, and `Date.1` where pandas met the header twice.
        return DATE_WORDS.get(fold(text_of(header).partition("(")[0]).rstrip("0123456789"))
