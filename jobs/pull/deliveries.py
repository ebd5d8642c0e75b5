"""Asks each source for what is missing, stores its answer in one transaction, and reports what went wrong."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import pandas as pd

from jobs.daily import describe_failure
from jobs.failures import record_failure
from jobs.home import Home
from jobs.pull.providers import configured_sources
from jobs.step import Outcome, Run
from monitor.feeds.files import Reading
from monitor.feeds.files.reading import shortlist
from monitor.feeds.web import coverage
from monitor.feeds.web.fetching import Fetch, Fetched, Plan
from monitor.feeds.web.series import CompleteReading, Series, Source
from monitor.findings import Finding
from monitor.store.database import Connection
from monitor.store.findings import add_findings
from monitor.store.inputs.pulled_rows import read_pulled_keys
from monitor.store.inputs.rows import store_rows
from monitor.store.inputs.source_coverage import (
    SeriesState,
    days_from_elsewhere,
    origin_of,
    read_states,
    replace_states,
)
from monitor.store.journal.corrections import exclude
from monitor.store.journal.exclusions import Exclusion
from monitor.store.operations.chores import Signature
from monitor.store.tables.inputs import KINDS

_NEVER_DELIVERED = "no value so far, although it answers"


@dataclass
class _Report:
    """The names of a source's series, by what befell them."""

    failed: dict[str, list[str]] = field(default_factory=dict)
    stale: dict[str, list[str]] = field(default_factory=dict)
    lost: dict[date, list[str]] = field(default_factory=dict)
    not_listed: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    rows_stored: int = 0


def pull_and_store(home: Home, run: Run) -> Outcome:
    sources = configured_sources(home, run.today, run.first)
    with home.database.read() as connection:
        plans = [_plan(connection, source, run.today) for source in sources]
    fetches = [Fetch(source, plan, run.today) for source, plan in zip(sources, plans, strict=True)]
    summaries, problems = [], []
    for done, (source, plan, fetch) in enumerate(zip(sources, plans, fetches, strict=True)):
        run.progress("Sources", done, len(sources))
        fetched = fetch.result()
        try:
            with home.database.write() as connection:
                report = _store(connection, source, fetched, run.today)
        except Exception as error:  # rows that the database refuses must not cost the other sources theirs
            refused = source.access.redact(describe_failure(error)).rstrip(".")
            fetched = [
                replace(each, readings=(), unanswered=plan[each.series.name], failure=refused)
                for each in fetched
            ]
            with home.database.write() as connection:
                report = _store(connection, source, fetched, run.today)
        failures, silences = _lines(source, report.failed), _lines(source, report.stale)
        # A feed that falls silent has an alert of its own, but nothing watches one that never began.
        if faults := failures + [line for line in silences if _NEVER_DELIVERED in line]:
            record_failure(home, run, step=source.name, message="\n".join(faults))
        problems += failures + silences + _warnings(source, fetched, report)
        summaries.append(_summary(source, report))
    run.progress("Sources", len(sources), len(sources))
    return Outcome("; ".join(summaries) + ".", tuple(problems))


def _held(connection: Connection, source: Source, series: Series) -> set[date]:
    return days_from_elsewhere(connection, source.name, *series.fills) if series.fills else set()


def _states(connection: Connection, source: Source) -> dict[str, SeriesState]:
    stored = read_states(connection, source.name)
    return {each.name: coverage.resume(each, stored.get(each.name), source.start) for each in source.series}


def _plan(connection: Connection, source: Source, today: date) -> Plan:
    """Those that have waited longest go first, so that a deadline does not always cut off the same series."""
    states = _states(connection, source)
    return {
        each.name: coverage.missing_windows(
            each, states[each.name], source.start, today, _held(connection, source, each)
        )
        for each in sorted(source.series, key=lambda each: states[each.name].answered_on or date.min)
    }


def _store(connection: Connection, source: Source, fetched: Sequence[Fetched], today: date) -> _Report:
    states, report, readings = _states(connection, source), _Report(), []
    lists_any = not all(each.not_listed for each in fetched)
    for each in sorted(fetched, key=lambda each: each.series.name):
        held, name = _held(connection, source, each.series), each.series.name
        readings += [_without_days(reading, held) for reading in each.readings]
        states[name] = _judge(source, each, states[name], held, lists_any, today, report)
    for kind in dict.fromkeys(reading.kind for reading in readings):
        of_kind = [reading for reading in readings if reading.kind == kind]
        report.rows_stored += _store_kind(connection, source, kind, of_kind)
    for reading in readings:
        if isinstance(reading, CompleteReading):
            _exclude_void_rows(connection, source, reading)
    report.findings += [
        Finding(today, source.name, "source_failed", line) for line in _lines(source, report.failed)
    ]
    for day, names in report.lost.items():
        message = f"{shortlist(names)}: this day was missed, and the source keeps no history."
        report.findings.append(Finding(day, source.name, "lost_day", message))
    add_findings(connection, "source", report.findings)
    replace_states(connection, source.name, states)
    return report


def _without_days(reading: Reading, days: set[date]) -> Reading:
    """The user's own quotes, or those of an earlier source, are never replaced or mixed with."""
    return replace(reading, rows=reading.rows[~reading.rows["date"].dt.date.isin(days)]) if days else reading


def _exclude_void_rows(connection: Connection, source: Source, reading: CompleteReading) -> None:
    """Those that an earlier run made from trades since cancelled. Each is on record as a chore."""
    kind, rows = KINDS[reading.kind], reading.rows
    standing = set(zip(rows["date"].dt.date, rows[kind.subject], rows["tenor"], strict=True))
    signature = Signature(origin_of(source.name), "Its trades were corrected or cancelled.")
    label = source.name if "source" in kind.keys else None
    for day, subject, tenor in sorted(
        read_pulled_keys(connection, source.name, kind.name, reading.days) - standing
    ):
        if reading.subject in (None, subject):
            exclude(connection, Exclusion(kind.name, subject, day, day, tenor, label), signature)


def _store_kind(connection: Connection, source: Source, kind: str, readings: Sequence[Reading]) -> int:
    issues = [finding for reading in readings for finding in reading.findings]
    frames = [reading.rows for reading in readings if len(reading.rows)]
    if not frames:
        add_findings(connection, "import", issues)
        return 0
    rows = pd.concat(frames, ignore_index=True)
    rows = rows.drop_duplicates([key for key in KINDS[kind].keys if key in rows], keep="last")
    stored = store_rows(connection, kind, rows, origin_of(source.name), issues)
    return stored.added + stored.replaced


def _judge(
    source: Source,
    fetched: Fetched,
    before: SeriesState,
    held: set[date],
    lists_any: bool,
    today: date,
    report: _Report,
) -> SeriesState:
    """Adds one series to `report`, and returns its new state."""
    series, rows_by_day, problem = fetched.series, fetched.rows_by_day(), fetched.failure
    state = coverage.advance(series, before, source.start, today, rows_by_day, fetched.unanswered)
    for day in coverage.lost_days(series, before, rows_by_day):
        report.lost.setdefault(day, []).append(series.name)
    if fetched.not_listed and series.optional and lists_any and before.last_date is None:
        report.not_listed.append(series.name)
    elif problem:
        report.failed.setdefault(problem, []).append(series.name)
    elif series.daily and source.stale_days:
        newest = max(filter(None, (state.last_date, *held)), default=None)
        if coverage.silent_weekdays(newest or source.start, today) > source.stale_days:
            problem = f"no value since {newest}" if newest else _NEVER_DELIVERED
            report.stale.setdefault(problem, []).append(series.name)
            if problem != before.problem:
                message = f"{source.name}, {series.name}: {problem}."
                report.findings.append(Finding(today, source.name, "source_stale", message))
    answered = fetched.failure is None or fetched.not_listed
    return replace(state, problem=problem, answered_on=today if answered else state.answered_on)


def _lines(source: Source, names_by_problem: Mapping[str, list[str]]) -> list[str]:
    return [f"{source.name}, {shortlist(names)}: {problem}." for problem, names in names_by_problem.items()]


def _warnings(source: Source, fetched: Sequence[Fetched], report: _Report) -> list[str]:
    """What needs a line in the log, but no alert of its own."""
    lines = []
    if not source.series:
        lines.append(
            f"{source.name} has nothing to ask for: no live note fits it, and its settings name nothing."
        )
    if report.lost:
        days = shortlist([str(day) for day in sorted(report.lost)])
        lines.append(f"{source.name} keeps no history, so these days are lost: {days}.")
    issues = [finding for each in fetched for reading in each.readings for finding in reading.findings]
    if issues:
        more = f" And {len(issues) - 1:,} more in data_issues." if len(issues) > 1 else ""
        lines.append(f"{source.name}: {issues[0].message}{more}")
    return lines


def _summary(source: Source, report: _Report) -> str:
    parts = [f"{report.rows_stored:,} new row{'s' * (report.rows_stored != 1)}"]
    if report.not_listed:
        parts.append(f"{len(report.not_listed):,} not listed")
    if report.failed:
        parts.append(f"{sum(map(len, report.failed.values())):,} of {len(source.series):,} series failed")
    return f"{source.name}: {', '.join(parts)}"
