"""Martin, Thompson and Browne (2001), as set out by Dias (2013): a smooth fit to all quotes at once.

It minimises  1/2 sum ((fitted - quoted spread) / sigma)^2 + mu sum (q' - q) (logit q' - logit q),  where
q and q' are the conditional default probabilities of neighbouring quarters.
"""

from dataclasses import dataclass

import numpy as np

from monitor.credit.hazard.discrete_legs import DiscretePricer, Weights, dates_between, in_blocks
from monitor.credit.hazard.strips import HazardFit, Strips
from monitor.ragged import distinct, owners, ranges, starts_of
from monitor.rates.curves import SPAN, Curves

PRICER = DiscretePricer(default_steps=1, accrued_share=0.5, days_a_year=360)
SMOOTHING = 10.0  # mu
LIQUID_SIGMA, OTHER_SIGMA = 1e-4, 1e-2
_QUARTER = 365.25 / 4
_QUARTERLY_DAYS = 11 * 365  # stretches that end later are cut into years
_UNMET_SIGMAS = 3
_LEAST_HAZARD, _MOST_HAZARD = 1e-12, 25.0  # a quarter: where q or 1 - q is lost in rounding
_MOST_ROUNDS = 200


def fit_martin_thompson_browne(strips: Strips, discount: Curves) -> HazardFit:
    """A quote is unmet only if the fit misses it by more than three of its `sigmas`."""
    return in_blocks(_fit, strips, discount)


def sigmas(strips: Strips) -> np.ndarray:
    """How far each quote may be missed: half its bid-ask width if known, and else by its tenor.

    The 5Y and 10Y are liquid and get the tight value, where Dias's text has the two values swapped.
    """
    years = (strips.maturities - strips.trade_days[:, None]) / 365.25
    sigma = np.where((np.abs(years - 5) < 0.3) | (np.abs(years - 10) < 0.3), LIQUID_SIGMA, OTHER_SIGMA)
    if strips.bid_ask is None:
        return sigma
    return np.where(strips.bid_ask > 0, np.clip(strips.bid_ask / 2, LIQUID_SIGMA, OTHER_SIGMA), sigma)


def _fit(strips: Strips, discount: Curves) -> HazardFit:
    quoted, weights, sigma = strips.quoted, PRICER.weights(strips, discount), sigmas(strips)
    quote_counts, ahead = quoted.sum(axis=1), (strips.maturities - strips.trade_days[:, None])[quoted]
    counts, days = dates_between(
        quote_counts, ahead, strips.trade_days, np.where(ahead > _QUARTERLY_DAYS, 12, 3)
    )
    logs = np.zeros(len(days))
    samples, shape = distinct(quote_counts, counts)
    for number, sample in enumerate(
        samples
    ):  # equal shapes need no padding, which would change the last bits
        rows, size = np.flatnonzero(shape == number), quote_counts[sample]
        nodes = ranges(starts_of(counts)[rows], counts[rows]).reshape(len(rows), -1)
        problem = _Problem.of(
            weights[ranges(starts_of(quote_counts)[rows], quote_counts[rows])],
            days[nodes],
            1 - strips.recoveries[rows, None],
            strips.coupons[rows, :size],
            sigma[rows, :size],
        )
        logs[nodes] = -np.cumsum(_minimise(problem) * problem.quarters, axis=1)
    survival = Curves.from_nodes(counts, days, logs)
    error_bp = weights.errors_bp(strips, survival)
    return HazardFit(survival, error_bp, np.abs(error_bp) > 1e4 * _UNMET_SIGMAS * sigma)


@dataclass(frozen=True)
class _Problem:
    """Rows with equal numbers of quotes and of stretches. Each stretch has an unknown hazard a quarter."""

    weights: Weights
    stretch: np.ndarray  # in which each of the weights' dates lies
    into: np.ndarray  # and how many quarters into it
    quarters: np.ndarray  # the length of each stretch
    loss: np.ndarray
    spreads: np.ndarray
    sigma: np.ndarray

    @classmethod
    def of(
        cls, weights: Weights, nodes: np.ndarray, loss: np.ndarray, spreads: np.ndarray, sigma: np.ndarray
    ) -> "_Problem":
        row, lengths = owners(weights.counts) // spreads.shape[1], np.diff(nodes, prepend=0)
        at = np.searchsorted(
            (nodes + SPAN * np.arange(len(nodes))[:, None]).ravel(), row * SPAN + weights.days
        )
        into = (weights.days - (nodes - lengths).ravel()[at]) / _QUARTER
        return cls(weights, at % nodes.shape[1], into, lengths / _QUARTER, loss, spreads, sigma)

    def __getitem__(self, rows: np.ndarray) -> "_Problem":
        size = self.spreads.shape[1]
        kept = np.repeat(np.repeat(rows, size), self.weights.counts)
        by_row = (values[rows] for values in (self.quarters, self.loss, self.spreads, self.sigma))
        return _Problem(
            self.weights[np.flatnonzero(np.repeat(rows, size))], self.stretch[kept], self.into[kept], *by_row
        )

    def misses(self, hazards: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each quote's error in sigmas, and its derivatives in the hazards."""
        rows, size, stretches = *self.spreads.shape, hazards.shape[1]
        quote, spent = owners(self.weights.counts), hazards * self.quarters
        at = quote // size * stretches + self.stretch
        survival = np.exp((spent - np.cumsum(spent, axis=1)).ravel()[at] - hazards.ravel()[at] * self.into)
        default_leg, annuity = self.weights.legs(survival)
        fitted = default_leg / annuity
        terms = (self.weights.default_leg - fitted[quote] * self.weights.annuity) * survival
        whole, partial = (
            np.bincount(quote * stretches + self.stretch, values, rows * size * stretches).reshape(
                rows, size, -1
            )
            for values in (terms, terms * self.into)
        )
        later = np.cumsum(whole[..., ::-1], axis=2)[..., ::-1] - whole
        scale = self.loss / self.sigma / annuity.reshape(rows, size)
        slopes = -scale[..., None] * (partial + later * self.quarters[:, None])
        return (self.loss * fitted.reshape(rows, size) - self.spreads) / self.sigma, slopes

    def roughness(self, hazards: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The penalty's gradient, and its Hessian as taken in the probabilities, in which it is convex.

        Stretches that lie several quarters apart count as if the change were spread over those quarters.
        """
        chance, rest = -np.expm1(-hazards), np.exp(-hazards)
        weight = 2 * SMOOTHING / (self.quarters[:, 1:] + self.quarters[:, :-1])
        rise, logit_rise = -np.diff(rest), np.diff(np.log(chance) + hazards)
        gradient, diagonal = np.zeros((2, *hazards.shape))
        for side, sign in ((np.s_[:, 1:], 1), (np.s_[:, :-1], -1)):
            q = chance[side]
            gradient[side] += weight * sign * (logit_rise * rest[side] + rise / q)
            diagonal[side] += weight * (2 * rest[side] / q + sign * rise * (2 * q - 1) / q**2)
        beside = -weight * (rest[:, 1:] / chance[:, :-1] + rest[:, :-1] / chance[:, 1:])
        hessian, index = np.zeros((*hazards.shape, hazards.shape[1])), np.arange(hazards.shape[1])
        hessian[:, index, index] = diagonal
        hessian[:, index[1:], index[:-1]] = hessian[:, index[:-1], index[1:]] = beside
        return gradient, hessian


def _minimise(problem: _Problem) -> np.ndarray:
    """Gauss-Newton from a flat hazard. Each row stops on its own, so none depends on the others.

    A line search would crawl along the narrow curved valley that the tight quotes make. Steps are bounded
    instead, and shortened when they start to swing back and forth.
    """
    trust = problem.sigma**-2
    spread = (problem.spreads * trust).sum(axis=1, keepdims=True) / trust.sum(axis=1, keepdims=True)
    found = np.clip(spread / problem.loss / 4, 1e-6, 1) * np.ones(problem.quarters.shape)
    rows, hazards, index = np.arange(len(found)), found.copy(), np.arange(found.shape[1])
    before, pace, foreseen = np.zeros(found.shape), np.ones(len(rows)), np.zeros(problem.spreads.shape)
    for _ in range(_MOST_ROUNDS):
        misses, slopes = problem.misses(hazards)
        gradient, hessian = problem.roughness(hazards)
        # This term vanishes at the minimum. Until then it slows a hazard that is driven towards zero.
        hessian[:, index, index] += np.abs(gradient + (foreseen[:, None] @ slopes)[:, 0]) / hazards
        step = -np.linalg.solve(
            hessian + slopes.mT @ slopes, gradient[..., None] + slopes.mT @ misses[..., None]
        )
        foreseen, step = misses + (slopes @ step)[..., 0], step[..., 0]

        scale = hazards + hazards.mean(axis=1, keepdims=True)
        step /= np.maximum(2 * np.abs(step / scale).max(axis=1, keepdims=True), 1)
        swinging = ((2 * step + before) * before / scale).sum(axis=1) < 0
        pace = np.where(swinging, pace / 2, np.minimum(1.2 * pace, 1))
        moved = np.clip(np.maximum(hazards + pace[:, None] * step, hazards / 4), _LEAST_HAZARD, _MOST_HAZARD)
        going = (np.abs(moved - hazards) > 1e-7 * scale).any(axis=1)
        found[rows] = moved
        if not going.any():
            break
        problem = problem if going.all() else problem[going]
        rows, hazards, before, pace, foreseen = (each[going] for each in (rows, moved, step, pace, foreseen))
    return found
