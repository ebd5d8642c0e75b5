"""Rich, cheap, fair or unsure: one word for each quote.

A credit-linked note is held against the model's range. An ordinary bond is held against its siblings, or
against its own past where it has too few. Each test gives a gap and a tolerance, and their ratio is the
score: above 1 is rich and below -1 cheap. A gap that matters but is within the tolerance is unsure.
"""

from dataclasses import dataclass

import numpy as np

from monitor.peers import usual
from monitor.peers.curve import FEWEST_SIBLINGS, SiblingCurve, fit_sibling_curves, sibling_days
from monitor.peers.gaps import MODEL_IN_DOUBT, NO_EVIDENCE, Gaps, Listing
from monitor.peers.usual import Usual, follow_usual

VERDICTS = ("fair", "rich", "cheap", "unsure")
_FAIR, _RICH, _CHEAP, _UNSURE = range(len(VERDICTS))
MEMORY_WIDTH = 2 * usual.MEMORY_WIDTH  # of the gap to the siblings, and of the gap to the model
_LEAST_POINTS = 0.1  # however many basis points that is on a bond about to mature
_WANDERING_SIGMAS = 1  # more for a gap to the model, which wanders, than for one to the siblings


@dataclass(frozen=True)
class VerdictRules:
    """The settings of [verdicts]; docs/verdicts.md explains them."""

    bond_gap_bp: float = 25
    note_gap_pct: float = 2
    sigmas: float = 3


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
    sound = ~gaps.is_marked(NO_EVIDENCE)
    model_sound = sound & ~gaps.is_marked(MODEL_IN_DOUBT)
    # One pass serves both gaps, as if each were a note of its own.
    series = np.hstack(
        [np.where(sound, curve.peer_gap_bp, np.nan), np.where(model_sound, gaps.gap_bp, np.nan)]
    )
    both, memory = follow_usual(series, np.vstack(np.hsplit(memory, 2)))
    to_siblings, to_model = map(Usual, np.hsplit(both.level_bp, 2), np.hsplit(both.sigma_bp, 2))

    by_siblings = ~np.isnan(curve.peer_gap_bp) & ~listing.is_linked
    test = _against_range(gaps, rules).where(
        listing.is_linked, _against_past(gaps, listing, to_model, model_sound, rules)
    )
    test = _against_siblings(gaps, curve, to_siblings, rules).where(by_siblings, test)
    has_evidence = np.where(by_siblings, sound, model_sound)
    score = np.where(has_evidence, test.score, np.nan)
    verdict = np.select(
        [~gaps.is_quoted, score > 1, score < -1, test.matters | ~has_evidence],
        [-1, _RICH, _CHEAP, _UNSURE],
        _FAIR,
    )
    usual_bp = np.where(by_siblings, to_siblings.level_bp, to_model.level_bp)
    columns = {
        "verdict": verdict,
        "verdict_score": score,
        "peer_gap_pct": gaps.as_pct(curve.peer_gap_bp),
        "peer_gap_bp": curve.peer_gap_bp,
        "usual_gap_pct": np.where(listing.is_linked, np.nan, gaps.as_pct(usual_bp)),
        "shared_gap_bp": curve.shared_bp,
        "common_basis_bp": np.where(listing.is_linked, np.nan, curve.common_basis_bp),
    }
    return columns, np.hstack(np.vsplit(memory, 2))


def _against_range(gaps: Gaps, rules: VerdictRules) -> _Test:
    """The model price takes the issuer as riskless, so a discount for the issuer's risk is no bargain."""
    market, model = gaps.market_price, gaps.model_price
    least = np.where(gaps.is_quoted, market, np.nan) * rules.note_gap_pct / 100
    issuer_risk = np.fmax(model - gaps.model_price_with_issuer, 0)
    above, below = np.fmax(gaps.model_price_high - model, 0), np.fmax(model - gaps.model_price_low, 0)
    gap = market - model
    reach = np.where(gap > 0, above, below + issuer_risk) + np.maximum(gaps.half_bid_ask, least / 2)
    return _Test(gap / np.maximum(reach, least), (gap > least) | (gap + issuer_risk < -least))


def _least_bp(gaps: Gaps, gap_bp: np.ndarray | float) -> np.ndarray:
    """No gap counts that a dealer's bid or ask would close."""
    return np.maximum(gap_bp, np.maximum(gaps.half_bid_ask, _LEAST_POINTS) * gaps.bp_a_point)


def _least_move_bp(gaps: Gaps, rules: VerdictRules) -> np.ndarray:
    """On a long bond a move of a few basis points is money, so the limit in percent applies too."""
    in_price_bp = rules.note_gap_pct / 100 * gaps.market_price * gaps.bp_a_point
    return _least_bp(gaps, np.minimum(rules.bond_gap_bp, in_price_bp))


def _against_siblings(gaps: Gaps, curve: SiblingCurve, past: Usual, rules: VerdictRules) -> _Test:
    """Off the curve by more than its siblings scatter, or by much more than this bond usually is."""
    gap, least = curve.peer_gap_bp, _least_bp(gaps, rules.bond_gap_bp)
    off_curve = gap / np.maximum(least, rules.sigmas * curve.sigma_bp)
    least_move = _least_move_bp(gaps, rules)
    moved = (gap - past.level_bp) / np.maximum(least_move, rules.sigmas * past.sigma_bp)
    # A bond that moves back to the curve is not mispriced for that.
    bound = 2 * gap / least_move
    moved = np.clip(moved, np.minimum(bound, 0), np.maximum(bound, 0))
    return _Test(np.where(np.abs(moved) > np.abs(off_curve), moved, off_curve), np.abs(gap) > least)


def _against_past(gaps: Gaps, listing: Listing, past: Usual, sound: np.ndarray, rules: VerdictRules) -> _Test:
    """Away from its usual gap to the model, by more than its one or two siblings have moved with it."""
    move = np.where(sound, gaps.gap_bp - past.level_bp, np.nan)
    own = move.copy()
    for cells in sibling_days(~np.isnan(move), listing):
        if 1 < (size := cells[0].shape[1]) <= FEWEST_SIBLINGS:
            moves = move[cells]
            others = sum(np.roll(moves, by, axis=1) for by in range(1, size)) / (size - 1)
            own[cells] = moves - np.clip(others, np.minimum(moves, 0), np.maximum(moves, 0))
    least = _least_move_bp(gaps, rules)
    score = own / np.maximum(least, (rules.sigmas + _WANDERING_SIGMAS) * past.sigma_bp)
    # With no past yet, a gap to the model may be the name's ordinary basis.
    return _Test(score, ~(np.abs(np.where(np.isnan(own), gaps.gap_bp, own)) <= least))
