"""The stored notes, each with the limits that the settings give it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from datetime import date
from typing import Any

from jobs.settings.alerts import AlertSettings
from monitor.alerts.book import Limits, Note
from monitor.alerts.naming import coupon_and_maturity
from monitor.alerts.yardsticks import is_linked_row
from monitor.errors import nearest
from monitor.store.database import Connection
from monitor.store.operations.chores import read_retirements
from monitor.store.operations.status import latest_day
from monitor.store.results.alert_inputs import read_book
from monitor.store.results.holdings import read_net_faces

_LIMITS = {field.name for field in fields(Limits)}


def load_book(connection: Connection, settings: AlertSettings) -> list[Note]:
    overall = settings.model_dump(include=_LIMITS, exclude_unset=True, exclude_none=True)
    # Names are matched without case, because the environment can only give them in lower case.
    by_issuer, by_note = (
        {name.casefold(): own.model_dump(exclude_none=True) for name, own in table.items()}
        for table in (settings.issuers, settings.notes)
    )
    usual = {is_held: _limits(overall, is_held) for is_held in (False, True)}
    retirements = read_retirements(connection)
    faces = read_net_faces(connection, latest_day(connection))
    notes = []
    for row in read_book(connection):
        references = tuple(filter(None, (name.strip() for name in (row.references or "").split("|"))))
        if not (references and row.issue_date and (row.maturity or row.note_key is not None)):
            continue  # it cannot be priced, which `data_issues` says
        issuer = row.issuer or (references[0] if len(references) == 1 else "")
        own = by_issuer.get(issuer.casefold(), {}) | by_note.get(row.note_id.casefold(), {})
        face = faces.get(row.note_id)
        notes.append(
            Note(
                *(row.note_id, row.note_key, row.name, issuer, references, row.issue_date),
                maturity=row.maturity or date.max,  # a perpetual has none
                limits=_limits(overall | own, bool(face)) if own else usual[bool(face)],
                is_pending=row.detect_from is not None,
                coupon_and_maturity=coupon_and_maturity(row),
                is_linked=is_linked_row(row),
                retired_on=retirements.get(row.note_id),
                currency=(row.currency or "").upper(),
                face=face,
                is_wanted=face is not None or not (settings.held_only and faces),
            )
        )
    return notes


def _limits(given: Mapping[str, Any], is_held: bool) -> Limits:
    """`given` are the keys that the user has set. A limit in another unit alone leaves none in percent."""
    defaults = {name: field.default for name, field in AlertSettings.model_fields.items() if name in _LIMITS}
    units = ("pct", "bp", "amount") if is_held else ("pct", "bp")
    has_limit = any(f"mispricing_limit_{unit}" in given for unit in units)
    if has_limit:
        defaults["mispricing_limit_pct"] = 0
    return Limits(
        **defaults | dict(given),
        follows_verdict=not has_limit,
        has_own_range=bool(given.keys() & {"breakout_sigmas", "breakout_min_pct"}),
    )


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
