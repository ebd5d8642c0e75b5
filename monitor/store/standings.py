"""Where each note and entity stands. Each is found by a few index look-ups, however long its history is."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date

from sqlalchemy import ColumnElement, Connection, Row, ScalarSelect, Table, func, select

from monitor.store.tables.inputs import KINDS
from monitor.store.tables.results import credit_curves, credit_keys, friction_days, note_keys, valuations

_TERMS = KINDS["notes"].current
_QUOTES = KINDS["prices"].current


def _newest_day(table: Table, *conditions: ColumnElement[bool]) -> ScalarSelect[date]:
    newest = select(table.c.date).where(*conditions).order_by(table.c.date.desc()).limit(1)
    return newest.correlate_except(table).scalar_subquery()


def read_standings(connection: Connection, note_id: str | None = None) -> Sequence[Row]:
    """Each note's terms, its state on `valued_on`, and its figures on `date`.

    `valued_on` is its last day with a model price. `date` is the last with a market price too, if any.
    """
    value, own = valuations.c, valuations.c.note_key == note_keys.c.note_key
    # Starting from the last quote spares a walk through the days of a note that is seldom or never quoted.
    last_quote = _newest_day(_QUOTES, _QUOTES.c.note_id == note_keys.c.note_id)
    quoted_on = _newest_day(valuations, own, value.date <= last_quote, value.market_price > 0)
    last, shown = valuations.alias("last"), valuations.alias("shown")
    key = note_keys.c.note_key
    query = (
        select(
            *_TERMS.c["note_id", "name", "references", "issuer", "issue_date", "maturity"],
            key,
            last.c.date.label("valued_on"),
            last.c.marks.label("last_marks"),
            last.c.outstanding_pct,
            friction_days.c.state,
            *shown.c["date", "marks", "market_price", "model_price", "model_price_with_issuer", "cds_5y_bp"],
            (100 * (shown.c.model_yield_pct - shown.c.yield_pct)).label("mispricing_bp"),
        )
        .outerjoin_from(_TERMS, note_keys, note_keys.c.note_id == _TERMS.c.note_id)
        .outerjoin(last, (last.c.note_key == key) & (last.c.date == _newest_day(valuations, own)))
        .outerjoin(shown, (shown.c.note_key == key) & (shown.c.date == func.coalesce(quoted_on, last.c.date)))
        .outerjoin(friction_days, (friction_days.c.note_key == key) & (friction_days.c.date == last.c.date))
    )
    return connection.execute(query if note_id is None else query.where(_TERMS.c.note_id == note_id)).all()


def read_recent_gaps(
    connection: Connection, keys: Collection[int], first: date
) -> dict[int, list[tuple[date, float]]]:
    """By note key, the mispricing in percent on each quoted day from `first` on."""
    value = valuations.c
    query = select(value.note_key, value.date, 100 * (1 - value.model_price / value.market_price)).where(
        value.note_key.in_(keys), value.date >= first, value.market_price > 0
    )
    gaps = defaultdict(list)
    for key, day, gap_pct in connection.execute(query.order_by(value.note_key, value.date)):
        gaps[key].append((day, gap_pct))
    return gaps


def read_credit_standings(
    connection: Connection, day: date, entities: Collection[str] | None = None
) -> dict[str, Row]:
    """By entity, its last main curve up to `day`. `previous_bp` is the five-year spread of the one before."""
    curve, own = credit_curves.c, credit_curves.c.credit_key == credit_keys.c.credit_key
    last, before = credit_curves.alias("last"), credit_curves.alias("before")
    key = credit_keys.c.credit_key
    last_day, day_before = (
        _newest_day(credit_curves, own, until) for until in (curve.date <= day, curve.date < last.c.date)
    )
    query = (
        select(
            credit_keys,
            *last.c["date", "quote_date", "discount_curve", "marks", "cds_5y_bp", "recovery_pct"],
            before.c.cds_5y_bp.label("previous_bp"),
        )
        # Outer joins keep the planner from starting with the curves.
        .outerjoin_from(credit_keys, last, (last.c.credit_key == key) & (last.c.date == last_day))
        .outerjoin(before, (before.c.credit_key == key) & (before.c.date == day_before))
        .order_by(last.c.date, last.c.is_main)
    )
    if entities is not None:
        query = query.where(credit_keys.c.entity.in_(entities))
    return {row.entity: row for row in connection.execute(query) if row.date}
