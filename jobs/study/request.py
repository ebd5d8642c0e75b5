"""What the user asked a study for, and the notes and entities that this selects."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

import pandas as pd

from monitor.errors import InputError, suggestion
from monitor.notes.terms.note_terms import NoteTerms
from monitor.store.database import Connection
from monitor.store.inputs.notes import read_notes
from monitor.store.results.study_inputs import read_note_days


@dataclass(frozen=True)
class Request:
    notes: Sequence[str] = ()
    issuer: str | None = None
    entities: Sequence[str] = ()
    first: date | None = None
    last: date | None = None
    against: str = "equity"
    lags: int | None = None
    scale: Literal["auto", "levels", "logs"] = "auto"
    index: str | None = None
    dummies: Sequence[str] = ()
    errors: Literal["robust", "weighted"] = "robust"

    def __post_init__(self) -> None:
        if self.first and self.last and self.first > self.last:
            raise InputError(f"--from {self.first} is after --to {self.last}.")

    @property
    def period(self) -> str:
        """Words to end a message with; empty when all dates are wanted."""
        return (f" from {self.first}" if self.first else "") + (f" up to {self.last}" if self.last else "")


def known_name(text: str, names: Collection[str], what: str) -> str:
    """The one of `names` that `text` spells, in any case."""
    matches = (
        [text] if text in names else [name for name in names if name.casefold() == text.strip().casefold()]
    )
    if len(matches) != 1:
        raise InputError(f"There is no {what} called '{text}'.{suggestion(text, names)}")
    return matches[0]


def find_note(text: str, book: Mapping[str, NoteTerms]) -> NoteTerms:
    """By its note_id, or by a name that no other note has."""
    named = [terms for terms in book.values() if (terms.name or "").casefold() == text.casefold()]
    return named[0] if len(named) == 1 and text not in book else book[known_name(text, book, "note")]


def borrower(terms: NoteTerms) -> str | None:
    """The issuer, which for an ordinary bond is its reference."""
    return terms.issuer or (terms.references[0] if len(terms.references) == 1 else None)


def read_book(connection: Connection) -> dict[str, NoteTerms]:
    """Less those with bad terms, which have never been priced. The run has said why in data_issues."""
    return {note.note_id: note for note in read_notes(connection)[0]}


def select_notes(connection: Connection, request: Request) -> list[NoteTerms]:
    book = read_book(connection)
    if not book:
        raise InputError("There are no notes. Load them with `clnmon import notes FILE`, then `clnmon run`.")
    notes = list({find_note(text, book) for text in request.notes} or book.values())
    if request.issuer is not None:
        issuer = known_name(request.issuer, set(filter(None, map(borrower, book.values()))), "issuer")
        notes = [terms for terms in notes if borrower(terms) == issuer]
    if request.entities:
        references = {name for terms in book.values() for name in terms.references}
        entities = {known_name(text, references, "reference entity") for text in request.entities}
        notes = [terms for terms in notes if entities.intersection(terms.references)]
    if not notes:
        raise InputError("No note passes all of --note, --issuer and --entity.")
    return sorted(notes, key=lambda terms: terms.note_id)


def select_entities(connection: Connection, request: Request, known: Collection[str], what: str) -> list[str]:
    """The entities named, or else those of `known` that the chosen notes refer to, or else all of `known`."""
    if request.entities and not request.notes and request.issuer is None:
        return sorted({known_name(text, known, what) for text in request.entities})
    if not request.notes and request.issuer is None:
        return sorted(known)
    wanted = {text.casefold() for text in request.entities}
    references = {name for terms in select_notes(connection, request) for name in terms.references}
    if not (
        chosen := [
            name for name in references if name in known and name.casefold() in (wanted or {name.casefold()})
        ]
    ):
        raise InputError(f"The chosen notes refer to no {what}.")
    return sorted(chosen)


def read_history(
    connection: Connection, notes: Sequence[NoteTerms], request: Request, columns: Sequence[str] = ()
) -> pd.DataFrame:
    history = read_note_days(
        connection, [terms.note_id for terms in notes], request.first, request.last, columns
    )
    if history.empty:
        raise InputError(
            f"The chosen notes have no model prices{request.period}. `clnmon run` computes them, "
            "and the view data_issues says why a note cannot be priced."
        )
    return history
