"""Reads the views that users know, as DataFrames."""

from collections.abc import Mapping, Sequence
from datetime import date

import pandas as pd
from sqlalchemy import Connection, Date, DateTime, column, inspect, select, table
from sqlalchemy.types import TypeEngine

_ORDER = ("date", "book", "note_id", "entity", "curve", "pillar_date", "flagged_on", "id")
_OTHER_DATES = ("date", "maturity", "float_from", "observation_start", "observation_end", "accrual_start")


def view_columns(connection: Connection) -> dict[str, list[str]]:
    schema = inspect(connection)
    return {view: [each["name"] for each in schema.get_columns(view)] for view in schema.get_view_names()}


def _type_of(name: str) -> TypeEngine | None:
    """By its name, since SQLite does not know the type of a computed column."""
    if name.endswith("_at"):
        return DateTime()
    return Date() if name in _OTHER_DATES or name.endswith(("_date", "_on")) else None


def read_view(
    connection: Connection,
    view: str,
    between: Mapping[str, tuple[date | None, date | None]] | None = None,
    equal: Mapping[str, object] | None = None,
) -> pd.DataFrame:
    """In order of date and subject. Either end of `between` may be open, and a value of `equal` a list."""
    names = [each["name"] for each in inspect(connection).get_columns(view)]
    source = table(view, *(column(name, _type_of(name)) for name in names))
    query = select(source).order_by(*(source.c[name] for name in _ORDER if name in names))
    for name, (first, last) in (between or {}).items():
        query = query if first is None else query.where(source.c[name] >= first)
        query = query if last is None else query.where(source.c[name] <= last)
    for name, value in (equal or {}).items():
        query = query.where(
            source.c[name].in_(list(value) if isinstance(value, list | tuple | set) else [value])
        )
    return typed_frame(names, connection.execute(query).all())


def typed_frame(columns: Sequence[str], rows: Sequence[Sequence[object]]) -> pd.DataFrame:
    """Dates become datetime64, and a column with nothing in it is of numbers, unless its name is a date's."""
    frame = pd.DataFrame(list(map(tuple, rows)), columns=list(columns))
    for at, (name, values) in enumerate(list(frame.items())):
        known = values.dropna() if values.dtype == object else None
        if known is not None and (isinstance(known.iloc[0], date) if len(known) else _type_of(str(name))):
            frame.isetitem(at, pd.to_datetime(values, errors="coerce").to_numpy())
        elif known is not None and known.empty:
            frame.isetitem(at, values.to_numpy(float))
    return frame
