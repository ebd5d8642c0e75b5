"""Says in each alert on a price what has moved: from the stored rows, and then by repricing where it can."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from jobs.risk.book_day import read_book_day
from jobs.settings.root import Settings
from monitor.alerts.alert import Alert
from monitor.alerts.book import Note
from monitor.alerts.drivers import LONGEST_LOOK_BACK, Drivers, drivers_of
from monitor.risk.attribution import attribute, in_words
from monitor.store.database import Connection
from monitor.store.results.alert_inputs import read_moves
from monitor.wording import spell_day

# Repricing takes about five valuations for each pair of days, so a flood keeps the sentence from the rows.
_MOST_PAIRS_OF_DAYS, _MOST_NOTES = 3, 100

log = logging.getLogger(__name__)


class DriverFinder:
    """It remembers what it was asked, so that the notes that share two days can be repriced together."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._found: dict[tuple[str | None, date], Drivers] = {}

    def __call__(self, note: Note, since: date, day: date) -> Drivers | None:
        drivers = drivers_of(read_moves(self._connection, note.key, max(since, day - LONGEST_LOOK_BACK), day))
        if drivers:
            self._found[note.note_id, day] = drivers
        return drivers

    def repriced(self, alerts: Sequence[Alert], settings: Settings, latest: date) -> list[Alert]:
        """The same alerts, the weightiest with an attribution in the place of that sentence."""
        by_days: dict[tuple[date, date], list[Alert]] = {}
        for alert in sorted(alerts, key=lambda each: -each.weight):
            if drivers := self._found.get((alert.note_id, alert.date)):
                by_days.setdefault((drivers.since, alert.date), []).append(alert)
        better = {}
        for days, together in list(by_days.items())[:_MOST_PAIRS_OF_DAYS]:
            sentences = self._attributions(
                settings, days, {each.note_id or "" for each in together[:_MOST_NOTES]}
            )
            for alert in (each for each in together if each.note_id in sentences):
                drivers = self._found[alert.note_id, alert.date]
                lead = f"Since {spell_day(drivers.since, latest)}"
                if drivers.cds_bp is None:
                    lead += ", by repricing:"
                elif round(drivers.cds_bp):
                    lead += f" its CDS has moved {drivers.cds_bp:+,.0f} bp."
                else:
                    lead += " its CDS has not moved."
                message = alert.message.replace(
                    drivers.sentence(latest), f"{lead} {sentences[alert.note_id]}"
                )
                better[alert.key] = replace(alert, message=message)
        return [better.get(alert.key, alert) for alert in alerts]

    def _attributions(
        self, settings: Settings, days: tuple[date, date], note_ids: set[str]
    ) -> dict[object, str]:
        try:
            before, after = (
                read_book_day(self._connection, settings, day, note_ids, issuer_risk=False) for day in days
            )
            if not (before.notes and after.notes):
                return {}
            return {note_id: in_words(row) for note_id, row in attribute(before, after).iterrows()}
        except Exception:  # an alert with the plainer sentence is better than none
            log.exception("A change of price could not be attributed")
            return {}
