"""The rate indices that a floating coupon can follow."""

import re
from dataclasses import dataclass

_TERM_FAMILIES = ("EURIBOR", "STIBOR", "NIBOR", "CIBOR", "WIBOR", "PRIBOR", "TERMSOFR", "LIBOR")
_LIBOR_FAMILIES = ("USDLIBOR", "GBPLIBOR", "CHFLIBOR", "EURLIBOR")
_OVERNIGHT = ("ESTR", "EONIA", "SOFR", "EFFR", "SONIA", "SARON", "SWESTR", "NOWA", "DESTR")
_ON_365_DAYS = ("SONIA", "NOWA", "GBPLIBOR", "WIBOR")


@dataclass(frozen=True)
class RateIndex:
    """A term rate is fixed before its period. An overnight rate is compounded over it."""

    name: str
    overnight: bool
    days_a_year: int


INDICES = {
    family + tenor: RateIndex(family + tenor, not tenor, 365 if family in _ON_365_DAYS else 360)
    for families, tenors in (
        (_TERM_FAMILIES + _LIBOR_FAMILIES, ("1M", "3M", "6M", "12M")),
        (_OVERNIGHT, ("",)),
    )
    for family in families
    for tenor in tenors
}


def index_name(text: str) -> str:
    """One spelling for 'STIBOR3M', '3M Stibor' and 'stibor-3m'."""
    name = re.sub(r"[\s_-]", "", text.upper()).replace("€", "E")
    return re.sub(r"^(\d+[MY])(.+)", r"\2\1", name).replace("1Y", "12M")
