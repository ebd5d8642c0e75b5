"""A source is a set of series, each fetched, and remembered, on its own."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from enum import Enum, auto
from typing import Any

import pandas as pd

from monitor.feeds.files import Reading
from monitor.feeds.web.client import Access, Client
from monitor.feeds.web.replies import Observations, unexpected
from monitor.findings import Finding

SVENSSON_PARAMETERS = ("beta0", "beta1", "beta2", "beta3", "tau1", "tau2")


class Reach(Enum):
    """What one request can cover."""

    WINDOW = auto()  # any run of days
    DAY = auto()
    WHOLE = auto()  # all that there is, whatever is asked
    LATEST = auto()  # the newest day only, so a missed day is lost


@dataclass(frozen=True)
class Series:
    """`fetch` takes the first and last day wanted, and returns all of that or raises SourceError."""

    name: str
    fetch: Callable[[Client, date, date], list[Reading]]
    reach: Reach = Reach.WINDOW
    definition: str = ""  # when this changes, the history is asked for again
    fills: tuple[str, str] | None = None  # the kind and subject whose days, if held already, are left alone
    daily: bool = True  # a value is due on every business day
    optional: bool = False  # the user did not name it, so the provider need not list it
    rows_a_day: int | None = 1  # a day with this many rows is final; None if one cannot tell
    revisit_days: int = 5  # at this age a day is final anyway
    closed_on: Callable[[date], bool] = lambda day: False
    months_at_once: int | None = None  # a longer window is cut up, so that the finished parts are kept


@dataclass(frozen=True, eq=False)
class CompleteReading(Reading):
    """All that the source has on `days`, of `subject` if one is given. What else it sent before is void."""

    days: tuple[date, ...] = ()
    subject: str | None = None


@dataclass(frozen=True)
class Source:
    name: str
    access: Access
    series: Sequence[Series]
    start: date  # the first day wanted
    drops_earlier: bool = False  # whether to leave out what comes unasked from before `start`
    stale_days: int = 5  # weekdays without a value after which a daily series is reported; 0 for never


@dataclass(frozen=True)
class Instrument:
    """A note (kind `prices`) or a share (kind `equity`) to look up by ISIN. `subject` is the user's name."""

    kind: str
    subject: str
    isin: str
    currency: str | None = None
    quote_per: float = 100
    optional: bool = False

    @property
    def name(self) -> str:
        return f"{'note' if self.kind == 'prices' else 'share'} {self.subject}"

    def reading(self, source: str, closes: Iterable[tuple[date, float | None, float | None]]) -> Reading:
        """From each day's price and volume. Exchanges write a price of zero where there is none."""
        priced = {day: (price, volume) for day, price, volume in closes if price}
        if self.kind == "equity":
            rows = [(day, price) for day, (price, _) in priced.items()]
            return reading("equity", ("close",), rows, entity=self.subject)
        quotes = [(day, *values) for day, values in priced.items()]
        return reading("prices", ("price", "volume"), quotes, note_id=self.subject, source=source)


@dataclass(frozen=True)
class Match:
    """One result of a search. `key` is what the settings take."""

    key: str
    name: str
    currency: str
    details: str


def reading(
    kind: str,
    names: Sequence[str],
    rows: Iterable[Sequence[Any]],
    findings: Sequence[Finding] = (),
    **constants: str,
) -> Reading:
    """Each row holds a date, then the columns `names`."""
    frame = pd.DataFrame(list(rows), columns=["date", *names]).assign(**constants)
    return Reading(kind, frame.astype({"date": "datetime64[s]"}), tuple(findings))


def fixing_series(index: str, fetch: Callable[[Client, date, date], Observations], definition: str) -> Series:
    def fetch_fixings(client: Client, first: date, last: date) -> list[Reading]:
        return [reading("fixings", ("rate_pct",), fetch(client, first, last).items(), index=index)]

    return Series(index, fetch_fixings, definition=definition, fills=("fixings", index))


def yield_reading(curve: str, yields: Mapping[str, Observations]) -> Reading:
    """From government yields by tenor."""
    rows = [(day, tenor, rate) for tenor, rates in yields.items() for day, rate in rates.items()]
    return reading("curves", ("tenor", "rate_pct"), rows, curve=curve, type="par")


def svensson_reading(curve: str, parameters: Mapping[str, Observations], compounding: str) -> Reading:
    """Only days with all six parameters make a curve."""
    absent = [name for name in SVENSSON_PARAMETERS if not parameters.get(name)]
    if 0 < len(absent) < len(SVENSSON_PARAMETERS):
        raise unexpected(f"it lacks {', '.join(absent)}")
    days = set.intersection(*(set(parameters.get(name, ())) for name in SVENSSON_PARAMETERS))
    rows = [(day, name, parameters[name][day]) for day in sorted(days) for name in SVENSSON_PARAMETERS]
    return reading("svensson", ("parameter", "value"), rows, curve=curve, compounding=compounding)
