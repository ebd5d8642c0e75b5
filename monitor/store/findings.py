"""Keeps the rows of `data_issues`."""

from collections.abc import Collection, Iterable
from datetime import date

from sqlalchemy import ColumnElement, Connection, bindparam, delete, func, insert, select

from monitor.findings import Finding
from monitor.store.tables.results import findings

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
