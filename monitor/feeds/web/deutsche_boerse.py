"""Deutsche Börse: the last price of a note or share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache

from monitor.feeds.files import Reading
from monitor.feeds.web.client import Client, Rate
from monitor.feeds.web.failures import NotListed, SourceError
from monitor.feeds.web.replies import field, iso_day, number, read_json, unexpected
from monitor.feeds.web.series import Instrument, Match, Reach, Series

RATE = Rate(1, 0.5)


@dataclass(frozen=True)
class LastPrice:
    isin: str
    day: date
    price: float
    in_percent: bool
    currency: str
    volume: float | None


def parse(body: bytes) -> LastPrice | None:
    """None where the venue has no price. The reply's previous close only repeats the last price."""
    reply = read_json(body) if body.strip() else None
    if reply in (None, {}) or not (price := number(field(reply, "lastPrice"))):
        return None
    in_percent = bool(field(reply, "tradedInPercent"))
    return LastPrice(
        isin=field(reply, "isin"),
        day=iso_day(field(reply, "timestampLastPrice")),
        price=price,
        in_percent=in_percent,
        currency=field(reply, "currency", "originalValue") if reply.get("currency") else "",
        volume=number(reply.get("turnoverNominal" if in_percent else "turnoverInPieces")),
    )


def _last_prices(client: Client, isin: str, venues: Sequence[str]) -> Iterator[tuple[str, LastPrice]]:
    for venue in venues:
        query = {"isin": isin, "mic": venue}
        if found := parse(client.get("/v1/data/price_information/single", query, empty_on_404=True)):
            if found.isin != isin:
                raise unexpected(f"it is about {found.isin!r:.20}")
            yield venue, found


def search(client: Client, isin: str, venues: Sequence[str]) -> list[Match]:
    return [
        Match(
            isin, "", last.currency, f"{venue}: {last.price:g}{'%' if last.in_percent else ''} on {last.day}"
        )
        for venue, last in _last_prices(client, isin, venues)
    ]


@cache
def _is_holiday(day: date) -> bool:
    import holidays

    return day in holidays.financial_holidays("ECB") or (day.month, day.day) in ((12, 24), (12, 31))


def price_series(instrument: Instrument, venues: Sequence[str]) -> Series:
    def fetch(client: Client, _first: date, _last: date) -> list[Reading]:
        _, last = next(_last_prices(client, instrument.isin, venues), (None, None))
        if last is None:
            raise NotListed(f"no price of {instrument.isin} on {' or '.join(venues)}")
        if not last.in_percent and instrument.currency and last.currency not in ("", instrument.currency):
            raise SourceError(f"its price is in {last.currency} a piece, but it pays {instrument.currency}")
        price = last.price * (instrument.quote_per / 100) if last.in_percent else last.price
        return [instrument.reading("deutsche_boerse", [(last.day, price, last.volume)])]

    return Series(
        instrument.name,
        fetch,
        Reach.LATEST,
        definition=instrument.isin,
        fills=("equity", instrument.subject) if instrument.kind == "equity" else None,
        daily=False,
        optional=instrument.optional,
        closed_on=_is_holiday,
    )
