"""A quick estimate of the work that imports have left for the next run."""

from sqlalchemy import Connection, select

from monitor.store.tables.inputs import changes


def changed_days(connection: Connection) -> int:
    """Summed over the names and notes whose quotes have changed on more than one day."""
    query = select(*changes.c["first_date", "last_date"]).where(changes.c.last_date > changes.c.first_date)
    return sum((last - first).days for first, last in connection.execute(query))
