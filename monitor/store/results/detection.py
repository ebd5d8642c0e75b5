"""Where the friction detector left off for each note, and the episodes that it found."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta

import pandas as pd
from sqlalchemy import Connection, bindparam, delete, func, or_, select, update

from monitor.findings import Finding
from monitor.store.bulk import in_lists, insert_frame, read_among, read_frame
from monitor.store.results.edits import Edit, edit_between
from monitor.store.tables.results import completed_days, findings, friction_days, note_keys, valuations
from monitor.store.tables.results import friction_checkpoints as checkpoints
from monitor.store.tables.results import friction_episodes as episodes

_CHECKPOINTS_KEPT = timedelta(days=400)


def notes_behind(connection: Connection) -> dict[int, date]:
    """The notes whose friction history is out of date, and from which day."""
    query = select(note_keys.c.note_key, note_keys.c.detect_from).where(note_keys.c.detect_from.is_not(None))
    return {row.note_key: row.detect_from for row in connection.execute(query)}


def read_sibling_keys(connection: Connection) -> dict[int, str]:
    query = select(note_keys.c.note_key, note_keys.c.sibling_key).where(note_keys.c.sibling_key.is_not(None))
    return {row.note_key: row.sibling_key for row in connection.execute(query)}


def save_sibling_keys(connection: Connection, texts: Mapping[int, str]) -> None:
    if texts:
        query = update(note_keys).where(note_keys.c.note_key == bindparam("key"))
        rows = [{"key": key, "text": text} for key, text in texts.items()]
        connection.execute(query.values(sibling_key=bindparam("text")), rows)


def detect_anew(connection: Connection, keys: Sequence[int]) -> None:
    """Have the whole friction history of these notes derived again."""
    if keys and (first := first_completed_day(connection)):
        each = [{"key": key} for key in keys]
        marked = update(note_keys).where(note_keys.c.note_key == bindparam("key"))
        connection.execute(marked.values(detect_from=first), each)
        connection.execute(delete(checkpoints).where(checkpoints.c.note_key == bindparam("key")), each)


def notes_priced(connection: Connection, keys: Sequence[int], first: date, last: date) -> list[int]:
    """Those of `keys` that have a stored price on one of these days."""
    priced = select(valuations.c.date).where(
        valuations.c.note_key == note_keys.c.note_key, valuations.c.date.between(first, last)
    )
    query = select(note_keys.c.note_key).where(priced.exists())
    return read_among(connection, query, note_keys.c.note_key, keys)["note_key"].tolist() if keys else []


def notes_lost_in_episode(connection: Connection, first: date, last: date) -> list[int]:
    """Those with an open episode from before `last`, and no stored price from `first` to `last`."""
    priced = select(valuations.c.date).where(
        valuations.c.note_key == episodes.c.note_key, valuations.c.date.between(first, last)
    )
    query = select(episodes.c.note_key).where(episodes.c.ended_on.is_(None), episodes.c.flagged_on <= last)
    return list(connection.scalars(query.where(~priced.exists())))


def read_checkpoints(connection: Connection, keys: Sequence[int], before: date) -> pd.DataFrame:
    """Each note's last one before that day: note_key, date and memory."""
    other = checkpoints.alias()
    latest = select(func.max(other.c.date)).where(
        other.c.note_key == checkpoints.c.note_key, other.c.date < before
    )
    query = select(checkpoints).where(checkpoints.c.date == latest.scalar_subquery())
    return read_among(connection, query, checkpoints.c.note_key, keys)


def edit_episodes(
    connection: Connection, wanted: pd.DataFrame, keys: Sequence[int], first: date, last: date
) -> Edit:
    """`wanted` are all the episodes of these notes that were open at some time in these days."""
    query = select(episodes).where(episodes.c.flagged_on <= last)
    stored = read_among(connection, query, episodes.c.note_key, keys)
    identity = ["note_key", "flagged_on"]
    found_again = pd.MultiIndex.from_frame(stored[identity]).isin(pd.MultiIndex.from_frame(wanted[identity]))
    return edit_between(episodes, stored[found_again | (stored["flagged_on"] >= pd.Timestamp(first))], wanted)


def save_progress(
    connection: Connection, memories: Mapping[int, bytes], first: date, last: date, behind_from: date | None
) -> None:
    """These notes are up to date through `last`. One checkpoint a quarter is kept, for about a year."""
    if not memories:
        return
    quarter = date(last.year, last.month - (last.month - 1) % 3, 1)
    outdated = or_(checkpoints.c.date >= min(first, quarter), checkpoints.c.date < last - _CHECKPOINTS_KEPT)
    marks_notes = behind_from or notes_behind(connection)
    for keys in in_lists(list(memories)):
        connection.execute(delete(checkpoints).where(checkpoints.c.note_key.in_(keys), outdated))
        saved = {"note_key": keys, "date": pd.Timestamp(last), "memory": [memories[key] for key in keys]}
        insert_frame(connection, checkpoints, pd.DataFrame(saved))
        if marks_notes:
            connection.execute(
                update(note_keys).where(note_keys.c.note_key.in_(keys)), {"detect_from": behind_from}
            )


def first_completed_day(connection: Connection) -> date | None:
    return connection.scalar(select(func.min(completed_days.c.date)))


def read_last_states(connection: Connection, keys: Sequence[int], latest: date) -> pd.DataFrame:
    """Each note's last friction row: note_key, date, state and cds_suspect."""
    query = select(*friction_days.c["note_key", "date", "state", "cds_suspect"])
    rows = read_frame(connection, query.where(friction_days.c.date == latest))
    if not (unpriced := sorted(set(keys) - set(rows["note_key"]))):
        return rows
    other = friction_days.alias()
    last = select(func.max(other.c.date)).where(other.c.note_key == note_keys.c.note_key).scalar_subquery()
    is_last = (friction_days.c.note_key == note_keys.c.note_key) & (friction_days.c.date == last)
    earlier = read_among(
        connection, query.join_from(note_keys, friction_days, is_last), note_keys.c.note_key, unpriced
    )
    return pd.concat([rows, earlier], ignore_index=True)


def read_feed_findings(connection: Connection) -> dict[str, Finding]:
    """The latest about each entity."""
    query = select(*findings.c["date", "subject", "kind", "message"]).where(findings.c.step == "feed")
    return {row.subject: Finding(*row) for row in connection.execute(query.order_by(findings.c.date))}
