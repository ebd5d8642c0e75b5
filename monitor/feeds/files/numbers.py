"""Reads numbers, and decides from a whole file whether a point or a comma is the decimal mark."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from monitor.errors import InputError
from monitor.feeds.files.cells import Percentage, is_missing, quoted, text_of
from monitor.feeds.files.dates import looks_like_date

MARKS = {"point": ".", "comma": ","}
UNIT_SIZES = {"bp": 1e-4, "percent": 1e-2, "decimal": 1.0}

_CURRENCY = r"(?:us\$|r\$|[$€£¥]|eur|usd|gbp|gbx|sek|nok|dkk|chf|jpy|kr\.?|:-)"
_NUMBER = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+])? ?{_CURRENCY}? ?(?P<late_sign>[-+])?"
    r"(?P<digits>\d[\d.,' ]*?|[.,]\d+)(?P<exponent>e[-+]?\d{1,3})? ?"
    rf"(?P<suffix>%|pct|percent|bps?|k|mm?\+?|mn|mio\.?|b|bn|mrd\.?)?(?: ?p\.a\.)? ?{_CURRENCY}?"
    r"(?P<last_sign>(?<=\d)-)?(?(open)\))"
)
_WITH_MARK = {
    mark: re.compile(rf"(?:\d*|[1-9]\d{{0,2}}(?:[{other}' ]\d{{2,3}})*[{other}' ]\d{{3}})(?:[{mark}]\d*)?")
    for mark, other in (".,", ",.")
}
_SUFFIX_UNITS = {"%": "percent", "pct": "percent", "percent": "percent", "bp": "bp", "bps": "bp"}
_MULTIPLES = {"k": 1e3, "m": 1e6, "mm": 1e6, "mn": 1e6, "mio": 1e6, "b": 1e9, "bn": 1e9, "mrd": 1e9}
# 99-16, 99-16+, 99-162, 99'165, 99-16 1/4 and 99 16/32
_THIRTY_SECONDS = re.compile(
    r"(?P<whole>[2-9]\d|1\d\d|\d\d?(?=-))(?P<mark>[-'])(?P<ticks>[0-2]\d|3[01])"
    r"(?:(?P<half>\+)|(?P<digit>[0-8])| ?(?P<part>[1357]/[248]))?"
    r"|(?P<points>\d{1,3}) (?P<fraction>\d{1,3}/\d{1,3})"
)
# After an apostrophe, the last digit is the first decimal of the eighths: 2 is 0.25 and 5 is a half.
_EIGHTHS_AFTER_APOSTROPHE = {"0": 0, "1": 1, "2": 2, "3": 3, "5": 4, "6": 5, "7": 6, "8": 7}
_NOT_PLAIN = re.compile(r"[^0-9.eE+\- \n]")
_SHOWS_POINT = re.compile(r"\.(?:\d{1,2}|\d{4,})(?!\d)|(?<![\d.])0\.\d")
_CELLS_SAMPLED = 300
_HIGHEST_MONTH_OR_DAY = 32  # 12-24 is more often a month than a price


class _Spelled(NamedTuple):
    """A cell's value if the decimal mark is a point and if it is a comma; NaN where it cannot be."""

    with_point: float
    with_comma: float
    unit_size: float = math.nan
    abbreviated: bool = False

    @property
    def mark(self) -> str | None:
        """The decimal mark that this cell proves."""
        if math.isnan(self.with_point) == math.isnan(self.with_comma):
            return None
        return "." if math.isnan(self.with_comma) else ","


_UNREADABLE = _Spelled(math.nan, math.nan)


@dataclass(frozen=True, eq=False)
class Numbers:
    """NaN where a cell is missing or `unreadable`. `unit_sizes` is NaN unless a cell has a % or bp."""

    values: np.ndarray
    unit_sizes: np.ndarray
    unreadable: np.ndarray


def _spell(cell: Any) -> _Spelled:
    if isinstance(cell, Percentage):
        return _Spelled(cell.shown, cell.shown, UNIT_SIZES["percent"])
    if isinstance(cell, date) and cell.year <= 1902:
        # A number in a cell formatted as a date. Excel counts a 29 February 1900 that never was.
        moment = cell if isinstance(cell, datetime) else datetime(cell.year, cell.month, cell.day)
        days = round((moment - datetime(1899, 12, 31)) / timedelta(days=1), 7)
        return _spell(days + (days >= 60))
    if not isinstance(cell, str):
        return _Spelled(cell, cell) if type(cell) in (int, float) else _UNREADABLE
    text = text_of(cell).lstrip("'").lower()
    if not text.isascii():
        text = re.sub("[\u2212\u2013]", "-", unicodedata.normalize("NFKC", text)).replace("\u2019", "'")
    match = _NUMBER.fullmatch(text) if len(text) < 60 else None
    if not match:
        return _UNREADABLE
    suffix = (match["suffix"] or "").rstrip(".+")
    negative = match["open"] or "-" in match.group("sign", "late_sign", "last_sign")
    factor = (-1 if negative else 1) * _MULTIPLES.get(suffix, 1)
    digits = match["digits"].strip()
    with_point, with_comma = (
        float(re.sub(rf"[^\d{mark}]", "", digits).replace(",", ".") + (match["exponent"] or "")) * factor
        if pattern.fullmatch(digits)
        else math.nan
        for mark, pattern in _WITH_MARK.items()
    )
    unit_size = UNIT_SIZES.get(_SUFFIX_UNITS.get(suffix, ""), math.nan)
    return _Spelled(with_point, with_comma, unit_size, suffix in _MULTIPLES)


def price_in_ticks(cell: Any) -> float | None:
    """A price in 32nds, as US Treasuries are quoted; None for any other cell."""
    if not isinstance(cell, str) or len(cell) > 14:
        return None
    text = cell.strip().replace("\u2019", "'").replace("¼", " 1/4").replace("½", " 1/2").replace("¾", " 3/4")
    if not (match := _THIRTY_SECONDS.fullmatch(text.replace("  ", " "))):
        return None
    over, _, under = (match["fraction"] or match["part"] or "0/1").partition("/")
    if int(over) >= int(under):
        return None
    if match["points"]:
        return int(match["points"]) + int(over) / int(under)
    digit = match["digit"] or "0"
    eighths = _EIGHTHS_AFTER_APOSTROPHE.get(digit, 8) if match["mark"] == "'" else int(digit)
    part = 0.5 if match["half"] else eighths / 8 + int(over) / int(under)
    return int(match["whole"]) + (int(match["ticks"]) + part) / 32 if eighths < 8 else None


def looks_like_number(cell: Any) -> bool:
    spelled = _spell(cell)
    if spelled is _UNREADABLE:
        return (price_in_ticks(cell) or 0) > _HIGHEST_MONTH_OR_DAY
    return not (spelled.abbreviated or (math.isnan(spelled.with_point) and math.isnan(spelled.with_comma)))


def _mark_by_size(readings: dict[str, np.ndarray], whole_numbers: np.ndarray) -> str | None:
    """Among whole numbers such as 980, 1,250 is not one and a quarter."""
    if not len(sizes := whole_numbers[whole_numbers > 0]):
        return None
    level = np.median(sizes)
    near = (mark for mark, values in readings.items() if level / 10 <= np.median(values) <= level * 10)
    return next(near, None)


class NumberReader:
    """Reads the number columns of one table. `columns` are all of its columns, used or not."""

    def __init__(self, columns: Iterable[np.ndarray], stated: str | None, delimiter: str) -> None:
        self.columns, self.stated, self.delimiter = list(columns), MARKS.get(stated or ""), delimiter
        self.marks_used: set[str] = set()
        self.has_ticks = False

    def read(
        self, cells: np.ndarray, ceiling: float = math.inf, count: bool = False, ticks: bool = False
    ) -> Numbers:
        """`ceiling` is more than the quantity can be. A `count` is whole, and may be written 1.2M.

        `ticks` admits prices in 32nds.
        """
        codes, distinct = pd.factorize(cells)
        values = self._read_plain(distinct)
        sizes = np.full(len(distinct), np.nan)
        if values is None:
            spelled = [
                _UNREADABLE if each.abbreviated and not count else each for each in map(_spell, distinct)
            ]
            if ticks:
                spelled = self._with_ticks(distinct, spelled)
            values = self._choose(distinct, spelled, ceiling, count)
            sizes[:] = [each.unit_size for each in spelled]
        values[np.isinf(values) | (values == -999.99)] = np.nan  # the Fed's mark for no value
        unreadable = np.isnan(values)
        unreadable[unreadable] = [not is_missing(cell) for cell in distinct[unreadable]]
        return Numbers(values[codes], sizes[codes], unreadable[codes])

    def _with_ticks(self, distinct: np.ndarray, spelled: list[_Spelled]) -> list[_Spelled]:
        """The Swiss write 25'100 for a sum of money, so one such cell that is no price rules out the rest."""
        prices = [price_in_ticks(cell) for cell in distinct]
        is_swiss = any(
            price is None and "'" in str(cell)[1:] and each is not _UNREADABLE
            for cell, price, each in zip(distinct, prices, spelled, strict=True)
        )
        if is_swiss or not any(prices):
            return spelled
        self.has_ticks = True
        return [
            _Spelled(price, price) if price else each for price, each in zip(prices, spelled, strict=True)
        ]

    def _read_plain(self, distinct: np.ndarray) -> np.ndarray | None:
        """The quick way, for a column of typed numbers or of bare ones that show a decimal point."""
        given = distinct != ""
        try:
            joined = "\n".join(distinct)
        except TypeError:
            given = np.array([type(cell) in (int, float) for cell in distinct], dtype=bool)
            if not all(map(is_missing, distinct[~given])):
                return None
            joined = ""
        if _NOT_PLAIN.search(joined) or ("." in joined and not _SHOWS_POINT.search(joined)):
            return None
        values = np.full(len(distinct), np.nan)
        try:
            values[given] = distinct[given].astype(float)
        except ValueError:
            return None
        self.marks_used |= {"."} & set(joined[:1000])
        return values

    def _choose(
        self, distinct: np.ndarray, spelled: list[_Spelled], ceiling: float, count: bool
    ) -> np.ndarray:
        with_point = np.array([each.with_point for each in spelled], dtype=float)
        with_comma = np.array([each.with_comma for each in spelled], dtype=float)
        shown = {each.mark for each in spelled if each.mark}
        values: np.ndarray = np.where(np.isnan(with_point), with_comma, with_point)
        doubtful = np.flatnonzero((with_point < with_comma) | (with_point > with_comma))
        if len(doubtful):
            readings = {".": np.abs(with_point[doubtful]), ",": np.abs(with_comma[doubtful])}
            mark = (
                shown.copy().pop() if len(shown) == 1 else self._settle(readings, ceiling, count, bool(shown))
            )
            mark = mark or (None if shown else _mark_by_size(readings, np.delete(values, doubtful)))
            if mark is None:
                first = doubtful[0]
                raise InputError(
                    f"{quoted(distinct[first])} could be {with_point[first]:g} (--decimal point) or "
                    f"{with_comma[first]:g} (--decimal comma). Nothing in the file says which."
                )
            chosen, other = (with_point, with_comma) if mark == "." else (with_comma, with_point)
            # Among rates such as 4.17, a cell 4,154 has the other mark, since no rate is in the thousands.
            usual = np.nanmax(np.abs(np.delete(values, doubtful)), initial=0)
            is_stray = (np.abs(chosen) > max(ceiling, 100 * usual)) & (np.abs(other) < 2 * usual)
            values[doubtful] = np.where(is_stray, other, chosen)[doubtful]
            shown.add(mark)
        self.marks_used |= set() if count else shown
        return values

    def _settle(
        self, readings: dict[str, np.ndarray], ceiling: float, count: bool, mixed: bool
    ) -> str | None:
        """The mark of cells such as 1,234 when their own column does not show it."""
        possible = [mark for mark, values in readings.items() if values.max() <= ceiling]
        if self.stated or len(possible) == 1:
            return self.stated or possible[0]
        if not mixed and len(self._marks_elsewhere) == 1:
            return next(iter(self._marks_elsewhere))
        if count:
            return max(readings, key=lambda mark: readings[mark].sum())
        point_is_decimal = (readings["."] < readings[","]).all()
        return "." if point_is_decimal and self.delimiter in (",", "") and not mixed else None

    @cached_property
    def _marks_elsewhere(self) -> set[str]:
        sample = (cell for column in self.columns for cell in column[:: len(column) // _CELLS_SAMPLED + 1])
        return {mark for cell in sample if (mark := _spell(cell).mark) and not looks_like_date(cell)}
