"""A note's reference or issuer defaults, its final recovery becomes known, or the default is taken back."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date

from monitor.alerts.alert import Alert, Kind, Told, withdrawal
from monitor.alerts.book import Note
from monitor.alerts.wording import one_line, spell_day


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
    notes: Iterable[Note], defaults: Mapping[str, list[Default]], news_from: date, latest: date, told: Told
) -> list[Alert]:
    """A note that matured before `news_from` is history. No mute holds back a credit event."""
    return [
        alert
        for note in notes
        if note.maturity >= news_from
        and (note.note_id in told or not defaults.keys().isdisjoint(note.entities))
        for alert in _judge(note, defaults, latest, told)
    ]


def _judge(note: Note, defaults: Mapping[str, list[Default]], latest: date, told: Told) -> Iterator[Alert]:
    known = told.pop(note.note_id, {})
    current = {}
    for entity in note.entities:
        during_life = [
            each for each in defaults.get(entity, []) if note.issue_date <= each.date <= note.maturity
        ]
        if not during_life:
            continue
        # A second row for the same name is how a file reports the auction.
        day = during_life[0].date
        recovery = next(
            (each.recovery_pct for each in during_life[::-1] if each.recovery_pct is not None), None
        )
        before = known.pop(entity, None)
        key = before["key"] if before else f"credit_event:{note.note_id}:{entity}:{day}"
        current[entity] = {"key": key, "on": str(day), "recovery_pct": recovery}
        name = one_line(entity, 80)
        message = f"{name} defaulted on {spell_day(day, latest)}. It is {_role(note, entity)}. " + (
            "The final recovery is not known yet."
            if recovery is None
            else f"The final recovery is {recovery:g}%."
        )
        about = (note.note_id, entity, (note.issuer,))
        if before is None:
            yield Alert(key, day, Kind.CREDIT_EVENT, f"{note.label}: {name} has defaulted", message, *about)
        elif recovery is not None and recovery != before["recovery_pct"]:
            subject = f"{note.label}: the final recovery on {name} is {recovery:g}%"
            yield Alert(
                f"{key}:recovery:{recovery:g}", max(day, latest), Kind.CREDIT_EVENT, subject, message, *about
            )
    for entity, state in known.items():
        yield withdrawal(
            state["key"],
            latest,
            f"the default of {one_line(entity, 80)} for {note.label}",
            f"The data no longer shows a default on {spell_day(date.fromisoformat(state['on']), latest)} "
            "that affects this note.",
            note_id=note.note_id,
            entity=entity,
            issuers=(note.issuer,),
        )
    if current:
        told[note.note_id] = current


def _role(note: Note, entity: str) -> str:
    if entity == note.issuer:
        return "the issuer"
    if len(note.references) == 1:
        return "this note's reference entity"
    return f"one of this note's {len(note.references)} reference entities"
