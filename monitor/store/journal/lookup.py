"""Finds the stored name that a user means."""

from collections.abc import Collection
from typing import NoReturn

from sqlalchemy import Connection, select

from monitor.errors import InputError, suggestion
from monitor.store.journal.names import NameBook, Space, essence, read_spellings
from monitor.store.tables.inputs import KINDS


def stored_name(connection: Connection, space: Space, given: str) -> str:
    """InputError if there is none, or several fit."""
    book = read_spellings(connection)[space]
    return book.find(given) or _refuse(space, given, set(book.meanings.values()))


def stored_note(connection: Connection, given: str) -> str:
    """The same for a note that has terms."""
    return find_notes(connection, [given]).get(given) or _refuse(Space.NOTE, given, _note_ids(connection))


def find_notes(connection: Connection, spellings: Collection[str]) -> dict[str, str]:
    """The note_id of each that stands for a stored note. It only reads, and needs no complete journal."""
    note_ids = _note_ids(connection)
    if note_ids.issuperset(spellings):
        return {each: each for each in spellings}
    book = NameBook({**read_spellings(connection)[Space.NOTE].meanings, **{each: each for each in note_ids}})
    return {each: name for each in spellings if (name := book.find(each)) and name in note_ids}


def _note_ids(connection: Connection) -> set[str]:
    return set(connection.scalars(select(KINDS["notes"].current.c.note_id)))


def _refuse(space: Space, given: str, names: set[str]) -> NoReturn:
    if len(alike := sorted(name for name in names if essence(name) == essence(given))) > 1:
        raise InputError(f"'{given}' could be {' or '.join(map(repr, alike))}. Spell it as one of them.")
    raise InputError(f"There is no {space} '{given}'.{suggestion(given, names)}")
