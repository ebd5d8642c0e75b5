"""How recent each feed is, without reading its history."""

from dataclasses import dataclass
from datetime import date, timedelta

from sqlalchemy import Connection, Table, func, select

from monitor.store.inputs.stray_dates import believed_span
from monitor.store.tables.inputs import KINDS, InputKind

# Sources are looked for in the newest rows only. Quotes are clustered by day, so those are quick to read.
_RECENT_ROWS = 100_000
_RECENT_AT_LEAST = timedelta(days=14)
_IRREGULAR = ("events", "balance", "base_correlations", "positions")


@dataclass(frozen=True)
class Freshness:
    """`source` is the quotes' source ('' if they name none), or the curve or index for rates."""

    kind: str
    source: str
    last_date: date


def read_freshness(connection: Connection) -> list[Freshness]:
    """The last day of each feed. Kinds that do not come daily are left out, and so are stray dates."""
    feeds = [kind for kind in KINDS.values() if kind.dated and kind.name not in _IRREGULAR]
    return [
        Freshness(kind.name, source, last_date)
        for kind in feeds
        for source, last_date in sorted(_last_dates(connection, kind).items())
    ]


def _last_dates(connection: Connection, kind: InputKind) -> dict[str, date]:
    table = kind.current
    if not (span := believed_span(connection, kind.name)):
        return {}
    newest, believed = span[1], table.c.date.between(span[0], span[1])
    if "source" in kind.keys:
        newest_first = select(table.c.date).where(believed).order_by(table.c.date.desc())
        since = connection.scalar(newest_first.offset(_RECENT_ROWS).limit(1)) or date.min
        return _last_dates_by_source(
            connection, table, max(min(since, newest - _RECENT_AT_LEAST), span[0]), newest
        )
    if kind.subject not in ("curve", "index"):
        return {"": newest}
    # Hops along the index from one subject to the next.
    subject, found = table.c[kind.subject], dict[str, date]()
    name = connection.scalar(select(func.min(subject)))
    while name is not None:
        if last := connection.scalar(select(func.max(table.c.date)).where(subject == name, believed)):
            found[name] = last
        name = connection.scalar(select(func.min(subject)).where(subject > name))
    return found


def _last_dates_by_source(connection: Connection, table: Table, first: date, last: date) -> dict[str, date]:
    """One walk back through these days, which stops at each source that it has not met yet."""
    found: dict[str, date] = {}
    newest = select(*table.c["source", "date"]).order_by(table.c.date.desc()).limit(1)
    while row := connection.execute(
        newest.where(table.c.date.between(first, last), *(table.c.source != source for source in found))
    ).first():
        found[row.source] = last = row.date
    return found
