"""The ways of turning par spreads into survival curves."""

from collections.abc import Callable

from monitor.credit.isda import fit_isda
from monitor.credit.strips import HazardFit, Strips
from monitor.rates.curves import Curves

HAZARD_METHODS: dict[str, Callable[[Strips, Curves], HazardFit]] = {"isda": fit_isda}
