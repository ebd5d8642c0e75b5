"""Reads what the friction detector has found, and compares it with what readers were last told."""

from collections.abc import Mapping, Sequence

from monitor.alerts.alert import Alert
from monitor.alerts.book import Note, Window
from monitor.alerts.rules.episodes import Episode, earliest_end_needed, judge_detached, judge_episodes
from monitor.alerts.rules.staleness import judge_suspect_feeds
from monitor.store.database import Connection
from monitor.store.operations.alerts import States
from monitor.store.results.alert_inputs import read_episodes
from monitor.store.results.detection import read_feed_findings, read_last_states


class FrictionNews:
    def __init__(self, connection: Connection, notes: Sequence[Note], window: Window, states: States) -> None:
        self._connection, self._notes, self._window, self._states = connection, notes, window, states
        by_key = {note.key: note for note in notes if note.key is not None}
        last = read_last_states(connection, list(by_key), window.latest)
        last = last[last["note_key"].isin(by_key)]
        self._detached = [by_key[key] for key in last.loc[last["state"] == "detached", "note_key"]]
        suspect = (last["cds_suspect"] == 1) & (last["date"] == str(window.latest))
        self.suspect_feeds = {by_key[key].references[0] for key in last.loc[suspect, "note_key"]}

    def of_notes(self) -> list[Alert]:
        window, told = self._window, self._states["episodes"]
        episodes = [
            Episode(*row) for row in read_episodes(self._connection, earliest_end_needed(told, window))
        ]
        detached = judge_detached(self._detached, episodes, window, self._states["detached"], told)
        return detached + judge_episodes(self._notes, episodes, window, told)

    def of_feeds(self, exposed: Mapping[str, Sequence[Note]]) -> list[Alert]:
        """To be called after `judge_names`."""
        findings = read_feed_findings(self._connection)
        return judge_suspect_feeds(exposed, findings, self.suspect_feeds, self._window, self._states["names"])
