"""A daily level for each iTraxx and CDX contract: the median of its trades, the odd ones left out."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from monitor.credit.indices.families import Family, IndexSeries, index_named
from monitor.feeds.swap_trades.tape import INDEX_PRODUCTS, numbers_in

COLUMNS = [
    *("date", "entity", "tenor", "source", "currency", "maturity"),
    *("quoted_spread_bp", "price", "coupon_bp", "recovery_pct"),
]
SOURCE = "dtcc"
_TO_BP = {"1": 1.0, "2": 100.0, "3": 10_000.0, "4": 1.0}  # by notation: amount, percent, decimal, bp
# Reporters slip by powers of 100, and each range is narrower than that, so at most one reading fits.
_SLIPS = (1, 100, 0.01, 10_000, 0.0001)
_PRICES, _SPREADS_IN_COUPONS = (55, 125), (0.05, 4.99)
_SAME_PRICE, _SAME_SPREAD = 0.02, 0.15  # how far, in proportion, a trade may lie from the day's median
# A contract with few trades must lie this near to the busiest of its family: an old series is tighter.
_FIRM_TRADES, _PRICE_TO_BUSIEST, _SPREAD_TO_BUSIEST = 3, (0.85, 1.15), (0.15, 3)
_TENOR_YEARS = (5, 7, 10)
_SHORTEST_LIFE = timedelta(days=30)


def index_levels(trades: pd.DataFrame) -> pd.DataFrame:
    """Rows of `cds`, from `standing_trades`."""
    trades = trades[trades["product"].isin(INDEX_PRODUCTS)]
    rows = []
    for underlier, own in trades.groupby("underlier"):
        if named := index_named(str(underlier)):
            quoted = own.assign(level=_levels(own, named.family)).dropna(subset=["level", "maturity"])
            for day, of_day in quoted.groupby(quoted["date"].dt.date):
                rows += _rows_of_day(named.family, day, of_day)
    dates = dict.fromkeys(("date", "maturity"), "datetime64[s]")
    return pd.DataFrame(rows, columns=COLUMNS).astype(dates | dict.fromkeys(COLUMNS[6:], float))


def _levels(trades: pd.DataFrame, family: Family) -> np.ndarray:
    """Each trade's spread in bp, or its price if the family is quoted so; NaN where it shows neither."""
    coupon_bp = family.coupons_bp[-1][1]
    given = (
        numbers_in(trades["spread_1"]) * trades["spread_notation"].map(_TO_BP).fillna(10_000.0)
    ).to_numpy()
    low, high = _PRICES if family.quoted_as_price else np.multiply(_SPREADS_IN_COUPONS, coupon_bp)
    readings = given[:, None] * _SLIPS
    fits = (readings >= low) & (readings <= high)
    levels = np.where(fits.any(axis=1), readings[np.arange(len(given)), fits.argmax(axis=1)], np.nan)
    # In a crisis spreads leave their usual range, and then most trades say so.
    if not family.quoted_as_price:
        is_wide = pd.Series((given > high) & (given < 4 * high), trades.index).where(given > 0)
        levels = np.where(is_wide.groupby(trades["date"]).transform("mean") > 0.5, given, levels)
    stated_coupon = (10_000 * numbers_in(trades["fixed_1"])).to_numpy()
    is_standard = ~(np.abs(stated_coupon - coupon_bp) > 0.5) & trades["currency"].isin(["", family.currency])
    repeats_coupon = np.abs(given - coupon_bp) < 1e-6  # some reporters put the coupon in that field
    return np.where(is_standard & ~repeats_coupon, levels, np.nan)


def _rows_of_day(family: Family, day: date, trades: pd.DataFrame) -> list[tuple]:
    nearness = _SAME_PRICE if family.quoted_as_price else _SAME_SPREAD
    agreed = {}
    for maturity, levels in trades.groupby(trades["maturity"].dt.date)["level"]:
        near = levels[(levels / levels.median() - 1).abs() <= nearness]
        if 2 * len(near) > len(levels) and (contract := _contract(family, day, maturity)):
            agreed[maturity] = (len(near), round(float(near.median()), 4), *contract)
    busiest = max(agreed.values(), key=lambda each: each[0])[1] if agreed else np.nan
    low, high = _PRICE_TO_BUSIEST if family.quoted_as_price else _SPREAD_TO_BUSIEST
    return [
        (
            *(day, series.name, f"{years}Y", SOURCE, family.currency, maturity),
            *((None, level) if family.quoted_as_price else (level, None)),
            *(series.coupon_bp, family.recovery_pct),
        )
        for maturity, (count, level, series, years) in agreed.items()
        if count >= _FIRM_TRADES or low <= level / busiest <= high
    ]


def _contract(family: Family, day: date, maturity: date) -> tuple[IndexSeries, int] | None:
    """A report names no series. The 5Y is by far the most traded, so a maturity is that if it can be."""
    for years in _TENOR_YEARS if maturity - day > _SHORTEST_LIFE else ():
        if (series := family.maturing(maturity, years)) and series.start <= day and series.coupon_bp:
            return series, years
    return None
