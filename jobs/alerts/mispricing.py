"""Gives each note to the rules on prices that apply to it, and reads what those need."""

from collections.abc import Collection, Sequence
from datetime import date

import pandas as pd

from jobs.alerts.drivers import DriverFinder
from jobs.settings.alerts import AlertSettings
from monitor.alerts.alert import Alert
from monitor.alerts.book import Note, Window
from monitor.alerts.rules.common_basis import BasisWatch, judge_common_basis
from monitor.alerts.rules.mispricing import OLDEST_QUOTE, RANGE_DAYS, gaps_by_note_key, judge_mispricing
from monitor.alerts.rules.verdicts import VerdictWatch, judge_verdicts, judged_by_verdict
from monitor.store.database import Connection
from monitor.store.operations.alerts import States
from monitor.store.results import alert_inputs as inputs


def judge_prices(
    connection: Connection,
    notes: Sequence[Note],
    window: Window,
    settings: AlertSettings,
    states: States,
    suspect_feeds: Collection[str] = (),
    find_drivers: DriverFinder | None = None,
) -> list[Alert]:
    """A note follows its verdict unless the user has set a limit for it.

    The basis of a name among `suspect_feeds` is no news, for its CDS is what is wrong.
    """
    limits, ranges = states["limits"], states["ranges"]
    oldest, month = inputs.read_last_days(connection, RANGE_DAYS)[0], window.latest - OLDEST_QUOTE
    recent = inputs.read_verdict_days(connection, month, window.latest)
    by_verdict = judged_by_verdict(notes, recent)
    # A correction can undo an alert of some months ago.
    told_long_ago = [n.key for n in by_verdict if limits.get(n.note_id, {}).get("on", "9") < str(month)]
    older = inputs.read_verdict_days(connection, oldest, month - date.resolution, told_long_ago)
    days = pd.concat([older, recent], ignore_index=True) if len(older) else recent

    known_on = states["history"].get("before_verdicts", {}).get("to")
    known_on = known_on and date.fromisoformat(known_on)
    find_drivers = find_drivers or DriverFinder(connection)
    watch = VerdictWatch(window, settings.rearm_share, find_drivers, known_on)
    alerts = judge_verdicts(by_verdict, days, watch, limits)
    bonds = [note for note in by_verdict if not note.is_linked and note.references[0] not in suspect_feeds]

    def read_day(day: date, own: Sequence[Note]) -> pd.DataFrame:
        return inputs.read_verdict_days(connection, day, day, [note.key for note in own])

    basis_watch = BasisWatch(window, settings.basis_move_bp, read_day, known_on)
    alerts += judge_common_basis(bonds, recent, basis_watch, states["basis"])

    # A bond's verdict already looks at its past, and leaves out what its siblings share.
    has_verdict = {note.note_id for note in by_verdict}
    done = {note.note_id for note in by_verdict if not (note.is_linked or note.limits.has_own_range)}
    for note_id in done:
        ranges.pop(note_id, None)
    rest = [note for note in notes if note.note_id not in done and note.key is not None]
    # For much of a book, reading through the days is quicker than looking up each note.
    keys = [note.key for note in rest] if 3 * len(rest) < len(notes) else None
    gaps = gaps_by_note_key(inputs.read_quoted_days(connection, oldest, keys))
    return alerts + judge_mispricing(
        rest, gaps, window, settings.rearm_share, limits, ranges, find_drivers, has_verdict
    )


def note_first_verdicts(states: States, notes: Sequence[Note]) -> None:
    """Before a run is judged: remember how far a version without verdicts had come, while that matters."""
    history = states["history"]
    if "verdicts" not in history:
        history["verdicts"] = {}
        if "judged" in history:
            history["before_verdicts"] = dict(history["judged"], awaited=True)
    if before := history.get("before_verdicts"):
        if before["awaited"]:
            before["awaited"] = any(note.is_pending for note in notes)
        else:
            del history["before_verdicts"]
