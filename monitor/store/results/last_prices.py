"""When notes were last priced."""

from datetime import date

from sqlalchemy import Connection, func, select

from monitor.store.tables.results import note_keys, valuations


def read_last_priced_days(connection: Connection, after: date, until: date) -> dict[str, date]:
    """By note_id, the last day with a price in that span, for the notes that have one."""
    query = (
        select(note_keys.c.note_id, func.max(valuations.c.date))
        .join_from(valuations, note_keys, valuations.c.note_key == note_keys.c.note_key)
        .where(valuations.c.date > after, valuations.c.date <= until)
        .group_by(note_keys.c.note_id)
    )
    return {row.note_id: row[1] for row in connection.execute(query)}
