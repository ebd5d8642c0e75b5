"""CDS quotes of every form and source, reduced to one strip of par spreads for each series and weekday."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from monitor.credit.conversion import flat_hazard_legs, par_spreads
from monitor.credit.isda import fit_isda
from monitor.credit.legs import Contracts
from monitor.credit.strips import Strips
from monitor.dates.cds import standard_maturity
from monitor.dates.days import to_date, to_days, weekday_number
from monitor.dates.tenors import parse_tenor
from monitor.findings import Finding
from monitor.ragged import is_first, ranges
from monitor.rates.curves import Curves

USUAL_RECOVERY_PCT = 40.0


class Series(NamedTuple):
    """Tier and currency are '' where the quotes do not say."""

    entity: str
    tier: str
    currency: str


@dataclass(frozen=True)
class Snapshots:
    """Sorted by series and day. Quotes lie along the second axis as in `Strips`; rates are decimals."""

    series: list[Series]
    series_of: np.ndarray
    slots: np.ndarray  # the weekday, counted from the first of the days asked for
    quote_days: np.ndarray
    recoveries: np.ndarray
    makeup: np.ndarray  # equal between two snapshots that have the same contracts from the same sources
    maturities: np.ndarray
    labels: np.ndarray
    spreads: np.ndarray  # the mean of the sources
    lows: np.ndarray
    highs: np.ndarray
    bid_ask: np.ndarray
    findings: list[Finding]

    def finding(self, at: int | np.integer, kind: str, message: str) -> Finding:
        series = self.series[self.series_of[at]]
        which = " ".join(filter(None, (series.tier, series.currency)))
        suffix = f" These are the {which} quotes." if which else ""
        return Finding(to_date(self.quote_days[at]), series.entity, kind, message + suffix)


def _side_by_side(first: np.ndarray, values: np.ndarray, padding: object) -> np.ndarray:
    """One row for each run of `values`; `first` marks where the runs begin."""
    counts = np.diff(np.flatnonzero(first), append=len(first))
    table = np.full((len(counts), counts.max(initial=1)), padding, dtype=values.dtype)
    table[np.cumsum(first) - 1, ranges(0, counts)] = values
    return table


def _maturities(quotes: pd.DataFrame, day: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    tenor, labels = pd.factorize(quotes["tenor"])
    dated = quotes["maturity"].notna().to_numpy()
    # The label of a quote that has only a maturity is that date.
    months = [0 if "-" in label else int(np.ceil(12 * parse_tenor(label).years - 0.05)) for label in labels]
    at, days = pd.factorize(day)
    standard = standard_maturity(days[:, None], np.array(months, dtype=int))[at, tenor]
    return np.where(dated, to_days(quotes["maturity"]), standard), np.asarray(labels, dtype=object)[tenor]


def take_snapshots(
    quotes: pd.DataFrame, days: np.ndarray, discount: Curves, discount_rows: Callable[[Series], np.ndarray]
) -> Snapshots:
    """`quotes` has the native columns. `discount_rows` gives by day the curve that converts upfronts."""
    day = to_days(quotes["date"])
    slot = weekday_number(day) - weekday_number(days[0])
    maturity, label = _maturities(quotes, day)
    codes = [pd.factorize(quotes[name], sort=True) for name in ("entity", "tier", "currency", "source")]
    shape = [max(len(values), 1) for _, values in codes]
    series_of, present = pd.factorize(np.ravel_multi_index([c for c, _ in codes[:3]], shape[:3]), sort=True)
    parts = zip(codes[:3], np.unravel_index(present, shape[:3]), strict=True)
    series = list(map(Series, *(np.asarray(values, dtype=object)[at] for (_, values), at in parts)))
    source, snapshot = codes[3][0], series_of * len(days) + slot

    rows = np.flatnonzero((slot >= 0) & (slot < len(days)) & (maturity > day + 1))
    # A quote dated on a weekend counts for Monday, unless a later one does.
    rows = rows[np.lexsort((-day[rows], maturity[rows], (snapshot * shape[3] + source)[rows]))]
    rows = rows[is_first(snapshot[rows], source[rows], maturity[rows])]
    recovery = quotes["recovery_pct"].fillna(USUAL_RECOVERY_PCT).to_numpy() / 100
    spread = quotes["spread_bp"].to_numpy() / 1e4

    findings = []
    strip = np.cumsum(is_first(snapshot[rows], source[rows]))
    if len(others := rows[np.isin(strip, strip[np.isnan(spread[rows])])]):
        by_series = {at: discount_rows(series[at]) for at in np.unique(series_of[others]).tolist()}
        curve = np.array([by_series[s][d] for s, d in zip(series_of[others], slot[others], strict=True)])
        others, curve = others[curve >= 0], curve[curve >= 0]
        first = is_first(snapshot[others], source[others])
        spread[others] = _as_par(
            quotes.iloc[others], first, day[others], maturity[others], recovery[others], curve, discount
        )
        for at in rows[np.isnan(spread[rows])]:
            why = "no default risk, from none to certain, would justify it"
            if by_series[series_of[at]][slot[at]] < 0:
                why = "there is no discount curve to convert it on"
            message = f"The {label[at]} quote is left out: {why}. Check its sign, coupon and recovery."
            findings.append(Finding(to_date(day[at]), series[series_of[at]].entity, "cds_unusable", message))
        rows = rows[~np.isnan(spread[rows])]

    if shape[3] > 1:
        rows = rows[np.lexsort((source[rows], maturity[rows], snapshot[rows]))]
    contract = np.flatnonzero(is_first(snapshot[rows], maturity[rows]))
    sources, sample = np.diff(contract, append=len(rows)), rows[contract]
    first = is_first(snapshot[sample])
    begins, leaders = contract[first], sample[first]
    mixed = (maturity[rows] * shape[3] + source[rows]).astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    low, high = np.minimum.reduceat(spread[rows], contract), np.maximum.reduceat(spread[rows], contract)
    mean = np.where(low == high, low, np.add.reduceat(spread[rows], contract) / sources)
    width = (quotes["ask_bp"] - quotes["bid_bp"]).to_numpy()[rows] / 1e4
    lowest_recovery = np.minimum.reduceat(recovery[rows], begins)
    excess = np.add.reduceat(
        recovery[rows] - np.repeat(lowest_recovery, np.diff(begins, append=len(rows))), begins
    )
    return Snapshots(
        series,
        series_of[leaders],
        slot[leaders],
        np.maximum.reduceat(day[rows], begins),
        lowest_recovery + excess / np.diff(begins, append=len(rows)),
        np.add.reduceat(mixed ^ (mixed >> np.uint64(29)), begins),
        _side_by_side(first, maturity[sample], 0),
        _side_by_side(first, label[sample], ""),
        _side_by_side(first, mean, np.nan),
        _side_by_side(first, low, np.nan),
        _side_by_side(first, high, np.nan),
        _side_by_side(first, np.fmin.reduceat(width, contract), np.nan),
        findings,
    )


def _as_par(
    quotes: pd.DataFrame,
    first: np.ndarray,
    day: np.ndarray,
    maturity: np.ndarray,
    recovery: np.ndarray,
    curve: np.ndarray,
    discount: Curves,
) -> np.ndarray:
    """The par spreads that give the same ISDA curve as these strips of quotes; NaN for an impossible one."""
    par, quoted = quotes["spread_bp"].to_numpy() / 1e4, quotes["quoted_spread_bp"].to_numpy() / 1e4
    coupon = (
        quotes["spread_bp"].fillna(quotes["coupon_bp"]).fillna(quotes["quoted_spread_bp"]).to_numpy() / 1e4
    )
    upfront = np.where(np.isnan(par), quotes["upfront_pct"].fillna(100 - quotes["price"]).to_numpy() / 100, 0)
    by_spread = np.isnan(upfront) & ~np.isnan(quoted)
    if by_spread.any():
        contracts = Contracts(day[by_spread], maturity[by_spread], curve[by_spread])
        legs = flat_hazard_legs(contracts, discount, recovery[by_spread], quoted[by_spread])
        upfront[by_spread] = legs.clean_upfront(coupon[by_spread], recovery[by_spread])
    spreads = np.full(len(day), np.nan)
    if not len(given := np.flatnonzero(~np.isnan(coupon + upfront))):
        return spreads
    opens = is_first(np.cumsum(first)[given])
    leaders = given[opens]
    strips = Strips(
        day[leaders],
        curve[leaders],
        recovery[leaders],
        _side_by_side(opens, maturity[given], 0),
        *(_side_by_side(opens, each[given], np.nan) for each in (coupon, upfront)),
    )
    fit = fit_isda(strips, discount)
    spreads[given] = np.where(fit.unmet, np.nan, par_spreads(strips, discount, fit.survival))[strips.quoted]
    return np.where(np.isnan(par), spreads, par)
