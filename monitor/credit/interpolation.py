"""Linear interpolation in many short tables at once."""

import numpy as np


def along_rows(xs: np.ndarray, ys: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Each row's `ys` at its element of `at`, and flat beyond its ends.

    A row's `xs` rise, and its `ys` are NaN past its last point.
    """
    known, rows = ~np.isnan(ys), np.arange(len(ys))
    passed = (known & (xs <= at[:, None])).sum(axis=1)
    before, after = (rows, np.maximum(passed - 1, 0)), (rows, np.minimum(passed, known.sum(axis=1) - 1))
    span = xs[after] - xs[before]
    return ys[before] + (at - xs[before]) / np.where(span > 0, span, np.inf) * (ys[after] - ys[before])
