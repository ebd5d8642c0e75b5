"""Reads the five-year CDS spreads from which correlations are estimated."""

from datetime import date, timedelta

import pandas as pd
from sqlalchemy import Connection, or_, select

from monitor.credit.dependence.correlation import five_year_spreads
from monitor.store.bulk import read_among
from monitor.store.inputs.unit_slips import without_unit_slips
from monitor.store.tables.inputs import KINDS

_LEVEL_COLUMNS = ("maturity", "spread_bp", "quoted_spread_bp", "upfront_pct", "price", "coupon_bp")


class EarlierSpreads:
    """Remembers its last answer, because the parts of one run look back over nearly the same months."""

    def __init__(self) -> None:
        self._held: tuple[date, date, list[str] | None, pd.DataFrame] | None = None

    def read(
        self, connection: Connection, first: date, last: date, entities: list[str] | None
    ) -> pd.DataFrame:
        """None means all entities."""
        parts, unread = [], first
        if held := self._held:
            held_first, held_last, held_entities, spreads = held
            if held_entities == entities and held_first <= first <= held_last:
                wanted = spreads["date"].between(pd.Timestamp(first), pd.Timestamp(last))
                parts, unread = [spreads[wanted]], held_last + timedelta(1)
        cds = KINDS["cds"].current
        # A quote that has a maturity for a tenor may be the five-year contract too.
        query = select(*cds.c[(*KINDS["cds"].keys, *_LEVEL_COLUMNS)]).where(
            cds.c.date.between(unread, last), or_(cds.c.tenor == "5Y", cds.c.maturity.is_not(None))
        )
        quotes = without_unit_slips(connection, read_among(connection, query, cds.c.entity, entities))
        parts.append(five_year_spreads(quotes))
        spreads = pd.concat(parts, ignore_index=True)
        self._held = first, last, entities, spreads
        return spreads

    def follow(self, quotes: pd.DataFrame, first: date, last: date) -> None:
        """Spares a later answer reading these days, of which `quotes` has all entities' quotes."""
        if self._held:
            held_first, held_last, entities, spreads = self._held
            if entities is None and held_last + timedelta(1) == first:
                longer = pd.concat([spreads, five_year_spreads(quotes)], ignore_index=True)
                self._held = held_first, last, None, longer
