"""The time steps of many lattices, packed so that one array operation takes a step for all of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from monitor.ragged import ranges, starts_of

# Every row takes this many steps to its first exercise day. They serve only to carry the factors there.
LEAD_STEPS = 4


@dataclass(frozen=True)
class StepOrder:
    """Arrays by step hold every row's step 0, then every row's step 1, and so on.

    Rows are in falling order of their `counts` of steps, so the rows that have a step k are the first
    `widths[k]`, and that step of theirs is one slice.
    """

    counts: np.ndarray

    @cached_property
    def widths(self) -> np.ndarray:
        return np.searchsorted(-self.counts, -np.arange(self.counts[0]))

    @cached_property
    def starts(self) -> list[int]:
        return starts_of(self.widths).tolist()

    @cached_property
    def row(self) -> np.ndarray:
        """For each step, whose it is."""
        return ranges(0, self.widths)

    @property
    def number(self) -> np.ndarray:
        """For each step, how many of its row's come before it."""
        return np.repeat(np.arange(len(self.widths)), self.widths)

    @property
    def late(self) -> slice:
        """The steps from each row's first exercise day on."""
        return slice(self.starts[LEAD_STEPS], None)

    def forward(self) -> Iterator[slice]:
        return map(slice, self.starts[:-1], self.starts[1:])

    def backward(self, rows: slice) -> Iterator[slice]:
        """The `late` steps of some rows, last first, as slices of an array of late steps."""
        for number in range(self.counts[rows.start] - 1, LEAD_STEPS - 1, -1):
            start = self.starts[number] - self.starts[LEAD_STEPS]
            yield slice(start + rows.start, start + min(rows.stop, self.widths[number]))
