"""Prices a batch of note-days that share a structure."""

from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from monitor.marks import Mark
from monitor.notes.market.book_market import BookMarket
from monitor.notes.pricing.credit_risk import credit_risk_of
from monitor.notes.pricing.faces import Exposure, expected_face
from monitor.notes.pricing.flows import Flows
from monitor.notes.pricing.groups import NoteDays
from monitor.notes.pricing.options.exercise import Exercise
from monitor.notes.pricing.options.factors import Volatilities
from monitor.notes.pricing.options.floors import with_floors_and_caps
from monitor.notes.pricing.options.note_options import NoteOptions
from monitor.notes.pricing.pricer import Face, Grid, Legs, regular_cuts
from monitor.notes.pricing.stage_flows import flows_of
from monitor.notes.terms.conventions import Structure
from monitor.ragged import ranges
from monitor.rates.curves import SPAN

_EARLY_DAYS = np.array([2, 7, 18, 36, 62, 100, 150, 220, 320])


class Batch:
    """Prices here are per 100 of the face that defaults have left outstanding."""

    def __init__(self, market: BookMarket, rows: NoteDays) -> None:
        self.book, self.credit, self.discount = market.book, market.credit, market.curves
        self.rows, self.notes, self.rules = rows, rows.notes, market.rules
        self.discount_rows = market.discount_rows[self.notes, rows.day]
        self.volatilities = Volatilities.from_rules(market.rules)
        self.promised_flows = flows_of(market, rows)
        self.flows = with_floors_and_caps(self.promised_flows, self.book, self.volatilities)
        self.exercise = Exercise.of(self.book, self.flows)
        self.risk = risk = credit_risk_of(rows, self.book, self.credit)
        self.exposure, self.cells = risk.exposure, risk.cells
        self.issuer_unquoted, self.correlation = risk.issuer_unquoted, risk.correlation
        self.marks = risk.marks | Mark.FIXING_PROXY * self.flows.fixing_proxied
        cuts = self._cuts(names=self.exposure.curves.shape[1] + (rows.group.issuer_lines is not None))
        cuts += [self.exercise.steps.cuts(len(self.notes))] if self.exercise else []
        self.grid = Grid(self.book, self.flows, self.discount, self.discount_rows, *cuts)
        self.options = NoteOptions(self.grid, self.exercise, self.volatilities) if self.exercise else None

    def _cuts(self, names: int) -> list[tuple[np.ndarray, np.ndarray]]:
        ends, curves = self.flows.paid_in[self.flows.last], self.exposure.curves
        cuts = []
        if curves.shape[1]:
            cuts.append(self.exposure.survival.take(curves[:, 0]).nodes(np.arange(len(ends)), before=ends))
        if names != 1 or self.exposure.structure is not Structure.SINGLE:
            # Accrued coupon makes the day of a default matter far more than discounting does.
            step_days = np.where(
                self.book.pays_accrued[self.notes], 31, 92 if self.exposure.names > 1 else 183
            )
            dense_enough = 365 // self.book.compounding[self.notes] <= step_days
            cuts.append(regular_cuts(ends, np.where(dense_enough, SPAN, step_days)))
            if (differ := self._recoveries_differ()).any():
                counts = np.searchsorted(_EARLY_DAYS, ends) * differ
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
    def own_face(self) -> Face:
        """On the day's curves, with a riskless issuer. So are the other `own` figures."""
        return expected_face(self.grid, self.exposure.without_issuer())

    @cached_property
    def own_legs(self) -> Legs:
        return self.grid.legs(self.own_face)

    @cached_property
    def own_option_cost(self) -> np.ndarray:
        """What calls take from the price, less what puts add."""
        return self.options.cost(self.own_face) if self.options else np.zeros(len(self.notes))

    @cached_property
    def own_dirty_price(self) -> np.ndarray:
        return self.own_legs.dirty - self.own_option_cost

    def price_on(
        self, face: Face, wanted: np.ndarray | None = None, references: Face | None = None
    ) -> np.ndarray:
        """The dirty price, options included. The arguments are those of `NoteOptions.cost`."""
        straight = self.grid.dirty_price(face)
        return straight - self.options.cost(face, references, wanted) if self.options else straight

    def dirty_price(self, exposure: Exposure) -> np.ndarray:
        references = None
        if exposure.issuer_curves is not None:
            if exposure is self.exposure:
                references = self.own_face
            elif self.options:
                references = expected_face(self.grid, exposure.without_issuer())
        return self.price_on(expected_face(self.grid, exposure, references), references=references)

    @cached_property
    def call_ceiling(self) -> np.ndarray:
        """The dirty price at which each note can be called at settlement; infinite if it cannot be."""
        flows, rows = self.flows, np.arange(len(self.notes))
        if self.exercise is None:
            return np.full(len(rows), np.inf)
        price = self.exercise.call_price(rows, flows.settlements - flows.days)
        return np.where(np.isnan(price), np.inf, price * flows.face[flows.first] + flows.accrued)

    def below_call(self, dirty: np.ndarray) -> np.ndarray:
        """NaN for a price that no curve could give, since the issuer would call at once."""
        return np.where(dirty < self.call_ceiling, dirty, np.nan)

    def grid_with(self, flows: Flows) -> Grid:
        """The same grid for other amounts on the same days."""
        grid = copy(self.grid)
        grid.flows = flows
        return grid

    def price_at_volatilities(self, volatilities: Volatilities, face: Face | None = None) -> np.ndarray:
        """The dirty price with a riskless issuer, or on the `face` that has the issuer's risk."""
        grid = self.grid_with(with_floors_and_caps(self.promised_flows, self.book, volatilities))
        face, references = (self.own_face, None) if face is None else (face, self.own_face)
        cost = NoteOptions(grid, self.exercise, volatilities).cost(face, references) if self.exercise else 0
        return grid.dirty_price(face) - cost

    @property
    def has_options(self) -> bool:
        """Whether any row's price depends on volatility."""
        return self.options is not None or self.flows is not self.promised_flows

    def change_under(self, exposure: Exposure) -> np.ndarray:
        """What another exposure, with a riskless issuer, adds to the model price."""
        return self.dirty_price(exposure.without_issuer()) - self.own_dirty_price

    def change_on_curves(self, curves: np.ndarray) -> np.ndarray:
        """The same for other survival curves of the references."""
        if (curves == self.exposure.curves).all():
            return np.zeros(len(self.notes))
        return self.change_under(replace(self.exposure, curves=curves))

    def share_of_straight(self, cs01: np.ndarray) -> np.ndarray:
        """The note's `cs01` over that of the same flows with no options."""
        bumped = self.credit.calibration.variants["bumped"][self.exposure.curves]
        straight = (
            self.own_legs.dirty - self.legs(replace(self.exposure, curves=bumped).without_issuer()).dirty
        )
        return np.clip(np.divide(cs01, straight, out=np.ones(len(cs01)), where=straight > 1e-9), 0, 1)
