"""What needs a look today, in the words of the alerts."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from monitor.alerts.alert import Kind
from monitor.alerts.book import Note
from monitor.alerts.overview import open_items
from monitor.alerts.rules.episodes import Episode, describe
from monitor.alerts.rules.mispricing import OLDEST_QUOTE
from monitor.alerts.stakes import in_words
from monitor.alerts.yardsticks import finding
from monitor.dashboard import links
from monitor.dashboard.standings import Standing, State
from monitor.dashboard.wording import signed
from monitor.dates.days import add_weekdays
from monitor.store.database import Connection
from monitor.store.operations.alerts import read_states
from monitor.store.operations.logbook import read_standing_alerts
from monitor.store.operations.watch import read_watch
from monitor.store.results.alert_inputs import read_episodes
from monitor.wording import counted, some_of, spell_day

_JUMP_WEEKDAYS = 2  # for how long after its day a CDS jump is still news


@dataclass(frozen=True)
class Item:
    tag: str
    subject: str
    detail: str
    url: str


@dataclass(frozen=True)
class Attention:
    """`general` is about feeds, names and the book. `notes` has a tag and a text by id, the gravest first."""

    general: list[Item] = field(default_factory=list)
    notes: dict[str, tuple[str, str]] = field(default_factory=dict)


def gather_attention(
    connection: Connection, book: Sequence[Note], standings: Sequence[Standing], latest: date
) -> Attention:
    """Notes that are muted or have matured are left out, as they are from the mail."""
    told = read_states(connection)
    # The health check speaks of failed runs, and the history describes episodes more fully.
    told["failures"], told["episodes"] = {}, {}
    watched = {note.note_id for note in book if note.is_watched(latest)}
    following = {note.note_id for note in book if note.limits.follows_verdict} & watched
    judged = {note.note_id: note for note in standings if note.verdict and note.note_id in following}
    # Their verdicts speak for themselves, whether or not the mail has had them confirmed yet.
    told["limits"] = {note_id: state for note_id, state in told["limits"].items() if note_id not in judged}
    told["watch_causes"] = {}
    items = open_items(book, told, latest)
    episodes = {
        row.note_id: describe(Episode(*row), latest)
        for row in read_episodes(connection, date.max)
        if row.note_id in watched
    }
    others = {item.note.note_id: item.detail for item in items if item.note}

    for note in judged.values():
        if note.is_mispriced and note.day and latest - note.day <= OLDEST_QUOTE:
            others[note.note_id] = " ".join(filter(None, (_verdict(note), others.get(note.note_id))))

    def tag(note_id: str) -> tuple[int, str]:
        if told["credit_events"].get(note_id):
            return 0, "Credit event"
        return (1, "Friction") if note_id in episodes else (2, "Mispricing")

    flagged = [note for note in standings if note.note_id in episodes or note.note_id in others]
    flagged.sort(
        key=lambda note: (
            tag(note.note_id),
            -note.stake.size if note.stake else 1,
            -abs(note.own_gap_pct or 0),
        )
    )
    notes = {}
    for note in flagged:
        rank, label = tag(note.note_id)
        is_told = rank == 2 and note.mispricing_pct and not (note.note_id in judged and note.is_mispriced)
        gap = f"Last at {signed(note.mispricing_pct, 1, '%')}." if is_told else None
        at_stake = f"At stake {in_words([note.stake])}." if note.stake else None
        notes[note.note_id] = (
            label,
            " ".join(filter(None, (at_stake, episodes.get(note.note_id), others.get(note.note_id), gap))),
        )
    pages = {state.get("subject"): links.entity(entity) for entity, state in told["names"].items()}
    operations = links.to("/operations")
    watch = read_watch(connection)
    general = [
        Item("Not watched", spot.subject, spot.remedy, operations)
        for spot in watch.blind_spots
        if not spot.is_told_elsewhere
    ]
    has_causes = bool(general)
    general += [
        Item("Feed", item.subject, "", pages.get(item.subject, operations)) for item in items if not item.note
    ]
    if not has_causes and (unpriced := [note.label for note in standings if note.state is State.UNPRICED]):
        subject = f"{counted(len(unpriced), 'note')} not priced on {spell_day(latest, latest)}"
        general.append(
            Item("Inputs", subject, f"{some_of(unpriced)}.", links.to("/", state="unpriced") + "#notes")
        )
    general += [
        Item("CDS jump", alert.subject, alert.message, links.entity(alert.entity))
        for alert in read_standing_alerts(connection, Kind.CDS_JUMP, add_weekdays(latest, -_JUMP_WEEKDAYS))
    ]
    return Attention(general, notes)


def _verdict(note: Standing) -> str:
    gap_pct = note.own_gap_pct or 0
    in_bp = f", or {abs(note.peer_gap_bp):,.0f} bp" if note.peer_gap_bp and not note.is_linked else ""
    return f"{finding(1 if note.verdict == 'rich' else -1, note.yardstick)} by {abs(gap_pct):.1f}%{in_bp}."
