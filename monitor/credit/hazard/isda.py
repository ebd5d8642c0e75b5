"""The ISDA standard model's bootstrap: a flat hazard between one maturity and the next."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from monitor.credit.hazard.pillar_legs import LARGEST_DECAY, Stretch
from monitor.credit.hazard.roots import TOLERANCE, newton_step, rising_roots
from monitor.credit.hazard.strips import HazardFit, Strips
from monitor.credit.legs import Layout, lay_out
from monitor.dates.days import month_of, month_start
from monitor.ragged import blocks, is_first, owners, ranges
from monitor.rates.curves import SPAN, Curves

_BLOCK_ROWS = 16_000  # more would fall out of the cache, and fewer would pay more for dates than for solving
_ROWS_A_CONTRACT = 5  # laying out one contract takes about as much room as this many rows
_HARMLESS_ERROR_BP = 1e-3


def fit_isda(strips: Strips, discount: Curves, coupon_months: int = 3) -> HazardFit:
    """Meet each quote in turn, for all rows at once. The hazard has no cap.

    A quote too low to follow the one before it gets a hazard of zero. One that even certain default would not
    justify keeps the hazard before it. Both are marked unmet, and later quotes are still met if they can be.
    """
    quoted = strips.quoted
    days = strips.maturities - strips.trade_days[:, None]
    # In this order, rows with the same dates and discounting lie together.
    keys = [strips.trade_days, strips.discount_rows]
    keys += [] if strips.accrual_starts is None else [strips.accrual_starts]
    keys += list(np.where(quoted, days, 0).T)
    order = np.lexsort(keys[::-1])
    differs = np.logical_or.accumulate([is_first(key[order]) for key in keys])[-quoted.shape[1] :]

    logs, error_bp = np.empty(quoted.shape), np.empty(quoted.shape)
    for block in blocks(1 + _ROWS_A_CONTRACT * differs.sum(axis=0), _BLOCK_ROWS):
        rows = order[block]
        logs[rows], error_bp[rows] = _bootstrap(strips[rows], differs[:, block], discount, coupon_months)
    survival = Curves.from_nodes(quoted.sum(axis=1), days[quoted], logs[quoted])
    return HazardFit(survival, error_bp, np.abs(error_bp) > _HARMLESS_ERROR_BP)


def _bootstrap(
    strips: Strips, differs: np.ndarray, discount: Curves, coupon_months: int
) -> tuple[np.ndarray, np.ndarray]:
    """The log of survival at each maturity, and each quote's repricing error in basis points.

    `differs[column, row]` says whether the dates or discounting up to there differ from the row before's.
    Rows for which they do not share one contract, which is laid out once.
    """
    quoted, coupons = strips.quoted.T, strips.coupons.T
    is_new = quoted & (differs | (np.arange(len(strips)) == 0))
    contract_of = is_new.cumsum().reshape(is_new.shape) - 1
    contracts = _Contracts.of(strips, is_new, discount, coupon_months)
    lengths = np.diff(strips.maturities.T, axis=0, prepend=strips.trade_days[None])

    decays, error_bp = np.zeros(quoted.shape), np.full(quoted.shape, np.nan)
    survival = np.ones((len(quoted) + 1, len(strips)))  # at the start of each stretch
    earlier_legs = np.zeros((2, len(strips)))
    for column in np.flatnonzero(quoted.any(axis=1)).tolist():
        rows = slice(None) if quoted[column].all() else np.flatnonzero(quoted[column])
        contract = contract_of[column, rows]
        last = contracts.last_stretch[contract]
        if len(afresh := np.flatnonzero(contracts.afresh[contract])):
            some = np.arange(len(strips))[rows][afresh]
            earlier_legs[:, some] = 0
            for at in range(column - 1):
                legs = contracts.stretches.legs(last[afresh] - column + at)
                earlier_legs[:, some] += survival[at, some] * legs(decays[at, some])
        if column:
            legs = contracts.stretches.legs(last - 1)
            earlier_legs[:, rows] += survival[column - 1, rows] * legs(decays[column - 1, rows])

        settlement = contracts.layout.settlement_discount[contract]
        quote = _Quote(
            1 - strips.recoveries[rows],
            coupons[column, rows],
            0.0 if strips.upfronts is None else strips.upfronts[rows, column] * settlement,
            earlier_legs[0, rows],
            earlier_legs[1, rows] - contracts.layout.accrued[contract] * settlement,
            survival[column, rows],
        )
        hazard = (
            decays[column - 1, rows] / lengths[column - 1, rows]
            if column
            else quote.coupon / quote.loss / 360
        )
        decays[column, rows], error_bp[column, rows] = _meet(
            quote, contracts.stretches, last, hazard * lengths[column, rows]
        )
        survival[column + 1, rows] = quote.survival * np.exp(-decays[column, rows])
    return -decays.cumsum(axis=0).T, error_bp.T


class _Contracts(NamedTuple):
    """Contracts cut at their pillars, the maturities of the shorter quotes.

    The legs up to the last pillar but one carry over from the contract before, unless the two have other
    coupon dates. So `stretches` has a contract's last two, or all of them if it is valued `afresh`.
    """

    layout: Layout
    stretches: Stretch
    last_stretch: np.ndarray
    afresh: np.ndarray

    @classmethod
    def of(cls, strips: Strips, wanted: np.ndarray, discount: Curves, coupon_months: int) -> "_Contracts":
        """The quotes that are `wanted`, by column and row."""
        columns, rows = np.nonzero(wanted)
        contracts = strips.contracts(rows, columns, coupon_months)
        before = strips.maturities[rows, np.maximum(columns - 1, 0)]
        afresh = ~_share_coupon_dates(before, contracts.maturities, coupon_months)

        # By stretch:
        contract, place = owners(columns + 1), ranges(0, columns + 1)
        end = strips.maturities[rows[contract], place] - contracts.trade_days[contract]
        needed = afresh[contract] | (place >= columns[contract] - 1)

        layout = lay_out(contracts, discount, columns, end[place < columns[contract]])
        step_ends = owners(layout.counts) * SPAN + layout.steps.start + layout.steps.length
        counts = np.diff(np.searchsorted(step_ends, contract * SPAN + end, side="right"), prepend=0)
        stretches = Stretch(layout.steps[np.repeat(needed, counts)], counts[needed])
        return cls(layout, stretches, np.flatnonzero((place == columns[contract])[needed]), afresh)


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
    legs = stretch.legs(kind)
    series = protection * legs.series[:, 0]  # of the gap between a contract's worth and its upfront
    series -= premium * legs.series[:, 1]
    series[0] += known
    gap_at_zero = series[0]
    gap_at_once = known + stretch.discount[kind] * (protection - premium * stretch.accrued[kind])
    solvable = (gap_at_zero < 0) & (gap_at_once > 0) & (quote.survival > 1e-200)

    guess = _first_guess(*series[:3])
    with np.errstate(all="ignore"):
        decay = newton_step(series, newton_step(series, guess))
    decay = np.where((decay > 0) & (decay < LARGEST_DECAY), decay, 0)
    decay = np.where(solvable, decay, np.where(gap_at_zero >= 0, 0.0, otherwise))
    default_leg, annuity = legs(decay)
    left = known + protection * default_leg - premium * annuity

    # Two steps settle all but names in distress, which are searched for within a bracket.
    if len(hard := np.flatnonzero(solvable & ((np.abs(left) > TOLERANCE) | (decay == 0)))):

        def gap_of(some: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
            rows = hard[some]
            legs, fixed, gained, paid = stretch.legs(kind[rows]), known[rows], protection[rows], premium[rows]

            def gap(decay: np.ndarray) -> np.ndarray:
                default_leg, annuity = legs(decay)
                return fixed + gained * default_leg - paid * annuity

            return gap

        decay[hard] = rising_roots(gap_of, gap_at_zero[hard], guess[hard])
        default_leg[hard], annuity[hard] = stretch.legs(kind[hard])(decay[hard])
        left = known + protection * default_leg - premium * annuity
    return decay, 1e4 * left / np.maximum(quote.clean_annuity + quote.survival * annuity, 1e-6)


def _first_guess(gap_at_zero: np.ndarray, slope: np.ndarray, bend: np.ndarray) -> np.ndarray:
    """The root of the exponential that begins with these three terms, as a gap very nearly is one."""
    slope = np.maximum(slope, 1e-300)
    linear = np.clip(-gap_at_zero / slope, 0, 5)
    fall = np.clip(-2 * linear * bend / slope, 1e-9, 0.95)
    return linear * np.log1p(-fall) / -fall
