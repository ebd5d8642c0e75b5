"""What is stored already, so that a source is asked only for the rest."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from datetime import date

from sqlalchemy import Connection, delete, func, insert, select, update

from monitor.store.tables.inputs import KINDS, imports, origin_of
from monitor.store.tables.sources import source_series

# A curve is quoted in one of these two ways on a day, never in both.
_CURVE_KINDS = ("curves", "svensson")


@dataclass(frozen=True)
class SeriesState:
    """The days from `covered_from` to `covered_to` have been fetched, and are final."""

    definition: str = ""
    covered_from: date | None = None
    covered_to: date | None = None
    last_date: date | None = None
    answered_on: date | None = None
    problem: str | None = None


def read_states(connection: Connection, source: str) -> dict[str, SeriesState]:
    columns = [source_series.c[each.name] for each in fields(SeriesState)]
    query = select(source_series.c.series, *columns).where(source_series.c.source == source)
    return {series: SeriesState(*values) for series, *values in connection.execute(query)}


def replace_states(connection: Connection, source: str, states: Mapping[str, SeriesState]) -> None:
    connection.execute(delete(source_series).where(source_series.c.source == source))
    if rows := [{"source": source, "series": name, **asdict(state)} for name, state in states.items()]:
        connection.execute(insert(source_series), rows)


def forget_coverage(connection: Connection, source: str) -> None:
    forgotten = update(source_series).values(covered_from=None, covered_to=None)
    connection.execute(forgotten.where(source_series.c.source == source))


def days_from_elsewhere(connection: Connection, source: str, kind: str, subject: str) -> set[date]:
    """The days of one curve, index or share that a file or another source has filled."""
    days: set[date] = set()
    for name in _CURVE_KINDS if kind in _CURVE_KINDS else (kind,):
        table = KINDS[name].current
        others = select(imports.c.id).where(imports.c.kind == name, imports.c.origin != origin_of(source))
        query = select(table.c.date).distinct()
        days.update(
            connection.scalars(
                query.where(table.c[KINDS[name].subject] == subject, table.c.import_id.in_(others))
            )
        )
    return days


def first_cds_day(connection: Connection) -> date | None:
    return connection.scalar(select(func.min(KINDS["cds"].current.c.date)))


@dataclass(frozen=True)
class BookedNote:
    """What sources need of a note's terms. `entities` are its references and its issuer."""

    note_id: str
    entities: tuple[str, ...]
    currency: str | None
    quote_per: float
    maturity: date | None


def read_booked_notes(connection: Connection) -> list[BookedNote]:
    terms = KINDS["notes"].current
    notes = []
    for row in connection.execute(select(terms).order_by(terms.c.note_id)):
        names = (name.strip() for name in (*(row.references or "").split("|"), row.issuer or ""))
        currency = row.currency and row.currency.strip().upper()
        notes.append(
            BookedNote(row.note_id, tuple(filter(None, names)), currency, row.quote_per or 100, row.maturity)
        )
    return notes
