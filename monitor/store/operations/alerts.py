"""Keeps the alerts, and what readers were last told."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, bindparam, delete, insert, select, update

from monitor.store.clock import utc_now
from monitor.store.tables.alerts import alert_log, alert_states

States = defaultdict[str, dict[str, dict[str, Any]]]

_AGAIN = ":again"


def read_states(connection: Connection) -> States:
    """By rule, then by note, entity or source."""
    states: States = defaultdict(dict)
    for rule, subject, state in connection.execute(select(alert_states)):
        states[rule][subject] = json.loads(state)
    return states


def write_states(connection: Connection, before: States, after: States) -> None:
    """Store what differs between the two."""
    old, new = (
        {(rule, subject): state for rule, told in states.items() for subject, state in told.items()}
        for states in (before, after)
    )
    if gone := [{"r": key[0], "s": key[1]} for key, state in old.items() if new.get(key) != state]:
        same = (alert_states.c.rule == bindparam("r")) & (alert_states.c.subject == bindparam("s"))
        connection.execute(delete(alert_states).where(same), gone)
    if changed := [(*key, json.dumps(state)) for key, state in new.items() if old.get(key) != state]:
        rows = [dict(zip(("rule", "subject", "state"), row, strict=True)) for row in changed]
        connection.execute(insert(alert_states), rows)


def add_alerts(
    connection: Connection, alerts: Iterable[Mapping[str, Any]], run_id: int, sent_at: datetime | None = None
) -> int:
    """Store those whose key is new, and return how many that is.

    An alert that was withdrawn and holds after all is news again, so it is stored under a longer key.
    """
    added = 0
    for alert in alerts:
        row: dict[str, Any] = dict(
            alert, issuers=json.dumps(alert["issuers"]), run_id=run_id, raised_at=utc_now()
        )
        if undone := row.pop("withdraws"):
            key, stands = _standing_key(connection, undone)
            if not stands:
                continue
            connection.execute(update(alert_log).where(alert_log.c.key == key), {"withdrawn_at": utc_now()})
            row["key"] = f"withdrawn:{key}"
        key, stands = _standing_key(connection, row["key"])
        if stands:
            continue
        if key != row["key"]:
            row |= {"key": key, "subject": f"Reinstated: {row['subject']}"}
        row |= {"status": "sent" if sent_at else "new", "sent_at": sent_at}
        connection.execute(insert(alert_log), row)
        added += 1
    return added


_WITHDRAWN_AT = select(alert_log.c.withdrawn_at).where(alert_log.c.key == bindparam("wanted"))


def first_key(key: str) -> str:
    """The key that a rule gave, which a reinstated alert is stored under with a suffix."""
    return first_key(key.removesuffix(_AGAIN)) if key.endswith(_AGAIN) else key


def _standing_key(connection: Connection, key: str) -> tuple[str, bool]:
    """The first form of `key` that was not withdrawn, and whether an alert holds it."""
    while (held := connection.execute(_WITHDRAWN_AT, {"wanted": key}).first()) and held.withdrawn_at:
        key += _AGAIN
    return key, held is not None


def read_new_alerts(connection: Connection) -> dict[int, dict[str, Any]]:
    """By id, the alerts that are in no message yet."""
    columns = alert_log.c[
        "id", "key", "date", "kind", "subject", "message", "note_id", "entity", "issuers", "weight", "cause"
    ]
    query = select(*columns).where(alert_log.c.status == "new").order_by(alert_log.c.id)
    rows: list[dict[str, Any]] = [
        dict(row._mapping, issuers=tuple(json.loads(row.issuers))) for row in connection.execute(query)
    ]
    return {row.pop("id"): row for row in rows}
