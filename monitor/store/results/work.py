"""The record of which days are computed, and which of those must be computed again."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from typing import Any, NamedTuple

from sqlalchemy import Connection, delete, func, insert, or_, select, update

from monitor.dates.days import add_weekdays
from monitor.store.results.restatements import UPGRADE, Cause
from monitor.store.tables import results
from monitor.store.tables.inputs import changes
from monitor.store.tables.results import applied_settings, completed_days, note_keys, revisions_due

DERIVED_STEPS = ("curve", "entity", "note", "sawtooth", "feed")


class Change(NamedTuple):
    """Imported rows of one kind and subject. Notes have no dates."""

    kind: str
    subject: str
    first_date: date | None
    last_date: date | None


class Revision(NamedTuple):
    """Days to compute again for an 'entity', a 'note' or 'all'."""

    scope: str
    subject: str
    first_date: date
    last_date: date

    def within(self, first: date, last: date) -> "Revision":
        return self._replace(first_date=max(self.first_date, first), last_date=min(self.last_date, last))


def take_changes(connection: Connection) -> list[Change]:
    return [change for group in take_changes_by_cause(connection).values() for change in group]


def take_changes_by_cause(connection: Connection, unstated: Cause = UPGRADE) -> dict[Cause, list[Change]]:
    taken = delete(changes).returning(*changes.c[("id", "cause", "detail", "is_remote", *Change._fields)])
    by_cause = defaultdict(list)
    for _, cause, detail, is_remote, *change in sorted(connection.execute(taken), key=lambda row: row.id):
        by_cause[Cause(cause, detail, bool(is_remote)) if cause else unstated].append(Change(*change))
    return by_cause


def add_revisions(connection: Connection, revisions: Iterable[Revision]) -> None:
    if rows := [each._asdict() for each in sorted(set(revisions)) if each.first_date <= each.last_date]:
        connection.execute(insert(revisions_due), rows)


def read_revisions(connection: Connection) -> list[Revision]:
    query = select(*(revisions_due.c[name] for name in Revision._fields))
    return [Revision(*row) for row in connection.execute(query)]


def _clear_revisions(connection: Connection, first: date, last: date) -> None:
    due = revisions_due.c
    query = delete(revisions_due).where(due.first_date <= last, due.last_date >= first)
    cut = [Revision(*row) for row in connection.execute(query.returning(*(due[n] for n in Revision._fields)))]
    add_revisions(connection, (each._replace(last_date=add_weekdays(first, -1)) for each in cut))
    add_revisions(
        connection, (each._replace(first_date=add_weekdays(last + timedelta(1), 0)) for each in cut)
    )


def read_completed_days(connection: Connection) -> set[date]:
    return set(connection.scalars(select(completed_days.c.date)))


def complete_days(connection: Connection, days: list[date], run_id: int) -> None:
    """Nothing more is due on these consecutive weekdays."""
    known = set(
        connection.scalars(
            select(completed_days.c.date).where(completed_days.c.date.between(days[0], days[-1]))
        )
    )
    if new := [{"date": day, "run_id": run_id} for day in days if day not in known]:
        connection.execute(insert(completed_days), new)
    _clear_revisions(connection, days[0], days[-1])


def read_applied(connection: Connection) -> dict[str, str]:
    return {row.section: row.value for row in connection.execute(select(applied_settings))}


def swap_applied(connection: Connection, values: Mapping[str, str]) -> dict[str, str]:
    """Record what the results are derived under from now on. Returns the old value of what changed."""
    before = read_applied(connection)
    changed = {section: value for section, value in values.items() if before.get(section) != value}
    if changed:
        connection.execute(delete(applied_settings).where(applied_settings.c.section.in_(changed)))
        connection.execute(insert(applied_settings), [{"section": s, "value": v} for s, v in changed.items()])
    return {section: before[section] for section in changed if section in before}


def detect_again(connection: Connection, first: date) -> None:
    """Have every note's friction history derived anew from `first`."""
    later = or_(note_keys.c.detect_from.is_(None), note_keys.c.detect_from > first)
    connection.execute(update(note_keys).where(later).values(detect_from=first))
    checkpoints = results.friction_checkpoints
    connection.execute(delete(checkpoints).where(checkpoints.c.date >= first))


def keep_days(connection: Connection, first: date, last: date) -> None:
    """Drop the results outside these days, whose inputs have been withdrawn."""
    earliest, latest = (connection.scalar(select(end(completed_days.c.date))) for end in (func.min, func.max))
    if earliest is None or first <= earliest <= latest <= last:
        return

    def outside(day: Any) -> Any:
        return or_(day < first, day > last)

    daily = (results.zero_rates, results.credit_curves, results.hazard_curves, results.valuations)
    for table in (*daily, results.friction_days, completed_days):
        connection.execute(delete(table).where(outside(table.c.date)))
    findings, episodes = results.findings, results.friction_episodes
    connection.execute(
        delete(findings).where(findings.c.step.in_(DERIVED_STEPS), outside(findings.c.found_on))
    )
    connection.execute(delete(episodes).where(outside(episodes.c.flagged_on)))
    due = revisions_due.c
    connection.execute(delete(revisions_due).where(or_(due.last_date < first, due.first_date > last)))
    remaining = connection.scalar(select(func.max(completed_days.c.date)))
    connection.execute(
        update(note_keys).where(note_keys.c.detect_from > (remaining or date.min)).values(detect_from=None)
    )
    detect_again(connection, earliest if earliest < first or remaining is None else remaining)
