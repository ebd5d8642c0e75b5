"""The expected outstanding face of each structure. A new structure adds one function here."""

from dataclasses import dataclass, replace

import numpy as np

from monitor.notes.pricing.pricer import Face, Grid
from monitor.notes.terms.conventions import Structure
from monitor.ragged import blocks, distinct, ranges
from monitor.rates.curves import Curves

_NOTHING = 1e-200
_BLOCK_CELLS = 60_000


@dataclass(frozen=True)
class Exposure:
    """Whose defaults some rows of one structure depend on. Arrays go by row, or by row and reference.

    In a single name or a linear basket, `dependence` is each reference's correlation with the issuer. In the
    other baskets it is its loading on the common factor. With no `issuer_curves` the issuer is riskless.
    """

    structure: Structure
    survival: Curves
    curves: np.ndarray
    weights: np.ndarray
    recoveries: np.ndarray
    dependence: np.ndarray
    nth: int = 1
    attachment: float = 0.0
    detachment: float = 1.0
    issuer_curves: np.ndarray | None = None
    issuer_recoveries: np.ndarray | None = None
    issuer_loadings: np.ndarray | None = None
    is_issuer: np.ndarray | None = None  # the reference that is the issuer itself, if one is
    hazard_scale: np.ndarray | None = None  # multiplies each reference's hazard
    attachment_dependence: np.ndarray | None = (
        None  # under base correlation; `dependence` is the detachment's
    )

    def without_issuer(self) -> "Exposure":
        return replace(self, issuer_curves=None)

    def at_correlation(self, level: np.ndarray | float, at_attachment: float | None = None) -> "Exposure":
        """With one correlation between all names, for each row or for all. For the structures of a factor."""
        everywhere = np.ones(self.dependence.shape)
        skewed = at_attachment is not None and at_attachment != level
        return replace(
            self,
            dependence=np.sqrt(np.reshape(level, (-1, 1))) * everywhere,
            attachment_dependence=np.sqrt(at_attachment or 0) * everywhere if skewed else None,
        )

    def more_correlated(self, rise: np.ndarray, highest: float) -> "Exposure":
        """With each row's correlations `rise` higher, or that much lower where they would pass `highest`."""
        step = np.where((self.dependence**2).mean(axis=1) + rise > highest, -rise, rise)[:, None]

        def moved(loadings: np.ndarray) -> np.ndarray:
            return np.where(
                step == 0, loadings, np.sqrt(np.clip(loadings * np.abs(loadings) + step, 0, highest))
            )

        skew = None if self.attachment_dependence is None else moved(self.attachment_dependence)
        return replace(self, dependence=moved(self.dependence), attachment_dependence=skew)


def uses_factor(structure: Structure) -> bool:
    return structure not in (Structure.SINGLE, Structure.LINEAR)


def expected_face(grid: Grid, exposure: Exposure) -> Face:
    if exposure.curves.shape[1] == 0:
        return _issuer_alone(grid, exposure)
    if exposure.structure is Structure.SINGLE:
        return _single(grid, exposure, 0)
    if exposure.structure is Structure.LINEAR:
        return _linear(grid, exposure)
    if exposure.structure is not Structure.TRANCHE and exposure.nth == 1 and _is_pair(exposure):
        names = [_reference(grid, exposure, name) for name in (0, 1)]
        return _first_of_two(grid, names[0], names[1], exposure.dependence.prod(axis=1))
    return _by_factor(grid, exposure)


def _is_pair(exposure: Exposure) -> bool:
    return exposure.curves.shape[1] == 2 and exposure.issuer_curves is None


def _reference(grid: Grid, exposure: Exposure, name: int) -> Face:
    logs = exposure.survival.log_at(grid.each(exposure.curves[:, name]), grid.observed_days)
    if exposure.hazard_scale is not None:
        logs = logs * grid.each(exposure.hazard_scale[:, name])
    return Face(logs, grid.each(exposure.recoveries[:, name]))


def _issuer_alone(grid: Grid, exposure: Exposure) -> Face:
    if exposure.issuer_curves is None or exposure.issuer_recoveries is None:
        return Face(np.zeros(len(grid.days)), np.zeros(len(grid.days)))
    logs = exposure.survival.log_at(grid.each(exposure.issuer_curves), grid.days)
    return Face(logs, grid.each(exposure.issuer_recoveries))


def _single(grid: Grid, exposure: Exposure, name: int) -> Face:
    reference = _reference(grid, exposure, name)
    if exposure.issuer_curves is None:
        return reference
    return _first_of_two(grid, reference, _issuer_alone(grid, exposure), exposure.dependence[:, name])


def _first_of_two(grid: Grid, one: Face, other: Face, correlation: np.ndarray) -> Face:
    from monitor.credit.dependence.copula import (  # a book of bonds never loads scipy
        first_name_share,
        joint_survival,
    )

    first, second = np.exp(one.log_outstanding), np.exp(other.log_outstanding)
    joint, recovery = joint_survival(first, second, correlation, grid.counts), other.recovery
    if (one.recovery != other.recovery).any():
        share = first_name_share(first, second, grid.each(correlation))
        recovery = other.recovery + share * (one.recovery - other.recovery)
    return Face(np.log(np.maximum(joint, _NOTHING)), recovery)


def _from_amounts(grid: Grid, outstanding: np.ndarray, recovered: np.ndarray) -> Face:
    recovery = np.clip(recovered / np.maximum(grid.fall(outstanding), _NOTHING), 0, 1)
    return Face(np.log(np.maximum(outstanding, _NOTHING)), recovery)


def _linear(grid: Grid, exposure: Exposure) -> Face:
    outstanding, recovered = np.zeros(len(grid.days)), np.zeros(len(grid.days))
    shares = exposure.weights / exposure.weights.sum(axis=1, keepdims=True)
    for name in range(shares.shape[1]):
        single = _single(grid, exposure, name)
        part = grid.each(shares[:, name]) * np.exp(single.log_outstanding)
        outstanding += part
        recovered += grid.fall(part) * single.recovery
    return _from_amounts(grid, outstanding, recovered)


def _by_factor(grid: Grid, exposure: Exposure) -> Face:
    if exposure.attachment_dependence is None or exposure.attachment == 0:
        return _from_amounts(grid, *_factor_amounts(grid, exposure))
    # Under base correlation a tranche is what is left of one first-loss tranche once another is taken away.
    low, high = exposure.attachment, exposure.detachment
    upper = _factor_amounts(grid, replace(exposure, attachment=0.0))
    lower = _factor_amounts(
        grid, replace(exposure, attachment=0.0, detachment=low, dependence=exposure.attachment_dependence)
    )
    return _from_amounts(
        grid, *((high * a - low * b) / (high - low) for a, b in zip(upper, lower, strict=True))
    )


def _factor_amounts(grid: Grid, exposure: Exposure) -> tuple[np.ndarray, np.ndarray]:
    from monitor.credit.dependence import factor

    names, is_tranche = exposure.curves.shape[1], exposure.structure is Structure.TRANCHE
    logs, loadings = (
        exposure.survival.log_at(grid.each(exposure.curves).T, grid.observed_days),
        exposure.dependence,
    )
    if exposure.hazard_scale is not None:
        logs = logs * grid.each(exposure.hazard_scale).T
    issuer = _issuer_alone(grid, exposure)
    if with_issuer := exposure.issuer_curves is not None:
        if exposure.is_issuer is not None:  # while the issuer stands, that reference has not defaulted
            logs[grid.each(exposure.is_issuer).T] = 0
        logs = np.vstack([logs, issuer.log_outstanding])
        loadings = np.column_stack([loadings, np.asarray(exposure.issuer_loadings)])
    defaults = -np.expm1(logs)
    sharpness = names / 2 if is_tranche else factor.nth_sharpness(exposure.nth, names)
    nodes = factor.node_counts(loadings, sharpness + with_issuer)
    losses = exposure.weights * (1 - exposure.recoveries)
    mixed = (exposure.recoveries != exposure.recoveries[:, :1]).any(axis=1)
    # Rows are integrated together if they have the same nodes and, in a tranche, the same losses.
    alone = np.where(nodes == factor.FULLY_DEPENDENT, np.arange(len(nodes)), -1)
    samples, kind = distinct(nodes, alone, mixed, *(losses.T if is_tranche else ()))
    outstanding, recovered = np.empty(len(grid.days)), np.empty(len(grid.days))
    for at, sample in enumerate(samples):
        alike = np.flatnonzero(kind == at)
        for block in blocks(grid.counts[alike] * nodes[sample] * min(names, 12), _BLOCK_CELLS):
            rows = alike[block]
            points, row = ranges(grid.starts[rows], grid.counts[rows]), np.repeat(rows, grid.counts[rows])
            given, weights = factor.conditional_defaults(defaults[:, points], loadings[row].T, nodes[sample])
            recovery = exposure.recoveries[row, 0] * (not is_tranche)
            if is_tranche:
                face = factor.tranche_face(
                    given[:names], losses[sample], exposure.attachment, exposure.detachment
                )
            else:
                face = factor.fewer_than(exposure.nth, given[:names])
            alive = 1 - given[names] if with_issuer else np.ones((len(points), 1))
            midway = (alive[:-1] + alive[1:]) / 2 * weights
            if mixed[sample] and not is_tranche:
                recovery = factor.nth_default_recovery(
                    exposure.nth, given[:names], exposure.recoveries[row].T, midway
                )
            outstanding[points] = expected = (face * alive * weights).sum(axis=1)
            to_references = np.append(((face[:-1] - face[1:]) * midway).sum(axis=1), 0)
            to_issuer = -np.diff(expected, append=0) - to_references
            recovered[points] = to_references * recovery + to_issuer * issuer.recovery[points]
    recovered[grid.starts[1:] - 1] = 0
    return outstanding, recovered
