"""Records who dealt with an alert."""

from collections.abc import Iterator, Sequence

from sqlalchemy import Connection, select

from monitor.errors import InputError
from monitor.store.operations import chores
from monitor.store.operations.chores import Action, Signature
from monitor.store.tables.alerts import alert_log


def _subjects(connection: Connection, alert_ids: Sequence[int]) -> Iterator[tuple[int, str]]:
    for alert_id in dict.fromkeys(alert_ids):
        subject = connection.scalar(select(alert_log.c.subject).where(alert_log.c.id == alert_id))
        if subject is None:
            raise InputError(f"There is no alert {alert_id}. `clnmon alerts list` shows the open ones.")
        yield alert_id, subject


def acknowledge(connection: Connection, alert_ids: Sequence[int], signature: Signature) -> list[str]:
    """Says what was done about each. A new comment takes the place of the last, which stays on record."""
    lines = []
    for alert_id, subject in _subjects(connection, alert_ids):
        earlier = chores.standing_chores(connection, Action.ACKNOWLEDGE, subject=str(alert_id))
        if earlier and not signature.reason:
            lines.append(f"Alert {alert_id} was already acknowledged, by chore {earlier[-1].id}.")
            continue
        chore = chores.add_chore(connection, Action.ACKNOWLEDGE, str(alert_id), signature)
        for each in earlier:
            chores.mark_undone(connection, each, Signature(signature.user, f"replaced by chore {chore.id}"))
        chores.describe_chore(connection, chore, f"Acknowledged alert {alert_id}: {subject}")
        lines.append(f"Alert {alert_id} is acknowledged by {signature.user}, as chore {chore.id}: {subject}")
    return lines


def unacknowledge(connection: Connection, alert_ids: Sequence[int], signature: Signature) -> list[str]:
    lines = []
    for alert_id, subject in _subjects(connection, alert_ids):
        earlier = chores.standing_chores(connection, Action.ACKNOWLEDGE, subject=str(alert_id))
        if not earlier:
            raise InputError(f"Alert {alert_id} is not acknowledged.")
        chores.mark_undone(connection, earlier[-1], signature)
        lines.append(f"Alert {alert_id} is no longer acknowledged: {subject}")
    return lines
