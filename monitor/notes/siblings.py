"""Which notes can be compared with one another."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import numpy as np

from monitor.notes.terms.conventions import Structure, Tier
from monitor.notes.terms.note_terms import NoteTerms


@dataclass(frozen=True)
class SiblingKey:
    """Notes with equal keys are siblings: they bear the same credit risk, so they should be priced alike."""

    references: tuple[str, ...]  # sorted
    tier: Tier
    issuer: str | None  # None for an ordinary bond
    payoff: tuple[Hashable, ...]  # how a basket or an index turns defaults into losses


def sibling_key(note: NoteTerms) -> SiblingKey:
    references, weights = zip(*sorted(zip(note.references, note.weights, strict=True)), strict=True)
    payoff = (note.structure, note.nth, note.attachment_pct, note.detachment_pct, weights)
    return SiblingKey(
        references, note.tier, note.issuer, () if note.structure is Structure.SINGLE else payoff
    )


def group_numbers(keys: Iterable[Hashable | None]) -> np.ndarray:
    """A number from 0 for each key, the same for equal keys. Each None is a group of its own."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(object() if key is None else key, len(numbers)) for key in keys], int)
