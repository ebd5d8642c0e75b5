"""Finds what is held under a name that no note has, and so is in no total."""

from datetime import date

from monitor.errors import suggestion
from monitor.findings import Finding
from monitor.store.database import Connection
from monitor.store.inputs.positions import read_currencies, read_positions

_MOST_PAIRS = 1_000_000  # comparing more names than these for a nearest match is slow


def unknown_positions(connection: Connection) -> list[Finding]:
    """Of the positions that are open after their last row."""
    held = read_positions(connection, date.max)
    if held.empty:
        return []
    note_ids = read_currencies(connection).keys()
    days = held[~held["note_id"].isin(note_ids)].groupby("note_id")["date"].min()
    known = note_ids if len(days) * len(note_ids) < _MOST_PAIRS else ()
    return [
        Finding(
            day.date(), name, "unknown_note", f"'{name}' is held, but is no note.{suggestion(name, known)}"
        )
        for name, day in zip(days.index, days, strict=True)
    ]
