"""Finds the standing alerts that a withdrawal or a correction has left without ground."""

from collections.abc import Collection, Sequence
from datetime import date

from sqlalchemy import Connection, Row, Select, func, select

from monitor.store.tables.alerts import alert_log
from monitor.store.tables.inputs import KINDS
from monitor.store.tables.journal import chore_log
from monitor.store.tables.restatements import restatement_log
from monitor.store.tables.results import note_keys

_ALERT = alert_log.c
_SHARE_LEFT = 0.5  # a gap that a correction has more than halved is not the one that was reported


def count_chore_steps(connection: Connection) -> int:
    """It grows whenever a chore is done or undone."""
    return sum(connection.execute(select(func.count(), func.count(chore_log.c.undone_at))).one())


def _standing(kinds: Collection[str]) -> Select:
    query = select(*_ALERT["id", "key", "date", "subject", "note_id", "entity", "issuers"])
    return query.where(_ALERT.kind.in_(kinds), _ALERT.withdrawn_at.is_(None)).order_by(_ALERT.id)


def standing_alerts(connection: Connection, kinds: Collection[str]) -> Sequence[Row]:
    return connection.execute(_standing(kinds)).all()


def alerts_without_note(connection: Connection, kinds: Collection[str]) -> Sequence[Row]:
    """Those about a note that has no terms any more."""
    stored = select(KINDS["notes"].current.c.note_id)
    return connection.execute(
        _standing(kinds).where(_ALERT.note_id.is_not(None), _ALERT.note_id.not_in(stored))
    ).all()


def alerts_of_restated_gaps(connection: Connection, kinds: Collection[str], first_run: int) -> Sequence[Row]:
    """Those on whose day that run or a later one has removed the quote, or most of the gap to the model.

    `is_unquoted` tells which.
    """
    log = restatement_log.c
    was, is_now = log.old_market_price - log.old_model_price, log.new_market_price - log.new_model_price
    undone = select(note_keys.c.note_id, log.date, log.run_id).join_from(
        restatement_log, note_keys, note_keys.c.note_key == log.note_key
    )
    undone = undone.where(
        log.run_id >= first_run, is_now.is_(None) | (is_now * was < _SHARE_LEFT * was * was)
    )
    if connection.execute(undone.limit(1)).first() is None:
        return []
    same_day = undone.where(
        note_keys.c.note_id == _ALERT.note_id, log.date == _ALERT.date, log.run_id > _ALERT.run_id
    )
    is_unquoted = same_day.where(is_now.is_(None)).exists().label("is_unquoted")
    return connection.execute(_standing(kinds).add_columns(is_unquoted).where(same_day.exists())).all()


def has_rows_by(connection: Connection, kind_name: str, column: str, value: str, day: date) -> bool:
    """Whether there is a row with that value on or before that day."""
    table = KINDS[kind_name].current
    query = select(table.c.date).where(table.c.date <= day, *([table.c[column] == value] if value else []))
    return connection.execute(query.order_by(table.c.date.desc()).limit(1)).first() is not None
