"""ICE Clear Credit: today's settlement prices of five-year single-name CDS, clean and per 100."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache

from monitor.errors import nearest
from monitor.feeds.files import Reading
from monitor.feeds.web.client import Client
from monitor.feeds.web.failures import SourceError
from monitor.feeds.web.replies import iso_day, number, read_json, records, unexpected
from monitor.feeds.web.series import Match, Reach, Series, reading
from monitor.findings import Finding

_PATH = "/api/cds-settlement-prices/icc-single-names"
_INSTRUMENT = re.compile(r"(.+)\.(\w+)\.([A-Z]{3})\.(\w+)\.(\d+)\.(\d{4}-\d\d-\d\d)")
# Bail-in senior debt (SNRLAC) is neither, so it is taken only when asked for by name.
_TIERS = {"SNRFOR": "senior", "SUBLT2": "subordinated"}
_COLUMNS = ("entity", "currency", "tier", "tenor", "maturity", "price", "coupon_bp")


@dataclass(frozen=True)
class Settlement:
    day: date
    name: str
    instrument: str
    ticker: str
    tier: str
    currency: str
    clause: str
    coupon_bp: float
    maturity: date
    price: float

    @property
    def years(self) -> float:
        return (self.maturity - self.day).days / 365.25

    @property
    def preference(self) -> tuple[object, ...]:
        """Lowest is best. It ignores the price, so that a series never hops between contracts."""
        usual_clause = "XR14" if self.currency == "USD" else "MM14"
        clause = (self.clause != usual_clause, not self.clause.endswith("14"))
        return round(abs(self.years - 5), 2), clause, self.coupon_bp != 100, -self.coupon_bp, self.instrument


def parse(body: bytes) -> list[Settlement]:
    """Leaves out rows with no price or an odd instrument: one of those must not cost the day."""
    rows = read_json(body)
    if not isinstance(rows, list):
        raise unexpected("it holds no list of records")
    settlements = []
    for row in rows:
        try:
            ((day, instrument, price),) = records([row], "clearingDate", "instrumentName", "eodPrice")
            if (parts := _INSTRUMENT.fullmatch(str(instrument))) and (price := number(price) or 0) > 0:
                ticker, tier, currency, clause, coupon, maturity = parts.groups()
                terms = (ticker, tier, currency, clause, float(coupon), iso_day(maturity))
                settlements.append(
                    Settlement(iso_day(day), str(row.get("name") or ""), parts[0], *terms, price)
                )
        except SourceError:
            continue
    if rows and not settlements:
        raise unexpected("no row has a clearingDate, an instrumentName and an eodPrice")
    return settlements


def _folded(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()


def search(client: Client, text: str) -> list[Match]:
    """ICE drops letters from its names (`Anglo Amern plc`), so a name with no direct match gets near ones."""
    settlements = parse(client.get(_PATH))
    wanted = _folded(text)
    found = [
        each for each in settlements if wanted in _folded(each.name) or wanted in _folded(each.instrument)
    ]
    if not found:
        length = len(text.split())
        openings = {each.name: " ".join(each.name.split()[:length]) for each in settlements}
        closest = nearest(text, openings.values())
        found = [each for each in settlements if openings[each.name] == closest]
    newest = {each.instrument: each for each in sorted(found, key=lambda each: (each.instrument, each.day))}
    return [
        Match(each.ticker, each.name, each.currency, f"{each.instrument}: {each.price} on {each.day}")
        for each in newest.values()
    ]


@dataclass(frozen=True)
class Selection:
    """Which contracts to keep, and under what names.

    `names` maps a ticker, or any longer start of an instrument's name, to an entity. Other contracts are kept
    if their ticker or name, after `aliases`, is one of `entities`; or all of them, with `all_names`.
    """

    names: Mapping[str, str]
    aliases: Mapping[str, str]
    entities: Collection[str]
    all_names: bool = False

    def choose(self, settlements: list[Settlement]) -> Reading:
        named = {key.upper(): entity for key, entity in self.names.items()}
        aliases = {_folded(name): alias for name, alias in self.aliases.items()}
        known = {_folded(entity): entity for entity in self.entities if entity not in named.values()}
        best: dict[tuple[date, str, str, str], Settlement] = {}
        matched = set()
        for each in sorted(settlements, key=lambda each: each.preference):
            parts = each.instrument.upper().split(".")
            starts = (".".join(parts[:length]) for length in range(1, len(parts) + 1))
            keys = [
                key for key in starts if key in named and (each.tier in _TIERS or len(key) > len(each.ticker))
            ]
            matched.update(keys)
            entities = [named[key] for key in keys]
            if not entities and each.tier in _TIERS:
                spellings = [aliases.get(_folded(name), name) for name in (each.ticker, each.name)]
                entities = [known[name] for name in map(_folded, spellings) if name in known][:1]
                if not entities and self.all_names and spellings[0] not in named.values():
                    entities = [aliases.get(_folded(each.name), spellings[0])]
            for entity in entities:
                best.setdefault((each.day, entity, each.currency, _TIERS.get(each.tier, "senior")), each)
        if settlements and not best and not named:
            raise SourceError("it lists none of the notes' entities. Map its tickers to them in `names`")
        rows = [
            (
                *key,
                "5Y" if abs(each.years - 5) < 0.5 else str(each.maturity),
                each.maturity,
                each.price,
                each.coupon_bp,
            )
            for key, each in best.items()
        ]
        absent = [
            _not_listed(key, named[key], settlements) for key in sorted(named.keys() - matched) if settlements
        ]
        return reading("cds", _COLUMNS, rows, absent, source="ice")


def _not_listed(key: str, entity: str, settlements: list[Settlement]) -> Finding:
    others = sorted({each.instrument for each in settlements if each.ticker == key.partition(".")[0]})
    hint = f"It has {', '.join(others)}." if others else "Look the name up with `clnmon sources search`."
    day = max(each.day for each in settlements)
    return Finding(day, entity, "not_listed", f"ICE has no usable price for {key}. {hint}")


@cache
def _is_holiday(day: date) -> bool:
    import holidays

    return day in holidays.country_holidays("US") or day in holidays.financial_holidays("NYSE")


def cds_series(selection: Selection) -> Series:
    def fetch(client: Client, _first: date, _last: date) -> list[Reading]:
        return [selection.choose(parse(client.get(_PATH)))]

    return Series("CDS", fetch, Reach.LATEST, closed_on=_is_holiday)
