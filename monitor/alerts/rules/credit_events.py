"""A note's reference or issuer defaults, its final recovery becomes known, or the default is taken back.

A reference's succession is told too, and a possible credit event that awaits a ruling.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from monitor.alerts.alert import Alert, Kind, Told, withdrawal
from monitor.alerts.book import Note, Window
from monitor.dates.days import to_date, to_day
from monitor.notes.market.note_events import NoteEvents
from monitor.wording import one_line, spell_day


@dataclass(frozen=True)
class Default:
    date: date
    recovery_pct: float | None


def defaults_by_entity(events: Iterable[tuple[str, date, str | None]]) -> dict[str, list[Default]]:
    """From (entity, date, value) rows, oldest first."""
    defaults: dict[str, list[Default]] = {}
    for entity, day, value in events:
        try:
            recovery_pct = float((value or "").rstrip("% "))
        except ValueError:
            recovery_pct = None
        defaults.setdefault(entity, []).append(Default(day, recovery_pct))
    return defaults


def judge_credit_events(
    notes: Iterable[Note],
    defaults: Mapping[str, list[Default]],
    window: Window,
    known_by: date,
    told: Told,
    by_terms: Mapping[str, NoteEvents] | None = None,
) -> list[Alert]:
    """Events after `known_by` are not news yet. No mute holds back a credit event.

    `by_terms` has the events that each note's terms count. Any other note counts all `defaults` in its life.
    """
    alerts: list[Alert] = []
    for note in notes:
        events = (by_terms or {}).get(note.note_id)
        ends = [note.maturity, *(to_date(each.settled) for _, each in (events.questions if events else ()))]
        if max(ends) < min(window.first, window.previous) or (note.retired_on or date.max) <= window.latest:
            continue
        own = told.pop(note.note_id, {})
        struck = _in_life(note, defaults) if events is None else _counted(events)
        for entity in dict.fromkeys((*struck, *own)):
            if entity in struck:
                known = [each for each in struck[entity] if each.date <= known_by]
                alerts += _announce(note, entity, known, window.latest, own) if known else ()
            else:
                alerts.append(_withdraw(note, entity, own.pop(entity), window.latest))
        if own:
            told[note.note_id] = own
        if events is not None:
            alerts += _notices(note, events, window, known_by)
    return alerts


def _in_life(note: Note, defaults: Mapping[str, list[Default]]) -> dict[str, list[Default]]:
    since = {
        name: [each for each in defaults.get(name, ()) if each.date >= note.issue_date]
        for name in note.entities
    }
    return {name: rows for name, rows in since.items() if rows and rows[0].date <= note.maturity}


def _counted(events: NoteEvents) -> dict[str, list[Default]]:
    def percent(share: float | None) -> float | None:
        return None if share is None else round(100 * share, 10)

    return {
        name: [Default(to_date(row.day), percent(row.final_recovery)) for row in rows]
        for name, rows in events.struck.items()
    }


def _notices(note: Note, events: NoteEvents, window: Window, known_by: date) -> Iterator[Alert]:
    """They need no memory: an alert whose key is stored already is dropped."""

    def alert(what: str, entity: str, day: int, cause: str, message: str) -> Alert:
        key = f"{Kind.CREDIT_EVENT}:{note.note_id}:{entity}:{what}:{to_date(day)}"
        about = note.note_id, entity, (note.issuer,)
        return Alert(
            key, to_date(day), Kind.CREDIT_EVENT, f"{cause}: {note.label}", message, *about, cause=cause
        )

    for entity, question in events.questions:
        if question.raised <= to_day(known_by) < question.settled:
            name, since = one_line(entity, 80), spell_day(to_date(question.raised), window.latest)
            message = (
                f"A possible credit event of {name} has awaited a ruling since {since}. The note's prices "
                "are marked until the event, or its dismissal, is recorded."
            )
            yield alert("pending", entity, question.raised, f"A credit event of {name} is pending", message)
    for succession in events.successions:
        if to_day(window.first) <= succession.day <= to_day(known_by):
            name, day = one_line(succession.entity, 80), spell_day(to_date(succession.day), window.latest)
            heirs = ", ".join(
                f"{one_line(heir, 80)} ({share:.0%})" for heir, share in succession.shares.items()
            )
            message = f"From {day} the note refers to {heirs} in place of {name}, and needs their CDS quotes."
            yield alert(
                "succession", succession.entity, succession.day, f"{name} has been succeeded", message
            )


def _announce(note: Note, entity: str, rows: Sequence[Default], latest: date, told: Told) -> Iterator[Alert]:
    """A later row for the same name is how a file reports the auction."""
    day, name = rows[0].date, one_line(entity, 80)
    recovery = next((each.recovery_pct for each in rows[::-1] if each.recovery_pct is not None), None)
    outcome = "not known yet" if recovery is None else f"{recovery:g}%"
    message = (
        f"{name} defaulted on {spell_day(day, latest)}. It is {_role(note, entity)}. "
        f"The final recovery is {outcome}."
    )
    about = (note.note_id, entity, (note.issuer,))
    if entity not in told:
        key = f"{Kind.CREDIT_EVENT}:{note.note_id}:{entity}:{day}"
        told[entity] = {"key": key, "recovery_pct": recovery}
        cause = f"{name} has defaulted"
        yield Alert(key, day, Kind.CREDIT_EVENT, f"{cause}: {note.label}", message, *about, cause=cause)
    state = told[entity]
    state["on"] = str(day)
    if recovery not in (None, state["recovery_pct"]):
        state["recovery_pct"] = recovery
        key, cause = f"{state['key']}:{outcome}", f"{name}'s final recovery is {outcome}"
        day = max(rows[-1].date, latest)
        yield Alert(key, day, Kind.CREDIT_EVENT, f"{cause}: {note.label}", message, *about, cause=cause)


def _withdraw(note: Note, entity: str, state: Mapping[str, Any], latest: date) -> Alert:
    name, day = one_line(entity, 80), spell_day(date.fromisoformat(state["on"]), latest)
    return withdrawal(
        state["key"],
        latest,
        f"the default of {name} for {note.label}",
        f"The data no longer shows a default of {name} on {day} that affects this note.",
        note_id=note.note_id,
        entity=entity,
        issuers=(note.issuer,),
    )


def _role(note: Note, entity: str) -> str:
    if entity == note.issuer and not (note.is_linked and note.references == (entity,)):
        return "the issuer"
    if entity not in note.references:
        return "one of the names that this note refers to"
    if len(note.references) == 1:
        return "this note's reference entity"
    return f"one of this note's {len(note.references)} reference entities"
