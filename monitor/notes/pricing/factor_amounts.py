"""What is left of a tranche or an nth-to-default basket, integrated over the common factor."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from monitor.credit.dependence import factor, pools
from monitor.notes.pricing.exposure import Exposure
from monitor.notes.pricing.pricer import Face, Grid
from monitor.notes.terms.conventions import Structure
from monitor.ragged import blocks, distinct, ranges

_BLOCK_CELLS = 60_000


class Amounts(NamedTuple):
    """By point of the grid: the expected face, and what is recovered between that point and the next."""

    outstanding: np.ndarray
    recovered: np.ndarray


def factor_amounts(grid: Grid, exposure: Exposure, issuer: Face, wanted: np.ndarray) -> np.ndarray:
    """The two `Amounts`, stacked, for the rows that are `wanted`. The other rows' are zero."""
    skewed = exposure.skewed & wanted
    amounts = _at_one_correlation(grid, exposure, issuer, wanted & ~skewed)
    if skewed.any() and exposure.attachment_dependence is not None:
        # Under base correlation a tranche is one first-loss tranche less another.
        low, high = exposure.attachment, exposure.detachment
        upper = replace(exposure, attachment=0.0)
        lower = replace(upper, detachment=low, dependence=exposure.attachment_dependence)
        amounts += _at_one_correlation(grid, upper, issuer, skewed) * (high / (high - low))
        amounts -= _at_one_correlation(grid, lower, issuer, skewed) * (low / (high - low))
    return amounts


def _at_one_correlation(grid: Grid, exposure: Exposure, issuer: Face, wanted: np.ndarray) -> np.ndarray:
    amounts = np.zeros((2, len(grid.days)))
    if not wanted.any():
        return amounts
    names, is_tranche = exposure.names, exposure.structure is Structure.TRANCHE
    with_issuer = exposure.issuer_curves is not None
    loadings = exposure.dependence.repeat(exposure.pool_size, axis=1)
    if with_issuer:
        loadings = np.column_stack([loadings, np.asarray(exposure.issuer_loadings)])
    sharpness = names / 2 if is_tranche else factor.nth_sharpness(exposure.nth, names)
    nodes = factor.node_counts(loadings, sharpness + with_issuer)
    losses = exposure.weights * (1 - exposure.recoveries) / exposure.pool_size
    mixed = (exposure.recoveries != exposure.recoveries[:, :1]).any(axis=1)
    # Rows are integrated together if they have the same nodes and, in a tranche, the same losses.
    alone = np.where(nodes == factor.FULLY_DEPENDENT, np.arange(len(nodes)), -1)
    samples, kind = distinct(wanted, nodes, alone, mixed, *(losses.T if is_tranche else ()))
    for at in np.flatnonzero(wanted[samples]):
        alike, sample = np.flatnonzero(kind == at), samples[at]
        cells = grid.counts[alike] * nodes[sample] * min(exposure.curves.shape[1], 12)
        for block in blocks(cells, _BLOCK_CELLS):
            rows = alike[block]
            points, row = ranges(grid.starts[rows], grid.counts[rows]), np.repeat(rows, grid.counts[rows])
            part = _Part(points, row, nodes[sample], losses[sample], mixed[sample])
            amounts[:, points] = _integrated(grid, exposure, issuer, part)
    amounts[1, grid.starts[1:] - 1] = 0
    return amounts


class _Part(NamedTuple):
    """Some points of the grid and their rows, with what those rows share."""

    points: np.ndarray
    row: np.ndarray
    nodes: int
    losses: np.ndarray
    mixed_recoveries: bool


def _integrated(grid: Grid, exposure: Exposure, issuer: Face, part: _Part) -> Amounts:
    points, row, columns = part.points, part.row, exposure.curves.shape[1]
    is_tranche, with_issuer = exposure.structure is Structure.TRANCHE, exposure.issuer_curves is not None
    logs = exposure.survival.log_at(exposure.curves[row].T, grid.observed_days[points])
    loadings = exposure.dependence[row].T
    if exposure.hazard_scale is not None:
        logs = logs * exposure.hazard_scale[row].T
    if with_issuer:
        if exposure.is_issuer is not None:  # while the issuer stands, that reference has not defaulted
            logs[exposure.is_issuer[row].T] = 0
        logs = np.vstack([logs, issuer.log_outstanding[points]])
        loadings = np.vstack([loadings, np.asarray(exposure.issuer_loadings)[row]])
    if exposure.pool_size > 1:
        distances, weights = factor.conditional_distances(-np.expm1(logs), loadings, part.nodes)
        table = (
            pools.tranche_table(exposure.pool_size, part.losses[0], exposure.attachment, exposure.detachment)
            if is_tranche
            else pools.fewer_than_table(exposure.pool_size, exposure.nth)
        )
        face, given = pools.look_up(table, distances[0]), factor.as_chances(distances[1:])
    else:
        given, weights = factor.conditional_defaults(-np.expm1(logs), loadings, part.nodes)
        if is_tranche:
            face = factor.tranche_face(given[:columns], part.losses, exposure.attachment, exposure.detachment)
        else:
            face = factor.fewer_than(exposure.nth, given[:columns])
    if is_tranche and not with_issuer:  # what a tranche loses is never recovered
        return Amounts((face * weights).sum(axis=1), np.zeros(len(points)))
    alive = 1 - given[-1] if with_issuer else np.ones((len(points), 1))
    midway = (alive[:-1] + alive[1:]) / 2 * weights
    recovery = exposure.recoveries[row, 0] * (not is_tranche)
    if part.mixed_recoveries and not is_tranche:
        recovery = factor.nth_default_recovery(
            exposure.nth, given[:columns], exposure.recoveries[row].T, midway
        )
    expected = (face * alive * weights).sum(axis=1)
    to_references = np.append(((face[:-1] - face[1:]) * midway).sum(axis=1), 0)
    to_issuer = -np.diff(expected, append=0) - to_references
    return Amounts(expected, to_references * recovery + to_issuer * issuer.recovery[points])
