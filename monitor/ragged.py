"""Lists of unequal length held in one flat array, which is how many contracts are valued at once.

A list's sum never depends on its neighbours, so a result is the same to the last bit in any batch.
"""

from collections.abc import Iterator

import numpy as np

# glibc gives memory back to the system after each temporary array, and faults it in again for the next, until
# it has once freed a block this large. This untouched one costs nothing and saves a third of the run time.
np.empty(30 << 20, dtype=np.uint8)


def starts_of(counts: np.ndarray) -> np.ndarray:
    """Where each list starts, and after those the total length."""
    starts = np.zeros(len(counts) + 1, dtype=np.int64)
    np.cumsum(counts, out=starts[1:])
    return starts


def ranges(firsts: np.ndarray | int, counts: np.ndarray) -> np.ndarray:
    """`range(first, first + count)` for each pair, one after another."""
    starts = starts_of(counts)
    return np.arange(starts[-1]) + np.repeat(firsts - starts[:-1], counts)


def owners(counts: np.ndarray) -> np.ndarray:
    """For each element, the list that it belongs to."""
    return np.repeat(np.arange(len(counts)), counts)


def sums(values: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """The sum of each list. None may be empty."""
    return np.add.reduceat(values, starts[:-1])


def is_first(*sorted_keys: np.ndarray) -> np.ndarray:
    """Whether each element differs from the one before it in any of the keys."""
    first = np.zeros(len(sorted_keys[0]), dtype=bool)
    first[:1] = True
    for keys in sorted_keys:
        first[1:] |= keys[1:] != keys[:-1]
    return first


def distinct(*keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The position of one element for each combination of `keys`, and the combination of each element."""
    order = np.lexsort(keys[::-1])
    first = is_first(*(key[order] for key in keys))
    combination = np.empty(len(order), dtype=np.int64)
    combination[order] = np.cumsum(first) - 1
    return order[first], combination


def blocks(sizes: np.ndarray, limit: int) -> Iterator[slice]:
    """Consecutive stretches whose sizes add up to about `limit`, so that their arrays stay in the cache."""
    cuts = np.flatnonzero(is_first(starts_of(sizes)[:-1] // limit)).tolist()
    return map(slice, cuts, [*cuts[1:], len(sizes)])


def side_by_side(first: np.ndarray, values: np.ndarray, padding: object) -> np.ndarray:
    """One row for each list, padded on the right. `first` marks where the lists begin."""
    counts = np.diff(np.flatnonzero(first), append=len(first))
    table = np.full((len(counts), counts.max(initial=1)), padding, dtype=values.dtype)
    table[np.cumsum(first) - 1, ranges(0, counts)] = values
    return table


def medians(table: np.ndarray) -> np.ndarray:
    """Of each row's known values, midway in ratio between the middle two; NaN for a row with none."""
    known, ranked, rows = (~np.isnan(table)).sum(axis=1), np.sort(table, axis=1), np.arange(len(table))
    return np.sqrt(ranked[rows, (known - 1) // 2] * ranked[rows, known // 2])
