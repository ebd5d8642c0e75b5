"""The measures that have no closed form once a note can be called or put."""

import numpy as np

from monitor.notes.measures.solver import Start, solve
from monitor.notes.measures.yields import Promised
from monitor.notes.pricing.batch import Batch
from monitor.notes.pricing.options.note_options import NoteOptions
from monitor.notes.pricing.pricer import Face
from monitor.ragged import sums

_CLOSE_POINTS, _CLOSE_SPREAD_POINTS = 0.02, 0.001
_DURATION_BUMP = 10e-4  # wide enough to see past the lattice's own small steps


class SpreadOverCurve:
    """Prices with no default, at a continuous spread over the discount curve. Only the short rate moves."""

    def __init__(self, batch: Batch, options: NoteOptions) -> None:
        self._batch, self._options, flows = batch, options, batch.flows
        self._promised = Promised(batch.grid)
        self._years = (flows.paid_in - flows.each(flows.settlements - flows.days)) / 365

    def _straight(self, spread: np.ndarray) -> np.ndarray:
        flows = self._batch.flows
        return sums(self._promised.discounted * np.exp(-flows.each(spread) * self._years), flows.starts)

    def spread_at(self, dirty: np.ndarray) -> np.ndarray:
        """The option-adjusted spread, for the rows with options."""
        z_spread = np.where(self._options.mask, self._promised.z_spread_bp(dirty) / 1e4, np.nan)
        known = ~np.isnan(z_spread + self._batch.below_call(dirty))
        z_spread = np.where(known, z_spread, 0)
        gap = np.where(known, -self._options.cost_at_spread(z_spread, known), np.nan)
        slope = (self._straight(z_spread + _DURATION_BUMP) - dirty) / _DURATION_BUMP

        def gap_at(spread: np.ndarray, rows: np.ndarray) -> np.ndarray:
            return self._straight(spread) - self._options.cost_at_spread(spread, rows) - dirty

        return solve(
            gap_at, Start(z_spread, np.where(np.abs(gap) < 1e-9, 0, gap), slope), _CLOSE_SPREAD_POINTS
        )

    def duration(self, spread: np.ndarray) -> np.ndarray:
        """The share of its price that a note loses for each unit of spread."""
        known = ~np.isnan(spread)
        down, up = (
            self._straight(each) - self._options.cost_at_spread(each, known)
            for each in (np.nan_to_num(spread) - _DURATION_BUMP, np.nan_to_num(spread) + _DURATION_BUMP)
        )
        return np.where(known, np.maximum(down - up, 0) / (_DURATION_BUMP * (down + up)), np.nan)


def break_even_recovery(batch: Batch, options: NoteOptions, dirty: np.ndarray) -> np.ndarray:
    """As a share, for the rows with options."""
    face, legs = batch.own_face, batch.own_legs
    default_leg = np.where(options.mask & (legs.default_leg > 1e-9), legs.default_leg, np.nan)

    def gap_at(recovery: np.ndarray, rows: np.ndarray) -> np.ndarray:
        return batch.price_on(Face(face.log_outstanding, batch.grid.each(recovery)), rows) - dirty

    gap = np.where(options.mask, batch.own_dirty_price - batch.below_call(dirty), np.nan)
    return solve(gap_at, Start(np.nan_to_num(legs.recovery / default_leg), gap, default_leg), _CLOSE_POINTS)


def coupon_for_par(batch: Batch, options: NoteOptions, with_issuer: Face | None = None) -> np.ndarray:
    """What to add to every coupon, in percent, for a clean price of par; for the rows with options."""
    face, references = (batch.own_face, None) if with_issuer is None else (with_issuer, batch.own_face)
    legs = batch.grid.legs(face)
    par = 100 * batch.flows.face[batch.flows.first] + batch.flows.accrued

    def gap_at(extra_pct: np.ndarray, rows: np.ndarray) -> np.ndarray:
        return legs.dirty + extra_pct * legs.annuity - options.cost(face, references, rows, extra_pct) - par

    cost = batch.own_option_cost if references is None else options.cost(face, references)
    gap = np.where(options.mask, legs.dirty - cost - batch.below_call(par), np.nan)
    return solve(gap_at, Start(np.zeros(len(par)), gap, legs.annuity), _CLOSE_POINTS)
