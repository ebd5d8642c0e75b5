"""Notes whose one reference is a whole basket: an index, or a list of `constituents`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import pandas as pd

from monitor.credit.indices.families import IndexSeries, canonical_name, index_named
from monitor.notes.terms.note_terms import NoteTerms

_OR_LATER = " or later"
_SOLD_BEFORE_ISSUE = timedelta(days=90)
_NEAR_MATURITY = timedelta(days=45)


def series_of(note: NoteTerms) -> IndexSeries | None:
    """The one that the terms name, or else the one that was on the run when the note was sold."""
    if len(note.references) > 1 or (index := index_named(note.references[0])) is None:
        return None
    if number := note.index_series or index.number:
        return IndexSeries(index.family, number)
    earlier = index.family.on_the_run(note.issue_date - _SOLD_BEFORE_ISSUE)
    ends_with_it = abs(note.observation_end - earlier.maturity()) <= _NEAR_MATURITY
    return earlier if ends_with_it else index.family.on_the_run(note.issue_date)


def basket_name(note: NoteTerms) -> str:
    """The name under which the quotes that serve a note's one reference are put together.

    If the note names no series, it ends in 'or later': the first series to be quoted is taken for its own.
    """
    if (series := series_of(note)) is None:
        return note.references[0]
    is_named = note.index_series or canonical_name(note.references[0]) == series.name
    return series.name if is_named else series.name + _OR_LATER


def series_named(name: str) -> tuple[IndexSeries, bool] | None:
    """The series in a `basket_name`, and whether a later one may be taken for it."""
    index = index_named(name.removesuffix(_OR_LATER))
    if index is None or index.number is None or index.name != name.removesuffix(_OR_LATER):
        return None
    return IndexSeries(index.family, index.number), name.endswith(_OR_LATER)


def aliases(name: str) -> list[str]:
    """The names under which a `basket_name` may have its constituents and correlations, best first."""
    return [named[0].name, named[0].family.name] if (named := series_named(name)) else [name]


def set_for(name: str, by_name: Iterable[str]) -> str | None:
    """The key of a setting that applies to an entity or a `basket_name`."""
    if name in by_name:
        return name
    keys = {canonical_name(key): key for key in by_name} if series_named(name) else {}
    return next((keys[alias] for alias in aliases(name) if alias in keys), None)


@dataclass(frozen=True)
class Basket:
    """`size` names, of which `members` are known by name, each with its share of the whole."""

    name: str
    size: int
    members: Mapping[str, float]


class Baskets:
    """`constituents` has the native columns."""

    def __init__(self, constituents: pd.DataFrame | None = None) -> None:
        self._members: dict[str, dict[str, float]] = {}
        if constituents is None or constituents.empty:
            return
        rows = constituents.sort_values(["entity", "basket"])
        rows = rows.assign(basket=rows["basket"].map(canonical_name)).drop_duplicates(["basket", "entity"])
        for basket, own in rows[~(rows["weight"] <= 0)].groupby("basket"):
            weights = own["weight"].fillna(own["weight"].mean()).fillna(1).to_numpy(dtype=float)
            # As multiples of the mean, so that equal weights are exactly 1.
            weights = np.round(weights / weights.mean(), 12)
            self._members[str(basket)] = dict(zip(own["entity"], weights.tolist(), strict=True))

    def __len__(self) -> int:
        return len(self._members)

    @property
    def names(self) -> list[str]:
        return list(self._members)

    def members(self, name: str) -> dict[str, float]:
        """Of a `basket_name`, with weights whose mean is 1."""
        return next((self._members[alias] for alias in aliases(name) if alias in self._members), {})

    def of(self, note: NoteTerms) -> Basket | None:
        """None if the note's references are single names, or if nothing says how many names it has."""
        if len(note.references) > 1:
            return None
        name, series = basket_name(note), series_of(note)
        members = self.members(name)
        size = max(note.basket_size or 0, len(members)) or (series and series.size)
        return Basket(name, size, {each: weight / size for each, weight in members.items()}) if size else None
