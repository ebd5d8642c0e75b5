"""What a reader had to assume never replaces what an earlier file, or the user, has stated."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from sqlalchemy import Connection

from monitor.store.inputs.rows import read_rows
from monitor.store.journal.lookup import find_notes
from monitor.wording import counted


def _assumed(row: Mapping[Any, Any]) -> set[str]:
    return set(row["assumed"].split("|")) if isinstance(row["assumed"], str) else set()


def without_poorer_terms(connection: Connection, rows: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The rows of notes to store, and a remark on those left out. A new maturity is news all the same."""
    if "assumed" not in rows or "maturity" not in rows:
        return rows, []
    guessed = rows[rows["assumed"].notna()]
    stored_id = find_notes(connection, guessed["note_id"].tolist())
    held = (
        read_rows(connection, "notes", subjects=set(stored_id.values())).set_index("note_id").to_dict("index")
    )

    def is_poorer(row: Mapping[Any, Any]) -> bool:
        stored = held.get(stored_id.get(row["note_id"]))
        if stored is None or str(pd.Timestamp(row["maturity"])) != str(stored["maturity"]):
            return False
        return any(pd.notna(stored.get(term)) for term in _assumed(row) - _assumed(stored))

    poorer = [row["note_id"] for row in guessed.to_dict("records") if is_poorer(row)]
    remark = (
        f"{counted(len(poorer), 'note')} left as stored, with terms that this file would only have assumed. "
        "--update takes the columns that it does have."
    )
    return rows[~rows["note_id"].isin(poorer)], [remark] * bool(poorer)
