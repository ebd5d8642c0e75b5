"""The correlation at which the model meets a market price."""

import numpy as np

from monitor.notes.pricing.batch import Batch
from monitor.notes.pricing.exposure import Exposure, uses_factor

_ANGLES = np.linspace(0.1, 1.3, 7)  # a price is smooth in the angle whose sine is the loading: 0.01 to 0.93
_FINE_ANGLES = np.linspace(0, 1.35, 271)
_LEAST_RANGE = 0.01  # in points: a price that correlation moves by less says nothing about it


def implied_correlation(batch: Batch, dirty: np.ndarray) -> np.ndarray:
    """For the market's dirty prices of the face that is left; NaN where no correlation up to 0.95 gives them.

    Under a skew it is the detachment's, with the attachment's held. Otherwise it is one flat correlation, and
    of two that fit a mezzanine tranche, the nearer to the model's.
    """
    exposure = batch.exposure
    if not uses_factor(exposure.structure) or exposure.names < 2 or np.isnan(dirty).all():
        return np.full(len(dirty), np.nan)
    wanted, own = dirty - batch.own_dirty_price, np.arcsin(np.sqrt(np.clip(batch.correlation, 0, 1)))
    # The search runs on equal names, which is quick; the members' own curves then correct it.
    rough = exposure.without_members()
    rough_own = batch.change_under(rough) if exposure.members else 0
    sampled = np.column_stack([batch.change_under(_at(rough, np.full(len(own), each))) for each in _ANGLES])
    curves = (sampled[:, None, :] * _interpolation(_FINE_ANGLES)).sum(axis=2)
    angle = _root(curves - (wanted + rough_own)[:, None], own)
    for _ in range(2):
        start = np.where(np.isnan(angle), own, angle)
        missed = batch.change_under(_at(exposure, start)) - wanted
        here = (sampled * _interpolation(start)).sum(axis=1)
        angle = _root(curves + (missed - here)[:, None], start)
    return np.where(np.ptp(sampled, axis=1) > _LEAST_RANGE, np.round(np.sin(angle) ** 2, 4), np.nan)


def _at(exposure: Exposure, angle: np.ndarray) -> Exposure:
    level = np.sin(angle) ** 2
    if (held := exposure.attachment_dependence) is None:
        return exposure.at_correlation(level)
    return exposure.at_correlation(level, np.where(exposure.skewed, held[:, 0] ** 2, level))


def _interpolation(angles: np.ndarray) -> np.ndarray:
    """By angle, the weights of the sampled ones in the polynomial through them (Lagrange)."""
    weights = np.ones((len(angles), len(_ANGLES)))
    for at, own in enumerate(_ANGLES):
        for other in np.delete(_ANGLES, at):
            weights[:, at] *= (angles - other) / (own - other)
    return weights


def _root(gaps: np.ndarray, near: np.ndarray) -> np.ndarray:
    """Of each row of gaps at the fine angles, the root that is nearest to `near`."""
    left, right = gaps[:, :-1], gaps[:, 1:]
    crosses = (left * right <= 0) & (left != right)
    share = np.divide(left, left - right, out=np.full(left.shape, np.nan), where=crosses)
    roots = _FINE_ANGLES[:-1] + share * np.diff(_FINE_ANGLES)
    return roots[
        np.arange(len(roots)), np.argmin(np.nan_to_num(np.abs(roots - near[:, None]), nan=np.inf), axis=1)
    ]
