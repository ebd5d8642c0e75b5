"""Adjusts a line's quotes when they are in another currency, or count other events, than its note."""

from typing import NamedTuple

import numpy as np

from monitor.credit.cds.daily import Choice
from monitor.credit.cds.quotes import Series
from monitor.notes.market.baskets import set_for
from monitor.notes.market.market_days import MarketDays

# In logs: how far the note's spread may lie from one in another currency, adjusted or not.
_CURRENCY_ERROR = 0.05


class NoteLine(NamedTuple):
    """One name's credit as one kind of note sees it. `restructuring` is None if the terms do not say."""

    entity: str
    tier: str
    cds_currency: str
    curve: str
    currency: str
    restructuring: bool | None = None


class Adjustment(NamedTuple):
    """By day. The factors multiply spreads, and are NaN where there is none."""

    quanto: np.ndarray
    clause: np.ndarray
    errors: np.ndarray


def adjustment(line: NoteLine, choice: Choice, market: MarketDays) -> Adjustment | None:
    """None for the usual line, whose quotes serve as they are."""
    snapshots, found = market.quotes.snapshots, None
    stated = set_for(line.entity, market.rules.quanto_factors)
    factor = market.rules.quanto_factors[stated].get(line.currency, np.nan) if stated else np.nan
    for at in set(choice.series.tolist()) - {-1}:
        series = snapshots.series[at]
        is_foreign = series.currency not in ("", line.cds_currency)
        if not (is_foreign or stated or line.restructuring is not None):
            continue
        found = found or Adjustment(*(np.full(len(market.days), each) for each in (np.nan, np.nan, 0.0)))
        days = (choice.series == at) & (choice.snapshots >= 0)
        quanto = np.full(len(days), np.nan if series.currency == line.currency else factor)
        if is_foreign:
            ratios = market.quantos.ratios(series, line.cds_currency)
            quanto = np.where(np.isnan(ratios), quanto, ratios)
        found.quanto[days] = quanto[days]
        found.errors[days] = _CURRENCY_ERROR * (is_foreign | ~np.isnan(quanto[days]))
        if line.restructuring is not None:
            quote_days = snapshots.quote_days[choice.snapshots[days]]
            found.clause[days] = _for_clause(series, quote_days, line.restructuring, market)
    return found


def _for_clause(series: Series, quote_days: np.ndarray, wanted: bool, market: MarketDays) -> np.ndarray:
    lacking = wanted - market.doc_clauses.restructuring(series, quote_days)
    return np.where(lacking == 0, np.nan, (1 + market.rules.restructuring_premium_pct / 100) ** lacking)
