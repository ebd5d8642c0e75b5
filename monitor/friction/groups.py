"""Sums and medians over groups of notes. They are exact, so the order of the notes cannot change a bit."""

from dataclasses import dataclass

import numpy as np

# These are arrays because NumPy would convert a plain number anew in each of many small calls.
_GRID = np.array(2.0**24)  # sums of multiples of 1 / _GRID are exact up to 2^29
_LOWEST_TERM, _HIGHEST_TERM = np.array(-(2.0**17)), np.array(2.0**17)
_MEDIAN_GRID, _MEDIAN_BITS = 2.0**12, 32


@dataclass(frozen=True)
class Relations:
    """Which notes of a panel belong together: N whole numbers each, equal for the notes of one group."""

    siblings: np.ndarray
    credits: np.ndarray  # notes that are priced on the same CDS quotes of one name


def on_grid(values: np.ndarray) -> np.ndarray:
    return np.rint(np.minimum(np.maximum(values, _LOWEST_TERM), _HIGHEST_TERM) * _GRID) / _GRID


class Groups:
    """Takes a value for each note and gives one for each group; `[groups.of_note]` spreads that out again.

    Totals and means also take several rows of such values.
    """

    def __init__(self, labels: np.ndarray):
        _, self.of_note, self.sizes = np.unique(labels, return_inverse=True, return_counts=True)
        self._last = self.sizes.cumsum() - 1
        self._first = self._last - self.sizes + 1
        self._sort_key = (self.of_note << _MEDIAN_BITS) + (1 << _MEDIAN_BITS - 1)
        self._cells: dict[int, np.ndarray] = {}  # `of_note` for so many rows, laid end to end

    def total(self, values: np.ndarray) -> np.ndarray:
        """`values` must be booleans, or `on_grid`."""
        n_groups = len(self.sizes)
        if values.ndim == 1:
            return np.bincount(self.of_note, values, n_groups)
        if (n_rows := len(values)) not in self._cells:
            self._cells[n_rows] = (n_groups * np.arange(n_rows)[:, None] + self.of_note).ravel()
        return np.bincount(self._cells[n_rows], values.ravel(), n_rows * n_groups).reshape(n_rows, n_groups)

    def mean(self, values: np.ndarray, known: np.ndarray) -> np.ndarray:
        """Zero for a group of which none is known."""
        return self.total(on_grid(np.where(known, values, 0.0))) / np.maximum(self.total(known), 1.0)

    def others(self, values: np.ndarray) -> np.ndarray:
        """For each note, the total over the rest of its group."""
        return self.total(values).take(self.of_note, axis=-1) - values

    def median(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Both must be `on_grid`. The result means nothing for a group without weight."""
        whole = np.rint(values * _MEDIAN_GRID).astype(np.int64)
        order = (self._sort_key + whole).argsort()
        running = weights[order].cumsum()
        half = running[self._last] - self.total(weights) / 2
        lower, upper = running.searchsorted(half, "left"), running.searchsorted(half, "right")
        ranked = whole[order]
        both = ranked[np.maximum(lower, self._first)] + ranked[np.minimum(upper, self._last)]
        return both / (2 * _MEDIAN_GRID)

    def ties(self, values: np.ndarray) -> np.ndarray:
        """For each note, how many of its group have its value, which must be `on_grid`."""
        keys = self._sort_key + np.rint(values * _MEDIAN_GRID).astype(np.int64)
        ordered = np.sort(keys)
        repeats = ordered[1:][ordered[1:] == ordered[:-1]]
        return 1 + repeats.searchsorted(keys, "right") - repeats.searchsorted(keys, "left")

    def argmax(self, whole_numbers: np.ndarray) -> np.ndarray:
        """A note of each group that has its largest number."""
        return np.argsort(self._sort_key + whole_numbers.astype(np.int64))[self._last]
