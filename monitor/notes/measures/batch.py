"""The measures of a batch of note-days."""

import numpy as np

from monitor.marks import Mark
from monitor.notes.measures.price_range import credit_range
from monitor.notes.measures.yields import Promised
from monitor.notes.pricing.batch import Batch
from monitor.notes.pricing.pricer import Legs
from monitor.notes.terms.conventions import Structure

Columns = dict[str, np.ndarray]

_NEAR_COUPON_DAYS = 8
_MATURING_DAYS = 7


class MeasuredBatch(Batch):
    def model_columns(self) -> tuple[Columns, Legs, Promised]:
        """What needs no market price."""
        flows, exposure, fitted = self.flows, self.exposure, self.credit.calibration
        legs, promised = self.own_legs, Promised(self.grid)
        dirty = self.own_dirty_price
        clean = dirty - flows.accrued
        with_issuer = dirty if exposure.issuer_curves is None else self.dirty_price(exposure)
        below, above = credit_range(self)
        yesterdays = self.credit.yesterdays[self.cells]
        known = yesterdays >= 0
        credit_move = -self.change_on_curves(np.where(known, yesterdays, exposure.curves)) + 0.0
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = exposure.weights / exposure.weights.sum(axis=1, keepdims=True)
            fair_coupon_pct = self.running_coupon_pct + (100 - clean) / legs.annuity
        columns = {
            "marks": self.marks | Mark.MATURING * (self._days_to(flows.last) <= _MATURING_DAYS),
            "accrued": flows.accrued,
            "model_price": clean,
            "model_price_with_issuer": np.where(self.issuer_unquoted, np.nan, with_issuer - flows.accrued),
            "model_price_low": clean + below,
            "model_price_high": clean + above,
            "riskless_price": promised.riskless_price - flows.accrued,
            "cds_5y_bp": (shares * fitted.cds_5y_bp[exposure.curves]).sum(axis=1)
            + (0 if shares.size else np.nan),
            "cs01": -self.change_on_curves(fitted.variants["bumped"][exposure.curves]) + 0.0,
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
