"""Says why a live note has no price on a day, or none with issuer risk."""

from collections.abc import Iterator, Sequence

import numpy as np

from monitor.dates.days import month_of, numbered_weekday, to_date, weekday_number
from monitor.findings import Finding
from monitor.notes.market.adjusted_lines import NoteLine
from monitor.notes.market.book_market import BookMarket
from monitor.notes.pricing.batch import Batch
from monitor.notes.pricing.groups import Group


def note_finding(market: BookMarket, note: int, day: int, kind: str, message: str) -> Finding:
    return Finding(to_date(market.days[day]), market.book.note_ids[note], kind, message)


def missing_curves(market: BookMarket, group: Group, missing: np.ndarray) -> Iterator[Finding]:
    """`missing` goes by stage and day."""
    for stage, day in np.argwhere(missing):
        at = group.notes[stage]
        note = market.book.notes[at]
        name = note.curve if market.discount_rows[at, day] < 0 else note.projection_curve
        yield note_finding(
            market, at, day, "no_curve", f"Not priced: there is no {name} curve {_lately(market)}."
        )


def missing_cds(
    market: BookMarket, group: Group, lines: Sequence[NoteLine], missing: np.ndarray
) -> Iterator[Finding]:
    """`missing` goes by stage, reference and day."""
    for stage, day in np.argwhere(missing.any(axis=1)):
        names = ", ".join(lines[line].entity for line in group.lines[stage, missing[stage, :, day]])
        message = f"Not priced: there is no usable CDS quote for {names} {_lately(market)}."
        yield note_finding(market, group.notes[stage], day, "no_cds", message)


def _lately(market: BookMarket) -> str:
    return f"in the {market.rules.carry_days} weekdays up to this day"


def missing_fixings(market: BookMarket, batch: Batch) -> Iterator[Finding]:
    book, flows = market.book, batch.flows
    for row in np.flatnonzero(np.isnan(batch.own_dirty_price - flows.accrued)):
        at, fixing = batch.notes[row], to_date(book.periods.fixing[flows.periods[flows.first[row]]])
        message = (
            f"Not priced: the running coupon needs the {book.notes[at].index} fixings from {fixing}. "
            "Import them, or name a stand-in in [model] fixing_proxies."
        )
        yield note_finding(market, at, batch.rows.day[row], "no_fixing", message)


def missing_issuer_cds(market: BookMarket, batch: Batch) -> Iterator[Finding]:
    """The note's row is there and shows the gap, so it is reported as it opens and then once a month."""
    group, _, stage, day = batch.rows
    if group.issuer_lines is None or not batch.issuer_unquoted.any():
        return
    today = market.days[day]
    due = month_of(today) != month_of(numbered_weekday(weekday_number(today) - 1))
    due |= market.credit.snapshots_before[group.issuer_lines[stage], day] >= 0
    priced = ~np.isnan(batch.own_dirty_price - batch.flows.accrued)
    for row in np.flatnonzero(batch.issuer_unquoted & priced & due):
        issuer = market.book.notes[batch.notes[row]].issuer
        message = f"No price with issuer risk: there is no usable CDS quote for {issuer}."
        yield note_finding(market, batch.notes[row], day[row], "no_issuer_cds", message)
