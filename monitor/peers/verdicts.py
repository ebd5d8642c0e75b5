"""Rich, cheap, fair or unsure: one word for each quote.

A credit-linked note is held against the model's range. An ordinary bond is held against its siblings, or
against its own past where it has too few. Each test gives a gap and a tolerance, and their ratio is the
score: above 1 is rich and below -1 cheap. A gap that matters but is within the tolerance is unsure.
"""

from dataclasses import dataclass

import numpy as np

from monitor.marks import MODEL_IN_DOUBT, NO_EVIDENCE, Mark
from monitor.peers.curve import SiblingCurve, fit_sibling_curves
from monitor.peers.gaps import Gaps, Listing
from monitor.peers.moves import Moves, own_moves
from monitor.peers.remote_calls import discount_to_par_bp, has_remote_call

VERDICTS = ("fair", "rich", "cheap", "unsure")
_FAIR, _RICH, _CHEAP, _UNSURE = range(len(VERDICTS))
_LEAST_POINTS = 0.1  # however many basis points that is on a bond about to mature
_QUOTE_NOISE_SHARE = 0.25  # of its least gap, by which a note must lie outside the range
_LEAST_SHARE_OF_MOVE = 0.1  # of the least move, by which a bond must end up beyond the curve
_WANDERING_SIGMAS = 1  # more for a gap to the model, which wanders, than for one to the siblings


@dataclass(frozen=True)
class VerdictRules:
    """The settings of [verdicts]; docs/verdicts.md explains them."""

    bond_gap_bp: float = 22
    note_gap_pct: float = 2
    sigmas: float = 2.5


@dataclass(frozen=True)
class _Test:
    """`matters` is whether the gap would be worth telling if it were certain."""

    score: np.ndarray
    matters: np.ndarray

    def where(self, chosen: np.ndarray, other: "_Test") -> "_Test":
        return _Test(np.where(chosen, self.score, other.score), np.where(chosen, self.matters, other.matters))


def judge_quotes(
    gaps: Gaps, listing: Listing, memory: np.ndarray, rules: VerdictRules
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The stored columns by day and note, and each note's memory after the last day.

    `listing` must hold whole groups of siblings. A fresh `memory` is zeros. `verdict` is a position in
    VERDICTS, or -1 without a quote.
    """
    curve = fit_sibling_curves(gaps, listing)
    moves, memory = own_moves(gaps, listing, curve, memory)
    by_siblings = ~np.isnan(curve.peer_gap_bp) & ~listing.is_linked
    test = _against_range(gaps, rules).where(listing.is_linked, _against_past(gaps, moves, rules))
    least_bp = _least_bp(gaps, rules.bond_gap_bp)
    remote_call = by_siblings & has_remote_call(gaps, listing, curve, least_bp)
    test = _against_siblings(gaps, curve, moves, least_bp, remote_call, rules).where(by_siblings, test)
    has_evidence = remote_call | gaps.is_sound(listing) & (by_siblings | ~gaps.is_marked(MODEL_IN_DOUBT))
    # A call that the model does not know of can explain a cheap quote, but never a rich one.
    can_be_rich = by_siblings & gaps.is_sound(listing, NO_EVIDENCE & ~Mark.CALL_IN_REACH)
    score = np.select([has_evidence, can_be_rich], [test.score, np.maximum(test.score, 0)], np.nan)
    verdict = np.select(
        [~gaps.is_quoted, score > 1, score < -1, test.matters | ~has_evidence],
        [-1, _RICH, _CHEAP, _UNSURE],
        _FAIR,
    )
    columns = {
        "verdict": verdict,
        "verdict_score": score,
        "peer_gap_pct": gaps.as_pct(curve.peer_gap_bp),
        "peer_gap_bp": np.where(gaps.is_pinned, np.nan, curve.peer_gap_bp),
        "own_move_pct": gaps.as_pct(moves.own_bp),
        "shared_gap_bp": curve.shared_bp,
        "common_basis_bp": np.where(listing.is_linked, np.nan, curve.common_basis_bp),
    }
    return columns, memory


def _against_range(gaps: Gaps, rules: VerdictRules) -> _Test:
    """The model price takes the issuer as riskless, so a discount for the issuer's risk is no bargain."""
    market, model = gaps.market_price, gaps.model_price
    least = np.where(gaps.is_quoted, market, np.nan) * rules.note_gap_pct / 100
    issuer_risk = np.fmax(model - gaps.model_price_with_issuer, 0)
    above, below = np.fmax(gaps.model_price_high - model, 0), np.fmax(model - gaps.model_price_low, 0)
    gap = market - model
    noise = _QUOTE_NOISE_SHARE * least
    below += issuer_risk + np.minimum(issuer_risk, noise)  # the issuer's CDS is noisy too
    reach = np.where(gap > 0, above, below) + np.maximum(gaps.half_bid_ask, noise)
    return _Test(gap / np.maximum(reach, least), (gap > least) | (gap + issuer_risk < -least))


def _least_bp(gaps: Gaps, gap_bp: np.ndarray | float) -> np.ndarray:
    """No gap counts that a dealer's bid or ask would close."""
    return np.maximum(
        gap_bp, (np.maximum(gaps.half_bid_ask, _LEAST_POINTS) + gaps.option_doubt) * gaps.bp_a_point
    )


def _least_move_bp(gaps: Gaps, rules: VerdictRules) -> np.ndarray:
    """On a long bond a move of a few basis points is money, so the limit in percent applies too."""
    in_price_bp = rules.note_gap_pct / 100 * np.minimum(gaps.market_price, 100) * gaps.bp_a_point
    return _least_bp(gaps, np.minimum(rules.bond_gap_bp, in_price_bp))


def _against_siblings(
    gaps: Gaps,
    curve: SiblingCurve,
    moves: Moves,
    least: np.ndarray,
    remote_call: np.ndarray,
    rules: VerdictRules,
) -> _Test:
    """Off the curve by more than its siblings scatter, or far from its usual place among them."""
    gap, tolerance = curve.peer_gap_bp, np.maximum(least, rules.sigmas * curve.sigma_bp)
    callable_cheap = remote_call & (gap < 0)
    tolerance[callable_cheap] += discount_to_par_bp(gaps, curve, callable_cheap)
    off_curve = gap / tolerance
    least_move = _least_move_bp(gaps, rules)
    moved = moves.own_bp / np.maximum(least_move, rules.sigmas * moves.sigma_bp)
    # A bond that moves back to the curve is not mispriced for that.
    bound = gap / (_LEAST_SHARE_OF_MOVE * least_move)
    moved = np.clip(moved, np.minimum(bound, 0), np.maximum(bound, 0))
    return _Test(np.where(np.abs(moved) > np.abs(off_curve), moved, off_curve), np.abs(gap) > least)


def _against_past(gaps: Gaps, moves: Moves, rules: VerdictRules) -> _Test:
    least = _least_move_bp(gaps, rules)
    score = moves.own_bp / np.maximum(least, (rules.sigmas + _WANDERING_SIGMAS) * moves.sigma_bp)
    # With no past yet, a gap to the model may be the name's ordinary basis, or may not.
    return _Test(score, ~(np.abs(np.where(np.isnan(score), gaps.gap_bp, moves.own_bp)) <= least))
