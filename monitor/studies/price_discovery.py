"""Cointegration of two markets, and each one's share in price discovery. The CDS comes first throughout."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import chi2
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.tsatools import lagmat
from statsmodels.tsa.vector_ar.vecm import coint_johansen

# For ranks 0 and 1, from Osterwald-Lenum (1992), table 1.1*: a constant, and series that do not drift.
# statsmodels' own values assume a drift, and find cointegration between random walks twice too often.
_TRACE_5_PCT = (17.95, 8.18)
_MAX_EIGEN_5_PCT = (14.90, 8.18)


@dataclass(frozen=True)
class Adjustment:
    """How the gap `cds - slope * other` closes: each series changes by its `speed` times yesterday's gap."""

    cds_speed: float
    other_speed: float
    slope: float

    @property
    def closed_by_cds(self) -> float:
        """The share of the gap that the CDS closes in one step."""
        return -self.cds_speed

    @property
    def closed_by_other(self) -> float:
        """The slope turns the other market's move into the CDS's unit."""
        return self.slope * self.other_speed

    @property
    def gonzalo_granger_share(self) -> float:
        """The CDS's share: it leads as far as the other market does the adjusting. Not bounded."""
        return self.closed_by_other / (self.closed_by_other + self.closed_by_cds)

    def hasbrouck_bounds(self, covariance: np.ndarray) -> tuple[float, float]:
        """The CDS's share of the common trend's variance, when it is ordered last and first."""
        weights = np.array([self.other_speed, -self.cds_speed])
        first = (weights @ np.linalg.cholesky(covariance)) ** 2
        last = (weights[::-1] @ np.linalg.cholesky(covariance[::-1, ::-1])) ** 2
        low, high = sorted([first[0] / first.sum(), last[1] / last.sum()])
        return float(low), float(high)


def half_life(share_closed: float) -> float:
    """Steps until half of a gap is left, when each step closes this share of it."""
    if not 0 < share_closed < 2:
        return np.nan
    return 0.0 if share_closed == 1 else float(-np.log(2) / np.log(abs(1 - share_closed)))


def johansen_test(levels: np.ndarray, lagged_changes: int) -> pd.DataFrame:
    """A null counts as rejected when either test rejects it, as in Berndt and Veras de Melo (2003)."""
    # statsmodels misaligns the levels when there are no lagged changes, so it is given at least one.
    found = coint_johansen(levels, det_order=0, k_ar_diff=max(lagged_changes, 1))
    return pd.DataFrame(
        {
            "null": ["no relation", "at most one"],
            "trace": found.lr1.real,
            "trace_5_pct": _TRACE_5_PCT,
            "max_eigen": found.lr2.real,
            "max_eigen_5_pct": _MAX_EIGEN_5_PCT,
            "rejected": (found.lr1.real > _TRACE_5_PCT) | (found.lr2.real > _MAX_EIGEN_5_PCT),
        }
    )


def stationary_alone_p(levels: np.ndarray, lagged_changes: int, slope: float) -> list[float]:
    """For each series, the likelihood-ratio p-value that it alone makes up the stationary relation."""
    past, changes = lagmat(np.diff(levels, axis=0), lagged_changes, trim="both", original="sep")
    yesterday = levels[lagged_changes:-1]

    def log_variance(relation: np.ndarray) -> float:
        regressors = np.column_stack([np.ones(len(changes)), relation, past])
        residuals = np.column_stack([OLS(column, regressors).fit().resid for column in changes.T])
        return np.linalg.slogdet(residuals.T @ residuals)[1]

    both = log_variance(yesterday @ [1, -slope])
    return [float(chi2.sf(len(changes) * (log_variance(alone) - both), 1)) for alone in yesterday.T]
