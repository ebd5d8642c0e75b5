"""Decides from the stored data what a run has to compute."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from jobs.history.dependents import revisions_after
from jobs.history.parts import Part, cut_into_parts, daily_rows
from jobs.history.siblings import record_siblings
from jobs.home import Home
from jobs.step import Run
from monitor.dates.days import add_weekdays, weekdays
from monitor.findings import Finding
from monitor.friction.detector import MEMORY_VERSION
from monitor.notes.checks.links import broken_links, orphan_defaults, orphan_prices
from monitor.notes.market.inputs import ModelRules, curves_by_entity
from monitor.notes.terms.note_terms import NoteTerms
from monitor.store.database import Connection
from monitor.store.findings import replace_findings
from monitor.store.inputs.market import date_span, read_defaults, subjects
from monitor.store.inputs.notes import read_notes
from monitor.store.results import work
from monitor.store.results.detection import notes_behind
from monitor.store.results.edits import register_notes
from monitor.store.results.work import Revision


@dataclass(frozen=True)
class Plan:
    notes: list[NoteTerms]
    note_keys: dict[str, int]
    note_curves: dict[str, list[tuple[str, str]]]
    parts: list[Part]
    latest_day: date | None


def make_plan(home: Home, run: Run) -> Plan:
    """What imports have changed is turned into revisions in one transaction, so that none can be lost."""
    model, rules = home.settings.model, home.settings.model.rules()
    with home.database.write() as connection:
        notes, refused = read_notes(connection)
        note_keys = register_notes(connection, [note.note_id for note in notes])
        entities, note_curves = subjects(connection, "cds"), curves_by_entity(notes, rules)
        first, last = _span(connection, rules, model.history_start)
        running = [note for note in notes if note.maturity >= first or first > last]
        known = {note.note_id for note in notes} | {finding.subject for finding in refused}
        links = _unknown_names(connection, running, known, entities | note_curves.keys(), entities, rules)
        replace_findings(connection, "terms", refused + links)

        work.keep_days(connection, first, last)
        completed = work.read_completed_days(connection)
        revisions = list(_revisions(connection, home, notes, note_curves, completed))
        span = min(completed, default=date.max), max(completed, default=date.min)
        work.add_revisions(connection, (revision.within(*span) for revision in revisions))
        due = work.read_revisions(connection)
        record_siblings(connection, notes, note_keys)
        behind = min(notes_behind(connection).values(), default=date.max)

    if run.first:  # days asked for by name are computed whether or not anything has changed
        due.append(Revision("all", "", run.first, date.max))
    days, bounds = weekdays(first, last), (run.first or date.min, run.last or date.max)
    parts = cut_into_parts(days, daily_rows(days, notes, len(entities)), completed, due, behind, bounds)
    latest_day = max([*completed, *(part.days[-1] for part in parts)], default=None)
    return Plan(notes, note_keys, note_curves, parts, latest_day)


def _unknown_names(
    connection: Connection,
    running: Sequence[NoteTerms],
    note_ids: set[str],
    entities: set[str],
    quoted: set[str],
    rules: ModelRules,
) -> list[Finding]:
    curves = subjects(connection, "curves") | subjects(connection, "svensson")
    prices = {
        name: date_span(connection, "prices", name)[0] for name in subjects(connection, "prices") - note_ids
    }
    defaults = read_defaults(connection).groupby("entity")["date"].min().dt.date.to_dict()
    return [
        *broken_links(running, quoted, curves, rules),
        *orphan_prices(prices, note_ids),
        *orphan_defaults(defaults, entities),
    ]


def _span(connection: Connection, rules: ModelRules, start: date | None) -> tuple[date, date]:
    """From the first CDS quote to the last day with data. Curves alone go on only as quotes are carried."""
    credit = date_span(connection, "cds")
    for entity in rules.equity_implied:
        credit += date_span(connection, "equity", entity)
    prices = date_span(connection, "prices")
    rates = date_span(connection, "curves") + date_span(connection, "svensson")
    if not (everything := credit + prices + rates):
        return date.max, date.min
    last = max(everything)
    if credit:
        last = min(last, add_weekdays(max(credit + prices), rules.carry_days + 1))
    return max(min(credit or everything), start or date.min), last


def _revisions(
    connection: Connection,
    home: Home,
    notes: Sequence[NoteTerms],
    note_curves: dict[str, list[tuple[str, str]]],
    completed: set[date],
) -> Iterator[Revision]:
    settings, changes = home.settings, work.take_changes(connection)
    curves_now = json.loads(json.dumps(note_curves))
    applied = {
        "model": json.dumps(settings.model.model_dump(exclude={"history_start"}), sort_keys=True),
        "friction": f"{MEMORY_VERSION} {settings.friction.model_dump_json()}",
        "note_curves": json.dumps(curves_now, sort_keys=True),
    }
    before = work.swap_applied(connection, applied)
    if not completed:
        return
    if "friction" in before:
        work.detect_again(connection, min(completed))
    if "model" in before:
        yield Revision("all", "", date.min, date.max)
    if "note_curves" in before:
        curves_then = json.loads(before["note_curves"])
        for entity in {*curves_then, *curves_now}:
            if curves_then.get(entity) != curves_now.get(entity):
                # The curve that converts an entity's upfronts may be another, so its notes follow.
                changes.append(work.Change("cds", entity, min(completed), max(completed)))
    latest = max(completed)
    if changes := [change for change in changes if (change.first_date or date.min) <= latest]:
        defaulted = set(read_defaults(connection)["entity"])
        yield from revisions_after(changes, notes, defaulted, settings.model.rules())
