"""One strip of par spreads for each series and weekday: the mean of the sources, with gaps in it filled."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from monitor.credit.cds.checks import MATERIAL_SPREAD, check_quotes, in_bp, tenors_disagree
from monitor.credit.cds.quotes import FIVE_YEARS_DAYS, CdsQuotes, Names, Series
from monitor.dates.days import to_date
from monitor.findings import Finding
from monitor.marks import Mark
from monitor.ragged import is_first, ranges, side_by_side
from monitor.rates.curves import SPAN

_SOURCES_RATIO = 2
_NEARBY_DAYS = 200  # a fresh quote this near to a missing one takes its place, as after a roll
_HASH_FACTOR = np.uint64(0x9E3779B97F4A7C15)
_BY_SNAPSHOT = ("slots", "quote_days", "recoveries", "makeup", "marks")
_PADDINGS = {"maturities": 0, "labels": "", **dict.fromkeys(("spreads", "lows", "highs", "bid_ask"), np.nan)}


@dataclass(frozen=True)
class Snapshots:
    """Sorted by series and day. Quotes lie along the second axis as in `Strips`; rates are decimals."""

    series: list[Series]
    series_of: np.ndarray
    slots: np.ndarray
    quote_days: np.ndarray
    recoveries: np.ndarray
    makeup: np.ndarray  # equal between two snapshots that have the same contracts from the same sources
    marks: np.ndarray
    maturities: np.ndarray
    labels: np.ndarray
    spreads: np.ndarray  # the mean of the sources
    lows: np.ndarray
    highs: np.ndarray
    bid_ask: np.ndarray
    findings: list[Finding]

    @classmethod
    def joined(cls, parts: Sequence["Snapshots"]) -> "Snapshots":
        """The series of `parts`, one after another."""
        if len(parts) == 1:
            return parts[0]
        firsts = np.cumsum([0, *(len(part.series) for part in parts)])
        width = max(part.maturities.shape[1] for part in parts)

        def stacked(name: str, padding: object) -> np.ndarray:
            tables = [getattr(part, name) for part in parts]
            margins = [np.full((len(each), width - each.shape[1]), padding, each.dtype) for each in tables]
            return np.block([list(pair) for pair in zip(tables, margins, strict=True)])

        return cls(
            series=[each for part in parts for each in part.series],
            series_of=np.concatenate(
                [part.series_of + first for part, first in zip(parts, firsts, strict=False)]
            ),
            findings=[each for part in parts for each in part.findings],
            **{name: np.concatenate([getattr(part, name) for part in parts]) for name in _BY_SNAPSHOT},
            **{name: stacked(name, padding) for name, padding in _PADDINGS.items()},
        )

    def finding(self, at: int | np.integer, kind: str, message: str) -> Finding:
        return self.series[self.series_of[at]].finding(self.quote_days[at], kind, message)


def take_snapshots(quotes: CdsQuotes, names: Names, carry_days: int) -> Snapshots:
    checked = check_quotes(quotes, names)
    suspect = checked.suspect
    if len(names.sources) > 1 or checked.rejected.any():
        rows = np.flatnonzero(~checked.rejected)
        rows = rows[np.lexsort((quotes.maturity[rows], quotes.slot[rows], quotes.series[rows]))]
        quotes, suspect = quotes[rows], suspect[rows]

    # By contract, over its sources:
    starts = np.flatnonzero(is_first(quotes.series, quotes.slot, quotes.maturity))
    one_source_each = len(starts) == len(suspect)

    def over_sources(combine: np.ufunc, values: np.ndarray) -> np.ndarray:
        return values if one_source_each else combine.reduceat(values, starts)

    contracts, sources = quotes if one_source_each else quotes[starts], np.diff(starts, append=len(suspect))
    low, high = over_sources(np.minimum, quotes.spread), over_sources(np.maximum, quotes.spread)
    mean = np.where(low == high, low, over_sources(np.add, quotes.spread) / sources)
    hashed = (quotes.maturity * len(names.sources) + quotes.source).astype(np.uint64) * _HASH_FACTOR
    makeup = over_sources(np.add, hashed ^ (hashed >> np.uint64(29)))

    # By snapshot, over its fresh quotes:
    begins = np.flatnonzero(is_first(quotes.series, quotes.slot))
    counts, lowest = np.diff(begins, append=len(suspect)), np.minimum.reduceat(quotes.recovery, begins)
    recoveries = lowest + np.add.reduceat(quotes.recovery - np.repeat(lowest, counts), begins) / counts

    used, snapshot = _with_gaps_filled(contracts, len(names.tenors), carry_days)
    first = is_first(snapshot)
    cells = side_by_side(first, used, -1)

    def strips(by_contract: np.ndarray, padding: float = np.nan) -> np.ndarray:
        return np.append(by_contract, padding).take(cells)

    snapshots = Snapshots(
        names.series,
        quotes.series[begins],
        quotes.slot[begins],
        np.maximum.reduceat(quotes.day, begins),
        recoveries,
        np.add.reduceat(makeup[used], np.flatnonzero(first)),
        np.where(strips(over_sources(np.logical_and, suspect), False).any(axis=1), Mark.CDS_SUSPECT.value, 0),
        strips(contracts.maturity, 0),
        np.append(names.tenors, "").take(strips(contracts.tenor, -1)),
        strips(mean),
        strips(low),
        strips(high),
        strips(over_sources(np.fmin, quotes.bid_ask)),
        checked.findings,
    )
    snapshots.findings.extend(_mark_strips(snapshots, strips(contracts.slot, -1), strips(contracts.day, 0)))
    return snapshots


def _with_gaps_filled(contracts: CdsQuotes, tenors: int, carry_days: int) -> tuple[np.ndarray, np.ndarray]:
    """The contracts that each snapshot holds, and its number: its own, and recent tenors that it lacks.

    A day with only its 1Y quote would otherwise price a five-year note on that alone.
    """
    first = is_first(contracts.series, contracts.slot)
    own, snapshot = np.arange(len(first)), np.cumsum(first) - 1
    moments = contracts.series * SPAN + contracts.slot
    line = contracts.series * tenors + contracts.tenor
    order = np.argsort(line, kind="stable")
    # A quote is carried until its tenor is quoted again, which is most often the next day.
    until, again = moments + carry_days + 1, np.flatnonzero(~is_first(line[order]))
    earlier, later = order[again - 1], order[again]
    until[earlier] = np.minimum(until[earlier], moments[later])
    lasting = np.flatnonzero(until > moments + 1)
    counts = np.searchsorted(moments[first], until[lasting]) - snapshot[lasting] - 1
    carried, into = np.repeat(lasting, counts), ranges(snapshot[lasting] + 1, counts)
    if not len(carried):
        return own, snapshot
    fresh, wanted = (
        snapshot * (4 * SPAN) + contracts.maturity,
        into * (4 * SPAN) + contracts.maturity[carried],
    )
    lacking = np.searchsorted(fresh, wanted - _NEARBY_DAYS) == np.searchsorted(fresh, wanted + _NEARBY_DAYS)
    used, keys = np.concatenate([own, carried[lacking]]), np.concatenate([fresh, wanted[lacking]])
    order = np.lexsort((-contracts.slot[used], keys))
    order = order[is_first(keys[order])]
    return used[order], keys[order] // (4 * SPAN)


def _mark_strips(snapshots: Snapshots, slots: np.ndarray, days: np.ndarray) -> Iterator[Finding]:
    """Adds to the marks what shows across tenors and sources. `slots` and `days` go by quote."""
    days_left, labels, marks = (
        snapshots.maturities - snapshots.quote_days[:, None],
        snapshots.labels,
        snapshots.marks,
    )
    main = np.arange(len(marks)), np.argmin(np.abs(days_left - FIVE_YEARS_DAYS), axis=1)
    carried = (slots >= 0) & (slots < snapshots.slots[:, None])
    marks |= np.where(carried[main], Mark.CDS_CARRIED.value, Mark.TENOR_CARRIED * carried.any(axis=1))
    for at in np.flatnonzero(carried[main]):
        tenor, day = labels[at, main[1][at]], to_date(days[at, main[1][at]])
        yield snapshots.finding(
            at, "cds_carried", f"There is no usable {tenor} quote, so that of {day} is used."
        )

    disagreeing = tenors_disagree(snapshots.spreads, days_left)
    for at in np.flatnonzero(disagreeing):
        quotes = zip(labels[at], snapshots.spreads[at], strict=True)
        listed = ", ".join(f"{tenor} {in_bp(spread)}" for tenor, spread in quotes if tenor)
        yield snapshots.finding(at, "cds_tenors_disagree", f"These tenors cannot be one credit: {listed}.")

    low, high = snapshots.lows[main], snapshots.highs[main]
    apart = (high > _SOURCES_RATIO * low) & (high - low > MATERIAL_SPREAD)
    for at in np.flatnonzero(apart):
        tenor = labels[at, main[1][at]]
        message = f"The sources put the {tenor} spread between {in_bp(low[at])} and {in_bp(high[at])}."
        yield snapshots.finding(at, "cds_sources_disagree", message)
    marks |= Mark.CDS_SUSPECT * (disagreeing | apart)
