"""The correlations of a note on a whole basket, or of a tranche that states its base correlations."""

from typing import NamedTuple

import numpy as np

from monitor.credit.indices.base_correlations import FRESH_DAYS
from monitor.credit.indices.families import index_named
from monitor.notes.market.adjusted_lines import NoteLine
from monitor.notes.market.baskets import aliases, series_named
from monitor.notes.market.market_days import MarketDays
from monitor.notes.terms.conventions import Structure
from monitor.notes.terms.note_terms import NoteTerms

# How far off a correlation from a file may be: when new, when nearly stale, and if of another series.
_QUOTED_ERROR, _STALE_ERROR, _OTHER_SERIES_ERROR = 0.02, 0.06, 0.05


class Correlated(NamedTuple):
    """By day. `error` is infinite where nothing is known, and `quoted_days_ago` where no file serves."""

    attachment: np.ndarray
    detachment: np.ndarray
    error: np.ndarray
    other_series: np.ndarray
    quoted_days_ago: np.ndarray


def states_base_correlation(note: NoteTerms) -> bool:
    return note.attachment_correlation is not None or note.detachment_correlation is not None


def correlations_of(note: NoteTerms, basket: NoteLine | None, market: MarketDays) -> Correlated:
    """From the terms' base correlations, else the basket's file, else the flat one, else the default."""
    days = market.days[market.lead :]
    stated = np.array([note.attachment_correlation, note.detachment_correlation], dtype=float)[:, None]
    # A tranche that starts at zero, or that no loss can pass, has only one point that matters.
    matters = np.array([note.attachment_pct > 0, note.detachment_pct < 100 or note.attachment_pct == 0])[
        :, None
    ]
    values, age, other_series = (
        np.full((2, len(days)), np.nan),
        np.full(len(days), np.inf),
        np.zeros(len(days), bool),
    )
    if basket and note.structure is Structure.TRANCHE and (np.isnan(stated) & matters).any():
        own = aliases(basket.entity)
        found = market.base_correlations.in_force(
            [*own, *_other_series(basket.entity, market)], days, loss_points(note, basket, market)
        )
        values, age, other_series = found.correlations, found.age_days, found.basket >= len(own)
    error = _QUOTED_ERROR + (_STALE_ERROR - _QUOTED_ERROR) * np.sqrt(age / FRESH_DAYS)
    error = np.where(age > FRESH_DAYS, np.inf, np.hypot(error, _OTHER_SERIES_ERROR * other_series))
    if note.correlation is not None or states_base_correlation(note):
        error[np.isinf(age)] = 0
    flat = np.nan if note.correlation is None else max(note.correlation, 0)
    values = np.where(np.isnan(stated), np.nan_to_num(values, nan=flat), stated)
    values = np.where(np.isnan(values) | (~matters & ~np.isnan(values[::-1])), values[::-1], values)
    attachment, detachment = np.nan_to_num(values, nan=market.rules.default_correlation)
    return Correlated(attachment, detachment, error, other_series, age)


def loss_points(note: NoteTerms, basket: NoteLine, market: MarketDays) -> np.ndarray:
    """By day: the basket's own losses after as many defaults as reach the note's attachment and detachment.

    Base correlations are quoted for losses at the basket's recovery, and a note may fix another, often none.
    """
    points = np.array([[note.attachment_pct], [note.detachment_pct]]) / 100
    if note.recovery_pct is None or note.recovery_pct == 100:
        return points.repeat(len(market.days) - market.lead, axis=1)
    snapshots = market.choose(basket.entity, basket.tier, basket.cds_currency).snapshots[market.lead :]
    recoveries = np.append(market.quotes.snapshots.recoveries, 0)[snapshots]
    return points * (1 - recoveries) / (1 - note.recovery_pct / 100)


def _other_series(name: str, market: MarketDays) -> list[str]:
    """Those of the same family that have base correlations, nearest first."""
    if (named := series_named(name)) is None:
        return []
    series, indices = named[0], filter(None, map(index_named, market.base_correlations.baskets))
    others = [
        each for each in indices if each.family is series.family and each.number not in (None, series.number)
    ]
    return [
        each.name for each in sorted(others, key=lambda each: abs((each.number or 0) - series.number - 0.1))
    ]
