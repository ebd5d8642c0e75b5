"""Reads the inputs that valuing some notes over some days needs."""

from collections.abc import Collection, Sequence
from datetime import date, timedelta

import pandas as pd
from sqlalchemy import Connection, func, select

from monitor.credit.structural.daily_inputs import VOLATILITY_WINDOW_DAYS
from monitor.notes.market.inputs import Market, ModelRules, quoted_names, reach_back
from monitor.notes.pricing.groups import needs_correlation
from monitor.notes.terms.conventions import AccruedOnDefault
from monitor.notes.terms.note_terms import NoteTerms
from monitor.store.bulk import read_frame
from monitor.store.inputs.earlier_spreads import EarlierSpreads
from monitor.store.inputs.rows import read_rows
from monitor.store.inputs.unit_slips import without_unit_slips
from monitor.store.tables.inputs import KINDS
from monitor.store.tables.results import note_keys, valuations

_CDS = KINDS["cds"].current


def subjects(connection: Connection, kind_name: str) -> set[str]:
    """The entities, curves or notes that have rows of this kind, found by hopping along the index."""
    kind = KINDS[kind_name]
    subject = kind.current.c[kind.subject]
    found = select(func.min(subject).label("name")).cte(recursive=True)
    following = select(func.min(subject)).where(subject > found.c.name).scalar_subquery()
    found = found.union_all(select(following).where(found.c.name.is_not(None)))
    return set(connection.scalars(select(found.c.name).where(found.c.name.is_not(None))))


def date_span(connection: Connection, kind_name: str, subject: str | None = None) -> list[date]:
    """The first and last date of a kind's rows; empty if it has none."""
    kind = KINDS[kind_name]
    only = [] if subject is None else [kind.current.c[kind.subject] == subject]
    ends = (connection.scalar(select(end(kind.current.c.date)).where(*only)) for end in (func.min, func.max))
    return [day for day in ends if day is not None]


def fixing_reach(note: NoteTerms) -> timedelta:
    """For how long a fixing can bear on a floating note."""
    longest = timedelta(days=366 // note.frequency) if note.frequency else note.maturity - note.issue_date
    return max(longest, (note.first_coupon_date or note.issue_date) - note.issue_date) + timedelta(days=70)


def read_market(
    connection: Connection,
    notes: Sequence[NoteTerms],
    rules: ModelRules,
    first: date,
    last: date,
    entities: Collection[str] | None = (),
    note_ids: Collection[str] | None = None,
    earlier: EarlierSpreads | None = None,
) -> Market:
    """With the CDS of `entities` too, and the prices of `note_ids`. None means all, for both."""
    names = {name for note in notes for name in note.entities}
    quoted = None if entities is None else {*quoted_names(names, rules), *entities}
    correlated = {name for note in filter(needs_correlation, notes) for name in note.entities}
    shares = {rules.equity_proxies.get(name, name) for name in names}
    quotes_from, curves_from = (
        reach_back(first, rules.quote_weekdays),
        reach_back(first, rules.curve_weekdays),
    )
    correlations_from = reach_back(first, rules.correlation_weekdays)
    equity_from = correlations_from if correlated and rules.correlation_source == "equity" else first
    implied_from = quotes_from - timedelta(days=VOLATILITY_WINDOW_DAYS)
    fixings_for = max((fixing_reach(note) for note in notes if note.index), default=timedelta())

    events = read_defaults(connection, last)
    # Interest that was accrued at a default may be owed until maturity.
    owing = {
        name
        for note in notes
        if note.index and note.accrued_on_default is AccruedOnDefault.PAID
        for name in note.entities
    }
    fixings_from = min([first, *events.loc[events["entity"].isin(owing), "date"].dt.date]) - fixings_for

    by_cds = quoted_names(correlated, rules) if rules.correlation_source == "cds" else ()
    implied = set(rules.equity_implied)
    equity = [read_rows(connection, "equity", equity_from, last, shares - implied)]
    equity.append(read_rows(connection, "equity", min(equity_from, implied_from), last, implied))
    return Market(
        cds=without_unit_slips(connection, read_rows(connection, "cds", quotes_from, last, quoted)),
        # For most of the names, reading through the days is several times as quick as looking each one up.
        earlier_spreads=(earlier or EarlierSpreads()).read(
            connection,
            correlations_from,
            quotes_from - timedelta(days=1),
            None if entities is None and len(by_cds) > 20 else sorted(by_cds),
        ),
        curves=read_rows(connection, "curves", curves_from, last),
        svensson=read_rows(connection, "svensson", curves_from, last),
        prices=read_rows(connection, "prices", quotes_from, last, note_ids),
        fixings=read_rows(connection, "fixings", fixings_from, last),
        equity=pd.concat(equity),
        balance=read_rows(connection, "balance", implied_from, last, implied),
        events=events,
    )


def read_defaults(connection: Connection, last: date = date.max) -> pd.DataFrame:
    """The default events, each with the recovery at which the entity's CDS was last quoted."""
    events = KINDS["events"].current
    recovery = (
        select(_CDS.c.recovery_pct)
        .where(
            _CDS.c.entity == events.c.entity, _CDS.c.date <= events.c.date, _CDS.c.tier.in_(["", "senior"])
        )
        .order_by(_CDS.c.date.desc(), _CDS.c.recovery_pct.is_(None), _CDS.c.recovery_pct)
        .limit(1)
    )
    query = select(
        *(events.c[name] for name in KINDS["events"].columns),
        recovery.scalar_subquery().label("cds_recovery_pct"),
    )
    return read_frame(connection, query.where(events.c.event == "default", events.c.date <= last))


def last_valued_day(connection: Connection, note_id: str) -> date | None:
    key = select(note_keys.c.note_key).where(note_keys.c.note_id == note_id).scalar_subquery()
    return connection.scalar(select(func.max(valuations.c.date)).where(valuations.c.note_key == key))
