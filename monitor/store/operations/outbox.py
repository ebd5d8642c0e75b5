"""Messages that wait to be sent, and who has had each."""

import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, bindparam, func, insert, select, update

from monitor.errors import InputError
from monitor.store.operations.runs import utc_now
from monitor.store.tables.alerts import alert_log, mail_messages, mail_recipients

_IS_WAITING = mail_recipients.c.status == "waiting"
_IS_FAILED = mail_recipients.c.status == "failed"
UNDELIVERED_COLUMNS = ("message", "queued_at", "subject", "recipient", "status", "attempts", "error")


@dataclass(frozen=True)
class Waiting:
    """A message and those of its recipients who have not had it."""

    id: int
    message_id: str
    queued_at: datetime
    alert_ids: list[int]
    recipients: list[str]


def queue_message(
    connection: Connection,
    message_id: str,
    subject: str,
    content: bytes,
    alert_ids: Collection[int],
    recipients: Iterable[str],
) -> None:
    row = {"message_id": message_id, "subject": subject, "content": content, "queued_at": utc_now()}
    message = connection.execute(
        insert(mail_messages).returning(mail_messages.c.id), row | {"alert_ids": json.dumps(list(alert_ids))}
    ).scalar_one()
    connection.execute(
        insert(mail_recipients),
        [{"message": message, "recipient": each, "status": "waiting", "attempts": 0} for each in recipients],
    )
    _move(connection, alert_ids, "new", status="queued")


def mark_unrouted(connection: Connection, alert_ids: Collection[int]) -> None:
    """Close those of the alerts that no message took."""
    _move(connection, alert_ids, "new", status="unrouted")


def read_waiting(connection: Connection) -> list[Waiting]:
    """Oldest first."""
    query = (
        select(*mail_messages.c["id", "message_id", "queued_at", "alert_ids"], mail_recipients.c.recipient)
        .join_from(mail_recipients, mail_messages, mail_messages.c.id == mail_recipients.c.message)
        .where(_IS_WAITING)
        .order_by(mail_messages.c.id, mail_recipients.c.recipient)
    )
    waiting: dict[int, Waiting] = {}
    for row in connection.execute(query):
        id_, message_id, queued_at, alert_ids, recipient = tuple(row)
        message = waiting.setdefault(id_, Waiting(id_, message_id, queued_at, json.loads(alert_ids), []))
        message.recipients.append(recipient)
    return list(waiting.values())


def read_content(connection: Connection, message: Waiting) -> bytes:
    query = select(mail_messages.c.content).where(mail_messages.c.id == message.id)
    return connection.execute(query).scalar_one()


def record_attempt(
    connection: Connection, message: Waiting, errors: Mapping[str, str], failed: Collection[str] = ()
) -> None:
    """Every recipient who is not in `errors` has the message now. Its alerts are sent once anyone has.

    For those who have `failed` it is not tried again.
    """
    now = utc_now()
    for recipient in message.recipients:
        result: dict[str, Any] = {"error": errors.get(recipient), "attempts": mail_recipients.c.attempts + 1}
        if recipient not in errors:
            result |= {"status": "sent", "sent_at": now}
        elif recipient in failed:
            result["status"] = "failed"
        _update_recipient(connection, message, recipient, result)
    if set(message.recipients) - errors.keys():
        for status in ("queued", "failed", "dropped"):
            _move(connection, message.alert_ids, status, status="sent", sent_at=now)
        _drop_content_if_done(connection, message.id)
    elif failed:
        _move(connection, set(message.alert_ids) - _awaited(connection), "queued", status="failed")


def read_undelivered(connection: Connection) -> Sequence[Any]:
    """The UNDELIVERED_COLUMNS of each recipient for whom a message waits or has failed, oldest first."""
    recipients = mail_recipients.c
    query = select(recipients.message, *mail_messages.c["queued_at", "subject"])
    query = query.add_columns(*recipients["recipient", "status", "attempts", "error"])
    query = query.join_from(mail_recipients, mail_messages, mail_messages.c.id == recipients.message)
    return connection.execute(
        query.where(_IS_WAITING | _IS_FAILED).order_by(recipients.message, recipients.recipient)
    ).all()


def requeue_messages(connection: Connection, numbers: Collection[int]) -> None:
    """Have these messages wait again; with no `numbers`, all that have failed."""
    for number, alert_ids in _chosen(connection, numbers).items():
        own = update(mail_recipients).where(mail_recipients.c.message == number, _IS_FAILED)
        connection.execute(own.values(status="waiting"))
        _move(connection, alert_ids, "failed", status="queued")


def drop_messages(connection: Connection, numbers: Collection[int]) -> int:
    """Give up on these messages; with no `numbers`, on all that have failed. Returns how many."""
    chosen = _chosen(connection, numbers)
    for number in chosen:
        own = update(mail_recipients).where(mail_recipients.c.message == number, _IS_WAITING | _IS_FAILED)
        connection.execute(own.values(status="dropped"))
        _drop_content_if_done(connection, number)
    lost = {id_ for alert_ids in chosen.values() for id_ in alert_ids} - _awaited(connection)
    for status in ("queued", "failed"):
        _move(connection, lost, status, status="dropped")
    return len(chosen)


def read_alert_keys(connection: Connection, message: Waiting) -> list[str]:
    if not (ids := set(message.alert_ids)):
        return []
    query = select(*alert_log.c["id", "key"]).where(alert_log.c.id.between(min(ids), max(ids)))
    return [row.key for row in connection.execute(query) if row.id in ids]


def _chosen(connection: Connection, numbers: Collection[int]) -> dict[int, list[int]]:
    """The alerts of each message that a user means."""
    undelivered = read_undelivered(connection)
    if unknown := set(numbers) - {row.message for row in undelivered}:
        raise InputError(f"No message {min(unknown)} waits or has failed. `clnmon alerts outbox` lists them.")
    wanted = numbers or {row.message for row in undelivered if row.status == "failed"}
    query = select(*mail_messages.c["id", "alert_ids"]).where(mail_messages.c.id.in_(wanted))
    return {row.id: json.loads(row.alert_ids) for row in connection.execute(query)}


def _awaited(connection: Connection) -> set[int]:
    return {id_ for message in read_waiting(connection) for id_ in message.alert_ids}


def cancel_recipients(connection: Connection, gone: Collection[str]) -> None:
    """Stop waiting for these addresses. An alert that nobody else has or awaits is routed afresh."""
    affected = [message for message in read_waiting(connection) if set(message.recipients) & set(gone)]
    for message in affected:
        for recipient in set(message.recipients) & set(gone):
            _update_recipient(connection, message, recipient, {"status": "cancelled"})
        _drop_content_if_done(connection, message.id)
    orphans = {id_ for message in affected for id_ in message.alert_ids} - _awaited(connection)
    _move(connection, orphans, "queued", status="new")


def _update_recipient(
    connection: Connection, message: Waiting, recipient: str, values: Mapping[str, Any]
) -> None:
    same = (mail_recipients.c.message == message.id) & (mail_recipients.c.recipient == recipient)
    connection.execute(update(mail_recipients).where(same).values(**values))


def _drop_content_if_done(connection: Connection, number: int) -> None:
    undelivered = select(func.count()).where(mail_recipients.c.message == number, _IS_WAITING | _IS_FAILED)
    if not connection.scalar(undelivered):
        connection.execute(update(mail_messages).where(mail_messages.c.id == number).values(content=None))


def _move(connection: Connection, alert_ids: Collection[int], from_status: str, **values: Any) -> None:
    if alert_ids:
        same = (alert_log.c.id == bindparam("alert")) & (alert_log.c.status == from_status)
        connection.execute(update(alert_log).where(same).values(**values), [{"alert": i} for i in alert_ids])
