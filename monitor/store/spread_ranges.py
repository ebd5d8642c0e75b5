"""The range of each name's CDS spreads, by tenor and year: a first sieve for changes of unit."""

import pandas as pd
from sqlalchemy import Connection, func, select

from monitor.store.bulk import delete_keys, insert_frame, read_among
from monitor.store.tables.unit_slips import cds_spread_ranges as ranges

_KEYS = ["year", "entity", "tenor"]


def widen_ranges(connection: Connection, quotes: pd.DataFrame) -> None:
    """So that they hold these quotes, which have the native columns."""
    spread = quotes["spread_bp"].fillna(quotes["quoted_spread_bp"])
    rows = quotes[["entity", "tenor"]].assign(year=quotes["date"].dt.year.astype(int), spread=spread)[
        spread > 0
    ]
    if rows.empty:
        return
    new = rows.groupby(_KEYS)["spread"].agg(lowest_bp="min", highest_bp="max")
    years = select(ranges).where(ranges.c.year.between(int(rows["year"].min()), int(rows["year"].max())))
    old = read_among(connection, years, ranges.c.entity, rows["entity"].unique().tolist())
    old = old.set_index(_KEYS).reindex(new.index)
    lowest, highest = (
        new["lowest_bp"].clip(upper=old["lowest_bp"]),
        new["highest_bp"].clip(lower=old["highest_bp"]),
    )
    changed = (lowest != old["lowest_bp"]) | (highest != old["highest_bp"])
    wider = pd.concat([lowest, highest], axis=1)[changed].reset_index()
    delete_keys(connection, ranges, wider[_KEYS])
    insert_frame(connection, ranges, wider)


def names_spanning(connection: Connection, ratio: float, first_year: int, last_year: int) -> list[str]:
    """Those with a tenor whose spreads may have differed by more than `ratio` in these years."""
    query = select(ranges.c.entity).where(ranges.c.year.between(first_year, last_year))
    query = query.group_by(ranges.c.entity, ranges.c.tenor)
    is_wide = func.max(ranges.c.highest_bp) > ratio * func.min(ranges.c.lowest_bp)
    return sorted(set(connection.scalars(query.having(is_wide))))
