"""What one kind of reference table may hold, and what people call each of its columns."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from monitor.feeds.files.cells import fold, plain, text_of

# In each list of headers, an earlier word wins over a later one when a file has both.
NOTE_HEADERS = (
    "isin idisin isincode isinnumber codeisin codiceisin isinkod bondisin securityisin note id"
    " completecusip cusip idcusip cusipid cusip9 cusipnumber figi idbbglobal bbgid identifier"
    " securityidentifier securityid secid instrumentid bondid wkn security securitydes securitydescription"
    " bond instrument"
)
DAY_HEADERS = (
    "asofdate asof positiondate holdingsdate valuationdate businessdate pricedate reportdate quotedate datum"
    " stichtag data fecha"
)
TICKER_HEADERS = "ticker issuerticker bondticker holdingticker markitticker emittententicker"
COMPANY_HEADERS = (
    "issuername prospectusissuername issuernameshort companyname company issuerlegalname borrower obligor "
    "emittentenname emittente emisor"
)
RATING_HEADERS = "rating avrating averagerating compositerating bbgcomposite bbcomposite creditrating"
SECTOR_HEADERS = "sector industrysector gicssector gicssectorname industry sektor secteur branche settore"
CLASS_HEADERS = "assetclass class marketsector marketsectordes anlageklasse classedactif assettype"

_IN_BRACKETS = re.compile(r"[(\[].*?[)\]]")
_FIELD_PREFIX = re.compile(r"^tr\.(fi)?")  # Refinitiv's TR.FiMaturityDate
_AFTER_TRIMMING = 100  # added to the rank of a header that is known only without its unit or prefix


@dataclass(frozen=True)
class Form:
    """`types` has the stored columns, and those that are read only to work a stored one out."""

    kind: str
    row_name: str
    types: Mapping[str, type]
    other_headers: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def _headers(self) -> dict[str, tuple[str, int]]:
        others = {
            word: (name, rank)
            for name, words in self.other_headers.items()
            for rank, word in enumerate(words.split(), 1)
        }
        return {fold(name): (name, 0) for name in self.types} | others

    def column_named(self, header: Any) -> tuple[str, int] | None:
        """The column that `header` names, and its rank among that column's headers: the native one is 0."""
        text = plain(header)
        if exact := self._headers.get(fold(text.replace("%", "pct"))) or self._headers.get(fold(text)):
            return exact
        trimmed = self._headers.get(fold(_FIELD_PREFIX.sub("", _IN_BRACKETS.sub("", text))))
        return trimmed and (trimmed[0], trimmed[1] + _AFTER_TRIMMING)


def words_of(header: Any) -> str:
    """`NextPutDate` and `NEXT_PUT_DATE` as `next put date`."""
    return re.sub(r"[\W_]+", " ", plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text_of(header)))).strip()


_DESCRIPTIVE = re.compile(
    r"yield|\byld\b|\byt[mwc]\b|rendite|rendement|verzinsung|duration|\bdur\b|convexity|\boas\b"
    r"|\b[gzi] spread|close of business"
    r"|price|\bpx\b|\bbid\b|\bask\b|\bmid\b|\bkurs|\bprix\b|accrued|market|markt|notional|\bpar\b|\bface\b"
    r"|nominal|shares|quantity|weight|gewicht|percent|\bfx\b|\bexchange\b|borse|sedol|\btrace\b|\bric\b"
    r"|\blei\b|bench|rating|\brtg\b|moody|fitch|\bs p\b|sector|sektor|industry|countr|cntry|location"
    r"|standort|region|tenor|\bseries\b|\bfunds?\b|\bas of\b|^date$|volume|\bamount\b|\bamt\b|denomination"
    r"|position ?date|preis|symbol|issuer type|haircut|(next|prev\w*) (coupon|cpn)|\b(years?|days|time) to\b"
)


def is_descriptive(header: Any) -> bool:
    """Whether it is one of the measures and labels that come with lists of bonds, and no term."""
    return bool(_DESCRIPTIVE.search(words_of(header)))
