"""Moves DataFrames in and out of tables by each driver's fastest path.

Dates are datetime64, numbers float64 with NaN for null, and nullable integers come back as floats.
"""

from collections.abc import Iterable, Sequence
from contextlib import closing
from functools import cache
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Column, ColumnElement, Connection, Date, Float, Integer, Select, Table, Text
from sqlalchemy.types import TypeEngine

from monitor.store.sqlite_columns import read_columns
from monitor.store.sqlite_inserts import insert_rows, quoted

_DATE_DTYPE = np.dtype("datetime64[s]")
_LONGEST_IN_LIST = 10_000
_SLICE_ROWS = 20_000
_BATCH_ROWS = 800


def read_frame(connection: Connection, query: Select) -> pd.DataFrame:
    with closing(connection.execute(query)) as result:
        # The driver's tuples: SQLAlchemy's rows cost several times more.
        batches = iter(lambda: result.cursor.fetchmany(_BATCH_ROWS), [])
        if not (first := next(batches, [])):
            layout: Any = tuple((each.name, type(each.type)) for each in query.selected_columns)
            return _no_rows(layout).copy()
        is_long = len(first) == _BATCH_ROWS and connection.dialect.name == "sqlite"
        found = read_columns(connection, query, first) if is_long else None
        found = found or _by_columns(query, chain([first], batches))
    return pd.DataFrame(_typed_columns(query, found), copy=False)


@cache
def _no_rows(columns: tuple[tuple[str, type[TypeEngine]], ...]) -> pd.DataFrame:
    """Most reads of a run find nothing, and building a frame takes far longer than the query."""
    return pd.DataFrame({name: _typed(_from_driver([], type_()), type_()) for name, type_ in columns})


def _typed_columns(query: Select, found: dict[str, Any]) -> dict[str, Any]:
    """Columns that were found as one object, such as the empty ones, are converted once."""
    typed: dict[str, Any] = {}
    converted: dict[tuple[int, type], Any] = {}
    for column in query.selected_columns:
        key = id(found[column.name]), type(column.type)
        if key in converted:
            typed[column.name] = converted[key].copy()
        else:
            typed[column.name] = converted[key] = _typed(found[column.name], column.type)
    return typed


def _by_columns(query: Select, batches: Iterable[Sequence[Any]]) -> dict[str, np.ndarray]:
    """Each batch becomes arrays at once, so that its Python objects are freed before the next is read."""
    columns = list(query.selected_columns)
    parts: list[list[np.ndarray]] = [[] for _ in columns]
    texts: dict[str | None, str | None] = {}
    for rows in batches:
        cells = list(chain.from_iterable(rows))
        for at, each in enumerate(columns):
            column = cells[at :: len(columns)]
            shared = list(map(texts.setdefault, column, column)) if isinstance(each.type, Text) else column
            parts[at].append(_from_driver(shared, each.type))
    return {each.name: np.concatenate(part) for each, part in zip(columns, parts, strict=True)}


def _typed(values: Any, type_: TypeEngine) -> Any:
    if isinstance(values, tuple):
        codes, distinct = values
        return _typed(_from_driver(distinct, type_), type_).take(codes)
    if isinstance(type_, Integer) and not np.isnan(values).any():
        return values.astype(np.int64)
    return pd.array(values, dtype="str", copy=False) if isinstance(type_, Text) else values


def _from_driver(cells: list[Any], type_: TypeEngine) -> np.ndarray:
    if isinstance(type_, Float | Integer):
        return np.array(cells, dtype=float)
    objects = np.fromiter(cells, dtype=object, count=len(cells))
    if not isinstance(type_, Date):
        return objects
    codes, distinct = pd.factorize(objects)
    return np.array([*distinct, None], dtype="datetime64[D]").astype(_DATE_DTYPE)[codes]


def conform(frame: pd.DataFrame, table: Table, names: Sequence[str]) -> pd.DataFrame:
    """The columns `names` of `frame`, typed as `read_frame` would return them; absent ones are null."""
    typed = {name: _conformed(_given(frame, table.c[name]), table.c[name]) for name in names}
    return pd.DataFrame(typed, copy=False).reset_index(drop=True)


def _given(frame: pd.DataFrame, column: Column) -> pd.Series:
    if column.name in frame:
        return frame[column.name]
    if isinstance(column.type, Date | Float):  # without a Python object for each cell
        null = np.datetime64("NaT", "s") if isinstance(column.type, Date) else np.nan
        return pd.Series(np.full(len(frame), null), frame.index, copy=False)
    return pd.Series(None, index=frame.index, dtype=object)


def _dtype(column: Column) -> Any:
    if isinstance(column.type, Date):
        return _DATE_DTYPE
    if isinstance(column.type, Float | Integer):
        return np.int64 if isinstance(column.type, Integer) and not column.nullable else float
    return "str" if isinstance(column.type, Text) else None


def _conformed(values: pd.Series, column: Column) -> pd.Series:
    if (dtype := _dtype(column)) is None or values.dtype == dtype:
        return values
    is_unparsed = isinstance(column.type, Date) and values.dtype.kind != "M"
    return (pd.to_datetime(values) if is_unparsed else values).astype(dtype)


def _to_driver(values: pd.Series, type_: TypeEngine, for_sqlite: bool) -> list[Any]:
    if isinstance(type_, Date):
        codes, distinct = pd.factorize(values.to_numpy(dtype="datetime64[D]"))
        days = np.asarray(distinct, dtype="datetime64[D]")
        spelled = (days.astype(str) if for_sqlite else days).tolist()
        return np.array([*spelled, None], dtype=object)[codes].tolist()
    if isinstance(type_, Integer) and values.dtype.kind == "f":
        values = values.astype("Int64")
    elif values.dtype.kind in "iu":
        return values.to_numpy().tolist()
    return np.where(values.isna(), np.array(None), values.to_numpy(dtype=object)).tolist()


def _driver_columns(connection: Connection, table: Table, frame: pd.DataFrame) -> list[list[Any]]:
    for_sqlite = connection.dialect.name == "sqlite"
    return [_to_driver(frame[name], table.c[name].type, for_sqlite) for name in frame.columns]


def _postgres_types(connection: Connection, table: Table, names: Iterable[str]) -> list[str]:
    return [table.c[name].type.compile(connection.dialect).lower() for name in names]


def insert_frame(connection: Connection, table: Table, frame: pd.DataFrame) -> None:
    if frame.empty:
        return
    with closing(connection.connection.cursor()) as cursor:
        if connection.dialect.name == "sqlite":
            insert_rows(cursor, table, frame)
        else:
            _copy_rows(connection, cursor, table, frame)


def _copy_rows(connection: Connection, cursor: Any, table: Table, frame: pd.DataFrame) -> None:
    # A null is sent as slowly as any value.
    frame = frame.loc[:, [not table.c[name].nullable or frame[name].notna().any() for name in frame.columns]]
    with cursor.copy(f"COPY {table.name} ({quoted(frame.columns)}) FROM STDIN (FORMAT BINARY)") as copy:
        copy.set_types(_postgres_types(connection, table, frame.columns))
        # A slice at a time, because Python's numbers take four times the room of an array's.
        for start in range(0, len(frame), _SLICE_ROWS):
            columns = _driver_columns(connection, table, frame.iloc[start : start + _SLICE_ROWS])
            for row in zip(*columns, strict=True):
                copy.write_row(row)


def delete_keys(connection: Connection, table: Table, keys: pd.DataFrame) -> None:
    """Delete the rows that equal a row of `keys` in its columns."""
    if keys.empty:
        return
    columns, names = _driver_columns(connection, table, keys), quoted(keys.columns)
    if connection.dialect.name == "sqlite":
        statement = f"DELETE FROM {table.name} WHERE ({names}) = ({', '.join('?' * keys.shape[1])})"
        connection.exec_driver_sql(statement, list(zip(*columns, strict=True)))
    else:
        arrays = ", ".join(f"%s::{name}[]" for name in _postgres_types(connection, table, keys.columns))
        statement = f"DELETE FROM {table.name} WHERE ({names}) IN (SELECT * FROM unnest({arrays}))"
        connection.exec_driver_sql(statement, tuple(columns))


def read_among(
    connection: Connection, query: Select, column: ColumnElement, wanted: Sequence[Any] | None
) -> pd.DataFrame:
    """The rows of `query` whose `column` is one of `wanted`, however many those are; all rows for None."""
    if wanted is None:
        return read_frame(connection, query)
    parts = [read_frame(connection, query.where(column.in_(some))) for some in in_lists(wanted)]
    return parts[0] if len(parts) == 1 else pd.concat(parts, ignore_index=True)


def in_lists(values: Sequence[Any]) -> list[Sequence[Any]]:
    """Cut so that each fits an IN clause. There is at least one."""
    starts = range(0, max(len(values), 1), _LONGEST_IN_LIST)
    return [values[start : start + _LONGEST_IN_LIST] for start in starts]


def compare(
    new: pd.DataFrame, old: pd.DataFrame, keys: Sequence[str], values: Sequence[str]
) -> tuple[np.ndarray, np.ndarray]:
    """For each row of `new`: where its key is in `old` (-1 if absent), and whether its values differ."""
    if old.empty or new.empty:
        return np.full(len(new), -1), np.ones(len(new), dtype=bool)
    position = pd.MultiIndex.from_frame(old[list(keys)]).get_indexer(
        pd.MultiIndex.from_frame(new[list(keys)])
    )
    differs = position < 0
    for name in values:
        ours, theirs = new[name].to_numpy(), old[name].to_numpy()[position]
        differs |= (ours != theirs) & ~(pd.isna(ours) & pd.isna(theirs))
    return position, differs
