"""Reads a long result from SQLite column by column, in half the time that its rows would take.

The driver spends about a microsecond on a row. Here one aggregate query joins each text column into a single
string, and hands each number to an array, since a number that went through text would lose its last bit.
"""

import sys
from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import ColumnElement, Connection, Date, Float, Integer, Select, Text, func, or_, select

_SEPARATOR, _NO_TEXT, _NO_NUMBER = "\x1f", "\x1enull\x1e", -sys.float_info.max


def read_columns(connection: Connection, query: Select, sample: Sequence[Any]) -> dict[str, Any] | None:
    """Numbers as floats, and text or dates as each row's code with the distinct values.

    `sample` is the first rows. None means that the result is better read by rows.
    """
    if not all(isinstance(each.type, Float | Integer | Text | Date) for each in query.selected_columns):
        return None
    rows = query.subquery()
    constants = _constant_columns(connection, select(rows), sample)
    fetched = [column for column in rows.c if column.name not in constants]
    numeric = [column for column in fetched if isinstance(column.type, Float | Integer)]
    textual = [column for column in fetched if not isinstance(column.type, Float | Integer)]
    if len(numeric) > len(rows.c) / 2:  # a number costs as much either way
        return None
    arrays = _collectors(connection, len(numeric))
    aggregates: list[ColumnElement] = [func.count()]
    for column in textual:
        aggregates.append(func.group_concat(func.ifnull(column, _NO_TEXT), _SEPARATOR))
    for at, column in enumerate(numeric):  # unlike count(), total() has SQLite keep the rows in their order
        aggregates.append(func.total(getattr(func, f"collect_{at}")(func.ifnull(column, _NO_NUMBER))))
    try:
        count, *joined = connection.execute(select(*aggregates).select_from(rows)).one()
        found: dict[str, Any] = {column.name: np.array(arrays[at]) for at, column in enumerate(numeric)}
    finally:
        for each in arrays:
            del each[:]
    for values in found.values():
        values[values == _NO_NUMBER] = np.nan
    for column, text in zip(textual, joined, strict=False):
        if (coded := _coded(text, count)) is None:
            return None
        found[column.name] = coded
    for name, value in constants.items():
        if isinstance(rows.c[name].type, Float | Integer):
            found[name] = np.full(count, value, dtype=float)
        else:
            found[name] = np.zeros(count, int), [value]
    return found


def _coded(text: str, count: int) -> tuple[np.ndarray, list[str | None]] | None:
    """None if a value holds the separator."""
    cells = text.split(_SEPARATOR)
    if len(cells) != count:
        return None
    codes, distinct = pd.factorize(np.fromiter(cells, object, count))
    return codes, [None if each == _NO_TEXT else each for each in distinct]


def _collectors(connection: Connection, count: int) -> list[array]:
    """The arrays to which the SQL functions collect_0, collect_1 and so on append."""
    arrays: list[array] = connection.info.setdefault("collectors", [])
    driver: Any = connection.connection.driver_connection
    while len(arrays) < count:
        arrays.append(array("d"))
        driver.create_function(f"collect_{len(arrays) - 1}", 1, arrays[-1].append)
    return arrays


def _constant_columns(connection: Connection, query: Select, sample: Sequence[Any]) -> dict[str, Any]:
    """Those that are the same in every row. SQLite compares a cell far faster than it hands one over."""
    cells = zip(query.selected_columns, zip(*sample, strict=True), strict=True)
    same = {
        column: values[0]
        for column, values in cells
        if values.count(values[0]) == len(values) and (values[0] is None or not isinstance(column.type, Date))
    }
    while len(same) > 2:
        differs = or_(*(column.is_distinct_from(value) for column, value in same.items()))
        other = connection.execute(query.with_only_columns(*same).where(differs).limit(1)).first()
        if other is None:
            return {column.name: value for column, value in same.items()}
        same = {
            column: value for (column, value), seen in zip(same.items(), other, strict=True) if seen == value
        }
    return {}
