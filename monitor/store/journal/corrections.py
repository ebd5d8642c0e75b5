"""The chores that change inputs. Each checks its arguments, joins the journal, and says what it changed."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from sqlalchemy import Connection, func, select

from monitor.errors import InputError, suggestion
from monitor.notes.terms.cells import Cells
from monitor.notes.terms.note_terms import TERMS
from monitor.store.journal.carry import alerts_of
from monitor.store.journal.current import read_current
from monitor.store.journal.entries import subject_space
from monitor.store.journal.exclusions import Exclusion
from monitor.store.journal.lookup import stored_name, stored_note
from monitor.store.journal.names import Space, essence
from monitor.store.journal.rebuild import Done, Effect, rebuild
from monitor.store.journal.reconstruct import complete_journal
from monitor.store.journal.replay import NOTES, RENAMES, Replay
from monitor.store.journal.term_checks import overruled_by_calls
from monitor.store.journal.terms import TermsRow, fault_in, shown, summarise_changes, term_rows
from monitor.store.operations import chores
from monitor.store.operations.chores import Action, Chore, Signature
from monitor.store.results.restatements import Cause
from monitor.store.tables.inputs import KINDS
from monitor.store.tables.results import completed_days
from monitor.wording import counted, one_line


def _begin(connection: Connection) -> Replay:
    complete_journal(connection)
    return Replay(connection)


def cause_of(chore: Chore, prefix: str = "") -> Cause:
    return Cause("chore", prefix + chore.label, is_remote=chore.arguments.get("merges") is False)


def _apply(connection: Connection, before: Replay, chore: Chore) -> Effect:
    return rebuild(connection, before, cause_of(chore))


def set_terms(
    connection: Connection, note: str, values: Mapping[str, str], first: date | None, signature: Signature
) -> Done:
    """Correct terms on all days, or change them from the day `first`. An empty value clears its term."""
    before, note_id = _begin(connection), stored_note(connection, note)
    terms = _typed_terms(note_id, values)
    timeline, _ = before.timelines([note_id])[note_id]
    if first and str(first) <= (issued := timeline.first["issue_date"] or ""):
        raise InputError(
            f"--from {first} is not after the issue date, {issued}. Leave it out to correct every day."
        )
    if fault := (timeline.amended(first, terms) if first else timeline.corrected(terms)).fault():
        raise InputError(fault)
    schedule = read_current(connection, KINDS["calls"], [note_id])
    for name, value in overruled_by_calls(terms, schedule).items():
        raise InputError(
            f"Nothing was changed: the note's file of calls gives {name} as {shown(value)}, and goes before "
            "its terms. Correct that file, and import it again."
        )
    chore = chores.add_chore(
        connection, Action.SET_TERMS, note_id, signature, first, name=note_id, terms=terms
    )
    effect = _apply(connection, before, chore)
    _refuse_broken_terms(connection, effect)
    summary = summarise_changes(effect.terms) or f"{note_id}: no term changes"
    chores.describe_chore(connection, chore, f"{summary}.")
    remarks = []
    if terms.keys() & {"calls", "call_date", "callable"} and len(schedule):
        remarks.append("The note's schedule comes from a file of calls, which goes before these terms.")
    return Done(chore.id, f"{summary}.", replace(effect, terms=[]), tuple(remarks))


def _typed_terms(note_id: str, values: Mapping[str, str]) -> TermsRow:
    cells, terms = Cells({"note_id": note_id}), dict[str, Any]()
    for given, text in values.items():
        column, text = given.strip().lower(), one_line(text, len(text))
        if column == "note_id":
            raise InputError("`clnmon note rename` changes a note_id.")
        if column not in TERMS:
            raise InputError(f"'{given}' is not a term of a note.{suggestion(column, TERMS)}")
        type_ = TERMS[column].cell.stored_as
        if not text or type_ is str:
            terms[column] = text or None
        else:
            terms[column] = (
                str(cells.to_date(column, text)) if type_ is date else cells.to_number(column, text)
            )
    return terms


def _refuse_broken_terms(connection: Connection, effect: Effect) -> None:
    """Matching or merging names can put one name in a basket twice."""
    changed = {each.note_id for each in effect.terms if each.column == "references"}
    for row in term_rows(read_current(connection, NOTES, changed)).values():
        if (fault := fault_in(row)) and "references" in fault:
            raise InputError(f"Nothing was changed, as it would leave this fault. {fault}")


def retire_note(connection: Connection, note: str, last: date | None, signature: Signature) -> Done:
    """`last` is the last day to price, by default the last of the history."""
    before, note_id = _begin(connection), stored_note(connection, note)
    for chore in chores.standing_chores(connection, Action.RETIRE, subject=note_id):
        raise InputError(
            f"Note '{note_id}' was retired on {chore.day}. `clnmon undo {chore.id}` takes that back."
        )
    timeline, _ = before.timelines([note_id])[note_id]
    if last and str(last) < (issued := timeline.first["issue_date"] or "") <= str(date.today()):
        raise InputError(f"{last} is before the note's issue date, {issued}. Give a later --date.")
    last = last or connection.scalar(select(func.max(completed_days.c.date))) or date.today()
    chore = chores.add_chore(connection, Action.RETIRE, note_id, signature, last, name=note_id)
    summary = f"{note_id} is retired: it is priced up to {last}, and not watched from then on."
    chores.describe_chore(connection, chore, summary)
    return Done(chore.id, summary, _apply(connection, before, chore))


def rename(connection: Connection, action: Action, old: str, new: str, signature: Signature) -> Done:
    """Where both names have a row for the same day, or terms, the later import's holds."""
    before, space = _begin(connection), RENAMES[action]
    old, new = stored_name(connection, space, old), one_line(new, len(new))
    if not new or "|" in new:
        raise InputError("A name cannot be empty or contain |, which separates the names in a list.")
    if new == old:
        raise InputError(f"The {space} is already called '{new}'.")
    existing = before.spellings[space].find(new)
    merges = existing is not None and existing != old and essence(existing) == essence(new)
    new = str(existing) if merges else new
    alerts = alerts_of(connection, space, old)
    chore = chores.add_chore(connection, action, old, signature, name=old, new=new, merges=merges)
    effect = _apply(connection, before, chore)
    _refuse_broken_terms(connection, effect)
    moved = [
        f"{count:,} of {kind}" for kind, count in (effect.removed + _notes_touched(effect, space)).items()
    ]
    summary = (
        f"{old} is {'merged into' if merges else 'renamed'} {new}. "
        f"Rows carried over: {', '.join(moved) or 'none'}; and {counted(len(alerts['ids']), 'alert')}."
    )
    chores.describe_chore(connection, chore, summary, alerts=alerts)
    remark = f"Later imports that say '{old}' are taken for '{new}'."
    return Done(chore.id, summary, effect if space is Space.NOTE else replace(effect, terms=[]), (remark,))


def _notes_touched(effect: Effect, space: Space) -> Counter[str]:
    return Counter(notes=effect.replaced["notes"] if space is Space.ENTITY else 0)


def stored_exclusion(connection: Connection, given: Exclusion) -> Exclusion:
    """With its subject as it is stored."""
    complete_journal(connection)
    space = subject_space(KINDS[given.kind])
    return replace(given, subject=stored_name(connection, space, given.subject)) if space else given


def exclude(connection: Connection, given: Exclusion, signature: Signature) -> Done:
    before, kind, wanted = _begin(connection), KINDS[given.kind], stored_exclusion(connection, given)
    for column, value in (("tenor", wanted.tenor), ("source", wanted.source)):
        if value is not None and column not in kind.keys:
            raise InputError(f"--{column} does not apply: rows of {kind.name} have no {column}.")
    for chore in chores.standing_chores(connection, Action.EXCLUDE, subject=wanted.subject):
        if Exclusion.of(chore, chore.subject) == wanted:
            raise InputError(f"These quotes are already excluded, by chore {chore.id}.")
    if not wanted.covers(read_current(connection, kind, [wanted.subject], wanted.first, wanted.last)).any():
        raise InputError(f"There is no row of {wanted} to exclude.")
    arguments: dict[str, Any] = {
        "kind": kind.name,
        "name": wanted.subject,
        "first": str(wanted.first),
        "last": str(wanted.last),
    }
    arguments |= {"tenor": wanted.tenor, "source": wanted.source}
    chore = chores.add_chore(connection, Action.EXCLUDE, wanted.subject, signature, wanted.first, **arguments)
    effect = _apply(connection, before, chore)
    summary = f"Excluded {counted(effect.removed.total(), 'row')} of {wanted}."
    chores.describe_chore(connection, chore, summary)
    return Done(chore.id, summary, effect, ("They stay excluded if a file or a source sends them again.",))
