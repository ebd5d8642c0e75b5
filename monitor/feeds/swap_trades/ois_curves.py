"""A daily OIS curve from the plain swaps of the day: spot-starting, of a standard tenor, traded at par."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from statistics import median

import numpy as np
import pandas as pd

from monitor.dates.days import add_months, to_days
from monitor.dates.tenors import Tenor
from monitor.feeds.swap_trades.tape import OIS_PRODUCT, numbers_in

COLUMNS = ["date", "curve", "tenor", "rate_pct", "type"]
_MONTHS = np.array([1, 2, 3, 6, 9, 12, 18, *range(24, 121, 12), 144, 180, 240, 300, 360, 480, 600])
_SPOT_DAYS = 6  # two business days, over a long weekend
_ROLL_DAYS = 4  # by which a holiday moves the last day
_RATES_PCT = (-2, 25)
_YEARLY = ("", "YEAR1", "MNTH12", "EXPI", "EXPI1")  # payments of the fixed leg; EXPI is once, at the end
_FIRM_TRADES = 3
# How far a rate with few trades may lie from its neighbours' line: in points, and more for each unit of log
# tenor to the nearest of them. Beyond the last neighbour the curve may run on, so the allowance is wider.
_INNER_PCT, _OUTER_PCT = (0.15, 0.25), (0.25, 0.75)
_FEWEST_TENORS, _LATEST_FIRST_MONTHS, _EARLIEST_LAST_MONTHS = 3, 36, 60


def ois_curve(trades: pd.DataFrame, currency: str, curve: str) -> pd.DataFrame:
    """Rows of `curves`, from `standing_trades`. A day with too few tenors has none."""
    swaps = _par_swaps(trades[trades["product"] == OIS_PRODUCT + currency], currency)
    traded: dict[date, dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
    for day, months, rate in zip(swaps["date"].dt.date, swaps["months"], swaps["rate_pct"], strict=True):
        traded[day][months].append(rate)
    rows = [
        (day, curve, str(Tenor(months=months)), round(rate, 6), "ois")
        for day in sorted(traded)
        if _is_whole(rates := _without_strays(traded[day]))
        for months, rate in rates.items()
    ]
    return pd.DataFrame(rows, columns=COLUMNS).astype({"date": "datetime64[s]", "rate_pct": float})


def _is_whole(months: Collection[int]) -> bool:
    reaches = min(months) <= _LATEST_FIRST_MONTHS and max(months) >= _EARLIEST_LAST_MONTHS
    return reaches and len(months) >= _FEWEST_TENORS


def _par_swaps(swaps: pd.DataFrame, currency: str) -> pd.DataFrame:
    """The date, months and rate_pct of those whose fixed rate is a par rate."""
    swaps = swaps.dropna(subset=["start", "maturity"])
    first_leg = numbers_in(swaps["fixed_1"])
    rate_pct = 100 * first_leg.fillna(numbers_in(swaps["fixed_2"]))
    paid = (swaps["period_1"] + swaps["periods_1"]).where(
        first_leg.notna(), swaps["period_2"] + swaps["periods_2"]
    )
    start, maturity = to_days(swaps["start"]), to_days(swaps["maturity"])
    misses = np.abs(add_months(start[:, None], _MONTHS) - maturity[:, None])
    lag = start - to_days(swaps["date"])
    is_plain = (
        rate_pct.between(*_RATES_PCT)
        & (misses.min(axis=1) <= _ROLL_DAYS)
        & (lag >= 0)
        & (lag <= _SPOT_DAYS)
        & paid.isin(_YEARLY)
        & ~(swaps["payments"] + swaps["spread_1"] + swaps["spread_2"]).str.contains("[1-9]")
        & (swaps["is_bespoke"].str.upper() != "TRUE")
        # Swaps on federal funds are OIS too, some basis points away.
        & ~(swaps["underlier"].str.contains("fed", case=False) & (currency == "USD"))
    )
    rows = {"date": swaps["date"], "months": _MONTHS[misses.argmin(axis=1)], "rate_pct": rate_pct}
    return pd.DataFrame(rows)[is_plain]


def _without_strays(rates: dict[int, list[float]]) -> dict[int, float]:
    """The median by months. Busy tenors are believed, and then the trades that fit them, best first."""
    believed = {months: own for months, own in rates.items() if len(own) >= _FIRM_TRADES}
    doubted = [(months, rate) for months, own in rates.items() if months not in believed for rate in own]
    if not believed:
        months, rate = sorted(doubted, key=lambda trade: trade[1])[len(doubted) // 2]
        believed[months] = [rate]
        doubted.remove((months, rate))
    while True:
        curve = {months: median(believed[months]) for months in sorted(believed)}
        miss, months, rate = min(((_miss(curve, *each), *each) for each in doubted), default=(np.inf, 0, 0))
        if miss > 1:
            return curve
        believed.setdefault(months, []).append(rate)
        doubted.remove((months, rate))


def _miss(curve: dict[int, float], months: int, rate: float) -> float:
    """As a multiple of what is allowed."""
    place, places = np.log(months), np.log(list(curve))
    least, per_distance = _INNER_PCT if places[0] <= place <= places[-1] else _OUTER_PCT
    allowed = least + per_distance * np.abs(places - place).min()
    return float(abs(rate - np.interp(place, places, list(curve.values()))) / allowed)
