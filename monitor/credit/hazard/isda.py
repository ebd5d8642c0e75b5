"""The ISDA standard model's bootstrap: a flat hazard between one maturity and the next."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from monitor.credit.hazard.pillar_legs import Stretch
from monitor.credit.hazard.roots import rising_roots
from monitor.credit.hazard.strips import HazardFit, Strips
from monitor.credit.legs import lay_out
from monitor.dates.days import month_of, month_start
from monitor.ragged import distinct, owners
from monitor.rates.curves import SPAN, Curves

_BLOCK_ROWS = 12_000  # more would fall out of the cache, and fewer would pay more for dates than for solving
_HARMLESS_ERROR_BP = 1e-3


def fit_isda(strips: Strips, discount: Curves, coupon_months: int = 3) -> HazardFit:
    """Meet each quote in turn, for all rows at once. The hazard has no cap.

    A quote too low to follow the one before it gets a hazard of zero. One that even certain default would not
    justify keeps the hazard before it. Both are marked unmet, and later quotes are still met if they can be.
    """
    quoted = strips.quoted
    logs, error_bp = np.zeros(quoted.shape), np.full(quoted.shape, np.nan)
    for start in range(0, len(strips), _BLOCK_ROWS):
        block = slice(start, start + _BLOCK_ROWS)
        logs[block], error_bp[block] = _bootstrap(strips[block], discount, coupon_months)
    days = strips.maturities - strips.trade_days[:, None]
    survival = Curves.from_nodes(quoted.sum(axis=1), days[quoted], logs[quoted])
    return HazardFit(survival, error_bp, np.abs(error_bp) > _HARMLESS_ERROR_BP)


def _bootstrap(strips: Strips, discount: Curves, coupon_months: int) -> tuple[np.ndarray, np.ndarray]:
    """The log of survival at each maturity, and each quote's repricing error in basis points."""
    quoted, days = strips.quoted, strips.maturities - strips.trade_days[:, None]
    lengths = np.diff(days, prepend=0)
    decays, error_bp = np.zeros(quoted.shape), np.full(quoted.shape, np.nan)
    survival = np.ones((len(strips), quoted.shape[1] + 1))  # at the start of each stretch
    earlier_legs = np.zeros((2, len(strips)))
    special = () if strips.accrual_starts is None else (strips.accrual_starts,)
    _, kinds = distinct(strips.trade_days, strips.discount_rows, *special)
    for column in range(int(quoted.sum(axis=1).max())):
        rows = np.flatnonzero(quoted[:, column])
        # Names quoted on the same day and tenors are of one kind: they share their dates and discounting.
        samples, kind = distinct(kinds[rows] * SPAN + days[rows, column])
        kinds[rows], samples = kind, rows[samples]
        contracts, pillars = strips.contracts(samples, column, coupon_months), days[samples, :column]
        layout = lay_out(contracts, discount, np.full(len(samples), column), pillars.ravel())
        owner = owners(layout.counts)
        place = (layout.steps.start[:, None] >= pillars[owner]).sum(axis=1)

        # The sums over earlier stretches carry over from the last contract if it had the same coupon dates.
        before = strips.maturities[samples, max(column - 1, 0)]
        afresh = np.flatnonzero(~_share_coupon_dates(before, contracts.maturities, coupon_months)[kind])
        earlier_legs[:, rows[afresh]] = 0
        for at in range(0 if len(afresh) else max(column - 1, 0), column + 1):
            stretch = Stretch(layout.steps[place == at], np.bincount(owner[place == at]))
            if at < column:
                some = slice(None) if at == column - 1 else afresh
                legs = stretch.legs(kind[some])(decays[rows[some], at])
                earlier_legs[:, rows[some]] += survival[rows[some], at] * legs

        settlement = layout.settlement_discount[kind]
        quote = _Quote(
            1 - strips.recoveries[rows],
            strips.coupons[rows, column],
            0.0 if strips.upfronts is None else strips.upfronts[rows, column] * settlement,
            earlier_legs[0, rows],
            earlier_legs[1, rows] - layout.accrued[kind] * settlement,
            survival[rows, column],
        )
        hazard = (
            decays[rows, column - 1] / lengths[rows, column - 1]
            if column
            else quote.coupon / quote.loss / 360
        )
        decays[rows, column], error_bp[rows, column] = _meet(
            quote, stretch, kind, hazard * lengths[rows, column]
        )
        survival[rows, column + 1] = quote.survival * np.exp(-decays[rows, column])
    return -decays.cumsum(axis=1), error_bp


def _share_coupon_dates(one: np.ndarray, other: np.ndarray, coupon_months: int) -> np.ndarray:
    months, other_months = month_of(one), month_of(other)
    same_day = one - month_start(months) == other - month_start(other_months)
    return same_day & ((months - other_months) % coupon_months == 0)


class _Quote(NamedTuple):
    """Contracts to meet, with their legs and their survival up to the last pillar."""

    loss: np.ndarray
    coupon: np.ndarray
    upfront: np.ndarray | float
    default_leg: np.ndarray
    clean_annuity: np.ndarray
    survival: np.ndarray


def _meet(
    quote: _Quote, stretch: Stretch, kind: np.ndarray, otherwise: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The decay over the new stretch that makes each contract worth its upfront, and the error left."""
    known = quote.loss * quote.default_leg - quote.coupon * quote.clean_annuity - quote.upfront
    protection, premium = quote.survival * quote.loss, quote.survival * quote.coupon
    gap_at_zero = known - premium * stretch.riskless_annuity[kind]
    gap_at_once = known + stretch.discount[kind] * (protection - premium * stretch.accrued[kind])
    decay = np.where(gap_at_zero >= 0, 0.0, otherwise)
    solvable = np.flatnonzero((gap_at_zero < 0) & (gap_at_once > 0) & (quote.survival > 1e-200))

    def gap_of(some: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        rows = solvable[some]
        legs, fixed, gained, paid = stretch.legs(kind[rows]), known[rows], protection[rows], premium[rows]

        def gap(decay: np.ndarray) -> np.ndarray:
            default_leg, annuity = legs(decay)
            return fixed + gained * default_leg - paid * annuity

        return gap

    if len(solvable):
        terms = stretch.first_terms(kind[solvable])
        slope, bend = protection[solvable] * terms[:, 0] - premium[solvable] * terms[:, 1]
        linear = -gap_at_zero[solvable] / np.maximum(slope, 1e-300)
        guess = np.minimum(linear, 5) / np.clip(
            1 + np.minimum(linear, 5) * bend / np.maximum(slope, 1e-300), 0.5, 1
        )
        decay[solvable] = rising_roots(gap_of, gap_at_zero[solvable], guess)
    default_leg, annuity = stretch.legs(kind)(decay)
    left = known + protection * default_leg - premium * annuity
    return decay, 1e4 * left / np.maximum(quote.clean_annuity + quote.survival * annuity, 1e-6)
