"""Daily proxy spreads for names with no CDS: from the day's quoted peers, or failing them from an index."""

from collections.abc import Collection, Mapping
from functools import partial

import numpy as np
import pandas as pd

from monitor.credit.cds.daily import RATING_PROXY_TIER, DailyQuotes
from monitor.credit.cds.quotes import USUAL_RECOVERY_PCT, Series
from monitor.credit.indices import families
from monitor.credit.indices.families import Family, index_named
from monitor.credit.stand_ins import cross_section
from monitor.credit.stand_ins.cross_section import (
    LOWEST_INVESTMENT_GRADE,
    CrossSection,
    usual_curves,
    usual_log_spread,
)
from monitor.credit.stand_ins.ladder import FIVE_YEARS, YEARS, MadeQuote, on_ladder
from monitor.credit.stand_ins.profiles import EASTERN_EUROPE, EUROPE, FINANCIALS, Profile, profile_of
from monitor.dates.days import to_date, to_days, weekday_number
from monitor.marks import Mark
from monitor.rates.daily import latest_within

PROFILE_COLUMNS = ["rating", "sector", "region"]
# The rating at which a single name is taken to trade like the index: BBB+, A and B+.
_INDEX_NOTCHES = {
    families.ITRAXX_EUROPE: 8,
    families.CDX_IG: 8,
    families.ITRAXX_SENIOR_FINANCIALS: 6,
    families.ITRAXX_ASIA: 8,
    families.ITRAXX_AUSTRALIA: 8,
    families.ITRAXX_JAPAN: 6,
    families.ITRAXX_CROSSOVER: 14,
    families.CDX_HY: 14,
}
_INDEX_ERROR = 0.5  # in logs, on top of a proxy's own: an index knows no sector and a rough rating
_FROM_PEERS = 1  # as a makeup


def unquoted_days(
    cds: pd.DataFrame, names: Collection[str], days: np.ndarray, carry_days: int
) -> dict[str, np.ndarray]:
    """The `days` to which no row of `cds` could be carried, for those of `names` that have such days."""
    ordered = pd.Index(sorted(names), dtype="str")
    line, slot = (
        ordered.get_indexer(pd.Index(cds["entity"])),
        weekday_number(to_days(cds["date"])) - weekday_number(days[0]),
    )
    inside = (line >= 0) & (slot >= -carry_days) & (slot < len(days))
    quoted = np.zeros((len(ordered), carry_days + len(days)), dtype=bool)
    quoted[line[inside], slot[inside] + carry_days] = True
    unquoted = latest_within(quoted, carry_days)[:, carry_days:] < 0
    return {name: each for name, each in zip(ordered, unquoted, strict=True) if each.any()}


def rating_proxies(
    wanted: Mapping[str, np.ndarray], entities: pd.DataFrame, cds: pd.DataFrame, quotes: DailyQuotes
) -> dict[Series, list[MadeQuote]]:
    """For each name of `entities` in `wanted`, on the days that it gives."""
    stated = {row[0]: tuple(row[1:]) for row in entities[["entity", *PROFILE_COLUMNS]].to_numpy().tolist()}
    made: dict[str, list[MadeQuote]] = {name: [] for name in wanted}
    spreads, reached = on_ladder(quotes.snapshots)
    logs = np.where(reached & (spreads > 0), np.log(np.maximum(spreads, 1e-9)), np.nan)
    profiles = _snapshot_profiles(quotes, stated, cds)
    is_peer = np.array(
        [any(each) and each.notch < cross_section.DEFAULT_NOTCH for each in profiles] + [False]
    )
    is_peer[:-1] &= ~np.isnan(logs[:, FIVE_YEARS])
    in_force, indices = _senior_snapshots(quotes), _index_snapshots(quotes)
    for slot in np.flatnonzero(np.any(list(wanted.values()), axis=0)).tolist():
        names = [name for name, days in wanted.items() if days[slot]]
        targets = [profile_of(*stated[name]) for name in names]
        peers = in_force[is_peer[in_force[:, slot]], slot]
        if len(peers) >= cross_section.FEWEST_PEERS:
            fit = CrossSection([profiles[at] for at in peers.tolist()], logs[peers])
            day = int(quotes.snapshots.quote_days[peers].max())
            for name, curve, errors in zip(names, *fit.proxies(targets), strict=True):
                made[name].append(_proxy(slot, day, curve, errors, _FROM_PEERS))
            continue
        quoted = {family: each[slot] for family, each in indices.items() if each[slot] >= 0}
        for name, target in zip(names, targets, strict=True) if quoted else ():
            family = min(quoted, key=partial(_distance, name=target))
            at = quoted[family]
            curve, error = _from_index(target, _INDEX_NOTCHES[family], spreads[at, FIVE_YEARS])
            makeup = int(quotes.snapshots.makeup[at]) >> 8
            made[name].append(_proxy(slot, int(quotes.snapshots.quote_days[at]), curve, error, makeup))
    return {Series(name, RATING_PROXY_TIER, ""): each for name, each in made.items() if each}


def _proxy(slot: int, day: int, logs: np.ndarray, errors: np.ndarray, makeup: int) -> MadeQuote:
    # Expected loss must not fall with maturity, or no hazard curve would meet the spreads.
    losses = np.where(np.isnan(logs), np.nan, np.fmax.accumulate(np.exp(logs) * YEARS))
    return MadeQuote(slot, day, losses / YEARS, USUAL_RECOVERY_PCT / 100, makeup, Mark.RATING_PROXY, *errors)


def _snapshot_profiles(
    quotes: DailyQuotes, stated: Mapping[str, tuple[str, ...]], cds: pd.DataFrame
) -> list[Profile]:
    """What `entities` says of each snapshot's name, or else its quote of that day."""
    described = cds[(cds[PROFILE_COLUMNS] != "").any(axis=1)].sort_values(PROFILE_COLUMNS)
    keys = zip(described["entity"].tolist(), to_days(described["date"]).tolist(), strict=True)
    on_quotes = dict(zip(keys, described[PROFILE_COLUMNS].to_numpy().tolist(), strict=True))
    snapshots, nothing = quotes.snapshots, ("",) * len(PROFILE_COLUMNS)
    profiles: list[Profile] = []
    for series, day in zip(snapshots.series_of.tolist(), snapshots.quote_days.tolist(), strict=True):
        name = snapshots.series[series].entity
        texts = zip(stated.get(name, nothing), on_quotes.get((name, day), nothing), strict=True)
        profiles.append(profile_of(*(own or vendors for own, vendors in texts)))
    return profiles


def _senior_snapshots(quotes: DailyQuotes) -> np.ndarray:
    """By single name and day; -1 where it has no senior quote of its own."""
    names = sorted({series.entity for series in quotes.snapshots.series})
    rows = [quotes.own_snapshots(name) for name in names if not index_named(name)]
    return np.array(rows, dtype=int).reshape(-1, len(quotes.days))


def _index_snapshots(quotes: DailyQuotes) -> dict[Family, np.ndarray]:
    """By day, the snapshot of each family's newest series that is quoted."""
    found = {family: np.full((2, len(quotes.days)), -1) for family in _INDEX_NOTCHES}
    for at, series in enumerate(quotes.snapshots.series):
        if (index := index_named(series.entity)) and index.family in found:
            numbers = [index.series_on(to_date(day)).number for day in quotes.days.tolist()]
            own, best = np.array([numbers, quotes.of_series(at).snapshots]), found[index.family]
            np.copyto(best, own, where=(own[1] >= 0) & (own[0] > best[0]))
    return {family: best[1] for family, best in found.items()}


def _distance(family: Family, name: Profile) -> tuple[bool, ...]:
    """Grade matters most, then the region, then being a financial."""
    is_financial = family is families.ITRAXX_SENIOR_FINANCIALS
    home = "EUR" if name.region in (EUROPE, EASTERN_EUROPE, "") else "USD"
    return (
        (_INDEX_NOTCHES[family] > LOWEST_INVESTMENT_GRADE) != (name.notch > LOWEST_INVESTMENT_GRADE),
        family.currency != home,
        is_financial != (name.sector == FINANCIALS),
    )


def _from_index(name: Profile, index_notch: int, index_spread: float) -> tuple[np.ndarray, np.ndarray]:
    level = np.log(max(index_spread, 1e-6)) + usual_log_spread(name.notch) - usual_log_spread(index_notch)
    error = cross_section.RATED_ERROR if name.notch else cross_section.UNRATED_ERROR
    return usual_curves(np.atleast_1d(level))[0], np.full(2, np.hypot(error, _INDEX_ERROR))
