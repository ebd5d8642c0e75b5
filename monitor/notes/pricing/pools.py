"""A basket through its defaults: the names that are left at each stage."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from monitor.notes.market.basket_events import name_by_name
from monitor.notes.market.baskets import Basket
from monitor.notes.market.defaults import Default
from monitor.notes.market.notices import Notices
from monitor.notes.pricing.stages import Stage, stages_of
from monitor.notes.terms.note_terms import NoteTerms


@dataclass(frozen=True)
class PoolStage:
    """A stage whose reference is `size` names, of which `members` are known, with their weights."""

    stage: Stage
    size: int
    members: Mapping[str, float]
    unnamed_weight: float = 0.0


def pool_stages(
    note: NoteTerms,
    basket: Basket,
    payments: np.ndarray,
    defaults: Mapping[str, list[Default]],
    notices: Notices,
) -> list[PoolStage]:
    """The stages of a note on all the basket's names, each folded back into one reference."""
    whole = name_by_name(note, basket, defaults, notices)
    unnamed, found = set(whole.unnamed), []
    for stage in stages_of(whole.note, payments, whole.defaults, whole.notices):
        if not stage.references:
            found.append(PoolStage(stage, 1, {}))
            continue
        named = [each for each in zip(stage.references, stage.weights, strict=True) if each[0] not in unnamed]
        others = basket.size - len(basket.members) - len(unnamed.difference(stage.references))
        # A default that names nobody, in a basket whose names are all known, takes the last of them.
        members, others = dict(named[: max(len(named) + min(others, 0), 1)]), max(others, 0)
        weight = sum(members.values()) + others / basket.size
        folded = replace(stage, references=(basket.name,), weights=(weight,))
        found.append(PoolStage(folded, len(members) + others, members, 1 / basket.size))
    return found
