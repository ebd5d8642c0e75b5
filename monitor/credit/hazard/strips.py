"""What a hazard method is given and what it returns."""

from dataclasses import dataclass, fields

import numpy as np

from monitor.credit.legs import Contracts
from monitor.rates.curves import Curves


@dataclass(frozen=True)
class Strips:
    """CDS quotes, one row for each curve to fit. Rates and recoveries are decimals.

    `maturities` and `coupons` have a column for each quote, filled from the left in rising order of maturity,
    and a `coupon` of NaN past a row's last quote. Every row has one or more. Without `upfronts` the coupons
    are par spreads; only the ISDA method takes upfronts. `bid_ask` is NaN where it is not known.
    """

    trade_days: np.ndarray
    discount_rows: np.ndarray
    recoveries: np.ndarray
    maturities: np.ndarray
    coupons: np.ndarray
    upfronts: np.ndarray | None = None
    bid_ask: np.ndarray | None = None
    accrual_starts: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.trade_days)

    def __getitem__(self, rows: np.ndarray | slice) -> "Strips":
        columns = {field.name: getattr(self, field.name) for field in fields(self)}
        places = np.arange(len(self))[rows]  # `take` copies whole rows, several times as fast as indexing
        return Strips(
            **{name: values.take(places, axis=0) for name, values in columns.items() if values is not None}
        )

    @property
    def quoted(self) -> np.ndarray:
        return ~np.isnan(self.coupons)

    def contracts(self, rows: np.ndarray, columns: np.ndarray | int, coupon_months: int = 3) -> Contracts:
        return Contracts(
            self.trade_days[rows],
            self.maturities[rows, columns],
            self.discount_rows[rows],
            None if self.accrual_starts is None else self.accrual_starts[rows],
            coupon_months,
        )


@dataclass(frozen=True)
class HazardFit:
    """A survival curve that never rises for each row of the strips, and how well it meets their quotes.

    `error_bp` is the fitted less the quoted spread. `unmet` marks the quotes that the method should have met
    and could not, which a smoothing method's ordinary residuals are not. Both are shaped like the quotes.
    """

    survival: Curves
    error_bp: np.ndarray
    unmet: np.ndarray
