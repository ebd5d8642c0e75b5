"""Strict readers for providers' replies. Their layouts are known, so anything else is a failure."""

import csv
import io
import json
import math
from collections.abc import Sequence
from datetime import date
from typing import Any

from monitor.feeds.web.failures import SourceError

Observations = dict[date, float]
_NO_VALUE = (None, "", ".", "NaN", "N/A", "NA")


def unexpected(what: str) -> SourceError:
    return SourceError(f"the reply is not in the expected layout: {what}")


def read_json(body: bytes) -> Any:
    try:
        return json.loads(body)
    except (ValueError, RecursionError):
        raise SourceError("the reply is cut short, or is not JSON") from None


def field(value: Any, *path: str) -> Any:
    """What nested JSON objects hold under the keys of `path`."""
    for key in path:
        if not isinstance(value, dict) or key not in value:
            raise unexpected(f"it has no '{key}'")
        value = value[key]
    return value


def records(value: Any, *keys: str) -> list[list[Any]]:
    """The values under `keys` of each object in a JSON array."""
    if not isinstance(value, list):
        raise unexpected("it holds no list of records")
    return [[field(record, key) for key in keys] for record in value]


def read_csv(body: bytes, ends_with_newline: bool = True) -> list[list[str]]:
    """A server need not state a body's length, and then only the last line shows that it was cut."""
    text = body.decode("utf-8-sig", errors="replace")
    header = text.lstrip().partition("\n")[0]
    delimiter = ";" if header.count(";") > header.count(",") else ","
    try:
        rows = [row for row in csv.reader(io.StringIO(text, newline=""), delimiter=delimiter) if any(row)]
    except csv.Error:
        raise unexpected("it is not CSV") from None
    if text.strip() and ends_with_newline and not text.endswith("\n"):
        raise SourceError("the reply is cut short, or is not CSV")
    return rows if text.strip() else []


def columns(rows: Sequence[Sequence[str]], *names: str) -> list[list[str]]:
    """The cells under `names` of each row below the header."""
    header, *body = rows
    for name in names:
        if name not in header:
            raise unexpected(f"it has no column '{name}'")
    if any(len(row) != len(header) for row in body):
        raise SourceError("the reply is cut short, or its rows differ in length")
    places = [header.index(name) for name in names]
    return [[row[place] for place in places] for row in body]


def number(value: Any) -> float | None:
    """A JSON number or a decimal in text; None for a provider's mark of a missing value."""
    if value in _NO_VALUE:
        return None
    try:
        if not isinstance(value, bool) and math.isfinite(parsed := float(value)):
            return parsed
    except (TypeError, ValueError, OverflowError):
        pass
    raise unexpected(f"{value!r:.40} is not a number")


def iso_day(value: Any) -> date:
    """The date of an ISO date or time, in the time zone that it is written in."""
    try:
        return date.fromisoformat(value[:10])
    except (TypeError, ValueError, KeyError):
        raise unexpected(f"{value!r:.40} is not a date") from None


def observations(pairs: Sequence[Sequence[Any]]) -> Observations:
    """Pairs of an ISO date and a number, without the days that have no value."""
    parsed = ((iso_day(day), number(value)) for day, value in pairs)
    return {day: value for day, value in parsed if value is not None}


def read_sdmx(rows: Sequence[Sequence[str]], key_column: str) -> dict[str, Observations]:
    """SDMX-CSV, as the ECB and the Bundesbank send it, by series key."""
    pairs: dict[str, list[list[str]]] = {}
    for key, *pair in columns(rows, key_column, "TIME_PERIOD", "OBS_VALUE") if rows else ():
        pairs.setdefault(key, []).append(pair)
    return {key: observations(series) for key, series in pairs.items()}
