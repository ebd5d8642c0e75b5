"""Notes' market quotes by weekday, and the checks on them that need no model."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from monitor.credit.checks import COMPARED_WEEKDAYS
from monitor.dates.days import to_date, to_days
from monitor.findings import Finding
from monitor.rates.daily import latest_within

_JUMP_RATIO = 1.35


def by_name_and_day(
    rows: pd.DataFrame, subject: str, values: pd.Series, names: Sequence[str], days: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The sum of `values` for each of `names` and `days`, NaN where there is none, and their count."""
    line = pd.Index(names, dtype="str").get_indexer(rows[subject])
    day = pd.Index(days).get_indexer(to_days(rows["date"]))
    known = (line >= 0) & (day >= 0) & values.notna().to_numpy()
    cells, size = (line * len(days) + day)[known], len(names) * len(days)
    counts = np.bincount(cells, minlength=size).reshape(-1, len(days))
    totals = np.bincount(cells, values.to_numpy()[known], size).reshape(-1, len(days))
    return np.where(counts > 0, totals, np.nan), counts


class Quotes:
    """Arrays by note and day, in the units quoted. Sources are averaged; weekend quotes are unused.

    Quotes of notes that are not among `note_ids` are checked all the same.
    """

    def __init__(self, prices: pd.DataFrame, note_ids: Sequence[str], days: np.ndarray) -> None:
        names = [*note_ids, *sorted(set(prices["note_id"].unique()).difference(note_ids))]
        if prices["source"].nunique() > 1:
            prices = prices.sort_values("source")  # so that a mean does not depend on the order of reading
        crossed = prices["bid"] > prices["ask"]

        def mean(values: pd.Series) -> np.ndarray:
            totals, counts = by_name_and_day(prices, "note_id", values, names, days)
            return totals / np.maximum(counts, 1)

        self.price = mean(prices["price"].fillna(((prices["bid"] + prices["ask"]) / 2).mask(crossed)))
        self.bid_ask = mean((prices["ask"] - prices["bid"]).mask(crossed))
        self.volume = by_name_and_day(prices, "note_id", prices["volume"], names, days)[0]
        self.findings = [
            Finding(
                row.date.date(),
                row.note_id,
                "crossed_quote",
                f"The quote is crossed, and not used: the bid of {row.bid:g} exceeds the ask of {row.ask:g}.",
            )
            for row in prices[crossed].itertuples()
        ]

        last = latest_within(~np.isnan(self.price), COMPARED_WEEKDAYS - 1)
        before = np.full(self.price.shape, np.nan)
        before[:, 1:] = np.where(last >= 0, np.take_along_axis(self.price, last, axis=1), np.nan)[:, :-1]
        self.jumped = (self.price > _JUMP_RATIO * before) | (_JUMP_RATIO * self.price < before)
        for note, day in np.argwhere(self.jumped):
            message = (
                f"The price jumped from {before[note, day]:g} to {self.price[note, day]:g} in one quote."
            )
            self.findings.append(Finding(to_date(days[day]), names[note], "price_jump", message))
