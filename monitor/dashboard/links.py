"""The addresses of pages, and what their query strings ask for."""

from datetime import date, timedelta
from typing import Any
from urllib.parse import quote, urlencode

from flask import request

from monitor.errors import InputError

_LAST_PAGE = 1_000_000


def to(path: str, **arguments: Any) -> str:
    query = urlencode({name: value for name, value in arguments.items() if value not in (None, "")})
    return f"{request.script_root}{path}{'?' * bool(query)}{query}"


def note(note_id: str, **arguments: Any) -> str:
    return _to_subject("/notes/", note_id, arguments)


def entity(name: str, **arguments: Any) -> str:
    return _to_subject("/entities/", name, arguments)


def _to_subject(folder: str, name: str, arguments: dict[str, Any]) -> str:
    if name in (".", ".."):  # browsers resolve these in a path, however they are encoded
        return to(folder, id=name, **arguments)
    return to(folder + quote(name, safe=""), **arguments)


def here(**changes: Any) -> str:
    """This page with some arguments changed; None removes one."""
    arguments = {name: value for name, value in (request.args.to_dict() | changes).items() if value}
    return f"?{urlencode(arguments)}"


def asked_text(name: str) -> str:
    return storable(request.args.get(name, "")).strip()


def storable(text: str) -> str:
    """PostgreSQL refuses even to look for a NUL."""
    return text.replace("\0", "\ufffd")


def asked_page(name: str = "page") -> int:
    return min(max(request.args.get(name, 1, type=int), 1), _LAST_PAGE)


def asked_day(name: str = "date") -> date | None:
    """A weekend means the Friday before it."""
    if not (text := asked_text(name)):
        return None
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise InputError(f"'{text}' is not a date such as 2024-05-03.") from None
    if not 1900 <= day.year <= 2200:
        raise InputError(f"{day} is outside any history.")
    return day - timedelta(days=max(day.weekday() - 4, 0))
