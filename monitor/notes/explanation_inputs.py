"""The inputs behind one price, in words."""

from collections.abc import Iterator, Mapping
from datetime import date

import numpy as np

from monitor.dates.days import to_date, to_day
from monitor.marks import Mark
from monitor.notes.credit_inputs import credit_inputs, has_own_correlation
from monitor.notes.market.market_days import MarketDays
from monitor.notes.measures.batch import MeasuredBatch
from monitor.notes.pricing.options.exercise import Rights

Input = tuple[str, str, date | None, str]  # its role, name, date and value

_MOST_DATES_LISTED = 6


def inputs_of(
    batch: MeasuredBatch, market: MarketDays, measures: Mapping[str, float | None]
) -> Iterator[Input]:
    """`batch` holds one note on one day."""
    group, credit, note, flows = batch.rows.group, batch.credit, batch.book.notes[0], batch.flows
    today, snapshots = to_date(flows.days[0]), market.quotes.snapshots
    lines = [("reference CDS", line) for line in group.lines[0]]
    if group.issuer_lines is not None and not batch.issuer_unquoted[0]:
        lines.append(("issuer CDS", group.issuer_lines[0]))
    for role, line in lines:
        at = credit.snapshots[line, 0]
        quotes = zip(snapshots.labels[at], snapshots.spreads[at], strict=True)
        listed = ", ".join(f"{tenor} {1e4 * spread:.5g}" for tenor, spread in quotes if tenor)
        name = " ".join(filter(None, snapshots.series[snapshots.series_of[at]]))
        yield (
            role,
            name,
            to_date(snapshots.quote_days[at]),
            f"{listed} bp at {snapshots.recoveries[at]:.0%} recovery",
        )
    life = max(to_day(note.maturity) - to_day(today), 1)
    curves = [("discount curve", note.curve)]
    if note.index and note.projection_curve != note.curve:
        curves.append(("projection curve", note.projection_curve))
    for role, name in curves:
        line = market.rates.names[name]
        rate_pct = -36_500 * market.rates.curves.log_at(market.rates.rows[line, -1], life) / life
        yield role, name, to_date(market.rates.quote_days[line, -1]), f"{rate_pct:.3f}% zero rate to maturity"
    if batch.book.periods.floats[period := flows.periods[0]]:
        value = f"running coupon {flows.rate_pct[0]:.4f}%, of which margin {batch.running_coupon_pct[0]:g}%"
        yield "fixing", str(note.index), to_date(batch.book.periods.fixing[period]), value
    if measures["market_price"] is not None:
        yield "market price", note.note_id, today, f"{measures['market_price']:.3f} clean"
    recoveries = [f"{100 * each:g}%" for each in np.unique(batch.exposure.recoveries)]
    yield "note recovery", "", None, ", ".join([*recoveries, note.recovery_timing.replace("_", " ")])
    if batch.exposure.issuer_recoveries is not None:
        yield "issuer recovery", "", None, f"{100 * batch.exposure.issuer_recoveries[0]:g}%"
    yield from credit_inputs(batch, market)
    if measures["correlation"] is not None and not has_own_correlation(batch):
        rules = market.rules
        source = f"from {rules.correlation_days} weekdays of {rules.correlation_source} changes"
        if batch.marks[0] & Mark.CORRELATION_ASSUMED:
            source = "assumed, for lack of history"
        yield (
            "correlation",
            "",
            None,
            f"{measures['correlation']:.3f}, {source if note.correlation is None else 'given'}",
        )
    yield from _options(batch)


def _options(batch: MeasuredBatch) -> Iterator[Input]:
    rules, today = batch.rules, batch.flows.days[0]

    def listed(rights: Rights, when: str) -> str:
        pairs = [f"{price:g} {when} {to_date(today + day)}" for _, day, price in zip(*rights, strict=True)]
        more = len(pairs) - _MOST_DATES_LISTED
        return ", ".join(pairs[:_MOST_DATES_LISTED]) + (f" and {more} more" if more > 0 else "")

    if exercise := batch.exercise:
        if len(exercise.calls.row):
            yield "issuer's calls", "", None, listed(exercise.calls, "from" if exercise.any_day[0] else "on")
        if len(exercise.puts.row):
            yield "holder's puts", "", None, listed(exercise.puts, "on")
    if batch.has_options:
        rate = f"{rules.rate_volatility_bp:g} bp a year, mean reversion {rules.mean_reversion:g}"
        yield "rate volatility", "", None, rate
    if exercise:
        yield "spread volatility", "", None, f"{rules.spread_volatility_pct:g}% a year"
