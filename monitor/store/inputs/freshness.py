"""How recent each feed is, without reading its history."""

from dataclasses import dataclass
from datetime import date, timedelta

from sqlalchemy import Connection, func, select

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
    """The last day of each feed. Kinds that do not come daily are left out."""
    feeds = [kind for kind in KINDS.values() if kind.dated and kind.name not in _IRREGULAR]
    return [
        Freshness(kind.name, source, last_date)
        for kind in feeds
        for source, last_date in sorted(_last_dates(connection, kind).items())
    ]


def _last_dates(connection: Connection, kind: InputKind) -> dict[str, date]:
    table = kind.current
    newest = connection.scalar(select(func.max(table.c.date)))
    if newest is None:
        return {}
    if "source" in kind.keys:
        newest_first = select(table.c.date).order_by(table.c.date.desc())
        since = connection.scalar(newest_first.offset(_RECENT_ROWS).limit(1)) or date.min
        recent = table.c.date >= min(since, newest - _RECENT_AT_LEAST)
        newest_first = newest_first.where(recent).limit(1)
        return {
            source: connection.execute(newest_first.where(table.c.source == source)).scalar_one()
            for source in connection.scalars(select(table.c.source).where(recent).distinct()).all()
        }
    if kind.subject not in ("curve", "index"):
        return {"": newest}
    # Hops along the index from one subject to the next.
    subject, found = table.c[kind.subject], dict[str, date]()
    name = connection.scalar(select(func.min(subject)))
    while name is not None:
        found[name] = connection.execute(select(func.max(table.c.date)).where(subject == name)).scalar_one()
        name = connection.scalar(select(func.min(subject)).where(subject > name))
    return found
