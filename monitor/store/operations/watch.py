"""How many live notes the last run had in view, and what keeps the others out of it."""

import json
from dataclasses import dataclass

from sqlalchemy import Connection, select

from monitor.store.tables.alerts import alert_states

# Rules of `alert_states`.
WATCH_COUNTS, WATCH_CAUSES, UNWATCHED_NOTES = "watch_counts", "watch_causes", "unwatched_notes"
UNLOADED_FILES = "unloaded_files"


@dataclass(frozen=True)
class BlindSpot:
    """One cause, in words. `notes` is how many it hides, or 0 for a file that was not loaded."""

    cause: str
    subject: str
    remedy: str
    notes: int
    issuers: tuple[str, ...]
    is_told_elsewhere: bool  # another rule, such as that for stale data, has told of it


@dataclass(frozen=True)
class Watch:
    """`never_quoted` of the `watched` notes have no market price, so only their model side is followed."""

    live: int = 0
    watched: int = 0
    never_quoted: int = 0
    blind_spots: tuple[BlindSpot, ...] = ()

    @property
    def headline(self) -> str:
        text = f"{self.watched:,} of {self.live:,} live {'note' if self.live == 1 else 'notes'}"
        if self.never_quoted:
            text += f" ({self.never_quoted:,} by the model alone, never having been quoted)"
        return text


def read_watch(connection: Connection) -> Watch:
    """The causes that hide the most notes come first."""
    query = select(alert_states).where(alert_states.c.rule.in_([WATCH_COUNTS, WATCH_CAUSES]))
    counts, spots = {}, []
    for rule, _, text in connection.execute(query):
        state = json.loads(text)
        if rule == WATCH_COUNTS:
            counts = state
        else:
            spots.append(BlindSpot(**state | {"issuers": tuple(state["issuers"])}))
    return Watch(**counts, blind_spots=tuple(sorted(spots, key=lambda spot: (-spot.notes, spot.subject))))
