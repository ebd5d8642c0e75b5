"""Keeps track of whose friction history and verdicts depend on which other notes."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np

from monitor.notes.siblings import SiblingKey, group_numbers, sibling_key
from monitor.notes.terms.note_terms import NoteTerms
from monitor.store.database import Connection
from monitor.store.findings import replace_findings
from monitor.store.results.detection import detect_anew, read_sibling_keys, save_sibling_keys


@dataclass(frozen=True)
class SiblingGroups:
    """Group numbers by note key, from the widest grouping to the narrowest."""

    references: np.ndarray
    credits: np.ndarray  # the same references and tier, and so the same CDS quotes
    siblings: np.ndarray
    entity: np.ndarray  # the reference of a note that has just one, or else ""

    @classmethod
    def read(cls, connection: Connection, size: int) -> Self:
        texts = read_sibling_keys(connection)
        groups = [texts.get(key, "").partition("\n")[0] or None for key in range(size)]
        parsed = {group: _credit(group) for group in set(groups) if group}
        credits = [parsed[group] if group else None for group in groups]
        entity = np.array([each[0][0] if each and len(each[0]) == 1 else "" for each in credits], object)
        references = group_numbers(each and each[0] for each in credits)
        return cls(references, group_numbers(credits), group_numbers(groups), entity)

    def on_same_references(self, keys: np.ndarray) -> np.ndarray:
        return np.flatnonzero(np.isin(self.references, self.references[keys]))


def record_siblings(connection: Connection, notes: Sequence[NoteTerms], note_keys: Mapping[str, int]) -> None:
    """Store each note's group. A note that changes it changes the past of both groups.

    A second line holds the note's size, which weighs its quotes among its siblings' but changes no price.
    """

    @cache
    def spelt(key: SiblingKey) -> str:
        return json.dumps([key.references, key.tier, key.issuer, key.payoff])

    stored = read_sibling_keys(connection)
    texts = {
        note_keys[note.note_id]: f"{spelt(sibling_key(note))}\n{note.amount_outstanding}" for note in notes
    }
    changed = {key: text for key, text in texts.items() if stored.get(key) != text}
    save_sibling_keys(connection, changed)
    if moved := changed.keys() & stored.keys():
        affected = {_credit(each[key])[0] for key in moved for each in (stored, changed)}
        detect_anew(
            connection, [key for key, text in (stored | changed).items() if _credit(text)[0] in affected]
        )
        replace_findings(connection, "feed", [], subjects={names[0] for names in affected if len(names) == 1})


def _credit(text: str) -> tuple[tuple[str, ...], str]:
    references, tier, *_ = json.loads(text.partition("\n")[0])
    return tuple(references), tier
