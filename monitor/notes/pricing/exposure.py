"""Whose defaults a batch of note-days depends on, in the form that the pricer takes."""

from dataclasses import dataclass, replace

import numpy as np

from monitor.notes.terms.conventions import Structure
from monitor.rates.curves import Curves


@dataclass(frozen=True)
class Members:
    """The names of a basket on their own curves, which are rows of `survival`. Arrays go by row and name.

    `scales` bring their hazards into line with the basket's curve `basket_curves`. In rows that are not
    `distinct`, every name is like the basket.
    """

    survival: Curves
    basket_curves: np.ndarray
    curves: np.ndarray
    weights: np.ndarray
    recoveries: np.ndarray
    scales: np.ndarray
    distinct: np.ndarray


@dataclass(frozen=True)
class Exposure:
    """Whose defaults some rows of one structure depend on. Arrays go by row, or by row and reference.

    In a single name or a linear basket, `dependence` is each reference's correlation with the issuer. In the
    other baskets it is its loading on the common factor. With no `issuer_curves` the issuer is riskless.

    An index is one reference that stands for `pool_size` equal names, or for its `members`. Those follow any
    change to the index's curve in proportion.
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
    # Under base correlation, the loadings at the attachment; `dependence` has those at the detachment.
    attachment_dependence: np.ndarray | None = None
    pool_size: int = 1
    members: Members | None = None

    @property
    def names(self) -> int:
        return self.curves.shape[1] * self.pool_size

    @property
    def skewed(self) -> np.ndarray:
        """The rows whose attachment has another correlation than their detachment."""
        if self.attachment_dependence is None or self.attachment == 0:
            return np.zeros(len(self.curves), dtype=bool)
        return (self.attachment_dependence != self.dependence).any(axis=1)

    def without_issuer(self) -> "Exposure":
        return replace(self, issuer_curves=None)

    def without_members(self) -> "Exposure":
        """As if a basket's names were all alike, which is far quicker to value."""
        return replace(self, members=None)

    def at_correlation(
        self, level: np.ndarray | float, at_attachment: np.ndarray | float | None = None
    ) -> "Exposure":
        """With one correlation between all names, for each row or for all. For the structures of a factor."""

        def loadings(correlation: np.ndarray | float) -> np.ndarray:
            return np.sqrt(np.reshape(correlation, (-1, 1))) * np.ones(self.dependence.shape)

        skew = None if at_attachment is None else loadings(at_attachment)
        return replace(self, dependence=loadings(level), attachment_dependence=skew)

    def more_correlated(self, rise: np.ndarray, highest: float) -> "Exposure":
        """With each row's correlations `rise` higher, or that much lower where they would pass `highest`.

        Under a skew only the detachment's moves: a mezzanine tranche hardly feels a move of both.
        """
        step = np.where((self.dependence**2).mean(axis=1) + rise > highest, -rise, rise)[:, None]

        moved = np.sqrt(np.clip(self.dependence * np.abs(self.dependence) + step, 0, highest))
        held = self.attachment_dependence
        skew = None if held is None else np.where(self.skewed[:, None], held, moved)
        return replace(self, dependence=moved, attachment_dependence=skew)

    def by_member(self, members: Members, horizon_days: np.ndarray) -> "Exposure":
        """With a reference for each member, moved as the basket's own curve has been up to the horizon."""
        days = np.maximum(horizon_days, 1)
        now, base = (
            self.survival.log_at(self.curves[:, 0], days),
            members.survival.log_at(members.basket_curves, days),
        )
        moved = np.divide(now, base, out=np.ones(len(now)), where=base < 0)[:, None]
        skew = self.attachment_dependence
        return replace(
            self,
            survival=members.survival,
            curves=members.curves,
            weights=members.weights,
            recoveries=members.recoveries,
            dependence=self.dependence.repeat(self.pool_size, axis=1),
            attachment_dependence=None if skew is None else skew.repeat(self.pool_size, axis=1),
            is_issuer=None,
            hazard_scale=members.scales * moved * (1 if self.hazard_scale is None else self.hazard_scale),
            pool_size=1,
            members=None,
        )


def uses_factor(structure: Structure) -> bool:
    return structure not in (Structure.SINGLE, Structure.LINEAR)
