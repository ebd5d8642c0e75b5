"""Checks a file of terms against those that are stored."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date
from typing import Any

import pandas as pd
from sqlalchemy import Connection

from monitor.errors import InputError, suggestion
from monitor.findings import Finding
from monitor.store.findings import CORRECTION_LOST, REFUSED_ROWS, TERMS_LOST
from monitor.store.journal.current import read_current
from monitor.store.journal.entries import Entry
from monitor.store.journal.names import Space
from monitor.store.journal.replay import NOTES, Replay, imported_terms
from monitor.store.journal.terms import TermChange, TermsRow, checked, is_poorer, shown, style_of, term_rows
from monitor.store.operations.chores import Action, standing_chores
from monitor.store.tables.inputs import InputKind
from monitor.wording import counted


class RefusedRowsError(InputError):
    """No row of a file of terms can be used. `findings` say why, note by note."""

    def __init__(self, findings: Sequence[Finding]) -> None:
        super().__init__(findings[0].message)
        self.findings = tuple(findings)


def stated_columns(rows: pd.DataFrame) -> tuple[str, ...]:
    """Those that the file has, and that its reader did not have to assume for every note."""
    lists = rows["assumed"].fillna("").unique() if "assumed" in rows and len(rows) else [""]
    assumed = set.intersection(*(set(each.split("|")) for each in lists))
    return tuple(name for name in NOTES.columns if name in rows and name not in assumed)


def _found_today(note_id: str, kind: str, message: str) -> Finding:
    return Finding(date.today(), note_id, kind, message, date.today())


def without_faulty_updates(
    connection: Connection, rows: pd.DataFrame, columns: Sequence[str], origin: str
) -> tuple[pd.DataFrame, list[Finding]]:
    """The rows that leave their notes with usable terms, and what is wrong with the others."""
    replay, given = Replay(connection), term_rows(rows[list(columns)])
    book = replay.spellings[Space.NOTE]
    timelines = replay.timelines({book.find(note_id) or note_id for note_id in given})
    refused = []
    for note_id, values in given.items():
        timeline, _ = timelines.get(book.find(note_id) or note_id, (None, 0))
        if fault := imported_terms(timeline, values).fault():
            if timeline is None:
                fault = f"There is no note '{note_id}' to update.{suggestion(note_id, book.fixed)}"
            refused.append(_found_today(note_id, REFUSED_ROWS[0], f"{origin}: {fault} It was set aside."))
    if refused and len(refused) == len(given):
        raise RefusedRowsError(refused)
    return rows[~rows["note_id"].isin([each.subject for each in refused])], refused


def without_poorer_terms(
    connection: Connection, kind: InputKind, rows: pd.DataFrame
) -> tuple[pd.DataFrame, list[str]]:
    """What a reader had to assume never replaces what is stated. Returns the other rows, and a remark."""
    if not (guessed := term_rows(rows[rows["assumed"].notna()])):
        return rows, []
    held = term_rows(read_current(connection, kind, guessed.keys()))
    poorer = [note_id for note_id in held if is_poorer(guessed[note_id], held[note_id])]
    remark = (
        f"{counted(len(poorer), 'note')} left as stored, with terms that this file would only have assumed. "
        "--update takes the columns that it does have."
    )
    return rows[~rows["note_id"].isin(poorer)], [remark] * bool(poorer)


def find_lost_terms(
    connection: Connection, entry: Entry, changes: Sequence[TermChange], rows: pd.DataFrame
) -> list[tuple[Finding, str | None]]:
    """Terms that go because the file lacks their column, each with that column; and corrections undone."""
    if not changes:
        return []
    new = term_rows(rows[rows["note_id"].isin([change.note_id for change in changes])])
    corrections = {
        (chore.subject, column, value): chore.id
        for chore in standing_chores(connection, Action.SET_TERMS)
        for column, value in chore.arguments["terms"].items()
    }
    found: list[tuple[Finding, str | None]] = []
    for change in changes:
        note_id, column, old = change.note_id, change.column, shown(change.old)
        if note_id not in new or entry.is_update:
            continue
        if column not in entry.columns and column != "assumed":
            if change.old is not None and _matters(new[note_id], change):
                message = (
                    f"{entry.origin} has no column {column}, so note '{note_id}' has lost its value, {old}. "
                    f"To keep it, `clnmon withdraw {entry.id}` and import the file with --update."
                )
                found.append((_found_today(note_id, TERMS_LOST, message), column))
        elif chore_id := corrections.get((note_id, column, change.old)):
            message = (
                f"{entry.origin} changes {column} of note '{note_id}' to {shown(change.new)}, "
                f"overriding chore {chore_id}, which set it to {old}. Correct the file, or set it again."
            )
            found.append((_found_today(note_id, CORRECTION_LOST, message), None))
    return found


def overruled_by_calls(terms: Mapping[str, Any], calls: pd.DataFrame) -> TermsRow:
    """What a note's rows of `calls` put in place of any of `terms`."""
    calls = calls.sort_values("call_date").astype(object)
    style = style_of(list(calls.where(calls.notna(), None).itertuples()))
    return {
        name: value
        for name, value in style.items()
        if terms.get(name) is not None and shown(terms[name]).casefold() != shown(value)
    }


def find_overruled_styles(
    connection: Connection, entry: Entry, rows: pd.DataFrame
) -> list[tuple[Finding, str | None]]:
    """Corrections of a call style that a file of calls undoes."""
    corrected: dict[str, TermsRow] = {}
    for chore in standing_chores(connection, Action.SET_TERMS) if entry.kind.name == "calls" else ():
        corrected.setdefault(chore.subject, {}).update(chore.arguments["terms"])
    found: list[tuple[Finding, str | None]] = []
    for note_id, terms in corrected.items():
        for name, value in overruled_by_calls(terms, rows[rows["note_id"] == note_id]).items():
            message = (
                f"{entry.origin} changes {name} of note '{note_id}' to {shown(value)}, overriding "
                f"`note set`, which set it to {shown(terms[name])}. Correct the file, and import it again."
            )
            found.append((_found_today(note_id, CORRECTION_LOST, message), None))
    return found


def _matters(row: TermsRow, change: TermChange) -> bool:
    """It does not if the value was the default anyway."""
    with suppress(InputError):
        return checked(row) != checked(row | {change.column: change.old})
    return True
