"""Carries results and alerts over when a note or an entity takes another name."""

import json
from typing import Any

from sqlalchemy import Connection, bindparam, delete, insert, select, update

from monitor.store.journal.names import SPACE_OF_COLUMN, Space
from monitor.store.results.detection import detect_anew
from monitor.store.tables.alerts import alert_log, alert_states
from monitor.store.tables.inputs import KINDS, changes
from monitor.store.tables.results import credit_keys, findings, note_keys, valuations

# The alert rules whose memory goes by note, and by entity.
RULES_BY_SPACE = {
    Space.NOTE: ("credit_events", "episodes", "limits", "ranges", "detached", "unwatched_notes"),
    Space.ENTITY: ("cds_jumps", "names", "basis"),
}
_ALERT_COLUMN = {Space.NOTE: alert_log.c.note_id, Space.ENTITY: alert_log.c.entity}


def alerts_of(connection: Connection, space: Space, name: str) -> dict[str, Any]:
    """What `give_back` needs: the ids of the alerts about a name, and what the rules remember of it."""
    ids = connection.scalars(select(alert_log.c.id).where(_ALERT_COLUMN[space] == name))
    return {"ids": list(ids), "states": _states(connection, space, name)}


def _states(connection: Connection, space: Space, name: str) -> dict[str, str]:
    own = alert_states.c
    query = select(own.rule, own.state).where(own.rule.in_(RULES_BY_SPACE[space]), own.subject == name)
    return {row.rule: row.state for row in connection.execute(query)}


def _forget(connection: Connection, rules: list[str], name: str) -> None:
    connection.execute(
        delete(alert_states).where(alert_states.c.rule.in_(rules), alert_states.c.subject == name)
    )


def _remember(connection: Connection, states: dict[str, str], name: str) -> None:
    """Where a rule already remembers something of `name`, that stays."""
    query = select(alert_states.c.rule).where(alert_states.c.subject == name)
    for rule in states.keys() - set(connection.scalars(query)):
        connection.execute(insert(alert_states).values(rule=rule, subject=name, state=states[rule]))


def carry_over(connection: Connection, space: Space, old: str, new: str) -> None:
    """Results that `new` has too are left to the next run, which derives them from the merged inputs."""
    if space is Space.CURVE:
        return
    states = _states(connection, space, old)
    _forget(connection, list(states), old)
    _remember(connection, states, new)
    column = _ALERT_COLUMN[space]
    connection.execute(update(alert_log).where(column == old).values({column: new}))
    # What is still to be computed for the old name is due for the new one, and for the same reasons.
    kinds = [name for name, kind in KINDS.items() if SPACE_OF_COLUMN.get(kind.subject) is space]
    of_old = update(changes).where(changes.c.kind.in_(kinds), changes.c.subject == old)
    connection.execute(of_old.values(subject=new))
    (_carry_note if space is Space.NOTE else _carry_entity)(connection, old, new)


def _carry_note(connection: Connection, old: str, new: str) -> None:
    query = select(note_keys.c.note_id, note_keys.c.note_key).where(note_keys.c.note_id.in_([old, new]))
    keys = {row.note_id: row.note_key for row in connection.execute(query)}
    if old not in keys:
        return
    if new not in keys or not _has_prices(connection, keys[new]):
        # The two trade keys, by way of the empty name, which no note has.
        for was, becomes in ((new, ""), (old, new), ("", old)):
            connection.execute(update(note_keys).where(note_keys.c.note_id == was).values(note_id=becomes))
        connection.execute(delete(findings).where(findings.c.step == "sawtooth", findings.c.subject == old))
    detect_anew(connection, list(keys.values()))


def _has_prices(connection: Connection, note_key: int) -> bool:
    return (
        connection.scalar(select(valuations.c.date).where(valuations.c.note_key == note_key).limit(1))
        is not None
    )


def _carry_entity(connection: Connection, old: str, new: str) -> None:
    series = select(credit_keys.c.tier, credit_keys.c.currency)
    taken = {tuple(row) for row in connection.execute(series.where(credit_keys.c.entity == new))}
    for row in connection.execute(select(credit_keys).where(credit_keys.c.entity == old)).all():
        if (row.tier, row.currency) not in taken:
            connection.execute(
                update(credit_keys).where(credit_keys.c.credit_key == row.credit_key).values(entity=new)
            )
    # The notes on it come under another name too, so the detector finds these again.
    connection.execute(delete(findings).where(findings.c.step == "feed", findings.c.subject == old))
    _rename_inside_alerts(connection, old, new)


def _rename_inside_alerts(connection: Connection, old: str, new: str) -> None:
    """An entity is also the issuer that alerts are routed by, and the name under a note's credit events."""
    quoted = json.dumps(old)

    def renamed(names: list[str]) -> list[str]:
        return sorted({new if name == old else name for name in names})

    routed = select(alert_log.c.id, alert_log.c.issuers).where(
        alert_log.c.issuers.contains(quoted, autoescape=True)
    )
    if rows := [
        {"alert": row.id, "names": json.dumps(renamed(json.loads(row.issuers)))}
        for row in connection.execute(routed)
    ]:
        same = update(alert_log).where(alert_log.c.id == bindparam("alert"))
        connection.execute(same.values(issuers=bindparam("names")), rows)
    own = alert_states.c
    for rule, subject, text in connection.execute(
        select(alert_states).where(own.state.contains(quoted, autoescape=True))
    ).all():
        state = json.loads(text)
        if rule == "credit_events" and old in state:
            state.setdefault(new, state.pop(old))
        elif isinstance(state.get("issuers"), list):
            state["issuers"] = renamed(state["issuers"])
        same_state = update(alert_states).where(own.rule == rule, own.subject == subject)
        connection.execute(same_state.values(state=json.dumps(state)))


def give_back(connection: Connection, space: Space, old: str, new: str, alerts: dict[str, Any]) -> None:
    """When a merger of `old` into `new` is undone. `alerts` is what `alerts_of` said before it."""
    if rows := [{"alert": each} for each in alerts["ids"]]:
        same = update(alert_log).where(alert_log.c.id == bindparam("alert"))
        connection.execute(same.values({_ALERT_COLUMN[space]: old}), rows)
    now = _states(connection, space, new)
    _forget(connection, [rule for rule, state in alerts["states"].items() if now.get(rule) == state], new)
    _remember(connection, alerts["states"], old)
