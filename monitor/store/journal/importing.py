"""Adds an import to the journal, and its rows to the current inputs."""

from dataclasses import dataclass, replace

import pandas as pd
from sqlalchemy import Connection, func, select, update

from monitor.findings import Finding
from monitor.store.findings import add_unowned_findings
from monitor.store.journal import reports
from monitor.store.journal.current import Difference, difference, read_current, write_import
from monitor.store.journal.entries import (
    Draft,
    add_import,
    in_stored_form,
    next_import_id,
    share_a_subject,
    standing_entries,
)
from monitor.store.journal.exclusions import read_exclusions
from monitor.store.journal.names import (
    Space,
    Spellings,
    describe_matches,
    read_spellings,
    respell,
    write_spellings,
)
from monitor.store.journal.rebuild import rebuild, watching_disputes
from monitor.store.journal.reconstruct import complete_journal
from monitor.store.journal.replay import NOTES, Replay
from monitor.store.journal.term_checks import (
    find_lost_terms,
    find_overruled_styles,
    stated_columns,
    without_faulty_updates,
    without_poorer_terms,
)
from monitor.store.journal.terms import TermChange, changes_between, summarise_changes
from monitor.store.operations.chores import Action, Signature, add_chore, describe_chore, standing_chores
from monitor.store.results.restatements import Cause
from monitor.store.tables.inputs import InputKind, imports
from monitor.wording import counted


@dataclass(frozen=True)
class Submission:
    """The arguments of `store_rows`. Rows that are `is_pulled` come from a web source."""

    kind: InputKind
    rows: pd.DataFrame
    origin: str
    issues: tuple[Finding, ...] = ()
    sha256: str | None = None
    update: Signature | None = None
    is_pulled: bool = False


@dataclass(frozen=True)
class Stored:
    """What an import did. `import_id` is None when it only repeated an earlier one.

    `remarks` tell how names were matched and rows excluded. `findings` are those that the store adds.
    """

    import_id: int | None
    added: int
    replaced: int
    unchanged: int
    removed: int = 0
    remarks: tuple[str, ...] = ()
    term_changes: tuple[TermChange, ...] = ()
    findings: tuple[Finding, ...] = ()


def store_submission(connection: Connection, given: Submission) -> Stored:
    complete_journal(connection)
    kind, spellings = given.kind, read_spellings(connection)
    rows = in_stored_form(kind, given.rows)
    columns = stated_columns(given.rows) if kind is NOTES else ()
    refused: list[Finding] = []
    if given.update:
        rows, refused = without_faulty_updates(connection, rows, columns, given.origin)
        given = replace(given, issues=(*given.issues, *refused))
    more = {"sha256": given.sha256, "columns": columns, "is_update": given.update is not None}
    draft = Draft.of(next_import_id(connection), kind, given.origin, rows, **more)

    stored_spellings = spellings.copy()
    spellings.admit(draft.names, from_terms=kind is NOTES and not given.update)
    remarks = list(describe_matches(draft.names, spellings))
    rows = respell(rows, kind.keys, spellings.meanings)
    if (rows.empty and not given.issues) or _is_repeat(connection, draft, given, spellings):
        return Stored(None, 0, 0, len(rows), remarks=(*remarks, *_excluded(connection, kind, rows)[1]))
    if given.update or _is_amended(connection, kind, rows) or not spellings.keeps(stored_spellings):
        stored = _replay_with(connection, draft, given, len(rows))
    else:
        kept, left_out = (without_poorer_terms if kind is NOTES else _excluded)(connection, kind, rows)
        found, remarks = _compare_with_stored(connection, draft, kept), remarks + left_out
        if given.is_pulled and not found:  # a source is asked for the last days again and again
            add_unowned_findings(connection, given.issues)
            return Stored(None, 0, 0, found.unchanged)
        write_spellings(connection, stored_spellings, spellings)
        stored = _append(connection, draft, found)
    reports.settle_unowned(connection, draft.entry, rows)
    lost = find_lost_terms(connection, draft.entry, stored.term_changes, rows)
    lost += find_overruled_styles(connection, draft.entry, rows)
    with watching_disputes(connection, _cause(draft)):
        settled = reports.settle_by_import(connection, draft.entry, rows)
        reports.add_reports(
            connection, draft.entry, [*((each, None) for each in given.issues), *lost], spellings
        )
        if settled or lost or given.issues:
            reports.show_open_reports(connection)
    return replace(
        stored, remarks=(*remarks, *stored.remarks), findings=(*refused, *(each for each, _ in lost))
    )


def _cause(draft: Draft) -> Cause:
    return Cause("import", draft.entry.label)


def _is_repeat(connection: Connection, draft: Draft, given: Submission, spellings: Spellings) -> bool:
    """The same rows from a file of the same name, with nothing about them in between, are the same import."""
    entry = draft.entry
    last = connection.scalar(
        select(func.max(imports.c.id)).where(
            imports.c.kind == entry.kind.name,
            imports.c.origin == entry.origin,
            imports.c.withdrawn_at.is_(None),
        )
    )
    if last is None:
        return False
    (same,) = standing_entries(connection, ids=[last])
    if replace(same, id=entry.id, sha256=entry.sha256) != entry:
        return False
    if reports.reported_by(connection, same) != {issue.message for issue in given.issues}:
        return False
    if entry.kind is NOTES and any(
        each.after_import >= last for each in standing_chores(connection, Action.SET_TERMS)
    ):
        return False
    return not any(
        later.overlaps(entry) and share_a_subject(connection, later, draft.names, spellings.meanings)
        for later in standing_entries(connection, entry.kind, last + 1)
    )


def _is_amended(connection: Connection, kind: InputKind, rows: pd.DataFrame) -> bool:
    if kind is not NOTES:
        return False
    amended = [each.subject for each in standing_chores(connection, Action.SET_TERMS) if each.day]
    return bool(rows["note_id"].isin(amended).any())


def _excluded(connection: Connection, kind: InputKind, rows: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The rows that no exclusion covers, and what to say of the others."""
    remarks = []
    for chore_id, exclusion in read_exclusions(connection, kind).items():
        if count := int((covered := exclusion.covers(rows)).sum()):
            remarks.append(f"{counted(count, 'row')} of {exclusion.subject} excluded, by chore {chore_id}.")
            rows = rows[~covered]
    return rows, remarks


def _compare_with_stored(connection: Connection, draft: Draft, rows: pd.DataFrame) -> Difference:
    entry, kind = draft.entry, draft.entry.kind
    subjects = rows[kind.subject].unique().tolist()
    held = read_current(connection, kind, subjects, entry.first_date, entry.last_date)
    # A newer list of a note's calls or a basket's names replaces the older one whole.
    return difference(kind, held, rows.assign(import_id=entry.id), whole=not kind.dated)


def _append(connection: Connection, draft: Draft, found: Difference) -> Stored:
    """The usual way, which reads nothing of the journal."""
    add_import(connection, draft, found.added, found.replaced)
    write_import(connection, found, draft.entry.id, _cause(draft))
    changes = tuple(changes_between(found.outdated, found.fresh)) if found.kind is NOTES else ()
    return Stored(draft.entry.id, found.added, found.replaced, found.unchanged, found.removed, (), changes)


def _replay_with(connection: Connection, draft: Draft, given: Submission, row_count: int) -> Stored:
    """For terms whose effect depends on earlier steps, or that respell names in other inputs."""
    entry, before, cause = draft.entry, Replay(connection), _cause(draft)
    new = row_count - _count_stored(connection, draft, before)
    add_import(connection, draft, 0, 0)
    chore = given.update and add_chore(connection, Action.UPDATE, str(entry.id), given.update)
    effect = rebuild(connection, before, cause)
    changed = sorted({change.note_id for change in effect.terms})
    counts = {"rows_added": new, "rows_replaced": len(changed)}
    connection.execute(update(imports).where(imports.c.id == entry.id).values(counts))
    if chore:
        listed = summarise_changes(effect.terms) or "No term changes"
        describe_chore(connection, chore, f"Updated from {entry.origin}. {listed}.")
    remarks = tuple(f"'{old}' is now spelt '{name}' throughout." for _, old, name in effect.moves)
    unchanged = max(row_count - new - len(changed), 0)
    return Stored(entry.id, new, len(changed), unchanged, 0, remarks, tuple(effect.terms))


def _count_stored(connection: Connection, draft: Draft, replay: Replay) -> int:
    book = replay.spellings[Space.NOTE]
    return len(read_current(connection, NOTES, set(filter(None, map(book.find, draft.names[Space.NOTE])))))
