"""Prices a batch of note-days that share a structure."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from monitor.marks import Mark
from monitor.notes.market.book_market import BookMarket
from monitor.notes.pricing.credit_risk import credit_risk_of
from monitor.notes.pricing.faces import Exposure, expected_face
from monitor.notes.pricing.flows import remaining_flows
from monitor.notes.pricing.groups import NoteDays
from monitor.notes.pricing.pricer import Grid, Legs, regular_cuts
from monitor.notes.terms.conventions import Structure
from monitor.ragged import ranges
from monitor.rates.curves import SPAN

_EARLY_DAYS = np.array([2, 7, 18, 36, 62, 100, 150, 220, 320])


class Batch:
    """Prices here are per 100 of the face that defaults have left outstanding."""

    def __init__(self, market: BookMarket, rows: NoteDays) -> None:
        self.book, self.credit, self.discount, self.rules = (
            market.book,
            market.credit,
            market.curves,
            market.rules,
        )
        self.notes = rows.notes
        cells = self.notes, rows.day
        self.discount_rows = market.discount_rows[cells]
        self.flows = remaining_flows(
            self.book,
            self.notes,
            market.days[rows.day],
            market.settlements[cells],
            self.discount,
            market.projection_rows[cells],
            market.fixings,
        )
        self.risk = risk = credit_risk_of(rows, self.book, self.credit)
        self.exposure, self.cells = risk.exposure, risk.cells
        self.issuer_unquoted, self.correlation = risk.issuer_unquoted, risk.correlation
        self.marks = risk.marks | Mark.FIXING_PROXY * self.flows.fixing_proxied
        cuts = self._cuts(names=self.exposure.curves.shape[1] + (rows.group.issuer_lines is not None))
        self.grid = Grid(self.book, self.flows, self.discount, self.discount_rows, *cuts)

    def _cuts(self, names: int) -> list[tuple[np.ndarray, np.ndarray]]:
        ends, curves = self.flows.paid_in[self.flows.last], self.exposure.curves
        cuts = [self.exposure.survival.nodes(curves[:, 0], before=ends)] if curves.shape[1] else []
        if names != 1 or self.exposure.structure is not Structure.SINGLE:
            # Accrued coupon makes the day of a default matter far more than discounting does.
            step_days = np.where(self.book.pays_accrued[self.notes], 31, 92 if curves.shape[1] > 1 else 183)
            dense_enough = 365 // self.book.compounding[self.notes] <= step_days
            cuts.append(regular_cuts(ends, np.where(dense_enough, SPAN, step_days)))
            counts = np.searchsorted(_EARLY_DAYS, ends) * self._recoveries_differ()
            cuts.append((counts, _EARLY_DAYS[ranges(0, counts)]))
        return cuts

    def _recoveries_differ(self) -> np.ndarray:
        """Then it matters whose default comes first, and those odds change fastest in the first months."""
        exposure = self.exposure
        recoveries = exposure.recoveries * (exposure.structure is not Structure.TRANCHE)
        if exposure.issuer_recoveries is not None:
            recoveries = np.column_stack([recoveries, exposure.issuer_recoveries])
            recoveries[self.issuer_unquoted, -1] = recoveries[self.issuer_unquoted, 0]
        return (recoveries != recoveries[:, :1]).any(axis=1)

    def legs(self, exposure: Exposure) -> Legs:
        """The value of the promised flows to maturity, options left out."""
        return self.grid.legs(expected_face(self.grid, exposure))

    @cached_property
    def own_legs(self) -> Legs:
        """The legs on the day's curves, with a riskless issuer."""
        return self.legs(self.exposure.without_issuer())

    def dirty_price(self, exposure: Exposure) -> np.ndarray:
        return self.legs(exposure).dirty

    @cached_property
    def own_dirty_price(self) -> np.ndarray:
        return self.own_legs.dirty

    def change_under(self, exposure: Exposure) -> np.ndarray:
        """What another exposure, with a riskless issuer, adds to the model price."""
        return self.dirty_price(exposure.without_issuer()) - self.own_dirty_price

    def change_on_curves(self, curves: np.ndarray) -> np.ndarray:
        """The same for other survival curves of the references."""
        if (curves == self.exposure.curves).all():
            return np.zeros(len(self.notes))
        return self.change_under(replace(self.exposure, curves=curves))
