"""The history of one note or one entity."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from sqlalchemy import Connection, Date, Row, select, text

from monitor.store.tables.inputs import KINDS
from monitor.store.tables.results import credit_curves, credit_keys, hazard_pillars

_CDS = KINDS["cds"].current
_EVENTS = KINDS["events"].current


def read_note_days(connection: Connection, note_id: str) -> list[dict[str, Any]]:
    """Oldest first, with the columns of the views `note_history` and `friction_history`."""

    def rows_of(view: str, **dates: type[Date]) -> list[dict[str, Any]]:
        query = text(f"SELECT * FROM {view} WHERE note_id = :note_id ORDER BY date").columns(
            date=Date, **dates
        )
        result = connection.execute(query, {"note_id": note_id})
        names = list(result.keys())
        return [dict(zip(names, row, strict=True)) for row in result]

    # Joined here, because SQLite would build the whole of a view to outer-join it.
    friction = {row["date"]: row for row in rows_of("friction_history")}
    blank = dict.fromkeys(connection.execute(text("SELECT * FROM friction_history LIMIT 0")).keys())
    return [row | friction.get(row["date"], blank) | row for row in rows_of("note_history", worst_date=Date)]


def read_spread_days(connection: Connection, entity: str) -> Sequence[Row]:
    """The five-year par spread of each of its curves, oldest first."""
    query = select(
        credit_curves.c.date,
        *credit_keys.c["entity", "tier", "currency"],
        *credit_curves.c["cds_5y_bp", "recovery_pct", "quote_date"],
    ).join_from(credit_keys, credit_curves, credit_keys.c.credit_key == credit_curves.c.credit_key)
    query = query.where(credit_keys.c.entity == entity).order_by(
        credit_curves.c.date, credit_keys.c.credit_key
    )
    return connection.execute(query).all()


def read_pillars(connection: Connection, credit_key: int, day: date) -> Sequence[Row]:
    pillar = hazard_pillars.c
    query = select(*pillar["pillar_date", "hazard", "survival", "repricing_error_bp"])
    query = query.where(pillar.date == day, pillar.credit_key == credit_key)
    return connection.execute(query.order_by(pillar.pillar_date)).all()


def read_cds_quotes(connection: Connection, entity: str, day: date) -> Sequence[Row]:
    return connection.execute(select(_CDS).where(_CDS.c.entity == entity, _CDS.c.date == day)).all()


def read_events(connection: Connection, entity: str) -> Sequence[Row]:
    """Newest first."""
    query = select(*_EVENTS.c["date", "event", "value"]).where(_EVENTS.c.entity == entity)
    return connection.execute(query.order_by(_EVENTS.c.date.desc())).all()
