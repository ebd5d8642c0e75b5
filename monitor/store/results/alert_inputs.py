"""What the alert rules and their charts read. Daily tables are read for a bounded stretch of days only."""

from collections.abc import Collection, Sequence
from datetime import date
from typing import Any

import pandas as pd
from sqlalchemy import Connection, Select, case, func, or_, select

from monitor.store.bulk import read_among, read_frame
from monitor.store.tables.inputs import KINDS
from monitor.store.tables.results import (
    completed_days,
    credit_curves,
    credit_keys,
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
    terms = _TERMS.c["note_id", "name", "references", "issuer", "issue_date", "maturity"]
    query = select(*terms, note_keys.c.note_key, note_keys.c.detect_from).outerjoin_from(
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
        .join_from(friction_episodes, note_keys, note_keys.c.note_key == friction_episodes.c.note_key)
        .where(or_(ended.is_(None), ended >= ended_from))
    )
    if note_id is not None:
        query = query.where(note_keys.c.note_id == note_id)
    return connection.execute(query.order_by(friction_episodes.c.flagged_on)).all()


def read_defaults(connection: Connection) -> Sequence[_Row]:
    """Entity, date and value of each default, oldest first."""
    query = select(*_EVENTS.c["entity", "date", "value"]).where(_EVENTS.c.event == "default")
    return connection.execute(query.order_by(_EVENTS.c.date)).all()


def read_quoted_days(connection: Connection, first: date) -> pd.DataFrame:
    """The notes' days that have a market price."""
    names = ("date", "note_key", "marks", "market_price", "model_price", "bid_ask")
    quoted = valuations.c.market_price > 0
    return read_frame(connection, select(*valuations.c[names]).where(valuations.c.date >= first, quoted))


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
    """By note key, the same columns on the newest day from `first` on that has a market price."""
    query = select(*valuations.c["date", "market_price", "model_price", "cds_5y_bp", "note_key"])
    query = query.where(valuations.c.date >= first, valuations.c.market_price > 0)
    query = query.where(valuations.c.model_price.is_not(None))
    return {row.note_key: row for row in connection.execute(query.order_by(valuations.c.date))}
