"""A market laid out by weekday: the curve, the CDS quotes and the correlations in force on each."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from monitor.credit.cds.adjustments import DocClauses, Quantos
from monitor.credit.cds.daily import EQUITY_IMPLIED_TIER, Choice, DailyQuotes, StandIns
from monitor.credit.cds.quotes import Series, read_quotes
from monitor.credit.cds.snapshots import Snapshots, take_snapshots
from monitor.credit.dependence.correlation import Correlations, cds_levels, equity_levels, five_year_spreads
from monitor.credit.indices.base_correlations import BaseCorrelations
from monitor.credit.indices.series_quotes import index_rows, with_series_terms
from monitor.credit.stand_ins.ladder import as_stand_ins
from monitor.dates.days import add_weekdays, to_date, weekdays
from monitor.errors import InputError
from monitor.findings import Finding
from monitor.notes.market.baskets import Baskets, series_named
from monitor.notes.market.defaults import defaults_by_entity
from monitor.notes.market.fixings import Fixings
from monitor.notes.market.inputs import Market, ModelRules, proxies_for
from monitor.notes.market.made_quotes import basket_quotes, index_series_quotes, proxy_quotes
from monitor.notes.market.notices import Notices
from monitor.ragged import blocks
from monitor.rates.build import build_curves
from monitor.rates.daily import daily_curves

_QUOTES_AT_ONCE = 120_000


class MarketDays:
    """Arrays run over `days`. The first `lead` of those come before `first`, and serve only to look back.

    `note_curves` is `curves_by_entity` of the whole book: it decides on which curve a CDS is shown.
    """

    def __init__(
        self,
        market: Market,
        rules: ModelRules,
        first: date,
        last: date,
        note_curves: Mapping[str, Sequence[tuple[str, str]]],
    ) -> None:
        self.rules, self.note_curves, self.lead = rules, note_curves, rules.quote_weekdays
        # The table of CDS quotes is not kept: in a wide market it is a third of a run's memory.
        self.prices, self.equity = market.prices, market.equity
        self._five_year = [market.earlier_spreads, five_year_spreads(market.cds)]
        self.days = weekdays(add_weekdays(first, -self.lead), last)
        if len(self.days) <= self.lead:
            raise InputError(f"There is no weekday from {first} to {last}.")
        built = build_curves(market.curves, market.svensson, rules.curve_method, rules.curve_currencies)
        self.rates = daily_curves(built, self.days, rules.carry_days)
        self.fixings = Fixings(market.fixings, rules.fixing_proxies)
        self._lines: dict[tuple[str, ...], np.ndarray] = {}
        self.cds_findings: list[Finding] = []
        self.defaults = defaults_by_entity(market.events)
        self.notices = Notices.of(market.events)
        self.baskets = Baskets(market.constituents)
        self.base_correlations = BaseCorrelations(market.base_correlations)
        self.doc_clauses = DocClauses(market.cds, self.notices.with_successors(note_curves))
        cds = with_series_terms(self._with_equity_implied(market))
        snapshots = Snapshots.joined([self._snapshots(part, self.cds_findings) for part in _by_entities(cds)])
        self.cds_findings += snapshots.findings
        self.quotes = self._with_stand_ins(DailyQuotes(snapshots, self.days, rules.carry_days), market, cds)

    def _snapshots(self, cds: pd.DataFrame, findings: list[Finding]) -> Snapshots:
        quotes, names, unusable = read_quotes(
            cds, self.days, self.rates.curves, lambda series: self.curve_rows(self.own_curve_lines(series))
        )
        findings += unusable
        return take_snapshots(quotes, names, self.rules.carry_days)

    def _with_stand_ins(self, quotes: DailyQuotes, market: Market, cds: pd.DataFrame) -> DailyQuotes:
        names, rules, stand_ins = self.note_curves.keys(), self.rules, list[StandIns]()
        if any(map(series_named, names)):
            earlier = market.earlier_index_quotes
            rows = pd.concat([None if earlier is None else with_series_terms(earlier), cds[index_rows(cds)]])
            # The stored quotes have had their findings already.
            stand_ins += index_series_quotes(names, rows, self.days[0], lambda own: self._snapshots(own, []))
        made = basket_quotes(names, self.baskets, quotes, self.defaults, rules)
        if made := made | proxy_quotes(
            self.notices.with_successors(names), market, quotes, self.defaults, rules
        ):
            stand_ins.append(as_stand_ins(made, self.days))
        return DailyQuotes(quotes.snapshots, self.days, rules.carry_days, stand_ins) if stand_ins else quotes

    def choose(self, entity: str, tier: str, currency: str) -> Choice:
        return self.quotes.choose(entity, tier, currency, proxies_for(entity, self.rules))

    def _with_equity_implied(self, market: Market) -> pd.DataFrame:
        if not self.rules.equity_implied:
            return market.cds
        from monitor.credit.structural.daily_inputs import credit_grades_quotes

        equity = market.equity[market.equity["entity"].isin(self.rules.equity_implied)]
        implied = credit_grades_quotes(equity, market.balance, to_date(self.days[0]))
        return pd.concat(
            [market.cds, Market(cds=implied.assign(tier=EQUITY_IMPLIED_TIER)).cds], ignore_index=True
        )

    def curve_lines(self, *names: str) -> np.ndarray:
        """By day, the first of these curves that exists, as a line of `rates`."""
        if names not in self._lines:
            self._lines[names] = self.rates.first_available(names)
        return self._lines[names]

    def curve_rows(self, lines: np.ndarray) -> np.ndarray:
        return self.rates.rows[lines, np.arange(len(self.days))]

    def own_curve_lines(self, series: Series) -> np.ndarray:
        """The discount curve on which a series' hazards are shown: as for its first note, else any."""
        pairs = self.note_curves.get(series.entity, ())
        for_notes = [name for pair in pairs for name in cds_curves(series, *pair)]
        return self.curve_lines(*for_notes, series.currency, "USD", "EUR", *self.rates.names)

    @cached_property
    def quantos(self) -> Quantos:
        return Quantos(pd.concat(self._five_year, ignore_index=True), self.days)

    @cached_property
    def correlations(self) -> Correlations:
        if self.rules.correlation_source == "equity":
            levels = equity_levels(self.equity)
        else:
            levels = cds_levels(pd.concat(self._five_year, ignore_index=True))
        return Correlations(levels, self.days[self.lead :], self.rules.correlation_days)

    def correlation_name(self, entity: str) -> str:
        """The name whose history gives an entity's correlations."""
        if self.rules.correlation_source == "equity":
            return self.rules.equity_proxies.get(entity, entity)
        return self.rules.cds_proxies.get(entity, entity)


def _by_entities(cds: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """In order of their names, and a few at a time: checking quotes takes several times their own room."""
    if len(cds) <= 3 * _QUOTES_AT_ONCE:
        yield cds
        return
    entity = pd.factorize(cds["entity"], sort=True)[0]
    for some in blocks(np.bincount(entity), _QUOTES_AT_ONCE):
        yield cds[(entity >= some.start) & (entity < some.stop)]


def cds_curves(series: Series, note_curve: str, note_currency: str) -> tuple[str, ...]:
    """The curves to discount a CDS on for a note, best first: its own currency's, if that differs."""
    return (note_curve,) if series.currency in ("", note_currency) else (series.currency, note_curve)
