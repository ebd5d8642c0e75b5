"""What the alert rules and their charts read. Daily tables are read for a bounded stretch of days only."""

from collections.abc import Collection, Sequence
from datetime import date
from typing import Any

import pandas as pd
from sqlalchemy import Connection, Select, bindparam, case, func, or_, select

from monitor.notes.terms.conventions import DEFAULT_EVENTS
from monitor.store.bulk import read_among
from monitor.store.results.standings import BOOK_TERMS, newest_row
from monitor.store.tables.inputs import KINDS
from monitor.store.tables.results import (
    completed_days,
    credit_curves,
    credit_keys,
    friction_days,
    friction_episodes,
    note_keys,
    valuations,
)

_Row = Any  # a named tuple of the selected columns
_TERMS = KINDS["notes"].current
_EVENTS = KINDS["events"].current


def read_last_days(connection: Connection, count: int) -> list[date]:
    """The newest completed days, oldest first."""
    query = select(completed_days.c.date).order_by(completed_days.c.date.desc()).limit(count)
    return sorted(connection.scalars(query))


def read_book(connection: Connection) -> Sequence[_Row]:
    """Each note's names and dates, with its `note_key` and `detect_from` once it has been priced."""
    query = select(*BOOK_TERMS, note_keys.c.note_key, note_keys.c.detect_from).outerjoin_from(
        _TERMS, note_keys, note_keys.c.note_id == _TERMS.c.note_id
    )
    return connection.execute(query.order_by(_TERMS.c.note_id)).all()


def read_episodes(connection: Connection, ended_from: date, note_id: str | None = None) -> Sequence[_Row]:
    """Those that are open or ended on or after that day, in the order in which they were flagged.

    `last_priced_on` is given only for an open episode whose note has no price on the latest day.
    """
    ended = friction_episodes.c.ended_on
    names = ("kind", "started_on", "flagged_on", "ended_on", "pass_through", "usual_pass_through")
    own_days = select(func.max(valuations.c.date)).where(valuations.c.note_key == note_keys.c.note_key)
    last, latest = own_days.scalar_subquery(), select(func.max(completed_days.c.date)).scalar_subquery()
    last_priced_on = case((ended.is_(None) & (last < latest), last)).label("last_priced_on")
    query = (
        select(note_keys.c.note_id, *friction_episodes.c[(*names, "mispricing_move")], last_priced_on)
        .add_columns(*friction_episodes.c["witness", "ended_by"])
        .join_from(friction_episodes, note_keys, note_keys.c.note_key == friction_episodes.c.note_key)
        .where(or_(ended.is_(None), ended >= ended_from))
    )
    if note_id is not None:
        query = query.where(note_keys.c.note_id == note_id)
    return connection.execute(query.order_by(friction_episodes.c.flagged_on)).all()


def read_defaults(connection: Connection) -> Sequence[_Row]:
    """Entity, date and value of each default, oldest first."""
    query = select(*_EVENTS.c["entity", "date", "value"]).where(_EVENTS.c.event.in_(DEFAULT_EVENTS))
    return connection.execute(query.order_by(_EVENTS.c.date)).all()


def read_quoted_days(connection: Connection, first: date, keys: Sequence[Any] | None = None) -> pd.DataFrame:
    """The days that have a market price, of the notes with these keys or else of all."""
    value = valuations.c
    gap_bp = (100 * (value.model_yield_pct - value.yield_pct)).label("mispricing_bp")
    query = select(*value["date", "note_key", "marks", "market_price", "model_price", "bid_ask"], gap_bp)
    return read_among(
        connection, query.where(value.date >= first, value.market_price > 0), value.note_key, keys
    )


def read_verdict_days(
    connection: Connection, first: date, last: date, keys: Sequence[Any] | None = None
) -> pd.DataFrame:
    """The days that have a verdict, with its evidence."""
    value, judged = valuations.c, friction_days.c
    query = select(
        *value["date", "note_key", "marks", "market_price", "cds_5y_bp"],
        *value["model_price", "model_price_low", "model_price_high"],
        *judged["verdict", "verdict_score", "peer_gap_pct", "peer_gap_bp", "own_move_pct", "common_basis_bp"],
    ).join_from(friction_days, valuations, (judged.date == value.date) & (judged.note_key == value.note_key))
    query = query.where(judged.date.between(first, last), judged.verdict.is_not(None))
    return read_among(connection, query, judged.note_key, keys)


_MOVES = (
    select(*valuations.c["date", "market_price", "model_price", "cds_5y_bp", "cs01", "credit_move"])
    .where(valuations.c.note_key == bindparam("key"))
    .where(valuations.c.date.between(bindparam("first"), bindparam("last")))
    .order_by(valuations.c.date)
)


def read_moves(connection: Connection, note_key: int | None, first: date, last: date) -> Sequence[_Row]:
    """One note's prices and what its CDS did to them, oldest first."""
    return connection.execute(_MOVES, {"key": note_key, "first": first, "last": last}).all()


def _main_spreads() -> Select:
    names = ("date", "credit_key", "quote_date", "marks", "cds_5y_bp")
    return (
        select(credit_keys.c.entity, *credit_curves.c[names])
        .join_from(credit_curves, credit_keys, credit_keys.c.credit_key == credit_curves.c.credit_key)
        .where(credit_curves.c.is_main == 1, credit_curves.c.cds_5y_bp > 0)
    )


def read_spreads(connection: Connection, first: date, entities: Collection[str]) -> pd.DataFrame:
    """The five-year spread of each entity's main curve, by entity and date."""
    query = _main_spreads().where(credit_curves.c.date >= first)
    spreads = read_among(connection, query, credit_keys.c.entity, sorted(entities))
    return spreads.sort_values(["entity", "date"], ignore_index=True)


def read_last_spreads(connection: Connection, entities: Collection[str]) -> pd.DataFrame:
    """The same, on the last day of each curve, however long ago."""
    own = credit_curves.alias()
    last = select(func.max(own.c.date)).where(own.c.credit_key == credit_keys.c.credit_key).scalar_subquery()
    query = _main_spreads().where(credit_curves.c.date == last)
    spreads = read_among(connection, query, credit_keys.c.entity, sorted(entities))
    return spreads.sort_values(["entity", "date"], ignore_index=True)


def read_prices(connection: Connection, note_key: int, first: date) -> Sequence[_Row]:
    """One note's date, market price, model price and five-year spread, oldest first."""
    query = select(*valuations.c["date", "market_price", "model_price", "cds_5y_bp"])
    query = query.where(valuations.c.note_key == note_key, valuations.c.date >= first)
    return connection.execute(query.order_by(valuations.c.date)).all()


def read_last_quotes(connection: Connection, first: date) -> dict[int, _Row]:
    """By note key, the same columns, the basis and the peer gap on the newest quoted day from `first` on."""
    names = ("date", "market_price", "model_price", "cds_5y_bp", "note_key", "matched_basis_bp")
    value = valuations.c
    is_quoted = value.date >= first, value.market_price > 0, value.model_price.is_not(None)
    quoted, is_newest = newest_row(connection, valuations, note_keys.c.note_key, *is_quoted)
    judged = friction_days.c
    query = (
        select(*quoted.c[names], judged.peer_gap_pct)
        .join_from(
            note_keys, quoted, is_newest, isouter=True
        )  # an outer join keeps the notes as the outer loop
        .outerjoin(friction_days, (judged.date == quoted.c.date) & (judged.note_key == quoted.c.note_key))
    )
    return {row.note_key: row for row in connection.execute(query) if row.date}
