"""What is held on a day."""

from datetime import date

import pandas as pd
from sqlalchemy import Connection, func, select

from monitor.store.bulk import read_frame
from monitor.store.tables.inputs import KINDS

_POSITIONS = KINDS["positions"].current


def has_positions(connection: Connection) -> bool:
    return connection.scalar(select(_POSITIONS.c.date).limit(1)) is not None


def read_positions(connection: Connection, day: date) -> pd.DataFrame:
    """Each book's last row for each note up to `day`, unless closed: date, note_id, book, face and mark."""
    held = _POSITIONS.c
    latest = (
        select(held.note_id, held.book, func.max(held.date).label("date"))
        .where(held.date <= day)
        .group_by(held.note_id, held.book)
        .subquery()
    )
    same = (held.note_id == latest.c.note_id) & (held.book == latest.c.book) & (held.date == latest.c.date)
    query = select(held.date, held.note_id, held.book, held.face, held.mark).join(latest, same)
    return read_frame(connection, query.where(held.face != 0)).sort_values(
        ["book", "note_id"], ignore_index=True
    )


def read_faces(connection: Connection, day: date) -> dict[str, float]:
    """The face of each held note, net over the books. A short position is negative."""
    faces = read_positions(connection, day).groupby("note_id")["face"].sum()
    return dict(zip(faces.index, faces.tolist(), strict=True))


def read_currencies(connection: Connection) -> dict[str, str]:
    """Of every stored note."""
    terms = KINDS["notes"].current.c
    return {
        name: (code or "").upper() for name, code in connection.execute(select(terms.note_id, terms.currency))
    }
