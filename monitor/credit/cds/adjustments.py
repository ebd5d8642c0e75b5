"""Factors for a CDS that is not quite the note's: in another currency, or with another doc clause."""

from collections.abc import Collection, Hashable
from functools import cached_property

import numpy as np
import pandas as pd

from monitor.credit.cds.daily import seniority
from monitor.credit.cds.quotes import Series
from monitor.dates.days import to_days, weekday_number
from monitor.rates.daily import latest_within

QUANTO_WEEKDAYS = 130  # for how long the ratio between two currencies' quotes is remembered
_WIDEST_RATIO = 2.0  # beyond it one of the two quotes is wrong
_NO_RESTRUCTURING = ("XR", "NR", "NO")


class Quantos:
    """`spreads` are `five_year_spreads`, and `days` are consecutive weekdays."""

    def __init__(self, spreads: pd.DataFrame, days: np.ndarray) -> None:
        spreads = spreads[(spreads["currency"] != "") & (spreads["level"] > 0)]
        currencies = spreads.groupby("entity")["currency"].nunique()
        spreads = spreads[spreads["entity"].isin(currencies.index[currencies > 1])]
        self._length = QUANTO_WEEKDAYS + len(days)
        slot = weekday_number(to_days(spreads["date"])) - weekday_number(days[0]) + QUANTO_WEEKDAYS
        spreads = spreads.assign(slot=slot, tier=spreads["tier"].map(seniority))
        spreads = spreads[(slot >= 0) & (slot < self._length)]
        self._levels: dict[Hashable, np.ndarray] = {
            series: own.groupby("slot")["level"].median().reindex(range(self._length)).to_numpy()
            for series, own in spreads.groupby(list(Series._fields))
        }

    def ratios(self, quoted: Series, currency: str) -> np.ndarray:
        """By day: the spread in `currency` over the `quoted` one when both were last seen; else NaN."""
        wanted, given = (
            self._levels.get((quoted.entity, seniority(quoted.tier), each))
            for each in (currency, quoted.currency)
        )
        if wanted is None or given is None:
            return np.full(self._length - QUANTO_WEEKDAYS, np.nan)
        ratio = wanted / given
        latest = latest_within((ratio < _WIDEST_RATIO) & (ratio > 1 / _WIDEST_RATIO), QUANTO_WEEKDAYS)
        return np.where(latest >= 0, ratio[latest], np.nan)[QUANTO_WEEKDAYS:]


class DocClauses:
    """Whether each series' contracts count restructuring, on the days that their quotes say."""

    def __init__(self, cds: pd.DataFrame, entities: Collection[str]) -> None:
        stated = cds[["date", *Series._fields, "doc_clause"]][cds["doc_clause"] != ""]
        self._rows = stated[stated["entity"].isin(entities)] if len(stated) else stated

    @cached_property
    def _shares(self) -> dict[Hashable, pd.Series]:
        counts = ~self._rows["doc_clause"].str.strip().str.upper().str.startswith(_NO_RESTRUCTURING)
        rows = self._rows.assign(counts=counts, day=to_days(self._rows["date"]))
        return {
            series: own.groupby("day")["counts"].mean() for series, own in rows.groupby(list(Series._fields))
        }

    def restructuring(self, series: Series, quote_days: np.ndarray) -> np.ndarray:
        """The share of the clauses quoted on each of those days that count it; NaN where none is stated."""
        if (shares := self._shares.get(series)) is None:
            return np.full(len(quote_days), np.nan)
        return shares.reindex(quote_days).to_numpy(dtype=float)
