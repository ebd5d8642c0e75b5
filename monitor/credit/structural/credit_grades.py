"""CreditGrades (Finger et al. 2002): default is the assets' first passage through an uncertain barrier.

Survival follows equations 1.28 to 1.35 of Berndt and Veras de Melo (2003). Rates and vols are decimals.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)


@dataclass(frozen=True)
class CreditGrades:
    """The barrier is lognormal, with a mean of `barrier_share` of the debt per share."""

    share_price: np.ndarray
    equity_volatility: np.ndarray
    debt_per_share: np.ndarray
    barrier_share: float = 0.5
    barrier_deviation: float = 0.3

    def default_probability(self, years: float) -> np.ndarray:
        """Above zero even at once, because the barrier may already lie above the assets."""
        from scipy.special import ndtr  # every run imports this module, and few use it

        barrier = self.barrier_share * np.maximum(self.debt_per_share, 1e-12 * self.share_price)
        assets = self.share_price + barrier
        distance = np.log(assets / barrier) + self.barrier_deviation**2
        asset_volatility = self.equity_volatility * self.share_price / assets
        deviation = np.sqrt(asset_volatility**2 * years + self.barrier_deviation**2)
        below = ndtr(deviation / 2 - distance / deviation)
        return below + np.exp(distance) * ndtr(-deviation / 2 - distance / deviation)

    def spread_bp(self, years: float, rate: ArrayLike, recovery: float = 0.4) -> np.ndarray:
        """The par CDS spread, with the premium paid continuously and quoted on ACT/360.

        The legs are integrated numerically, since the closed form fails at zero and negative rates.
        """
        rate = np.asarray(rate)
        annuity = defaulted = np.zeros(())
        for time, weight in zip(years * (_NODES + 1) / 2, years * _WEIGHTS / 2, strict=True):
            probability, discount = self.default_probability(time), weight * np.exp(-rate * time)
            annuity, defaulted = annuity + discount * (1 - probability), defaulted + discount * probability
        protection = np.exp(-rate * years) * self.default_probability(years) + rate * defaulted
        return 1e4 * (1 - recovery) * protection / annuity * 360 / 365
