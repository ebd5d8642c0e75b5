"""The base correlations in force for a basket, day by day."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from monitor.credit.indices.families import canonical_name
from monitor.credit.interpolation import along_rows
from monitor.dates.days import to_days
from monitor.ragged import is_first, side_by_side

FRESH_DAYS = 92  # a curve older than this still serves, but as an assumption


class _Curves(NamedTuple):
    """One basket's, by date and point."""

    days: np.ndarray
    detachments: np.ndarray
    correlations: np.ndarray


class InForce(NamedTuple):
    """By day. `correlations` also goes by point first, and is NaN where there is no curve yet."""

    correlations: np.ndarray
    age_days: np.ndarray
    basket: np.ndarray  # its place among those that were asked for


class BaseCorrelations:
    """`rows` has the native columns. A basket's curve holds until its next one."""

    def __init__(self, rows: pd.DataFrame) -> None:
        self._curves: dict[str, _Curves] = {}
        if rows.empty:
            return
        rows = rows.dropna(subset="correlation").assign(name=rows["basket"].map(canonical_name))
        rows = rows.sort_values(["date", "detachment_pct", "basket"])
        for name, own in rows.drop_duplicates(["name", "date", "detachment_pct"]).groupby("name"):
            first = is_first(days := to_days(own["date"]))
            points, values = own["detachment_pct"].to_numpy() / 100, own["correlation"].to_numpy()
            self._curves[str(name)] = _Curves(
                days[first], side_by_side(first, points, np.nan), side_by_side(first, values, np.nan)
            )

    @property
    def baskets(self) -> list[str]:
        return list(self._curves)

    def in_force(self, baskets: Sequence[str], days: np.ndarray, points: np.ndarray) -> InForce:
        """At `points`, which go by point and day: from the first of `baskets` that is fresh, else the newest.

        Between detachments a correlation is linear, and beyond them flat.
        """
        found = InForce(np.full(points.shape, np.nan), np.full(len(days), np.inf), np.full(len(days), -1))
        for place, name in enumerate(baskets):
            if (curves := self._curves.get(name)) is None:
                continue
            row = np.searchsorted(curves.days, days, side="right") - 1
            age = days - curves.days[row]
            better = (row >= 0) & (found.age_days > FRESH_DAYS) & (age < found.age_days)
            row, found.age_days[better], found.basket[better] = row[better], age[better], place
            for values, at in zip(found.correlations, points, strict=True):
                values[better] = along_rows(curves.detachments[row], curves.correlations[row], at[better])
        return found
