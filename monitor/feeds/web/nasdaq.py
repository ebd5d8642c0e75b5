"""Nasdaq Nordic: daily closes of notes and shares."""

from dataclasses import dataclass
from datetime import date
from typing import Any
from urllib.parse import quote

from monitor.feeds.files import Reading
from monitor.feeds.web.client import Client, Rate
from monitor.feeds.web.failures import NotListed, SourceError
from monitor.feeds.web.replies import field, iso_day, number, read_json, records
from monitor.feeds.web.series import Instrument, Match, Series

RATE = Rate(1, 0.5)
_HOME_CURRENCIES = {"SE": "SEK", "FI": "EUR", "DK": "DKK", "IS": "ISK", "NO": "NOK"}
_UNKNOWN_ORDER_BOOK = 10003


@dataclass(frozen=True)
class Listing:
    order_book: str
    name: str
    isin: str
    asset_class: str
    currency: str


def _data(body: bytes) -> Any:
    """A refusal comes with HTTP status 200 and its own code."""
    reply = read_json(body)
    if (code := field(reply, "status", "rCode")) != 200:
        reasons = dict(records(reply["status"].get("bCodeMessage") or [], "code", "errorMessage"))
        message = f"Nasdaq answered {code} {' '.join(map(str, reasons.values())):.100}".rstrip()
        raise (NotListed if _UNKNOWN_ORDER_BOOK in reasons else SourceError)(message)
    return field(reply, "data")


def parse_search(body: bytes) -> list[Listing]:
    return [
        Listing(*(str(value or "") for value in values))
        for (group,) in records(_data(body) or [], "instruments")
        for values in records(group, "orderbookId", "fullName", "isin", "assetClass", "currency")
    ]


def parse_history(body: bytes) -> list[tuple[date, float | None, float | None]]:
    """Date, close and volume."""

    def amount(value: Any) -> float | None:
        return number(value.replace(",", "") if isinstance(value, str) else value)

    data = _data(body)
    for key in ("priceHistory", "rows"):
        data = None if data is None else field(data, key)  # an empty window may be null at any level
    rows = records(data or [], "date", "close", "totalVolume")
    return [(iso_day(day), amount(close), amount(volume)) for day, close, volume in rows]


def _listings(client: Client, text: str) -> list[Listing]:
    return parse_search(client.get("/api/nordic/search", {"searchText": text}))


def search(client: Client, text: str) -> list[Match]:
    return [Match(each.isin, each.name, each.currency, each.asset_class) for each in _listings(client, text)]


def _choose(listings: list[Listing], instrument: Instrument) -> Listing:
    """One ISIN can trade in several currencies, and the history does not say which it is in."""
    listings = [each for each in listings if each.isin == instrument.isin]
    if not listings:
        raise NotListed(f"Nasdaq Nordic does not list {instrument.isin}")
    currencies = sorted({each.currency for each in listings})
    usual = currencies[0] if len(currencies) == 1 else _HOME_CURRENCIES.get(instrument.isin[:2])
    wanted = (instrument.currency or usual or "").upper()
    if chosen := [each for each in listings if each.currency == wanted or currencies == [""]]:
        return chosen[0]
    remedy = "Check the note's currency" if instrument.kind == "prices" else "Choose in share_currencies"
    raise SourceError(f"{instrument.isin} is listed in {' and '.join(currencies)} only. {remedy}")


def price_series(instrument: Instrument) -> Series:
    def fetch(client: Client, first: date, last: date) -> list[Reading]:
        listing = _choose(_listings(client, instrument.isin), instrument)
        path = f"/api/nordic/instruments/{quote(listing.order_book, safe='')}/price-history"
        body = client.get(path, {"assetClass": listing.asset_class, "fromDate": first, "toDate": last})
        return [instrument.reading("nasdaq", parse_history(body))]

    is_share = instrument.kind == "equity"
    return Series(
        instrument.name,
        fetch,
        definition=f"{instrument.isin} {instrument.currency}",
        fills=("equity", instrument.subject) if is_share else None,
        daily=is_share,
        optional=instrument.optional,
        rows_a_day=None,  # today's close may be that of a market still open
        revisit_days=1,
    )
