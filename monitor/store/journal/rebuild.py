"""Brings the current inputs to a replay of the journal, after a step has been added or cancelled."""

import json
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd
from sqlalchemy import Connection, delete, insert, select

from monitor.store.bulk import conform
from monitor.store.findings import disputed_notes
from monitor.store.journal.blocks import UNDATED, month_of
from monitor.store.journal.carry import carry_over
from monitor.store.journal.current import Difference, difference, log_changes, read_current, write_rebuilt
from monitor.store.journal.entries import Entry
from monitor.store.journal.exclusions import Exclusion
from monitor.store.journal.names import Space, read_spellings, write_spellings
from monitor.store.journal.replay import EVENTS, NOTES, RENAMES, Replay, Step
from monitor.store.journal.reports import settle_anew, show_open_reports
from monitor.store.journal.terms import TermChange, TermsRow, Timeline, fault_in, term_changes, term_rows
from monitor.store.operations.chores import Action, move_chore
from monitor.store.results.detection import detect_anew
from monitor.store.results.restatements import Cause
from monitor.store.tables.inputs import KINDS, InputKind
from monitor.store.tables.journal import earlier_terms
from monitor.store.tables.results import note_keys

_Periods = list[tuple[date, TermsRow]]
_Move = tuple[Space, str, str]


@dataclass
class Effect:
    """Rows by kind. `upheld` counts, by import, the rows that stay because that import holds them too."""

    added: Counter[str] = field(default_factory=Counter)
    replaced: Counter[str] = field(default_factory=Counter)
    removed: Counter[str] = field(default_factory=Counter)
    upheld: Counter[int] = field(default_factory=Counter)
    terms: list[TermChange] = field(default_factory=list)
    moves: list[_Move] = field(default_factory=list)

    def count(self, found: Difference) -> None:
        name = found.kind.name
        self.added[name] += found.added
        self.replaced[name] += found.replaced
        self.removed[name] += found.removed
        self.upheld.update(found.upheld["import_id"].tolist())


@dataclass(frozen=True)
class Done:
    """The outcome of a chore, for the user. The undoing of one has no `chore_id` of its own."""

    chore_id: int | None
    summary: str
    effect: Effect
    remarks: tuple[str, ...] = ()


class _Reach:
    """By kind and month, the subjects whose rows may differ between two replays. None is any subject."""

    def __init__(self, before: Replay, after: Replay) -> None:
        self.subjects: dict[str, dict[str, set[str] | None]] = defaultdict(dict)
        self.moves: set[_Move] = set()
        self.retired_or_not: set[str] = set()
        for place in before.steps.keys() ^ after.steps.keys():
            replay = before if place in before.steps else after
            self._add_step(replay, replay.steps[place])
        differing: dict[tuple[int, int], set[str]] = {}
        for place in before.steps.keys() & after.steps.keys():
            step, moves = after.steps[place], set[_Move]()
            for space in Space:
                old, new = before.meanings(step)[space], after.meanings(step)[space]
                if (pair := (id(old), id(new))) not in differing:
                    differing[pair] = {name for name in old if new.get(name, old[name]) != old[name]}
                if differing[pair]:
                    names = differing[pair].intersection(after.given_names(step)[space])
                    moves.update((space, old[name], new[name]) for name in names)
            self.moves |= moves
            if moves and isinstance(step, Entry) and step.kind.dated and step.kind is not EVENTS:
                self._add(step.kind, step.row_blocks, {name for move in moves for name in move[1:]})
            elif moves:  # the name may stand in any column
                self._add_step(before, step)
                self._add_step(after, step)

    def _add_step(self, replay: Replay, step: Step) -> None:
        if isinstance(step, Entry):
            self._add(step.kind, step.row_blocks, replay.subjects(step))
        elif step.action is Action.SET_TERMS:
            self._add(NOTES, [UNDATED], {replay.subject(step)})
        elif step.action is Action.RETIRE:
            self.retired_or_not.add(replay.subject(step))
        elif step.action is Action.EXCLUDE:
            exclusion = Exclusion.of(step, replay.subject(step))
            kind, first, last = KINDS[exclusion.kind], month_of(exclusion.first), month_of(exclusion.last)
            held = {month for entry in replay.entries if entry.kind is kind for month in entry.row_blocks}
            self._add(kind, [month for month in held if first <= month <= last], {exclusion.subject})

    def _add(self, kind: InputKind, months: Collection[str], subjects: set[str] | None) -> None:
        by_month = self.subjects[kind.name]
        for month in months:
            known = by_month.get(month, set())
            by_month[month] = None if known is None or subjects is None else known | subjects


def rebuild(connection: Connection, before: Replay, cause: Cause) -> Effect:
    """`before` is the replay as it was until the journal changed."""
    after = Replay(connection)
    reach, effect = _Reach(before, after), Effect()
    withdrawn = {entry.id for entry in before.entries} - {entry.id for entry in after.entries}
    archives = _renames(before) == _renames(after) and not reach.moves
    write_spellings(connection, read_spellings(connection), after.spellings)
    effect.moves = _whole_moves(reach.moves, after)
    for move in effect.moves:
        carry_over(connection, *move)
    for chore in after.chores:
        if chore.action not in RENAMES and chore.subject != after.subject(chore):
            move_chore(connection, chore, after.subject(chore))
    for name, by_month in reach.subjects.items():
        kind = KINDS[name]
        for month, subjects in sorted(by_month.items()):
            stored = read_current(connection, kind, subjects, *_days_of(month))
            if kind is NOTES:
                wanted = _rebuild_terms(connection, after, stored, subjects or set(), effect, cause)
            else:
                wanted = after.rows(kind, month, subjects)
            found = difference(kind, stored, wanted, whole=True, withdrawn=withdrawn)
            write_rebuilt(connection, found, cause, archives)
            effect.count(found)
    log_note_changes(connection, reach.retired_or_not, cause)
    with watching_disputes(connection, cause):
        for name in KINDS if reach.moves else reach.subjects:
            settle_anew(connection, after, KINDS[name])
        show_open_reports(connection)
    return effect


def _renames(replay: Replay) -> list[int]:
    return [chore.id for chore in replay.chores if chore.action in RENAMES]


def _whole_moves(moves: set[_Move], after: Replay) -> list[_Move]:
    """Those that leave nothing under the old name, and take all to one new name."""
    ways = Counter(move[:2] for move in moves)
    in_use = {space: set(names.values()) for space, names in after.spellings.meanings.items()}
    return sorted(move for move in moves if ways[move[:2]] == 1 and move[1] not in in_use[move[0]])


def _days_of(month: str) -> tuple[date | None, date | None]:
    if month == UNDATED:
        return None, None
    start = np.datetime64(month)
    return start.astype("datetime64[D]").item(), ((start + 1).astype("datetime64[D]") - 1).item()


def log_note_changes(connection: Connection, note_ids: Collection[str], cause: Cause) -> None:
    log_changes(connection, NOTES, [pd.DataFrame({"note_id": sorted(note_ids)})], cause)


@contextmanager
def watching_disputes(connection: Connection, cause: Cause) -> Iterator[None]:
    """A note whose terms come into dispute, or out of it, is marked anew by the next run."""
    disputed = disputed_notes(connection)
    yield
    log_note_changes(connection, disputed ^ disputed_notes(connection), cause)


def stored_periods(connection: Connection, stored: pd.DataFrame) -> dict[str, _Periods]:
    """As `Timeline.periods` gives them, for these rows of the table of terms."""
    newest = term_rows(stored[list(NOTES.columns)])
    periods: dict[str, _Periods] = {note_id: [(date.max, row)] for note_id, row in newest.items()}
    for note_id, last, terms in connection.execute(
        select(earlier_terms).order_by(earlier_terms.c.last_day.desc())
    ):
        if note_id in newest:
            periods[note_id].insert(0, (last, newest[note_id] | json.loads(terms)))
    return periods


def _rebuild_terms(
    connection: Connection,
    replay: Replay,
    stored: pd.DataFrame,
    note_ids: set[str],
    effect: Effect,
    cause: Cause,
) -> pd.DataFrame:
    """Writes the terms of earlier periods, and returns the newest ones."""
    before, timelines = stored_periods(connection, stored), replay.timelines(note_ids)
    after = {note_id: _usable_periods(timeline) for note_id, (timeline, _) in timelines.items()}
    for note_id in sorted(before.keys() & after.keys()):
        if before[note_id] != after[note_id]:
            effect.terms += term_changes(note_id, before[note_id], after[note_id])
    amended = [each for each in sorted(note_ids) if _earlier(before.get(each)) != _earlier(after.get(each))]
    for note_id in amended:
        connection.execute(delete(earlier_terms).where(earlier_terms.c.note_id == note_id))
        for last, terms in _earlier(after.get(note_id)):
            connection.execute(insert(earlier_terms).values(note_id=note_id, last_day=last, terms=terms))
        # The detector goes by the newest terms, even on days whose prices stay as they are.
        detect_anew(
            connection,
            connection.scalars(select(note_keys.c.note_key).where(note_keys.c.note_id == note_id)).all(),
        )
    log_note_changes(connection, amended, cause)
    rows = [periods[-1][1] | {"import_id": timelines[note_id][1]} for note_id, periods in after.items()]
    return conform(pd.DataFrame(rows, dtype=object), NOTES.current, [*NOTES.columns, "import_id"])


def _usable_periods(timeline: Timeline) -> _Periods:
    """If a new row does not go with an amendment, the faulty terms are stored, for the run to report."""
    periods = timeline.periods()
    faulty = [(date.max, row) for _, row in periods if len(periods) > 1 and fault_in(row)]
    return faulty[:1] or periods


def _earlier(periods: _Periods | None) -> list[tuple[date, str]]:
    """Each period but the last, with how its terms differ from the newest."""
    return (
        [
            (last, json.dumps({name: value for name, value in row.items() if value != periods[-1][1][name]}))
            for last, row in periods[:-1]
        ]
        if periods
        else []
    )
