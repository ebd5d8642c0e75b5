"""Runs the friction detector and the verdicts over one part.

It takes the notes whose prices changed in the part or before it, and every note of the same references.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from jobs.history.siblings import SiblingGroups
from jobs.history.verdicts import Verdicts
from monitor.dates.days import add_weekdays, to_date, to_day, to_days, weekdays
from monitor.findings import Finding
from monitor.friction import frames
from monitor.friction.detector import Detections, Relations, Rules, detect, fresh_memory
from monitor.friction.episodes import UNPRICED_DAYS
from monitor.notes.checks.sawtooth import POOLED_WEEKDAYS, STEP_WEEKDAYS, coupon_steps, sawtooth_findings
from monitor.notes.terms.book import Book
from monitor.notes.terms.conventions import Quote
from monitor.notes.terms.note_terms import NoteTerms
from monitor.peers.verdicts import VerdictRules
from monitor.store.database import Connection
from monitor.store.results.detection import (
    edit_episodes,
    first_completed_day,
    notes_behind,
    notes_lost_in_episode,
    notes_priced,
    read_checkpoints,
)
from monitor.store.results.edits import Edit, edit_days, read_days
from monitor.store.tables.results import friction_days, valuations

_READ = list(dict.fromkeys([*frames.COLUMNS, *Verdicts.COLUMNS]))
_SAWTOOTH_COLUMNS = ("market_price", "model_price", "accrued", "outstanding_pct")
_REPLAYED_CELLS = 200_000
_KEPT_CELLS = 500_000  # of earlier parts, at 32 bytes each


class _Panel(NamedTuple):
    """Columns of `valuations`, by day and note."""

    days: np.ndarray
    keys: np.ndarray
    table: dict[str, np.ndarray]


@dataclass(frozen=True)
class Detected:
    edits: list[Edit]
    memories: dict[int, bytes]
    note_ids: list[str]
    sawteeth: list[Finding]
    feeds: list[Finding] = field(default_factory=list)
    entities: list[str] = field(default_factory=list)  # those whose feeds were judged


class Detection:
    """`book` holds those of `notes` that are alive at some time in the run."""

    def __init__(
        self,
        notes: Sequence[NoteTerms],
        note_keys: dict[str, int],
        book: Book,
        rules: Rules,
        verdict_rules: VerdictRules | None = None,
    ) -> None:
        self.rules, self._book = rules, book
        self._keys = np.array([note_keys[note_id] for note_id in book.note_ids], dtype=int)
        self._longest_lag = 2 * max((note.settlement_days for note in book.notes), default=0)
        # By key, which withdrawn notes have too.
        size, keys = max(note_keys.values(), default=0) + 1, [note_keys[note.note_id] for note in notes]
        self._ids, self._issued = np.full(size, "", object), np.zeros(size, int)
        self._dirty, self._basket = np.zeros((2, size), bool)
        self._ids[list(note_keys.values())] = list(note_keys)
        self._issued[keys] = [to_day(note.issue_date) for note in notes]
        self._dirty[keys] = [note.quote is Quote.DIRTY for note in notes]
        self._basket[keys] = [len(note.references) > 1 for note in notes]
        self._verdicts = Verdicts(notes, note_keys, verdict_rules or VerdictRules())
        self._groups: SiblingGroups
        self._earlier_parts: list[_Panel] = []  # the latest first; the sawtooth check looks back at them

    def detect(self, connection: Connection, first: date, last: date, edit: Edit | None) -> Detected | None:
        """`edit` is the change to the valuations that will be stored together with the result."""
        behind = [key for key, day in notes_behind(connection).items() if day <= last]
        behind += notes_lost_in_episode(connection, add_weekdays(last, -UNPRICED_DAYS), last)
        keys = np.union1d(behind, edit.touched("note_key") if edit else []).astype(int)
        if not len(keys):
            return None
        if not hasattr(self, "_groups"):
            self._groups = SiblingGroups.read(connection, len(self._ids))
        others = np.setdiff1d(self._groups.on_same_references(keys), keys).tolist()
        keys = np.union1d(keys, notes_priced(connection, others, first, last)).astype(int)
        days = weekdays(first, last)
        table = _laid_out(self._stored(connection, first, last, keys), days, keys)
        if edit:
            _lay_over(table, edit.removed.reindex(columns=["date", "note_key", *_READ]), days, keys)
            _lay_over(table, edit.added, days, keys)
        found = self._advance(table, days, keys, self._memory_before(connection, keys, first))

        rows = frames.history_rows(found.history, table, days, "note_key", keys)
        rows["verdict"] = Verdicts.spelt(rows["verdict"].to_numpy())
        episodes = frames.episode_rows(found.episodes, "note_key", keys)
        edits = [
            edit_days(connection, friction_days, rows, first, last, keys.tolist()),
            edit_episodes(connection, episodes, keys.tolist(), first, last),
        ]
        memories = {
            key: row.astype("<f8").tobytes() for key, row in zip(keys.tolist(), found.memory, strict=True)
        }
        part = _Panel(days, keys, {name: table[name] for name in _SAWTOOTH_COLUMNS})
        sawteeth, entities = self._sawteeth(connection, part), self._groups.entity[keys].tolist()
        self._keep(part)
        feeds = frames.feed_findings(found.feeds, entities)
        return Detected(edits, memories, self._ids[keys].tolist(), sawteeth, feeds, entities)

    def _stored(
        self,
        connection: Connection,
        first: date,
        last: date,
        keys: np.ndarray,
        columns: Sequence[str] = _READ,
    ) -> pd.DataFrame:
        columns = ["date", "note_key", *columns]
        alive = (self._issued[self._keys] <= to_day(last)) & (
            self._book.periods.last_payment >= to_day(first)
        )
        if 3 * len(keys) < alive.sum():
            return read_days(connection, valuations, first, last, keys.tolist(), columns)
        rows = read_days(connection, valuations, first, last, None, columns)  # quicker than looking up each
        return rows[rows["note_key"].isin(keys)]

    def _advance(
        self, table: dict[str, np.ndarray], days: np.ndarray, keys: np.ndarray, memory: np.ndarray
    ) -> Detections:
        """With the verdicts among the history, and their memory after the detector's."""
        panel = frames.panel_of(table, days, self._dirty[keys], self._basket[keys])
        relations = Relations(self._groups.siblings[keys], self._groups.credits[keys])
        found = detect(
            panel, Verdicts.detectors_part(memory), self.rules, relations, table["outstanding_pct"]
        )
        verdicts, usual_gaps = self._verdicts.advance(table, days, keys, memory)
        return replace(found, history=found.history | verdicts, memory=np.hstack([found.memory, usual_gaps]))

    def _memory_before(self, connection: Connection, keys: np.ndarray, first: date) -> np.ndarray:
        """From each note's last checkpoint. If it has been priced since, those days are replayed."""
        memory = Verdicts.with_fresh_memory(fresh_memory(len(keys), self.rules))
        since = np.full(len(keys), to_day(min(first_completed_day(connection) or first, first)))
        checkpoints = read_checkpoints(connection, keys.tolist(), first)
        if len(saved := np.searchsorted(keys, checkpoints["note_key"])):
            memory[saved] = [np.frombuffer(each, "<f8") for each in checkpoints["memory"]]
            since[saved] = to_days(checkpoints["date"]) + 1
        eve = add_weekdays(first, -1)
        outdated = since <= to_day(eve)
        for start in np.unique(since[outdated]):
            waiting = keys[outdated & (since == start)].tolist()
            if priced := notes_priced(connection, waiting, to_date(start), eve):
                replayed, after = self._replay(connection, np.array(priced), to_date(start), eve)
                _, wanted, found = np.intersect1d(keys, replayed, return_indices=True)
                memory[wanted], outdated[wanted] = after[found], False
        return memory

    def _replay(
        self, connection: Connection, keys: np.ndarray, first: date, last: date
    ) -> tuple[np.ndarray, np.ndarray]:
        """These notes and the others that bear on them in those days, and their memory after `last`."""
        keys = np.sort(notes_priced(connection, self._groups.on_same_references(keys).tolist(), first, last))
        memory = self._memory_before(connection, keys, first)
        skipped, step = weekdays(first, last), max(_REPLAYED_CELLS // len(keys), 1)
        for days in (skipped[at : at + step] for at in range(0, len(skipped), step)):
            rows = self._stored(connection, to_date(days[0]), to_date(days[-1]), keys)
            if len(rows):
                days = days[days >= to_days(rows["date"]).min()]
                memory = self._advance(_laid_out(rows, days, keys), days, keys, memory).memory
        return keys, memory

    def _sawteeth(self, connection: Connection, part: _Panel) -> list[Finding]:
        days, keys = part.days, part.keys
        periods, every = self._book.periods, np.arange(len(self._book))
        # The model drops a coupon a settlement lag before it is paid, and the check comes a week later.
        since, until = (
            periods.first_ex_after(every, day) for day in (days[0] - 14, days[-1] + self._longest_lag)
        )
        notes, first = np.flatnonzero(np.isin(keys, self._keys[until > since])), to_date(days[0])
        # The long look back is taken only for notes whose latest coupon gives cause.
        for lookback in (STEP_WEEKDAYS, POOLED_WEEKDAYS):
            if not len(notes):
                return []
            chosen, earlier = keys[notes], weekdays(add_weekdays(first, -lookback), first - timedelta(1))
            pieces = [*self._look_back(connection, earlier, chosen), _columns(part, chosen)]
            market, model, accrued, face = np.concatenate(pieces, axis=1)
            steps = coupon_steps(market, model, accrued, self._dirty[chosen], face)
            notes = notes[np.unique(steps.loc[steps["suggestive"], "note"])]
        return sawtooth_findings(
            steps, np.concatenate([earlier, days]), self._ids[chosen].tolist(), self._dirty[chosen]
        )

    def _look_back(self, connection: Connection, days: np.ndarray, keys: np.ndarray) -> list[np.ndarray]:
        """Those days' sawtooth columns, in pieces. Only what the kept parts do not reach is read."""
        pieces: list[np.ndarray] = []
        for part in self._earlier_parts:
            if not len(days) or part.days[-1] != days[-1] or not np.isin(keys, part.keys).all():
                break
            pieces.insert(0, _columns(part, keys)[:, -len(days) :])
            days = days[: -len(part.days)]
        if len(days):
            rows = self._stored(connection, to_date(days[0]), to_date(days[-1]), keys, _SAWTOOTH_COLUMNS)
            pieces.insert(0, _columns(_Panel(days, keys, _laid_out(rows, days, keys)), keys))
        return pieces

    def _keep(self, part: _Panel) -> None:
        cells = np.cumsum([len(each.days) * len(each.keys) for each in self._earlier_parts])
        self._earlier_parts = [part, *self._earlier_parts[: np.searchsorted(cells, _KEPT_CELLS)]]


def _columns(part: _Panel, keys: np.ndarray) -> np.ndarray:
    """The sawtooth columns of these notes, by column, day and note."""
    notes = np.searchsorted(part.keys, keys)
    return np.array([part.table[name].take(notes, axis=1) for name in _SAWTOOTH_COLUMNS])


def _laid_out(rows: pd.DataFrame, days: np.ndarray, keys: np.ndarray) -> dict[str, np.ndarray]:
    """Each column of `rows` by day and note."""
    table = {name: np.full((len(days), len(keys)), np.nan) for name in rows.columns[2:]}
    _lay_over(table, rows, days, keys)
    return table


def _lay_over(table: dict[str, np.ndarray], rows: pd.DataFrame, days: np.ndarray, keys: np.ndarray) -> None:
    cells = np.searchsorted(days, to_days(rows["date"])), np.searchsorted(keys, rows["note_key"])
    for name, values in table.items():
        values[cells] = rows[name]
