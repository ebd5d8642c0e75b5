"""Recognises a vendor by its headers, for what the vendor's files always mean and never say."""

import re
from dataclasses import dataclass, field

from monitor.feeds.files.cells import fold
from monitor.feeds.files.layout.table import Table
from monitor.feeds.files.tickers import Facts


@dataclass(frozen=True)
class Layout:
    """`facts` hold unless the file or an option says otherwise. `kinds`, if any, are all that it can hold."""

    vendor: str = ""
    facts: Facts = field(default_factory=dict)
    date_order: str | None = None
    kinds: tuple[str, ...] = ()


_EXCHANGE = ("prices", "equity")
_FED = Layout("Federal Reserve", {"currency": "USD", "compounding": "continuous"}, "mdy")
# Every pattern of a layout must match one of the table's folded headers.
_SIGNATURES = (
    (("redcode|docclause",), Layout("Markit", kinds=("cds",))),
    (("ticker", r"(par)?spread5y"), Layout("Markit", kinds=("cds",))),
    (("adjclose|stocksplits|clotureajustee",), Layout("Yahoo", kinds=_EXCHANGE)),
    (("openint|zamkniecie",), Layout("Stooq")),
    (("erster", "schlusskurs"), Layout("ariva", date_order="dmy", kinds=_EXCHANGE)),
    (("closingprice", "totalvolume"), Layout("Nasdaq Nordic", kinds=_EXCHANGE)),
    (("closelast",), Layout("Nasdaq", date_order="mdy", kinds=_EXCHANGE)),
    (("price", "open", "high", "low", "change"), Layout("Investing.com", {"type": "par"})),
    (("dernier", "ouv", "plushaut"), Layout("Investing.com", {"type": "par"}, "dmy")),
    (
        ("zuletzt|senaste|ultimo|simdi|terakhir", "eroffn.*|opp.*|abertura|apertura|yuksek|pembukaan"),
        Layout("Investing.com", {"type": "par"}, "dmy"),
    ),
    (("pxlast|pxmid|pxbid|lastprice",), Layout("Bloomberg")),
    (("exchangedate|trdprc1|trmidspread|trparmidspread",), Layout("Refinitiv")),
    ((r"\d+mo", r"\d+yr"), Layout("US Treasury", {"type": "par", "currency": "USD"}, "mdy")),
    (("effectivedate", "ratetype|percentrate"), Layout("New York Fed", date_order="mdy")),
    (("datum", "b0", "b3", "t2"), Layout("Bundesbank", {"currency": "EUR", "compounding": "annual"}, "dmy")),
    (("beta0", r"sven\w+"), _FED),
)


def recognise(table: Table, kind: str) -> Layout:
    headers = {fold(label) for column in (table.dates, *table.columns) for label in column.labels}
    for patterns, layout in _SIGNATURES:
        if all(any(re.fullmatch(pattern, header) for header in headers) for pattern in patterns):
            if layout.vendor == "US Treasury" and kind != "curves":
                continue
            return layout
    if "beta0" in headers and any("Federal Reserve" in title for title in table.titles):
        return _FED
    return Layout()
