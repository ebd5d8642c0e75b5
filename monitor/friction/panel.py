"""What the detector reads: a stretch of weekdays for a set of notes."""

from dataclasses import dataclass, fields

import numpy as np


@dataclass(frozen=True)
class Panel:
    """Arrays are T x N unless noted, with NaN for what is missing. Prices are points per 100 of face."""

    days: np.ndarray  # T consecutive weekdays, datetime64[D]
    market_price: np.ndarray  # clean mid
    model_price: np.ndarray  # clean, with a riskless issuer
    credit_move: np.ndarray  # today's model price less today's price on the previous weekday's hazards
    cds_5y_bp: np.ndarray  # the weighted mean for a basket
    cs01: np.ndarray  # points lost per bp
    equity_close: np.ndarray
    volume: np.ndarray
    bid_ask: np.ndarray
    nearby_coupon: np.ndarray  # the coupon, when a dirty quote may drop by it any day now; else 0
    marks: np.ndarray  # monitor.marks.Mark bits
    basket: np.ndarray  # N booleans
    # Pass this for dirty-quoted notes: the clean price of a frozen dirty quote falls a little every day.
    accrued: np.ndarray | None = None

    def __post_init__(self) -> None:
        shape = (len(self.days), len(self.basket))
        for field in fields(self):
            values = getattr(self, field.name)
            if field.name not in ("days", "basket") and values is not None and values.shape != shape:
                raise ValueError(f"{field.name} must be days x notes, {shape}, not {values.shape}")
