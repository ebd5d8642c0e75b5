"""The record of chores: what was done by hand, by whom, when and why. It loads no numeric library."""

import getpass
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from enum import StrEnum
from typing import Any

from sqlalchemy import ColumnElement, Connection, func, insert, select, update

from monitor.notes.terms.conventions import Notice
from monitor.store.clock import utc_now
from monitor.store.tables.inputs import KINDS, imports
from monitor.store.tables.journal import chore_log


class Action(StrEnum):
    """Each is stored under the name of its command."""

    SET_TERMS = "note set"
    RETIRE = "note retire"
    RENAME_NOTE = "note rename"
    RENAME_ENTITY = "entity rename"
    EXCLUDE = "exclude"
    UPDATE = "import --update"
    WITHDRAW = "withdraw"
    ACKNOWLEDGE = "alerts ack"


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container may run under an id that has no name
        return "unknown"


@dataclass(frozen=True)
class Signature:
    """Who does a chore, and why."""

    user: str = field(default_factory=_login_name)
    reason: str | None = None


@dataclass(frozen=True)
class Chore:
    """`subject` follows later renames. `arguments` keep the names as they were when it was done."""

    id: int
    after_import: int
    action: Action
    subject: str
    day: date | None
    arguments: Mapping[str, Any]
    summary: str
    is_undone: bool = False

    @property
    def label(self) -> str:
        return f"chore {self.id} ({self.action} {self.subject})"


def add_chore(
    connection: Connection,
    action: Action,
    subject: str,
    signature: Signature,
    day: date | None = None,
    **arguments: Any,
) -> Chore:
    """Its summary is added by `describe_chore`, once its effect is known."""
    # Numbered here rather than by a sequence, which a refused chore would advance.
    last_chore, last_import = (
        connection.scalar(select(func.max(table.c.id))) or 0 for table in (chore_log, imports)
    )
    chore = Chore(last_chore + 1, last_import, action, subject, day, arguments, "")
    connection.execute(
        insert(chore_log).values(
            id=chore.id,
            after_import=last_import,
            action=str(action),
            subject=subject,
            day=day,
            arguments=json.dumps(arguments),
            summary="",
            done_at=utc_now(),
            done_by=signature.user,
            reason=signature.reason,
        )
    )
    return chore


def describe_chore(connection: Connection, chore: Chore, summary: str, **arguments: Any) -> None:
    """`arguments` are added to the chore's own, for its undoing."""
    merged = json.dumps({**chore.arguments, **arguments})
    connection.execute(_this(chore).values(summary=summary, arguments=merged))


def move_chore(connection: Connection, chore: Chore, subject: str) -> None:
    connection.execute(_this(chore).values(subject=subject))


def mark_undone(connection: Connection, chore: Chore, signature: Signature) -> None:
    connection.execute(
        _this(chore).values(undone_at=utc_now(), undone_by=signature.user, undo_reason=signature.reason)
    )


def mark_standing(connection: Connection, action: Action, subject: str) -> None:
    """Those chores are in force again."""
    same = update(chore_log).where(chore_log.c.action == str(action), chore_log.c.subject == subject)
    connection.execute(same.values(undone_at=None, undone_by=None, undo_reason=None))


def _this(chore: Chore) -> Any:
    return update(chore_log).where(chore_log.c.id == chore.id)


def read_chore(connection: Connection, chore_id: int) -> Chore | None:
    return next(iter(_read(connection, chore_log.c.id == chore_id)), None)


def standing_chores(connection: Connection, *actions: Action, subject: str | None = None) -> list[Chore]:
    """Those that have not been undone, oldest first."""
    about = [] if subject is None else [chore_log.c.subject == subject]
    return _read(
        connection, chore_log.c.action.in_(map(str, actions)), chore_log.c.undone_at.is_(None), *about
    )


def _read(connection: Connection, *conditions: ColumnElement[bool]) -> list[Chore]:
    return [
        Chore(
            row.id,
            row.after_import,
            Action(row.action),
            row.subject,
            row.day,
            json.loads(row.arguments),
            row.summary,
            row.undone_at is not None,
        )
        for row in connection.execute(select(chore_log).where(*conditions).order_by(chore_log.c.id))
    ]


def retired_by_chore(connection: Connection) -> dict[str, date]:
    """The last day on which each of these notes is priced."""
    return {each.subject: each.day for each in standing_chores(connection, Action.RETIRE) if each.day}


def read_retirements(connection: Connection) -> dict[str, date]:
    """The same for every note that ends early: by a chore, or because its issuer calls it."""
    events, last_days = KINDS["events"].current.c, retired_by_chore(connection)
    for note_id, day in connection.execute(
        select(events.entity, events.date).where(events.event == Notice.CALL.value)
    ):
        last_days[note_id] = min(last_days.get(note_id, date.max), day - timedelta(days=1))
    return last_days
