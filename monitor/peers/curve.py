"""The curve through each day's gaps of a group of siblings, with each note left out of its own.

The gap is a level, a slope and a few bends over maturity, plus effects of the coupon and of liquidity. Each
has a prior, so that four bonds give nearly a line and forty a full curve. Sizes are in basis points, for a
name that trades tight; they grow with its spread.
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np

from monitor.peers.gaps import BP, SHORT_DURATION, Gaps, Listing
from monitor.peers.regression import fit_leaving_out, medians
from monitor.ragged import is_first

FEWEST_SIBLINGS = 3  # with two, nothing says which of the three notes is off the line
_BLOCK_QUOTES = 10_000  # so that the arrays stay in the cache
_DOUBLING_SPREAD_BP = 400  # at this spread the priors and the noise are twice as wide
_LONGEST_YEARS = 100

# Standard deviations of the priors. Slopes are by the logarithm of one plus the years to maturity.
_LEVEL_BP, _SLOPE_BP = 500, 60
_BENDS_BP = {2: 15, 5: 20, 9: 20, 17: 20, 32: 40}  # by the years at which the slope may change
_COUPON_BP = 3  # for each percent that the coupon lies above the par yield
_LEAST_OFFSET_PCT = 0.05  # a gap that is the same in price at every maturity
_THIN_BP = 30  # for a thinly traded bond

# Standard deviations of a quote about the curve.
_NOISE_BP = 4
_NOISE_POINTS = 0.02
_LINKED_NOISE_POINTS = 0.5
_BID_ASK_SHARE = 0.25  # of half the bid-ask spread
_THIN_NOISE_BP = 30

# A bond counts as thinly traded in part from the first ratio, and in full from the second.
_WIDE_MARKET = (1.45, 2.2)  # its bid-ask spread, to that of its better siblings
_SMALL_ISSUE = (8, 40)  # its largest sibling's size, to its own
_USUAL_BID_ASK = (0.1, 5)  # in points and in basis points, which add up to the shape of a usual one


@dataclass(frozen=True)
class SiblingCurve:
    """By day and note, in basis points; NaN without a quote or with too few siblings.

    `shared_bp` is the curve at the note's maturity, for a liquid bond with a middling coupon.
    `thinness` runs from 0 for a liquid bond to 1.
    The last two are medians of the group, and need no siblings.
    """

    peer_gap_bp: np.ndarray
    sigma_bp: np.ndarray
    shared_bp: np.ndarray
    thinness: np.ndarray
    median_gap_bp: np.ndarray
    common_basis_bp: np.ndarray


def fit_sibling_curves(gaps: Gaps, listing: Listing) -> SiblingCurve:
    curve = SiblingCurve(*np.full((len(fields(SiblingCurve)), *gaps.gap_bp.shape), np.nan))
    sound, is_long = gaps.is_sound(listing) & ~gaps.is_pinned, gaps.duration >= SHORT_DURATION
    basis_bp = np.where(np.isnan(gaps.matched_basis_bp), gaps.gap_bp, gaps.matched_basis_bp)
    for day, note in sibling_days(~np.isnan(gaps.gap_bp), listing):
        trusted = sound[day, note]
        curve.median_gap_bp[day, note] = medians(gaps.gap_bp[day, note], trusted)
        curve.common_basis_bp[day, note] = medians(basis_bp[day, note], trusted & is_long[day, note])
        enough = trusted.sum(axis=1, keepdims=True) - trusted >= FEWEST_SIBLINGS
        if not (fitted := enough.any(axis=1)).any():
            continue
        cells, enough = (day[fitted], note[fitted]), enough[fitted]
        columns = _fit(gaps, listing, cells, trusted[fitted])
        wholes = curve.peer_gap_bp, curve.sigma_bp, curve.shared_bp, curve.thinness
        for whole, part in zip(wholes, columns, strict=True):
            whole[cells] = np.where(enough, part, np.nan)
    return curve


def sibling_days(present: np.ndarray, listing: Listing) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The days and notes of the `present` cells, as blocks with one row for each group and day."""
    order = np.lexsort((listing.rank, listing.group))
    day, place = np.nonzero(present[:, order])
    note = order[place]
    starts = np.flatnonzero(is_first(day, listing.group[note]))
    sizes = np.diff(starts, append=len(day))
    for size in np.unique(sizes):
        cells, rows = starts[sizes == size, None] + np.arange(size), max(_BLOCK_QUOTES // size, 1)
        for at in range(0, len(cells), rows):
            yield day[cells[at : at + rows]], note[cells[at : at + rows]]


def log_life(gaps: Gaps, listing: Listing, cells: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    day, note = cells
    return np.log1p(np.clip((listing.maturity[note] - gaps.days[day]) / 365.25, 0, _LONGEST_YEARS))


def _fit(
    gaps: Gaps, listing: Listing, cells: tuple[np.ndarray, np.ndarray], trusted: np.ndarray
) -> tuple[np.ndarray, ...]:
    note = cells[1]
    gap_bp, bp_a_point, dirty = gaps.gap_bp[cells], gaps.bp_a_point[cells], gaps.dirty_price[cells]
    level_bp = medians(gap_bp, trusted)
    spread_bp = medians(np.nan_to_num(gaps.cds_5y_bp[cells]), trusted) - np.minimum(level_bp, 0)
    width = 1 + spread_bp / _DOUBLING_SPREAD_BP

    life = log_life(gaps, listing, cells)
    bp_a_percent = bp_a_point * dirty / 100
    # The second smallest gap: if all are far from the model, they may well be so by one amount in price.
    offset_pct = np.sort(np.where(trusted, np.abs(gap_bp) / bp_a_percent, np.inf), axis=1)[:, 1:2]
    over_maturity = [
        np.broadcast_to(_LEVEL_BP * width, life.shape),
        _SLOPE_BP * width * (life - medians(life, trusted)),
        *(size * width * np.abs(life - np.log1p(years)) / 2 for years, size in _BENDS_BP.items()),
        np.maximum(offset_pct, _LEAST_OFFSET_PCT) * bp_a_percent,
    ]
    model = gaps.model_price[cells]
    excess_coupon_pct = (model - 100) * bp_a_point * dirty / BP
    excess_coupon_pct = np.clip(excess_coupon_pct - medians(excess_coupon_pct, trusted), -10, 10)
    half_bid_ask = gaps.half_bid_ask[cells]
    thin = _thinness(half_bid_ask, bp_a_point, listing.amount[note], trusted)
    features = np.stack([*over_maturity, _COUPON_BP * width * excess_coupon_pct, _THIN_BP * thin], axis=2)

    in_points = np.where(listing.is_linked[note], _LINKED_NOISE_POINTS, _NOISE_POINTS)
    in_points = np.hypot(in_points + gaps.option_doubt[cells], _BID_ASK_SHARE * half_bid_ask)
    noise = np.sqrt((_NOISE_BP * width) ** 2 + (in_points * bp_a_point) ** 2 + (_THIN_NOISE_BP * thin) ** 2)
    fit = fit_leaving_out(features, gap_bp - level_bp, noise, trusted)
    shared_bp = level_bp + sum(term * fit.coefficients[:, at, None] for at, term in enumerate(over_maturity))
    return fit.residual, fit.sigma, shared_bp, thin


def _thinness(
    half_bid_ask: np.ndarray, bp_a_point: np.ndarray, amount: np.ndarray, trusted: np.ndarray
) -> np.ndarray:
    """From 0 to 1. Retail notes and rump issues trade cheap and wide, and may outnumber the benchmarks."""

    def between(ratio: np.ndarray, bounds: tuple[float, float]) -> np.ndarray:
        return np.clip(np.nan_to_num(np.log(ratio / bounds[0]) / np.log(bounds[1] / bounds[0])), 0, 1)

    two_sided = half_bid_ask > 0
    market = np.where(two_sided, half_bid_ask, np.nan) / (_USUAL_BID_ASK[0] + _USUAL_BID_ASK[1] / bp_a_point)
    counted = trusted & two_sided
    better = medians(market, counted & (market <= medians(market, counted)))
    amount = np.where(amount > 0, amount, np.nan)
    largest = np.fmax.reduce(amount, axis=1, keepdims=True)
    return np.maximum(between(market / better, _WIDE_MARKET), between(largest / amount, _SMALL_ISSUE))
