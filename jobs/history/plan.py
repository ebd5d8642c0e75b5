"""Decides from the stored data what a run has to compute."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from jobs.history.amended_pricing import Amendments
from jobs.history.causes import schedule_revisions, take_news
from jobs.history.parts import Part, cut_into_parts, daily_rows
from jobs.history.siblings import record_siblings
from jobs.home import Home
from jobs.model_rules import read_model_rules
from jobs.step import Run
from monitor.dates.days import add_weekdays, weekdays
from monitor.errors import suggestion
from monitor.findings import Finding
from monitor.notes.checks.links import broken_links, orphan_defaults, orphan_prices
from monitor.notes.market.inputs import ModelRules, curves_by_entity
from monitor.notes.terms.conventions import DEFAULT_EVENTS, Notice
from monitor.notes.terms.note_terms import NoteTerms
from monitor.store.database import Connection
from monitor.store.findings import replace_findings
from monitor.store.inputs.market import date_span, read_linked_names, subjects
from monitor.store.inputs.notes import read_notes
from monitor.store.inputs.rows import read_rows
from monitor.store.inputs.stray_dates import believed_span, find_stray_dates
from monitor.store.inputs.unit_slips import screen_cds_units
from monitor.store.journal.reconstruct import complete_journal
from monitor.store.results import work
from monitor.store.results.detection import notes_behind
from monitor.store.results.edits import register_notes
from monitor.store.results.restatements import UPGRADE, record_removal
from monitor.store.results.work import Revision


@dataclass(frozen=True)
class Plan:
    notes: list[NoteTerms]
    note_keys: dict[str, int]
    note_curves: dict[str, list[tuple[str, str]]]
    parts: list[Part]
    latest_day: date | None
    rules: ModelRules = field(default_factory=ModelRules)
    amendments: Amendments = field(default_factory=Amendments)
    is_upgrade: bool = False  # results of an older version are derived again


def make_plan(home: Home, run: Run) -> Plan:
    """What imports have changed is turned into revisions in one transaction, so that none can be lost."""
    with home.database.write() as connection:
        complete_journal(connection)
        rules, amendments = read_model_rules(connection, home.settings), Amendments.read(connection)
        notes, refused = read_notes(connection)
        all_terms = [*notes, *(period.terms for period in amendments.earlier)]
        note_keys = register_notes(connection, [note.note_id for note in notes])
        entities, note_curves = subjects(connection, "cds"), curves_by_entity(all_terms, rules)
        first, last = _span(connection, rules, home.settings.model.history_start)
        running = [note for note in notes if note.latest_maturity >= first or first > last]
        known = {note.note_id for note in notes} | {finding.subject for finding in refused}
        links = _unknown_names(connection, running, known, entities | note_curves.keys(), entities, rules)
        replace_findings(connection, "terms", [*refused, *links, *find_stray_dates(connection)])
        screen_cds_units(connection, home.settings.model.confirmed_cds_moves)

        news = take_news(connection, home.settings, note_curves)
        record_removal(connection, first, last, news.cause_of_removal(first, last), run.id)
        work.keep_days(connection, first, last)
        completed = work.read_completed_days(connection)
        schedule_revisions(connection, news, all_terms, rules, completed)
        due = work.read_revisions(connection)
        record_siblings(connection, notes, note_keys)
        behind = min(notes_behind(connection).values(), default=date.max)

    if run.first:  # days asked for by name are computed whether or not anything has changed
        due.append(Revision("all", "", run.first, date.max))
    days, bounds = weekdays(first, last), (run.first or date.min, run.last or date.max)
    parts = cut_into_parts(days, daily_rows(days, notes, len(entities)), completed, due, behind, bounds)
    latest_day = max([*completed, *(part.days[-1] for part in parts)], default=None)
    is_upgrade = UPGRADE in news.overall and bool(completed)
    return Plan(notes, note_keys, note_curves, parts, latest_day, rules, amendments, is_upgrade)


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
    events, linked = read_rows(connection, "events"), read_linked_names(connection)
    defaults, called = (
        events[events["event"].isin(kinds)].groupby("entity")["date"].min().dt.date.to_dict()
        for kinds in (DEFAULT_EVENTS, [Notice.CALL])
    )
    return [
        *broken_links(running, quoted, curves, rules, linked),
        *orphan_prices(prices, note_ids),
        *orphan_defaults(defaults, entities.union(*map(linked.credits, running))),
        *(
            Finding(
                day,
                name,
                "unknown_note",
                f"'{name}' is called, but has no terms.{suggestion(name, note_ids)}",
            )
            for name, day in called.items()
            if name not in note_ids
        ),
    ]


def _span(connection: Connection, rules: ModelRules, start: date | None) -> tuple[date, date]:
    """From the first CDS quote to the last day with data. Curves alone go on only as quotes are carried."""
    credit = believed_span(connection, "cds")
    for entity in rules.equity_implied:
        credit += date_span(connection, "equity", entity)
    prices = believed_span(connection, "prices")
    rates = believed_span(connection, "curves") + believed_span(connection, "svensson")
    if not (everything := credit + prices + rates):
        return date.max, date.min
    last = max(everything)
    if credit:
        last = min(last, add_weekdays(max(credit + prices), rules.carry_days + 1))
    return max(min(credit or everything), start or date.min), last
