"""What a column's cells are, whatever its header says."""

import re
from collections.abc import Callable
from enum import StrEnum
from typing import Any

import numpy as np
import pandas as pd

from monitor.errors import InputError
from monitor.feeds.files.cells import fold, is_missing, text_of
from monitor.feeds.files.dates import is_time_of_day, looks_like_date
from monitor.feeds.files.keywords import CURVE_TYPES, TIERS, tenor_named
from monitor.feeds.files.numbers import NumberReader, looks_like_number
from monitor.feeds.files.tickers import CURRENCIES
from monitor.identifiers import scheme_of_column

ROWS_JUDGED = 3000
_CELLS_SAMPLED = 30


class Holds(StrEnum):
    """Where the value is a native column's name, the cells are fit for that column."""

    NOTHING = "nothing"
    IDENTIFIERS = "identifiers"
    DATES = "dates"
    NUMBERS = "numbers"
    TIMES = "time"
    TENORS = "tenor"
    CURRENCIES = "currency"
    TIERS = "tier"
    CLAUSES = "clause"
    CURVE_TYPES = "type"
    TEXT = "text"


def _is_tenor(cell: Any) -> bool:
    try:
        return bool(tenor_named(text_of(cell)))
    except InputError:
        return False


# Each test, and the share of the cells that must pass it.
_TESTS: tuple[tuple[Holds, Callable[[Any], Any], float], ...] = (
    (Holds.DATES, looks_like_date, 0.9),
    (Holds.TIMES, is_time_of_day, 0.9),
    (Holds.NUMBERS, looks_like_number, 0.51),
    (Holds.TENORS, _is_tenor, 0.8),
    (Holds.CURRENCIES, lambda cell: text_of(cell).upper() in CURRENCIES, 0.8),
    (Holds.TIERS, lambda cell: fold(cell) in TIERS, 0.75),
    (Holds.CLAUSES, lambda cell: re.fullmatch("(cr|mm|mr|xr)(14)?", fold(cell)), 1),
    (Holds.CURVE_TYPES, lambda cell: fold(cell) in CURVE_TYPES, 1),
)


def sample_of(cells: np.ndarray) -> list[Any]:
    """Some of the distinct cells that hold a value, however few do."""
    for stride in (len(cells) // _CELLS_SAMPLED + 1, 1):
        if sample := [cell for cell in dict.fromkeys(cells[::stride].tolist()) if not is_missing(cell)]:
            break
    return sample[:_CELLS_SAMPLED]


def judge(sample: list[Any]) -> Holds:
    if not sample:
        return Holds.NOTHING
    if scheme_of_column(sample):
        return Holds.IDENTIFIERS
    passed = (
        holds for holds, test, share in _TESTS if sum(map(bool, map(test, sample))) >= share * len(sample)
    )
    return next(passed, Holds.TEXT)


def rough_numbers(cells: np.ndarray) -> np.ndarray:
    """The first rows' figures, with NaN for a blank. Good for judging a column, and not for storing."""
    head = cells[:ROWS_JUDGED]
    if np.isnan(values := _numbers_or_guess(head)).all() and len(cells) > len(head):
        given = pd.unique(cells)[:ROWS_JUDGED]  # a series that starts late
        return np.resize(_numbers_or_guess(given), len(head))
    return values


def _numbers_or_guess(cells: np.ndarray) -> np.ndarray:
    try:
        return NumberReader([], None, "").read(cells, ticks=True).values
    except InputError:
        return NumberReader([], "comma", "").read(cells, ticks=True).values


def repeated_share(*columns: np.ndarray) -> float:
    """The share of the first rows that equal another row in all these columns."""
    codes = {at: pd.factorize(cells[:ROWS_JUDGED])[0] for at, cells in enumerate(columns)}
    return float(pd.DataFrame(codes).duplicated(keep=False).mean())


def unit_ratio(first: np.ndarray, second: np.ndarray) -> float | None:
    """1, 100 or 10,000, or the inverse, if `first` is `second` times that: one quantity in two units."""
    given = ~np.isnan(first)
    if not given.any() or (given == np.isnan(second)).any():
        return None
    for ratio in (1, 100, 1e4, 1e-2, 1e-4):
        rounding = 0 if ratio == 1 else 0.006  # each may be rounded to its own decimals
        if np.allclose(first[given], ratio * second[given], rtol=rounding, atol=0):
            return ratio
    return None
