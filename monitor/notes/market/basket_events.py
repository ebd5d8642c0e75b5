"""A note on a whole basket as one on each of its names, so that events strike it as they would any other."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from monitor.credit.indices.families import index_named
from monitor.dates.days import to_date
from monitor.notes.market.baskets import Basket, series_of
from monitor.notes.market.defaults import Default
from monitor.notes.market.notices import Notices
from monitor.notes.terms.conventions import Structure
from monitor.notes.terms.note_terms import NoteTerms

_AUCTION_DAYS = 60  # within these, a row with a recovery settles an earlier row that had none
_SAME_NEWS_DAYS = 7  # and within these, a row of the basket repeats a member's


class NameByName(NamedTuple):
    """`unnamed` stand for the names that no list gives. The basket's own events have become theirs."""

    note: NoteTerms
    defaults: dict[str, list[Default]]
    notices: Notices
    unnamed: list[str]


def name_by_name(
    note: NoteTerms, basket: Basket, defaults: Mapping[str, list[Default]], notices: Notices
) -> NameByName:
    own = [
        (name, row) for name in sorted(defaults) for row in defaults[name] if _names_it(name, row.day, note)
    ]
    of_members = [row.day for name in basket.members for row in defaults.get(name, ())]
    struck: list[list[Default]] = []
    kinds = dict(notices.kinds)

    def called(number: int) -> str:
        return f"{note.references[0]} (name {number + 1})"

    # Each row is the default of one more name, unless it brings the result of an auction that is awaited.
    for name, row in sorted(own, key=lambda each: each[1].day):
        if not any(0 <= row.day - day <= _SAME_NEWS_DAYS for day in of_members):
            if (number := _awaiting(struck, row)) == len(struck):
                struck.append([])
            struck[number].append(row)
            if (name, row.day) in kinds:
                kinds[called(number), row.day] = kinds[name, row.day]
    questions = dict(notices.questions)
    for name, asked in notices.questions.items():
        for question in (each for each in asked if _names_it(name, each.raised, note)):
            next_name = called(sum(rows[0].day < question.raised for rows in struck))
            questions[next_name] = [*questions.get(next_name, ()), question]
    unnamed = [called(number) for number in range(max(basket.size - len(basket.members), len(struck)))]
    whole = replace(
        note,
        references=(*basket.members, *unnamed),
        weights=(*basket.members.values(), *[1 / basket.size] * len(unnamed)),
        structure=Structure.LINEAR if note.structure is Structure.SINGLE else note.structure,
    )
    defaults = {**defaults, **dict(zip(unnamed, struck, strict=False))}
    return NameByName(whole, defaults, replace(notices, kinds=kinds, questions=questions), unnamed)


def _names_it(entity: str, day: int, note: NoteTerms) -> bool:
    """Whether an event of `entity` on that day is one of the note's basket."""
    if (index := index_named(entity)) is None or (series := series_of(note)) is None:
        return entity == note.references[0]
    return index.series_on(to_date(day)) == series or (
        index.number is None and index == index_named(note.references[0])
    )


def _awaiting(struck: Sequence[list[Default]], row: Default) -> int:
    """The number of the default that a row settles, or the next number if it is a new one."""
    unsettled = (at for at, rows in enumerate(struck) if rows[-1].final_recovery is None)
    recent = (at for at in unsettled if row.day - struck[at][0].day <= _AUCTION_DAYS)
    return len(struck) if row.final_recovery is None else next(recent, len(struck))
