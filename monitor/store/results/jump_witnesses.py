"""What else moved when a five-year spread jumped: the name's other tenors, and its notes."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

import pandas as pd
from sqlalchemy import Connection, func, select

from monitor.store.bulk import read_among
from monitor.store.tables.inputs import KINDS
from monitor.store.tables.results import valuations

_CDS = KINDS["cds"].current


@dataclass(frozen=True)
class Witnesses:
    """`spreads` has date, entity, tenor, source, tier, currency and spread_bp, of tenors other than 5Y.

    `prices` has date, note_key, market_price and model_price.
    """

    spreads: pd.DataFrame
    prices: pd.DataFrame


def read_witnesses(
    connection: Connection, entities: Collection[str], note_keys: Collection[int], days: Collection[date]
) -> Witnesses:
    spread = func.coalesce(_CDS.c.spread_bp, _CDS.c.quoted_spread_bp).label("spread_bp")
    spreads = select(*_CDS.c["date", "entity", "tenor", "source", "tier", "currency"], spread).where(
        _CDS.c.date.in_(days), _CDS.c.tenor != "5Y", spread > 0
    )
    prices = select(*valuations.c["date", "note_key", "market_price", "model_price"]).where(
        valuations.c.date.in_(days), valuations.c.market_price > 0
    )
    return Witnesses(
        read_among(connection, spreads, _CDS.c.entity, sorted(entities)),
        read_among(connection, prices, valuations.c.note_key, sorted(note_keys)),
    )
