"""Lists the views, and spells a filtered query of one."""

from collections.abc import Mapping, Sequence
from datetime import date

from sqlalchemy import Connection, column, inspect, select, table

_ORDER = ("date", "note_id", "entity", "curve", "pillar_date", "flagged_on", "id")


def view_columns(connection: Connection) -> dict[str, list[str]]:
    schema = inspect(connection)
    return {view: [each["name"] for each in schema.get_columns(view)] for view in schema.get_view_names()}


def filtered_query(
    view: str,
    columns: Sequence[str],
    days: tuple[date | None, date | None],
    equal: Mapping[str, object],
) -> str:
    """In order of date and subject. A value of `equal` may be a list. The SQL is standard."""
    source = table(view, *map(column, columns))
    query = select(source).order_by(*(source.c[name] for name in _ORDER if name in columns))
    if days[0] is not None:
        query = query.where(source.c.date >= days[0])
    if days[1] is not None:
        query = query.where(source.c.date <= days[1])
    for name, value in equal.items():
        query = query.where(
            source.c[name].in_(list(value) if isinstance(value, list | tuple | set) else [value])
        )
    return str(query.compile(compile_kwargs={"literal_binds": True}))
