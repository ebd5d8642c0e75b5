"""A basket's members on their own curves, scaled so that together they agree with the basket's quote."""

import numpy as np

from monitor.credit.calibration import Calibration
from monitor.notes.market.credit_lines import CreditLines
from monitor.notes.pricing.exposure import Exposure, Members
from monitor.notes.pricing.groups import NoteDays
from monitor.notes.terms.book import Book
from monitor.notes.terms.conventions import Structure
from monitor.rates.curves import Curves

_STEPS, _ROUNDS = 10, 6
_WIDEST_SCALE = 50.0


def members_of(rows: NoteDays, exposure: Exposure, book: Book, credit: CreditLines) -> Members | None:
    """A name with no CDS on a day, or with no name, takes the basket's curve."""
    if (listed := rows.group.members) is None:
        return None
    fitted, basket, day = credit.calibration, exposure.curves, rows.day[:, None]
    lines, weights = listed.lines[rows.stage], listed.weights[rows.stage]
    own = np.where((lines >= 0) & ~credit.is_made[lines, day], credit.curves[lines, day], -1)
    distinct = (own >= 0).any(axis=1) | (weights != weights[:, :1]).any(axis=1)
    if not distinct.any():
        return None
    curves, scales = np.where(own >= 0, own, basket), np.ones(own.shape)
    if len(quoted := np.flatnonzero(~credit.is_made[rows.group.lines[rows.stage, 0], rows.day] & distinct)):
        ends = book.observation_end[rows.notes[quoted]]
        contract = _contract(fitted, basket[quoted, 0], ends, listed.coupons[rows.stage[quoted]])
        scales[quoted] = _scale(fitted, credit.discount, contract, curves[quoted], weights[quoted])[:, None]
    quoted_at, stated = fitted.strips.recoveries[curves], book.recovery[rows.notes, None]
    recoveries = np.where(np.isnan(stated), quoted_at, stated)
    if exposure.structure is Structure.TRANCHE:
        # Equal losses make a tranche far quicker. Each name keeps its spread, and so its expected loss.
        scales *= np.maximum(1 - recoveries, 0.01) / np.maximum(1 - exposure.recoveries, 0.01)
        recoveries = exposure.recoveries.repeat(exposure.pool_size, axis=1)
    return Members(fitted.survival, basket[:, 0], curves, weights, recoveries, scales, distinct)


def _contract(
    fitted: Calibration, basket: np.ndarray, ends: np.ndarray, coupons: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The basket's curve, and the days and the coupon of its contract nearest to the note's end."""
    strips = fitted.strips[basket]
    nearest = np.argmin(np.where(strips.quoted, np.abs(strips.maturities - ends[:, None]), np.inf), axis=1)
    cells = np.arange(len(basket)), nearest
    return (
        basket,
        strips.maturities[cells] - strips.trade_days,
        np.where(np.isnan(coupons), strips.coupons[cells], coupons),
    )


def _scale(
    fitted: Calibration,
    discount: Curves,
    contract: tuple[np.ndarray, np.ndarray, np.ndarray],
    curves: np.ndarray,
    weights: np.ndarray,
) -> np.ndarray:
    """The multiple of all the members' hazards at which their contracts are worth what the basket's is.

    Both sides are valued on the same few steps, so the error of those steps all but cancels.
    """
    basket, length, coupon = contract
    # Curves are read on whole days, where their values do not depend on their place among the others.
    days = length[:, None] * np.arange(_STEPS + 1) // _STEPS
    factors = discount.at(fitted.strips.discount_rows[basket, None], (days[:, 1:] + days[:, :-1]) // 2)[
        :, None
    ]
    premium = (coupon[:, None] * np.diff(days) / 360)[:, None]

    def value(survival: np.ndarray, of_curves: np.ndarray) -> np.ndarray:
        """To the buyer of protection, by row and name. It is linear in survival."""
        start, end = survival[..., :-1], survival[..., 1:]
        loss = 1 - fitted.strips.recoveries[of_curves][..., None]
        return (factors * (loss * (start - end) - premium * (start + end) / 2)).sum(axis=-1)

    shares = weights / weights.sum(axis=1, keepdims=True)
    target = value(fitted.survival.at(basket[:, None, None], days[:, None]), basket[:, None])[:, 0]
    logs, scale = fitted.survival.log_at(curves[..., None], days[:, None]), np.ones(len(basket))
    for _ in range(_ROUNDS):
        survival = np.exp(logs * scale[:, None, None])
        gap, slope = ((shares * value(each, curves)).sum(axis=1) for each in (survival, logs * survival))
        scale = np.clip(scale + (target - gap) / np.maximum(slope, 1e-12), scale / 4, _WIDEST_SCALE)
    return scale
