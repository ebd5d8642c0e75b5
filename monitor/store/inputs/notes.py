"""Reads the stored notes' terms."""

from collections.abc import Collection
from datetime import date

from sqlalchemy import Connection, select

from monitor.errors import InputError, suggestion
from monitor.findings import Finding
from monitor.notes.terms.note_terms import NoteTerms
from monitor.store.inputs.market import subjects
from monitor.store.tables.inputs import KINDS


def read_notes(connection: Connection) -> tuple[list[NoteTerms], list[Finding]]:
    """In order of note_id; and what is wrong with those that cannot be used."""
    notes, refused = [], []
    for row in connection.execute(select(KINDS["notes"].current)).mappings():
        try:
            notes.append(
                NoteTerms.from_row({name: value for name, value in row.items() if value is not None})
            )
        except InputError as error:
            refused.append(
                Finding(row["issue_date"] or date(1970, 1, 1), row["note_id"], "bad_terms", str(error))
            )
    return sorted(notes, key=lambda note: note.note_id), refused


def read_term_rows(connection: Connection, note_ids: Collection[str]) -> list[dict[str, object]]:
    """As the user gave them, with no defaults filled in. InputError names a note that is not there."""
    terms = KINDS["notes"].current
    query = select(terms).order_by(terms.c.note_id)
    query = query.where(terms.c.note_id.in_(note_ids)) if len(note_ids) < 1000 else query
    wanted = set(note_ids)
    rows = [dict(row) for row in connection.execute(query).mappings() if row["note_id"] in wanted]
    for absent in wanted.difference(row["note_id"] for row in rows):
        raise InputError(f"There is no note '{absent}'.{suggestion(absent, subjects(connection, 'notes'))}")
    return rows
