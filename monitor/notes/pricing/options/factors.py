"""The two random factors, each on a grid of its own, fitted to the day's curves.

The short rate is r(t) = f(t) + x(t), with dx = -a x dt + sigma dW (Hull and White 1990). The hazard rate is
h(t) = level(t) exp(y(t)), with dy = eta dZ. The two are independent, so each is fitted alone.

A factor's nodes are fixed multiples of its standard deviation at the time. On that scale a step of any length
is one Ornstein-Uhlenbeck transition, which depends only on the correlation of the factor at its two ends. So
steps can be years long where nobody can exercise.

A step discounts for its first half at the factor's opening value, and for its second half at the closing one.
Each such discount is divided by its mean. The curves' own discounting stays in the amounts that the lattice
carries, which are present values, and so a note with no options gets its exact price.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from monitor.notes.market.inputs import ModelRules
from monitor.notes.pricing.options.steps import StepOrder

# Counts of nodes, and their spacing in standard deviations.
_RATE_NODES, _SPREAD_NODES, _NO_MOVEMENT = (23, 0.42), (17, 0.55), (1, 1.0)
_NEWTON_ROUNDS = 2  # for the hazard's level; the error that they leave is scaled away
_LONGEST_NEWTON_STEP = 4
_LEAST_LOSS, _MOST_LOSS = 1e-9, 0.999
# A lognormal spread that diffused for a century would be all but certain to vanish, and leave the grid.
_WIDEST_LOG_DEVIATION = 2.5
_TINY = 1e-30


class Volatilities(NamedTuple):
    """As decimals a year: sigma and a of the short rate, and eta of the hazard rate."""

    rate: float
    reversion: float
    spread: float

    @classmethod
    def from_rules(cls, rules: ModelRules) -> "Volatilities":
        return cls(rules.rate_volatility_bp / 1e4, rules.mean_reversion, rules.spread_volatility_pct / 100)

    def scaled(self, rate: float, spread: float) -> "Volatilities":
        return self._replace(rate=self.rate * rate, spread=self.spread * spread)

    def bond_sensitivity(self, years: np.ndarray) -> np.ndarray:
        """Hull and White's B: how far the log price of a zero-coupon bond falls for each unit of x."""
        return _decayed(years, self.reversion)

    def unit_variance(self, years: np.ndarray) -> np.ndarray:
        """Of x after that time, were sigma 1."""
        return _decayed(years, 2 * self.reversion)


def _decayed(years: np.ndarray, rate: float) -> np.ndarray:
    return -np.expm1(-rate * years) / rate if rate else years


@dataclass(frozen=True)
class _Nodes:
    """Evenly spaced multiples of a standard deviation, with the eigenvectors of a transition between them."""

    points: np.ndarray
    weights: np.ndarray
    decay_rates: np.ndarray
    modes: np.ndarray
    inverse_modes: np.ndarray

    def transitions(self, correlation: np.ndarray) -> np.ndarray:
        """For each correlation, the matrix of the odds of going from one node (row) to another."""
        damping = np.exp(np.log(np.maximum(correlation, _TINY))[:, None] * self.decay_rates)
        damping[damping < _TINY] = 0  # subnormal numbers are very slow
        return (self.modes * damping[:, None, :]) @ self.inverse_modes


@cache
def _nodes(count: int, spacing: float) -> _Nodes:
    """Second derivatives are those of the sinc interpolant (Colbert and Miller 1992).

    Their error falls exponentially with the spacing, which is why so few nodes are enough.
    """
    points = spacing * (np.arange(count) - count // 2)
    apart = np.subtract.outer(np.arange(count), np.arange(count))
    curvature = np.where(apart == 0, np.pi**2 / 3, 2 * (-1.0) ** apart / np.maximum(apart**2, 1)) / spacing**2
    # Times the root of the normal density, the generator is symmetric: a harmonic oscillator.
    rates, vectors = np.linalg.eigh(curvature + np.diag(points**2 / 4))
    # The lowest mode is that root as the grid has it. Dividing by it makes every row of odds add up to 1.
    root = np.abs(vectors[:, 0])
    modes, inverse = np.ascontiguousarray(vectors / root[:, None]), np.ascontiguousarray(vectors.T * root)
    return _Nodes(points, root**2, rates - rates[0], modes, inverse)


def mean_of(values: np.ndarray, odds: np.ndarray) -> np.ndarray:
    """Row by row, as a column."""
    return np.einsum("ij,ij->i", values, odds)[:, None]


def _moved_on(odds: np.ndarray, transitions: np.ndarray) -> np.ndarray:
    return (odds[:, None, :] @ transitions)[:, 0]


class FittedFactor(NamedTuple):
    """Arrays go by late step, and then by node at the step's start.

    `odds` are those of being at a node, each path weighed by its discount or its survival so far. `carry`
    takes values at a step's end back to its start, and `discount` is what it makes of a constant 1.
    """

    odds: np.ndarray
    carry: np.ndarray
    discount: np.ndarray

    def only(self, steps: np.ndarray) -> "FittedFactor":
        return FittedFactor(*(each[steps] for each in self))


def _fitted(
    late: slice, odds: np.ndarray, opening: np.ndarray, transitions: np.ndarray, closing: np.ndarray
) -> FittedFactor:
    carry = transitions[late] * (opening[late, :, None] @ closing[late, None, :])
    return FittedFactor(odds[late], carry, np.einsum("sij->si", carry))


def fit_rates(
    order: StepOrder, begin: np.ndarray, end: np.ndarray, volatilities: Volatilities
) -> tuple[FittedFactor, np.ndarray]:
    """`begin` and `end` are each step's, in years. Also returns x at the nodes."""
    sigma, reversion, _ = volatilities
    grid = _nodes(*_RATE_NODES if sigma else _NO_MOVEMENT)
    before, after = (np.sqrt(volatilities.unit_variance(years)) for years in (begin, end))
    transitions = grid.transitions(np.exp(-reversion * (end - begin)) * before / np.maximum(after, _TINY))
    # Given both its ends, the integral of x over a step has a mean of `half` times their sum.
    half = np.tanh(reversion * (end - begin) / 2) / reversion if reversion else (end - begin) / 2
    opening, closing = (np.exp(-(half * sigma * each)[:, None] * grid.points) for each in (before, after))
    odds, now = np.empty(opening.shape), np.tile(grid.weights, (len(order.counts), 1))
    for step in order.forward():
        odds[step] = now = now[: step.stop - step.start]
        opening[step] /= mean_of(opening[step], now)
        now = _moved_on(now * opening[step], transitions[step])
        closing[step] /= mean_of(closing[step], now)
        now *= closing[step]
    shocks = sigma * before[order.late, None] * grid.points
    return _fitted(order.late, odds, opening, transitions, closing), shocks


class SpreadMoves(NamedTuple):
    """By step: exp(y) at the nodes of its two ends, and the transitions. They serve any survival curve."""

    opening: np.ndarray
    closing: np.ndarray
    transitions: np.ndarray

    @classmethod
    def over(cls, begin: np.ndarray, end: np.ndarray, eta: float) -> "SpreadMoves":
        grid = _nodes(*_SPREAD_NODES if eta else _NO_MOVEMENT)
        before, after = (np.minimum(eta * np.sqrt(years), _WIDEST_LOG_DEVIATION) for years in (begin, end))
        # Once its deviation has stopped growing, y reverts just fast enough to hold it there.
        held_for = np.maximum(eta**2 * end / _WIDEST_LOG_DEVIATION**2 - 1, 0)
        held_for -= np.maximum(eta**2 * begin / _WIDEST_LOG_DEVIATION**2 - 1, 0)
        correlation = before / np.maximum(after, _TINY) * np.exp(-held_for / 2)
        opening, closing = (np.exp(each[:, None] * grid.points) for each in (before, after))
        return cls(opening, closing, grid.transitions(correlation))

    def fit(self, order: StepOrder, hazard: np.ndarray) -> FittedFactor:
        """To each step's `hazard`, its fall in log survival."""
        weights = _nodes(*_SPREAD_NODES if self.opening.shape[1] > 1 else _NO_MOVEMENT).weights
        loss = _half_step_loss(hazard)
        odds, opening, closing = np.ones((3, *self.opening.shape))
        now = np.tile(weights, (len(order.counts), 1))
        for step in order.forward() if len(weights) > 1 else ():
            odds[step] = now = now[: step.stop - step.start]
            opening[step] = _relative_survival(self.opening[step], now, loss[step])
            now = _moved_on(now * opening[step], self.transitions[step])
            closing[step] = _relative_survival(self.closing[step], now, loss[step])
            now *= closing[step]
        return _fitted(order.late, odds, opening, self.transitions, closing)


def _half_step_loss(hazard: np.ndarray) -> np.ndarray:
    return np.clip(-np.expm1(-hazard / 2), _LEAST_LOSS, _MOST_LOSS)[:, None]


def default_odds(spreads: FittedFactor, hazard: np.ndarray) -> np.ndarray:
    """By late step and node: the odds of a default in the step, over their mean."""
    survival = (1 - _half_step_loss(hazard)) ** 2
    return (1 - survival * spreads.discount) / (1 - survival)


def _relative_survival(shape: np.ndarray, odds: np.ndarray, loss: np.ndarray) -> np.ndarray:
    """Each node's survival over the mean, for hazards in proportion to `shape` whose mean loss is `loss`."""
    possible = np.abs(odds)  # far out on the grid, odds ripple around zero
    log_survival = shape * (np.log1p(-loss) / mean_of(shape, possible))
    for _ in range(_NEWTON_ROUNDS):  # on the log of the loss, against the log of the level
        change = np.expm1(log_survival)
        total, slope = mean_of(change, possible), mean_of(log_survival * (change + 1), possible)
        log_survival *= (-loss / total) ** np.minimum(total / np.minimum(slope, -_TINY), _LONGEST_NEWTON_STEP)
    change = np.expm1(log_survival)
    return (1 - change * (loss / mean_of(change, odds))) / (1 - loss)
