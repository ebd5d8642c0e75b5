"""Reads the stored notes' terms, with their call schedules and as they stood on any day."""

import json
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from sqlalchemy import Connection, Row, Select, Table, select

from monitor.errors import InputError, suggestion
from monitor.findings import Finding
from monitor.notes.terms.note_terms import NoteTerms
from monitor.store.inputs.market import subjects
from monitor.store.journal.terms import style_of
from monitor.store.operations.chores import read_retirements
from monitor.store.tables.inputs import KINDS
from monitor.store.tables.journal import earlier_terms

__all__ = ["TermsPeriod", "read_earlier_terms", "read_notes", "read_retirements", "read_term_rows"]

_LONGEST_IN_LIST = 1000

_Row = dict[str, Any]
_Schedules = Mapping[str, list[Row[Any]]]


@dataclass(frozen=True)
class TermsPeriod:
    """The terms that a note had from `first` to `last`, before a change."""

    first: date
    last: date
    terms: NoteTerms


def read_notes(
    connection: Connection, day: date = date.max, note_ids: Collection[str] | None = None
) -> tuple[list[NoteTerms], list[Finding]]:
    """In order of note_id; and what is wrong with those that cannot be used. By default the newest terms."""
    notes, refused = [], []
    for row in _rows_on(connection, note_ids, day):
        try:
            notes.append(_checked(row))
        except InputError as error:
            refused.append(
                Finding(row["issue_date"] or date(1970, 1, 1), row["note_id"], "bad_terms", str(error))
            )
    return sorted(notes, key=lambda note: note.note_id), refused


def read_term_rows(
    connection: Connection, note_ids: Collection[str], day: date = date.max
) -> list[dict[str, object]]:
    """As the user gave them, with no defaults filled in. InputError names a note that is not there."""
    rows = _rows_on(connection, note_ids, day)
    for absent in set(note_ids).difference(row["note_id"] for row in rows):
        raise InputError(f"There is no note '{absent}'.{suggestion(absent, subjects(connection, 'notes'))}")
    return rows


def read_earlier_terms(connection: Connection) -> list[TermsPeriod]:
    """By note and day. The terms of `read_notes` hold after a note's last period."""
    changes = connection.execute(select(earlier_terms).order_by(*earlier_terms.primary_key)).all()
    if not changes:
        return []
    note_ids = {change.note_id for change in changes}
    newest, schedules = _stored_rows(connection, note_ids), _call_schedules(connection, note_ids)
    periods, starts = [], dict[str, date]()
    for note_id, last, differences in changes:
        row = _with_calls(newest[note_id] | _parsed(differences), schedules)
        periods.append(TermsPeriod(starts.get(note_id, date.min), last, _checked(row)))
        starts[note_id] = last + timedelta(days=1)
    return periods


def _checked(row: _Row) -> NoteTerms:
    return NoteTerms.from_row({name: value for name, value in row.items() if value is not None})


def _rows_on(connection: Connection, note_ids: Collection[str] | None, day: date) -> list[_Row]:
    rows = _stored_rows(connection, note_ids)
    later = select(earlier_terms).where(earlier_terms.c.last_day >= day)
    # Of a note's periods that end on this day or later, the first to end holds.
    in_force = {
        change.note_id: change.terms
        for change in connection.execute(later.order_by(earlier_terms.c.last_day.desc()))
    }
    for note_id in in_force.keys() & rows.keys():
        rows[note_id] |= _parsed(in_force[note_id])
    schedules = _call_schedules(connection, note_ids)
    return [_with_calls(row, schedules) for row in rows.values()]


def _parsed(differences: str) -> _Row:
    columns = KINDS["notes"].current.c
    return {
        name: date.fromisoformat(value) if value and columns[name].type.python_type is date else value
        for name, value in json.loads(differences).items()
    }


def _of_notes(table: Table, note_ids: Collection[str] | None) -> Select:
    """With many notes it selects all, which is quicker."""
    query = select(table).order_by(*table.primary_key)
    if note_ids is None or len(note_ids) >= _LONGEST_IN_LIST:
        return query
    return query.where(table.c.note_id.in_(note_ids))


def _stored_rows(connection: Connection, note_ids: Collection[str] | None) -> dict[str, _Row]:
    result = connection.execute(_of_notes(KINDS["notes"].current, note_ids))
    names, wanted = list(result.keys()), None if note_ids is None else set(note_ids)
    return {
        row.note_id: dict(zip(names, row, strict=True))
        for row in result
        if wanted is None or row.note_id in wanted
    }


def _call_schedules(connection: Connection, note_ids: Collection[str] | None) -> _Schedules:
    schedules = defaultdict(list)
    for row in connection.execute(_of_notes(KINDS["calls"].current, note_ids)):
        schedules[row.note_id].append(row)
    return schedules


def _with_calls(row: _Row, schedules: _Schedules) -> _Row:
    """A schedule from a `calls` file wins over the terms' own. Its dates after the maturity mean nothing."""
    maturity = row["maturity"] or date.max
    calls = [call for call in schedules.get(row["note_id"], ()) if call.call_date <= maturity]
    if not calls:
        return row
    assumed = [name for name in (row["assumed"] or "").split("|") if name not in ("calls", "callable")]
    listed = "|".join(f"{call.call_date}:{call.call_price:.15g}" for call in calls)
    return row | {"calls": listed, "assumed": "|".join(assumed) or None} | style_of(calls)
