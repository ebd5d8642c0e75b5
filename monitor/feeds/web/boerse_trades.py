"""Deutsche Börse's delayed trades: a gzipped file for each minute, and then one for the whole day."""

import gzip
import io
import re
import zlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from monitor.feeds.files import Reading
from monitor.feeds.web.client import Client, Rate
from monitor.feeds.web.failures import OutOfTime, SourceError
from monitor.feeds.web.replies import field, iso_day, number, read_json, unexpected
from monitor.feeds.web.series import Instrument, Series
from monitor.findings import Finding

SOURCE = "boerse_trades"
RATE = Rate(1, 1)
_FILE = re.compile(r"[\w-]*?(\d{4})-(?:daily-)?(\d\d-\d\d)(T\d\d_\d\d)?\.json\.gz")
_EXPIRED = (400, 404)  # a file stays in the list a little longer than it can be had
_LONGEST_LINE = 65_536
# Each field's name since 2026, and before.
_NAMES = {
    "isin": ("instrumentIdentificationCode", "isin"),
    "time": ("tradingDateAndTime", "lastTradeTime"),
    "price": ("price", "lastTrade"),
    "quantity": ("quantity", "lastQty"),
    "notation": ("priceNotation", "quotationType"),
    "currency": ("priceCurrency", "currency"),
    "id": ("transactionIdentificationCode", "transIdCode"),
}
_ISIN = re.compile(rb'"(?:instrumentIdentificationCode|isin)"\s*:\s*"(\w+)"')
_BY_THE_PIECE, _IN_PERCENT = 1, 2
_CANCELLED, _INDICATIVE = "C", "I"


@dataclass(frozen=True)
class Trade:
    """A specialist's price without turnover is reported as a trade of no quantity."""

    isin: str
    time: str
    price: float
    quantity: float | None
    in_percent: bool
    currency: str
    id: str
    is_cancelled: bool


def parse(body: bytes, isins: Collection[str]) -> Iterator[Trade | None]:
    """The trades in `isins`, with None for each other line. A day's file is too large to unpack at once."""
    try:
        with gzip.open(io.BytesIO(body)) as lines:
            while line := lines.readline(_LONGEST_LINE):
                if found := _ISIN.search(line):
                    yield _trade(read_json(line)) if found[1].decode() in isins else None
                elif line.strip():
                    raise unexpected("a line of it names no instrument")
    except (OSError, EOFError, zlib.error):
        raise SourceError("the reply is cut short, or is not gzipped") from None


def _trade(report: Any) -> Trade | None:
    def given(name: str, required: bool = False) -> Any:
        new, old = _NAMES[name]
        return report[old] if old in report else field(report, new) if required else report.get(new)

    is_cancelled = report.get("mmtModificationInd") == _CANCELLED
    price, notation = (
        number(given("price", not is_cancelled)) or 0,
        number(given("notation", not is_cancelled)),
    )
    is_price = (
        price > 0 and notation in (_BY_THE_PIECE, _IN_PERCENT) and report.get("mmtTradingMode") != _INDICATIVE
    )
    if not (is_price or is_cancelled):
        return None
    return Trade(
        isin=given("isin"),
        time=str(given("time", not is_cancelled)),
        price=price,
        quantity=number(given("quantity")),
        in_percent=notation == _IN_PERCENT,
        currency=given("currency") or "",
        id=str(given("id") or ""),
        is_cancelled=is_cancelled,
    )


def standing(trades: Iterable[Trade]) -> list[Trade]:
    """In order of time. An amendment or a cancellation repeats the id of its trade."""
    latest = {(trade.isin, trade.id or (trade.time, trade.price)): trade for trade in trades}
    return sorted(
        (trade for trade in latest.values() if not trade.is_cancelled), key=lambda trade: trade.time
    )


def _files(
    client: Client, venue: str, first: date, last: date, most_minutes: int
) -> Iterator[tuple[list[str], bool]]:
    """For each day, its own file or else its last minutes', and whether these are all of the day's."""
    listed = field(read_json(client.get(f"/api/{venue}-posttrade")), "CurrentFiles")
    if not isinstance(listed, list):
        raise unexpected("it holds no list of files")
    days: dict[date, list[tuple[str, str]]] = defaultdict(list)
    for found in filter(None, (_FILE.fullmatch(str(name)) for name in listed)):
        days[iso_day(f"{found[1]}-{found[2]}")].append((found[3] or "", found[0]))
    if listed and not days:
        raise unexpected("no file in its list is named by a day")
    for day in sorted(day for day in days if first <= day <= last):
        minutes, names = zip(*sorted(days[day]), strict=True)
        if minutes[0] == "":
            yield [names[0]], True
        elif most_minutes:
            yield list(names[-most_minutes:]), len(names) <= most_minutes


def _download(client: Client, name: str, isins: Collection[str]) -> Iterator[Trade]:
    try:
        body = client.get(f"/api/download/{name}")
    except SourceError as error:
        if error.status in _EXPIRED:
            return
        raise
    for trade in parse(body, isins):
        if not client.seconds_left:
            raise OutOfTime(client.access.deadline_seconds)
        if trade:
            yield trade


def price_series(instruments: Sequence[Instrument], venues: Sequence[str], most_minutes: int) -> Series:
    """One series for all, as they share the files. The first venue that has a price on a day gives it."""
    isins = {each.isin for each in instruments}

    def fetch(client: Client, first: date, last: date) -> list[Reading]:
        closes: dict[str, dict[date, Trade]] = defaultdict(dict)
        for venue in venues:
            for names, is_whole_day in _files(client, venue, first, last, most_minutes):
                trades = standing(trade for name in names for trade in _download(client, name, isins))
                for (isin, day), close in _closes(trades, is_whole_day).items():
                    closes[isin].setdefault(day, close)
        return [_reading(each, closes[each.isin]) for each in instruments if each.isin in closes]

    return Series("prices", fetch, definition=" ".join(venues), daily=False, rows_a_day=None, revisit_days=2)


def _closes(trades: Sequence[Trade], is_whole_day: bool) -> dict[tuple[str, date], Trade]:
    """Each instrument's last trade of the day, with the day's quantity if that is known."""
    by_day = defaultdict(list)
    for trade in trades:
        by_day[trade.isin, iso_day(trade.time)].append(trade)
    return {
        key: replace(own[-1], quantity=sum(each.quantity or 0 for each in own) if is_whole_day else None)
        for key, own in by_day.items()
    }


def _reading(instrument: Instrument, closes: dict[date, Trade]) -> Reading:
    rows, findings = [], []
    for day, close in closes.items():
        if close.in_percent:
            rows.append((day, close.price * (instrument.quote_per / 100), close.quantity))
        elif instrument.currency and close.currency not in ("", instrument.currency):
            message = (
                f"The price of {instrument.subject} is not used: it is in {close.currency} a piece, "
                f"and the note pays {instrument.currency}."
            )
            findings.append(Finding(day, instrument.subject, "other_currency", message))
        else:
            rows.append((day, close.price, close.quantity))
    return replace(instrument.reading(SOURCE, rows), findings=tuple(findings))
