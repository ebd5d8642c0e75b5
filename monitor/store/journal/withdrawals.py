"""Takes an import out of the journal, or puts it back."""

from datetime import datetime

from sqlalchemy import Connection, Row, select, update

from monitor.errors import InputError
from monitor.store.clock import utc_now
from monitor.store.journal.entries import Entry, standing_entries
from monitor.store.journal.rebuild import Done, Effect, rebuild
from monitor.store.journal.reconstruct import complete_journal
from monitor.store.journal.replay import Replay
from monitor.store.operations import chores
from monitor.store.operations.chores import Action, Signature
from monitor.store.results.restatements import Cause
from monitor.store.tables.inputs import KINDS, imports
from monitor.wording import counted, some_of


def _logged(connection: Connection, import_id: int) -> Row:
    logged = connection.execute(select(imports).where(imports.c.id == import_id)).one_or_none()
    if logged is None:
        raise InputError(f"There is no import {import_id}. The view `imports` lists them.")
    return logged


def withdraw(connection: Connection, import_id: int, signature: Signature) -> Done:
    logged = _logged(connection, import_id)
    if logged.withdrawn_at is not None:
        raise InputError(f"Import {import_id} was already withdrawn.")
    complete_journal(connection)
    doubted = entries_that_may_repeat(connection, import_id)
    chore = chores.add_chore(connection, Action.WITHDRAW, str(import_id), signature)
    for updating in chores.standing_chores(connection, Action.UPDATE, subject=str(import_id)):
        chores.mark_undone(connection, updating, signature)
    archive = KINDS[logged.kind].superseded
    connection.execute(update(archive).where(archive.c.import_id == import_id).values(superseded_by=None))
    effect = _set_withdrawn(connection, logged, utc_now(), "the withdrawal")
    gone, back = effect.removed + effect.replaced, effect.replaced + effect.added
    summary = (
        f"Import {import_id} is withdrawn. Rows removed: {gone[logged.kind]:,}. "
        f"Earlier rows restored: {back[logged.kind]:,}."
    )
    if effect.upheld:
        holders = some_of([str(each) for each in sorted(effect.upheld)])
        summary += f" Rows kept, as they are also in import {holders}: {effect.upheld.total():,}."
    chores.describe_chore(connection, chore, summary)
    remarks = []
    if doubted and effect.removed:
        remarks.append(
            f"{counted(len(doubted), 'later import')} of an older version recorded only the rows that were "
            f"news: {some_of([each.label for each in doubted], 8)}. If such a file also held rows that are "
            "now removed, import it again."
        )
    return Done(chore.id, summary, effect, tuple(remarks))


def reinstate(connection: Connection, import_id: int) -> Effect:
    """The import takes its old place in the journal."""
    chores.mark_standing(connection, Action.UPDATE, str(import_id))
    return _set_withdrawn(connection, _logged(connection, import_id), None, "the reinstatement")


def _set_withdrawn(connection: Connection, logged: Row, when: datetime | None, what: str) -> Effect:
    before = Replay(connection)
    connection.execute(update(imports).where(imports.c.id == logged.id).values(withdrawn_at=when))
    return rebuild(connection, before, Cause("import", f"{what} of import {logged.id} ({logged.origin})"))


def entries_that_may_repeat(connection: Connection, import_id: int) -> list[Entry]:
    """Later imports of the same kind whose record may lack rows that they shared with this one."""
    return [
        later
        for entry in standing_entries(connection, ids=[import_id])
        for later in standing_entries(connection, entry.kind, import_id + 1)
        if later.is_reconstructed
    ]
