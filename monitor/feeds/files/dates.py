"""Reads dates, and decides from a whole file whether the day or the month comes first."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import cached_property, lru_cache
from itertools import pairwise
from statistics import median
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from monitor.errors import InputError
from monitor.feeds.files.cells import plain, quoted

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

_MONTH_NAMES = (
    "january januar janner janvier januari enero janeiro gennaio",
    "february februar fevrier februari febrero fevereiro febbraio",
    "march marz maerz mrz maart mrt mars marzo marco",
    "april avril abril aprile",
    "may mai mei maj mayo maio maggio",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout augustus augusti agosto",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_WEEKDAY = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|[a-z]+(?:tag|dag|di)|mittwoch|mo|di|mi|do|fr)[., ]+"
)
_TIME = re.compile(
    r"(?:t|,? |:)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[a-z]{1,4} ?){0,2}(?:[+-]\d\d:?\d{0,2})?$"
)
_YEAR, _DAY = r"(?P<y>\d{4}|\d\d)", r"(?P<d>\d\d?)(?:st|nd|rd|th|er|\.)?"
_SPELLINGS = [
    re.compile(pattern)
    for pattern in (
        r"(?P<y>\d{4})[-/. ] ?(?P<m>\d\d?|[a-z]{3,9})[-/. ] ?(?P<d>\d\d?)[.z]?",
        r"(?P<y>(?:19|20|21)\d\d)(?P<m>[01]\d)(?P<d>[0-3]\d)",
        rf"{_DAY}[-/ ]?(?:de )?(?P<m>[a-z]{{3,10}})\.?[-/, ]*(?:de )?'?{_YEAR}",
        rf"(?P<m>[a-z]{{3,9}})\.?[-/ ]?{_DAY}[-/, ]+'?{_YEAR}",
    )
]
_EAST_ASIAN_MARKS = re.compile("[年月日년월일]")
_JAPANESE_ERA = re.compile(r"([shr])(\d\d?)(?=\.\d\d?\.\d\d?$)")
_YEAR_BEFORE_ERA = {"s": 1925, "h": 1988, "r": 2018}
_CLOCK = re.compile(r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)?", re.IGNORECASE)
_ALL_NUMBERS = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?")
_EXCEL_EPOCH, _UNIX_EPOCH = date(1899, 12, 30), date(1970, 1, 1)
_SERIALS = (20_000, 80_000)  # 1954 to 2119
_YEARS_AHEAD = 20
_PIVOT_YEAR = 2069  # as in POSIX, a year of 70 to 99 is of the last century


class _Spelled(NamedTuple):
    """Three numbers as written. `separator` is empty when they are known to be year, month and day."""

    first: int
    second: int
    third: int
    separator: str = ""


def _spell(cell: Any, numbers: bool) -> _Spelled | None:
    if isinstance(cell, date):
        return _Spelled(cell.year, cell.month, cell.day)
    if isinstance(cell, str):
        return _spell_text(cell, numbers) if 5 <= len(cell) <= 60 else None
    return (
        _spell_text(plain(cell), numbers) if isinstance(cell, int | float) and cell >= _SERIALS[0] else None
    )


@lru_cache(maxsize=65536)
def _spell_text(cell: str, numbers: bool) -> _Spelled | None:
    text = _TIME.sub(
        "", plain(cell if cell.isascii() else _EAST_ASIAN_MARKS.sub(".", cell)).replace("\u2013", "-")
    )
    if era := _JAPANESE_ERA.match(text):
        text = f"{_YEAR_BEFORE_ERA[era[1]] + int(era[2])}{text[era.end() :]}"
    if weekday := _WEEKDAY.match(text):
        text = text[weekday.end() :]
    if match := _ALL_NUMBERS.fullmatch(text):
        return _Spelled(int(match[1]), int(match[3]), int(match[4]), match[2])
    for spelling in _SPELLINGS:
        if match := spelling.fullmatch(text):
            month = int(match["m"]) if match["m"].isdigit() else _MONTHS.get(match["m"])
            return None if month is None else _Spelled(int(match["y"]), month, int(match["d"]))
    if numbers and re.fullmatch(r"\d+([.,]\d+)?", text):
        count = float(text.replace(",", "."))
        for low, high, epoch, per_day in (
            (*_SERIALS, _EXCEL_EPOCH, 1),
            (3e8, 4e9, _UNIX_EPOCH, 86_400),
            (3e11, 4e12, _UNIX_EPOCH, 86_400_000),
        ):
            if low <= count < high:
                return _spell(epoch + timedelta(count // per_day), numbers)
    return None


def looks_like_date(cell: Any, numbers: bool = False) -> bool:
    """By shape alone. `numbers` admits Excel serials and Unix times, which could be anything else."""
    return _spell(cell, numbers) is not None


def _to_date(spelled: _Spelled | None, order: str, last_year: int) -> date | None:
    """A two-digit year is the latest that is not after `last_year`."""
    if spelled is None:
        return None
    parts = dict(zip(order if spelled.separator else "ymd", spelled[:3], strict=True))
    year = last_year - (last_year - parts["y"]) % 100 if parts["y"] < 100 else parts["y"]
    try:
        return date(year, parts["m"], parts["d"])
    except ValueError:
        return None


def rough_days(cells: np.ndarray) -> np.ndarray:
    """Days since 1970, or NaN, in the order that reads the most cells and then spans the least time.

    Good for judging what a column is, and not for storing.
    """
    codes, distinct = pd.factorize(cells)
    spelled = [_spell(cell, True) for cell in distinct]
    readings = []
    for order in ("dmy", "mdy") if any(each and each.separator for each in spelled) else ("ymd",):
        days = (_to_date(each, order, _PIVOT_YEAR) for each in spelled)
        readings.append(np.array([(day - _UNIX_EPOCH).days if day else np.nan for day in days]))
    best = min(readings, key=lambda days: (np.isnan(days).sum(), np.nansum(np.abs(np.diff(days)))))
    return best[codes]


def is_reading_of(cell: Any, day: date) -> bool:
    """Whether `cell` gives `day` in some order."""
    return any(_to_date(_spell(cell, True), order, day.year) == day for order in ORDERS)


def is_time_of_day(cell: Any) -> bool:
    return isinstance(cell, time | timedelta) or (
        isinstance(cell, str) and bool(_CLOCK.fullmatch(cell.strip()))
    )


def moment_of(cell: Any) -> float:
    """Puts a day's rows in order: the seconds of a time in the cell, or a number as it stands; else NaN."""
    if isinstance(cell, datetime | time):
        return 3600 * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / 1e6
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    if isinstance(cell, str) and (clock := _CLOCK.search(cell)):
        hours = int(clock[1]) % 12 + 12 * (clock[4].lower() == "p") if clock[4] else int(clock[1])
        return 3600 * hours + 60 * int(clock[2]) + float((clock[3] or "0").replace(",", "."))
    try:
        return float(cell)
    except (TypeError, ValueError):
        return math.nan


def has_times(cells: Iterable[Any]) -> bool:
    """Whether the cells hold more than one time of day."""
    timed = (cell for cell in cells if isinstance(cell, datetime | time | timedelta) or ":" in str(cell))
    return len({moment for moment in map(moment_of, timed) if not math.isnan(moment)}) > 1


class DateReader:
    """Reads the date columns of one file. `columns` are all of them, so that each can settle another.

    `unread` columns, such as the maturities beside prices, are asked only where those do not.
    """

    def __init__(
        self,
        columns: Iterable[np.ndarray],
        today: date,
        stated: str | None,
        unread: Iterable[np.ndarray] = (),
    ) -> None:
        self.columns, self.stated, self.unread = list(columns), stated, unread
        self.last_year = today.year + _YEARS_AHEAD
        self.decisions: dict[str, None] = {}

    def read(self, cells: np.ndarray, usual: str | None = None, ahead: bool = False) -> np.ndarray:
        """Days, with NaT for a cell that is none. `usual` is the vendor's order; `ahead` suits a maturity."""
        codes, distinct = pd.factorize(cells)
        spelled = [_spell(cell, True) for cell in distinct]
        order = self._order(distinct, usual)
        last_year = 2099 if ahead else self.last_year
        days = [_to_date(each, order or "ymd", last_year) for each in spelled]
        if order:
            days = self._undo_excel_swap(distinct, days)
        if not ahead and (
            example := next(((cell, day) for cell, day in zip(distinct, days, strict=True) if day), None)
        ):
            reading = f"{quoted(example[0])} is {example[1].day} {example[1]:%B %Y}"
            self.decisions = self.decisions or {f"{ORDERS[order]}, so {reading}" if order else reading: None}
        return np.array(days, dtype="datetime64[D]")[codes]

    def _order(self, distinct: np.ndarray, usual: str | None) -> str | None:
        doubtful = _doubtful(distinct)
        if not doubtful or self.stated:
            return self.stated if doubtful else None
        possible = self._possible_orders(doubtful)
        shown = self._orders_shown
        readings = {
            tuple(_to_date(each, order, self.last_year) for each in doubtful.values()) for order in possible
        }
        if len(readings) == 1:
            return possible[0]
        if len(shown) == 1 and shown <= set(possible):
            return next(iter(shown))
        if not shown and usual in possible:
            return usual
        for cell, spelled in doubtful.items():
            days = {_to_date(spelled, order, self.last_year): order for order in reversed(possible)}
            if len(days) > 1:
                choices = " or ".join(f"{day} (--date-order {order})" for day, order in days.items() if day)
                raise InputError(
                    f"the date {quoted(cell)} could be {choices}. Nothing in the file says which."
                )
        return possible[0]

    @cached_property
    def _orders_shown(self) -> set[str]:
        def shown_by(column: np.ndarray) -> set[str]:
            doubtful = _doubtful(pd.unique(column))
            return set(orders) if doubtful and len(orders := self._possible_orders(doubtful)) == 1 else set()

        shown = set[str]().union(*map(shown_by, self.columns))
        for column in () if shown else self.unread:
            with suppress(InputError):  # a column that mixes two orders shows none
                shown |= shown_by(column)
        return shown

    def _possible_orders(self, doubtful: dict[Any, _Spelled]) -> list[str]:
        spelled = list(doubtful.values())
        read = {order: [_to_date(each, order, self.last_year) for each in spelled] for order in ORDERS}
        misses = {order: days.count(None) for order, days in read.items()}
        possible = [order for order in ORDERS if misses[order] == min(misses.values())]
        days = {order: [day for day in read[order] if day] for order in possible}
        if "ymd" in possible and len(possible) > 1:
            # Taking the day for the year turns a run of days into a run of years.
            steps = {order: _usual_step_days(days[order]) for order in possible}
            if len(spelled) > 2 and min(steps.values()) < 35:
                possible = [order for order in possible if steps[order] < 300]
            if spelled[0].separator != "-" and len(possible) > 1 and "ymd" in possible:
                possible.remove("ymd")
        if "ymd" not in possible:
            _refuse_both_orders(list(doubtful), read["dmy"], read["mdy"])
        if possible == ["dmy", "mdy"]:
            if all(each.separator == "." for each in spelled):
                return ["dmy"]  # nobody writes the month first with dots
            # More than a year of months reads, the wrong way round, as twelve days of each January.
            regular = [
                order for order in possible if len(spelled) > 12 and _longest_gap_days(days[order]) < 35
            ]
            if len(regular) == 1 and all(min(each.first, each.second) == 1 for each in spelled):
                return regular
        return possible

    def _undo_excel_swap(self, distinct: np.ndarray, days: list[date | None]) -> list[date | None]:
        """Given the other order, Excel converts days 1 to 12 wrongly and leaves the rest as text."""
        pairs = [(isinstance(cell, date), day) for cell, day in zip(distinct, days, strict=True) if day]
        if not any(converted for converted, _ in pairs) or any((day.day > 12) == done for done, day in pairs):
            return days
        swapped = [
            date(day.year, day.day, day.month) if day and isinstance(cell, date) else day
            for cell, day in zip(distinct, days, strict=True)
        ]
        if _in_order(days):
            return days
        if not _in_order(swapped):
            raise InputError(
                "Excel has converted some dates and not others, and may have swapped day and month."
            )
        self.decisions["day and month put back where Excel had swapped them"] = None
        return swapped


def _doubtful(distinct: Iterable[Any]) -> dict[Any, _Spelled]:
    return {cell: each for cell in distinct if (each := _spell(cell, False)) and each.separator}


def _refuse_both_orders(
    cells: list[Any], day_first: list[date | None], month_first: list[date | None]
) -> None:
    only = {
        bool(one): cell
        for cell, one, other in zip(cells, day_first, month_first, strict=True)
        if bool(one) != bool(other)
    }
    if len(only) == 2:
        raise InputError(
            f"two orders are mixed: {quoted(only[True])} has the day first, {quoted(only[False])} the month."
        )


def _usual_step_days(days: list[date]) -> float:
    return median([abs((later - earlier).days) for earlier, later in pairwise(days)] or [0])


def _longest_gap_days(days: list[date]) -> int:
    return max(((later - earlier).days for earlier, later in pairwise(sorted(days))), default=0)


def _in_order(days: list[date | None]) -> bool:
    known = [day for day in days if day]
    return known in (sorted(known), sorted(known, reverse=True))
