"""Reads the inputs that valuing some notes over some days needs."""

from collections.abc import Collection, Sequence
from datetime import date, timedelta

import pandas as pd
from sqlalchemy import Connection, func, select

from monitor.credit.cds.adjustments import QUANTO_WEEKDAYS
from monitor.credit.indices.families import index_named
from monitor.credit.structural.daily_inputs import VOLATILITY_WINDOW_DAYS
from monitor.notes.market.baskets import Baskets, series_of
from monitor.notes.market.inputs import Market, ModelRules, proxied_names, quoted_names, reach_back
from monitor.notes.market.linked_names import LinkedNames
from monitor.notes.market.notices import Notices
from monitor.notes.pricing.groups import needs_correlation
from monitor.notes.terms.conventions import DEFAULT_EVENTS, AccruedOnDefault
from monitor.notes.terms.note_terms import NoteTerms
from monitor.store.bulk import read_frame
from monitor.store.inputs.cds_coverage import names_with_gaps, quoted_currencies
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
    frequency = min(note.frequency, note.float_frequency or note.frequency)
    start = note.accrual_start or note.issue_date
    periods = (
        timedelta(days=366 // frequency) if frequency else note.maturity - start,
        (note.first_coupon_date or start) - start,
        note.maturity - (note.last_coupon_date or note.maturity),
    )
    return max(periods) + timedelta(days=70)


def read_linked_names(connection: Connection) -> LinkedNames:
    events, constituents = (read_rows(connection, kind) for kind in ("events", "constituents"))
    described = subjects(connection, "entities")
    return LinkedNames(Baskets(constituents), Notices.of(events), described, _quoted_indices(connection))


def _quoted_indices(connection: Connection) -> list[str]:
    return [name for name in subjects(connection, "cds") if index_named(name)]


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
    events = read_events(connection, last)
    tables = {kind: read_rows(connection, kind) for kind in ("entities", "constituents")}
    linked = LinkedNames(
        Baskets(tables["constituents"]),
        Notices.of(events),
        set(tables["entities"]["entity"]),
        _quoted_indices(connection) if any(map(series_of, notes)) else (),
    )
    credits = [linked.credits(note) for note in notes]
    correlated = {
        name for note, own in zip(notes, credits, strict=True) if needs_correlation(note) for name in own
    }
    shares = {rules.equity_proxies.get(name, name) for own in credits for name in own}
    quotes_from, curves_from = (
        reach_back(first, rules.quote_weekdays),
        reach_back(first, rules.curve_weekdays),
    )
    correlations_from = reach_back(first, rules.correlation_weekdays)
    equity_from = correlations_from if correlated and rules.correlation_source == "equity" else first
    implied_from = quotes_from - timedelta(days=VOLATILITY_WINDOW_DAYS)
    fixings_for = max((fixing_reach(note) for note in notes if note.index), default=timedelta())

    # Interest that was accrued at a default may be owed until maturity.
    owing = {
        name
        for note, own in zip(notes, credits, strict=True)
        if note.index and note.accrued_on_default is AccruedOnDefault.PAID
        for name in (*own, *(filter(index_named, events["entity"]) if series_of(note) else ()))
    }
    fixings_from = min([first, *events.loc[events["entity"].isin(owing), "date"].dt.date]) - fixings_for

    def read_cds(since: date | None, until: date, names: Collection[str] | None) -> pd.DataFrame:
        return without_unit_slips(connection, read_rows(connection, "cds", since, until, names))

    quoted = (
        None if entities is None else set(entities).union(*(linked.cds_names(note, rules) for note in notes))
    )
    cds, before = read_cds(quotes_from, last, quoted), quotes_from - timedelta(days=1)
    if quoted is not None:
        proxied = proxied_names(quoted, linked.described, rules) & {
            *linked.proxied(notes, rules),
            *(entities or ()),
        }
        if names_with_gaps(cds, proxied, first, last, rules):  # then every quoted name may be a peer
            cds = read_cds(quotes_from, last, None)
    families = set[str]().union(*map(linked.family_names, notes)) if linked.indices else ()
    by_cds = quoted_names(correlated, rules) if rules.correlation_source == "cds" else set()
    quanto_from = reach_back(first, QUANTO_WEEKDAYS + 1)
    by_quanto = _quoted_twice(connection, cds, notes, credits, rules, quanto_from, last)
    implied = set(rules.equity_implied)
    equity = [read_rows(connection, "equity", equity_from, last, shares - implied)]
    equity.append(read_rows(connection, "equity", min(equity_from, implied_from), last, implied))
    earlier = earlier or EarlierSpreads()
    earlier_spreads = earlier.read(
        connection,
        min(correlations_from, quanto_from) if by_quanto else correlations_from,
        before,
        # For most of the names, reading through the days is several times as quick as looking each one up.
        None if entities is None and len(by_cds | by_quanto) > 20 else sorted(by_cds | by_quanto),
    )
    if entities is None:
        earlier.follow(cds, quotes_from, last)
    return Market(
        cds=cds,
        earlier_spreads=earlier_spreads,
        earlier_index_quotes=read_cds(None, before, families) if families else None,
        curves=read_rows(connection, "curves", curves_from, last),
        svensson=read_rows(connection, "svensson", curves_from, last),
        prices=read_rows(connection, "prices", quotes_from, last, note_ids),
        fixings=read_rows(connection, "fixings", fixings_from, last),
        equity=pd.concat(equity),
        balance=read_rows(connection, "balance", implied_from, last, implied),
        events=events,
        base_correlations=read_rows(connection, "base_correlations", None, last),
        **tables,
    )


def _quoted_twice(
    connection: Connection,
    cds: pd.DataFrame,
    notes: Sequence[NoteTerms],
    credits: Sequence[set[str]],
    rules: ModelRules,
    first: date,
    last: date,
) -> set[str]:
    """The names that `cds` has in a foreign currency, and that were lately quoted in their note's too."""
    stated = cds.loc[cds["currency"] != "", ["entity", "currency"]].drop_duplicates()
    currencies = stated.groupby("entity")["currency"].agg(set).to_dict()
    wanted = {
        (name, note.cds_currency)
        for note, own in zip(notes, credits if currencies else (), strict=False)
        for name in quoted_names(own, rules)
        if currencies.get(name, set()) - {note.cds_currency}
    }
    found = quoted_currencies(connection, {name for name, _ in wanted}, first, last) if wanted else set()
    return {name for name, _ in wanted & found}


def read_defaults(connection: Connection, last: date = date.max) -> pd.DataFrame:
    """The credit events among `read_events`."""
    events = read_events(connection, last)
    return events[events["event"].isin(DEFAULT_EVENTS)].reset_index(drop=True)


def read_events(connection: Connection, last: date = date.max) -> pd.DataFrame:
    """Those that bear on a price, each with the recovery at which the entity's CDS was last quoted."""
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
    return read_frame(connection, query.where(events.c.event != "rating", events.c.date <= last))


def last_valued_day(connection: Connection, note_id: str) -> date | None:
    key = select(note_keys.c.note_key).where(note_keys.c.note_id == note_id).scalar_subquery()
    return connection.scalar(select(func.max(valuations.c.date)).where(valuations.c.note_key == key))
