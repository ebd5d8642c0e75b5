"""Takes a chore back."""

from dataclasses import replace

from sqlalchemy import Connection

from monitor.errors import InputError
from monitor.store.journal.carry import give_back
from monitor.store.journal.corrections import cause_of, stored_exclusion
from monitor.store.journal.exclusions import Exclusion, read_exclusions
from monitor.store.journal.lookup import stored_note
from monitor.store.journal.rebuild import Done, Effect, rebuild
from monitor.store.journal.replay import RENAMES, Replay, place_of
from monitor.store.journal.withdrawals import reinstate, withdraw
from monitor.store.operations.chores import Action, Chore, Signature, mark_undone, read_chore, standing_chores
from monitor.store.tables.inputs import KINDS
from monitor.wording import some_of


def undo(connection: Connection, chore_id: int, signature: Signature) -> Done:
    chore = read_chore(connection, chore_id)
    if chore is None:
        raise InputError(f"There is no chore {chore_id}. `clnmon chores` lists them.")
    if chore.is_undone:
        raise InputError(f"Chore {chore_id} was already undone.")
    if chore.action is Action.UPDATE:
        return withdraw(connection, int(chore.subject), signature)
    effect, remarks = Effect(), []
    if chore.action is Action.ACKNOWLEDGE:
        mark_undone(connection, chore, signature)
    elif chore.action is Action.WITHDRAW:
        mark_undone(connection, chore, signature)
        effect = reinstate(connection, int(chore.subject))
    else:
        before = Replay(connection)
        if chore.action in RENAMES and not chore.arguments["merges"]:
            _refuse_if_built_upon(chore, before)
        mark_undone(connection, chore, signature)
        effect = rebuild(connection, before, cause_of(chore, "the undoing of "))
        if chore.action in RENAMES:
            remarks = _part_names(connection, chore, effect)
    summary = f"Chore {chore_id} is undone. It was: {chore.summary}"
    is_of_names = chore.action is Action.RENAME_ENTITY
    return Done(None, summary, replace(effect, terms=[]) if is_of_names else effect, tuple(remarks))


def _refuse_if_built_upon(chore: Chore, replay: Replay) -> None:
    """A later chore under the new name would be left with nothing to apply to."""
    space, old, new = RENAMES[chore.action], chore.arguments["name"], chore.arguments["new"]
    later = [each for each in replay.chores if place_of(each) > place_of(chore)]
    if blocking := [each.label for each in later if new in replay.given_names(each)[space]]:
        raise InputError(
            f"The name '{new}' is used by {some_of(blocking)}. Undo that first, "
            f"or go back with `clnmon {chore.action}`, from '{new}' to '{old}'."
        )


def _part_names(connection: Connection, chore: Chore, effect: Effect) -> list[str]:
    """If the new name lives on, the alerts that came with the old one go back by themselves."""
    space, old, new = RENAMES[chore.action], chore.arguments["name"], chore.arguments["new"]
    if (space, new, old) in effect.moves:
        return []
    give_back(connection, space, old, new, chore.arguments["alerts"])
    return [] if chore.arguments["merges"] else [f"Rows that were imported as '{new}' keep that name."]


def undo_retirement(connection: Connection, note: str, signature: Signature) -> Done:
    note_id = stored_note(connection, note)
    for chore in standing_chores(connection, Action.RETIRE, subject=note_id)[-1:]:
        return undo(connection, chore.id, signature)
    raise InputError(f"Note '{note_id}' is not retired.")


def undo_exclusion(connection: Connection, given: Exclusion, signature: Signature) -> Done:
    wanted = stored_exclusion(connection, given)
    standing = read_exclusions(connection, KINDS[wanted.kind])
    for chore_id, exclusion in standing.items():
        if exclusion == wanted:
            return undo(connection, chore_id, signature)
    others = [f"chore {key}, of {each}" for key, each in standing.items() if each.subject == wanted.subject]
    hint = f" There is {some_of(others)}, which `clnmon undo` takes back." if others else ""
    raise InputError(f"There is no exclusion of {wanted}.{hint}")
