"""Notes' market quotes by weekday, and the checks on them that need no model."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from monitor.credit.cds.checks import COMPARED_WEEKDAYS
from monitor.dates.days import to_date, to_days
from monitor.findings import Finding
from monitor.notes.terms.book import Book
from monitor.ragged import sums
from monitor.rates.daily import latest_within

_JUMP_RATIO, _SPIKE_RATIO = 1.35, 1.15
IMPOSSIBLE_RATIO = 1.5
_HIGH_FIXING_PCT = 10


def by_name_and_day(
    rows: pd.DataFrame, subject: str, values: pd.Series, names: Sequence[str], days: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The sum of `values` for each of `names` and `days`, NaN where there is none, and their count."""
    return _totals(_cells(rows, subject, names, days), values, (len(names), len(days)))


def _cells(rows: pd.DataFrame, subject: str, names: Sequence[str], days: np.ndarray) -> np.ndarray:
    """Each row's flat place in a table by name and day, or -1 if it has none."""
    codes, spelled = pd.factorize(rows[subject], use_na_sentinel=False)
    line = pd.Index(list(names), dtype="str").get_indexer(spelled)[codes]
    day = pd.Index(days).get_indexer(to_days(rows["date"]))
    return np.where((line >= 0) & (day >= 0), line * len(days) + day, -1)


def _totals(cells: np.ndarray, values: pd.Series, shape: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    known, size = (cells >= 0) & values.notna().to_numpy(), shape[0] * shape[1]
    counts = np.bincount(cells[known], minlength=size).reshape(shape)
    totals = np.bincount(cells[known], values.to_numpy()[known], size).reshape(shape)
    return np.where(counts > 0, totals, np.nan), counts


class NoteQuotes:
    """Arrays by note and day, in the units quoted. Sources are averaged; weekend quotes are unused.

    Quotes of notes that are not among `note_ids` are checked all the same.
    """

    def __init__(self, prices: pd.DataFrame, note_ids: Sequence[str], days: np.ndarray) -> None:
        names = [*note_ids, *sorted(set(prices["note_id"].unique()).difference(note_ids))]
        if several_sources := prices["source"].nunique() > 1:
            prices = prices.sort_values("source")  # so that a mean does not depend on the order of reading
        crossed = prices["bid"] > prices["ask"]
        cells, shape = _cells(prices, "note_id", names, days), (len(names), len(days))

        def mean(values: pd.Series) -> np.ndarray:
            totals, counts = _totals(cells, values, shape)
            return totals / np.maximum(counts, 1)

        mid = prices["price"].fillna(((prices["bid"] + prices["ask"]) / 2).mask(crossed))
        apart = pd.Series(False, prices.index)
        if several_sources:
            by_day = mid.groupby([prices["note_id"], prices["date"]])
            apart = by_day.transform("max") > _JUMP_RATIO * by_day.transform("min")
        self.price = mean(mid.mask(apart))
        self.bid_ask = mean((prices["ask"] - prices["bid"]).mask(crossed))
        self.volume = _totals(cells, prices["volume"], shape)[0]
        self.findings = []
        for row in prices[crossed].to_dict("records"):
            bid, ask = row["bid"], row["ask"]
            message = f"The quote is crossed, and not used: the bid of {bid:g} exceeds the ask of {ask:g}."
            self.findings.append(Finding(row["date"].date(), row["note_id"], "crossed_quote", message))
        if apart.any():
            ranges = prices[apart].assign(mid=mid).groupby(["note_id", "date"])["mid"].agg(["min", "max"])
            for row in ranges.reset_index().to_dict("records"):
                message = f"The sources quote from {row['min']:g} to {row['max']:g}, so none is used."
                day = row["date"].date()
                self.findings.append(Finding(day, row["note_id"], "price_sources_disagree", message))
        self.suspect, self._days = self._check_moves(names, days), days

    def beyond_any_price(self, book: Book, wanted: np.ndarray) -> list[Finding]:
        """Quotes far above all that a note promises, on the `wanted` days: those with no model price."""
        periods = book.periods
        coupons = np.maximum(periods.rate_pct + _HIGH_FIXING_PCT * periods.floats, 0) * periods.fraction
        promised = np.maximum(book.redemption + sums(coupons, periods.starts), 100)
        price = self.price[: len(book)] * (100 / book.quote_per[:, None])
        alive = (self._days >= book.issue_day[:, None]) & (self._days <= periods.last_payment[:, None])
        return [
            Finding(
                to_date(self._days[day]),
                book.note_ids[note],
                "impossible_price",
                f"A price of {price[note, day]:,.4g} per 100 is impossible: the note's payments add up to "
                f"{promised[note]:.0f} at most. Check the quote, and quote_per in the note's terms.",
            )
            for note, day in np.argwhere(wanted & alive & (price > IMPOSSIBLE_RATIO * promised[:, None]))
        ]

    def _check_moves(self, names: Sequence[str], days: np.ndarray) -> np.ndarray:
        """Reports jumps, and spikes once they are undone. Returns where either shows."""
        price, today = self.price, np.arange(len(days))
        last = np.pad(latest_within(~np.isnan(price), len(days)), ((0, 0), (1, 0)), constant_values=-1)
        earlier = [last[:, :-1], np.take_along_axis(last, np.maximum(last[:, :-1], 0), axis=1)]
        before, base = (
            np.where(
                (day >= 0) & (today - day <= COMPARED_WEEKDAYS),
                np.take_along_axis(price, day, axis=1),
                np.nan,
            )
            for day in earlier
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            move, away, left = (
                np.abs(np.log(a / b)) for a, b in ((price, before), (before, base), (price, base))
            )
        undone = (away > np.log(_SPIKE_RATIO)) & (left < away / 4)
        jumped = (move > np.log(_JUMP_RATIO)) & ~undone
        for note, day in np.argwhere(jumped):
            message = f"The price jumped from {before[note, day]:g} to {price[note, day]:g} in one quote."
            self.findings.append(Finding(to_date(days[day]), names[note], "price_jump", message))
        for note, day in np.argwhere(undone & (away <= np.log(_JUMP_RATIO))):
            figures = (values[note, day] for values in (before, base, price))
            message = "The price spiked for one quote, to {:g} between {:g} and {:g}.".format(*figures)
            spike_day = to_date(days[earlier[0][note, day]])
            self.findings.append(Finding(spike_day, names[note], "price_spike", message, to_date(days[day])))
        return jumped | undone
