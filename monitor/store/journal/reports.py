"""What imports found wrong. A finding is shown until its import is withdrawn or a later step settles it."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date

import pandas as pd
from sqlalchemy import ColumnElement, Connection, bindparam, delete, insert, or_, select, update

from monitor.findings import Finding
from monitor.store.journal.blocks import UNDATED, month_of
from monitor.store.journal.entries import Entry, standing_entries, subject_space
from monitor.store.journal.exclusions import Exclusion
from monitor.store.journal.names import Spellings
from monitor.store.journal.replay import NOTES, Replay
from monitor.store.operations.chores import Action, Chore
from monitor.store.tables.inputs import InputKind, imports
from monitor.store.tables.journal import import_findings
from monitor.store.tables.results import findings

_SHOWN = ("date", "subject", "kind", "message")


@dataclass(frozen=True)
class Report:
    """A stored finding. One with a `lost_column` is about a term that an import left out."""

    id: int
    import_id: int
    found_on: date | None
    date: date
    given_subject: str
    subject: str
    lost_column: str | None
    is_settled: int


def add_reports(
    connection: Connection,
    entry: Entry,
    issues: Iterable[tuple[Finding, str | None]],
    spellings: Spellings | None = None,
) -> None:
    """Each finding comes with its lost column, if it has one."""
    rows = [
        {name: getattr(issue, name) for name in ("found_on", "date", "kind", "message")}
        | {"given_subject": issue.subject, "subject": _present_name(entry.kind, issue.subject, spellings)}
        | {"import_id": entry.id, "lost_column": column, "is_settled": 0}
        for issue, column in issues
    ]
    if rows:
        connection.execute(insert(import_findings), rows)


def _present_name(kind: InputKind, subject: str, spellings: Spellings | None) -> str:
    space = subject_space(kind)
    return (spellings[space].find(subject) if spellings and space else None) or subject


def reported_by(connection: Connection, entry: Entry) -> set[str]:
    """The messages of the reader's findings."""
    own = import_findings.c
    query = select(own.message).where(own.import_id == entry.id, own.lost_column.is_(None))
    return set(connection.scalars(query))


def _read(connection: Connection, kind: InputKind, *conditions: ColumnElement[bool]) -> list[Report]:
    query = select(*import_findings.c[tuple(Report.__dataclass_fields__)]).join_from(
        import_findings, imports, imports.c.id == import_findings.c.import_id
    )
    query = query.where(imports.c.kind == kind.name, imports.c.withdrawn_at.is_(None), *conditions)
    return [Report(*row) for row in connection.execute(query.order_by(import_findings.c.id))]


def settle_by_import(connection: Connection, entry: Entry, rows: pd.DataFrame) -> bool:
    """For a new import, whose `rows` have the stored names. Says whether it settled anything."""
    own = import_findings.c
    in_span = own.date.between(entry.first_date or date.min, entry.last_date or date.max)
    reports = _read(
        connection,
        entry.kind,
        own.is_settled == 0,
        own.import_id < entry.id,
        or_(in_span, imports.c.origin == entry.origin),
    )
    if not reports:
        return False
    earlier = standing_entries(connection, ids={report.import_id for report in reports})
    settled = _settled_by_import(connection, entry, reports, earlier, lambda months: [rows])
    _mark(connection, [(report.id, report.subject, 1) for report in reports if report.id in settled])
    return bool(settled)


def settle_unowned(connection: Connection, entry: Entry, rows: pd.DataFrame) -> None:
    """Findings that belong to no import go for good once their row arrives."""
    if entry.first_date is None:
        return
    own, subject = findings.c, entry.kind.subject
    query = select(own.id, own.subject, own.date).where(
        own.step == "import", own.import_id.is_(None), own.found_on.between(entry.first_date, entry.last_date)
    )
    if unowned := connection.execute(query).all():
        quoted = _quoted_days(rows, subject, {each.subject for each in unowned})
        for settled in (each for each in unowned if (each.subject, each.date) in quoted):
            connection.execute(delete(findings).where(own.id == settled.id))


def _quoted_days(rows: pd.DataFrame, subject: str, names: Collection[str]) -> set[tuple[str, date]]:
    own = rows.loc[rows[subject].isin(list(names)), [subject, "date"]].drop_duplicates()
    return set(zip(own[subject], own["date"].dt.date, strict=True))


def settle_anew(connection: Connection, replay: Replay, kind: InputKind) -> None:
    """Go through the journal again, as each step would have settled the findings before it."""
    stored = _read(connection, kind)
    if not stored:
        return
    renamed = [
        replace(each, subject=_present_name(kind, each.given_subject, replay.spellings)) for each in stored
    ]
    waiting, earlier = list(reversed(renamed)), {entry.id: entry for entry in replay.entries}
    reports: list[Report] = []
    for step in replay.steps.values():
        if isinstance(step, Chore):
            settled = {each.id for each in reports if _is_settled_by_chore(each, step, replay, kind)}
        elif step.kind is kind:

            def read_rows(months: Collection[str], entry: Entry = step) -> list[pd.DataFrame]:
                return [replay.entry_rows(entry, month) for month in months if month in entry.row_blocks]

            reporting = [earlier[each] for each in {report.import_id for report in reports}]
            settled = _settled_by_import(connection, step, reports, reporting, read_rows)
            while waiting and waiting[-1].import_id == step.id:
                reports.append(waiting.pop())
        else:
            continue
        reports = [report for report in reports if report.id not in settled]
    still_open = {report.id for report in reports}
    states = [(each.id, each.subject, int(each.id not in still_open)) for each in renamed]
    _mark(connection, sorted(set(states) - {(each.id, each.subject, each.is_settled) for each in stored}))


def _settled_by_import(
    connection: Connection,
    entry: Entry,
    reports: Sequence[Report],
    earlier: Iterable[Entry],
    read_rows: Callable[[Collection[str]], list[pd.DataFrame]],
) -> set[int]:
    """The import has the row that a finding is about, or is the same file, mended."""
    kind, mended = entry.kind, {each.id for each in earlier if _mends(connection, entry, each)}
    settled = {each.id for each in reports if each.import_id in mended and not each.lost_column}
    reports = [each for each in reports if each.id not in settled]
    if not kind.dated:
        reports = [each for each in reports if each.lost_column in (None, *entry.columns)]
        named = {
            name for rows in read_rows([UNDATED] if reports else []) for name in rows[kind.subject].unique()
        }
        return settled | {each.id for each in reports if each.subject in named}
    reports = [each for each in reports if not each.found_on and entry.spans(each.date, each.date)]
    subjects, quoted = {each.subject for each in reports}, set[tuple[str, date]]()
    for rows in read_rows({month_of(each.date) for each in reports}) if reports else ():
        quoted |= _quoted_days(rows, kind.subject, subjects)
    return settled | {each.id for each in reports if (each.subject, each.date) in quoted}


def _mends(connection: Connection, entry: Entry, earlier: Entry) -> bool:
    """Whether it is a file of the same name that has all the earlier one's days and names."""
    if entry.origin != earlier.origin or not entry.row_blocks:
        return False
    if earlier.first_date and earlier.last_date and not entry.spans(earlier.first_date, earlier.last_date):
        return False
    if entry.names_block == earlier.names_block or (space := subject_space(entry.kind)) is None:
        return True
    return set(earlier.read_names(connection)[space]) <= set(entry.read_names(connection)[space])


def _is_settled_by_chore(report: Report, chore: Chore, replay: Replay, kind: InputKind) -> bool:
    if chore.action is Action.SET_TERMS and kind is NOTES:
        return report.subject == replay.subject(chore) and report.lost_column in (
            None,
            *chore.arguments["terms"],
        )
    if chore.action is Action.EXCLUDE and chore.arguments["kind"] == kind.name:
        exclusion = Exclusion.of(chore, replay.subject(chore))
        return report.subject == exclusion.subject and exclusion.first <= report.date <= exclusion.last
    return False


def _mark(connection: Connection, states: list[tuple[int, str, int]]) -> None:
    if states:
        same = update(import_findings).where(import_findings.c.id == bindparam("report"))
        connection.execute(
            same.values(subject=bindparam("name"), is_settled=bindparam("settled")),
            [dict(zip(("report", "name", "settled"), state, strict=True)) for state in states],
        )


def show_open_reports(connection: Connection) -> None:
    """Make `data_issues` show the findings that are open, and each of them once."""
    own = import_findings.c
    query = select(own.import_id, own.found_on, *own[_SHOWN]).join_from(
        import_findings, imports, imports.c.id == own.import_id
    )
    query = query.where(own.is_settled == 0, imports.c.withdrawn_at.is_(None)).order_by(own.id.desc())
    # One that is dated by the day it was found is the same when the file comes again on a later day.
    oldest = {
        (row.found_on is None and row.date, *row[3:]): (row.import_id, row.found_on or row.date, *row[2:])
        for row in connection.execute(query)
    }
    wanted, names = set(oldest.values()), ("import_id", "found_on", *_SHOWN)
    shown = select(findings.c.id, *findings.c[names]).where(
        findings.c.step == "import", findings.c.import_id.is_not(None)
    )
    held = {tuple(row[1:]): row.id for row in connection.execute(shown)}
    if outdated := [{"row_id": held[row]} for row in held.keys() - wanted]:
        connection.execute(delete(findings).where(findings.c.id == bindparam("row_id")), outdated)
    if new := [dict(zip(names, row, strict=True), step="import") for row in sorted(wanted - held.keys())]:
        connection.execute(insert(findings), new)
