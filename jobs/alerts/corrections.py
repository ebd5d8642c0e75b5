"""Tells of faulty inputs and large restatements, and takes back alerts that a correction has undone."""

import json
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from jobs.settings.alerts import AlertSettings
from jobs.step import Run
from monitor.alerts.alert import Alert, Kind, Told, withdrawal
from monitor.alerts.book import Note, issuers_of
from monitor.alerts.rules.input_faults import TermFinding, judge_term_findings, judge_unmatched_events
from monitor.alerts.rules.staleness import newest_data
from monitor.marks import Mark
from monitor.store import findings
from monitor.store.database import Connection
from monitor.store.inputs.freshness import read_freshness
from monitor.store.operations import retractions
from monitor.store.operations.alerts import States, first_key
from monitor.store.results.alert_inputs import read_last_days
from monitor.store.results.restatements import Tally, describe_tallies, read_tallies
from monitor.store.tables.inputs import KINDS
from monitor.wording import counted, one_line, spell_day

# A price from a carried quote is marked as such, and the late quote restates it as a matter of course.
_PROVISIONAL = Mark.CDS_CARRIED | Mark.CURVE_CARRIED | Mark.TENOR_CARRIED
_NOTES_LISTED = 5
_OF_GAPS = (Kind.MISPRICING_LIMIT, Kind.MISPRICING_BREAKOUT)
_OF_NOTES = (*_OF_GAPS, Kind.EPISODE_OPENED, Kind.CREDIT_EVENT)


def judge_corrections(
    connection: Connection, notes: Sequence[Note], settings: AlertSettings, run: Run, states: States
) -> list[Alert]:
    """After the other rules, whose memory in `states` it corrects."""
    seen = states["corrections"].get("seen", {"run": 0, "chores": 0})
    chores = retractions.count_chore_steps(connection)
    states["corrections"]["seen"] = {"run": run.id, "chores": chores}
    of_terms = findings.read_term_findings(
        connection, findings.TERMS_LOST, findings.CORRECTION_LOST, *findings.REFUSED_ROWS
    )
    issuers = {note.note_id: note.issuer for note in notes}
    alerts = judge_term_findings(
        [TermFinding(*row) for row in of_terms], issuers, run.today, states["term_faults"]
    )
    alerts += judge_unmatched_events(
        findings.read_unmatched_events(connection), run.today, states["unmatched_events"]
    )
    if settings.restatement_points and (
        tallies := read_tallies(
            connection, seen["run"] + 1, run.id, settings.restatement_points, int(_PROVISIONAL)
        )
    ):
        alerts.append(_restatement_alert(tallies, notes, settings.restatement_points, run))
    undone = [
        (row, "A correction of that day's prices has removed the gap.")
        for row in retractions.alerts_of_restated_gaps(connection, _OF_GAPS, seen["run"] + 1)
        # While its rule remembers the alert, that rule is the better judge of a changed gap.
        if row.is_unquoted or not _memories_of(row, states)
    ]
    if chores != seen["chores"]:
        undone += [
            (row, "The note has been withdrawn.")
            for row in retractions.alerts_without_note(connection, _OF_NOTES)
        ]
        undone += [
            (row, "It came from rows that have been withdrawn or excluded.")
            for row in _false_staleness(connection, states)
        ]
    return alerts + [_take_back(row, why, run.today, states) for row, why in undone]


def _restatement_alert(
    tallies: Sequence[Tally], notes: Sequence[Note], least_points: float, run: Run
) -> Alert:
    note_ids = {each.note_id for each in tallies}
    restated, largest = sum(each.restated for each in tallies), tallies[0].largest_points
    whose = one_line(tallies[0].note_id, 80) if len(note_ids) == 1 else counted(len(note_ids), "note")
    outcome = f"restated by up to {largest:.2f} points" if restated else "removed"
    listed = [
        f"{one_line(each.note_id, 80)}: {_days(each)}, "
        + (f"up to {each.largest_points:.2f} points." if each.restated else "removed.")
        for each in tallies[:_NOTES_LISTED]
    ]
    message = [
        describe_tallies(tallies),
        *listed,
        f"Changes under {least_points:g} points are not counted here. The view restatements has every one.",
    ]
    return Alert(
        f"{Kind.RESTATEMENT}:{run.id}",
        run.today,
        Kind.RESTATEMENT,
        f"Earlier prices of {whose} were {outcome}",
        one_line(" ".join(message), 2000),
        issuers=issuers_of(note for note in notes if note.note_id in note_ids),
        weight=largest,
    )


def _days(tally: Tally) -> str:
    first, last = spell_day(tally.first_date, tally.last_date), spell_day(tally.last_date)
    return last if tally.first_date == tally.last_date else f"{first} to {last}"


def _false_staleness(connection: Connection, states: States) -> Iterator[Any]:
    """Alerts that a feed or name had stopped, where the data no longer reaches that far, or never began."""
    newest = newest_data(read_freshness(connection)) or date.min
    latest = max(read_last_days(connection, 1), default=date.min)
    still_stale = {state.get("key") for state in states["feeds"].values()}
    for row in retractions.standing_alerts(connection, [Kind.SOURCE_STALE]):
        _, kind, *source, since = first_key(row.key).split(":")
        if kind == "entity" and "subject" not in states["names"].get(row.entity, {}):
            began = retractions.has_rows_by(
                connection, "cds", "entity", row.entity, date.fromisoformat(since)
            )
            if row.date > latest or not began:
                states["names"].pop(row.entity, None)
                yield row
        elif kind in KINDS and first_key(row.key) not in still_stale:
            column = "source" if "source" in KINDS[kind].keys else KINDS[kind].subject
            if row.date > newest or not retractions.has_rows_by(
                connection, kind, column, ":".join(source), date.fromisoformat(since)
            ):
                yield row


def _memories_of(row: Any, states: States) -> list[Told]:
    return [told for told in states.values() if told.get(row.note_id, {}).get("key") == first_key(row.key)]


def _take_back(row: Any, why: str, today: date, states: States) -> Alert:
    """No rule may go on thinking that readers know of it."""
    key = first_key(row.key)
    for told in _memories_of(row, states):
        del told[row.note_id]
    about = {"note_id": row.note_id, "entity": row.entity, "issuers": tuple(json.loads(row.issuers))}
    return withdrawal(key, today, row.subject, f"This was reported for {spell_day(row.date)}. {why}", **about)
