"""What the inputs are, according to the imports and chores that stand."""

from collections.abc import Collection, Iterator
from functools import lru_cache
from typing import Any

import pandas as pd
from sqlalchemy import Connection

from monitor.store.bulk import conform
from monitor.store.journal.blocks import UNDATED
from monitor.store.journal.entries import Entry, standing_entries, subject_space
from monitor.store.journal.exclusions import Exclusion
from monitor.store.journal.names import (
    SPACE_OF_COLUMN,
    Meanings,
    Names,
    Space,
    Spellings,
    names_in,
    respell,
    respell_cell,
)
from monitor.store.journal.terms import TermsRow, Timeline, is_poorer, term_rows
from monitor.store.operations.chores import Action, Chore, standing_chores
from monitor.store.tables.inputs import KINDS, InputKind

RENAMES = {Action.RENAME_NOTE: Space.NOTE, Action.RENAME_ENTITY: Space.ENTITY}
NOTES = KINDS["notes"]
EVENTS = KINDS["events"]  # which are about entities or notes, and may name others
_BLOCKS_CACHED = 8

Step = Entry | Chore


def place_of(step: Step) -> tuple[int, int]:
    """Its order in the journal."""
    return (step.id, 0) if isinstance(step, Entry) else (step.after_import, step.id)


class Replay:
    """Names are settled at once, since that is quick. Rows are read when they are asked for."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self.entries = standing_entries(connection)
        self.chores = standing_chores(connection, Action.SET_TERMS, Action.RETIRE, Action.EXCLUDE, *RENAMES)
        every: list[Step] = [*self.entries, *self.chores]
        self.steps = {place_of(step): step for step in sorted(every, key=place_of)}
        self.spellings = Spellings()
        self._meanings: dict[tuple[int, int], Meanings] = {}
        self._names = lru_cache(_BLOCKS_CACHED)(self._read_names)
        self._entry_of_block = {entry.names_block: entry for entry in self.entries}
        for place, step in self.steps.items():
            self._settle_names(step)
            self._meanings[place] = self.spellings.meanings

    def _settle_names(self, step: Step) -> None:
        names = self.given_names(step)
        if isinstance(step, Chore) and step.action in RENAMES:
            self.spellings[RENAMES[step.action]].rename(step.arguments["name"], step.arguments["new"])
            return
        if isinstance(step, Entry) and step.is_reconstructed:  # it was stored with no matching of names
            for space, spellings in names.items():
                self.spellings[space].admit_as_written(spellings)
        self.spellings.admit(names, isinstance(step, Entry) and step.kind is NOTES and not step.is_update)

    def _read_names(self, block: str) -> Names:
        return self._entry_of_block[block].read_names(self._connection)

    def given_names(self, step: Step) -> Names:
        """As the file or the command spelt them."""
        if isinstance(step, Entry):
            return self._names(step.names_block)
        names = names_in(pd.DataFrame([step.arguments.get("terms", {})]))
        if space := space_of(step):
            names[space].append(step.arguments["name"])
        return names

    def meanings(self, step: Step) -> Meanings:
        return self._meanings[place_of(step)]

    def subjects(self, entry: Entry) -> set[str] | None:
        """Under their present names. None where they are not known without reading the rows."""
        if (space := subject_space(entry.kind)) is None or entry.kind is EVENTS:
            return None
        known = self.meanings(entry)[space]
        return {known[name] for name in self.given_names(entry)[space]}

    def subject(self, chore: Chore) -> str:
        space, name = space_of(chore), chore.arguments["name"]
        return self.meanings(chore)[space][name] if space else name

    def exclusions(self, kind: InputKind) -> list[Exclusion]:
        chores = (each for each in self.chores if each.action is Action.EXCLUDE)
        return [
            Exclusion.of(each, self.subject(each)) for each in chores if each.arguments["kind"] == kind.name
        ]

    def entry_rows(self, entry: Entry, month: str, subjects: Collection[str] | None = None) -> pd.DataFrame:
        rows = respell(entry.read_rows(self._connection, month), entry.kind.keys, self.meanings(entry))
        return rows if subjects is None else rows[rows[entry.kind.subject].isin(list(subjects))]

    def rows(self, kind: InputKind, month: str, subjects: Collection[str] | None) -> pd.DataFrame:
        """The current rows of any kind but notes, each with the id of the newest import that holds it."""
        holders = {
            self._identity(entry, month): entry
            for entry in self.entries
            if entry.kind is kind and month in entry.row_blocks
        }
        frames = [
            self.entry_rows(entry, month, subjects).assign(import_id=entry.id)
            for entry in sorted(holders.values(), key=place_of)
            if subjects is None or (own := self.subjects(entry)) is None or not own.isdisjoint(subjects)
        ]
        if not frames:
            return conform(pd.DataFrame(), kind.current, [*kind.columns, "import_id"])
        rows = pd.concat(frames, ignore_index=True)
        if not kind.dated:  # a newer list of a note's calls or a basket's names replaces the older one whole
            return rows[rows["import_id"] == rows.groupby(kind.subject)["import_id"].transform("max")]
        rows = rows.drop_duplicates(list(kind.keys), keep="last")
        for exclusion in self.exclusions(kind):
            rows = rows[~exclusion.covers(rows)]
        return rows

    def _identity(self, entry: Entry, month: str) -> tuple[Any, ...]:
        """The same for imports that hold the same rows."""
        return entry.row_blocks[month], *map(id, self.meanings(entry).values())

    def timelines(self, note_ids: Collection[str]) -> dict[str, tuple[Timeline, int]]:
        """Those of these notes that exist, each with the id of the last import that gave its terms.

        An update or a correction that would leave terms unusable is passed over, as it would be refused.
        """
        found: dict[str, tuple[Timeline, int]] = {}
        for step, rows in reversed(list(self._term_steps(set(note_ids)))):
            for note_id, values in rows.items():
                timeline, import_id = found.get(note_id, (None, 0))
                if isinstance(step, Entry):
                    if timeline and not step.is_update and is_poorer(values, timeline.newest):
                        continue
                    timeline, import_id = imported_terms(timeline, values), step.id
                elif timeline is None:
                    continue
                else:
                    timeline = timeline.amended(step.day, values) if step.day else timeline.corrected(values)
                if (isinstance(step, Entry) and not step.is_update) or not timeline.fault():
                    found[note_id] = timeline, import_id
        return found

    def _term_steps(self, note_ids: set[str]) -> Iterator[tuple[Step, dict[str, TermsRow]]]:
        """Newest first, as far back as a note's last row that assumes nothing and precedes any amendment."""
        settings = [each for each in self.chores if each.action is Action.SET_TERMS]
        first_amended = {self.subject(each): place_of(each) for each in reversed(settings) if each.day}
        cache: dict[tuple[Any, ...], dict[str, TermsRow]] = {}
        for place, step in reversed(self.steps.items()):
            if isinstance(step, Chore):
                if step.action is Action.SET_TERMS and self.subject(step) in note_ids:
                    yield step, {self.subject(step): self._set_terms(step)}
            elif step.kind is NOTES and note_ids & (self.subjects(step) or set()):
                if (identity := self._identity(step, UNDATED)) not in cache:
                    cache[identity] = term_rows(self.entry_rows(step, UNDATED, note_ids))
                rows = {note_id: row for note_id, row in cache[identity].items() if note_id in note_ids}
                if step.is_update:
                    rows = {
                        note_id: {name: row[name] for name in step.columns} for note_id, row in rows.items()
                    }
                else:
                    note_ids -= {
                        note_id
                        for note_id, row in rows.items()
                        if place <= first_amended.get(note_id, place) and not row["assumed"]
                    }
                yield step, rows

    def _set_terms(self, chore: Chore) -> TermsRow:
        return {
            column: respell_cell(column, value, self.meanings(chore)[SPACE_OF_COLUMN[column]])
            if value and column in SPACE_OF_COLUMN
            else value
            for column, value in chore.arguments["terms"].items()
        }


def imported_terms(timeline: Timeline | None, values: TermsRow) -> Timeline:
    return timeline.imported(values) if timeline else Timeline(dict.fromkeys(NOTES.columns) | values)


def space_of(chore: Chore) -> Space | None:
    """That of the chore's subject."""
    if chore.action is Action.EXCLUDE:
        return subject_space(KINDS[chore.arguments["kind"]])
    return RENAMES.get(chore.action, Space.NOTE)
