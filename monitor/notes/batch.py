"""Values some rows of one group, a row being a note on a day."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from monitor.marks import Mark
from monitor.notes.conventions import Structure
from monitor.notes.faces import Exposure, expected_face
from monitor.notes.flows import remaining_flows
from monitor.notes.groups import Dependence, Group
from monitor.notes.measures import Promised
from monitor.notes.pricer import Grid, Legs, regular_cuts
from monitor.ragged import ranges
from monitor.rates.curves import SPAN

if TYPE_CHECKING:
    from monitor.notes.valuation import Valuation

Columns = dict[str, np.ndarray]

_DAILY_MARKS = (Mark.CDS_CARRIED, Mark.CDS_SUSPECT, Mark.CDS_CHANGED)
_TELLING_WEIGHT = 0.1  # in a large basket some name has one of those marks nearly every day
_NEAR_COUPON_DAYS = 8
_MATURING_DAYS = 7
_EARLY_DAYS = np.array([2, 7, 18, 36, 62, 100, 150, 220, 320])


class Batch:
    """Prices here are per 100 of the face still outstanding."""

    def __init__(
        self, valuation: "Valuation", group: Group, dependence: Dependence, stage: np.ndarray, day: np.ndarray
    ) -> None:
        book, market, credit = valuation.book, valuation.market, valuation.credit
        self.book, self.credit, self.discount = book, credit, market.rates.curves
        self.notes = notes = group.notes[stage]
        self.discount_rows = valuation.discount_rows[notes, day]
        self.flows = flows = remaining_flows(
            book,
            notes,
            valuation.days[day],
            valuation.settlements[notes, day],
            self.discount,
            valuation.projection_rows[notes, day],
            market.fixings,
        )
        self.cells = group.lines[stage], day[:, None]
        fitted, shape, curves = credit.calibration, group.shape, credit.curves[self.cells]
        stated = book.recovery[notes, None]
        self.exposure = Exposure(
            shape.structure,
            fitted.survival,
            curves,
            group.weights[stage],
            np.where(np.isnan(stated), fitted.strips.recoveries[curves], stated),
            dependence.references[stage, day],
            shape.nth,
            shape.attachment,
            shape.detachment,
        )
        self.marks = self._reference_marks() | Mark.FIXING_PROXY * flows.fixing_proxied
        self.marks |= Mark.CORRELATION_ASSUMED * dependence.assumed[stage, day]
        self.issuer_unquoted = np.zeros(len(notes), dtype=bool)
        if group.issuer_lines is not None:
            issuer = group.issuer_lines[stage], day
            self.issuer_unquoted = credit.curves[issuer] < 0
            stand_in = credit.marks[issuer] & (Mark.CDS_CARRIED | Mark.CDS_PROXY | Mark.EQUITY_IMPLIED) > 0
            self.marks |= Mark.ISSUER_CARRIED * (stand_in & ~self.issuer_unquoted)
            if not self.issuer_unquoted.all():
                stated, issuer_curves = book.issuer_recovery[notes], np.maximum(credit.curves[issuer], 0)
                self.exposure = replace(
                    self.exposure,
                    issuer_curves=issuer_curves,
                    issuer_recoveries=np.where(
                        np.isnan(stated), fitted.strips.recoveries[issuer_curves], stated
                    ),
                    issuer_loadings=dependence.issuer_loadings[stage, day],
                    is_issuer=group.is_issuer[stage],
                )
        cuts = self._cuts(names=curves.shape[1] + (group.issuer_lines is not None))
        self.grid = Grid(book, flows, self.discount, self.discount_rows, *cuts)
        self.correlation = dependence.mean[stage, day]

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

    def _reference_marks(self) -> np.ndarray:
        marks, weights = self.credit.marks[self.cells], self.exposure.weights
        combined = np.bitwise_or.reduce(marks, axis=1)
        if marks.shape[1] > 1:
            for mark in _DAILY_MARKS:
                slight = (weights * (marks & mark > 0)).sum(axis=1) < _TELLING_WEIGHT * weights.sum(axis=1)
                combined &= ~(mark * slight)
        return combined

    def legs(self, exposure: Exposure) -> Legs:
        return self.grid.legs(expected_face(self.grid, exposure))

    def _moved_by(self, curves: np.ndarray, dirty: np.ndarray) -> np.ndarray:
        """What other survival curves for the references add to the riskless-issuer price."""
        if (curves == self.exposure.curves).all():
            return np.zeros(len(dirty))
        return self.legs(replace(self.exposure.without_issuer(), curves=curves)).dirty - dirty

    def model_columns(self) -> tuple[Columns, Legs, Promised]:
        """What needs no market price."""
        flows, exposure, fitted = self.flows, self.exposure, self.credit.calibration
        legs, promised = self.legs(exposure.without_issuer()), Promised(self.grid)
        dirty = legs.dirty
        clean = dirty - flows.accrued
        with_issuer = dirty if exposure.issuer_curves is None else self.legs(exposure).dirty
        moved = {name: self._moved_by(rows[exposure.curves], dirty) for name, rows in fitted.variants.items()}
        yesterdays = self.credit.yesterdays[self.cells]
        known = yesterdays >= 0
        credit_move = -self._moved_by(np.where(known, yesterdays, exposure.curves), dirty) + 0.0
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = exposure.weights / exposure.weights.sum(axis=1, keepdims=True)
            fair_coupon_pct = self.running_coupon_pct + (100 - clean) / legs.annuity
        columns = {
            "marks": self.marks | Mark.MATURING * (self._days_to(flows.last) <= _MATURING_DAYS),
            "accrued": flows.accrued,
            "model_price": clean,
            "model_price_with_issuer": np.where(self.issuer_unquoted, np.nan, with_issuer - flows.accrued),
            "model_price_low": clean + np.minimum(np.minimum(moved["low"], moved["high"]), 0),
            "model_price_high": clean + np.maximum(np.maximum(moved["low"], moved["high"]), 0),
            "riskless_price": promised.riskless_price - flows.accrued,
            "cds_5y_bp": (shares * fitted.cds_5y_bp[exposure.curves]).sum(axis=1)
            + (0 if shares.size else np.nan),
            "cs01": -moved["bumped"] + 0.0,
            "fair_coupon_pct": np.where(legs.annuity > 1e-6, fair_coupon_pct, np.nan),
            "correlation": self.correlation,
            "credit_move": np.where(known.all(axis=1), credit_move, np.nan),
            "nearby_coupon": self._nearby_coupon(),
        }
        return columns, legs, promised

    @property
    def running_coupon_pct(self) -> np.ndarray:
        """The fixed rate or the margin of the period under way."""
        return self.book.periods.rate_pct[self.flows.periods[self.flows.first]]

    def _days_to(self, flow: np.ndarray) -> np.ndarray:
        return self.flows.paid_in[flow] - (self.flows.settlements - self.flows.days)

    def _nearby_coupon(self) -> np.ndarray:
        flows, table = self.flows, self.book.periods
        period = flows.periods[flows.first]
        just_paid = (period > table.starts[self.notes]) & (
            flows.days - table.payment[period - 1] <= _NEAR_COUPON_DAYS
        )
        near = just_paid | (self._days_to(flows.first) <= _NEAR_COUPON_DAYS)
        return np.where(near & self.book.quoted_dirty[self.notes], flows.coupon[flows.first], 0.0)

    def market_columns(self, legs: Legs, promised: Promised, clean: np.ndarray) -> Columns:
        """The measures of a market price, which is NaN where there is none."""
        dirty = clean + self.flows.accrued
        yield_pct, duration = promised.yield_and_duration(dirty)
        model_yield_pct, model_duration = promised.yield_and_duration(legs.dirty)
        recovers = (legs.default_leg > 1e-9) & (self.exposure.structure is not Structure.TRANCHE)
        unexplained = dirty - legs.dirty + legs.recovery
        return {
            "yield_pct": yield_pct,
            "model_yield_pct": model_yield_pct,
            "duration": np.where(np.isnan(duration), model_duration, duration),
            "implied_recovery_pct": 100 * unexplained / np.where(recovers, legs.default_leg, np.nan),
            "z_spread_bp": promised.z_spread_bp(dirty),
            "asw_spread_bp": promised.asset_swap_spread_bp(dirty, self.discount, self.discount_rows),
        }
