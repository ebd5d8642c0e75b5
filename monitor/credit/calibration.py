"""Fits the survival curves that a stretch of days needs, each once, and their variants for risk measures."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from monitor.credit.cds.snapshots import Snapshots
from monitor.credit.hazard.strips import HazardFit, Strips
from monitor.credit.legs import Contracts, cds_legs
from monitor.dates.cds import standard_maturity
from monitor.dates.days import to_date
from monitor.findings import Finding
from monitor.ragged import distinct
from monitor.rates.curves import Curves

ONE_BP = 1e-4


@dataclass(frozen=True)
class Calibration:
    """Curve i is fitted to `snapshot_of[i]`, as `strips[i]` holds it on that day.

    `variants` maps a name to the row of `survival` that stands in for each curve: 'bumped' has all spreads
    1 bp higher, 'low' and 'high' take the lowest and highest source.
    """

    snapshot_of: np.ndarray
    strips: Strips
    labels: np.ndarray
    error_bp: np.ndarray
    unmet: np.ndarray
    cds_5y_bp: np.ndarray
    survival: Curves
    variants: dict[str, np.ndarray]

    def misfit_findings(self, snapshots: Snapshots, curves: np.ndarray) -> list[Finding]:
        findings = []
        for curve in curves[self.unmet[curves].any(axis=1)]:
            misses = "; ".join(
                f"the {self.labels[curve, at]} quote of {1e4 * self.strips.coupons[curve, at]:,.6g} bp is "
                f"too {'low' if error > 0 else 'high'} for the others, and is missed by {abs(error):,.2f} bp"
                for at, error in enumerate(self.error_bp[curve])
                if self.unmet[curve, at]
            )
            message = f"The hazard curve does not meet every quote: {misses}."
            finding = snapshots.finding(self.snapshot_of[curve], "cds_misfit", message)
            findings.append(replace(finding, date=to_date(self.strips.trade_days[curve])))
        return findings


def calibrate(
    snapshots: Snapshots,
    snapshot_of: np.ndarray,
    days: np.ndarray,
    discount_rows: np.ndarray,
    with_variants: np.ndarray,
    discount: Curves,
    method: Callable[[Strips, Curves], HazardFit],
    factors: np.ndarray | None = None,
) -> tuple[Calibration, np.ndarray]:
    """Fit each request for a snapshot on a day and a discount curve. Also returns each request's curve.

    `factors` multiply each request's spreads.
    """
    factors = np.ones(len(days)) if factors is None else factors
    samples, curve_of = distinct(
        days, discount_rows, snapshot_of, *([factors] if (factors != 1).any() else [])
    )
    snapshot_of, days, discount_rows = snapshot_of[samples], days[samples], discount_rows[samples]
    factors = factors[samples, None]
    # A contract can expire while its quote is carried.
    width = snapshots.maturities.shape[1]
    expired = np.argmax(snapshots.maturities[snapshot_of] > days[:, None] + 1, axis=1)
    columns = np.arange(width) + expired[:, None]
    cells = snapshot_of[:, None] * width + np.minimum(columns, width - 1)
    beyond = np.where(columns < width, 0, np.nan)
    strips = Strips(
        days,
        discount_rows,
        snapshots.recoveries[snapshot_of],
        snapshots.maturities.take(cells),
        factors * snapshots.spreads.take(cells) + beyond,
        bid_ask=factors * snapshots.bid_ask.take(cells),
    )

    # The variants are fitted in one batch with the curves themselves, whose dates they share.
    wanted = np.zeros(len(strips), dtype=bool)
    wanted[curve_of[with_variants]] = True
    shifted = {
        "bumped": strips.coupons + ONE_BP,
        "low": factors * snapshots.lows.take(cells),
        "high": factors * snapshots.highs.take(cells),
    }
    curves, coupons, variants = [np.arange(len(strips))], [strips.coupons], {}
    for name, spreads in shifted.items():
        rows = np.flatnonzero(wanted & (strips.quoted & (spreads != strips.coupons)).any(axis=1))
        variants[name] = np.arange(len(strips))
        variants[name][rows] = sum(map(len, curves)) + np.arange(len(rows))
        curves.append(rows)
        coupons.append(spreads[rows] + beyond[rows])
    fit = method(replace(strips[np.concatenate(curves)], coupons=np.concatenate(coupons)), discount)

    cds_5y_bp = _five_year_spreads(strips, discount, fit.survival) / ONE_BP
    calibration = Calibration(
        snapshot_of,
        strips,
        snapshots.labels.take(cells),
        fit.error_bp[: len(strips)],
        fit.unmet[: len(strips)],
        np.round(cds_5y_bp, 9),  # gives a quote back as it was typed
        fit.survival,
        variants,
    )
    return calibration, curve_of


def _five_year_spreads(strips: Strips, discount: Curves, survival: Curves) -> np.ndarray:
    """The quote where there is one, else the curve's par spread."""
    maturity = standard_maturity(strips.trade_days, 60)
    spreads = np.fmax.reduce(np.where(strips.maturities == maturity[:, None], strips.coupons, np.nan), axis=1)
    if len(rows := np.flatnonzero(np.isnan(spreads))):
        contracts = Contracts(strips.trade_days[rows], maturity[rows], strips.discount_rows[rows])
        spreads[rows] = cds_legs(contracts, discount, survival, rows).par_spread(strips.recoveries[rows])
    return spreads
