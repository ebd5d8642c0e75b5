"""How far the par spread to a note's maturity may lie from the one that its fitted curve gives."""

from dataclasses import dataclass

import numpy as np

from monitor.credit.calibration import Calibration
from monitor.credit.term_shapes import SCATTER, TermShape, share_of_rise

_LEAST_SPREAD = 1e-6
_LEAST_SIDE = 0.05  # of the other: few curves err the unusual way, but some do


@dataclass(frozen=True)
class SpreadBounds:
    """`spread` is a decimal. `below` and `above` are logs of ratios to it, and neither is negative."""

    spread: np.ndarray
    below: np.ndarray
    above: np.ndarray


def spread_bounds(
    fitted: Calibration, curves: np.ndarray, days: np.ndarray, rate: np.ndarray
) -> SpreadBounds:
    """For each of `curves`, `days` ahead: from the quotes' bid and ask, and from the tenors that they lack.

    `rate` is the zero rate to that day. The arrays are flat and of one length.
    """
    strips, years = fitted.strips, days / 365
    spreads = strips.coupons.take(curves, axis=0)
    quoted = ~np.isnan(spreads)
    ahead = strips.maturities.take(curves, axis=0) - strips.trade_days[curves, None]
    passed, rows = (quoted & (ahead < days[:, None])).sum(axis=1), np.arange(len(curves))
    last = quoted.sum(axis=1) - 1
    before, after = (rows, np.maximum(passed - 1, 0)), (rows, np.minimum(passed, last))
    earlier, later = ahead[before] / 365, ahead[after] / 365
    spread, below, above = np.maximum(spreads[before], _LEAST_SPREAD), *np.zeros((2, len(curves)))
    outside = before[1] == after[1]
    if len(at := np.flatnonzero(outside)):
        drift = _drift(fitted, curves[at], earlier[at], years[at], rate[at])
        low, high = TermShape(fitted.cds_5y_bp[curves[at]], earlier[at], years[at]).bounds()
        spread[at] *= np.exp(drift)
        below[at], above[at] = drift - low, high - drift
    if len(at := np.flatnonzero(~outside)):
        start, here, end = earlier[at], years[at], later[at]
        rise = np.log(np.maximum(spreads[after][at], _LEAST_SPREAD) / spread[at])
        # A flat hazard between two quotes brings on more of the rise, and sooner, than real curves do.
        drift = np.log1p(np.expm1(rise) * (1 - start / here) / (1 - start / end))
        usual = rise * share_of_rise(here, start, end)
        scatter = SCATTER * np.log(np.minimum(here / start, end / here)) * np.minimum(here, 1)
        spread[at] *= np.exp(drift)
        below[at], above[at] = drift - usual + scatter, usual - drift + scatter
    below, above = np.maximum(below, _LEAST_SIDE * above), np.maximum(above, _LEAST_SIDE * below)

    if strips.bid_ask is not None and not np.isnan(widths := strips.bid_ask.take(curves, axis=0)).all():
        halves = np.abs(widths) / (2 * np.maximum(spreads, _LEAST_SPREAD))
        half = np.fmax(halves[before], halves[after])
        half = np.nan_to_num(np.where(np.isnan(half), np.fmax.reduce(halves, axis=1), half))
        below, above = np.hypot(below, np.log1p(-np.minimum(half, 0.9))), np.hypot(above, np.log1p(half))
    return SpreadBounds(spread, below, above)


def _drift(
    fitted: Calibration, curves: np.ndarray, quoted: np.ndarray, wanted: np.ndarray, rate: np.ndarray
) -> np.ndarray:
    """The log of how the curve's own par spread changes past its last quote, as its last hazard goes on."""
    beyond, last_day = np.maximum(wanted - quoted, 0), np.rint(365 * quoted)
    so_far = np.maximum(-fitted.survival.log_at(curves, last_day) / quoted, 1e-9)
    onward = -fitted.survival.log_at(curves, last_day + 365) - so_far * quoted
    first = annuity(rate + so_far, quoted)
    second = np.exp(-(rate + so_far) * quoted) * annuity(rate + onward, beyond)
    return np.log1p(np.maximum(onward / so_far - 1, -1) * second / (first + second))


def annuity(decay: np.ndarray, years: np.ndarray) -> np.ndarray:
    """Of 1 a year paid continuously, with `decay` the sum of the interest rate and the hazard."""
    decay = np.where(np.abs(decay) < 1e-9, 1e-9, decay)
    return -np.expm1(-decay * years) / decay
