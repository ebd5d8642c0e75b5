"""Where each note and entity stands. Each is found by a few index look-ups, however long its history is."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date

from sqlalchemy import (
    ColumnElement,
    Connection,
    FromClause,
    Join,
    Row,
    Select,
    Table,
    case,
    func,
    select,
    true,
)

from monitor.store.tables.inputs import KINDS
from monitor.store.tables.results import credit_curves, credit_keys, friction_days, note_keys, valuations

_TERMS = KINDS["notes"].current
_QUOTES = KINDS["prices"].current
# What names a note, and says what kind it is.
BOOK_TERMS = (
    *_TERMS.c["note_id", "name", "references", "issuer", "issue_date", "maturity"],
    *_TERMS.c["coupon_pct", "float_from", "structure", "basket_size", "principal_protected", "currency"],
    _TERMS.c["index"].label("rate_index"),  # a row has a method of that name
)
VERDICTS, MISPRICED = ("rich", "cheap", "unsure", "fair"), ("rich", "cheap")
_FIGURES = ("date", "marks", "market_price", "model_price", "model_price_with_issuer", "cds_5y_bp")


def with_verdicts() -> Join:
    judged, value = friction_days.c, valuations.c
    return valuations.outerjoin(
        friction_days, (judged.date == value.date) & (judged.note_key == value.note_key)
    )


def own_gap_pct(value: FromClause, judged: FromClause) -> ColumnElement:
    """The gap that ranks a note: to its siblings, to its past if that makes it mispriced, or to the model.

    `value` and `judged` are rows of the valuations and of the friction days. Only bonds have a common basis.
    """
    to_model = 100 * (value.c.market_price - value.c.model_price) / func.nullif(value.c.market_price, 0)
    to_past = case((judged.c.verdict.in_(MISPRICED), judged.c.own_move_pct))
    of_bond = func.coalesce(judged.c.peer_gap_pct, to_past, to_model)
    return case((judged.c.common_basis_bp.is_(None), to_model), else_=of_bond).label("own_gap_pct")


def _newest(table: Table, key: ColumnElement, *conditions: ColumnElement[bool]) -> Select:
    """The last day of the subject that `key`, a column of the enclosing query, names."""
    own = select(table.c.date).where(table.c[key.name] == key, *conditions)
    return own.order_by(table.c.date.desc()).limit(1).correlate_except(table)


def newest_row(
    connection: Connection, table: Table, key: ColumnElement, *conditions: ColumnElement[bool]
) -> tuple[FromClause, ColumnElement[bool]]:
    """What to join, and on what, for that day's whole row."""
    newest = _newest(table, key, *conditions)
    if connection.dialect.name == "postgresql":
        # Given the join below, which SQLite needs for want of LATERAL, it would hash the whole table.
        return newest.with_only_columns(*table.c).lateral(), true()
    row = table.alias()
    return row, (row.c[key.name] == key) & (row.c.date == newest.scalar_subquery())


def read_standings(connection: Connection, note_id: str | None = None) -> Sequence[Row]:
    """Each note's terms, its state on `valued_on`, and its figures on `date`.

    `valued_on` is its last day with a model price. `date` is the last with a market price too, if any.
    """
    key, value = note_keys.c.note_key, valuations.c
    # Starting from the last quote spares a walk through the days of a note that is seldom or never quoted.
    last_quote = _newest(_QUOTES, note_keys.c.note_id).scalar_subquery()
    quoted, is_quoted = newest_row(
        connection, valuations, key, value.date <= last_quote, value.market_price > 0
    )
    last, is_last = newest_row(connection, valuations, key)
    friction, is_friction = newest_row(connection, friction_days, key)
    judged, is_judged = newest_row(connection, friction_days, key, friction_days.c.date == quoted.c.date)
    query = (
        select(
            *BOOK_TERMS[:6],
            key,
            last.c.date.label("valued_on"),
            last.c.marks.label("last_marks"),
            last.c.outstanding_pct,
            friction.c.state,
            *(
                case((quoted.c.date.is_(None), last.c[name]), else_=quoted.c[name]).label(name)
                for name in _FIGURES
            ),
            (100 * (quoted.c.model_yield_pct - quoted.c.yield_pct)).label("mispricing_bp"),
            *judged.c["verdict", "peer_gap_pct", "peer_gap_bp"],
            own_gap_pct(quoted, judged),
            quoted.c.matched_basis_bp,
            *BOOK_TERMS[6:],
        )
        .outerjoin_from(_TERMS, note_keys, note_keys.c.note_id == _TERMS.c.note_id)
        .outerjoin(last, is_last)
        .outerjoin(quoted, is_quoted)
        .outerjoin(friction, is_friction)
        .outerjoin(judged, is_judged)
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
    """By entity, its last main curve up to `day`. `previous_on` and `previous_bp` are of the one before."""
    key = credit_keys.c.credit_key
    last, is_last = newest_row(connection, credit_curves, key, credit_curves.c.date <= day)
    before, is_before = newest_row(connection, credit_curves, key, credit_curves.c.date < last.c.date)
    query = (
        select(
            credit_keys,
            *last.c["date", "quote_date", "discount_curve", "marks", "cds_5y_bp", "recovery_pct"],
            before.c.date.label("previous_on"),
            before.c.cds_5y_bp.label("previous_bp"),
        )
        # Outer joins keep the planner from starting with the curves.
        .outerjoin_from(credit_keys, last, is_last)
        .outerjoin(before, is_before)
        .order_by(last.c.date, last.c.is_main)
    )
    if entities is not None:
        query = query.where(credit_keys.c.entity.in_(entities))
    return {row.entity: row for row in connection.execute(query) if row.date}
