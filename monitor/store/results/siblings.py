"""Verdicts as they are shown: one note's, and an entity's quotes by maturity with their common basis."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from sqlalchemy import Connection, Date, Row, Select, bindparam, func, select, text

from monitor.store.results.standings import BOOK_TERMS, with_verdicts
from monitor.store.tables.inputs import KINDS
from monitor.store.tables.results import friction_days, note_keys, valuations

_TERMS = KINDS["notes"].current


def _on(query: Select, entity: str) -> Select:
    """For the notes whose one reference it is. The query has `note_keys` joined."""
    return query.join(_TERMS, _TERMS.c.note_id == note_keys.c.note_id).where(_TERMS.c.references == entity)


def read_sibling_day(connection: Connection, entity: str, day: date) -> Sequence[Row]:
    """The quotes of the last day up to `day` that has any."""
    value, judged = valuations.c, friction_days.c
    quotes = KINDS["prices"].current
    newest = (
        select(func.max(quotes.c.date)).where(quotes.c.note_id == note_keys.c.note_id, quotes.c.date <= day)
    ).scalar_subquery()
    last = connection.scalar(_on(select(func.max(newest)).select_from(note_keys), entity))
    query = select(
        *BOOK_TERMS,
        _TERMS.c.tier,
        *value["date", "market_price", "model_price", "accrued", "duration", "call_value"],
        *value["matched_cds_bp", "matched_basis_bp"],
        *judged["verdict", "verdict_score", "peer_gap_bp", "shared_gap_bp", "common_basis_bp"],
    ).select_from(with_verdicts().join(note_keys, note_keys.c.note_key == value.note_key))
    query = _on(query, entity).where(value.date == (last or day), value.market_price > 0)
    return connection.execute(query.order_by(_TERMS.c.maturity, _TERMS.c.note_id)).all()


def read_common_bases(connection: Connection, entity: str) -> Sequence[Row]:
    """By day, tier and currency, oldest first. Every bond of a group has the same figure."""
    judged = friction_days.c
    series = (judged.date, _TERMS.c.tier, _TERMS.c.currency)
    query = select(*series, func.max(judged.common_basis_bp).label("common_basis_bp")).join_from(
        note_keys, friction_days, note_keys.c.note_key == judged.note_key
    )
    query = _on(query, entity).where(judged.common_basis_bp.is_not(None))
    return connection.execute(query.group_by(*series).order_by(judged.date)).all()


def read_verdict(connection: Connection, note_id: str, day: date) -> dict[str, Any] | None:
    """A day of the view `note_history`, if it has a verdict."""
    query = text("SELECT * FROM note_history WHERE note_id = :note_id AND date = :day")
    query = query.bindparams(bindparam("day", day, Date), note_id=note_id)
    row = connection.execute(query).mappings().first()
    return dict(row) if row and row["verdict"] else None
