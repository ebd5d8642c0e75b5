"""Values a book of notes on every weekday of a stretch."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from monitor.dates.days import to_datetimes
from monitor.findings import Finding
from monitor.marks import Mark
from monitor.notes.checks.correlations import inconsistent_correlations
from monitor.notes.checks.impossible_prices import impossible_prices
from monitor.notes.checks.missing_inputs import (
    missing_cds,
    missing_curves,
    missing_fixings,
    missing_issuer_cds,
    note_finding,
)
from monitor.notes.checks.quotes import NoteQuotes, by_name_and_day
from monitor.notes.market.book_market import BookMarket
from monitor.notes.market.credit_lines import CreditLines
from monitor.notes.market.inputs import Market, ModelRules, curves_by_entity
from monitor.notes.market.market_days import MarketDays
from monitor.notes.measures.batch import Columns, MeasuredBatch
from monitor.notes.measures.catalogue import STORED, Scaling, scaled_as
from monitor.notes.pricing.claims import claims_value
from monitor.notes.pricing.groups import Group, NoteDays, dependence_of, group_stages
from monitor.notes.terms.book import Book
from monitor.notes.terms.note_terms import NoteTerms
from monitor.ragged import blocks

MEASURES = ("riskless_price", *(measure.name for measure in STORED if not measure.is_date))
_DATES = tuple(measure.name for measure in STORED if measure.is_date)
_PRICES = scaled_as(Scaling.PRICE)
_PER_FACE = scaled_as(Scaling.PRICE, Scaling.PER_FACE)
_BLOCK_POINTS = 120_000  # of the pricer's grid in one batch: enough to spread the cost of each numpy call
_CURVE_NODES = 15  # about how many of a row's points are not payments
_POINTS_A_STEP, _USUAL_STEPS = 16, 10  # of a lattice, beyond one step for each call or put
_ROOM_FOR_MEMBERS = 3  # how many times as much a row takes if a basket's members are on their own curves
_EVENT_DAYS = 7  # for how long a basket that goes on is marked after a default


def value_notes(
    notes: Sequence[NoteTerms], market: Market, first: date, last: date, rules: ModelRules | None = None
) -> pd.DataFrame:
    """One row for each note and weekday that can be priced: date, note_id, marks and the MEASURES."""
    rules = rules or ModelRules()
    return Valuation(
        Book(notes), MarketDays(market, rules, first, last, curves_by_entity(notes, rules))
    ).table()


class Valuation:
    """`shown` are the entities whose hazard curves are wanted too, through `credit`; None means all.

    With `prices_only` the other measures are left empty, which is several times as quick.
    """

    def __init__(
        self, book: Book, market: MarketDays, shown: Collection[str] | None = (), prices_only: bool = False
    ) -> None:
        self._prices_only = prices_only
        self.book, self.market, self.days = book, market, market.days[market.lead :]
        self.groups, self._lines = group_stages(
            book, market.defaults, self.days[0], self.days[-1], market.baskets, market.notices
        )
        references = sorted({line for group in self.groups for line in group.lines.ravel().tolist()})
        self.credit = CreditLines(market, self._lines, [] if prices_only else references, shown)
        self.book_market = seen = BookMarket.of(book, market, self.credit)
        self.settlements = seen.settlements
        self.discount_rows, self.projection_rows = seen.discount_rows, seen.projection_rows
        self._quotes = NoteQuotes(market.prices, book.note_ids.tolist(), market.days)
        self.findings: list[Finding] = list(self._quotes.findings)

    def table(self, only_days: np.ndarray | None = None) -> pd.DataFrame:
        """One row for each note and day that can be priced, by day; the others add to `findings`."""
        parts = []
        for group in self.groups:
            stage, day = self.priceable(group, only_days)
            if group.shape.face == 0:
                parts.append(self._ended(group, stage, day))
            else:
                parts += (self._live(batch) for batch, *_ in self.batches(group, stage, day))

        def column(name: str, dtype: type) -> np.ndarray:
            cells = (part[name] if name in part else np.full(len(part["day"]), np.nan) for part in parts)
            return np.concatenate([np.zeros(0, dtype), *cells])

        note, day = column("note", np.int64), column("day", np.int64)
        priced = np.flatnonzero(~np.isnan(column("model_price", float)))
        order = priced[np.argsort((day * len(self.book) + note)[priced])]
        note, day = note[order], day[order]
        unpriced = np.tile(
            np.isin(self.market.days, self.days if only_days is None else only_days), (len(self.book), 1)
        )
        unpriced[note, day + self.market.lead] = False
        self.findings += self._quotes.beyond_any_price(self.book, unpriced)
        measures = {name: column(name, float)[order] for name in MEASURES}
        measures |= {name: pd.to_datetime(column(name, float)[order], unit="D").to_numpy() for name in _DATES}
        measures["volume"] = self._quotes.volume[note, day + self.market.lead]
        measures["equity_close"] = self._equity_closes()[note, day]
        marks = column("marks", np.int64)[order] | self.book_market.curve_marks[note, day]
        marks |= Mark.PRICE_SUSPECT * self._quotes.suspect[note, day + self.market.lead]
        note_ids = pd.Index(self.book.note_ids).take(note)
        keys = {"date": to_datetimes(self.days)[day], "note_id": note_ids, "marks": marks}
        return pd.DataFrame(keys | measures, copy=False)

    def priceable(self, group: Group, only_days: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The stages and days of a group that have their curves and CDS quotes."""
        first, last = np.array([(stage.first_day, stage.last_day) for stage in group.stages]).T[:, :, None]
        running = (self.days >= first) & (self.days <= last)
        extended = np.array([stage.extended for stage in group.stages])[:, None]
        running &= extended | (
            self.settlements[group.notes] < self.book.periods.last_payment[group.notes, None]
        )
        if only_days is not None:
            running &= np.isin(self.days, only_days)
        no_curve = (self.discount_rows[group.notes] < 0) | (self.projection_rows[group.notes] < 0)
        unquoted = self.credit.snapshots[group.lines] < 0
        self.findings += missing_curves(self.book_market, group, running & no_curve)
        self.findings += missing_cds(self.book_market, group, self._lines, running[:, None] & unquoted)
        day, stage = np.nonzero((running & ~no_curve & ~unquoted.any(axis=1)).T)  # in the curves' own order
        return stage, day

    def batches(
        self, group: Group, stage: np.ndarray, day: np.ndarray
    ) -> Iterator[tuple[MeasuredBatch, Group, np.ndarray, np.ndarray]]:
        if not len(stage):
            return
        dependence = dependence_of(group, self.book, self.market)
        room = 1 + group.lines.shape[1] // 8 if group.members is None else _ROOM_FOR_MEMBERS
        for block in blocks(self._points[group.notes[stage]] * room, _BLOCK_POINTS):
            rows = NoteDays(group, dependence, stage[block], day[block])
            yield MeasuredBatch(self.book_market, rows), group, rows.stage, rows.day

    @cached_property
    def _points(self) -> np.ndarray:
        """About how much room each note takes in a batch, in points of the pricer's grid."""
        rights = self.book.calls.counts + self.book.puts.counts
        lattice = np.where(rights > 0, _POINTS_A_STEP * (rights + _USUAL_STEPS), 0)
        return np.diff(self.book.periods.starts) + _CURVE_NODES + lattice

    def _live(self, batch: MeasuredBatch) -> Columns:
        """A batch's measures, as shares of the original face, with the market's quote."""
        group, _, stage, day = batch.rows
        market, notes = self.book_market, batch.notes
        columns = batch.price_columns() if self._prices_only else batch.model_columns()[0]
        face, claims = group.faces[stage], claims_value(market, group, stage, day)
        for name in columns.keys() & _PER_FACE:
            columns[name] = columns[name] * face + (claims if name in _PRICES else 0)
        outstanding = face * batch.unpaid
        columns["outstanding_pct"] = 100 * outstanding
        price, columns["bid_ask"] = self._quoted(notes, day, outstanding)
        price -= np.where(self.book.quoted_dirty[notes], columns["accrued"], 0)
        for row, why in list(impossible_prices(price, columns, self.book.quoted_on_outstanding[notes])):
            self.findings.append(note_finding(market, notes[row], day[row], "impossible_price", why))
            price[row] = np.nan
        columns |= {"note": notes, "day": day, "market_price": price}
        if self._prices_only:
            return columns
        columns |= batch.market_columns(batch.own_legs, batch.promised, (price - claims) / face)
        self.findings += (*missing_fixings(market, batch), *missing_issuer_cds(market, batch))
        self.findings += inconsistent_correlations(batch)

        in_reach = columns["marks"] & Mark.CALL_UNKNOWN > 0
        in_reach &= batch.call_in_reach((price - claims) / face, columns["duration"])
        at_par = np.where(in_reach, 100 * outstanding + claims, np.inf)
        columns["model_price_low"] = np.minimum(columns["model_price_low"], at_par)
        in_event = self.days[day] < group.event_days[stage] + _EVENT_DAYS
        in_event |= np.array([each.pending for each in group.stages])[stage]
        columns["marks"] |= Mark.CALL_IN_REACH * in_reach | Mark.CREDIT_EVENT * in_event
        return columns

    def _ended(self, group: Group, stage: np.ndarray, day: np.ndarray) -> Columns:
        """A note that defaults have ended is worth its claims, until they are paid."""
        notes, nothing = group.notes[stage], np.zeros(len(stage))
        columns = dict.fromkeys(_PRICES, claims_value(self.book_market, group, stage, day))
        columns["market_price"], columns["bid_ask"] = self._quoted(notes, day, nothing + 1)
        columns |= dict.fromkeys(("accrued", "outstanding_pct", "cs01", "nearby_coupon"), nothing)
        return columns | {"note": notes, "day": day, "marks": np.full(len(stage), int(Mark.CREDIT_EVENT))}

    def _quoted(self, notes: np.ndarray, day: np.ndarray, face: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        scale = 100 / self.book.quote_per[notes] * np.where(self.book.quoted_on_outstanding[notes], face, 1)
        cells = notes, day + self.market.lead
        return self._quotes.price[cells] * scale, self._quotes.bid_ask[cells] * scale

    def _equity_closes(self) -> np.ndarray:
        proxies, equity = self.market.rules.equity_proxies, self.market.equity
        shares = [
            proxies.get(note.references[0], note.references[0]) if len(note.references) == 1 else ""
            for note in self.book.notes
        ]
        names, line = np.unique(np.array(shares, dtype=str), return_inverse=True)
        return by_name_and_day(equity, "entity", equity["close"], names.tolist(), self.days)[0][line]
