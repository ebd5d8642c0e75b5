"""The rate indices that a floating coupon can follow."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class RateIndex:
    """A term rate is fixed `fixing_days` before its period. An overnight rate is compounded over it.

    The last three fields are a note's: how far back it observes an overnight rate, whether the days' weights
    move back too, and for how many of a period's last days the rate stands still.
    """

    name: str
    overnight: bool
    days_a_year: int
    calendar: str = ""
    fixing_days: int = 2
    lookback_days: int = 0
    observation_shift: bool = False
    lockout_days: int = 0


_TENORS = ("1M", "3M", "6M", "12M")
# Days a year, the calendar of its fixings, and the business days from a fixing to its period
_TERM_FAMILIES = {
    "EURIBOR": (360, "TARGET", 2),
    "STIBOR": (360, "SE", 2),
    "NIBOR": (360, "NO", 2),
    "CIBOR": (360, "DK", 2),
    "WIBOR": (365, "PL", 2),
    "PRIBOR": (360, "CZ", 2),
    "BBSW": (365, "AU", 0),
    "JIBAR": (365, "ZA", 0),
    "TERMSOFR": (360, "SOFR", 2),
    "LIBOR": (360, "GB", 2),
    "USDLIBOR": (360, "GB", 2),
    "GBPLIBOR": (365, "GB", 0),
    "CHFLIBOR": (360, "GB", 2),
    "EURLIBOR": (360, "TARGET", 2),
}
_OVERNIGHT = {
    "ESTR": (360, "TARGET"),
    "EONIA": (360, "TARGET"),
    "SOFR": (360, "SOFR"),
    "EFFR": (360, "FED"),
    "SONIA": (365, "GB"),
    "SARON": (360, "CH"),
    "SWESTR": (360, "SE"),
    "NOWA": (365, "NO"),
    "DESTR": (360, "DK"),
    "TONA": (365, "JP"),
    "CORRA": (365, "CA"),
}

INDICES = {
    family + tenor: RateIndex(family + tenor, False, *conventions)
    for family, conventions in _TERM_FAMILIES.items()
    for tenor in _TENORS
} | {name: RateIndex(name, True, *conventions, fixing_days=0) for name, conventions in _OVERNIGHT.items()}

_OTHER_NAMES = {"TONAR": "TONA", "ESTER": "ESTR", "FEDFUNDS": "EFFR"}


def index_name(text: str) -> str:
    """One spelling for 'STIBOR3M', '3M Stibor' and 'stibor-3m'."""
    name = re.sub(r"[\s_-]", "", text.upper()).replace("€", "E")
    name = re.sub(r"^(\d+[MY])(.+)", r"\2\1", name).replace("1Y", "12M")
    return _OTHER_NAMES.get(name, name)
