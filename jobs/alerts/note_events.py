"""The stored events that each note's terms count."""

from monitor.notes.market.defaults import defaults_by_entity
from monitor.notes.market.note_events import NoteEvents, events_of
from monitor.notes.market.notices import Notices
from monitor.store.database import Connection
from monitor.store.inputs.market import read_defaults
from monitor.store.inputs.notes import read_notes


def events_by_note(connection: Connection) -> dict[str, NoteEvents]:
    """Empty if no event is stored, which spares most runs the reading of the terms."""
    rows = read_defaults(connection)
    if rows.empty:
        return {}
    defaults, notices = defaults_by_entity(rows), Notices.of(rows)
    return {note.note_id: events_of(note, defaults, notices) for note in read_notes(connection)[0]}
