"""The measures of a batch of note-days. `catalogue.py` declares them."""

from functools import cached_property

import numpy as np

from monitor.marks import Mark
from monitor.notes.measures.matched_basis import cds_spreads_bp
from monitor.notes.measures.option_adjusted import SpreadOverCurve, break_even_recovery, coupon_for_par
from monitor.notes.measures.price_range import credit_range
from monitor.notes.measures.unknown_calls import call_in_reach
from monitor.notes.measures.worst import yield_to_worst
from monitor.notes.measures.yields import Promised
from monitor.notes.pricing.batch import Batch
from monitor.notes.pricing.implied_correlation import implied_correlation
from monitor.notes.pricing.pricer import Face, Legs
from monitor.notes.terms.conventions import Structure

Columns = dict[str, np.ndarray]

_NEAR_COUPON_DAYS = 8
_MATURING_DAYS = 7
_SHORTEST_YEARS = (
    0.1  # of a note that is about to be called or put, for its price to say anything of a spread
)
_HIGHEST_COUPON_PCT = 100
VOLATILITY_DOUBT = 1 / 3  # the share by which the volatilities may be off, for the price's range


class MeasuredBatch(Batch):
    @cached_property
    def promised(self) -> Promised:
        return Promised(self.grid_with(self.promised_flows))

    def price_columns(self) -> Columns:
        accrued, exposure = self.flows.accrued, self.exposure
        with_issuer = self.own_dirty_price if exposure.issuer_curves is None else self.dirty_price(exposure)
        marks = self.marks | Mark.MATURING * (self._days_to(self.flows.last) <= _MATURING_DAYS)
        marks |= Mark.CALL_UNKNOWN * self.book.call_unknown[self.notes]
        marks |= Mark.TERMS_ASSUMED * self.book.terms_assumed[self.notes]
        return {
            "marks": marks,
            "accrued": accrued,
            "model_price": self.own_dirty_price - accrued,
            "model_price_with_issuer": np.where(self.issuer_unquoted, np.nan, with_issuer - accrued),
            "riskless_price": self.promised.riskless_price - accrued,
        }

    def model_columns(self) -> tuple[Columns, Legs, Promised]:
        """The prices, and the other measures that need no market price."""
        flows, exposure, fitted = self.flows, self.exposure, self.credit.calibration
        low, high = self._range()
        yesterdays = self.credit.yesterdays[self.cells]
        known = yesterdays >= 0
        credit_move = -self.change_on_curves(np.where(known, yesterdays, exposure.curves)) + 0.0
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = exposure.weights / exposure.weights.sum(axis=1, keepdims=True)
        columns = self.price_columns() | {
            "model_price_low": low - flows.accrued,
            "model_price_high": high - flows.accrued,
            "call_value": self.own_option_cost,
            "cds_5y_bp": (shares * fitted.cds_5y_bp[exposure.curves]).sum(axis=1)
            + (0 if shares.size else np.nan),
            "cs01": self.cs01,
            "fair_coupon_pct": self.fair_coupon_pct(),
            "correlation": self.correlation,
            "credit_move": np.where(known.all(axis=1), credit_move, np.nan),
            "nearby_coupon": self._nearby_coupon(),
        }
        return columns, self.own_legs, self.promised

    @cached_property
    def cs01(self) -> np.ndarray:
        return -self.change_on_curves(self.credit.calibration.variants["bumped"][self.exposure.curves]) + 0.0

    @property
    def unpaid(self) -> np.ndarray:
        """The share of the face that amortisation has left."""
        return self.flows.face[self.flows.first]

    @property
    def running_coupon_pct(self) -> np.ndarray:
        """The fixed rate or the margin of the period under way."""
        return self.book.periods.rate_pct[self.flows.periods[self.flows.first]]

    def fair_coupon_pct(self, with_issuer: Face | None = None) -> np.ndarray:
        """The running coupon or margin at which the clean price is par, were every coupon moved alike."""
        legs = self.own_legs if with_issuer is None else self.grid.legs(with_issuer)
        shortfall = 100 * self.unpaid - (legs.dirty - self.flows.accrued)
        extra_pct = shortfall / np.where(legs.annuity > 1e-6, legs.annuity, np.nan)
        if self.options:
            extra_pct = np.where(
                self.options.mask, coupon_for_par(self, self.options, with_issuer), extra_pct
            )
            extra_pct[self.options.mask & (np.abs(extra_pct) > _HIGHEST_COUPON_PCT)] = np.nan
        return self.running_coupon_pct + extra_pct

    def _range(self) -> tuple[np.ndarray, np.ndarray]:
        """Dirty. The doubts on credit and on volatility are taken as independent."""
        below, above = credit_range(self, self.cs01)
        price, wilder = self.own_dirty_price, np.zeros(len(below))
        if self.has_options:
            wilder = self.price_at_volatilities(self.volatilities.scaled(*[1 + VOLATILITY_DOUBT] * 2)) - price
        high = np.minimum(price + np.hypot(above, wilder), np.maximum(self.call_ceiling, price))
        return price - np.hypot(below, wilder), high

    def _days_to(self, flow: np.ndarray) -> np.ndarray:
        return self.flows.paid_in[flow] - (self.flows.settlements - self.flows.days)

    def _nearby_coupon(self) -> np.ndarray:
        """A dirty quote drops by the coupon when that goes ex, give or take a few days."""
        flows, table = self.flows, self.book.periods
        period = flows.periods[flows.first]
        just_gone = (period > table.starts[self.notes]) & (
            flows.days - table.ex_day[period - 1] <= _NEAR_COUPON_DAYS
        )
        near = just_gone | (np.abs(table.ex_day[period] - flows.settlements) <= _NEAR_COUPON_DAYS)
        coupon = flows.rate_pct[flows.first] * flows.fraction[flows.first] * self.unpaid
        return np.where(near & self.book.quoted_dirty[self.notes], coupon, 0.0)

    def market_columns(self, legs: Legs, promised: Promised, clean: np.ndarray) -> Columns:
        """The measures of a market price, which is NaN where there is none."""
        dirty = clean + self.flows.accrued
        yield_pct, duration = promised.yield_and_duration(dirty)
        model_yield_pct, model_duration = promised.yield_and_duration(self.own_dirty_price)
        worst = yield_to_worst(self.book, promised, self.exercise, dirty, yield_pct)
        recovers = (legs.default_leg > 1e-9) & (self.exposure.structure is not Structure.TRANCHE)
        recovery = (dirty - legs.dirty + legs.recovery) / np.where(recovers, legs.default_leg, np.nan)
        z_spread_bp = oas_bp = promised.z_spread_bp(dirty)
        if self.flows is not self.promised_flows:
            oas_bp = Promised(self.grid).z_spread_bp(dirty)
        about_to_end = np.zeros(len(dirty), dtype=bool)
        if self.options:
            over_curve, mask = SpreadOverCurve(self, self.options), self.options.mask
            oas_bp = np.where(mask, 1e4 * over_curve.spread_at(dirty), oas_bp)
            effective = over_curve.duration(np.where(mask, oas_bp / 1e4, np.nan))
            growth = (
                1 + np.maximum(worst.yield_pct, 0) / 100 / promised.compounding
            )  # as in a modified duration
            duration = np.where(mask, effective / growth, duration)
            about_to_end = mask & (duration < _SHORTEST_YEARS)
            model_duration = model_duration * np.where(mask, self.share_of_straight(self.cs01), 1)
            recovery = np.where(mask & recovers, break_even_recovery(self, self.options, dirty), recovery)
        matched_cds_bp, par_equivalent_bp = cds_spreads_bp(self, np.where(about_to_end, np.nan, dirty))
        return {
            "yield_pct": yield_pct,
            "yield_to_worst_pct": worst.yield_pct,
            "worst_date": worst.day,
            "model_yield_pct": model_yield_pct,
            "duration": np.where(np.isnan(duration), model_duration, duration),
            "implied_recovery_pct": 100 * recovery,
            "implied_correlation": implied_correlation(self, dirty),
            "z_spread_bp": z_spread_bp,
            "oas_bp": oas_bp,
            "asw_spread_bp": promised.asset_swap_spread_bp(dirty, self.discount, self.discount_rows),
            "matched_cds_bp": matched_cds_bp,
            "matched_basis_bp": matched_cds_bp - par_equivalent_bp,
        }

    def call_in_reach(self, clean: np.ndarray, duration: np.ndarray) -> np.ndarray:
        """Where a call at par would matter, had the note one."""
        model = self.own_dirty_price - self.flows.accrued
        return call_in_reach(model / self.unpaid, clean / self.unpaid, duration)
