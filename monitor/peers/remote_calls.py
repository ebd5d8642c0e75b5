"""What its siblings say of a bond that is callable on terms that are not known.

Vendors write "callable" both for a call at par on any day, and for a make-whole call with a par call in the
last months, which is worth nothing. A name's large issues are mostly of one kind; their quotes show which.
"""

import numpy as np

from monitor.marks import NO_EVIDENCE, Mark
from monitor.notes.measures.unknown_calls import stands_over_par
from monitor.peers.curve import SiblingCurve
from monitor.peers.gaps import Gaps, Listing

_FEWEST_WITNESSES = 3
_WITNESSES_TO_A_DOUBTER = 3
_ON_THE_CURVE_SHARE = 0.5  # of the least gap
_NOTICE_POINTS = 0.5  # the most over par that a bond earns while it waits to be called


def has_remote_call(gaps: Gaps, listing: Listing, curve: SiblingCurve, least_bp: np.ndarray) -> np.ndarray:
    """Liquid bonds marked `call_in_reach`, whose liquid siblings near par show no discount for a call."""
    in_reach = gaps.is_marked(Mark.CALL_IN_REACH)
    if not in_reach.any():
        return in_reach
    liquid = (curve.thinness == 0) & gaps.is_sound(listing, NO_EVIDENCE & ~Mark.CALL_IN_REACH)
    near_par = in_reach | gaps.is_marked(Mark.CALL_UNKNOWN) & (gaps.market_price > 100)
    day, note = np.nonzero(liquid & near_par)
    discount = -curve.peer_gap_bp[day, note] / least_bp[day, note]
    group_day = day * (listing.group.max() + 1) + listing.group[note]
    witnesses, doubters = (
        np.bincount(group_day, counted)[group_day] - counted
        for counted in (discount < _ON_THE_CURVE_SHARE, discount > 1)
    )
    remote = np.zeros_like(in_reach)
    remote[day, note] = witnesses >= np.maximum(_FEWEST_WITNESSES, _WITNESSES_TO_A_DOUBTER * doubters)
    return remote & in_reach


def discount_to_par_bp(gaps: Gaps, curve: SiblingCurve, cells: np.ndarray) -> np.ndarray:
    """The part of these `cells`' discount to their siblings that a call at par would explain all the same."""
    market, bp_a_point = gaps.market_price[cells], gaps.bp_a_point[cells]
    over_par_bp = (market - 100) * bp_a_point - curve.peer_gap_bp[cells]
    is_free = stands_over_par(gaps.model_price[cells], market, gaps.duration[cells], _NOTICE_POINTS)
    return np.where(is_free, 0, np.maximum(over_par_bp, 0))
