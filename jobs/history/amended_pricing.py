"""Prices each note under the terms of each day, up to its retirement, and marks terms that are in dispute."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from jobs.history.parts import Scope
from jobs.history.price import Priced, Pricing
from monitor.dates.days import add_weekdays
from monitor.findings import Finding
from monitor.marks import Mark
from monitor.notes.terms.book import Book
from monitor.notes.terms.note_terms import NoteTerms
from monitor.store.database import Connection
from monitor.store.findings import disputed_notes
from monitor.store.inputs.notes import TermsPeriod, read_earlier_terms
from monitor.store.operations.chores import retired_by_chore


@dataclass(frozen=True)
class Amendments:
    """What chores and refused rows add to the notes' newest terms."""

    earlier: Sequence[TermsPeriod] = ()
    retired: Mapping[str, date] = field(default_factory=dict)
    disputed: Collection[str] = ()

    @classmethod
    def read(cls, connection: Connection) -> "Amendments":
        return cls(
            read_earlier_terms(connection), retired_by_chore(connection), sorted(disputed_notes(connection))
        )


def last_weekday(day: date) -> date:
    """On or before `day`."""
    return add_weekdays(add_weekdays(day + timedelta(days=1), 0), -1)


@dataclass(frozen=True)
class AmendedPricing(Pricing):
    """`book` has the newest terms. No price depends on its batch, so earlier terms are priced apart."""

    amendments: Amendments = field(default_factory=Amendments)

    def price(self, scope: Scope) -> Priced:
        priced = super().price(scope)
        for (first, last), terms in self._earlier_books(scope).items():
            note_ids = frozenset(note.note_id for note in terms)
            earlier = Pricing.price(
                replace(self, book=Book(terms)), Scope(first, last, note_ids, frozenset())
            )
            priced = _without(priced, note_ids, first, last)
            own = [each for each in earlier.findings["note"] if _is_within(each, note_ids, first, last)]
            priced = _with(
                priced, pd.concat([priced.valuations, earlier.valuations]), priced.findings["note"] + own
            )
        by_last_day = defaultdict(list)
        for note_id, day in self.amendments.retired.items():
            if day < add_weekdays(scope.last, 1):
                by_last_day[last_weekday(day)].append(note_id)
        for last, retired in by_last_day.items():
            # The mark ends an open episode, as on the eve of a maturity.
            priced = _marked(
                _without(priced, retired, last + timedelta(days=1), scope.last), retired, Mark.MATURING, last
            )
        if self.amendments.disputed:
            priced = _marked(priced, self.amendments.disputed, Mark.TERMS_DISPUTED, scope.first)
        return priced

    def _earlier_books(self, scope: Scope) -> dict[tuple[date, date], list[NoteTerms]]:
        books = defaultdict(list)
        for period in self.amendments.earlier:
            if period.first <= scope.last and (
                scope.note_ids is None or period.terms.note_id in scope.note_ids
            ):
                first, last = (
                    add_weekdays(max(period.first, scope.first), 0),
                    last_weekday(min(period.last, scope.last)),
                )
                if first <= last:
                    books[first, last].append(period.terms)
        return books


def _is_within(finding: Finding, note_ids: Collection[str], first: date, last: date) -> bool:
    return finding.subject in note_ids and first <= (finding.found_on or finding.date) <= last


def _rows_within(table: pd.DataFrame, note_ids: Collection[str], first: date) -> pd.Series:
    return table["note_id"].isin(list(note_ids)) & (table["date"] >= np.datetime64(first))


def _with(priced: Priced, valuations: pd.DataFrame, findings: list[Finding]) -> Priced:
    return replace(
        priced, valuations=valuations.reset_index(drop=True), findings=priced.findings | {"note": findings}
    )


def _without(priced: Priced, note_ids: Collection[str], first: date, last: date) -> Priced:
    table = priced.valuations
    going = _rows_within(table, note_ids, first) & (table["date"] <= np.datetime64(last))
    findings = [each for each in priced.findings["note"] if not _is_within(each, note_ids, first, last)]
    return _with(priced, table[~going], findings)


def _marked(priced: Priced, note_ids: Collection[str], mark: Mark, first: date) -> Priced:
    table = priced.valuations
    marks = table["marks"] | int(mark) * _rows_within(table, note_ids, first)
    return replace(priced, valuations=table.assign(marks=marks))
