"""Looks up index fixings as they were known on a day."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from monitor.dates.calendars import calendar_named
from monitor.dates.cds import following
from monitor.dates.days import to_days
from monitor.notes.terms.indices import RateIndex, index_name

CURVE_PROXY = "curve"
OLDEST_FIXING_DAYS = 7
OLDEST_STAND_IN_DAYS = 35  # for a series of month-end fixings
_UNITS = 1e15  # growth is summed in whole numbers, so that a period's sum is exact wherever the data began


class Fixings:
    """`rows` has the native columns. `proxies` maps an index to one that stands in for it, or to 'curve'."""

    def __init__(self, rows: pd.DataFrame, proxies: Mapping[str, str]) -> None:
        self._proxies = {index_name(index): index_name(proxy) for index, proxy in proxies.items()}
        self._series: dict[object, tuple[np.ndarray, np.ndarray]] = {}
        if len(rows):
            names = rows["index"].map({name: index_name(name) for name in rows["index"].unique()})
            for name, each in rows.assign(name=names).sort_values(["date", "index"]).groupby("name"):
                self._series[name] = to_days(each["date"]), each["rate_pct"].to_numpy()

    def proxy_of(self, index: str) -> str | None:
        proxy = self._proxies.get(index)
        return CURVE_PROXY if proxy == index_name(CURVE_PROXY) else proxy

    def term_rate_pct(
        self,
        index: str,
        fixing: np.ndarray,
        begin: np.ndarray,
        today: np.ndarray,
        oldest_days: int = OLDEST_FIXING_DAYS,
    ) -> np.ndarray:
        """The last fixing up to the fixing day, else the first up to the period's first weekday; else NaN."""
        if index not in self._series:
            return np.full(len(fixing), np.nan)
        days, rates = self._series[index]
        after = np.searchsorted(days, fixing, side="right")
        last, next_ = np.maximum(after - 1, 0), np.minimum(after, len(days) - 1)
        in_time = (after > 0) & (fixing - days[last] <= oldest_days)
        late = (after < len(days)) & (days[next_] <= np.minimum(following(begin), today))
        return np.where(in_time, rates[last], np.where(late, rates[next_], np.nan))

    def log_growth(self, name: str, index: RateIndex, begin: np.ndarray, today: np.ndarray) -> np.ndarray:
        """Of the rate `name` compounded daily from `begin` until `today`; NaN if the fixings have a gap.

        Under a lookback with no observation shift, each day earns the fixing of that many days before.
        """
        if name not in self._series:
            return np.full(len(begin), np.nan)
        days, rates = self._series[name]
        if index.lookback_days and not index.observation_shift:
            calendar = calendar_named(index.calendar)
            if not (is_open := calendar.advance(days, 0) == days).any():
                return np.full(len(begin), np.nan)
            days, rates = calendar.advance(days[is_open], index.lookback_days), rates[is_open]
        daily, lengths = rates / 100 / index.days_a_year, np.diff(days)
        whole = np.concatenate(
            [[0], np.round(np.log1p(daily[:-1] * lengths) * _UNITS).astype(np.int64).cumsum()]
        )
        gaps = np.concatenate([[0], (lengths > OLDEST_FIXING_DAYS).cumsum()])
        first, last = np.searchsorted(days, begin, side="right") - 1, np.searchsorted(days, today) - 1
        known = (first >= 0) & (gaps[last] == gaps[first]) & (today - days[last] <= OLDEST_FIXING_DAYS)
        first, last = np.maximum(first, 0), np.maximum(last, 0)
        edges = np.log1p(daily[last] * (today - days[last])) - np.log1p(daily[first] * (begin - days[first]))
        return np.where(known, (whole[last] - whole[first]) / _UNITS + edges, np.nan)
