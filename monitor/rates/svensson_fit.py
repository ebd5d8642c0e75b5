"""Fits Svensson curves to zero rates, so that a small move in the rates is a small move in the curve.

Plain least squares has several minima of about equal depth, and the best one changes from day to day. Here
the betas and the decay times are held lightly to ordinary values, and the decay times take a fixed number of
damped steps from one fixed start. No step makes a choice, so the fit is a continuous function of the rates.
"""

import numpy as np

from monitor.ragged import ranges, starts_of
from monitor.rates.svensson import Svensson, loadings

_USUAL_LOG_TAUS = np.log([1.2, 8.0])
# The miss in percent, at one node, that costs as much as a beta of 1% or a decay time off by a factor of e.
_BETA_COST, _TAU_COST = 0.005, 0.05
_ROUNDS = 20


def fit_svensson(counts: np.ndarray, ahead: np.ndarray, logs: np.ndarray) -> Svensson:
    """One curve for each list of nodes, given as days ahead and log discount factors."""
    betas, taus = np.zeros((len(counts), 4)), np.zeros((len(counts), 2))
    firsts = starts_of(counts)[:-1]
    for count in np.unique(counts):  # equal shapes need no padding, which would change the last bits
        rows = np.flatnonzero(counts == count)
        nodes = ranges(firsts[rows], counts[rows]).reshape(-1, count)
        betas[rows], taus[rows] = _fit(ahead[nodes] / 365.25, -36_500 * logs[nodes] / ahead[nodes])
    return Svensson(betas, taus, np.zeros(len(counts), dtype=int))


def _fit(years: np.ndarray, rates_pct: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    weights = np.sqrt(np.minimum(years, 1))[..., None]  # money-market rates are many, and move prices little
    target = weights * rates_pct[..., None]
    beta_penalty = _BETA_COST**2 * np.diag([0.0, 1, 1, 1])
    shift = np.zeros((len(years), 2, 1))
    for remaining in range(_ROUNDS, -1, -1):
        taus = np.exp(_USUAL_LOG_TAUS + shift[..., 0])
        (slope, hump), (_, late_hump) = loadings(years, taus[:, :1]), loadings(years, taus[:, 1:])
        design = weights * np.stack([np.ones_like(slope), slope, hump, late_hump], axis=-1)
        normal = design.mT @ design + beta_penalty
        betas = np.linalg.solve(normal, design.mT @ target)
        if not remaining:
            break
        # Gauss-Newton on the log decay times, with the betas solved out (variable projection).
        bend, late_bend = (years / tau * np.exp(-years / tau) for tau in (taus[:, :1], taus[:, 1:]))
        by_tau = [betas[:, 1] * hump + betas[:, 2] * (hump - bend), betas[:, 3] * (late_hump - late_bend)]
        moves, misses = weights * np.stack(by_tau, axis=-1), target - design @ betas
        cross = design.mT @ moves
        curvature = moves.mT @ moves - cross.mT @ np.linalg.solve(normal, cross)
        stiffness = _TAU_COST**2 + misses.mT @ misses + betas.mT @ beta_penalty @ betas
        pull = moves.mT @ misses - _TAU_COST**2 * shift
        shift += np.linalg.solve(curvature + stiffness * np.eye(2), pull)
    return betas[..., 0], taus
