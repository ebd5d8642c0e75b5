"""Keeps CDS quotes in the wrong unit away from pricing.

Pricing reads a few weeks back, in which a lasting slip would look usual. So slips are found before it, on
the whole history of the few names whose new quotes have made a large step.
"""

import json
from collections.abc import Collection, Iterator, Mapping
from datetime import date, timedelta

import pandas as pd
from sqlalchemy import Connection, delete, func, insert, select, update

from monitor.credit.cds.quotes import Series
from monitor.dates.days import to_day
from monitor.findings import Finding
from monitor.notes.checks.cds_units import LONGEST_STEP_DAYS, STEP_RATIO, find_unit_slips
from monitor.store.bulk import insert_frame, read_among
from monitor.store.findings import replace_findings
from monitor.store.results.work import swap_applied
from monitor.store.spread_ranges import names_spanning
from monitor.store.tables.inputs import KINDS, changes
from monitor.store.tables.results import applied_settings
from monitor.store.tables.unit_slips import cds_unit_slips

_CDS, _KEYS = KINDS["cds"].current, list(KINDS["cds"].keys)
_SPREAD = func.coalesce(_CDS.c.spread_bp, _CDS.c.quoted_spread_bp)
_STEP = "cds_units"  # of the findings, and the section of `applied_settings`
_LOOK_BACK = timedelta(days=LONGEST_STEP_DAYS)
_YEAR = timedelta(days=365)


def without_unit_slips(connection: Connection, rows: pd.DataFrame) -> pd.DataFrame:
    """`rows` are CDS quotes with all their key columns."""
    if rows.empty or connection.execute(select(cds_unit_slips.c.date).limit(1)).first() is None:
        return rows
    days = rows["date"].min().date(), rows["date"].max().date()
    query = select(*cds_unit_slips.c[tuple(_KEYS)]).where(cds_unit_slips.c.date.between(*days))
    slips = read_among(connection, query, cds_unit_slips.c.entity, None)
    is_slip = pd.MultiIndex.from_frame(rows[_KEYS]).isin(pd.MultiIndex.from_frame(slips))
    return rows[~is_slip].reset_index(drop=True)


def screen_cds_units(connection: Connection, confirmed: Mapping[str, date]) -> None:
    """Judge the quotes that `input_changes` lists, and add to it the later days on which that bears."""
    setting = json.dumps({name: str(day) for name, day in confirmed.items()}, sort_keys=True)
    applied = select(applied_settings.c.value).where(applied_settings.c.section == _STEP)
    is_cds = changes.c.kind == "cds"
    if connection.scalar(applied) == setting:
        firsts = select(changes.c.subject, func.min(changes.c.first_date)).where(is_cds)
        changed = {
            name: day or date.min for name, day in connection.execute(firsts.group_by(changes.c.subject))
        }
        names = set(_names_to_judge(connection, changed))
    else:
        swap_applied(connection, {_STEP: setting})
        names = _stepping(connection, date.min) | set(connection.scalars(select(cds_unit_slips.c.entity)))
    if not names:
        return
    quoted = select(*_CDS.c[tuple(_KEYS)], _SPREAD.label("spread_bp")).where(_SPREAD > 0)
    slips = find_unit_slips(read_among(connection, quoted, _CDS.c.entity, sorted(names)), confirmed)
    before = read_among(
        connection, select(*cds_unit_slips.c[tuple(_KEYS)]), cds_unit_slips.c.entity, sorted(names)
    )
    for name in set(before["entity"]):
        connection.execute(delete(cds_unit_slips).where(cds_unit_slips.c.entity == name))
    insert_frame(connection, cds_unit_slips, slips[_KEYS].assign(ends_line=slips["ends_line"].astype(int)))
    replace_findings(connection, _STEP, _findings(slips), subjects=names)

    rejudged = pd.concat([before, slips[_KEYS]]).drop_duplicates(keep=False)
    for name, days in rejudged.groupby("entity")["date"]:
        _log_change(connection, str(name), days.min().date(), days.max().date())


def _log_change(connection: Connection, entity: str, first: date, last: date) -> None:
    """By lengthening the change that brought this about, if one did, which keeps its cause."""
    own = (changes.c.kind == "cds") & (changes.c.subject == entity) & (changes.c.first_date <= first)
    if connection.execute(select(changes.c.id).where(own)).first():
        connection.execute(update(changes).where(own, changes.c.last_date < last).values(last_date=last))
    else:
        connection.execute(
            insert(changes).values(kind="cds", subject=entity, first_date=first, last_date=last)
        )


def _names_to_judge(connection: Connection, changed: Mapping[str, date]) -> Iterator[str]:
    """Of the names that have changed from these days on: those with a large step or a slip about then."""
    if not changed:
        return
    since = {name: max(day, date.min + _LOOK_BACK) - _LOOK_BACK for name, day in changed.items()}
    # A day's new quotes come apart from corrections, lest those have every name's history read.
    newest = max(since.values())
    recent = {name for name, day in since.items() if newest - day <= _LOOK_BACK}
    for names in filter(None, (recent, since.keys() - recent)):
        first = min(since[name] for name in names)
        yield from _stepping(connection, first, names)
    slips = cds_unit_slips.c
    ends = select(slips.entity, func.max(slips.date), func.max(slips.ends_line)).group_by(slips.entity)
    for name, last, goes_on in connection.execute(ends):
        if name in since and (goes_on or last >= since[name]):
            yield name


def _stepping(connection: Connection, first: date, among: Collection[str] | None = None) -> set[str]:
    """The names that have a tenor whose quotes span a large step within a year, from `first` on."""
    names, next_day = set[str](), select(func.min(_CDS.c.date))
    while start := connection.scalar(next_day.where(_CDS.c.date >= first)):
        end = start + _YEAR + _LOOK_BACK
        query = select(_CDS.c.entity).where(_CDS.c.date.between(start, end), _SPREAD > 0)
        query = query.group_by(_CDS.c.entity, _CDS.c.tenor).having(
            func.max(_SPREAD) > STEP_RATIO * func.min(_SPREAD)
        )
        for name in names_spanning(connection, STEP_RATIO, start.year, end.year):
            if name not in names and (among is None or name in among):
                names.update(connection.scalars(query.where(_CDS.c.entity == name)))
        first = start + _YEAR
    return names


def _findings(slips: pd.DataFrame) -> Iterator[Finding]:
    """One for each source's day, from the five-year quote if that has slipped."""
    ranked = slips.sort_values("tenor", key=lambda tenors: tenors != "5Y", kind="stable")
    for row in ranked.drop_duplicates(["entity", "date", "source", "tier", "currency"]).to_dict("records"):
        message = (
            f"The {row['tenor']} spread is {row['spread_bp']:,.6g} bp after about {row['usual_bp']:,.4g} "
            "bp, which looks like a change of unit. It is not used."
        )
        series = Series(row["entity"], row["tier"], row["currency"])
        yield series.finding(to_day(row["date"].date()), "cds_unit_jump", message, row["source"])
