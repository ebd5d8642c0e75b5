"""O'Kane and Turnbull (2003): flat hazards between maturities, with defaults settled monthly."""

from monitor.credit.hazard.discrete_legs import DiscretePricer, bootstrap_flat_hazards, in_blocks
from monitor.credit.hazard.strips import HazardFit, Strips
from monitor.rates.curves import Curves

PRICER = DiscretePricer(default_steps=3, accrued_share=0.5, days_a_year=360)


def fit_okane_turnbull(strips: Strips, discount: Curves) -> HazardFit:
    """Where the paper lets a hazard go negative, it is zero here and the quote is marked unmet."""
    return in_blocks(_fit, strips, discount)


def _fit(strips: Strips, discount: Curves) -> HazardFit:
    return bootstrap_flat_hazards(strips, PRICER.weights(strips, discount))
