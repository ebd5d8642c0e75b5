"""An alias changes a name in one file. For a name that is stored already, that leaves two of it."""

import shlex
from collections.abc import Mapping

import pandas as pd
from sqlalchemy import Connection

from monitor.errors import InputError
from monitor.store.inputs.market import subjects
from monitor.store.inputs.rows import read_rows
from monitor.store.journal.names import Space, names_in, read_spellings
from monitor.store.journal.reconstruct import complete_journal


def check_aliases(
    connection: Connection, kind: str, rows: pd.DataFrame, aliases: Mapping[str, str], origin: str
) -> list[str]:
    """InputError if an alias would part the book's notes from their quotes. Returns advice on lesser ones."""
    if not aliases:
        return []
    complete_journal(connection)
    spellings, in_file, advice = read_spellings(connection), names_in(rows), []
    for space in (Space.NOTE, Space.ENTITY):
        book, used = spellings[space], set(in_file[space])
        for theirs, ours in aliases.items():
            old, new = book.find(theirs), book.find(ours) or ours
            if ours not in used or old is None or old == new:
                continue
            command = f"`clnmon {space} rename {shlex.quote(old)} {shlex.quote(new)}`"
            in_terms = names_in(read_rows(connection, "notes"))[space]
            # New terms may well point an entity that has no quotes to one that has.
            is_mended = kind == "notes" and space is Space.ENTITY and old not in subjects(connection, "cds")
            if old in in_terms and new not in in_terms and not is_mended:
                raise InputError(
                    f"{origin}: the book already has the {space} '{old}', and the alias to '{ours}' would "
                    f"leave its history behind. {command} renames it everywhere, and in later files too."
                )
            if not is_mended:
                advice.append(f"What is stored as '{old}' keeps that name. {command} merges the two.")
    return advice
