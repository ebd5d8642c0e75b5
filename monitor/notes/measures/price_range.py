"""How far a model price could lie from its estimate, given what is not known about its credit.

The range is meant to hold, nine times in ten, the price that full and exact quotes would give.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from monitor.credit.spread_bounds import SpreadBounds, annuity, spread_bounds
from monitor.marks import Mark
from monitor.notes.pricing.batch import Batch
from monitor.notes.pricing.exposure import Exposure, uses_factor
from monitor.notes.terms.conventions import Structure

# With nothing known, the correlations at attachment and detachment that bound a price: low, high and skewed.
_ANY_CORRELATIONS = ((0.1, 0.1), (0.8, 0.8), (0.35, 0.6))
_SHORTEST_LIFE_DAYS = 1826  # wider spreads could keep a note from being called
_HIGHEST_CORRELATION = 0.95
_PROXY_LIFE_POWER = 0.3


class Changes(NamedTuple):
    """To the model price, in points. `down` is never positive and `up` never negative."""

    down: np.ndarray
    up: np.ndarray

    @classmethod
    def spanning(cls, *changes: np.ndarray) -> "Changes":
        return cls(np.min(changes, axis=0, initial=0), np.max(changes, axis=0, initial=0))


def credit_range(batch: Batch, cs01: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
    """The changes to the model price, in points, that give the bottom and the top of its range.

    The range spans the sources, and beyond them the doubts on spread and correlation, taken as independent.
    """
    sources, spreads, correlation = range_parts(batch, cs01).values()
    down = sources.down - np.hypot(spreads.down, correlation.down)
    return np.maximum(down, -np.abs(batch.own_dirty_price)), sources.up + np.hypot(spreads.up, correlation.up)


def range_parts(batch: Batch, cs01: np.ndarray | None = None) -> dict[str, Changes]:
    """Each cause of the range on its own. `cs01` saves a valuation if the caller has it."""
    variants, curves = batch.credit.calibration.variants, batch.exposure.curves
    if cs01 is None:
        cs01 = -batch.change_on_curves(variants["bumped"][curves])
    sources = Changes.spanning(*(batch.change_on_curves(variants[name][curves]) for name in ("low", "high")))
    return {"sources": sources, "spreads": _by_spreads(batch, cs01), "correlation": _by_correlation(batch)}


def _by_spreads(batch: Batch, cs01: np.ndarray) -> Changes:
    exposure, grid = batch.exposure, batch.grid
    if not exposure.curves.shape[1]:
        return Changes.spanning(np.zeros(len(cs01)))
    days = np.maximum(grid.observed_for, 1)
    rate = -365 * batch.discount.log_at(batch.discount_rows, days) / days
    days = _likely_life(batch, cs01, days)
    bounds = _reference_bounds(batch, days, rate)
    scales = np.exp(-bounds.below), np.exp(bounds.above)
    # A tranche is far from linear in the spread, and a note at its call price has no CS01 to go by.
    revalued = np.full(len(cs01), exposure.structure is Structure.TRANCHE)
    revalued |= batch.options.mask if batch.options else False
    change_under = _rough_changes(batch) if revalued.any() else batch.change_under
    # For the others, the CS01 and the convexity of a par bond come within a few percent, at no cost.
    shares = exposure.weights / exposure.weights.sum(axis=1, keepdims=True)
    loss = np.maximum(1 - batch.credit.calibration.strips.recoveries[exposure.curves], 0.01)
    names = exposure.names if uses_factor(exposure.structure) and exposure.nth == 1 else 1
    hazard = names * (shares * bounds.spread / loss).sum(axis=1)
    changes, years = [], days / 365
    for scale in scales:
        moves = shares * bounds.spread * (scale - 1)
        moved = hazard + names * (moves / loss).sum(axis=1)
        convexity = annuity(rate + moved, years) / annuity(rate + hazard, years)
        change = -1e4 * cs01 * moves.sum(axis=1) * convexity
        if (scale[revalued] != 1).any():
            change = np.where(revalued, change_under(replace(exposure, hazard_scale=scale)), change)
        changes.append(change)
    return Changes.spanning(*changes)


def _likely_life(batch: Batch, cs01: np.ndarray, days: np.ndarray) -> np.ndarray:
    """In days. Spreads decades away matter little to a note that will have been called by then."""
    if batch.options is None:
        return days
    share = batch.share_of_straight(cs01)
    # Risk grows more slowly than life, since far payments are discounted.
    life = np.maximum(days * share**2, _SHORTEST_LIFE_DAYS).astype(days.dtype)
    return np.where(batch.options.mask, np.minimum(days, life), days)


def _rough_changes(batch: Batch) -> Callable[[Exposure], np.ndarray]:
    """`change_under`, with a basket's names taken as alike on both sides: near enough for a range."""
    if batch.exposure.members is None:
        return batch.change_under
    start = batch.dirty_price(batch.exposure.without_members().without_issuer())
    return lambda other: batch.dirty_price(other.without_members().without_issuer()) - start


def _reference_bounds(batch: Batch, days: np.ndarray, rate: np.ndarray) -> SpreadBounds:
    """By row and reference, with the error of whatever stands in for a name's own quotes."""
    curves = batch.exposure.curves
    names = curves.shape[1]
    own = spread_bounds(batch.credit.calibration, curves.ravel(), days.repeat(names), rate.repeat(names))
    # A proxy's errors are those at five years. Names differ more at the short end, and less at the long.
    by_life = (5 / np.clip(days / 365, 1, 10))[:, None] ** _PROXY_LIFE_POWER
    scale = np.where(batch.credit.marks[batch.cells] & Mark.RATING_PROXY, by_life, 1)
    return SpreadBounds(
        own.spread.reshape(curves.shape),
        np.hypot(own.below.reshape(curves.shape), scale * batch.credit.errors_below[batch.cells]),
        np.hypot(own.above.reshape(curves.shape), scale * batch.credit.errors_above[batch.cells]),
    )


def _by_correlation(batch: Batch) -> Changes:
    exposure, error = batch.exposure, batch.risk.correlation_error
    changes = [np.zeros(len(error))]
    if not error.any():
        return Changes.spanning(*changes)
    unknown, change_under = np.isinf(error), _rough_changes(batch)
    if (estimated := (error > 0) & ~unknown).any():
        change = change_under(exposure.more_correlated(np.where(estimated, error, 0), _HIGHEST_CORRELATION))
        changes += [change * estimated, -change * estimated]
    if unknown.any():
        skewed = exposure.structure is Structure.TRANCHE and exposure.attachment > 0
        for attachment, detachment in _ANY_CORRELATIONS[: 2 + skewed]:
            changes.append(change_under(exposure.at_correlation(detachment, attachment)) * unknown)
    return Changes.spanning(*changes)
