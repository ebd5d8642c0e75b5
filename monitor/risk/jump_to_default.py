"""What each name's default would do to each note, priced as a recorded default is."""

from collections import defaultdict
from collections.abc import Mapping
from copy import copy

import pandas as pd

from monitor.notes.market.defaults import defaults_by_entity
from monitor.notes.market.notices import Notices
from monitor.notes.terms.book import Book
from monitor.risk.book_day import BookDay, prices_of, with_tables
from monitor.risk.scenario import with_defaults


def jumps_to_default(held: BookDay) -> pd.DataFrame:
    """note_id, entity, `jump_to_default` (the change in the clean model price) and `accrued_lost`, in points.

    For an index with no list of members, the entity is the index, and the default is that of any one name.
    """
    links, before = held.links, held.prices
    notes = {note.note_id: note for note in held.notes if note.note_id in before.index}
    names = {note_id: held.credits[note_id] for note_id in notes}
    jumps = [pd.DataFrame(columns=["note_id", "entity", "jump_to_default", "accrued_lost"])]
    for struck in _rounds(names):
        events = with_defaults(held, set(struck.values()))
        if any(links.members(notes[note_id]) for note_id in struck):  # a basket's curve is made from theirs
            market = held.lay_out(with_tables(held.market, events=events))
        else:
            market = copy(held.laid_out)
            market.defaults, market.notices = defaults_by_entity(events), Notices.of(events)
        change = (prices_of(Book([notes[note_id] for note_id in struck]), market) - before).reindex(
            list(struck)
        )
        columns = {"jump_to_default": change["model_price"], "accrued_lost": 0.0 - change["accrued"]}
        jumps.append(pd.DataFrame({"entity": struck} | columns).rename_axis("note_id").reset_index())
    return pd.concat(jumps[1:] or jumps, ignore_index=True)


def _rounds(names: Mapping[str, set[str]]) -> list[dict[str, str]]:
    """For each round, the name that defaults in each note. Names that share no note can default together."""
    notes_of = defaultdict(list)
    for note_id, entities in names.items():
        for entity in entities:
            notes_of[entity].append(note_id)
    rounds: list[dict[str, str]] = []
    for entity in sorted(notes_of, key=lambda entity: (-len(notes_of[entity]), entity)):
        free = next((each for each in rounds if each.keys().isdisjoint(notes_of[entity])), None)
        if free is None:
            rounds.append(free := {})
        free |= dict.fromkeys(notes_of[entity], entity)
    return rounds
