"""Writes the tables of current inputs. A row that goes stays on record, and the next run is told of it."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd
from sqlalchemy import Connection, select

from monitor.store.bulk import compare, delete_keys, insert_frame, read_among
from monitor.store.results.restatements import Cause
from monitor.store.spread_ranges import widen_ranges
from monitor.store.tables.inputs import InputKind, changes


@dataclass(frozen=True)
class Difference:
    """`fresh` rows are new or changed. `outdated` ones go, with the import that they are `superseded_by`."""

    kind: InputKind
    fresh: pd.DataFrame
    outdated: pd.DataFrame
    replaced: int
    unchanged: int
    # Stored rows that stay as they are, but on the word of another import than the one that brought them.
    upheld: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def added(self) -> int:
        return len(self.fresh) - self.replaced

    @property
    def removed(self) -> int:
        return len(self.outdated) - self.replaced

    def __bool__(self) -> bool:
        return bool(len(self.fresh) or len(self.outdated))


def read_current(
    connection: Connection,
    kind: InputKind,
    subjects: Collection[str] | None,
    first: date | None = None,
    last: date | None = None,
) -> pd.DataFrame:
    table = kind.current
    query = select(table) if first is None else select(table).where(table.c.date.between(first, last))
    return read_among(
        connection, query, table.c[kind.subject], None if subjects is None else sorted(subjects)
    )


def difference(
    kind: InputKind, stored: pd.DataFrame, wanted: pd.DataFrame, whole: bool, withdrawn: Collection[int] = ()
) -> Difference:
    """If `wanted` is the `whole`, the stored rows that it lacks go. Both have an import_id."""
    position, differs = compare(wanted, stored, kind.keys, kind.values)
    goes, successor = np.full(len(stored), whole), np.full(len(stored), np.nan)
    is_stored = position >= 0
    goes[position[is_stored]] = differs[is_stored]
    successor[position[is_stored]] = wanted["import_id"].to_numpy()[is_stored]
    outdated = stored[goes].assign(superseded_by=successor[goes])
    orphaned = ~goes & stored["import_id"].isin(list(withdrawn)).to_numpy()
    upheld = stored[orphaned].assign(import_id=successor[orphaned].astype(np.int64))
    fresh = wanted if differs.all() else wanted[differs]
    return Difference(kind, fresh, outdated, int((differs & is_stored).sum()), int((~differs).sum()), upheld)


def write_import(connection: Connection, found: Difference, import_id: int, cause: Cause) -> None:
    """For an import that is newer than every stored row."""
    insert_frame(connection, found.kind.superseded, found.outdated.assign(superseded_by=import_id))
    _swap(connection, found.kind, found.outdated, found.fresh)
    log_changes(connection, found.kind, [found.fresh, found.outdated], cause)


def write_rebuilt(connection: Connection, found: Difference, cause: Cause, archives: bool) -> None:
    """Rows may come back from the archive. A row that a chore merely alters is not put there."""
    kind, outdated = found.kind, found.outdated
    if archives:
        retired = outdated[outdated["superseded_by"] != outdated["import_id"]]
        is_newer = retired["superseded_by"] > retired["import_id"]
        insert_frame(
            connection,
            kind.superseded,
            retired.assign(superseded_by=retired["superseded_by"].where(is_newer)),
        )
    coming = pd.concat([found.fresh, found.upheld])
    delete_keys(connection, kind.superseded, coming[[*kind.keys, "import_id"]])
    _swap(connection, kind, pd.concat([outdated, found.upheld]), coming)
    log_changes(connection, kind, [found.fresh, outdated], cause)


def _swap(connection: Connection, kind: InputKind, going: pd.DataFrame, coming: pd.DataFrame) -> None:
    delete_keys(connection, kind.current, going[list(kind.keys)])
    insert_frame(connection, kind.current, coming)
    if kind.name == "cds" and len(coming):
        widen_ranges(connection, coming)


def log_changes(connection: Connection, kind: InputKind, frames: list[pd.DataFrame], cause: Cause) -> None:
    names = [kind.subject, "date"] if kind.dated else [kind.subject]
    if not (frames := [frame[names] for frame in frames if len(frame)]):
        return
    rows = pd.concat(frames)
    if kind.dated:
        touched = rows.groupby(kind.subject)["date"].agg(first_date="min", last_date="max").reset_index()
    else:
        touched = rows.drop_duplicates()
    touched = touched.rename(columns={kind.subject: "subject"})
    insert_frame(connection, changes, touched.assign(kind=kind.name, **cause.columns()))
