"""Makes the quotes that a book needs and the market lacks: of index series, baskets and unquoted names."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from monitor.credit.cds.daily import INDEX_TIER, MEMBERS_TIER, DailyQuotes, StandIns
from monitor.credit.cds.quotes import Series
from monitor.credit.cds.snapshots import Snapshots
from monitor.credit.indices.families import Family, index_named
from monitor.credit.indices.series_quotes import FamilyQuotes
from monitor.credit.stand_ins.basket_means import basket_means
from monitor.credit.stand_ins.ladder import MadeQuote, on_ladder
from monitor.credit.stand_ins.rating_proxies import rating_proxies, unquoted_days
from monitor.notes.market.baskets import Baskets, series_named
from monitor.notes.market.defaults import Default
from monitor.notes.market.inputs import Market, ModelRules, proxied_names

_WEEKEND_DAYS = 2  # quotes dated on one count for Monday
DEFAULTED_DAYS = 365  # for how long after a default a name gets no proxy


def index_series_quotes(
    names: Collection[str],
    quotes: pd.DataFrame,
    first_day: int,
    snapshots_of: Callable[[pd.DataFrame], Snapshots],
) -> Iterator[StandIns]:
    """For those of `names` that are a `basket_name` of an index. `quotes` are all index quotes so far."""
    families: dict[Family, FamilyQuotes] = {}
    family_of = {name: index.family for name in quotes["entity"].unique() if (index := index_named(name))}
    for name in sorted(names):
        if (named := series_named(name)) is None or (family := named[0].family) not in family_of.values():
            continue
        if family not in families:
            own = [each for each in family_of if family_of[each] is family]
            families[family] = FamilyQuotes(quotes[quotes["entity"].isin(own)])
        served = families[family].serving(*named, first_day - _WEEKEND_DAYS)
        if not served.rows.empty:
            snapshots = snapshots_of(served.rows.assign(entity=name, tier=INDEX_TIER).reset_index(drop=True))
            days = snapshots.quote_days.tolist()
            snapshots.marks[:] |= np.array([served.marks.get(day, 0) for day in days], dtype=int)
            errors = np.array([served.errors.get(day, 0.0) for day in days])
            yield StandIns(snapshots, errors, errors)


def basket_quotes(
    names: Collection[str],
    baskets: Baskets,
    quotes: DailyQuotes,
    defaults: Mapping[str, Sequence[Default]],
    rules: ModelRules,
) -> dict[Series, list[MadeQuote]]:
    """The mean of its members for each of `names` that has constituents."""
    listed = {name: members for name in sorted(names) if (members := baskets.members(name))}
    if not listed or not len(quotes.snapshots.slots):
        return {}
    made, ladder = {}, on_ladder(quotes.snapshots)
    for name, members in listed.items():
        ends = np.array([rows[0].day if (rows := defaults.get(each)) else np.inf for each in members])
        weights = np.array(list(members.values()))[:, None] * (quotes.days < ends[:, None])
        snapshots = np.array(
            [quotes.choose(each, "senior", "", rules.cds_proxies).snapshots for each in members]
        )
        if means := basket_means(weights, snapshots, quotes, ladder):
            made[Series(name, MEMBERS_TIER, "")] = means
    return made


def proxy_quotes(
    names: Collection[str],
    market: Market,
    quotes: DailyQuotes,
    defaults: Mapping[str, Sequence[Default]],
    rules: ModelRules,
) -> dict[Series, list[MadeQuote]]:
    """For those of `names` that are in `entities`, on days with no CDS, from the last lead day."""
    if not (listed := proxied_names(names, market.entities["entity"], rules)):
        return {}
    wanted = unquoted_days(market.cds, listed, quotes.days, rules.carry_days)
    for name, days in wanted.items():
        days[: rules.quote_weekdays - 1] = False
        for row in defaults.get(name, ()):
            days &= (quotes.days < row.day) | (quotes.days > row.day + DEFAULTED_DAYS)
    if not (wanted := {name: days for name, days in wanted.items() if days.any()}):
        return {}
    return rating_proxies(wanted, market.entities, market.cds, quotes) if len(quotes.snapshots.slots) else {}
