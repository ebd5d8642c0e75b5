"""Reads a long result from SQLite column by column, in a third of the time that its rows would take.

The driver spends about a microsecond on a row. Here one aggregate query joins each text column into a string
a day, and hands the numbers to an array, since a number that went through text would lose its last bit.
A column that is the same in every row is only compared, which is far quicker than handing it over.
"""

import sys
from array import array
from collections.abc import Mapping, Sequence
from itertools import chain, filterfalse
from struct import Struct
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sqlalchemy import (
    Column,
    ColumnElement,
    Connection,
    Date,
    Float,
    Integer,
    Select,
    Subquery,
    Text,
    false,
    func,
    literal_column,
    null,
    or_,
    select,
    type_coerce,
)

_SEPARATOR, _NO_TEXT, _NO_NUMBER = "\x1f", "\x1enull\x1e", -sys.float_info.max
_FEWEST_ROWS_A_DAY = 20  # for a row of the result to cost less than joining that day's dates
_FEWEST_CONSTANTS = 3  # to be worth the risk of reading again, if a later row departs from them


class _Groups(NamedTuple):
    """The rows of each day, or all rows as one group."""

    counts: Sequence[int]
    days: Sequence[str | None]
    texts: Mapping[str, Sequence[str | None]]  # by column, each group's cells joined
    numbers: dict[str, np.ndarray]


def read_columns(connection: Connection, query: Select, sample: Sequence[Any]) -> dict[str, Any] | None:
    """Numbers as floats, and text or dates as each row's code with the distinct values.

    `sample` is the first rows. None means that the result is better read by rows.
    """
    if not all(isinstance(each.type, Float | Integer | Text | Date) for each in query.selected_columns):
        return None
    rows, is_plain = query.subquery(), query.compare(query.order_by(None).group_by(None))
    if not is_plain and sum(map(_is_number, rows.c)) > len(rows.c) / 2:
        return None  # it would gain less than sorting a second time costs
    day, constants = _leading_day(rows, sample) if is_plain else None, _constant_in(rows, sample)
    while (groups := _read_groups(connection, rows, day, constants)) is None:
        constants = _constant_throughout(connection, rows, constants)

    found: dict[str, Any] = dict(groups.numbers)
    for name, texts in groups.texts.items():
        if (coded := _coded(texts, groups.counts)) is None:
            return None
        found[name] = coded
    if day is not None:
        found[day.name] = np.repeat(np.arange(len(groups.days)), groups.counts), list(groups.days)
    codes = np.zeros(sum(groups.counts), int)
    alike = {value: (codes, [value]) for value in constants.values()}
    for name, value in constants.items():
        number = np.nan if value is None else value
        found[name] = np.full(len(codes), number, float) if _is_number(rows.c[name]) else alike[value]
    return found


def _is_number(column: ColumnElement) -> bool:
    return isinstance(column.type, Float | Integer)


def _leading_day(rows: Subquery, sample: Sequence[Any]) -> ColumnElement | None:
    """The first column, if it is a date by which the rows come in large groups."""
    days = [row[0] for row in sample]
    if not isinstance(rows.c[0].type, Date) or None in days or days != sorted(days):
        return None
    return rows.c[0] if len(set(days)) * _FEWEST_ROWS_A_DAY <= len(days) else None


def _constant_in(rows: Subquery, sample: Sequence[Any]) -> dict[str, Any]:
    """By name, the value of each column that has just one. For a date it must be null."""
    constants = {
        column.name: values[0]
        for column, values in zip(rows.c, zip(*sample, strict=True), strict=True)
        if values.count(values[0]) == len(values) and (values[0] is None or not isinstance(column.type, Date))
    }
    return constants if len(constants) >= _FEWEST_CONSTANTS else {}


def _departs(rows: Subquery, constants: Mapping[str, Any]) -> ColumnElement[bool]:
    return or_(false(), *(rows.c[name].is_distinct_from(value) for name, value in constants.items()))


def _constant_throughout(connection: Connection, rows: Subquery, constants: dict[str, Any]) -> dict[str, Any]:
    """Those of `constants` from which no row departs."""
    while constants:
        query = select(*rows.c[tuple(constants)]).where(_departs(rows, constants)).limit(1)
        if (other := connection.execute(query).first()) is None:
            break
        pairs = zip(constants.items(), other, strict=True)
        constants = {name: value for (name, value), seen in pairs if seen == value}
    return constants


def _read_groups(
    connection: Connection, rows: Subquery, day: ColumnElement | None, constants: Mapping[str, Any]
) -> _Groups | None:
    """None if a row departs from the `constants`."""
    fetched = [column for column in rows.c if column.name not in constants and column is not day]
    numeric, textual = list(filter(_is_number, fetched)), list(filterfalse(_is_number, fetched))
    collect, collected = _collector(connection, len(numeric))
    query = select(
        func.count().filter(_departs(rows, constants)),
        func.count(),
        null() if day is None else type_coerce(day, Text),
        # Unlike count(), total() has SQLite keep the rows in their order.
        func.total(collect(*(func.ifnull(column, _NO_NUMBER) for column in numeric))) if numeric else null(),
        *map(_joined, textual),
    )
    try:
        result = connection.execute(query.select_from(rows).group_by(day)).all()
        numbers = {
            column.name: np.frombuffer(collected)[at :: len(numeric)].copy()
            for at, column in enumerate(numeric)
        }
    finally:
        del collected[:]
    departing, counts, days, _, *texts = zip(*result, strict=True)
    for values in numbers.values():
        values[values == _NO_NUMBER] = np.nan
    by_name = {column.name: joined for column, joined in zip(textual, texts, strict=True)}
    return None if any(departing) else _Groups(counts, days, by_name, numbers)


def _joined(column: ColumnElement) -> ColumnElement:
    is_given = isinstance(column, Column) and not column.nullable
    cell = column if is_given else func.ifnull(column, _NO_TEXT)
    return func.group_concat(cell, literal_column(f"'{_SEPARATOR}'"))


def _collector(connection: Connection, width: int) -> tuple[Any, array]:
    """An SQL function of that many numbers, and the array to which it appends them."""
    arrays: dict[int, array] = connection.info.setdefault("collectors", {})
    if width not in arrays:
        collected = arrays[width] = array("d")
        pack, extend = Struct(f"{width}d").pack, collected.frombytes
        append = collected.append if width == 1 else lambda *numbers: extend(pack(*numbers))
        driver: Any = connection.connection.driver_connection
        driver.create_function(f"collect_{width}", width, append)
    return getattr(func, f"collect_{width}"), arrays[width]


def _coded(texts: Sequence[str | None], counts: Sequence[int]) -> tuple[np.ndarray, list[str | None]] | None:
    """Of the groups' joined cells. None if a cell holds the separator, or an outer join has left one out.

    Most days have the same names as the day before, so equal texts are split once.
    """
    cells = {text: [] if text is None else text.split(_SEPARATOR) for text in dict.fromkeys(texts)}
    if [len(cells[text]) for text in texts] != list(counts):
        return None
    codes, distinct = pd.factorize(np.fromiter(chain.from_iterable(cells.values()), object))
    ends = np.cumsum([len(each) for each in cells.values()])
    of_text = dict(zip(cells, np.split(codes, ends[:-1]), strict=True))
    values = [None if each == _NO_TEXT else each for each in distinct]
    return np.concatenate([of_text[text] for text in texts]), values
