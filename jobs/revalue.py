"""Values notes again from the stored inputs, for an explanation or under other terms. Nothing is written."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from jobs.home import Home
from jobs.model_rules import read_model_rules
from monitor.dates.days import to_date, to_days, weekday_number, weekdays
from monitor.errors import InputError
from monitor.notes.explanation import Explanation, explain
from monitor.notes.market.inputs import ModelRules, curves_by_entity
from monitor.notes.market.market_days import MarketDays
from monitor.notes.terms.book import Book
from monitor.notes.terms.note_terms import NoteTerms
from monitor.notes.valuation import MEASURES, Valuation
from monitor.store.database import Connection
from monitor.store.findings import disputed_notes
from monitor.store.inputs.market import date_span, last_valued_day, read_market
from monitor.store.inputs.notes import read_earlier_terms, read_term_rows
from monitor.store.journal.lookup import stored_note

_ROWS_AT_ONCE = 100_000
_LONGEST_SKIP = 20  # weekdays: across a longer gap it is cheaper to read the inputs anew


def revalue(
    home: Home,
    note_ids: Collection[str],
    first: date,
    last: date,
    changes: Mapping[str, Any] | None = None,
    days: Collection[Any] | None = None,
) -> pd.DataFrame:
    """The table of `value_notes`, with `changes` made to every note's terms; only on `days` if given."""
    wanted = weekdays(first, last)
    if days is not None:
        wanted = np.intersect1d(wanted, to_days(list(days)))
    tables: list[pd.DataFrame] = []
    with home.database.read() as connection:
        rules, notes = (
            read_model_rules(connection, home.settings),
            _terms(connection, note_ids, first, changes),
        )
        ends = sorted(
            {each.last for each in read_earlier_terms(connection) if each.terms.note_id in note_ids}
        )
        # The terms stay the same through each of these stretches.
        for stretch in filter(len, np.split(wanted, np.searchsorted(wanted, to_days(ends), "right"))):
            if ends:
                notes = _terms(connection, note_ids, to_date(stretch[0]), changes)
            tables += _value(connection, notes, rules, stretch)
    return (
        pd.concat(tables, ignore_index=True)
        if tables
        else pd.DataFrame(columns=["date", "note_id", "marks", *MEASURES])
    )


def _terms(
    connection: Connection, note_ids: Collection[str], day: date, changes: Mapping[str, Any] | None
) -> list[NoteTerms]:
    return [
        NoteTerms.from_row(row | dict(changes or {})) for row in read_term_rows(connection, note_ids, day)
    ]


def _value(
    connection: Connection, notes: list[NoteTerms], rules: ModelRules, days: np.ndarray
) -> Iterator[pd.DataFrame]:
    book, size = Book(notes), max(_ROWS_AT_ONCE // max(len(notes), 1), 1)
    for run in np.split(days, np.flatnonzero(np.diff(weekday_number(days)) > _LONGEST_SKIP) + 1):
        for some in (run[at : at + size] for at in range(0, len(run), size)):
            start, end = to_date(some[0]), to_date(some[-1])
            market = read_market(connection, notes, rules, start, end, note_ids=book.note_ids.tolist())
            market_days = MarketDays(market, rules, start, end, curves_by_entity(notes, rules))
            yield Valuation(book, market_days).table(some)


def explain_note(
    home: Home, note_id: str, day: date | None = None, changes: Mapping[str, Any] | None = None
) -> Explanation:
    """By default on the note's last priced day, or on that of the last CDS quote if it has none."""
    with home.database.read() as connection:
        rules, note_id = read_model_rules(connection, home.settings), stored_note(connection, note_id)
        day = day or last_valued_day(connection, note_id) or max(date_span(connection, "cds"), default=None)
        if day is None:
            raise InputError("There are no CDS quotes yet. Import some with `clnmon import cds FILE`.")
        (note,) = _terms(connection, [note_id], day, changes)
        market = read_market(connection, [note], rules, day, day, note_ids=[note_id])
        is_disputed = note_id in disputed_notes(connection)
    found = explain(note, market, day, rules)
    return replace(found, marks=[*found.marks, "terms_disputed"]) if is_disputed else found
