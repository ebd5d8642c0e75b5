"""The ways of turning par spreads into survival curves."""

from collections.abc import Callable

from monitor.credit.hazard.isda import fit_isda
from monitor.credit.hazard.martin_thompson_browne import fit_martin_thompson_browne
from monitor.credit.hazard.okane_turnbull import fit_okane_turnbull
from monitor.credit.hazard.rathgeber_wang import fit_rathgeber_wang
from monitor.credit.hazard.strips import HazardFit, Strips
from monitor.rates.curves import Curves

HAZARD_METHODS: dict[str, Callable[[Strips, Curves], HazardFit]] = {
    "isda": fit_isda,
    "okane_turnbull": fit_okane_turnbull,
    "rathgeber_wang": fit_rathgeber_wang,
    "martin_thompson_browne": fit_martin_thompson_browne,
}
