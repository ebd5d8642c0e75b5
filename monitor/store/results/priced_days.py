"""Which days have prices."""

from datetime import date

from sqlalchemy import Connection, func, select

from monitor.store.tables.inputs import changes
from monitor.store.tables.results import revisions_due, valuations


def last_priced_day(connection: Connection, until: date = date.max) -> date | None:
    return connection.scalar(select(func.max(valuations.c.date)).where(valuations.c.date <= until))


def awaits_a_run(connection: Connection, day: date) -> bool:
    """Whether inputs up to that day have changed since it was last priced."""
    changed = select(changes.c.id).where(
        changes.c.kind != "positions", changes.c.first_date.is_(None) | (changes.c.first_date <= day)
    )
    due = select(revisions_due.c.id).where(
        revisions_due.c.first_date <= day, revisions_due.c.last_date >= day
    )
    return any(connection.scalar(query.limit(1)) is not None for query in (changed, due))
