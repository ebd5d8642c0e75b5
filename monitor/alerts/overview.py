"""What is open now, for the summary after a backfill and for the daily digest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from monitor.alerts.alert import Alert, Kind, Told
from monitor.alerts.book import Note
from monitor.store.operations.watch import UNWATCHED_NOTES
from monitor.wording import counted, one_line, spell_day


@dataclass(frozen=True)
class OpenItem:
    """A state that readers know of and that still holds. A feed or a failing step has no `issuers`."""

    subject: str
    detail: str = ""
    note: Note | None = None
    issuers: tuple[str, ...] = ()


def open_items(notes: Sequence[Note], states: Mapping[str, Told], latest: date) -> list[OpenItem]:
    def since(day: str) -> str:
        return spell_day(date.fromisoformat(day), latest)

    items = [
        OpenItem(state["subject"], issuers=tuple(state.get("issuers", ())))
        for rule in ("failures", "silence", "feeds", "names")
        for state in states[rule].values()
        if "subject" in state
    ]
    items += [
        OpenItem(state["subject"], state["remedy"], issuers=tuple(state["issuers"]))
        for state in states.get("watch_causes", {}).values()
        if not state["is_told_elsewhere"]
    ]
    for note in notes:
        if not note.is_watched(latest):
            continue
        details = [
            f"{one_line(entity, 80)} defaulted on {since(state['on'])}."
            for entity, state in states["credit_events"].get(note.note_id, {}).items()
        ]
        if (episode := states["episodes"].get(note.note_id)) and episode["open"]:
            details.append(f"In friction ({episode['kind']}) since {since(episode['started_on'])}.")
        if (limit := states["limits"].get(note.note_id)) and limit.get("holds", True):
            size = limit.get("limit", f"{limit['distance']:g}%")
            told = limit.get("finding", f"Passed its {size} limit")
            details.append(f"{told}, as reported for {since(limit['on'])}.")
        elif breakout := states["ranges"].get(note.note_id):
            details.append(f"Left its usual range on {since(breakout['on'])}.")
        if details:
            items.append(OpenItem(note.label, " ".join(details), note, (note.issuer,)))
    return items


def overview_alert(kind: Kind, notes: Sequence[Note], states: Mapping[str, Told], latest: date) -> Alert:
    """The alert that makes a message a summary or a digest."""
    items = open_items(notes, states, latest)
    notes = [note for note in notes if note.is_wanted]
    live = sum(note.issue_date <= latest and not note.has_ended(latest) for note in notes)
    flagged = sum(item.note is not None for item in items)
    hidden = states.get(UNWATCHED_NOTES, {})
    never_seen = sum(not hidden[note.note_id]["last_watched_on"] for note in notes if note.note_id in hidden)
    book = counted(live, "note")
    if never_seen and live - never_seen >= flagged:  # "nothing open" cannot be said of those
        book = counted(live - never_seen, "watched note")
    finding = f"{flagged:,} of {book} to look at" if flagged else f"nothing open on {book}"
    if others := len(items) - flagged:
        finding += f", {counted(others, 'problem')} with feeds or runs"
    message = (
        f"The history now runs to {spell_day(latest)}. This is what is open at its end. "
        "From here on you hear only of changes."
        if kind == Kind.SUMMARY
        else f"What is new, and what is still open on {spell_day(latest)}."
    )
    return Alert(
        f"{kind}:{latest}", latest, kind, f"{kind.capitalize()} for {spell_day(latest)}: {finding}", message
    )
