"""What `explain` says about a note's credit beyond its quotes: baskets, stand-ins and adjustments."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

from monitor.credit.cds.daily import MEMBERS_TIER, RATING_PROXY_TIER
from monitor.dates.days import to_date
from monitor.marks import Mark
from monitor.notes.checks.correlations import LOSS_FALLS, loss_falls
from monitor.notes.market.credit_lines import CreditLines
from monitor.notes.market.market_days import MarketDays
from monitor.notes.measures.price_range import range_parts
from monitor.notes.pricing.base_correlation import correlations_of, loss_points, states_base_correlation
from monitor.notes.pricing.batch import Batch
from monitor.notes.pricing.exposure import uses_factor
from monitor.notes.terms.conventions import Structure

Input = tuple[str, str, date | None, str]  # input, name, date and value

_LEAST_SHOWN = 0.005  # points
_CAUSES = {
    "sources": "the CDS sources differ",
    "spreads": "the spread to maturity is uncertain: bid and ask, tenors that are not quoted, and stand-ins",
    "correlation": "the correlation is uncertain",
}


def credit_inputs(batch: Batch, market: MarketDays) -> Iterator[Input]:
    """For a batch of one row."""
    group = batch.rows.group
    for line in [*group.lines[0], *([] if group.issuer_lines is None else group.issuer_lines)]:
        if batch.credit.snapshots[line, 0] >= 0:
            yield from _stand_ins(line, batch.credit, market)
    if group.pool_size > 1:
        yield "basket", group.shape.references[0], None, _basket(batch)
    if has_own_correlation(batch):
        yield from _correlations(batch, market)
    for cause, (down, up) in range_parts(batch).items():
        if (up - down)[0] >= _LEAST_SHOWN:
            why = _CAUSES[cause]
            if cause == "correlation" and batch.marks[0] & Mark.CORRELATION_ASSUMED:
                why = "no current correlation is given, so any from 0.1 to 0.8 may hold"
            low, high = (group.shape.face * each[0] for each in (down, up))
            yield "range", cause, None, f"{low + 0:+.2f} to {high + 0:+.2f} points, as {why}"


def has_own_correlation(batch: Batch) -> bool:
    """Whether `credit_inputs` gives the correlation, which then is no estimate from history."""
    group = batch.rows.group
    is_basket = group.pool_size > 1 or states_base_correlation(batch.book.notes[0])
    return is_basket and uses_factor(group.shape.structure)


def _stand_ins(at: int, credit: CreditLines, market: MarketDays) -> Iterator[Input]:
    line, snapshots = credit.lines[at], market.quotes.snapshots
    series = snapshots.series[snapshots.series_of[credit.snapshots[at, 0]]]
    below, above = np.exp(-credit.errors_below[at, 0]), np.exp(credit.errors_above[at, 0])
    doubt = f"; the true spread may be {below:.2f} to {above:.2f} times it"
    if series.tier == RATING_PROXY_TIER:
        yield "proxy", line.entity, None, f"no CDS, so it is estimated from rating, sector and region{doubt}"
    elif series.tier == MEMBERS_TIER:
        yield "proxy", line.entity, None, "not quoted as a whole, so it has the mean of its members"
    elif credit.marks[at, 0] & Mark.OTHER_SERIES:
        yield "other series", line.entity, None, f"not quoted today, so it moves with another series{doubt}"
    if (found := credit.adjustments.get(at)) is not None:
        if not np.isnan(quanto := found.quanto[market.lead]):
            yield "quanto", line.entity, None, f"the {series.currency or 'quoted'} spreads times {quanto:.3f}"
        if not np.isnan(clause := found.clause[market.lead]):
            who = "the note and not the CDS" if line.restructuring else "the CDS and not the note"
            yield "doc clause", line.entity, None, f"spreads times {clause:.3f}: {who} counts restructuring"


def _basket(batch: Batch) -> str:
    members, group = batch.exposure.members, batch.rows.group
    if members is None:
        return f"{group.pool_size} equal names on its curve"
    own = (members.curves[0] != members.basket_curves[0]).sum()
    scale = np.median(members.scales[0])
    return f"{group.pool_size} names, {own} on their own curves; hazards times {scale:.3f} to agree with it"


def _correlations(batch: Batch, market: MarketDays) -> Iterator[Input]:
    note, group = batch.book.notes[0], batch.rows.group
    basket = batch.credit.lines[group.lines[0, 0]] if group.pool_size > 1 else None
    found = correlations_of(note, basket, market)
    value, day = f"{found.detachment[0]:.3f}", None
    if note.structure is Structure.TRANCHE and batch.exposure.skewed[0]:
        value = f"{found.attachment[0]:.3f} at the attachment and {value} at the detachment"
    if basket and np.isfinite(age := found.quoted_days_ago[0]):
        low, high = 100 * loss_points(note, basket, market)[:, 0]
        whose = "another series'" if found.other_series[0] else "its"
        value += f", from {whose} base correlations at losses of {low:.3g}% and {high:.3g}%"
        day = to_date(batch.flows.days[0]) - timedelta(days=age)
    else:
        value += ", assumed: import base_correlations, or give one" if np.isinf(found.error[0]) else ", given"
    yield "correlation", "", day, value
    if loss_falls(batch)[0]:
        yield "warning", "", None, LOSS_FALLS
