"""Where the inputs of one price came from, and how that price stands in the history."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, func, select

from monitor.store.operations.chores import Action, standing_chores
from monitor.store.tables.inputs import KINDS, InputKind, imports
from monitor.store.tables.journal import chore_log, import_contents
from monitor.store.tables.restatements import restatement_log, restating_runs
from monitor.store.tables.results import note_keys, valuations


@dataclass(frozen=True)
class Source:
    """The file or web source behind a name's rows, or a chore that bears on them. `stored_at` is UTC."""

    input: str
    name: str
    date: date | None
    origin: str
    sha256: str | None
    stored_at: datetime
    record: str


@dataclass(frozen=True)
class Wanted:
    """The rows of one name from `first` to `last`. With no `first`, those of its last day up to `last`."""

    kind: str
    name: str
    first: date | None
    last: date


def read_sources(connection: Connection, wanted: Collection[Wanted]) -> list[Source]:
    return [source for each in wanted for source in _sources(connection, KINDS[each.kind], each)]


def _sources(connection: Connection, kind: InputKind, wanted: Wanted) -> Iterator[Source]:
    table = kind.current
    conditions: list[ColumnElement[bool]] = [table.c[kind.subject] == wanted.name]
    if kind.name == "events":
        conditions.append(table.c.event != "rating")  # which bears on no price
    if kind.dated:
        newest = select(func.max(table.c.date)).where(*conditions, table.c.date <= wanted.last)
        conditions.append(
            table.c.date.between(wanted.first or connection.scalar(newest) or date.max, wanted.last)
        )
    day = [func.max(table.c.date).label("day")] if kind.dated else []
    used = select(table.c.import_id, *day).where(*conditions).group_by(table.c.import_id).subquery()
    query = (
        select(used, imports.c.origin, imports.c.imported_at, import_contents.c.sha256)
        .join_from(used, imports, imports.c.id == used.c.import_id)
        .outerjoin(import_contents, import_contents.c.import_id == imports.c.id)
    )
    for row in connection.execute(query.order_by(imports.c.id)):
        dated = row.day if kind.dated else None
        yield Source(
            kind.name, wanted.name, dated, row.origin, row.sha256, row.imported_at, f"import {row.import_id}"
        )


def read_chore_sources(connection: Connection, wanted: Collection[Wanted], oldest: date) -> list[Source]:
    """The corrections of terms that are in force, and the exclusions of these rows from `oldest` on."""
    spans, sources = {(each.kind, each.name): (each.first or oldest, each.last) for each in wanted}, []
    for chore in standing_chores(connection, Action.SET_TERMS, Action.EXCLUDE):
        kind = chore.arguments.get("kind", "notes")
        if (kind, chore.subject) not in spans:
            continue
        first, last = spans[kind, chore.subject]
        if (chore.day or last) <= last and chore.arguments.get("last", str(last)) >= str(first):
            row = connection.execute(select(chore_log).where(chore_log.c.id == chore.id)).one()
            origin = f"{chore.action} by {row.done_by}" + (f": {row.reason}" if row.reason else "")
            sources.append(
                Source(kind, chore.subject, chore.day, origin, None, row.done_at, f"chore {chore.id}")
            )
    return sources


def read_stored_price(connection: Connection, note_id: str, day: date) -> Row | None:
    """With its model_price, market_price and run_id."""
    query = select(*valuations.c["model_price", "market_price", "run_id"]).join_from(
        valuations, note_keys, note_keys.c.note_key == valuations.c.note_key
    )
    return connection.execute(query.where(note_keys.c.note_id == note_id, valuations.c.date == day)).first()


RESTATEMENT_COLUMNS = (
    *("restated_at", "old_model_price", "new_model_price", "old_market_price", "new_market_price"),
    *("cause", "detail"),
)


def read_restatements_of(connection: Connection, note_id: str, day: date) -> list[tuple[Any, ...]]:
    """With the RESTATEMENT_COLUMNS, oldest first."""
    log = restatement_log.c
    query = (
        select(restating_runs.c.restated_at, *log[RESTATEMENT_COLUMNS[1:]])
        .join_from(restatement_log, restating_runs, restating_runs.c.run_id == log.run_id)
        .join(note_keys, note_keys.c.note_key == log.note_key)
    )
    query = query.where(note_keys.c.note_id == note_id, log.date == day).order_by(log.run_id)
    return [tuple(row) for row in connection.execute(query)]
