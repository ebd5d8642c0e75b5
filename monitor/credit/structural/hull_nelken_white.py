"""Hull, Nelken and White (2003): Merton's firm from two implied volatilities, with no balance sheet.

A put on the share is a put on a call on the assets, so leverage shows as skew. The equations are 1.22 and
1.23 of Berndt and Veras de Melo (2003). Values are per unit of assets, and strikes are forward.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize.elementwise import find_root
from scipy.special import ndtr, ndtri

from monitor.credit.structural.merton import MertonFirm, positive
from monitor.errors import InputError

_LEVERAGE_RANGE = (1e-3, 0.99)
_TOLERANCES = {"xrtol": 1e-9, "fatol": 1e-12}
_NEWTON_STEPS = 50
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)


def _bivariate_normal(x: np.ndarray, y: np.ndarray, correlation: np.ndarray) -> np.ndarray:
    """Sheppard's integral over the correlation's angle; good to 1e-12 for correlations within 0.75."""
    angle = np.arcsin(correlation)
    sine = np.sin(np.multiply.outer(angle, (_NODES + 1) / 2))
    exponent = (sine * (x * y)[..., None] - ((x**2 + y**2) / 2)[..., None]) / (1 - sine**2)
    return ndtr(x) * ndtr(y) + angle / (4 * np.pi) * (np.exp(exponent) * _WEIGHTS).sum(axis=-1)


def equity_put(firm: MertonFirm, moneyness: ArrayLike, option_years: ArrayLike) -> np.ndarray:
    """Geske's price of a put struck at `moneyness` times the forward share price, per unit of equity."""
    life = np.asarray(option_years, dtype=float)
    strike = np.asarray(moneyness) * firm.equity_over_assets
    # The assets at which the put is just exercised. Equity is convex in them, so Newton falls to the root.
    critical, remaining = strike + firm.leverage, firm.asset_volatility * np.sqrt(firm.years - life)
    for _ in range(_NEWTON_STEPS):
        d1 = np.log(critical / firm.leverage) / remaining + remaining / 2
        step = critical - (strike + firm.leverage * ndtr(d1 - remaining)) / ndtr(d1)
        critical = critical - step
        if not (np.abs(step) > 1e-12).any():
            break
    deviation = firm.asset_volatility * np.sqrt(life)
    a1 = -np.log(critical) / deviation + deviation / 2
    a2, correlation = a1 - deviation, -np.sqrt(life / firm.years)
    put = (
        firm.leverage * _bivariate_normal(-a2, firm.d2, correlation)
        - _bivariate_normal(-a1, firm.d1, correlation)
        + strike * ndtr(-a2)
    )
    return put / firm.equity_over_assets


def _excess_price(firm: MertonFirm, delta: float, volatility: np.ndarray, life: np.ndarray) -> np.ndarray:
    """The firm's price less Black's, for the put that has this delta at this implied volatility."""
    deviation, d1 = volatility * np.sqrt(life), -ndtri(delta)
    moneyness = np.exp(deviation**2 / 2 - d1 * deviation)
    return equity_put(firm, moneyness, life) - (moneyness * ndtr(deviation - d1) - delta)


def implied_volatility(firm: MertonFirm, delta: float, option_years: float) -> np.ndarray:
    """The implied volatility that the model gives to the put with this delta (0.25, not -0.25)."""

    def excess(volatility: np.ndarray, leverage: np.ndarray, asset_volatility: np.ndarray) -> np.ndarray:
        trial = MertonFirm(leverage, asset_volatility, firm.years)
        return _excess_price(trial, delta, volatility, np.asarray(option_years))

    instant = firm.asset_volatility * ndtr(firm.d1) / firm.equity_over_assets
    found = find_root(excess, (instant / 2, instant * 2), args=(firm.leverage, firm.asset_volatility))
    return np.where(found.success, found.x, np.nan)


def fit_hull_nelken_white(
    volatility_50_delta: ArrayLike, volatility_25_delta: ArrayLike, option_years: ArrayLike, years: float = 5
) -> MertonFirm:
    """The firm whose puts have these two implied volatilities, given as decimals.

    NaN where there is none: the skew is flat or inverted, or steeper than leverage alone can make it.
    """
    quotes = np.broadcast_arrays(*map(positive, (volatility_50_delta, volatility_25_delta, option_years)))
    if (quotes[2] > years / 2).any():
        raise InputError(f"The options must expire within half of the debt's life of {years:g} years.")

    def at_the_money(
        asset_volatility: np.ndarray, leverage: np.ndarray, quoted: np.ndarray, life: np.ndarray
    ) -> np.ndarray:
        return _excess_price(MertonFirm(leverage, asset_volatility, years), 0.5, quoted, life)

    def firm_at(leverage: np.ndarray, quoted: np.ndarray, life: np.ndarray) -> MertonFirm:
        # Equity is more volatile than the assets, by at most 1 / (1 - leverage).
        bracket = (quoted * (1 - leverage) / 2, quoted * 1.01)
        found = find_root(at_the_money, bracket, args=(leverage, quoted, life), tolerances=_TOLERANCES)
        return MertonFirm(leverage, np.where(found.success, found.x, np.nan), years)

    def wing(leverage: np.ndarray, at_50: np.ndarray, at_25: np.ndarray, life: np.ndarray) -> np.ndarray:
        return _excess_price(firm_at(leverage, at_50, life), 0.25, at_25, life)

    found = find_root(wing, _LEVERAGE_RANGE, args=tuple(quotes), tolerances={"xrtol": 1e-7})
    return firm_at(np.where(found.success, found.x, np.nan), quotes[0], quotes[2])
