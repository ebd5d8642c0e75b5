"""Reads stored rate quotes into arrays, and sets aside those that cannot be used."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from monitor.dates.days import add_tenor, to_date, to_days
from monitor.dates.tenors import Tenor, parse_tenor
from monitor.errors import InputError
from monitor.findings import Finding
from monitor.ragged import distinct, is_first, starts_of
from monitor.rates.conventions import QUOTE_TYPES, RateConventions, conventions_of
from monitor.rates.instruments import instruments

LOWEST_PCT, HIGHEST_PCT = -10, 200
_ZERO = QUOTE_TYPES.index("zero")
_NEAR_DAYS = 14
_CONFLICT_PCT = 0.5


@dataclass(frozen=True)
class RateQuotes:
    """One element for each quote. `name` numbers the curve, and `kind` is a place in QUOTE_TYPES.

    `ahead` is the days to its last payment. It has `flow_counts` payments, from `first_flow` on in the
    `Flows`; a zero rate has none.
    """

    name: np.ndarray
    day: np.ndarray
    tenor: np.ndarray
    kind: np.ndarray
    rate_pct: np.ndarray
    ahead: np.ndarray
    first_flow: np.ndarray
    flow_counts: np.ndarray

    def __getitem__(self, which: np.ndarray) -> "RateQuotes":
        return RateQuotes(*(getattr(self, field.name)[which] for field in fields(self)))

    def describe(self, index: int) -> str:
        return f"{self.tenor[index]} {QUOTE_TYPES[self.kind[index]]} rate of {self.rate_pct[index]:g}%"

    def findings(
        self, names: np.ndarray, which: np.ndarray, kind: str, message: Callable[[int], str]
    ) -> list[Finding]:
        return [
            Finding(to_date(self.day[index]), names[self.name[index]], kind, message(index))
            for index in np.flatnonzero(which).tolist()
        ]


@dataclass(frozen=True)
class Flows:
    """Payments of instruments that are worth nothing in all, in days from their trade."""

    ahead: np.ndarray
    amounts: np.ndarray


def read_quotes(
    table: pd.DataFrame, names: np.ndarray, currencies: Mapping[str, str]
) -> tuple[RateQuotes, Flows, list[Finding]]:
    """The usable quotes in order of curve, day and length. `names` holds every curve's name, sorted."""
    tenor_code, labels = pd.factorize(table["tenor"], use_na_sentinel=False)
    type_code, types = pd.factorize(table["type"], use_na_sentinel=False)
    kinds = np.array([_kind(str(text)) for text in types], dtype=int)
    tenors = [_tenor(str(label)) for label in labels]
    unset = np.zeros(len(table), dtype=np.int64)
    quotes = RateQuotes(
        pd.Index(names).get_indexer(table["curve"]),
        to_days(table["date"]),
        np.array([str(tenor or label) for tenor, label in zip(tenors, labels, strict=True)], dtype=object)[
            tenor_code
        ],
        kinds[type_code],
        table["rate_pct"].to_numpy(dtype=float, na_value=np.nan),
        *(unset,) * 3,
    )
    no_tenor = np.array([tenor is None for tenor in tenors], dtype=bool)[tenor_code]
    possible = (quotes.rate_pct >= LOWEST_PCT) & (quotes.rate_pct <= HIGHEST_PCT)
    usable = ~no_tenor & (quotes.kind >= 0) & possible

    def fault(index: int) -> str:
        tenor = quotes.tenor[index]
        if no_tenor[index]:
            return f"'{tenor}' is not a tenor such as 6M or 5Y. The quote is left out."
        if quotes.kind[index] < 0:
            given = types[type_code[index]]
            has = "no type" if pd.isna(given) or not given else f"the type '{given}'"
            return f"The {tenor} quote has {has} and is left out. Use one of: {', '.join(QUOTE_TYPES)}."
        if np.isnan(quotes.rate_pct[index]):
            return f"The {tenor} quote has no rate and is left out."
        return (
            f"The {quotes.describe(index)} is outside {LOWEST_PCT}% to {HIGHEST_PCT}% and is left out. "
            "Is it in percent?"
        )

    findings = quotes.findings(names, ~usable, "bad_rate_quote", fault)
    quotes, flows = _with_flows(quotes[usable], [conventions_of(name, currencies) for name in names])
    quotes = _one_for_each_node(_without_duplicates(quotes, names, findings), names, findings)
    return quotes, flows, findings


def _kind(text: str) -> int:
    folded = text.strip().casefold()
    return QUOTE_TYPES.index(folded) if folded in QUOTE_TYPES else -1


def _tenor(label: str) -> Tenor | None:
    try:
        return tenor if (tenor := parse_tenor(label)).years else None
    except InputError:
        return None


def _with_flows(quotes: RateQuotes, markets: list[RateConventions]) -> tuple[RateQuotes, Flows]:
    ahead, first_flow, flow_counts = np.zeros((3, len(quotes.day)), dtype=np.int64)
    flow_days, amounts, total = [np.zeros(0, dtype=np.int64)], [np.zeros(0)], 0
    market = np.array([markets.index(each) for each in markets], dtype=int)[quotes.name]
    samples, group = distinct(market, quotes.kind, pd.factorize(quotes.tenor)[0])
    order, starts = np.argsort(group, kind="stable"), starts_of(np.bincount(group))
    for number, sample in enumerate(samples):
        rows, tenor = order[starts[number] : starts[number + 1]], parse_tenor(quotes.tenor[sample])
        days = quotes.day[rows]
        if quotes.kind[sample] == _ZERO:
            ahead[rows] = add_tenor(days, tenor) - days
            continue
        traded = instruments(days, QUOTE_TYPES[quotes.kind[sample]], tenor, markets[market[sample]])
        paid = traded.accruals * (quotes.rate_pct[rows, None] / 100)
        paid[:, 0] -= 1
        paid[:, -1] += 1
        ahead[rows], flow_counts[rows] = traded.ahead[:, -1], paid.shape[1]
        first_flow[rows] = total + paid.shape[1] * np.arange(len(rows))
        flow_days.append(traded.ahead.ravel())
        amounts.append(paid.ravel())
        total += paid.size
    return (
        replace(quotes, ahead=ahead, first_flow=first_flow, flow_counts=flow_counts),
        Flows(np.concatenate(flow_days), np.concatenate(amounts)),
    )


def _without_duplicates(quotes: RateQuotes, names: np.ndarray, findings: list[Finding]) -> RateQuotes:
    """Sorted. One instrument at two rates is refused, since nothing says which is right."""
    tenor = pd.factorize(quotes.tenor, sort=True)[0]
    order = np.lexsort((tenor, quotes.kind, quotes.ahead, quotes.day, quotes.name))
    quotes = quotes[order]
    first = is_first(quotes.name, quotes.day, quotes.kind, tenor[order])
    instrument = np.cumsum(first) - 1
    disputed = np.bincount(instrument, quotes.rate_pct != quotes.rate_pct[first][instrument])[instrument] > 0
    findings += quotes.findings(
        names,
        first & disputed,
        "duplicate_tenor",
        lambda index: f"{quotes.tenor[index]} is quoted more than once at different rates and is left out.",
    )
    return quotes[first & ~disputed]


def _one_for_each_node(quotes: RateQuotes, names: np.ndarray, findings: list[Finding]) -> RateQuotes:
    """Of two quotes that end almost together, keep one: a small gap in rate would be a wild forward rate."""
    while True:
        opening = is_first(quotes.name, quotes.day)
        gap, kind = np.diff(quotes.ahead), quotes.kind
        # The last two nodes set the forward rate for ever after.
        fragile = (kind[1:] != kind[:-1]) | (np.roll(opening, -1)[1:] & (kind[1:] != _ZERO))
        near = gap <= np.minimum(_NEAR_DAYS, quotes.ahead[1:] // 10)
        left = np.flatnonzero(~opening[1:] & ((gap == 0) | (near & fragile)))
        left = left[np.diff(left, prepend=-2) > 1]
        if not len(left):
            return quotes
        left_wins = kind[left] <= kind[left + 1]
        winner = np.arange(len(kind))
        winner[left + left_wins] = left + ~left_wins
        findings += _conflicts(quotes, winner, names)
        quotes = quotes[winner == np.arange(len(kind))]


def _conflicts(quotes: RateQuotes, winner: np.ndarray, names: np.ndarray) -> list[Finding]:
    return quotes.findings(
        names,
        np.abs(quotes.rate_pct - quotes.rate_pct[winner]) > _CONFLICT_PCT,
        "conflicting_rates",
        lambda index: (
            f"The {quotes.describe(index)} is left out: it ends at about the same time as the "
            f"{quotes.describe(winner[index])}."
        ),
    )
