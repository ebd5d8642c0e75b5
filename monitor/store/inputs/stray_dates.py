"""Tells a few rows with a mistyped year from the true ends of a feed. It loads no numeric library.

Such rows would stretch the history over months that have no data, and make every feed look stale.
"""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import pairwise
from statistics import median

from sqlalchemy import Connection, func, select

from monitor.findings import Finding
from monitor.store.tables.inputs import KINDS
from monitor.wording import counted, some_of

_DAILY_KINDS = ("cds", "prices", "curves", "svensson", "fixings", "equity")
_MOST_STRAY_DAYS = 3  # more days than this beyond a gap are a feed that has resumed
_DAYS_LOOKED_AT = 9
_SHORTEST_GAP, _GAP_MULTIPLE = 45, 4  # in days, and in the feed's usual steps
_NEARBY = timedelta(days=10)


def believed_span(connection: Connection, kind_name: str) -> list[date]:
    """The first and last date of a kind's rows, stray ones aside; empty if it has none."""
    # Only the CDS say where the history starts, so an early row of another kind does no harm.
    ends = (
        _true_end(connection, kind_name, is_last=False, may_stray=kind_name == "cds"),
        _true_end(connection, kind_name, is_last=True, may_stray=kind_name in _DAILY_KINDS),
    )
    return [day for day in ends if day is not None]


def find_stray_dates(connection: Connection) -> Iterator[Finding]:
    for name in _DAILY_KINDS:
        if not (span := believed_span(connection, name)):
            continue
        rows, subject = KINDS[name].current.c, KINDS[name].subject
        for beyond in (rows.date < span[0], rows.date > span[1]):
            strays: dict[date, list[str]] = {}
            for day, about in connection.execute(select(*rows["date", subject]).distinct().where(beyond)):
                strays.setdefault(day, []).append(about)
            for day, names in strays.items():
                away = counted(max(span[0] - day, day - span[1]).days, "day")
                message = (
                    f"The {name} of {some_of(sorted(names))} dated {day} lie {away} from all the others, "
                    "and are not used. If the year is mistyped, withdraw their import and import them again."
                )
                yield Finding(day, min(names), "stray_date", message)


def _true_end(connection: Connection, kind_name: str, is_last: bool, may_stray: bool) -> date | None:
    days = _outermost_days(connection, kind_name, is_last, _DAYS_LOOKED_AT if may_stray else 1)
    steps = [abs(outer - inner).days for outer, inner in pairwise(days)]
    end = 0
    for at, step in enumerate(steps[:_MOST_STRAY_DAYS]):
        # The days beyond a gap must be fewer than those on this side of it.
        if len(inner_steps := steps[at + 1 :]) <= at:
            break
        if step > max(_SHORTEST_GAP, _GAP_MULTIPLE * median(inner_steps)):
            if _is_borne_out(connection, kind_name, days[end : at + 1], days[at + 1]):
                break
            end = at + 1
    return days[end] if days else None


def _outermost_days(connection: Connection, kind_name: str, is_last: bool, count: int) -> list[date]:
    """From the end inwards, found by hopping along the primary key."""
    day, outermost = KINDS[kind_name].current.c.date, func.max if is_last else func.min
    found = select(outermost(day).label("day")).cte(recursive=True)
    inward = day < found.c.day if is_last else day > found.c.day
    following = select(outermost(day)).where(inward).scalar_subquery()
    found = found.union_all(select(following).where(found.c.day.is_not(None)))
    return [each for each in connection.scalars(select(found.c.day).limit(count)) if each]


def _is_borne_out(connection: Connection, kind_name: str, days: Sequence[date], inner_day: date) -> bool:
    """Whether other kinds of input show that the monitor really has a market on these days."""

    def count(name: str, first: date, last: date) -> int:
        day = KINDS[name].current.c.date
        return connection.execute(select(func.count(day)).where(day.between(first, last))).scalar_one()

    def nearby(*names: str, around: Sequence[date] = days) -> bool:
        return any(count(name, min(around) - _NEARBY, max(around) + _NEARBY) for name in names)

    if not nearby("curves", "svensson"):
        return False
    if kind_name != "cds":  # share prices stand in where a book has no CDS
        return nearby("cds") or (nearby("equity") and not nearby("cds", around=[inner_day]))
    is_whole_day = 2 * count("cds", min(days), max(days)) > len(days) * count("cds", inner_day, inner_day)
    # Prices may come later than the newest CDS, but a history that has them would not begin without.
    is_plausible = days[0] > inner_day or not nearby("prices", around=[inner_day])
    return nearby("prices") or (is_whole_day and is_plausible)
