"""What the studies read from the derived history."""

from collections.abc import Collection, Sequence
from datetime import date

import pandas as pd
from sqlalchemy import ColumnElement, Connection, Select, Table, and_, exists, func, select

from monitor.store.bulk import read_among, read_frame
from monitor.store.tables.inputs import KINDS
from monitor.store.tables.results import (
    credit_curves,
    credit_keys,
    hazard_pillars,
    note_keys,
    valuations,
    zero_rates,
)


def _within(query: Select, table: Table, first: date | None, last: date | None) -> Select:
    return query.where(table.c.date.between(first or date.min, last or date.max))


def read_note_days(
    connection: Connection,
    note_ids: Collection[str],
    first: date | None,
    last: date | None,
    columns: Sequence[str],
) -> pd.DataFrame:
    """date, note_id, mark_bits, both prices, mispricing_bp, and these other `columns` of `valuations`."""
    query = select(
        valuations.c.date,
        note_keys.c.note_id,
        valuations.c.marks.label("mark_bits"),
        (100 * (valuations.c.model_yield_pct - valuations.c.yield_pct)).label("mispricing_bp"),
        *(valuations.c[name] for name in ("market_price", "model_price", *columns)),
    ).join_from(valuations, note_keys, valuations.c.note_key == note_keys.c.note_key)
    return read_among(
        connection, _within(query, valuations, first, last), note_keys.c.note_id, sorted(note_ids)
    )


def read_first_priced(connection: Connection, note_ids: Collection[str]) -> dict[str, date]:
    """The first day with a model price, for the notes that have one."""
    query = (
        select(note_keys.c.note_id, func.min(valuations.c.date).label("date"))
        .join_from(valuations, note_keys, valuations.c.note_key == note_keys.c.note_key)
        .where(valuations.c.model_price.is_not(None))
        .group_by(note_keys.c.note_id)
    )
    rows = read_among(connection, query, note_keys.c.note_id, sorted(note_ids))
    return dict(zip(rows["note_id"], rows["date"].dt.date, strict=True))


def _quoted_curves(first: date | None, last: date | None, *columns: ColumnElement) -> Select:
    """Main curves that were built from that day's own CDS quotes, and not from a stand-in's."""
    quotes = KINDS["cds"].current.c
    quoted = exists().where(quotes.date == credit_curves.c.date, quotes.entity == credit_keys.c.entity)
    query = (
        select(credit_curves.c.date, credit_keys.c.entity, *columns)
        .join_from(credit_curves, credit_keys, credit_curves.c.credit_key == credit_keys.c.credit_key)
        .where(credit_curves.c.is_main == 1, quoted)
    )
    return _within(query, credit_curves, first, last)


def read_calibrated_cds(
    connection: Connection, entities: Sequence[str], first: date | None, last: date | None
) -> pd.DataFrame:
    """date, entity, cds_5y_bp, and rate_pct: the five-year zero rate of the curve that discounts it."""
    rate = and_(
        zero_rates.c.date == credit_curves.c.date,
        zero_rates.c.curve == credit_curves.c.discount_curve,
        zero_rates.c.tenor == "5Y",
    )
    query = _quoted_curves(
        first, last, credit_curves.c.cds_5y_bp, zero_rates.c.zero_rate_pct.label("rate_pct")
    )
    return read_among(connection, query.outerjoin(zero_rates, rate), credit_keys.c.entity, entities)


def read_pillars(
    connection: Connection, entities: Sequence[str], first: date | None, last: date | None
) -> pd.DataFrame:
    """date, entity, pillar_date, hazard and survival, of the curves that `read_calibrated_cds` gives."""
    pillars = hazard_pillars.c
    same_curve = and_(pillars.date == credit_curves.c.date, pillars.credit_key == credit_curves.c.credit_key)
    query = _quoted_curves(first, last, pillars.pillar_date, pillars.hazard, pillars.survival)
    return read_among(connection, query.join(hazard_pillars, same_curve), credit_keys.c.entity, entities)


def read_five_year_quotes(
    connection: Connection, entities: Sequence[str], first: date | None, last: date | None
) -> pd.DataFrame:
    """date, entity, cds_5y_bp and bid_ask_bp as imported: sources averaged, in the most quoted contract."""
    table = KINDS["cds"].current
    query = select(
        *(table.c[name] for name in ("date", "entity", "tier", "currency")),
        func.coalesce(table.c.spread_bp, table.c.quoted_spread_bp).label("cds_5y_bp"),
        (table.c.ask_bp - table.c.bid_bp).label("bid_ask_bp"),
    ).where(table.c.tenor == "5Y")
    quotes = read_among(connection, _within(query, table, first, last), table.c.entity, entities)
    contracts = quotes.groupby(["entity", "tier", "currency"])["date"].nunique().reset_index(name="days")
    main = contracts.sort_values("days", ascending=False, kind="stable").drop_duplicates("entity")
    return quotes.merge(main).groupby(["entity", "date"], as_index=False)[["cds_5y_bp", "bid_ask_bp"]].mean()


def read_rates_on(connection: Connection, days: Sequence[date]) -> pd.DataFrame:
    """date, curve, tenor and annual_rate_pct."""
    query = select(*(zero_rates.c[name] for name in ("date", "curve", "tenor", "annual_rate_pct")))
    return read_among(connection, query, zero_rates.c.date, days)


def read_subjects(connection: Connection, kind_name: str) -> list[str]:
    """The names that have any input of one kind."""
    kind = KINDS[kind_name]
    return sorted(read_frame(connection, select(kind.current.c[kind.subject]).distinct())[kind.subject])
