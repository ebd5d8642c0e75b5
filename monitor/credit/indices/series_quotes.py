"""The quotes that serve one series of an index: its own, and on other days another series' moves."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from monitor.credit.indices.families import IndexSeries, index_named
from monitor.credit.spread_bounds import annuity
from monitor.credit.term_shapes import TermShape
from monitor.dates.cds import standard_maturity
from monitor.dates.days import to_datetimes, to_day, to_days
from monitor.dates.tenors import parse_tenor
from monitor.marks import Mark

OTHER_SERIES_SOURCE = "other series"
_LAST_DAYS = 7  # a contract this near to its end says nothing more
_LINK_DAYS = 14  # for how long the ratio between two series is trusted without seeing both
_ROUGH_RATE = 0.03  # turns prices into spreads and back again, so its error all but cancels
# In logs: how far a series may have strayed from its stand-in at once, and in a year.
_LEAST_ERROR, _YEARLY_ERROR = 0.03, 0.15


def index_rows(cds: pd.DataFrame) -> np.ndarray:
    """Which rows quote an index."""
    return cds["entity"].isin([name for name in cds["entity"].unique() if index_named(name)]).to_numpy()


def with_series_terms(cds: pd.DataFrame) -> pd.DataFrame:
    """Index quotes get the maturity, coupon and recovery of their series where they state none."""
    if not (rows := index_rows(cds)).any():
        return cds
    terms = _series_terms(cds[rows])
    unquoted = cds["spread_bp"].isna() & (cds["price"].notna() | cds["upfront_pct"].notna())
    return cds.assign(
        maturity=cds["maturity"].fillna(terms["maturity"]),
        coupon_bp=cds["coupon_bp"].fillna(terms["coupon_bp"].reindex(cds.index).where(unquoted)),
        recovery_pct=cds["recovery_pct"].fillna(terms["recovery_pct"]),
    )


def _series_terms(quotes: pd.DataFrame) -> pd.DataFrame:
    stated = [None if pd.isna(each) else each for each in quotes["maturity"].dt.date]
    rows = map(_terms_of, quotes["entity"], quotes["date"].dt.date, quotes["tenor"], stated)
    table = pd.DataFrame(rows, quotes.index, ["number", "maturity", "coupon_bp", "recovery_pct"])
    return table.astype({"maturity": "datetime64[s]", "coupon_bp": float})


def _terms_of(entity: str, day: date, tenor: str, stated: date | None) -> tuple[object, ...]:
    index = index_named(entity)
    assert index is not None
    series, months = index.series_on(day), _months(tenor)
    if index.number is None and stated:  # as in trade reports, the maturity tells the series
        older = index.family.maturing(stated, months // 12)
        series = older if older and older.number < series.number else series
    # Outside the series' life a tenor can only count from the day.
    maturity = series.maturity(months)
    known = series.start - timedelta(days=_LINK_DAYS) <= day <= maturity
    return series.number, maturity if known else None, series.coupon_bp, index.family.recovery_pct


def _months(tenor: str) -> int:
    """A quote that has only a maturity bears it as its tenor, and is taken for a five-year contract."""
    return 60 if "-" in tenor else parse_tenor(tenor).months


class _Level(NamedTuple):
    """A series' log spread on a day, and the rows that it rests on."""

    day: int
    log_spread: float
    rows: np.ndarray


@dataclass(frozen=True)
class SeriesQuotes:
    """`rows` has the columns of `cds`. `marks` and `errors` go by the days that another series serves."""

    rows: pd.DataFrame
    marks: dict[int, int]
    errors: dict[int, float]


class FamilyQuotes:
    """All the quotes of one family so far, with their series' terms."""

    def __init__(self, quotes: pd.DataFrame) -> None:
        quotes = quotes.sort_values(
            ["date", "entity", "source", "currency", "tier", "tenor"], ignore_index=True
        )
        day = to_days(quotes["date"])
        months = list(map(_months, quotes["tenor"]))
        maturity = np.where(
            quotes["maturity"].notna(),
            to_days(quotes["maturity"]),
            standard_maturity(day, np.array(months, int)),
        )
        spread = _rough_spreads(quotes, (maturity - day) / 365)
        usable = (maturity > day + _LAST_DAYS) & (spread > 0)
        self._quotes = quotes[usable].reset_index(drop=True)
        self._day, self._maturity, self._log = day[usable], maturity[usable], np.log(spread[usable])
        self._number = _series_terms(self._quotes)["number"].to_numpy()

    def serving(self, series: IndexSeries, or_later: bool, first_day: int) -> SeriesQuotes:
        """From `first_day` on. With `or_later`, the first series to be quoted is taken for the note's own.

        A day without its own quote takes the last one, moved as the newest other series has moved since.
        A roll that no two quotes straddle counts as no move.
        """
        own, seen = series.number, to_day(series.start)
        links: dict[
            tuple[int, int], tuple[int, float]
        ] = {}  # by contract: a day, and the log ratio to it then
        last: _Level | None = None
        made: list[tuple[_Level, Mark, float]] = []
        for day, levels in self._by_day(series):
            if or_later and last is None:
                own = min((number for number in levels if number >= own), default=own)
            contracts = {(number, self._maturity[each.rows[0]]): each for number, each in levels.items()}
            linked = [each for each in contracts if each in links and day - links[each][0] <= _LINK_DAYS]
            if own in levels:
                last, seen = levels[own], day
            elif linked and last:
                last = _Level(day, contracts[max(linked)].log_spread + links[max(linked)][1], last.rows)
            elif last and day - last.day <= _LINK_DAYS:
                last = last._replace(day=day)
            else:
                nearest = levels[min(levels, key=lambda number: abs(number - own))]
                last = self._by_shape(nearest, IndexSeries(series.family, own))
            links |= {
                contract: (day, last.log_spread - each.log_spread) for contract, each in contracts.items()
            }
            if own not in levels and day >= first_day:
                error = np.hypot(_LEAST_ERROR, _YEARLY_ERROR * np.sqrt(abs(day - seen) / 365))
                made.append((last, Mark.OTHER_SERIES | Mark(Mark.CDS_CHANGED * (not linked)), float(error)))
        own_rows = self._quotes[(self._number == own) & (self._day >= first_day)]
        end = to_day(IndexSeries(series.family, own).maturity())
        return SeriesQuotes(
            pd.concat([own_rows, *([self._rows_of([each[0] for each in made], own, end)] if made else [])]),
            {level.day: int(marks) for level, marks, _ in made},
            {level.day: error for level, _, error in made},
        )

    def _by_day(self, series: IndexSeries) -> Iterator[tuple[int, dict[int, _Level]]]:
        """From the series' start: each quoted series' level, which is that of its contract nearest the 5Y."""
        rows = np.flatnonzero((self._day >= to_day(series.start)) | (self._number == series.number))
        numbers, days = self._number.tolist(), self._day.tolist()
        ends = {number: to_day(IndexSeries(series.family, number).maturity()) for number in set(numbers)}
        for day, today in groupby(rows.tolist(), days.__getitem__):
            levels = {}
            for number, alike in groupby(sorted(today, key=numbers.__getitem__), numbers.__getitem__):
                own = np.array(list(alike))
                own = own[np.argsort(np.abs(self._maturity[own] - ends[number]), kind="stable")]
                main = own[self._maturity[own] == self._maturity[own[0]]]
                levels[number] = _Level(day, float(self._log[main].mean()), own)
            yield day, levels

    def _by_shape(self, other: _Level, series: IndexSeries) -> _Level:
        """With no quote of the series to go by, the other's spread moves down the usual curve."""
        years = (np.array([self._maturity[other.rows[0]], to_day(series.maturity())]) - other.day) / 365
        shape = TermShape(1e4 * np.exp(other.log_spread), years[0], years[1])
        return _Level(other.day, other.log_spread + float(shape.usual()), other.rows[:1])

    def _rows_of(self, levels: list[_Level], own: int, end: int) -> pd.DataFrame:
        """Each level as quotes like the rows that it rests on, in their form and at their ratios."""
        parts = []
        for level in levels:
            rows = level.rows[np.sort(np.unique(self._maturity[level.rows], return_index=True)[1])]
            logs = level.log_spread + self._log[rows] - self._log[rows[0]]
            maturities = np.where(self._number[rows] == own, self._maturity[rows], end)
            if not (running := maturities > level.day + _LAST_DAYS).any():  # the note outlives the contract
                running[0], maturities[0] = True, standard_maturity(level.day, 6)
            parts.append(np.column_stack([rows, np.full(len(rows), level.day), maturities, logs])[running])
        table = np.concatenate(parts)
        (rows, day, maturity), spread = table[:, :3].astype(int).T, np.exp(table[:, 3])
        like = self._quotes.iloc[rows]
        by_upfront = (
            like["spread_bp"].isna() & (like["price"].notna() | like["upfront_pct"].notna())
        ).to_numpy()
        upfront = (spread - like["coupon_bp"].to_numpy() / 1e4) * _annuities(
            like, spread, (maturity - day) / 365
        )
        return like.assign(
            date=to_datetimes(day),
            maturity=to_datetimes(maturity),
            source=OTHER_SERIES_SOURCE,
            spread_bp=np.where(like["spread_bp"].notna(), 1e4 * spread, np.nan),
            quoted_spread_bp=np.where(like["spread_bp"].isna() & ~by_upfront, 1e4 * spread, np.nan),
            upfront_pct=np.where(by_upfront, 100 * upfront, np.nan),
            **dict.fromkeys(("price", "bid_bp", "ask_bp"), np.nan),
        )


def _annuities(quotes: pd.DataFrame, spreads: np.ndarray, years: np.ndarray) -> np.ndarray:
    loss = np.maximum(1 - quotes["recovery_pct"].to_numpy() / 100, 0.01)
    return annuity(_ROUGH_RATE + spreads / loss, np.maximum(years, 1 / 365))


def _rough_spreads(quotes: pd.DataFrame, years: np.ndarray) -> np.ndarray:
    upfront = quotes["upfront_pct"].fillna(100 - quotes["price"]).to_numpy() / 100
    spread = coupon = quotes["coupon_bp"].to_numpy() / 1e4
    for _ in range(30):
        spread = np.clip(coupon + upfront / _annuities(quotes, spread, years), 0, 5)
    given = quotes["spread_bp"].to_numpy() / 1e4
    return np.where(
        np.isnan(given), np.where(np.isnan(spread), quotes["quoted_spread_bp"] / 1e4, spread), given
    )
