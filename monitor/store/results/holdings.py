"""What is held, for the rankings and the alerts. It loads no numeric library."""

from collections.abc import Sequence
from datetime import date

from sqlalchemy import Connection, Row, Select, Subquery, func, select

from monitor.store.tables.inputs import KINDS

_POSITIONS = KINDS["positions"].current


def _in_force(day: date) -> Select:
    """Each book's last row for each note up to `day`, unless it closes the position."""
    held, other = _POSITIONS.c, _POSITIONS.alias().c
    last = select(func.max(other.date)).where(
        other.note_id == held.note_id, other.book == held.book, other.date <= day
    )
    return select(*held["note_id", "book", "date", "face", "mark"]).where(
        held.date == last.scalar_subquery(), held.face != 0
    )


def net_faces(day: date) -> Subquery:
    """note_id and face, summed over the books."""
    held = _in_force(day).subquery().c
    return select(held.note_id, func.sum(held.face).label("face")).group_by(held.note_id).subquery()


def read_net_faces(connection: Connection, day: date | None) -> dict[str, float]:
    rows = connection.execute(select(net_faces(day))) if day else ()
    return {row.note_id: row.face for row in rows}


def read_note_positions(connection: Connection, note_id: str, day: date) -> Sequence[Row]:
    query = _in_force(day).where(_POSITIONS.c.note_id == note_id).order_by(_POSITIONS.c.book)
    return connection.execute(query).all()
