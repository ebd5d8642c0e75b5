"""Stores, reads and withdraws imported data. A replaced row stays on record."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime

import pandas as pd
from sqlalchemy import Connection, Select, Table, delete, insert, select, update

from monitor.errors import InputError
from monitor.findings import Finding
from monitor.store.bulk import compare, conform, delete_keys, insert_frame, read_among, read_frame
from monitor.store.findings import add_findings
from monitor.store.tables.inputs import KINDS, InputKind, changes, imports
from monitor.store.tables.results import findings


@dataclass(frozen=True)
class Stored:
    """What an import did. `import_id` is None when it changed nothing."""

    import_id: int | None
    added: int
    replaced: int
    unchanged: int


def _now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None, microsecond=0)


def store_rows(
    connection: Connection, kind_name: str, rows: pd.DataFrame, origin: str, issues: Sequence[Finding] = ()
) -> Stored:
    """Make `rows`, which have the native columns and one row a key, the current ones.

    `origin` names the file or source, and `issues` are the rows that it had to set aside.
    """
    kind = KINDS[kind_name]
    rows = conform(rows, kind.current, kind.columns)
    rows = rows.fillna({key: "" for key in kind.keys if key in rows.select_dtypes("str")}).sort_values(
        list(kind.keys)
    )
    held = _rows_near(connection, kind, kind.current, rows)
    position, differs = compare(rows, held, kind.keys, kind.values)
    fresh, replaced = rows[differs], held.iloc[position[differs & (position >= 0)]]
    added, import_id = len(fresh) - len(replaced), None
    if not kind.dated:  # a newer list of a note's calls or a basket's names replaces the older one whole
        replaced = pd.concat([replaced, held.drop(index=position[position >= 0])])
    if len(fresh) or len(replaced):
        import_id = connection.execute(
            insert(imports).returning(imports.c.id),
            {
                "kind": kind.name,
                "origin": origin,
                "imported_at": _now(),
                "rows_added": added,
                "rows_replaced": len(replaced),
            },
        ).scalar_one()
        _retire(connection, kind, replaced, import_id)
        insert_frame(connection, kind.current, fresh.assign(import_id=import_id))
        _log_changes(connection, kind, pd.concat([fresh, replaced]))
    add_findings(connection, "import", _not_yet_reported(connection, issues), import_id)
    return Stored(import_id, added, len(replaced), len(rows) - len(fresh))


def _not_yet_reported(connection: Connection, issues: Sequence[Finding]) -> list[Finding]:
    """An issue dated by the day it was found is the same issue when the file comes again on a later day."""
    if not any(issue.found_on for issue in issues):
        return list(issues)
    query = select(findings.c.subject, findings.c.message).where(
        findings.c.step == "import", findings.c.kind.in_({issue.kind for issue in issues})
    )
    held = {tuple(row) for row in connection.execute(query)}
    return [issue for issue in issues if not issue.found_on or (issue.subject, issue.message) not in held]


def withdraw_import(connection: Connection, import_id: int) -> tuple[int, int]:
    """Undo an import. Returns how many current rows it took away, and how many earlier ones came back."""
    logged = connection.execute(select(imports).where(imports.c.id == import_id)).one_or_none()
    if logged is None:
        raise InputError(f"There is no import {import_id}. The view `imports` lists them.")
    if logged.withdrawn_at is not None:
        raise InputError(f"Import {import_id} was already withdrawn.")
    kind = KINDS[logged.kind]
    keys, archive = list(kind.keys), kind.superseded
    connection.execute(update(imports).where(imports.c.id == import_id).values(withdrawn_at=_now()))
    connection.execute(update(archive).where(archive.c.import_id == import_id).values(superseded_by=None))
    connection.execute(delete(findings).where(findings.c.import_id == import_id))

    removed = read_frame(connection, select(kind.current).where(kind.current.c.import_id == import_id))
    earlier = _rows_near(connection, kind, archive, removed).dropna(subset="superseded_by")
    restored = earlier.merge(removed[keys]).sort_values("import_id").drop_duplicates(keys, keep="last")
    _retire(connection, kind, removed, None)
    delete_keys(connection, archive, restored[[*keys, "import_id"]])
    insert_frame(connection, kind.current, restored.drop(columns="superseded_by"))
    _log_changes(connection, kind, removed)
    return len(removed), len(restored)


def read_rows(
    connection: Connection,
    kind_name: str,
    first: date | None = None,
    last: date | None = None,
    subjects: Collection[str] | None = None,
) -> pd.DataFrame:
    """The current rows of one kind, in no particular order."""
    kind = KINDS[kind_name]
    table = kind.current
    query = _between(select(*(table.c[name] for name in kind.columns)), table, first, last)
    return read_among(
        connection, query, table.c[kind.subject], None if subjects is None else sorted(subjects)
    )


def _between(query: Select, table: Table, first: date | None, last: date | None) -> Select:
    if first is not None:
        query = query.where(table.c.date >= first)
    return query if last is None else query.where(table.c.date <= last)


def _rows_near(connection: Connection, kind: InputKind, table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """The stored rows that could share a key with `rows`."""
    query = select(table)
    if kind.dated and len(rows):
        query = _between(query, table, rows["date"].min().date(), rows["date"].max().date())
    return read_among(connection, query, table.c[kind.subject], rows[kind.subject].unique().tolist())


def _retire(connection: Connection, kind: InputKind, rows: pd.DataFrame, superseded_by: int | None) -> None:
    insert_frame(connection, kind.superseded, rows.assign(superseded_by=superseded_by))
    delete_keys(connection, kind.current, rows[list(kind.keys)])


def _log_changes(connection: Connection, kind: InputKind, rows: pd.DataFrame) -> None:
    if kind.dated:
        touched = rows.groupby(kind.subject)["date"].agg(first_date="min", last_date="max").reset_index()
    else:
        touched = rows[[kind.subject]].drop_duplicates()
    insert_frame(
        connection, changes, touched.rename(columns={kind.subject: "subject"}).assign(kind=kind.name)
    )
