"""A note's reference or issuer defaults, its final recovery becomes known, or the default is taken back."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from monitor.alerts.alert import Alert, Kind, Told, withdrawal
from monitor.alerts.book import Note, Window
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
    notes: Iterable[Note], defaults: Mapping[str, list[Default]], window: Window, known_by: date, told: Told
) -> list[Alert]:
    """Events after `known_by` are not news yet. No mute holds back a credit event."""
    alerts: list[Alert] = []
    for note in notes:
        if note.maturity < min(window.first, window.previous):
            continue
        own = told.pop(note.note_id, {})
        for entity in dict.fromkeys((*note.entities, *own)):
            rows = [each for each in defaults.get(entity, ()) if _affects(note, entity, each)]
            if rows and rows[0].date <= note.maturity:
                known = [each for each in rows if each.date <= known_by]
                alerts += _announce(note, entity, known, window.latest, own) if known else ()
            elif entity in own:
                alerts.append(_withdraw(note, entity, own.pop(entity), window.latest))
        if own:
            told[note.note_id] = own
    return alerts


def _affects(note: Note, entity: str, default: Default) -> bool:
    return entity in note.entities and default.date >= note.issue_date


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
        yield Alert(key, day, Kind.CREDIT_EVENT, f"{name} has defaulted: {note.label}", message, *about)
    state = told[entity]
    state["on"] = str(day)
    if recovery not in (None, state["recovery_pct"]):
        state["recovery_pct"] = recovery
        key, subject = f"{state['key']}:{outcome}", f"{name}'s final recovery is {outcome}: {note.label}"
        yield Alert(key, max(rows[-1].date, latest), Kind.CREDIT_EVENT, subject, message, *about)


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
    if entity == note.issuer:
        return "the issuer"
    if len(note.references) == 1:
        return "this note's reference entity"
    return f"one of this note's {len(note.references)} reference entities"
