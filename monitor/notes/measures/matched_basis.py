"""The CDS basis at a note's own life: the CDS spread to that day, less the note's par-equivalent spread.

The par-equivalent spread is the same contract's, on the hazard curve moved in parallel until the model price
is the market's. So both sides allow for the coupon, the recovery and any call in the same way.
"""

import numpy as np

from monitor.notes.measures.solver import Start, solve
from monitor.notes.pricing.batch import Batch
from monitor.notes.pricing.pricer import Face, Grid
from monitor.notes.terms.conventions import Structure
from monitor.ragged import sums

_PREMIUM_DELAY_YEARS = 1 / 8  # a quarterly premium is paid this long after it is earned, on average
_CLOSE_POINTS = 0.01


def cds_spreads_bp(batch: Batch, dirty: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The CDS spread at each note's life, and its par-equivalent spread at the price `dirty`.

    For a basket or a tranche these are the spreads of the swap with the same structure.
    """
    exposure, grid, face = batch.exposure, batch.grid, batch.own_face
    if not exposure.curves.shape[1]:
        return np.full(len(dirty), np.nan), np.full(len(dirty), np.nan)
    recoveries = batch.credit.calibration.strips.recoveries[exposure.curves]
    loss = 1 - (recoveries * exposure.weights).sum(axis=1) / exposure.weights.sum(axis=1)
    loss = np.ones(len(dirty)) if exposure.structure is Structure.TRANCHE else loss
    years = grid.observed_days / 365

    def moved(hazard: np.ndarray) -> Face:
        return Face(face.log_outstanding - grid.each(hazard) * years, face.recovery)

    swap = _Swap(grid, loss)
    spread, life = swap.par_spread_and_life(face)
    at_risk = np.maximum(batch.own_legs.dirty - 100 * face.recovery[grid.starts[:-1]], 1)
    start = Start(np.zeros(len(dirty)), batch.own_dirty_price - batch.below_call(dirty), -at_risk * life)
    hazard = solve(lambda hazard, rows: batch.price_on(moved(hazard), rows) - dirty, start, _CLOSE_POINTS)
    implied = swap.par_spread_and_life(moved(np.nan_to_num(hazard)))[0]
    return 1e4 * spread, 1e4 * np.where(np.isnan(hazard), np.nan, implied)


class _Swap:
    """On ACT/360, over each note's observation period. It pays `loss` for each unit of face that defaults."""

    def __init__(self, grid: Grid, loss: np.ndarray) -> None:
        self._grid, self._loss = grid, loss
        self._years = grid.fall(grid.observed_days) / -365
        self._observed = (self._years > 0).astype(float)
        interest = grid.fall(grid.log_discount) * self._observed
        self._premium_years = self._years - _PREMIUM_DELAY_YEARS * interest

    def par_spread_and_life(self, face: Face) -> tuple[np.ndarray, np.ndarray]:
        """The life is in years, discounted and weighted by survival."""
        grid = self._grid
        mean = grid.mean_by_step(face.log_outstanding + grid.log_discount)[1]
        defaults = sums(mean * grid.fall(face.log_outstanding) * self._observed, grid.starts)
        annuity = sums(mean * self._premium_years, grid.starts) * 365 / 360
        spread = self._loss * defaults / np.where(annuity > 0, annuity, np.nan)
        return spread, sums(mean * self._years, grid.starts)
