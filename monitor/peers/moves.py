"""How far a bond's gap has moved from its usual level, beyond what its siblings' gaps have done.

This sees a smaller fault than one day's curve can, for whatever lastingly sets a bond apart drops out.
"""

from dataclasses import dataclass

import numpy as np

from monitor.marks import MODEL_IN_DOUBT
from monitor.peers import usual
from monitor.peers.curve import FEWEST_SIBLINGS, SiblingCurve, log_life, sibling_days
from monitor.peers.gaps import Gaps, Listing
from monitor.peers.regression import fit_leaving_out, medians
from monitor.peers.usual import follow_usual

MEMORY_WIDTH = 3 * usual.MEMORY_WIDTH
# Standard deviations, in basis points: the priors of the siblings' common move, and a bond's noise about it.
_LEVEL_BP, _SLOPE_BP, _NOISE_BP = 100, 15, 5


@dataclass(frozen=True)
class Moves:
    """By day and note; NaN until a bond has a past. `sigma_bp` is how large its own moves usually are."""

    own_bp: np.ndarray
    sigma_bp: np.ndarray


def own_moves(
    gaps: Gaps, listing: Listing, curve: SiblingCurve, memory: np.ndarray
) -> tuple[Moves, np.ndarray]:
    """Also returns the memory after the last day."""
    of_gap, of_relative_gap, of_own_move = np.hsplit(memory, 3)
    sound = gaps.is_sound(listing) & ~gaps.is_pinned & ~listing.is_linked
    has_curve = ~np.isnan(curve.peer_gap_bp)

    gap = np.where(sound & ~gaps.is_marked(MODEL_IN_DOUBT), gaps.gap_bp, np.nan)
    alone, of_gap = follow_usual(gap, of_gap)
    # Less the group's median, so that a bond quoted seldom or lately has a past like its siblings'.
    relative_gap = np.where(sound & has_curve, gaps.gap_bp - curve.median_gap_bp, np.nan)
    relative, of_relative_gap = follow_usual(relative_gap, of_relative_gap)
    among_many = _less_common_line(relative_gap - relative.level_bp, gaps, listing)
    scatter, of_own_move = follow_usual(among_many, of_own_move, around_zero=True)
    moves = Moves(
        np.where(has_curve, among_many, _less_the_others(gap - alone.level_bp, listing)),
        np.where(
            has_curve,
            np.where(np.isnan(scatter.sigma_bp), relative.sigma_bp, scatter.sigma_bp),
            alone.sigma_bp,
        ),
    )
    return moves, np.hstack([of_gap, of_relative_gap, of_own_move])


def _less_common_line(move: np.ndarray, gaps: Gaps, listing: Listing) -> np.ndarray:
    own = np.full_like(move, np.nan)
    for cells in sibling_days(~np.isnan(move), listing):
        if cells[0].shape[1] > FEWEST_SIBLINGS:
            life, every = log_life(gaps, listing, cells), np.ones(cells[0].shape, dtype=bool)
            features = np.stack([_LEVEL_BP * every, _SLOPE_BP * (life - medians(life, every))], axis=2)
            own[cells] = fit_leaving_out(features, move[cells], _NOISE_BP * every, every).residual
    return own


def _less_the_others(move: np.ndarray, listing: Listing) -> np.ndarray:
    """One or two siblings can excuse a move by sharing it, but cannot make one."""
    own = move.copy()
    for cells in sibling_days(~np.isnan(move), listing):
        if 1 < (size := cells[0].shape[1]) <= FEWEST_SIBLINGS:
            moves = move[cells]
            others = sum(np.roll(moves, by, axis=1) for by in range(1, size)) / (size - 1)
            own[cells] = moves - np.clip(others, np.minimum(moves, 0), np.maximum(moves, 0))
    return own
