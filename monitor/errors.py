"""Failures that a user can mend. The command line shows their message and no traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class MonitorError(Exception):
    """Something failed for a reason that the message gives."""

    exit_status = 1


class InputError(MonitorError, ValueError):
    """A file, setting, term or argument cannot be used."""

    exit_status = 2


class BusyError(MonitorError):
    """Another run holds the database."""

    exit_status = 3


class DatabaseError(MonitorError):
    """The database refused a read or a write."""


class UnreachableError(DatabaseError):
    """The database server does not answer, or has dropped the connection. It may well come back."""


def nearest(text: str, valid: Iterable[str]) -> str | None:
    """The valid value that `text` most resembles, ignoring case, or None if none is close."""
    by_folded = {value.casefold(): value for value in sorted(valid)}
    matches = get_close_matches(text.casefold(), by_folded, n=1, cutoff=0.6)
    return by_folded[matches[0]] if matches else None


def suggestion(text: str, valid: Iterable[str]) -> str:
    """A sentence to append to a message about the unknown value `text`; empty if nothing helps."""
    choices = sorted(set(valid))
    if match := nearest(text, choices):
        return f" Did you mean '{match}'?"
    return f" Choose from: {', '.join(choices)}." if 0 < len(choices) <= 12 else ""
