"""The stored events that each note's terms count."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

from monitor.alerts.book import Note
from monitor.dates.days import to_day
from monitor.notes.market.basket_events import name_by_name
from monitor.notes.market.baskets import Baskets
from monitor.notes.market.defaults import defaults_by_entity
from monitor.notes.market.note_events import NoteEvents, events_of
from monitor.notes.market.notices import Notices
from monitor.notes.terms.note_terms import NoteTerms
from monitor.store.database import Connection
from monitor.store.inputs.market import read_events
from monitor.store.inputs.notes import read_notes
from monitor.store.inputs.rows import read_rows


def events_by_note(connection: Connection) -> dict[str, NoteEvents]:
    """Empty if no event is stored, which spares most runs the reading of the terms."""
    rows = read_events(connection)
    if rows.empty:
        return {}
    defaults, notices = defaults_by_entity(rows), Notices.of(rows)
    baskets = Baskets(read_rows(connection, "constituents"))

    def of_note(note: NoteTerms) -> NoteEvents:
        if basket := baskets.of(note):
            whole = name_by_name(note, basket, defaults, notices)
            return events_of(whole.note, whole.defaults, whole.notices)
        return events_of(note, defaults, notices)

    return {note.note_id: of_note(note) for note in read_notes(connection)[0]}


def as_succeeded(note: Note, events: Mapping[str, NoteEvents], day: date) -> Note:
    """With the references whose quotes it needs on `day`."""
    for succession in events[note.note_id].successions if note.note_id in events else ():
        if succession.day <= to_day(day) and succession.entity in note.references:
            names = (*(name for name in note.references if name != succession.entity), *succession.shares)
            issuer = "" if note.issuer == succession.entity else note.issuer
            note = replace(note, references=tuple(dict.fromkeys(names)), issuer=issuer)
    return note
