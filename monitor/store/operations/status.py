"""What `clnmon status` shows. Every query reads only the last few days, however long the history is."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta

from sqlalchemy import Connection, Row, Select, case, func, select

from monitor.marks import NO_EVIDENCE
from monitor.store.results.holdings import net_faces
from monitor.store.results.standings import BOOK_TERMS, MISPRICED, VERDICTS, own_gap_pct
from monitor.store.tables.alerts import mail_messages, mail_recipients
from monitor.store.tables.inputs import KINDS
from monitor.store.tables.results import (
    completed_days,
    findings,
    friction_days,
    friction_episodes,
    note_keys,
    valuations,
)

RECENT = timedelta(days=6)
_TERMS = KINDS["notes"].current


def latest_day(connection: Connection) -> date | None:
    return connection.scalar(select(func.max(completed_days.c.date)))


def count_notes(connection: Connection, day: date | None) -> tuple[int, int]:
    """How many notes have terms, and how many of them have a model price on `day`."""
    known = select(func.count()).select_from(KINDS["notes"].current)
    priced = select(func.count(valuations.c.model_price)).where(valuations.c.date == (day or date.min))
    return connection.execute(known).scalar_one(), connection.execute(priced).scalar_one()


def open_episodes(connection: Connection) -> Sequence[Row]:
    """Newest first: note_id, kind, started_on, flagged_on, pass_through, and the note's last priced day."""
    episode = friction_episodes.c
    last = (
        select(func.max(valuations.c.date)).where(valuations.c.note_key == episode.note_key).scalar_subquery()
    )
    return connection.execute(
        select(
            note_keys.c.note_id,
            episode.kind,
            episode.started_on,
            episode.flagged_on,
            episode.pass_through,
            last.label("as_of"),
        )
        .join_from(friction_episodes, note_keys, note_keys.c.note_key == episode.note_key)
        .where(episode.ended_on.is_(None))
        .order_by(episode.flagged_on.desc(), note_keys.c.note_id)
    ).all()


def _last_quotes(connection: Connection, day: date) -> Select:
    """Each note at its last quote of the latest priced week with quotes. The caller adds the columns."""
    quotes, value = KINDS["prices"].current, valuations.c
    day = connection.scalar(select(func.max(value.date)).where(value.date <= day)) or day
    last = connection.scalar(select(func.max(quotes.c.date)).where(quotes.c.date <= day)) or day
    recent = value.date.between(last - RECENT, day if day - last <= RECENT else last)
    # The minus keeps SQLite from walking the whole history in the order of the index by note.
    quoted = (
        select((-value.note_key).label("minus_key"), func.max(value.date).label("date"))
        .where(recent, value.market_price > 0, value.model_price.is_not(None))
        .group_by(-value.note_key)
        .subquery()
    )
    judged = friction_days.c
    return (
        select()
        .join_from(
            quoted, valuations, (value.date == quoted.c.date) & (value.note_key == -quoted.c.minus_key)
        )
        .join(note_keys, note_keys.c.note_key == value.note_key)
        .join(_TERMS, _TERMS.c.note_id == note_keys.c.note_id)
        .outerjoin(friction_days, (judged.date == value.date) & (judged.note_key == value.note_key))
    )


def most_mispriced(connection: Connection, day: date, count: int) -> Sequence[Row]:
    """At their last quotes: rich and cheap notes first, those in doubt last.

    Within each part, held notes lead by their own gap in money, and the others follow by it in percent.
    """
    value, judged = valuations.c, friction_days.c
    gap = (value.market_price - value.model_price).label("mispricing")
    query = _last_quotes(connection, day).add_columns(
        *(note_keys.c.note_id, value.date, value.market_price, value.model_price, gap),
        (100 * gap / value.market_price).label("mispricing_pct"),
        *(value.marks, value.matched_basis_bp, *judged["verdict", "peer_gap_pct", "peer_gap_bp"]),
        *BOOK_TERMS[1:],
    )
    urgency = case(
        (judged.verdict.in_(MISPRICED), 0), (value.marks.bitwise_and(int(NO_EVIDENCE)) > 0, 2), else_=1
    )
    held, own_gap = net_faces(day), func.abs(own_gap_pct(valuations, friction_days))
    query = query.add_columns(held.c.face).outerjoin(held, held.c.note_id == note_keys.c.note_id)
    at_stake = func.coalesce(func.abs(held.c.face) * value.market_price * own_gap, -1)
    query = query.order_by(urgency, at_stake.desc(), own_gap.desc(), note_keys.c.note_id)
    return connection.execute(query.limit(count)).all()


def held_quotes(connection: Connection, day: date) -> Sequence[Row]:
    """The same quotes, of all the notes that are held."""
    held = net_faces(day)
    query = _last_quotes(connection, day).join(held, held.c.note_id == note_keys.c.note_id)
    prices = (*valuations.c["market_price", "model_price"], friction_days.c.peer_gap_pct)
    return connection.execute(query.add_columns(held.c.face, *prices, *BOOK_TERMS)).all()


def count_held(connection: Connection, day: date) -> int:
    """The notes that are held and have not matured."""
    held = net_faces(day)
    query = select(func.count()).select_from(held.join(_TERMS, _TERMS.c.note_id == held.c.note_id))
    return connection.execute(query.where(func.coalesce(_TERMS.c.maturity, date.max) > day)).scalar_one()


def count_verdicts(connection: Connection, day: date) -> dict[str, int]:
    """Of the same quotes."""
    verdict = friction_days.c.verdict
    query = _last_quotes(connection, day).add_columns(verdict, func.count()).group_by(verdict)
    counts = {row[0]: row[1] for row in connection.execute(query)}
    return {name: counts[name] for name in VERDICTS if name in counts}


def common_bases(connection: Connection, day: date) -> list[Row]:
    """Entity, date, common_basis_bp and bonds, of each name's largest group of siblings; widest first."""
    basis, bonds = friction_days.c.common_basis_bp, func.count().label("bonds")
    groups = (_TERMS.c.references.label("entity"), valuations.c.date, basis)
    is_sound = valuations.c.marks.bitwise_and(int(NO_EVIDENCE)) == 0
    query = _last_quotes(connection, day).add_columns(*groups, bonds).where(basis.is_not(None), is_sound)
    rows = connection.execute(query.group_by(*groups).order_by(valuations.c.date, bonds, basis))
    return sorted({row.entity: row for row in rows}.values(), key=lambda row: (-abs(row[2]), row.entity))


def recent_issues(connection: Connection, day: date | None) -> dict[str, int]:
    """Data issues by kind, the commonest first, from a week before `day` on."""
    query = select(findings.c.kind, func.count()).where(
        findings.c.date >= (day - RECENT if day else date.min)
    )
    rows = connection.execute(query.group_by(findings.c.kind).order_by(func.count().desc(), findings.c.kind))
    return {row[0]: row[1] for row in rows}


def waiting_mail(connection: Connection) -> tuple[int, datetime | None]:
    """How many messages some recipient has still to get, and since when the oldest has waited."""
    waiting = select(mail_recipients.c.message).where(mail_recipients.c.status == "waiting")
    query = select(func.count(), func.min(mail_messages.c.queued_at)).where(mail_messages.c.id.in_(waiting))
    count, since = connection.execute(query).one()
    return count, since
