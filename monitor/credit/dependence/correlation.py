"""Copula correlations from trailing daily changes of CDS spreads or share prices."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from monitor.credit.cds.quotes import first_given
from monitor.dates.cds import standard_maturity
from monitor.dates.days import to_days, weekday_number
from monitor.ragged import distinct, is_first

LONGEST_GAP_WEEKDAYS = 5
_FEWEST_CHANGES = 20
_LARGEST_CHANGE = 1.0  # in logs; beyond it lie unit errors and share splits
_UNITS = 1e7  # changes are whole numbers, so that a window's sums are exact wherever the sums began
_STRONGEST_LOADING = 0.97
_PAIRS_AT_ONCE = 500
_SAME_RUN = ["source", "currency", "tier", "contract"]


def five_year_spreads(quotes: pd.DataFrame) -> pd.DataFrame:
    """Of each day's five-year contract. For changes, a rough reading of upfronts will do."""
    is_labelled = quotes["tenor"].isin(["5Y"]).to_numpy()
    rows = np.flatnonzero(is_labelled | quotes["maturity"].notna().to_numpy())

    def column(name: str, dtype: type | None = float) -> np.ndarray:
        return np.asarray(quotes[name].to_numpy()[rows], dtype)

    contract = standard_maturity(to_days(column("date", None)), 60)
    is_five_year = is_labelled[rows] | (to_days(column("maturity", None)) == contract)
    rows, contract = rows[is_five_year], contract[is_five_year]
    upfront = first_given(column("upfront_pct"), 100 - column("price")) / 100
    rough = column("coupon_bp") + 1e4 * upfront / (4.5 * (1 - np.minimum(upfront, 0.8)))
    level = first_given(column("spread_bp"), column("quoted_spread_bp"), rough)
    taken = {name: quotes[name].array.take(rows) for name in ("date", "entity", "source", "currency", "tier")}
    spreads = pd.DataFrame(taken | {"contract": contract}, quotes.index.take(rows), copy=False)
    spreads.insert(2, "level", level)
    return spreads


def cds_levels(spreads: pd.DataFrame) -> pd.DataFrame:
    """`five_year_spreads` as `Correlations` takes them."""
    return spreads.assign(run=spreads.groupby(_SAME_RUN, sort=False).ngroup())


def equity_levels(closes: pd.DataFrame) -> pd.DataFrame:
    return closes.assign(run=0, level=closes["close"])


class Correlations:
    """Over the `window` weekdays up to each of `days`, which are consecutive weekdays.

    `levels` has date, entity, level and run; a change is taken only within one run.
    """

    def __init__(self, levels: pd.DataFrame, days: np.ndarray, window: int) -> None:
        levels = levels[levels["level"] > 0]
        entity, names = pd.factorize(levels["entity"])
        day, run = to_days(levels["date"]), levels["run"].to_numpy()
        order, _ = distinct(entity, run, day)
        entity, slot = entity[order], weekday_number(day[order]) - weekday_number(days[0]) + window
        change = np.diff(np.log(levels["level"].to_numpy()[order]), prepend=0)
        usable = ~is_first(entity, run[order]) & (np.diff(slot, prepend=0) <= LONGEST_GAP_WEEKDAYS)
        usable &= (np.abs(change) < _LARGEST_CHANGE) & (slot > 0) & (slot < window + len(days))
        shape = (len(names) + 1, window + len(days))  # the last row serves names with no history
        cells = np.ravel_multi_index((entity[usable], slot[usable]), shape)
        counts = np.bincount(cells, minlength=shape[0] * shape[1]).reshape(shape)
        totals = np.bincount(cells, np.round(change[usable] * _UNITS), counts.size).reshape(shape)
        self._changes = (totals / np.maximum(counts, 1)).astype(np.int64)
        self._known = (counts > 0).astype(np.int64)
        self._rows, self._window = {name: row for row, name in enumerate(names)}, window

    def of_pairs(self, firsts: Sequence[str], seconds: Sequence[str]) -> np.ndarray:
        """By pair and day; NaN where the two have too few changes in common."""
        a, b = (np.array([self._rows.get(name, -1) for name in names]) for names in (firsts, seconds))
        samples, pair = distinct(a, b)
        parts = np.array_split(samples, 1 + len(samples) // _PAIRS_AT_ONCE)
        return np.concatenate([self._estimate(a[part], b[part]) for part in parts])[pair]

    def matrices(self, names: Sequence[str]) -> np.ndarray:
        """By day, name and name."""
        a, b = np.triu_indices(len(names), 1)
        matrices = np.ones((self._known.shape[1] - self._window, len(names), len(names)))
        if len(a):
            pairs = self.of_pairs([names[at] for at in a.tolist()], [names[at] for at in b.tolist()])
            matrices[:, a, b] = matrices[:, b, a] = pairs.T
        return matrices

    def _estimate(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        def in_window(values: np.ndarray) -> np.ndarray:
            running = values.cumsum(axis=1)
            return (running[:, self._window :] - running[:, : -self._window]).astype(float)

        both = self._known[a] * self._known[b]
        x, y = self._changes[a] * both, self._changes[b] * both
        count, sum_x, sum_y = in_window(both), in_window(x), in_window(y)
        spread = (count * in_window(x * x) - sum_x**2) * (count * in_window(y * y) - sum_y**2)
        spread[(count < _FEWEST_CHANGES) | (spread <= 0)] = np.nan
        return np.clip((count * in_window(x * y) - sum_x * sum_y) / np.sqrt(spread), -0.99, 0.99)


def one_factor_loadings(matrices: np.ndarray) -> np.ndarray:
    """The loadings whose products come nearest to each matrix off its diagonal, by least squares."""
    count = matrices.shape[-1]
    if count == 2:
        pair = matrices[:, 0, 1]
        return np.sqrt(np.abs(pair))[:, None] * np.column_stack([np.ones(len(pair)), np.sign(pair)])
    apart = matrices * (1 - np.eye(count))
    loadings = np.full(matrices.shape[:2], 0.5)
    for _ in range(40):
        others = (loadings**2).sum(axis=1, keepdims=True) - loadings**2
        best = (apart * loadings[:, None, :]).sum(axis=2) / np.maximum(others, 1e-9)
        loadings = np.clip((loadings + best) / 2, -_STRONGEST_LOADING, _STRONGEST_LOADING)
    return loadings


def outside_loading(loadings: np.ndarray, correlations: np.ndarray) -> np.ndarray:
    """The loading of one more name, from its correlations with names whose loadings are settled."""
    best = (loadings * correlations).sum(axis=1) / np.maximum((loadings**2).sum(axis=1), 1e-9)
    return np.clip(best, -_STRONGEST_LOADING, _STRONGEST_LOADING)
