"""Looks for CDS quotes that should not be trusted. Each is judged on its own day and the days before it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from monitor.credit.cds.quotes import FIVE_YEARS_DAYS, CdsQuotes, Names
from monitor.dates.days import to_date
from monitor.findings import Finding
from monitor.ragged import distinct, is_first, medians, side_by_side

COMPARED_WEEKDAYS = 15
MATERIAL_SPREAD = 0.005
_SUSPECT_REPEATS, _STALE_REPEATS = 3, 5
_UNIT_RATIO = 40
_SPIKE, _OTHER_TENORS_SPIKE = (1.5, 0.001), (2, MATERIAL_SPREAD)  # as a ratio and as a spread


@dataclass(frozen=True)
class Checked:
    """By quote: what must not be priced on at all, and what is priced on but proves nothing."""

    rejected: np.ndarray
    suspect: np.ndarray
    findings: list[Finding]


def in_bp(spread: float) -> str:
    return f"{1e4 * spread:,.6g} bp"


class _Past:
    """Finds the earlier quotes of the same series, source and tenor, within the days compared."""

    def __init__(self, quotes: CdsQuotes, names: Names) -> None:
        self._slot = quotes.slot
        self._line = (quotes.series * len(names.sources) + quotes.source) * len(names.tenors) + quotes.tenor
        order = np.argsort(self._line, kind="stable")
        self._before = np.full(len(order) + 1, -1)  # the last serves as the quote before none
        self._before[order] = np.where(is_first(self._line[order]), -1, np.roll(order, 1))

    def rows(self, rows: np.ndarray, count: int) -> np.ndarray:
        """The last `count` for each of `rows`, newest first, and -1 where there are no more."""
        earlier = [rows]
        for _ in range(count):
            earlier.append(self._before[earlier[-1]])
        table = np.column_stack(earlier[1:])
        return np.where(self._slot[rows, None] - self._slot[table] <= COMPARED_WEEKDAYS, table, -1)

    def values(self, values: np.ndarray, rows: np.ndarray, count: int) -> np.ndarray:
        """Those of these earlier quotes, and NaN where there are no more."""
        return np.append(values, np.nan)[self.rows(rows, count)]

    def on_lines_with(self, flags: np.ndarray) -> np.ndarray:
        return np.flatnonzero(np.isin(self._line, self._line[flags]))


def check_quotes(quotes: CdsQuotes, names: Names) -> Checked:
    past, every, spread = _Past(quotes, names), np.arange(len(quotes.slot)), quotes.spread
    strips = np.flatnonzero(is_first(quotes.series, quotes.slot, quotes.source))
    distance = np.abs(quotes.maturity - quotes.day - FIVE_YEARS_DAYS)
    is_main = distance == np.repeat(np.minimum.reduceat(distance, strips), np.diff(strips, append=len(every)))
    findings = []

    def reported(flags: np.ndarray) -> Iterator[tuple[int, str]]:
        """One quote of each strip, the nearest to five years, speaks for the others."""
        rows = np.flatnonzero(flags)
        rows = rows[np.argsort(distance[rows], kind="stable")]
        for at in rows[distinct(quotes.series[rows], quotes.slot[rows], quotes.source[rows])[0]].tolist():
            yield at, names.tenors[quotes.tenor[at]]

    # The median is dear, so it is taken only on lines that have made a large move at all.
    (before,) = past.values(spread, every, 1).T
    wild = past.on_lines_with((spread > _SPIKE[0] * before) | (before > _SPIKE[0] * spread))
    usual, base = np.full((2, len(every)), np.nan)
    earlier = past.values(np.where(spread > 0, spread, np.nan), wild, COMPARED_WEEKDAYS)
    usual[wild], base[wild] = medians(earlier), earlier[:, 1]
    rejected = (spread > _UNIT_RATIO * usual) | (_UNIT_RATIO * spread < usual)
    for at, tenor in reported(rejected):
        message = (
            f"The {tenor} spread is {in_bp(spread[at])} after about {1e4 * usual[at]:,.4g} bp, "
            "which looks like a change of unit. It is not used."
        )
        findings.append(quotes.finding(names, at, "cds_unit_jump", message))

    undone = np.zeros(len(every), dtype=bool)
    undone[wild] = _undoes_a_spike(spread[wild], before[wild], base[wild], usual[wild], is_main[wild])
    for at, tenor in reported(undone):
        message = (
            f"The {tenor} spread spiked for one quote, to {in_bp(before[at])} "
            f"between {in_bp(base[at])} and {in_bp(spread[at])}."
        )
        spike = quotes.finding(names, past.rows(np.array([at]), 1)[0, -1], "cds_spike", message)
        findings.append(replace(spike, found_on=to_date(quotes.day[at])))

    main, repeats, ends_a_run = np.flatnonzero(is_main), np.zeros(len(every), int), np.zeros(len(every), bool)
    earlier = past.values(quotes.as_quoted, main, _STALE_REPEATS)
    repeats[main] = 1 + np.cumprod(earlier == quotes.as_quoted[main, None], axis=1).sum(axis=1)
    ends_a_run[main] = (earlier[:, 1:_SUSPECT_REPEATS] == earlier[:, :1]).all(axis=1)
    for at, tenor in reported(repeats == _STALE_REPEATS):
        since = to_date(quotes.day[past.rows(np.array([at]), _STALE_REPEATS - 1)[0, -1]])
        message = f"The {tenor} quote is stale: it has stood at {quotes.as_quoted[at]:,.6g} since {since}."
        findings.append(quotes.finding(names, at, "cds_stale", message))

    for at, tenor in reported(quotes.bid_ask < 0):
        message = f"The {tenor} quote is crossed: its bid is above its ask."
        findings.append(quotes.finding(names, at, "crossed_quote", message))

    if len(names.sources) > 1:
        strays = _strays(quotes, rejected)
        for at, tenor in reported(strays):
            message = (
                f"The {tenor} spread of {in_bp(spread[at])} is not used: another source's differs so much "
                "that one of them must be in the wrong unit."
            )
            findings.append(quotes.finding(names, at, "cds_unit_jump", message))
        rejected |= strays
    return Checked(rejected, (repeats >= _SUSPECT_REPEATS) | ends_a_run | undone, findings)


def _undoes_a_spike(
    spread: np.ndarray, before: np.ndarray, base: np.ndarray, usual: np.ndarray, is_main: np.ndarray
) -> np.ndarray:
    """Whether each spread is back near `base`, from which the quote `before` it had leapt."""
    with np.errstate(divide="ignore", invalid="ignore"):
        away, left = np.abs(np.log(before / base)), np.abs(np.log(spread / base))
    ratio, size = np.where(is_main[:, None], _SPIKE, _OTHER_TENORS_SPIKE).T
    leapt = (away > np.log(ratio)) & (away < np.log(_UNIT_RATIO)) & (np.abs(before - base) > size)
    is_nearer = np.abs(before - usual) >= np.abs(
        spread - usual
    )  # the normal day between two spikes is not one
    return leapt & (left < away / 4) & is_nearer


def _strays(quotes: CdsQuotes, rejected: np.ndarray) -> np.ndarray:
    """Where sources are a unit apart: those far from the majority, or all if there is none."""
    rows = np.flatnonzero(~rejected & (quotes.spread > 0))
    rows = rows[np.lexsort((quotes.maturity[rows], quotes.slot[rows], quotes.series[rows]))]
    first = is_first(quotes.series[rows], quotes.slot[rows], quotes.maturity[rows])
    table, contract = side_by_side(first, quotes.spread[rows], np.nan), np.cumsum(first) - 1
    apart = np.fmax.reduce(table, axis=1) > _UNIT_RATIO * np.fmin.reduce(table, axis=1)
    strays = np.zeros(len(rejected), dtype=bool)
    strays[rows] = apart[contract] & (
        np.abs(np.log(quotes.spread[rows] / medians(table)[contract])) > np.log(_UNIT_RATIO) / 2
    )
    return strays


def tenors_disagree(spreads: np.ndarray, days_left: np.ndarray) -> np.ndarray:
    """By strip: a lone peak or trough, a leap, or a fall in expected loss, beyond any real curve."""
    years = np.maximum(days_left, 90) / 365
    shorter, longer = spreads[:, :-1], spreads[:, 1:]
    material = np.abs(longer - shorter) > MATERIAL_SPREAD
    rises, falls = material & (longer > 3 * shorter), material & (shorter > 3 * longer)
    lone = (rises[:, :-1] & falls[:, 1:]) | (falls[:, :-1] & rises[:, 1:])
    leap = material & (longer > 30 * shorter)
    collapse = falls & (shorter * years[:, :-1] > 1.5 * longer * years[:, 1:])
    return lone.any(axis=1) | (leap | collapse).any(axis=1)
