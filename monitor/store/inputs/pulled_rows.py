"""Which stored quotes came from one web source."""

from collections.abc import Collection
from datetime import date

from sqlalchemy import Connection, select

from monitor.store.tables.inputs import KINDS, imports, origin_of


def read_pulled_keys(
    connection: Connection, source: str, kind: str, days: Collection[date]
) -> set[tuple[date, str, str]]:
    """The date, subject and tenor of the rows on `days` that came from this source."""
    rows = KINDS[kind].current.c
    own = select(imports.c.id).where(imports.c.kind == kind, imports.c.origin == origin_of(source))
    query = select(*rows["date", KINDS[kind].subject, "tenor"]).where(
        rows.date.in_(days), rows.import_id.in_(own)
    )
    return {tuple(row) for row in connection.execute(query)}
