"""A market laid out by weekday: the curve, the CDS quotes and the correlations in force on each."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from monitor.credit.correlation import Correlations, cds_levels, equity_levels
from monitor.credit.daily import EQUITY_IMPLIED_TIER, DailyQuotes
from monitor.credit.quotes import Series, read_quotes
from monitor.credit.snapshots import take_snapshots
from monitor.dates.days import add_weekdays, to_date, weekdays
from monitor.errors import InputError
from monitor.notes.events import defaults_by_entity
from monitor.notes.fixings import Fixings
from monitor.notes.market import Market, ModelRules
from monitor.rates.build import build_curves
from monitor.rates.daily import daily_curves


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
        self.market, self.rules, self.note_curves, self.lead = (
            market,
            rules,
            note_curves,
            rules.quote_weekdays,
        )
        self.days = weekdays(add_weekdays(first, -self.lead), last)
        if len(self.days) <= self.lead:
            raise InputError(f"There is no weekday from {first} to {last}.")
        built = build_curves(market.curves, market.svensson, rules.curve_method, rules.curve_currencies)
        self.rates = daily_curves(built, self.days, rules.carry_days)
        self.fixings = Fixings(market.fixings, rules.fixing_proxies)
        self._lines: dict[tuple[str, ...], np.ndarray] = {}
        quotes, names, unusable = read_quotes(
            self._with_equity_implied(market.cds),
            self.days,
            self.rates.curves,
            lambda series: self.curve_rows(self.own_curve_lines(series)),
        )
        snapshots = take_snapshots(quotes, names, rules.carry_days)
        self.quotes = DailyQuotes(snapshots, self.days, rules.carry_days)
        self.cds_findings = unusable + snapshots.findings
        self.defaults = defaults_by_entity(market.events)

    def _with_equity_implied(self, cds: pd.DataFrame) -> pd.DataFrame:
        if not self.rules.equity_implied:
            return cds
        from monitor.credit.structural import credit_grades_quotes

        equity = self.market.equity[self.market.equity["entity"].isin(self.rules.equity_implied)]
        implied = credit_grades_quotes(equity, self.market.balance, to_date(self.days[0]))
        return pd.concat([cds, Market(cds=implied.assign(tier=EQUITY_IMPLIED_TIER)).cds], ignore_index=True)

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
            levels = equity_levels(self.market.equity)
        else:
            levels = cds_levels(self.market.earlier_cds, self.market.cds)
        return Correlations(levels, self.days[self.lead :], self.rules.correlation_days)

    def correlation_name(self, entity: str) -> str:
        """The name whose history gives an entity's correlations."""
        if self.rules.correlation_source == "equity":
            return self.rules.equity_proxies.get(entity, entity)
        return self.rules.cds_proxies.get(entity, entity)


def cds_curves(series: Series, note_curve: str, note_currency: str) -> tuple[str, ...]:
    """The curves to discount a CDS on for a note, best first: its own currency's, if that differs."""
    return (note_curve,) if series.currency in ("", note_currency) else (series.currency, note_curve)
