"""Finds the table in a JSON document: records at any depth, columns, rows, or JSON Lines."""

import json
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from monitor.errors import InputError
from monitor.feeds.files.dates import looks_like_date
from monitor.feeds.files.sheet import MOST_CELLS, EmptyTableError, Sheet, grid_of_rows

Record = dict[str, Any]

_ENVELOPE_PARTS = ("headers", "schema", "status")


def read_json(text: str) -> Sheet:
    """A record's number stands for its row in messages."""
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
    return Sheet(grid_of_rows(rows), "JSON", lines=np.arange(len(rows)).clip(1))


def _parse(text: str) -> Any:
    try:
        return json.loads(text, parse_int=float, strict=False)
    except json.JSONDecodeError as error:
        cause = f"line {error.lineno}: the JSON is damaged or cut short ({error.msg})."
    try:
        return [json.loads(line, parse_int=float) for line in text.split("\n") if line.strip()]
    except json.JSONDecodeError:
        raise InputError(cause) from None


def _is_list_of(node: Any, type_: type) -> bool:
    return isinstance(node, list) and bool(node) and all(isinstance(item, type_) for item in node)


def _is_day(value: Any) -> bool:
    return isinstance(value, str | float) and looks_like_date(value, numbers=True)


def _cell(value: Any) -> Any:
    if isinstance(value, list | dict):
        return "|".join(str(_cell(item)) for item in value)
    return "" if value is None else str(value).lower() if isinstance(value, bool) else value


def _records(node: Any, outer: Record) -> Iterator[Record]:
    """Each innermost object, with the plain fields of the objects around it."""
    if isinstance(node, list):
        for item in node:
            yield from _records(item, outer)
    elif not isinstance(node, dict) or not node:
        return
    elif not any(isinstance(value, list | dict) for value in node.values()) and not _is_day(next(iter(node))):
        yield outer | {key: _cell(value) for key, value in node.items()}
    elif table := _as_table(node):
        yield from _records(table, outer)
    elif tables := {
        key: part for key, part in node.items() if key not in _ENVELOPE_PARTS and _has_table(part)
    }:
        shared = outer | _fields({key: value for key, value in node.items() if key not in tables})
        for key, inner in tables.items():
            yield from _records(inner, shared | ({"name": key} if len(tables) > 1 else {}))
    elif [] not in node.values() or any(isinstance(each, str) and _is_day(each) for each in node.values()):
        yield outer | _fields(node)  # and not an envelope round an empty list


def _has_table(node: Any) -> bool:
    if isinstance(node, dict):
        return bool(_as_table(node)) or any(map(_has_table, node.values()))
    return _is_list_of(node, dict)


def _as_table(node: Record) -> list[Record]:
    """The records of an object that is itself a table, in any of the shapes that pandas writes."""
    header: Any = node.get("columns") or node.get("column_names")
    if _is_list_of(header, str) and _is_list_of(node.get("data"), list):
        records = [dict(zip(header, row, strict=False)) for row in node["data"]]
        index = node.get("index")
        if isinstance(index, list) and len(index) == len(records) and _is_day(index[0]):
            return [{"date": day, **record} for day, record in zip(index, records, strict=True)]
        return records
    if all(map(_is_day, node)):
        return [
            {"date": day, **(row if isinstance(row, dict) else {"value": row})} for day, row in node.items()
        ]
    if _is_list_of(parts := list(node.values()), dict):
        keys = dict.fromkeys(key for part in parts for key in part)
        if all(key.isdigit() or _is_day(key) for key in keys):  # a column each
            return [
                ({"date": key} if _is_day(key) else {}) | {name: part.get(key) for name, part in node.items()}
                for key in keys
            ]
        if len(parts) > 1 and set.intersection(*map(set, parts)):  # a record each
            return [part if name.isdigit() else {"name": name} | part for name, part in node.items()]
    columns = {name: value for name, value in node.items() if isinstance(value, list) and value}
    if len(set(map(len, columns.values()))) == 1 and any(_is_day(column[0]) for column in columns.values()):
        return [node | dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return []


def _fields(record: Record) -> Record:
    """An inner object's fields count as the record's own, under its name where two would clash."""
    inner = {name: part for name, part in record.items() if isinstance(part, dict)}
    own = {key: _cell(value) for key, value in record.items() if key not in inner}
    uses = Counter([*own, *(key for part in inner.values() for key in part)])
    return own | {
        key if uses[key] == 1 else f"{name} {key}": _cell(value)
        for name, part in inner.items()
        if name not in _ENVELOPE_PARTS
        for key, value in part.items()
    }
