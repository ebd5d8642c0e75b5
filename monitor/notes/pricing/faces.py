"""The expected outstanding face of each structure. A new structure adds one function here."""

from dataclasses import replace

import numpy as np

from monitor.credit.dependence.copula import first_name_share, joint_survival_of_logs
from monitor.notes.pricing.exposure import Exposure, uses_factor
from monitor.notes.pricing.pricer import Face, Grid
from monitor.notes.terms.conventions import Structure

__all__ = ["Exposure", "expected_face", "uses_factor"]

_NOTHING = 1e-200


def expected_face(grid: Grid, exposure: Exposure, references: Face | None = None) -> Face:
    """`references` is the same exposure's face with a riskless issuer, which saves work if it is at hand."""
    face = _of_structure(grid, exposure, references)
    return replace(face, issuer=_issuer_alone(grid, exposure)) if grid.needs_issuer else face


def _of_structure(grid: Grid, exposure: Exposure, references: Face | None) -> Face:
    if exposure.curves.shape[1] == 0:
        return _issuer_alone(grid, exposure)
    if exposure.structure is Structure.SINGLE:
        return _single(grid, exposure, 0, references)
    if exposure.structure in (Structure.FIRST_TO_DEFAULT, Structure.NTH_TO_DEFAULT) and _is_pair(exposure):
        names = [_reference(grid, exposure, name) for name in (0, 1)]
        return _first_of_two(grid, names[0], names[1], exposure.dependence.prod(axis=1))
    if (members := exposure.members) is None:
        return _from_amounts(grid, *_amounts(grid, exposure, np.ones(len(grid.counts), dtype=bool)))
    by_member = _amounts(grid, exposure.by_member(members, grid.observed_for), members.distinct)
    return _from_amounts(grid, *(by_member + _amounts(grid, exposure, ~members.distinct)))


def _amounts(grid: Grid, exposure: Exposure, wanted: np.ndarray) -> np.ndarray:
    """The expected face and what is recovered, stacked; zero in the rows that are not `wanted`."""
    if exposure.structure is Structure.LINEAR:
        return _linear(grid, exposure) * grid.each(wanted)
    from monitor.notes.pricing.factor_amounts import factor_amounts  # a book of bonds never loads scipy

    return factor_amounts(grid, exposure, _issuer_alone(grid, exposure), wanted)


def _is_pair(exposure: Exposure) -> bool:
    return exposure.curves.shape[1] == 2 and exposure.nth == 1 and exposure.issuer_curves is None


def _reference(grid: Grid, exposure: Exposure, name: int) -> Face:
    logs = grid.logs_of(exposure.survival, exposure.curves[:, name], grid.observed_days)
    if exposure.hazard_scale is not None:
        logs = logs * grid.each(exposure.hazard_scale[:, name])
    return Face(logs, grid.each(exposure.recoveries[:, name]))


def _issuer_alone(grid: Grid, exposure: Exposure) -> Face:
    if exposure.issuer_curves is None or exposure.issuer_recoveries is None:
        return Face(np.zeros(len(grid.days)), np.zeros(len(grid.days)))
    logs = grid.logs_of(exposure.survival, exposure.issuer_curves, grid.days)
    return Face(logs, grid.each(exposure.issuer_recoveries))


def _single(grid: Grid, exposure: Exposure, name: int, reference: Face | None = None) -> Face:
    reference = reference or _reference(grid, exposure, name)
    if exposure.issuer_curves is None:
        return reference
    return _first_of_two(grid, reference, _issuer_alone(grid, exposure), exposure.dependence[:, name])


def _first_of_two(grid: Grid, one: Face, other: Face, correlation: np.ndarray) -> Face:
    first, second = one.log_outstanding, other.log_outstanding
    joint, recovery = joint_survival_of_logs(first, second, correlation, grid.counts), other.recovery
    if (one.recovery != other.recovery).any():
        share = first_name_share(np.exp(first), np.exp(second), grid.each(correlation))
        recovery = other.recovery + share * (one.recovery - other.recovery)
    return Face(np.log(np.maximum(joint, _NOTHING)), recovery)


def _from_amounts(grid: Grid, outstanding: np.ndarray, recovered: np.ndarray) -> Face:
    recovery = np.clip(recovered / np.maximum(grid.fall(outstanding), _NOTHING), 0, 1)
    return Face(np.log(np.maximum(outstanding, _NOTHING)), recovery)


def _linear(grid: Grid, exposure: Exposure) -> np.ndarray:
    outstanding, recovered = np.zeros(len(grid.days)), np.zeros(len(grid.days))
    shares = exposure.weights / exposure.weights.sum(axis=1, keepdims=True)
    for name in range(shares.shape[1]):
        single = _single(grid, exposure, name)
        part = grid.each(shares[:, name]) * np.exp(single.log_outstanding)
        outstanding += part
        recovered += grid.fall(part) * single.recovery
    return np.array([outstanding, recovered])
