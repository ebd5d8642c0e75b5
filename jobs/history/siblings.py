"""Keeps track of whose friction history depends on which other notes."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from monitor.notes.siblings import group_numbers, sibling_key
from monitor.notes.terms.note_terms import NoteTerms
from monitor.store.database import Connection
from monitor.store.results.detection import detect_anew, read_sibling_keys, save_sibling_keys


@dataclass(frozen=True)
class SiblingGroups:
    """Group numbers by note key, from the widest grouping to the narrowest."""

    references: np.ndarray
    credits: np.ndarray  # the same references and tier, and so the same CDS quotes
    siblings: np.ndarray
    names: list[tuple[str, ...]]  # the references themselves

    @classmethod
    def read(cls, connection: Connection, size: int) -> Self:
        texts = read_sibling_keys(connection)
        parsed = {text: json.loads(text) for text in set(texts.values())}
        stored = [texts.get(key) for key in range(size)]
        names = [tuple(parsed[text][0]) if text else () for text in stored]
        credits = [
            (*each, parsed[text][1]) if text else None for each, text in zip(names, stored, strict=True)
        ]
        return cls(
            group_numbers(each or None for each in names),
            group_numbers(credits),
            group_numbers(stored),
            names,
        )

    def on_same_references(self, keys: np.ndarray) -> np.ndarray:
        return np.flatnonzero(np.isin(self.references, self.references[keys]))


def record_siblings(connection: Connection, notes: Sequence[NoteTerms], note_keys: Mapping[str, int]) -> None:
    """Store each note's sibling key. A note that changes its group changes the past of both groups."""
    stored = read_sibling_keys(connection)
    keys = {note_keys[note.note_id]: sibling_key(note) for note in notes}
    texts = {
        each: json.dumps([each.references, each.tier, each.issuer, each.payoff])
        for each in set(keys.values())
    }
    changed = {key: texts[each] for key, each in keys.items() if stored.get(key) != texts[each]}
    save_sibling_keys(connection, changed)
    if moved := changed.keys() & stored.keys():
        affected = {_references(groups[key]) for key in moved for groups in (stored, changed)}
        detect_anew(
            connection, [key for key, text in (stored | changed).items() if _references(text) in affected]
        )


def _references(text: str) -> tuple[str, ...]:
    return tuple(json.loads(text)[0])
