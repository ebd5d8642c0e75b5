"""The table of notes: searched, filtered, sorted and cut into pages."""

import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import astuple, dataclass
from datetime import date, timedelta
from operator import attrgetter
from typing import Any

from flask import Response

from monitor.alerts.stakes import totals
from monitor.dashboard import links
from monitor.dashboard.downloads import csv_download
from monitor.dashboard.sparklines import Sparkline, draw_sparkline
from monitor.dashboard.standings import ENDED, OLD_QUOTE, Standing, State
from monitor.marks import NO_EVIDENCE, Mark
from monitor.store.database import Connection
from monitor.store.results.standings import VERDICTS, read_recent_gaps

PAGE_ROWS = 50
_SPARKLINE_SPAN = timedelta(days=91)
_IN_DOUBT = int(NO_EVIDENCE)  # a flag is slow to combine
_STATE_ORDER = {state: place for place, state in enumerate(State)}
_FIGURES = (
    *("market_price", "model_price", "mispricing", "mispricing_pct", "mispricing_with_issuer_pct"),
    *("mispricing_bp", "cds_5y_bp"),
)
_PEER_FIGURES = ("peer_gap_pct", "peer_gap_bp", "matched_basis_bp")


def _urgency(note: Standing) -> tuple[int, float, float] | None:
    """Rich and cheap notes come first and quotes in doubt last, by their own gaps: in money, if held."""
    if note.own_gap_pct is None:
        return None
    part = 1 if note.is_mispriced else -bool(note.marks & _IN_DOUBT)
    return part, note.stake.size if note.stake else -1, abs(note.own_gap_pct)


# A leading minus in the argument `sort` puts the largest first.
_SORT_KEYS: dict[str, Callable[[Standing], Any]] = {
    "verdict": _urgency,
    "stake": lambda note: note.stake and abs(note.stake.amount),
    "gap": lambda note: None if note.mispricing_pct is None else abs(note.mispricing_pct),
    "note": lambda note: _folded(note.label),
    "issuer": lambda note: _folded(note.issuer) or None,
    "reference": lambda note: (len(note.references), _folded(" ".join(note.references))),
    "state": lambda note: _STATE_ORDER[note.state],
    **{name: attrgetter(name) for name in (*_FIGURES, *_PEER_FIGURES, "maturity", "day")},
}
_DEFAULT_SORT = "-verdict"
_NAMED_SORTS = {
    _DEFAULT_SORT: "By verdict",
    "-gap": "Widest gap",
    "-mispricing_pct": "Dearest first",
    "mispricing_pct": "Cheapest first",
    "-cds_5y_bp": "Widest CDS",
    "state": "By state",
    "maturity": "By maturity",
    "note": "By name",
    "issuer": "By issuer",
}


@dataclass(frozen=True)
class Selection:
    """What the reader asked for. `state` is the slug of a State, or 'attention'."""

    search: str
    issuer: str
    state: str
    sort: str
    verdict: str = ""

    @classmethod
    def asked(cls) -> "Selection":
        search, issuer, state, sort = map(links.asked_text, ("q", "issuer", "state", "sort"))
        sort = sort if sort.removeprefix("-") in _SORT_KEYS else _DEFAULT_SORT
        return cls(search, issuer, state, sort, links.asked_text("verdict"))

    @property
    def is_narrowed(self) -> bool:
        return bool(self.search or self.issuer or self.state or self.verdict)

    @property
    def sorts(self) -> dict[str, str]:
        return _NAMED_SORTS | ({} if self.sort in _NAMED_SORTS else {self.sort: "By the marked column"})


class Ranking:
    """`flagged` are the ids of the notes that need attention."""

    def __init__(
        self, notes: Sequence[Standing], selection: Selection, flagged: Collection[str] = ()
    ) -> None:
        self.selection, self.total, self.flagged = selection, len(notes), flagged
        self.issuers = sorted({note.issuer for note in notes} - {""}, key=_folded)
        counts = Counter(note.state for note in notes)
        self.states = {state: counts[state] for state in State if counts[state]}
        self.newest_quote = max((note.day for note in notes if note.day and note.market_price), default=None)
        self.has_linked_notes = any(note.references != [note.issuer] for note in notes)
        verdicts = Counter(note.verdict for note in notes if not self.is_old(note))
        self.verdicts = {name: verdicts[name] for name in VERDICTS if verdicts[name]}
        self.has_peer_gaps = any(note.peer_gap_bp is not None for note in notes)
        self.at_stake = totals(note.stake for note in notes if note.stake and not self.is_old(note))
        self.held_unquoted = sum(note.is_held and (not note.stake or self.is_old(note)) for note in notes)
        self.has_stakes = any(note.stake for note in notes)
        self.notes = self._sorted(self._matching(notes))
        self.pages = max(-(-len(self.notes) // PAGE_ROWS), 1)

    def is_old(self, note: Standing) -> bool:
        if note.state in ENDED:
            return True
        return bool(note.day and self.newest_quote and self.newest_quote - note.day > OLD_QUOTE)

    def _matching(self, notes: Sequence[Standing]) -> Sequence[Standing]:
        asked = self.selection
        if asked.issuer:
            notes = [note for note in notes if note.issuer == asked.issuer]
        if asked.verdict:
            notes = [note for note in notes if note.verdict == asked.verdict and not self.is_old(note)]
        if asked.state == "attention":
            notes = [note for note in notes if note.note_id in self.flagged]
        elif asked.state:
            notes = [note for note in notes if note.state.slug == asked.state]
        if words := _folded(asked.search).split():
            texts = (
                _folded(" ".join([each.note_id, each.label, each.issuer, *each.references])) for each in notes
            )
            notes = [
                note for note, text in zip(notes, texts, strict=True) if all(word in text for word in words)
            ]
        return notes

    def _sorted(self, notes: Sequence[Standing]) -> list[Standing]:
        """Empty cells come last either way, and an old gap never outranks a current one."""
        name = self.selection.sort.removeprefix("-")
        key, by_id = _SORT_KEYS[name], sorted(notes, key=attrgetter("note_id"))
        filled = [note for note in by_id if key(note) is not None]
        filled.sort(key=key, reverse=name != self.selection.sort)
        if name.startswith(("verdict", "stake", "gap", "mispricing", "peer_gap")):
            filled.sort(key=self.is_old)
        return filled + [note for note in by_id if key(note) is None]

    def page(self, connection: Connection, number: int) -> "Page":
        number = min(number, self.pages)
        skipped = (number - 1) * PAGE_ROWS
        notes, last = self.notes[skipped : skipped + PAGE_ROWS], self.newest_quote or date.max
        first = last - _SPARKLINE_SPAN
        gaps = read_recent_gaps(connection, [note.key for note in notes if note.key is not None], first)
        lines = {key: draw_sparkline(points, first, last) for key, points in gaps.items()}
        return Page(self, number, skipped, notes, lines)

    def download(self, name: str) -> Response:
        """Every page."""
        columns = ("note_id", "name", "issuer", "references", "maturity", "state", "date", *_FIGURES, "marks")
        money = ("currency", "mispricing_amount", "own_amount") if self.has_stakes else ()
        figures, peer_figures = attrgetter(*_FIGURES), attrgetter("verdict", *_PEER_FIGURES)
        rows = (
            (
                *(note.note_id, note.label, note.issuer, "|".join(note.references), note.maturity),
                *(note.state.slug, note.day, *figures(note)),
                " ".join(str(mark.name).lower() for mark in Mark(note.marks)),
                *peer_figures(note),
                *(astuple(note.stake) if note.stake else [None] * len(money)),
            )
            for note in self.notes
        )
        return csv_download(name, (*columns, "verdict", *_PEER_FIGURES, *money), rows)


@dataclass(frozen=True)
class Page:
    ranking: Ranking
    number: int
    skipped: int
    notes: Sequence[Standing]
    sparklines: dict[int, Sparkline]


def _folded(text: str) -> str:
    """Without case or accents, so that 'vaxjo' finds 'Växjö'."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
