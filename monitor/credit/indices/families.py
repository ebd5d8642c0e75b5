"""The iTraxx and CDX families, their series, and the names by which users and vendors know them."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

_MONTHS_A_SERIES = 6
_MATURITY_LAG_MONTHS = 3  # a series that starts in March matures in June
# The roll of September 2014 waited for ISDA's new credit definitions.
_LATE_ROLLS = {(2014, 9): date(2014, 10, 6)}
_HIGHEST_SERIES = 99


@dataclass(frozen=True)
class Family:
    """`sizes` and `coupons_bp` pair the first series that has a value with that value, in rising order.

    Series before the first pair, and families whose names are not equally weighted, have none.
    """

    name: str
    currency: str
    sizes: tuple[tuple[int, int], ...]
    coupons_bp: tuple[tuple[int, int], ...]
    recovery_pct: float = 40.0
    quoted_as_price: bool = False
    series_of_march_2004: int = 1
    roll_day: int = 20

    def on_the_run(self, day: date) -> "IndexSeries":
        """The newest series on that day."""
        months = 12 * (day.year - 2004) + day.month - 3
        series = IndexSeries(self, self.series_of_march_2004 + months // _MONTHS_A_SERIES)
        return series if series.start <= day else IndexSeries(self, series.number - 1)

    def maturing(self, maturity: date, tenor_years: int = 5) -> "IndexSeries | None":
        """The series whose contract of that tenor ends on that day."""
        series = self.on_the_run(date(maturity.year - tenor_years, maturity.month, 1))
        return series if series.number > 0 and series.maturity(12 * tenor_years) == maturity else None


@dataclass(frozen=True)
class IndexSeries:
    """One list of names. A default takes a name out of it, and no other comes in."""

    family: Family
    number: int

    @property
    def name(self) -> str:
        return f"{self.family.name} S{self.number}"

    @property
    def size(self) -> int | None:
        """The number of names at its start."""
        return self._of_series(self.family.sizes)

    @property
    def coupon_bp(self) -> int | None:
        return self._of_series(self.family.coupons_bp)

    @property
    def start(self) -> date:
        """Its first day of trading."""
        day = self._months_on(0, self.family.roll_day)
        day = _LATE_ROLLS.get((day.year, day.month), day)
        return day + timedelta(days=7 - day.weekday() if day.weekday() > 4 else 0)

    def maturity(self, tenor_months: int = 60) -> date:
        """A tenor counts from the series' start, so the 5Y contract keeps its maturity as it ages."""
        return self._months_on(_MATURITY_LAG_MONTHS + tenor_months, 20)

    def _months_on(self, months: int, day: int) -> date:
        months += 2 + _MONTHS_A_SERIES * (self.number - self.family.series_of_march_2004)
        return date(2004 + months // 12, months % 12 + 1, day)

    def _of_series(self, steps: tuple[tuple[int, int], ...]) -> int | None:
        return next((value for first, value in reversed(steps) if first <= self.number), None)


ITRAXX_EUROPE = Family("iTraxx Europe", "EUR", ((1, 125),), ((12, 100),))
ITRAXX_CROSSOVER = Family("iTraxx Crossover", "EUR", ((16, 50), (21, 60), (22, 75)), ((12, 500),))
ITRAXX_SENIOR_FINANCIALS = Family("iTraxx Senior Financials", "EUR", ((1, 25), (22, 30)), ((12, 100),))
ITRAXX_SUB_FINANCIALS = Family("iTraxx Sub Financials", "EUR", ((1, 25), (22, 30)), ((22, 100),), 20.0)
ITRAXX_ASIA = Family("iTraxx Asia ex-Japan", "USD", ((22, 40),), ((12, 100),))
ITRAXX_AUSTRALIA = Family("iTraxx Australia", "USD", ((1, 25),), ((12, 100),))
ITRAXX_JAPAN = Family("iTraxx Japan", "JPY", ((28, 40),), ((12, 100),), 35.0)
CDX_IG = Family("CDX IG", "USD", ((1, 125),), ((12, 100),), series_of_march_2004=2)
CDX_HY = Family("CDX HY", "USD", ((1, 100),), ((10, 500),), 30.0, True, series_of_march_2004=2, roll_day=27)
CDX_EM = Family("CDX EM", "USD", (), ((22, 100),), 25.0, True)

_ITRAXX, _EUROPE = "(?:itraxx|itrax|itrx)", "(?:europe|euro|eur|eu)?"
_CROSSOVER, _FINANCIALS = "(?:crossover|xover|xo)", "(?:financials?|finls?|fins?)"
_SENIOR, _SUB = "(?:senior|snr|sen|sr)", "(?:subordinated|sub)"
_CDX = "cdx(?:na|northamerican?)?"
# Matched against a name's letters alone, once its series, version and tenor are taken out.
_SPELLINGS = {
    ITRAXX_EUROPE: f"{_ITRAXX}(?:europe|euro|eur|eu|main|europemain|eurmain|maineurope)",
    ITRAXX_CROSSOVER: f"{_ITRAXX}{_EUROPE}{_CROSSOVER}{_EUROPE}|xover|crossover",
    ITRAXX_SENIOR_FINANCIALS: f"{_ITRAXX}{_EUROPE}(?:{_SENIOR}{_FINANCIALS}|{_FINANCIALS}{_SENIOR})|snrfin",
    ITRAXX_SUB_FINANCIALS: f"{_ITRAXX}{_EUROPE}(?:{_SUB}{_FINANCIALS}|{_FINANCIALS}{_SUB})|subfin",
    ITRAXX_ASIA: f"{_ITRAXX}(?:asia(?:exjapan|xj|exjp)?|axj)(?:ig)?",
    ITRAXX_AUSTRALIA: f"{_ITRAXX}(?:australia|aus)",
    ITRAXX_JAPAN: f"{_ITRAXX}(?:japan|jp)",
    CDX_IG: f"{_CDX}(?:ig|investmentgrade)",
    CDX_HY: f"{_CDX}(?:hy|highyield)",
    CDX_EM: "cdx(?:em|emergingmarkets?)",
}
FAMILIES = tuple(_SPELLINGS)
_MENTION = re.compile("itra?x|cdx|xover|crossover|snrfin|subfin")
_TENOR_OR_VERSION = re.compile(
    r"(?<!\d)\d{1,2} ?(?:years?|yrs?|y)\b|(?<![a-z])(?:version|v)[ .]?\d+|\b\d\d/\d\d\b"
)
_SERIES = re.compile(r"(?:(?<![a-z])(?:series|serie|ser|sr))?[ .-]*(\d+)")
_SYMBOL = re.compile(r"(?:cdx )?(cdx(?:ig|hy))\d(\d\d)")  # CDXIG540 is the 5Y of series 40
_FILLERS = re.compile(r"\b(?:markit|ihs|dj|index|cdsi|cds|gen|generic|corp|curncy|prc|sprd|otr|on the run)\b")


@dataclass(frozen=True)
class IndexName:
    """What a name says. With no `number` it means whichever series is on the run."""

    family: Family
    number: int | None

    @property
    def name(self) -> str:
        """The one spelling that the product itself writes."""
        return self.family.name if self.number is None else IndexSeries(self.family, self.number).name

    def series_on(self, day: date) -> IndexSeries:
        return self.family.on_the_run(day) if self.number is None else IndexSeries(self.family, self.number)


@lru_cache(maxsize=1 << 14)
def index_named(text: str) -> IndexName | None:
    """Read 'iTraxx Crossover 28', 'CDX.NA.HY.24', 'CDX-NAIGS47V1-5Y' or 'ITRX XOVER CDSI GEN 5Y Corp'."""
    folded = text.casefold().replace("_", " ")
    if not _MENTION.search(folded):
        return None
    if symbol := _SYMBOL.fullmatch(folded):
        folded = " ".join(symbol.groups())
    folded = _FILLERS.sub(" ", _TENOR_OR_VERSION.sub(" ", folded))
    numbers = [int(each) for each in _SERIES.findall(folded)]
    if len(numbers) > 1 or not all(0 < number <= _HIGHEST_SERIES for number in numbers):
        return None
    letters = re.sub("[^a-z]", "", _SERIES.sub("", folded))
    for family, spelling in _SPELLINGS.items():
        if re.fullmatch(f"(?:{spelling}){'s?' if numbers else ''}", letters):
            return IndexName(family, numbers[0] if numbers else None)
    return None


def canonical_name(text: str) -> str:
    """One spelling for an index, and any other name as it is."""
    return index.name if (index := index_named(text)) else text
