"""Merton (1974): a firm's equity is a call on its assets, struck at its debt. Rates and vols are decimals."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize.elementwise import find_root
from scipy.special import log_ndtr, ndtr


@dataclass(frozen=True)
class MertonFirm:
    """`leverage` is the present value of the debt, due in `years`, over the value of the assets."""

    leverage: np.ndarray
    asset_volatility: np.ndarray
    years: float

    @property
    def d2(self) -> np.ndarray:
        """Standard deviations between the expected log assets and the debt, at the risk-free drift."""
        deviation = self.asset_volatility * np.sqrt(self.years)
        return -np.log(self.leverage) / deviation - deviation / 2

    @property
    def d1(self) -> np.ndarray:
        return self.d2 + self.asset_volatility * np.sqrt(self.years)

    @property
    def equity_over_assets(self) -> np.ndarray:
        return ndtr(self.d1) - self.leverage * ndtr(self.d2)

    @property
    def default_probability(self) -> np.ndarray:
        """Risk-neutral, at the debt's maturity."""
        return ndtr(-self.d2)

    @property
    def spread_bp(self) -> np.ndarray:
        """Of a zero-coupon bond, continuously compounded: -ln(N(d2) + N(-d1) / leverage) / years."""
        expected_loss = ndtr(-self.d2) - ndtr(-self.d1) / self.leverage
        return -1e4 * np.log1p(-np.maximum(expected_loss, 0)) / self.years


def fit_merton(
    equity: ArrayLike, equity_volatility: ArrayLike, debt: ArrayLike, rate: ArrayLike, years: float = 5
) -> MertonFirm:
    """The firm with this market value and volatility of equity; NaN where an input is not positive.

    Given d2, the volatility equation yields the asset volatility, so one unknown is left to solve for.
    """
    equity, volatility, debt = (positive(values) for values in (equity, equity_volatility, debt))
    cover = equity / (debt * np.exp(-np.asarray(rate) * years))
    cover, equity_deviation = np.broadcast_arrays(cover, volatility * np.sqrt(years))

    def asset_deviation(d2: np.ndarray, cover: np.ndarray, equity_deviation: np.ndarray) -> np.ndarray:
        return equity_deviation * cover / (cover + ndtr(d2))

    def mismatch(d2: np.ndarray, cover: np.ndarray, equity_deviation: np.ndarray) -> np.ndarray:
        deviation = asset_deviation(d2, cover, equity_deviation)
        return deviation * d2 + deviation**2 / 2 + log_ndtr(d2 + deviation) - np.log(cover + ndtr(d2))

    highest = 10 + np.log1p(cover) * (1 + cover) / (cover * equity_deviation)
    found = find_root(mismatch, (-10 - equity_deviation, highest), args=(cover, equity_deviation))
    d2 = np.where(found.success, found.x, np.nan)
    deviation = asset_deviation(d2, cover, equity_deviation)
    return MertonFirm(np.exp(-deviation * d2 - deviation**2 / 2), deviation / np.sqrt(years), years)


def distance_to_default(
    equity: ArrayLike,
    equity_volatility: ArrayLike,
    debt: ArrayLike,
    short_term_debt: ArrayLike,
    rate: ArrayLike,
) -> np.ndarray:
    """Standard deviations from the assets to KMV's default point in one year, at the risk-free drift.

    That point is the short-term debt plus half of the rest; all of the debt where the split is unknown.
    """
    debt, short_term = np.asarray(debt, dtype=float), np.asarray(short_term_debt, dtype=float)
    default_point = np.where(np.isnan(short_term), debt, (debt + np.minimum(short_term, debt)) / 2)
    return fit_merton(equity, equity_volatility, default_point, rate, years=1).d2


def positive(values: ArrayLike) -> np.ndarray:
    """`values` as floats, with NaN for any that is not above zero."""
    numbers = np.asarray(values, dtype=float)
    return np.where(numbers > 0, numbers, np.nan)
