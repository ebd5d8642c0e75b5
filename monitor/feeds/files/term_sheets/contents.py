"""Tests of what a column holds, for one whose header says nothing. Each takes its distinct, filled cells."""

from collections.abc import Callable, Sequence
from enum import StrEnum
from typing import Any

import numpy as np

from monitor.feeds.files.cells import plain, text_of
from monitor.feeds.files.dates import looks_like_date
from monitor.feeds.files.numbers import NumberReader, looks_like_number
from monitor.feeds.files.tickers import CURRENCIES
from monitor.identifiers import scheme_of_column
from monitor.notes.terms.spellings import NO, YES, choice_named
from monitor.security_names import security_named

Cells = Sequence[Any]
Test = Callable[[Cells], bool]

_LEAST_SHARE = 0.8  # a real column has its cash rows and typos


def mostly(cells: Cells, holds: Callable[[Any], Any]) -> bool:
    return bool(cells) and sum(map(bool, map(holds, cells))) >= _LEAST_SHARE * len(cells)


def are_identifiers(cells: Cells) -> bool:
    return scheme_of_column(cells) is not None


def are_security_names(cells: Cells) -> bool:
    return mostly(cells, lambda cell: security_named(text_of(cell)))


def are_dates(cells: Cells) -> bool:
    return mostly(cells, looks_like_date)


def are_currencies(cells: Cells) -> bool:
    return mostly(cells, lambda cell: text_of(cell) in CURRENCIES)


def are_numbers(cells: Cells) -> bool:
    return mostly(cells, looks_like_number) and not are_dates(cells)


def are_words(cells: Cells) -> bool:
    """Free text, such as names."""
    if are_identifiers(cells) or are_currencies(cells) or all(plain(cell) in (*YES, *NO) for cell in cells):
        return False
    return mostly(cells, lambda cell: not (looks_like_number(cell) or looks_like_date(cell)))


def are_row_numbers(cells: Cells) -> bool:
    texts = list(map(text_of, cells))
    return any(texts == list(map(str, range(first, first + len(texts)))) for first in (0, 1))


def numbers_in(cells: Cells, ceiling: float = np.inf) -> np.ndarray:
    """Roughly: a cell such as 1,250 is given the larger of its readings, if that is within `ceiling`."""
    values = NumberReader([], None, "").read(np.array(cells, dtype=object), ceiling, count=True).values
    return values[~np.isnan(values)]


def numbers_between(low: float, high: float) -> Test:
    def test(cells: Cells) -> bool:
        values = numbers_in(cells, high).tolist() if are_numbers(cells) else []
        return mostly(values, lambda value: low <= value <= high)

    return test


def words_for(choices: type[StrEnum]) -> Test:
    """Cells that name members of `choices`. A yes or a no could answer any question."""

    def is_word(cell: Any) -> bool:
        text = text_of(cell)
        return text.casefold() not in (*YES, *NO, "none") and choice_named(choices, text) is not None

    return lambda cells: mostly(cells, is_word)
