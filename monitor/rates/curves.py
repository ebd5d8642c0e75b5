"""Many curves in one object. Discount factors and survival probabilities both take this form."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from monitor.ragged import ranges, starts_of

# Curves lie end to end on one axis, this many days each, so that one np.interp reads them all.
SPAN = 1 << 16


@dataclass(frozen=True)
class Curves:
    """Each is 1 on its own day 0, log-linear between nodes on whole days, and flat-forward beyond them.

    A curve is addressed by its row. Time is in days from the curve's date; a year has 365.
    """

    axis: np.ndarray
    logs: np.ndarray
    starts: np.ndarray

    @classmethod
    def from_nodes(cls, counts: Any, days: Any, logs: Any) -> "Curves":
        """`counts` says how many of the nodes each curve has: at least one, in rising order after day 0."""
        counts = np.asarray(counts, dtype=np.int64)
        starts = starts_of(counts + 2)
        inner, last = ranges(starts[:-1] + 1, counts), starts[1:] - 1
        axis, values = np.zeros(starts[-1]), np.zeros(starts[-1])
        axis[inner], values[inner], axis[last] = days, logs, SPAN - 1
        slope = (values[last - 1] - values[last - 2]) / (axis[last - 1] - axis[last - 2])
        values[last] = values[last - 1] + slope * (axis[last] - axis[last - 1])
        axis += np.repeat(np.arange(len(counts)) * float(SPAN), counts + 2)
        return cls(axis, values, starts)

    @classmethod
    def from_zero_rates(cls, days: Any, rates: Any) -> "Curves":
        """One curve from continuous rates, as decimals."""
        return cls.from_nodes([len(days)], days, -np.asarray(rates) * days / 365)

    @classmethod
    def flat(cls, rates: Any) -> "Curves":
        """One curve for each continuous rate or hazard, as a decimal."""
        logs = -np.atleast_1d(rates).astype(float)
        return cls.from_nodes(np.ones(len(logs)), np.full(len(logs), 365), logs)

    @classmethod
    def joined(cls, parts: Sequence["Curves"]) -> "Curves":
        """The rows of `parts`, one after another."""
        rows = np.cumsum([0, *map(len, parts)])
        return cls(
            np.concatenate([[], *(part.axis + SPAN * row for part, row in zip(parts, rows, strict=False))]),
            np.concatenate([[], *(part.logs for part in parts)]),
            starts_of(np.concatenate([[], *(np.diff(part.starts) for part in parts)]).astype(np.int64)),
        )

    def __len__(self) -> int:
        return len(self.starts) - 1

    def take(self, rows: np.ndarray) -> "Curves":
        """Those curves, in that order. Reading them one after another then needs no search among the rest."""
        firsts = self.starts[rows]
        counts = self.starts[rows + 1] - firsts
        nodes, shifts = ranges(firsts, counts), (np.arange(len(rows)) - rows) * float(SPAN)
        return Curves(self.axis.take(nodes) + shifts.repeat(counts), self.logs.take(nodes), starts_of(counts))

    def log_at(self, rows: Any, days: Any) -> np.ndarray:
        """The log of curve `rows` at `days`, element by element."""
        return self._read(np.multiply(rows, float(SPAN)) + days)

    def log_each(self, rows: np.ndarray, counts: np.ndarray, days: np.ndarray) -> np.ndarray:
        """The same, where each of `rows` serves that many consecutive `days`."""
        positions = np.repeat(rows * float(SPAN), counts)
        positions += days
        return self._read(positions)

    def _read(self, positions: np.ndarray) -> np.ndarray:
        return np.interp(positions, self.axis, self.logs) if positions.size else positions

    def at(self, rows: Any, days: Any) -> np.ndarray:
        return np.exp(self.log_at(rows, days))

    def nodes(self, rows: np.ndarray, before: Any = SPAN - 1) -> tuple[np.ndarray, np.ndarray]:
        """How many nodes each of `rows` has before that day, and their days, one curve after another."""
        firsts = self.starts[rows] + 1
        counts = np.maximum(np.searchsorted(self.axis, rows * float(SPAN) + before) - firsts, 0)
        return counts, self.axis[ranges(firsts, counts)].astype(np.int64) & (SPAN - 1)
