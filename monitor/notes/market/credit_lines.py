"""The survival curves that notes and the stored history ask for, day by day, fitted in one batch."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from monitor.credit.calibration import calibrate
from monitor.credit.cds.daily import INDEX_TIER, MEMBERS_TIER, RATING_PROXY_TIER, Choice
from monitor.credit.cds.quotes import Series
from monitor.credit.hazard.methods import HAZARD_METHODS
from monitor.credit.indices.families import index_named
from monitor.dates.days import to_date, to_datetimes, to_day
from monitor.findings import Finding
from monitor.marks import Mark
from monitor.notes.market.adjusted_lines import NoteLine, adjustment
from monitor.notes.market.market_days import MarketDays, cds_curves
from monitor.ragged import ranges


class Line(NamedTuple):
    """One name's credit as one kind of note sees it."""

    entity: str
    tier: str
    cds_currency: str
    curve: str
    currency: str


class CreditLines:
    """Arrays go by line and by day, the lead days left out. `curves` are rows of the calibration, or -1.

    The `lines` given come first, then one for each series of the `shown` entities (None for all).
    `yesterdays` are fitted today to the quotes of the weekday before, for those lines that are `references`.
    The errors say, in logs, how far a line's true spreads may lie from a stand-in's. `is_made` marks
    quotes that come from peers or members, and `adjustments` has the factors of the lines that have any.
    """

    def __init__(
        self,
        market: MarketDays,
        lines: Sequence[NoteLine | Line],
        references: Sequence[int],
        shown: Collection[str] | None,
    ) -> None:
        self._market, lead, quotes = market, market.lead, market.quotes
        series = quotes.snapshots.series
        self.discount, self.lines = market.rates.curves, [NoteLine(*line) for line in lines]
        self._shown = [
            at
            for at, each in enumerate(series)
            if (shown is None or each.entity in shown) and self._is_shown(each)
        ]
        self._first_shown = len(lines)
        choices = [market.choose(*line[:3]) for line in self.lines]
        curve_lines = [self._curve_lines(*each) for each in zip(self.lines, choices, strict=True)]
        choices += [quotes.of_series(at) for at in self._shown]
        curve_lines += [market.own_curve_lines(series[at]) for at in self._shown]

        def table(rows: list[np.ndarray]) -> np.ndarray:
            return np.array(rows, dtype=np.int64).reshape(-1, len(market.days))

        snapshots = table([choice.snapshots for choice in choices])
        self.snapshots, before = snapshots[:, lead:], snapshots[:, lead - 1 : -1]
        self.snapshots_before = before
        self._rate_lines, self.days = table(curve_lines)[:, lead:], market.days[lead:]
        discount = market.rates.rows[self._rate_lines, np.arange(lead, len(market.days))]
        is_reference = np.isin(np.arange(len(choices)), references)
        now = np.nonzero((self.snapshots >= 0) & (discount >= 0))
        then = np.nonzero((self.snapshots >= 0) & (discount >= 0) & (before >= 0) & is_reference[:, None])
        self.marks = table([choice.marks for choice in choices])[:, lead:]
        # A proxy that passes to an index's next series has not moved for that.
        rolled = Mark.RATING_PROXY | Mark.CDS_CHANGED
        before = np.where(self.marks & rolled == rolled, self.snapshots, before)
        factors = self._adjust(choices)
        self.calibration, curve_of = calibrate(
            quotes.snapshots,
            np.concatenate([self.snapshots[now], before[then]]),
            np.concatenate([self.days[now[1]], self.days[then[1]]]),
            np.concatenate([discount[now], discount[then]]),
            np.concatenate([is_reference[now[0]], np.zeros(len(then[0]), dtype=bool)]),
            market.rates.curves,
            HAZARD_METHODS[market.rules.hazard_method],
            np.concatenate([factors[:, lead:][now], factors[:, lead - 1 : -1][then]]),
        )
        self.curves, self.yesterdays = np.full(discount.shape, -1), np.full(discount.shape, -1)
        self.curves[now], self.yesterdays[then] = np.split(curve_of, [len(now[0])])
        misfit = np.append(self.calibration.unmet.any(axis=1), False)[self.curves]
        self.marks |= Mark.CDS_MISFIT * misfit
        made = np.array([*(each.tier in (MEMBERS_TIER, RATING_PROXY_TIER) for each in series), False])
        self.is_made = made[table([choice.series for choice in choices])[: len(lines), lead:]]

    def _is_shown(self, series: Series) -> bool:
        if series.tier == RATING_PROXY_TIER:
            return series.entity in self._market.note_curves
        return series.tier not in (INDEX_TIER, MEMBERS_TIER)

    def _adjust(self, choices: Sequence[Choice]) -> np.ndarray:
        """Sets the errors and the adjustments, and returns the factors, by line and with the lead days."""
        market, lead = self._market, self._market.lead
        factors = np.ones((len(choices), len(market.days)))
        errors, self.adjustments = np.zeros((2, len(self.lines), len(market.days))), {}
        for at, (line, choice) in enumerate(zip(self.lines, choices, strict=False)):
            errors[0, at], errors[1, at] = choice.errors_below, choice.errors_above
            if found := adjustment(line, choice, market):
                self.adjustments[at], errors[:, at] = found, np.hypot(errors[:, at], found.errors)
                factors[at] = np.nan_to_num(found.quanto, nan=1) * np.nan_to_num(found.clause, nan=1)
                self.marks[at] |= Mark.QUANTO * ~np.isnan(found.quanto[lead:])
        self.errors_below, self.errors_above = errors[:, :, lead:]
        return factors

    def _curve_lines(self, line: NoteLine, choice: Choice) -> np.ndarray:
        market = self._market
        lines = market.curve_lines(line.curve)
        for at in set(choice.series.tolist()) - {-1}:
            names = cds_curves(market.quotes.snapshots.series[at], line.curve, line.currency)
            if len(names) > 1:
                lines = np.where(choice.series == at, market.curve_lines(*names), lines)
        return lines

    def history(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The shown curves, and their pillars, each of which names its curve by `position`."""
        market, fitted, series = self._market, self.calibration, self._market.quotes.snapshots.series
        day, line = np.nonzero(self.curves[self._first_shown :].T >= 0)
        of_series, cells = np.array(self._shown, dtype=int)[line], (line + self._first_shown, day)
        curve = self.curves[cells]
        entities = {series[at].entity for at in self._shown}
        main = {name: market.quotes.choose(name, "senior", "", {}).series[market.lead :] for name in entities}
        mains = np.array([main[series[at].entity] for at in self._shown], dtype=int).reshape(
            -1, len(self.days)
        )
        names = pd.DataFrame(series, columns=list(Series._fields), dtype="str")
        curves = pd.DataFrame(
            {
                "date": to_datetimes(self.days[day]),
                **{column: names[column].array.take(of_series) for column in names},
                "quote_date": to_datetimes(market.quotes.snapshots.quote_days[self.snapshots[cells]]),
                "discount_curve": pd.array(list(market.rates.names), "str").take(self._rate_lines[cells]),
                "is_main": (mains[line, day] == of_series).astype(int),
                "marks": self.marks[cells],
                "cds_5y_bp": fitted.cds_5y_bp[curve],
                "recovery_pct": np.round(100 * fitted.strips.recoveries[curve], 10),
            }
        )
        counts, ahead = fitted.survival.nodes(curve)
        position, node = (
            np.repeat(np.arange(len(curve)), counts),
            ranges(fitted.survival.starts[curve] + 1, counts),
        )
        pillar_day, logs = self.days[day][position] + ahead, fitted.survival.logs
        error_bp = np.full(len(node), np.nan)
        for maturities, errors in zip(fitted.strips.maturities.T, fitted.error_bp.T, strict=True):
            quoted = np.repeat(np.where(np.isnan(errors), 0, maturities)[curve], counts)
            here = np.flatnonzero(quoted == pillar_day)
            error_bp[here] = errors[curve[position[here]]]
        span = fitted.survival.axis[node] - fitted.survival.axis[node - 1]
        pillars = pd.DataFrame(
            {
                "position": position,
                "pillar_date": to_datetimes(pillar_day),
                "hazard": 365 * (logs[node - 1] - logs[node]) / span,
                "survival": np.exp(logs[node]),
                "repricing_error_bp": np.round(error_bp, 8) + 0.0,  # rounding noise is stored as plain zero
            },
            copy=False,
        )
        return curves, pillars

    def findings(self) -> list[Finding]:
        """About the shown entities."""
        market, shown = self._market, slice(self._first_shown, None)
        snapshots, curves = market.quotes.snapshots, self.curves[shown]
        entities = {snapshots.series[at].entity for at in self._shown}
        findings = [each for each in market.cds_findings if each.subject in entities]
        # Another series stands in for an index, so its gaps show in the notes' marks alone.
        in_notes = {name for name in entities & market.note_curves.keys() if not index_named(name)}
        for each in [*market.quotes.carried_findings(in_notes), *self._lapses()]:
            since_default = (to_day(each.date) - row.day for row in market.defaults.get(each.subject, ()))
            if not any(0 <= days <= 2 * market.rules.carry_days + 2 for days in since_default):
                findings.append(each)  # a name that has just defaulted is not expected to be quoted
        fitted = curves[curves >= 0]
        fresh = (
            snapshots.slots[self.calibration.snapshot_of[fitted]] == np.nonzero(curves >= 0)[1] + market.lead
        )
        findings += self.calibration.misfit_findings(snapshots, fitted[fresh])
        for line, day in np.argwhere((curves < 0) & (self.snapshots[shown] >= 0)):
            message = (
                "No hazard curve: there is no discount curve for this day. Import one with `import curves`."
            )
            entity = snapshots.series[self._shown[line]].entity
            findings.append(Finding(to_date(self.days[day]), entity, "no_curve", message))
        return findings

    def _lapses(self) -> Iterator[Finding]:
        """A proxy must not hide that a name's own quotes have stopped."""
        market, quotes = self._market, self._market.quotes
        for series in (quotes.snapshots.series[at] for at in self._shown):
            if series.tier == RATING_PROXY_TIER:
                choice = market.choose(series.entity, "senior", "")
                proxied = choice.marks & Mark.RATING_PROXY > 0
                begins = proxied[market.lead :] & (~proxied & (choice.snapshots >= 0))[market.lead - 1 : -1]
                for day in self.days[begins]:
                    message = (
                        f"There has been no CDS quote for over {market.rules.carry_days} weekdays, so a "
                        "proxy from rating, sector and region stands in from this day on. Check the feed."
                    )
                    yield Finding(to_date(day), series.entity, "cds_proxied", message)
