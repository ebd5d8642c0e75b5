"""Keeps the rows of `data_issues`."""

from collections.abc import Collection, Iterable, Sequence
from datetime import date

from sqlalchemy import ColumnElement, Connection, Row, bindparam, delete, func, insert, select

from monitor.findings import Finding
from monitor.store.tables.inputs import KINDS, imports
from monitor.store.tables.results import findings

# Kinds of finding about a file of terms.
REFUSED_ROWS = ("invalid_note", "conflicting_duplicate")
TERMS_LOST = "terms_lost"
CORRECTION_LOST = "correction_lost"

_FIELDS = ("found_on", "date", "subject", "kind", "message")
_Row = tuple[date, date, str, str, str]


def add_findings(
    connection: Connection, step: str, new: Iterable[Finding], import_id: int | None = None
) -> None:
    """Store those of `new` that are not there yet."""
    rows = _as_rows(new)
    if rows:
        days = [row[0] for row in rows]
        held = _held(connection, step, findings.c.found_on.between(min(days), max(days)))
        _insert(connection, step, rows - held.keys(), import_id)


def add_unowned_findings(connection: Connection, issues: Collection[Finding]) -> None:
    """Of rows that made no import. One dated by the day it was found is the same issue on a later day."""
    held = set()
    if kinds := {issue.kind for issue in issues if issue.found_on}:
        query = select(findings.c.subject, findings.c.message)
        held = set(
            map(
                tuple,
                connection.execute(query.where(findings.c.step == "import", findings.c.kind.in_(kinds))),
            )
        )
    new = [issue for issue in issues if not issue.found_on or (issue.subject, issue.message) not in held]
    add_findings(connection, "import", new)


def drop_findings(connection: Connection, kind: str, subject: str) -> None:
    connection.execute(delete(findings).where(findings.c.subject == subject, findings.c.kind == kind))


def read_term_findings(connection: Connection, *kinds: str) -> Sequence[Row]:
    """The open ones of these kinds from imports of notes, oldest first, with the import's id and origin."""
    query = select(*findings.c["subject", "kind", "message", "import_id"], imports.c.origin).join_from(
        findings, imports, imports.c.id == findings.c.import_id
    )
    query = query.where(findings.c.step == "import", findings.c.kind.in_(kinds), imports.c.kind == "notes")
    return connection.execute(query.order_by(findings.c.id)).all()


def read_unmatched_events(connection: Connection) -> list[tuple[Finding, bool]]:
    """The findings on defaults and calls whose names lead nowhere, each with whether it is on a call."""
    query = select(*findings.c["date", "subject", "kind", "message"]).where(findings.c.step == "terms")
    events = KINDS["events"].current.c
    is_event = select(events.date).where(events.entity == findings.c.subject, events.date == findings.c.date)
    # A note's own findings are dated its issue, on which a name like its id might have an event too.
    query = query.where(findings.c.kind.in_(["unknown_entity", "unknown_note"]), is_event.exists())
    query = query.where(findings.c.message.not_like("Note %")).order_by(findings.c.id)
    return [(Finding(*row), row.kind == "unknown_note") for row in connection.execute(query)]


def disputed_notes(connection: Connection) -> set[str]:
    """The notes, stored or not, whose newest row of terms was refused."""
    return {row.subject for row in read_term_findings(connection, *REFUSED_ROWS)}


def replace_findings(
    connection: Connection,
    step: str,
    new: Iterable[Finding],
    first: date = date.min,
    last: date = date.max,
    subjects: Collection[str] | None = None,
) -> None:
    """Make `new` all that `step` found from `first` to `last` about `subjects` (None for any subject)."""

    def in_scope(row: _Row) -> bool:
        return first <= row[0] <= last and (subjects is None or row[2] in subjects)

    rows = set(filter(in_scope, _as_rows(new)))
    held = _held(connection, step, findings.c.found_on.between(first, last))
    if outdated := [{"row_id": held[row]} for row in held.keys() - rows if in_scope(row)]:
        connection.execute(delete(findings).where(findings.c.id == bindparam("row_id")), outdated)
    _insert(connection, step, rows - held.keys(), None)


def _as_rows(new: Iterable[Finding]) -> set[_Row]:
    return {(each.found_on or each.date, each.date, each.subject, each.kind, each.message) for each in new}


def _held(connection: Connection, step: str, when: ColumnElement[bool]) -> dict[_Row, int]:
    query = select(findings.c.id, *(findings.c[name] for name in _FIELDS)).where(
        findings.c.step == step, when
    )
    return {tuple(row[1:]): row[0] for row in connection.execute(query)}


def _insert(connection: Connection, step: str, rows: set[_Row], import_id: int | None) -> None:
    if rows:
        owner = {"step": step, "import_id": import_id}
        connection.execute(
            insert(findings), [dict(zip(_FIELDS, row, strict=True)) | owner for row in sorted(rows)]
        )


def count_findings(connection: Connection, first: date, last: date) -> dict[str, int]:
    """By kind: those dated in these days, and those about notes' terms, which hold on any day."""
    dated = select(findings.c.kind).where(findings.c.date.between(first, last), findings.c.step != "terms")
    both = dated.union_all(select(findings.c.kind).where(findings.c.step == "terms")).subquery()
    query = select(both.c.kind, func.count()).group_by(both.c.kind).order_by(both.c.kind)
    return {row.kind: row[1] for row in connection.execute(query)}
