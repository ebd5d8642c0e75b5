"""When it matters that a callable note has no schedule, and is priced to maturity."""

import numpy as np

# A call at par matters once this fall in yield would lift the model price to par, from at most this far.
_FALL_IN_YIELD, _MOST_POINTS = 50e-4, 3.0
# Unless the quote stands well over par and near the model: then the market itself expects no early call.
_OVER_PAR_POINTS, _WIDEST_BASIS, _WIDEST_GAP_POINTS = 1.0, 125e-4, 4.0


def call_in_reach(model: np.ndarray, market: np.ndarray, duration: np.ndarray) -> np.ndarray:
    """From clean prices per 100 of the face outstanding. `market` is NaN where there is no quote."""
    near_par = model >= 100 - np.minimum(100 * _FALL_IN_YIELD * duration, _MOST_POINTS)
    return near_par & ~stands_over_par(model, market, duration)


def stands_over_par(
    model: np.ndarray, market: np.ndarray, duration: np.ndarray, by_points: float = _OVER_PAR_POINTS
) -> np.ndarray:
    """Whether the quote is too high for a call at par, and too near the model for a call at a premium."""
    ordinary_gap = model - market <= np.minimum(100 * _WIDEST_BASIS * duration, _WIDEST_GAP_POINTS)
    return ordinary_gap & (market > 100 + by_points)
