"""What a quoted rate means in each currency.

Dates move off weekends only, as in the ISDA standard curve, whose published figures depend on that.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from monitor.dates.daycounts import DayCount

# Where two quotes end on nearly the same day, the type that comes first is used.
QUOTE_TYPES = ("zero", "ois", "swap", "par", "deposit")


@dataclass(frozen=True)
class RateConventions:
    """The defaults are the euro's, and serve for a curve of no known currency."""

    spot_days: int = 2
    deposit_day_count: DayCount = DayCount.ACT_360
    swap_months: int = 12  # of the fixed leg
    swap_day_count: DayCount = DayCount.THIRTY_360
    ois_day_count: DayCount = DayCount.ACT_360  # paid yearly
    bond_months: int = 12
    bill_day_count: DayCount = DayCount.ACT_365F  # for a par yield shorter than one coupon period


_ACT_365F = DayCount.ACT_365F
GENERIC = RateConventions()
_STERLING = RateConventions(
    spot_days=0,
    deposit_day_count=_ACT_365F,
    swap_months=6,
    swap_day_count=_ACT_365F,
    ois_day_count=_ACT_365F,
    bond_months=6,
)
CONVENTIONS = {
    "EUR": GENERIC,
    "CHF": GENERIC,
    "DKK": GENERIC,
    "USD": RateConventions(swap_months=6, bond_months=6),
    "SEK": RateConventions(bill_day_count=DayCount.ACT_360),
    "NOK": RateConventions(ois_day_count=_ACT_365F),
    "GBP": _STERLING,
    "CAD": _STERLING,
    "AUD": replace(_STERLING, spot_days=1),
    "ZAR": replace(_STERLING, swap_months=3),
    "JPY": RateConventions(swap_months=6, swap_day_count=_ACT_365F, ois_day_count=_ACT_365F, bond_months=6),
}
_MARKETS = {
    "USD": "SOFR UST TREASURY TREASURIES",
    "EUR": "ESTR EONIA BUND",
    "GBP": "SONIA GILT GILTS",
    "SEK": "STIBOR SWESTR",
    "NOK": "NIBOR NOWA",
    "CHF": "SARON",
    "JPY": "TONA TONAR JGB",
    "CAD": "CORRA",
    "AUD": "BBSW AONIA",
    "ZAR": "JIBAR ZARONIA",
}
_CURRENCY_OF = {word: code for code, words in _MARKETS.items() for word in words.split()}


def currency_of(curve: str, currencies: Mapping[str, str]) -> str | None:
    """As given, or from the name: 'USD', 'govt_sek', 'GBPOIS' and 'SOFR' all tell."""
    if given := currencies.get(curve):
        return given.strip().upper()
    words = re.findall("[A-Z]+", curve.upper())
    clues = [*words, *map(_CURRENCY_OF.get, words), *(word[:3] for word in words), *(w[-3:] for w in words)]
    return next((clue for clue in clues if clue in CONVENTIONS), None)


def conventions_of(curve: str, currencies: Mapping[str, str]) -> RateConventions:
    return CONVENTIONS.get(currency_of(curve, currencies) or "", GENERIC)
