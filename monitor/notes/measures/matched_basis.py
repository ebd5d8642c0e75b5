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

    spread, annuity = _par_spread(grid, face, loss)
    at_risk = np.maximum(batch.own_legs.dirty - 100 * face.recovery[grid.starts[:-1]], 1)
    start = Start(np.zeros(len(dirty)), batch.own_dirty_price - batch.below_call(dirty), -at_risk * annuity)
    hazard = solve(lambda hazard, rows: batch.price_on(moved(hazard), rows) - dirty, start, _CLOSE_POINTS)
    implied = _par_spread(grid, moved(np.nan_to_num(hazard)), loss)[0]
    return 1e4 * spread, 1e4 * np.where(np.isnan(hazard), np.nan, implied)


def _par_spread(grid: Grid, face: Face, loss: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of a swap on ACT/360 that ends with the note's observation period; and its risky life in years."""
    log_value = face.log_outstanding + grid.log_discount
    value, decay = np.exp(log_value), grid.fall(log_value)
    years = -grid.fall(grid.observed_days) / 365
    mean = np.divide(grid.fall(value), decay, out=value.copy(), where=np.abs(decay) > 1e-8) * (years > 0)
    life, defaults = (
        sums(mean * years, grid.starts),
        sums(mean * grid.fall(face.log_outstanding), grid.starts),
    )
    interest = sums(mean * decay, grid.starts) - defaults
    annuity = (life - _PREMIUM_DELAY_YEARS * interest) * 365 / 360
    return loss * defaults / np.where(annuity > 0, annuity, np.nan), life
