"""Finds the live notes that the monitor does not have in view, and why."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from jobs.model_rules import read_model_rules
from jobs.settings.root import Settings
from jobs.step import Run
from monitor.alerts.book import Note
from monitor.alerts.rules import blind_spots
from monitor.alerts.rules.blind_spots import Cause, Hidden, Patience
from monitor.alerts.rules.watch import LiveNote, Survey
from monitor.errors import nearest
from monitor.findings import Finding
from monitor.store.database import Connection
from monitor.store.findings import REFUSED_ROWS, read_term_findings
from monitor.store.operations.chores import read_retirements
from monitor.store.operations.status import latest_day
from monitor.store.results import watch_inputs as inputs
from monitor.store.results.watch_inputs import NoteTrace
from monitor.wording import one_line

_LATELY = timedelta(days=14)
_MOST_PAIRS = 100_000  # of ids to compare for likeness


@dataclass(frozen=True)
class _Faults:
    """What has been found wrong as of one day, by note or by entity."""

    of_notes: Mapping[str, list[Finding]]
    refused_rows: Mapping[str, str]
    unit_jumps: Mapping[str, list[Finding]]
    lapses: Mapping[str, list[Finding]]

    @classmethod
    def read(cls, connection: Connection, day: date) -> "_Faults":
        of_day = inputs.read_step_findings(connection, "note", day, day)
        return cls(
            _by_subject(of_day + inputs.read_step_findings(connection, "terms", date.min, date.max)),
            {row.subject: row.message for row in read_term_findings(connection, *REFUSED_ROWS)},
            _by_subject(inputs.read_findings_of_kind(connection, "cds_unit_jump", day - _LATELY, day)),
            _by_subject(inputs.read_lapses(connection, day - blind_spots.PROXY_ACCEPTED_AFTER, day)),
        )


def survey_book(connection: Connection, notes: Sequence[Note], settings: Settings, run: Run) -> Survey:
    latest = latest_day(connection)
    day = latest or run.last or run.today
    patience = Patience(settings.alerts.stale_after_days, settings.model.carry_days)
    faults, proxies = _Faults.read(connection, day), read_model_rules(connection, settings).cds_proxies
    traces = {each.note_id: each for each in inputs.read_traces(connection, day)}
    live, hidden, explained, priced = [], dict[str, Hidden](), set[str](), []
    for note, trace in _live_notes(connection, notes, traces, faults, day, bool(latest)):
        references = note.references if note else ()
        names = (*references, *(proxies[name] for name in references if name in proxies))
        label, issuer = (note.label, note.issuer) if note else (one_line(trace.note_id, 80), "")
        live.append(LiveNote(trace.note_id, label, issuer, (*names, *trace.rates)))
        if why := _why_no_model(trace, names, faults, day, patience):
            hidden[trace.note_id] = why
            if why.cause is Cause.CDS_UNIT:
                explained.update(faults.unit_jumps.keys() & names)
            elif why.cause is Cause.NO_CURVE:  # without which no hazard curve is stored either
                explained.update((*names, issuer))
        elif note:
            priced.append((note, trace))
    hidden |= _why_not_compared(connection, priced, day, patience)

    strangers = inputs.quoted_without_terms(connection, day - _LATELY, day)
    never_quoted = frozenset(trace.note_id for _, trace in priced if trace.last_quoted is None)
    stopped = {note_id for note_id, why in hidden.items() if why.cause is Cause.NO_QUOTES}
    hidden |= _misnamed(never_quoted | stopped, strangers, traces)
    for note_id, refusals in _by_subject(inputs.read_unstored_notes(connection)).items():
        if note_id in strangers or run.today - refusals[-1].date <= _LATELY:
            live.append(LiveNote(note_id, one_line(note_id, 80)))
            hidden[note_id] = Hidden(Cause.TERMS_NOT_STORED, refusals[-1].message)
    return Survey(day, patience.stale_after_days, live, hidden, never_quoted, frozenset(explained))


def _by_subject(findings: Iterable[Finding]) -> dict[str, list[Finding]]:
    grouped = defaultdict(list)
    for finding in findings:
        grouped[finding.subject].append(finding)
    return dict(grouped)


def _live_notes(
    connection: Connection,
    notes: Sequence[Note],
    traces: Mapping[str, NoteTrace],
    faults: _Faults,
    day: date,
    is_computed: bool,
) -> Iterator[tuple[Note | None, NoteTrace]]:
    """Terms that lack even a reference or a date make no `Note`."""
    known, retirements = {note.note_id: note for note in notes}, read_retirements(connection)
    for note_id, trace in traces.items():
        note, findings = known.get(note_id), faults.of_notes.get(note_id, [])
        if retirements.get(note_id, date.max) <= day or (
            note and not (note.issue_date <= day and note.is_watched(day))
        ):
            continue
        # Defaults, a call or the last settlement end a note, and the pricer then passes over it.
        is_passed_over = is_computed and trace.marks is None and not blind_spots.stops(findings)
        if any(each.kind == "bad_terms" for each in findings) or (
            note and not is_passed_over and trace.outstanding_pct != 0
        ):
            yield note, trace


def _why_no_model(
    trace: NoteTrace, names: Sequence[str], faults: _Faults, day: date, patience: Patience
) -> Hidden | None:
    findings = faults.of_notes.get(trace.note_id, [])
    if refusal := next((each.message for each in findings if each.kind == "bad_terms"), None):
        return Hidden(Cause.BAD_TERMS, refusal, trace.last_priced)
    if refusal := faults.refused_rows.get(trace.note_id):
        return Hidden(Cause.DISPUTED_TERMS, refusal)
    unit_jumps, lapses = (
        [each for name in names for each in found.get(name, ())]
        for found in (faults.unit_jumps, faults.lapses)
    )
    why = blind_spots.why_cds_unsound(trace, unit_jumps, day, patience)
    if why or trace.marks is not None:
        return why or blind_spots.why_proxied(trace, lapses, day)
    return blind_spots.why_unpriced(trace, findings, day, patience)


def _why_not_compared(
    connection: Connection, priced: Sequence[tuple[Note, NoteTrace]], day: date, patience: Patience
) -> dict[str, Hidden]:
    """Among notes that have a sound model price: those whose quotes have stopped, or are not used."""

    def may_be_overdue(note: Note, trace: NoteTrace) -> bool:
        least = note.limits.max_quote_gap_days or patience.stale_after_days
        return trace.last_compared is None or blind_spots.weekdays_between(trace.last_compared, day) > least

    behind = [
        (note, trace)
        for note, trace in priced
        if trace.last_quoted and (trace.last_quoted != trace.last_compared or may_be_overdue(note, trace))
    ]
    if not behind:
        return {}
    first = max(day - blind_spots.RHYTHM_SPAN, inputs.first_quote_day(connection) or day)
    quotes = inputs.read_quote_days(connection, [note.note_id for note, _ in behind], first, day)
    dates, rows = quotes["date"].to_numpy("datetime64[D]"), quotes.groupby("note_id").indices
    hidden = {}
    for note, trace in behind:
        days, limit = dates[rows.get(note.note_id, [])], note.limits.max_quote_gap_days
        allowed = limit or blind_spots.allowed_gap(
            days, max(first, note.issue_date), patience.stale_after_days
        )
        why = None
        if since := days[days > np.datetime64(trace.last_compared or date.min)].tolist():
            marks = inputs.read_marks(connection, note.note_id, since[0])
            findings = inputs.read_findings_about(connection, note.note_id, since[0], day)
            is_overdue = blind_spots.weekdays_between(trace.last_compared or since[0], day) > allowed
            why = blind_spots.why_quotes_unused(trace, since, marks, findings, is_overdue)
        if why := why or (None if limit == 0 else blind_spots.why_unquoted(trace, day, allowed)):
            hidden[note.note_id] = why
    return hidden


def _misnamed(
    unquoted: frozenset[str], strangers: set[str], traces: Mapping[str, NoteTrace]
) -> Iterator[tuple[str, Hidden]]:
    """Notes without quotes, while quotes come for a like id that has no terms.

    Ids that differ in a digit are other notes of the same issuer, and not one note misspelt.
    """
    if len(unquoted) * len(strangers) > _MOST_PAIRS:
        return
    by_digits = defaultdict(list)
    for name in strangers:
        by_digits[re.sub(r"\D", "", name)].append(name)
    for note_id in sorted(unquoted):
        if like := nearest(note_id, by_digits.get(re.sub(r"\D", "", note_id), ())):
            detail = f"Prices arrive for '{one_line(like, 80)}', which has no terms."
            yield note_id, Hidden(Cause.MISNAMED_PRICES, detail, traces[note_id].last_quoted)
