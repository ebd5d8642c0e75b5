"""Converts between the ways in which a CDS is quoted. Rates and upfronts are decimals."""

import numpy as np

from monitor.credit.hazard.isda import fit_isda
from monitor.credit.hazard.strips import Strips
from monitor.credit.legs import Contracts, Legs, cds_legs
from monitor.rates.curves import Curves


def flat_hazard_legs(
    contracts: Contracts,
    discount: Curves,
    recoveries: np.ndarray,
    coupons: np.ndarray,
    upfronts: np.ndarray | None = None,
) -> Legs:
    """Each contract's legs at the one flat hazard that meets its quote, as the ISDA converter has them.

    With quoted spreads as `coupons`, `clean_upfront` gives the upfront at any coupon. With coupons and clean
    `upfronts`, `par_spread` gives the quoted spread.
    """
    strips = Strips(
        contracts.trade_days,
        contracts.discount_rows,
        recoveries,
        contracts.maturities[:, None],
        coupons[:, None],
        None if upfronts is None else upfronts[:, None],
        accrual_starts=contracts.accrual_starts,
    )
    survival = fit_isda(strips, discount, contracts.coupon_months).survival
    return cds_legs(contracts, discount, survival, np.arange(len(strips)))


def par_spreads(strips: Strips, discount: Curves, survival: Curves) -> np.ndarray:
    """The ISDA par spread of each quoted contract on its row of `survival`."""
    rows, columns = np.nonzero(strips.quoted)
    spreads = np.full(strips.coupons.shape, np.nan)
    legs = cds_legs(strips.contracts(rows, columns), discount, survival, rows)
    spreads[rows, columns] = legs.par_spread(strips.recoveries[rows])
    return spreads
