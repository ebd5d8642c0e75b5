"""The stored notes, each with the limits that the settings give it."""

from collections.abc import Iterator, Sequence
from dataclasses import fields, replace

from jobs.settings.alerts import AlertSettings
from monitor.alerts.book import Limits, Note
from monitor.errors import nearest
from monitor.store.database import Connection
from monitor.store.results.alert_inputs import read_book


def load_book(connection: Connection, settings: AlertSettings) -> list[Note]:
    overall = Limits(**settings.model_dump(include={field.name for field in fields(Limits)}))
    # Names are matched without case, because the environment can only give them in lower case.
    by_issuer, by_note = (
        {name.casefold(): own.model_dump(exclude_none=True) for name, own in table.items()}
        for table in (settings.issuers, settings.notes)
    )
    notes = []
    for row in read_book(connection):
        references = tuple(filter(None, (name.strip() for name in (row.references or "").split("|"))))
        if not (references and row.issue_date and row.maturity):
            continue  # it cannot be priced, which `data_issues` says
        issuer = row.issuer or (references[0] if len(references) == 1 else "")
        own = by_issuer.get(issuer.casefold(), {}) | by_note.get(row.note_id.casefold(), {})
        limits = replace(overall, **own) if own else overall
        terms = (row.name, issuer, references, row.issue_date, row.maturity)
        notes.append(Note(row.note_id, row.note_key, *terms, limits, is_pending=row.detect_from is not None))
    return notes


def unknown_names(notes: Sequence[Note], settings: AlertSettings) -> Iterator[str]:
    """A limit, mute or route for a misspelt name would otherwise do nothing, and say nothing."""
    issuers, ids = {note.issuer for note in notes}, {note.note_id for note in notes}
    routed = [issuer for route in settings.routes for issuer in route.issuers]
    for setting, given, what, valid in (
        ("alerts.notes", list(settings.notes), "note", ids),
        ("alerts.issuers", list(settings.issuers), "issuer", issuers),
        ("alerts.routes", routed, "issuer", issuers),
    ):
        folded = {name.casefold() for name in valid}
        for name in dict.fromkeys(given):
            if notes and name.casefold() not in folded:
                hint = f" Did you mean '{match}'?" if (match := nearest(name, valid)) else ""
                yield f"{setting} names the {what} '{name}', which is not in the book.{hint}"
