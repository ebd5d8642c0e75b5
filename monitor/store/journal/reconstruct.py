"""Gives entries to the imports of a database from before the journal.

Only the rows that such an import changed were recorded, so those are all that its entry can hold.
"""

from collections import defaultdict
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
from sqlalchemy import Connection, Table, delete, func, select

from monitor.findings import Finding
from monitor.store.bulk import compare, read_frame
from monitor.store.journal.blocks import keep_blocks
from monitor.store.journal.entries import (
    Draft,
    Entry,
    add_entry,
    in_stored_form,
    pack_names,
    standing_entries,
)
from monitor.store.journal.names import Space, read_spellings, write_spellings
from monitor.store.journal.rebuild import watching_disputes
from monitor.store.journal.replay import Replay
from monitor.store.journal.reports import add_reports, settle_anew, show_open_reports
from monitor.store.results.restatements import UPGRADE
from monitor.store.tables.inputs import KINDS, InputKind, imports
from monitor.store.tables.journal import import_contents
from monitor.store.tables.results import findings


def complete_journal(connection: Connection) -> None:
    """Every operation starts with this. It has work to do once."""
    newest = connection.scalar(select(func.max(import_contents.c.import_id))) or 0
    query = select(imports).where(imports.c.id > newest, imports.c.withdrawn_at.is_(None))
    origins: dict[str, dict[int, str]] = defaultdict(dict)
    for row in connection.execute(query.order_by(imports.c.id)).all():
        origins[row.kind][row.id] = row.origin
    if not origins:
        return
    entries = [entry for kind in origins for entry in _entries(connection, KINDS[kind], origins[kind])]
    reported = _findings_by_import(connection)
    for entry in sorted(entries, key=lambda entry: entry.id):
        add_entry(connection, entry)
        add_reports(connection, entry, [(finding, None) for finding in reported[entry.id]])
    replay = Replay(connection)
    write_spellings(connection, read_spellings(connection), replay.spellings)
    with watching_disputes(connection, UPGRADE):
        for kind in origins:
            settle_anew(connection, replay, KINDS[kind])
        show_open_reports(connection)


def _findings_by_import(connection: Connection) -> dict[int, list[Finding]]:
    reported = defaultdict(list)
    for row in connection.execute(select(findings).where(findings.c.import_id.is_not(None))):
        found_on = None if row.found_on == row.date else row.found_on
        reported[row.import_id].append(Finding(row.date, row.subject, row.kind, row.message, found_on))
    return reported


def _entries(connection: Connection, kind: InputKind, origins: dict[int, str]) -> list[Entry]:
    """A month at a time, to keep memory flat."""
    parts: dict[int, list[Entry]] = defaultdict(list)
    names = {import_id: {space: set[str]() for space in Space} for import_id in origins}
    for month in _months(connection, kind):
        rows = pd.concat(_rows_of(connection, table, month) for table in (kind.current, kind.superseded))
        for import_id, own in rows[rows["import_id"].isin(list(origins))].groupby("import_id"):
            own = own[list(kind.columns)].sort_values(list(kind.keys))
            draft = Draft.of(0, kind, "", own)
            keep_blocks(connection, draft.contents[1:])
            parts[int(str(import_id))].append(draft.entry)
            for space, spellings in draft.names.items():
                names[int(str(import_id))][space].update(spellings)
    entries = []
    for import_id, origin in origins.items():
        (names_block,) = keep_blocks(connection, [pack_names(names[import_id])])
        months = parts[import_id]
        blocks = {month: digest for part in months for month, digest in part.row_blocks.items()}
        entry = Entry(import_id, kind, origin, None, names_block, blocks, None, None, is_reconstructed=True)
        entries.append(
            replace(entry, first_date=months[0].first_date, last_date=months[-1].last_date)
            if months
            else entry
        )
    return entries


def _months(connection: Connection, kind: InputKind) -> list[np.datetime64 | None]:
    if not kind.dated:
        return [None]
    days: list[date] = [
        day
        for table in (kind.current, kind.superseded)
        for day in connection.scalars(select(table.c.date).distinct())
    ]
    return list(np.unique(np.array(days, "datetime64[M]")))


def _rows_of(connection: Connection, table: Table, month: np.datetime64 | None) -> pd.DataFrame:
    query = select(table)
    if month is not None:
        query = query.where(table.c.date >= month.item(), table.c.date < (month + 1).item())
    return read_frame(connection, query)


def complete_entry(connection: Connection, entry: Entry, rows: pd.DataFrame, sha256: str | None) -> bool:
    """Let `rows` be the entry's, if they are evidently those of its file. Says whether they were.

    They are if they add to the imports before it exactly the rows that it recorded.
    """
    kind, rows = entry.kind, in_stored_form(entry.kind, rows)
    recorded = pd.concat([entry.read_rows(connection, month) for month in entry.row_blocks] or [rows[:0]])
    if recorded.empty or compare(recorded, rows, kind.keys, kind.values)[1].any():
        return False
    repeated = rows[compare(rows, recorded, kind.keys, kind.values)[0] < 0]
    draft = Draft.of(entry.id, kind, entry.origin, rows, sha256=sha256)
    earlier = [
        each.read_rows(connection, month)
        for each in standing_entries(connection, kind)
        for month in each.row_blocks.keys() & draft.entry.row_blocks.keys()
        if each.id < entry.id
    ]
    known = pd.concat(earlier or [rows[:0]]).drop_duplicates(list(kind.keys), keep="last")
    if compare(repeated, known, kind.keys, kind.values)[1].any():
        return False
    keep_blocks(connection, draft.contents)
    connection.execute(delete(import_contents).where(import_contents.c.import_id == entry.id))
    add_entry(connection, draft.entry)
    return True
