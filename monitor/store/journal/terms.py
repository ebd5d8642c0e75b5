"""A note's terms through time, as imports and `note set` leave them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from monitor.errors import InputError
from monitor.notes.terms.conventions import CallStyle
from monitor.notes.terms.note_terms import NoteTerms

_NOTES_ON_RECORD = 40

TermsRow = dict[str, Any]  # the stored columns: None where empty, and dates as ISO text


def term_rows(frame: pd.DataFrame) -> dict[str, TermsRow]:
    """By note_id."""
    if frame.empty:
        return {}
    cells = frame.to_numpy(object, copy=True)
    for at in np.flatnonzero([dtype.kind == "M" for dtype in frame.dtypes]).tolist():
        cells[:, at] = frame[frame.columns[at]].to_numpy("datetime64[D]").astype(str)
    cells[frame.isna().to_numpy()] = None
    names = frame.columns.tolist()
    rows = (dict(zip(names, row, strict=True)) for row in cells.tolist())
    return {row["note_id"]: row for row in rows}


def checked(row: TermsRow) -> NoteTerms:
    return NoteTerms.from_row({name: value for name, value in row.items() if value is not None})


def fault_in(row: TermsRow) -> str | None:
    try:
        checked(row)
    except InputError as error:
        return str(error)
    return None


def _assumed(row: TermsRow) -> list[str]:
    return row["assumed"].split("|") if row.get("assumed") else []


def is_poorer(row: TermsRow, held: TermsRow) -> bool:
    """Whether its reader had to assume terms that `held` states. A new maturity is news all the same."""
    guessed = set(_assumed(row)).difference(_assumed(held))
    return row["maturity"] == held["maturity"] and any(held.get(name) is not None for name in guessed)


def patched(row: TermsRow, values: Mapping[str, Any]) -> TermsRow:
    """A term that is given is no longer one that the reader assumed."""
    assumed = [name for name in _assumed(row) if values.get(name) is None]
    return row | {"assumed": "|".join(assumed) or None} | dict(values)


def style_of(calls: Sequence[Any]) -> TermsRow:
    """The terms set by a note's rows of `calls`, in order of date: none, unless they give a style."""
    if not (styles := {call.call_style for call in calls} & set(CallStyle)):
        return {}
    style = CallStyle.AMERICAN if CallStyle.AMERICAN in styles else CallStyle.BERMUDAN
    return {"call_style": style.value, "call_frequency": calls[-1].call_frequency}


@dataclass
class Timeline:
    """The terms from the start, and the changes that hold from each of some days."""

    first: TermsRow
    amendments: dict[date, dict[str, Any]] = field(default_factory=dict)

    @property
    def newest(self) -> TermsRow:
        return self.periods()[-1][1]

    def periods(self) -> list[tuple[date, TermsRow]]:
        """Each set of terms with its last day, oldest first."""
        periods, row = [], self.first
        for day in sorted(self.amendments):
            if (amended := patched(row, self.amendments[day])) != row:
                periods.append((day - timedelta(days=1), row))
                row = amended
        return [*periods, (date.max, row)]

    def imported(self, values: Mapping[str, Any]) -> "Timeline":
        """A file that has caught up with an amendment says nothing about the days before it."""
        amended, newest = {name for changes in self.amendments.values() for name in changes}, self.newest
        news = {name: value for name, value in values.items() if name not in amended or value != newest[name]}
        return Timeline(patched(self.first, news), self.amendments)

    def corrected(self, values: Mapping[str, Any]) -> "Timeline":
        """These terms hold on every day."""
        amendments = {
            day: {name: value for name, value in changes.items() if name not in values}
            for day, changes in self.amendments.items()
        }
        return Timeline(patched(self.first, values), amendments)

    def amended(self, day: date, values: Mapping[str, Any]) -> "Timeline":
        return Timeline(self.first, self.amendments | {day: self.amendments.get(day, {}) | dict(values)})

    def fault(self) -> str | None:
        return next(filter(None, (fault_in(row) for _, row in self.periods())), None)


@dataclass(frozen=True)
class TermChange:
    """A `last_day` limits it to the days before an amendment, and a `first_day` to those from one."""

    note_id: str
    column: str
    old: Any
    new: Any
    first_day: date | None = None
    last_day: date | None = None


def describe_changes(changes: Iterable[TermChange]) -> list[str]:
    """A line a note: 'N1: coupon_pct 4 -> 4.5, frequency 2 -> (empty)'."""
    by_note = defaultdict(list)
    for each in changes:
        days = f" from {each.first_day}" * bool(each.first_day) + f" until {each.last_day}" * bool(
            each.last_day
        )
        by_note[each.note_id].append(f"{each.column} {shown(each.old)} -> {shown(each.new)}{days}")
    return [f"{note_id}: {', '.join(texts)}" for note_id, texts in by_note.items()]


def summarise_changes(changes: Iterable[TermChange]) -> str:
    """The same for a record, which has room for some notes only."""
    lines = describe_changes(changes)
    more = [f"and {len(lines) - _NOTES_ON_RECORD:,} more notes"] if lines[_NOTES_ON_RECORD:] else []
    return "; ".join([*lines[:_NOTES_ON_RECORD], *more])


def shown(value: Any) -> str:
    return "(empty)" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


def term_changes(
    note_id: str, before: list[tuple[date, TermsRow]], after: list[tuple[date, TermsRow]]
) -> Iterator[TermChange]:
    """Between two results of `Timeline.periods`."""
    ends = sorted({last for last, _ in before + after})
    old_rows, new_rows = (
        [next(row for last, row in periods if end <= last) for end in ends] for periods in (before, after)
    )
    for column in new_rows[-1]:
        pairs = [(old[column], new[column]) for old, new in zip(old_rows, new_rows, strict=True)]
        first_day = None
        for at, (old, new) in enumerate(pairs):
            if pairs[at + 1 : at + 2] != [(old, new)]:
                last_day = None if ends[at] == date.max else ends[at]
                if old != new:
                    yield TermChange(note_id, column, old, new, first_day, last_day)
                first_day = last_day and last_day + timedelta(days=1)


def changes_between(old: pd.DataFrame, new: pd.DataFrame) -> Iterator[TermChange]:
    """Of the notes that both tables of terms have."""
    if old.empty:
        return
    before = term_rows(old)
    for note_id, row in term_rows(new[new["note_id"].isin(list(before))].drop(columns="import_id")).items():
        was = before[note_id]
        yield from (
            TermChange(note_id, name, was[name], value) for name, value in row.items() if was[name] != value
        )
