"""A market laid out by weekday: the curve, the CDS quotes and the correlations in force on each."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from monitor.credit.cds.daily import EQUITY_IMPLIED_TIER, DailyQuotes
from monitor.credit.cds.quotes import Series, read_quotes
from monitor.credit.cds.snapshots import Snapshots, take_snapshots
from monitor.credit.dependence.correlation import Correlations, cds_levels, equity_levels, five_year_spreads
from monitor.dates.days import add_weekdays, to_date, weekdays
from monitor.errors import InputError
from monitor.findings import Finding
from monitor.notes.market.defaults import defaults_by_entity
from monitor.notes.market.fixings import Fixings
from monitor.notes.market.inputs import Market, ModelRules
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
        snapshots = Snapshots.joined(
            list(map(self._snapshots, _by_entities(self._with_equity_implied(market))))
        )
        self.quotes = DailyQuotes(snapshots, self.days, rules.carry_days)
        self.cds_findings += snapshots.findings
        self.defaults = defaults_by_entity(market.events)

    def _snapshots(self, cds: pd.DataFrame) -> Snapshots:
        quotes, names, unusable = read_quotes(
            cds, self.days, self.rates.curves, lambda series: self.curve_rows(self.own_curve_lines(series))
        )
        self.cds_findings += unusable
        return take_snapshots(quotes, names, self.rules.carry_days)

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
    if len(cds) <= _QUOTES_AT_ONCE:
        yield cds
        return
    entity = pd.factorize(cds["entity"], sort=True)[0]
    for some in blocks(np.bincount(entity), _QUOTES_AT_ONCE):
        yield cds[(entity >= some.start) & (entity < some.stop)]


def cds_curves(series: Series, note_curve: str, note_currency: str) -> tuple[str, ...]:
    """The curves to discount a CDS on for a note, best first: its own currency's, if that differs."""
    return (note_curve,) if series.currency in ("", note_currency) else (series.currency, note_curve)
