"""Reads a book and its market for one day."""

from collections.abc import Collection
from dataclasses import replace
from datetime import date

from jobs.model_rules import read_model_rules
from jobs.settings.root import Settings
from monitor.dates.days import add_weekdays
from monitor.errors import InputError
from monitor.risk.book_day import BookDay
from monitor.store.database import Connection
from monitor.store.inputs.market import date_span, read_events, read_market, subjects
from monitor.store.inputs.notes import read_notes, read_retirements
from monitor.store.results.priced_days import last_priced_day


def chosen_day(connection: Connection, day: date | None) -> date:
    """By default the last priced day, or else that of the last CDS quote. A weekend means its Friday."""
    day = day or last_priced_day(connection) or max(date_span(connection, "cds"), default=None)
    if day is None:
        raise InputError("There are no CDS quotes yet. Import some with `clnmon import cds FILE`.")
    if not subjects(connection, "notes"):
        raise InputError("There are no notes yet. Import some with `clnmon import notes FILE`.")
    return add_weekdays(day, -1) if day.weekday() > 4 else day


def read_book_day(
    connection: Connection,
    settings: Settings,
    day: date,
    note_ids: Collection[str] | None = None,
    issuer_risk: bool = True,
) -> BookDay:
    """The notes that are live on the day, under the terms then in force; of `note_ids`, if given.

    Without `issuer_risk`, issuers that have had no event are left out. `model_price` is the same, and
    needs neither their quotes nor a year of history for their correlations.
    """
    rules, retirements = read_model_rules(connection, settings), read_retirements(connection)
    notes = [
        note
        for note in read_notes(connection, day, note_ids)[0]
        if note.issue_date <= day <= retirements.get(note.note_id, date.max)
    ]
    if not issuer_risk:
        eventful = set(read_events(connection)["entity"])
        notes = [note if note.issuer in eventful else replace(note, issuer=None) for note in notes]
    # For a whole book, reading every name's quotes is quicker than looking up each.
    entities, quoted = (None, None) if note_ids is None else ((), sorted(note_ids))
    return BookDay(notes, read_market(connection, notes, rules, day, day, entities, quoted), day, rules)


def require_prices(held: BookDay) -> None:
    if not held.notes or held.prices.empty:
        which = f"Note '{held.notes[0].note_id}' has no" if len(held.notes) == 1 else "No note has a"
        raise InputError(f"{which} price on {held.day}. `clnmon explain NOTE --date {held.day}` says why.")
