"""What tells whether a note is in view on a day. Each query follows an index back from that day."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import pandas as pd
from sqlalchemy import ColumnElement, Connection, func, or_, select

from monitor.findings import Finding
from monitor.marks import Mark
from monitor.store.bulk import read_among
from monitor.store.tables.inputs import KINDS, imports, origin_of
from monitor.store.tables.results import findings, note_keys, valuations

_TERMS, _QUOTES = KINDS["notes"].current, KINDS["prices"].current
_UNSOUND_CDS = Mark.CDS_SUSPECT | Mark.CDS_CARRIED
_UNSOUND_DAY = _UNSOUND_CDS | Mark.PRICE_SUSPECT


@dataclass(frozen=True)
class NoteTrace:
    """A note up to one day. `marks` and `outstanding_pct` are of that day, and None if it is not priced."""

    note_id: str
    maturity: date | None
    rates: tuple[str, ...]  # the curves and the index that its terms name
    marks: int | None = None
    outstanding_pct: float | None = None
    first_priced: date | None = None
    last_priced: date | None = None
    last_sound_cds: date | None = None  # priced on that day's own CDS quotes, none of them in doubt
    last_quoted: date | None = None
    last_compared: date | None = None  # a sound quote met a sound model price


def read_traces(connection: Connection, day: date) -> list[NoteTrace]:
    """Of every stored note that has not matured by `day`."""
    own = valuations.alias()
    is_own = (own.c.note_key == note_keys.c.note_key) & (own.c.date <= day)
    is_quoted = (_QUOTES.c.note_id == _TERMS.c.note_id) & (_QUOTES.c.date <= day)

    def newest(column: ColumnElement, *conditions: ColumnElement) -> ColumnElement:
        return select(column).where(*conditions).order_by(column.desc()).limit(1).scalar_subquery()

    def lacks(marks: Mark) -> ColumnElement:
        # Written as = 0, PostgreSQL takes it to be rare, and sorts a note's whole history to find the last.
        return own.c.marks.bitwise_and(int(marks)) < 1

    is_compared = (own.c.date == _QUOTES.c.date) & (own.c.market_price > 0) & lacks(_UNSOUND_DAY)
    on_the_day = (valuations.c.note_key == note_keys.c.note_key) & (valuations.c.date == day)
    query = (
        select(
            *_TERMS.c["note_id", "maturity"],
            func.coalesce(_TERMS.c.curve, _TERMS.c.currency),
            *_TERMS.c["projection_curve", "index"],
            *valuations.c["marks", "outstanding_pct"],
            select(func.min(own.c.date)).where(is_own).scalar_subquery(),
            newest(own.c.date, is_own),
            newest(own.c.date, is_own, lacks(_UNSOUND_CDS)),
            newest(_QUOTES.c.date, is_quoted),
            newest(_QUOTES.c.date, is_quoted, own.c.note_key == note_keys.c.note_key, is_compared),
        )
        .outerjoin_from(_TERMS, note_keys, note_keys.c.note_id == _TERMS.c.note_id)
        .outerjoin(valuations, on_the_day)
        .where(or_(_TERMS.c.maturity > day, _TERMS.c.maturity.is_(None)))
    )
    return [NoteTrace(*row[:2], tuple(filter(None, row[2:5])), *row[5:]) for row in connection.execute(query)]


def read_quote_days(
    connection: Connection, note_ids: Collection[str], first: date, last: date
) -> pd.DataFrame:
    """The note_id and date of these notes' quotes, used or not, in order."""
    query = select(*_QUOTES.c["note_id", "date"]).where(_QUOTES.c.date.between(first, last))
    days = read_among(connection, query, _QUOTES.c.note_id, sorted(note_ids))
    return days.drop_duplicates().sort_values(["note_id", "date"])


def read_marks(connection: Connection, note_id: str, first: date) -> dict[date, int]:
    """Of a note's priced days from `first` on."""
    key = select(note_keys.c.note_key).where(note_keys.c.note_id == note_id).scalar_subquery()
    query = select(*valuations.c["date", "marks"]).where(valuations.c.note_key == key)
    return {row.date: row.marks for row in connection.execute(query.where(valuations.c.date >= first))}


def first_quote_day(connection: Connection) -> date | None:
    return connection.scalar(select(func.min(_QUOTES.c.date)))


def quoted_without_terms(connection: Connection, first: date, last: date) -> set[str]:
    """The ids that have quotes in these days, and are no stored note."""
    query = select(_QUOTES.c.note_id).distinct().where(_QUOTES.c.date.between(first, last))
    return set(connection.scalars(query.where(_QUOTES.c.note_id.not_in(select(_TERMS.c.note_id)))))


def _read_findings(connection: Connection, *conditions: ColumnElement) -> list[Finding]:
    query = select(*findings.c["date", "subject", "kind", "message"]).where(*conditions)
    return [Finding(*row) for row in connection.execute(query.order_by(findings.c.date, findings.c.message))]


def read_step_findings(connection: Connection, step: str, first: date, last: date) -> list[Finding]:
    """Oldest first, as from the other readers of findings here."""
    return _read_findings(connection, findings.c.step == step, findings.c.found_on.between(first, last))


def read_findings_about(connection: Connection, subject: str, first: date, last: date) -> list[Finding]:
    return _read_findings(connection, findings.c.subject == subject, findings.c.date.between(first, last))


def read_findings_of_kind(connection: Connection, kind: str, first: date, last: date) -> list[Finding]:
    return _read_findings(connection, findings.c.kind == kind, findings.c.date.between(first, last))


def read_lapses(connection: Connection, first: date, last: date) -> list[Finding]:
    """The names that went over to a proxy in these days, and have had no CDS quote of their own since."""
    cds = KINDS["cds"].current.c
    resumed = select(cds.date).where(
        cds.entity == findings.c.subject, cds.date.between(findings.c.date, last)
    )
    lapsed = (findings.c.kind == "cds_proxied") & findings.c.date.between(first, last)
    return _read_findings(connection, lapsed, ~resumed.exists())


def read_unstored_notes(connection: Connection) -> list[Finding]:
    """Why rows of terms were set aside, for notes that no other row has stored."""
    return _read_findings(
        connection,
        findings.c.step == "import",
        findings.c.kind == "invalid_note",
        findings.c.subject != "",
        findings.c.subject.not_in(select(_TERMS.c.note_id)),
    )


def read_last_file_imports(connection: Connection) -> Sequence[Any]:
    """By kind, the id and time of the newest import of a file that still stands."""
    from_file = imports.c.origin.not_like(origin_of("%")) & imports.c.withdrawn_at.is_(None)
    newest = func.max(imports.c.id).label("id"), func.max(imports.c.imported_at).label("imported_at")
    return connection.execute(select(imports.c.kind, *newest).where(from_file).group_by(imports.c.kind)).all()
