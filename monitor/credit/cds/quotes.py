"""CDS quotes of every form as arrays of par spreads, one element a quote."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
import pandas as pd

from monitor.credit.cds.conversion import flat_hazard_legs, par_spreads
from monitor.credit.hazard.isda import fit_isda
from monitor.credit.hazard.strips import Strips
from monitor.credit.legs import Contracts
from monitor.dates.cds import standard_maturity
from monitor.dates.days import to_date, to_days, weekday_number
from monitor.dates.tenors import parse_tenor
from monitor.findings import Finding
from monitor.ragged import is_first, side_by_side
from monitor.rates.curves import Curves

USUAL_RECOVERY_PCT = 40.0
FIVE_YEARS_DAYS = 1826


class Series(NamedTuple):
    """Tier and currency are '' where the quotes do not say."""

    entity: str
    tier: str
    currency: str

    def finding(self, day: int | np.integer, kind: str, message: str, source: str = "") -> Finding:
        which = " ".join(filter(None, (source, self.tier, self.currency)))
        suffix = f" These are the {which} quotes." if which else ""
        return Finding(to_date(day), self.entity, kind, message + suffix)


@dataclass(frozen=True)
class Names:
    """What the codes in `Quotes` stand for."""

    series: list[Series]
    sources: np.ndarray
    tenors: np.ndarray


@dataclass(frozen=True)
class CdsQuotes:
    """Sorted by series, weekday, source and maturity. Rates are decimals."""

    series: np.ndarray
    slot: np.ndarray  # the weekday, counted from the first of the days asked for
    source: np.ndarray
    tenor: np.ndarray
    day: np.ndarray
    maturity: np.ndarray
    spread: np.ndarray
    as_quoted: np.ndarray  # the spread, upfront or price that the source gave
    recovery: np.ndarray
    bid_ask: np.ndarray

    def __getitem__(self, which: np.ndarray) -> "CdsQuotes":
        return CdsQuotes(*(getattr(self, field.name)[which] for field in fields(self)))

    def finding(self, names: Names, at: int | np.integer, kind: str, message: str) -> Finding:
        return names.series[self.series[at]].finding(
            self.day[at], kind, message, names.sources[self.source[at]]
        )


def read_quotes(
    table: pd.DataFrame, days: np.ndarray, discount: Curves, discount_rows: Callable[[Series], np.ndarray]
) -> tuple[CdsQuotes, Names, list[Finding]]:
    """`table` has the native columns. `discount_rows` gives by day the curve that converts upfronts."""
    codes, values = zip(*(_coded(table[name]) for name in (*Series._fields, "source", "tenor")), strict=True)
    shape = [max(len(each), 1) for each in values]
    series, present = pd.factorize(np.ravel_multi_index(codes[:3], shape[:3]), sort=True)
    parts = zip(values[:3], np.unravel_index(present, shape[:3]), strict=True)
    names = Names(list(map(Series, *(each[at] for each, at in parts))), values[3], values[4])

    day = to_days(table["date"])
    slot, maturity = (
        weekday_number(day) - weekday_number(days[0]),
        _maturities(table, day, codes[4], names.tenors),
    )
    strip = (series * len(days) + slot) * shape[3] + codes[3]
    rows = np.flatnonzero((slot >= 0) & (slot < len(days)) & (maturity > day + 1))
    contract = strip * (np.ptp(maturity) + 1 if len(rows) else 1) + maturity
    rows = rows[np.argsort(contract[rows], kind="stable")]
    if not is_first(contract[rows]).all():
        # A quote dated on a weekend counts for Monday, unless a later one does.
        rows = rows[np.lexsort((codes[4][rows], -day[rows], contract[rows]))]
        rows = rows[is_first(contract[rows])]

    def numbers(name: str) -> np.ndarray:
        return table[name].to_numpy()

    quotes = CdsQuotes(
        series,
        slot,
        codes[3],
        codes[4],
        day,
        maturity,
        numbers("spread_bp") / 1e4,
        first_given(*map(numbers, ("spread_bp", "upfront_pct", "price", "quoted_spread_bp"))),
        first_given(numbers("recovery_pct"), USUAL_RECOVERY_PCT) / 100,
        (numbers("ask_bp") - numbers("bid_bp")) / 1e4,
    )[rows]

    others = np.flatnonzero(np.isin(strip[rows], strip[rows[np.isnan(quotes.spread)]]))
    if not len(others):
        return quotes, names, []
    by_series, curve = (
        {at: discount_rows(names.series[at]) for at in np.unique(quotes.series[others])},
        np.zeros(len(rows), int),
    )
    curve[others] = [by_series[s][d] for s, d in zip(quotes.series[others], quotes.slot[others], strict=True)]
    others = others[curve[others] >= 0]
    quotes.spread[others] = _as_par(table.iloc[rows[others]], quotes[others], curve[others], discount)
    findings = []
    for at in np.flatnonzero(np.isnan(quotes.spread)):
        why = "no default risk, from none to certain, would justify it. Check its sign, coupon and recovery"
        why = why if curve[at] >= 0 else "there is no discount curve to convert it on"
        message = f"The {names.tenors[quotes.tenor[at]]} quote is left out: {why}."
        findings.append(quotes.finding(names, at, "cds_unusable", message))
    return quotes[~np.isnan(quotes.spread)], names, findings


def _coded(texts: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """Each text's place among the distinct ones, and those in order. Most feeds leave some columns blank."""
    if len(texts) and texts.iloc[0] == "" and (texts == "").all():
        return np.zeros(len(texts), int), np.array([""], object)
    codes, distinct = pd.factorize(texts, sort=True)
    return codes, np.asarray(distinct, dtype=object)


def first_given(values: np.ndarray, *otherwise: np.ndarray | float) -> np.ndarray:
    """Element by element, the first that is not NaN."""
    for each in otherwise:
        if (lacking := np.isnan(values)).any():
            values = np.where(lacking, each, values)
    return values


def _maturities(table: pd.DataFrame, day: np.ndarray, tenor: np.ndarray, labels: np.ndarray) -> np.ndarray:
    # The label of a quote that has only a maturity is that date.
    months = [0 if "-" in label else int(np.ceil(12 * parse_tenor(label).years - 0.05)) for label in labels]
    at, days = pd.factorize(day)
    standard = standard_maturity(days[:, None], np.array(months, dtype=int))[at, tenor]
    stated = table["maturity"].notna().to_numpy()
    standard[stated] = to_days(table["maturity"].to_numpy()[stated])
    return standard


def _as_par(table: pd.DataFrame, quotes: CdsQuotes, curve: np.ndarray, discount: Curves) -> np.ndarray:
    """The par spreads that give the same ISDA curve as these strips of quotes; NaN for an impossible one."""
    is_par, quoted = ~np.isnan(quotes.spread), table["quoted_spread_bp"].to_numpy() / 1e4
    coupon = table["spread_bp"].fillna(table["coupon_bp"]).fillna(table["quoted_spread_bp"]).to_numpy() / 1e4
    upfront = np.where(is_par, 0, table["upfront_pct"].fillna(100 - table["price"]).to_numpy() / 100)
    if (by_spread := np.isnan(upfront) & ~np.isnan(quoted)).any():
        some = quotes[by_spread]
        legs = flat_hazard_legs(
            Contracts(some.day, some.maturity, curve[by_spread]), discount, some.recovery, quoted[by_spread]
        )
        upfront[by_spread] = legs.clean_upfront(coupon[by_spread], some.recovery)
    spreads = np.full(len(curve), np.nan)
    if (given := ~np.isnan(coupon + upfront)).any():
        some = quotes[given]
        first = is_first(some.series, some.slot, some.source)
        strips = Strips(
            np.maximum.reduceat(some.day, np.flatnonzero(first)),
            curve[given][first],
            some.recovery[first],
            side_by_side(first, some.maturity, 0),
            side_by_side(first, coupon[given], np.nan),
            side_by_side(first, upfront[given], np.nan),
        )
        fit = fit_isda(strips, discount)
        spreads[given] = np.where(fit.unmet, np.nan, par_spreads(strips, discount, fit.survival))[
            strips.quoted
        ]
    return np.where(is_par, quotes.spread, spreads)
