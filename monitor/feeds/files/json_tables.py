"""Finds the table in a JSON document: records at any depth, columns, rows, or JSON Lines."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from monitor.errors import InputError
from monitor.feeds.files.dates import looks_like_date
from monitor.feeds.files.sheet import MOST_CELLS, EmptyTableError, Sheet, grid_of_rows

Record = dict[str, Any]


def read_json(text: str) -> Sheet:
    try:
        document = _parse(text)
        if _is_list_of(document, list):
            return Sheet(grid_of_rows([[_cell(value) for value in row] for row in document]), "JSON")
        records = [record for record in _records(document, {}) if record]
    except RecursionError:
        raise InputError("the JSON is nested too deeply to be a table.") from None
    header = list(dict.fromkeys(key for record in records for key in record))
    if not records:
        raise EmptyTableError("the JSON holds no records.")
    if len(header) * len(records) > MOST_CELLS:
        raise InputError("the JSON records do not share their fields, so they are not a table.")
    rows = [header, *([record.get(key, "") for key in header] for record in records)]
    return Sheet(grid_of_rows(rows), "JSON", lines=np.arange(len(rows)))


def _parse(text: str) -> Any:
    try:
        return json.loads(text, parse_int=float, strict=False)
    except json.JSONDecodeError as error:
        try:
            return [json.loads(line, parse_int=float) for line in text.split("\n") if line.strip()]
        except json.JSONDecodeError:
            raise InputError(
                f"line {error.lineno}: the JSON is damaged or cut short ({error.msg})."
            ) from None


def _is_list_of(node: Any, type_: type) -> bool:
    return isinstance(node, list) and bool(node) and all(isinstance(item, type_) for item in node)


def _cell(value: Any) -> Any:
    if isinstance(value, list | dict):
        return "|".join(str(_cell(item)) for item in value)
    return "" if value is None else str(value).lower() if isinstance(value, bool) else value


def _holds_table(node: Any) -> bool:
    if isinstance(node, dict):
        return _as_records(node) is not None or any(map(_holds_table, node.values()))
    return _is_list_of(node, dict)


def _as_records(node: Record) -> list[Record] | None:
    """The records of an object that is itself a table, in any of the shapes that pandas writes."""
    values = list(node.values())
    header = node.get("columns") or node.get("column_names")
    if _is_list_of(header, str) and _is_list_of(node.get("data"), list):
        records = [
            dict(zip(node.get("columns") or node["column_names"], row, strict=False)) for row in node["data"]
        ]
        index = node.get("index")
        dated = isinstance(index, list) and len(index) == len(records) and _is_day(index[0])
        return (
            [{"date": day, **record} for day, record in zip(node["index"], records, strict=True)]
            if dated
            else records
        )
    if node and all(map(_is_day, node)):
        return [
            {"date": day, **(row if isinstance(row, dict) else {"value": row})} for day, row in node.items()
        ]
    if _is_list_of(values, dict) and values[0] and all(key.isdigit() or _is_day(key) for key in values[0]):
        keys = dict.fromkeys(key for column in values for key in column)
        return [
            ({"date": key} if _is_day(key) else {}) | {name: column.get(key) for name, column in node.items()}
            for key in keys
        ]
    columns = {name: value for name, value in node.items() if isinstance(value, list) and value}
    lengths = {len(column) for column in columns.values()}
    if len(lengths) == 1 and any(_is_day(column[0]) for column in columns.values()):
        return [node | dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return None


def _is_day(value: Any) -> bool:
    return isinstance(value, str | float) and looks_like_date(value, numbers=True)


def _records(node: Any, outer: Record) -> Iterator[Record]:
    """Each innermost object, with the plain fields of the objects around it."""
    if isinstance(node, list):
        for item in node:
            yield from _records(item, outer)
    elif isinstance(node, dict):
        if not any(isinstance(value, list | dict) for value in node.values()) and not _is_day(
            next(iter(node), "")
        ):
            yield outer | {key: _cell(value) for key, value in node.items()}
        elif (table := _as_records(node)) is not None:
            yield from (outer | _fields(record) for record in table)
        elif tables := {key: value for key, value in node.items() if _holds_table(value) and key != "schema"}:
            shared = outer | _fields({key: value for key, value in node.items() if key not in tables})
            for key, inner in tables.items():
                yield from _records(inner, shared | ({"name": key} if len(tables) > 1 else {}))
        elif outer or not _is_empty_envelope(node):
            yield outer | _fields(node)


def _is_empty_envelope(node: Record) -> bool:
    return [] in node.values() and not any(
        isinstance(value, str) and _is_day(value) for value in node.values()
    )


def _fields(record: Record) -> Record:
    """An inner object's fields count as the record's own, unless it is an envelope's list of headers."""
    inner = {
        key: _cell(value)
        for name, part in record.items()
        if isinstance(part, dict) and name not in ("headers", "schema", "status")
        for key, value in part.items()
    }
    return inner | {key: _cell(value) for key, value in record.items() if not isinstance(value, dict)}
