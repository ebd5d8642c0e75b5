"""Tenors such as 6M and 5Y, in one canonical spelling."""

import re
from dataclasses import dataclass
from functools import cache

from monitor.errors import InputError

_DAYS_IN = {"D": 1, "W": 7}
_MONTHS_IN = {"M": 1, "Y": 12}
_UNITS = {
    "D": ("d", "day", "days"),
    "W": ("w", "wk", "week", "weeks"),
    "M": ("m", "mo", "mth", "month", "months"),
    "Y": ("y", "yr", "yrs", "year", "years"),
}
_UNIT_OF = {spelling: unit for unit, spellings in _UNITS.items() for spelling in spellings}
_PATTERN = re.compile(r"(\d+(?:[.,]\d+)?)[ -]*([a-z]+)")
_LONGEST_YEARS = 100


@dataclass(frozen=True)
class Tenor:
    """A length of time in whole months or in days, never both."""

    months: int = 0
    days: int = 0

    @property
    def years(self) -> float:
        """Roughly, for sorting and choosing."""
        return self.months / 12 + self.days / 365

    def __str__(self) -> str:
        if not self.months and not self.days:
            return "0M"
        if self.months:
            return f"{self.months}M" if self.months % 12 else f"{self.months // 12}Y"
        return f"{self.days}D" if self.days % 7 else f"{self.days // 7}W"


@cache
def parse_tenor(text: str) -> Tenor:
    """Read '5Y', '60m', '0.5 yr', '1.5 Month' (six weeks) or 'ON'. '0M' is the CDS that matures next."""
    folded = text.strip().casefold()
    if folded in ("on", "o/n", "overnight"):
        return Tenor(days=1)
    if folded == "0m":
        return Tenor()
    match = _PATTERN.fullmatch(folded)
    if not match or match[2] not in _UNIT_OF:
        raise InputError(f"'{text}' is not a tenor. Write a number and D, W, M or Y, as in 6M or 5Y.")
    count, unit = float(match[1].replace(",", ".")), _UNIT_OF[match[2]]
    if unit in _DAYS_IN:
        tenor = Tenor(days=round(count * _DAYS_IN[unit]))
    else:
        months = count * _MONTHS_IN[unit]
        whole = abs(months - round(months)) < 0.05
        tenor = Tenor(months=round(months)) if whole else Tenor(days=7 * round(months * 30 / 7))
    if not 0 < tenor.years <= _LONGEST_YEARS:
        raise InputError(f"The tenor '{text}' must be above zero and at most {_LONGEST_YEARS} years.")
    return tenor
