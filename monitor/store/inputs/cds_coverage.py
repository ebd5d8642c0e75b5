"""On which days, and in which currencies, names have CDS quotes."""

from collections.abc import Collection, Iterable
from datetime import date

import pandas as pd
from sqlalchemy import Connection, select

from monitor.credit.stand_ins.rating_proxies import unquoted_days
from monitor.dates.days import add_weekdays, weekdays
from monitor.notes.market.inputs import ModelRules, reach_back
from monitor.store.bulk import read_among
from monitor.store.inputs.unit_slips import without_unit_slips
from monitor.store.tables.inputs import KINDS

_CDS = KINDS["cds"].current


def names_with_gaps(
    cds: pd.DataFrame, names: Collection[str], first: date, last: date, rules: ModelRules
) -> set[str]:
    """Those that `cds` leaves without a quote on one of these days, or on the weekday before them."""
    return (
        set(unquoted_days(cds, names, weekdays(add_weekdays(first, -1), last), rules.carry_days))
        if names
        else set()
    )


def unquoted_names(
    connection: Connection, names: Collection[str], first: date, last: date, rules: ModelRules
) -> set[str]:
    """The same for the stored quotes."""
    if not names or first > last:
        return set()
    keys = _CDS.c[KINDS["cds"].keys]
    query = select(*keys).where(_CDS.c.date.between(reach_back(first, rules.carry_days + 1), last))
    quoted = without_unit_slips(connection, read_among(connection, query, _CDS.c.entity, sorted(names)))
    return names_with_gaps(quoted, names, first, last, rules)


def quoted_currencies(
    connection: Connection, names: Iterable[str], first: date, last: date
) -> set[tuple[str, str]]:
    """Each of `names` with each currency that its quotes state between those days."""
    query = select(_CDS.c.entity, _CDS.c.currency).where(
        _CDS.c.currency != "", _CDS.c.date.between(first, last)
    )
    pairs = read_among(connection, query.distinct(), _CDS.c.entity, sorted(names))
    return set(zip(pairs["entity"], pairs["currency"], strict=True))
