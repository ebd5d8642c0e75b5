"""The CDS quotes in force for each name and weekday."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from monitor.credit.cds.quotes import Series
from monitor.credit.cds.snapshots import Snapshots
from monitor.dates.days import to_date
from monitor.findings import Finding
from monitor.marks import Mark
from monitor.rates.daily import latest_within

EQUITY_IMPLIED_TIER = "equity_implied"
_SENIOR = ("senior", "")


@dataclass(frozen=True)
class Choice:
    """By day: the series that serves, its snapshot (-1 for none), and the `Mark`s that come with it."""

    series: np.ndarray
    snapshots: np.ndarray
    marks: np.ndarray


class DailyQuotes:
    """Snapshots, each carried forward for at most `carry_days` weekdays."""

    def __init__(self, snapshots: Snapshots, days: np.ndarray, carry_days: int) -> None:
        self.snapshots, self.days = snapshots, days
        fresh = np.full((len(snapshots.series) + 1, len(days)), -1)  # the last line serves unknown names
        fresh[snapshots.series_of, snapshots.slots] = np.arange(len(snapshots.slots))
        latest = latest_within(fresh >= 0, carry_days)
        in_force = np.where(latest >= 0, np.take_along_axis(fresh, latest, axis=1), -1)
        # Two days of protection must be left tomorrow, when these quotes measure the day's credit move.
        in_force[np.append(snapshots.maturities.max(axis=1), 0)[in_force] <= days + 4] = -1
        self._in_force = in_force

        makeup = np.append(snapshots.makeup, np.uint64(0))[in_force]
        self._quote_days = np.append(snapshots.quote_days, 0)[in_force]
        self._marks = Mark.CDS_CARRIED * (self._quote_days != days)
        self._marks |= np.append(snapshots.marks, 0)[in_force]
        before = np.roll(makeup, 1, axis=1)
        self._marks |= Mark.CDS_CHANGED * ((makeup != before) & (before != 0))
        self._series_of: dict[str, list[int]] = defaultdict(list)
        for at, series in enumerate(snapshots.series):
            self._marks[at] |= Mark.EQUITY_IMPLIED * (series.tier == EQUITY_IMPLIED_TIER)
            self._series_of[series.entity].append(at)

    def of_series(self, series: int) -> Choice:
        return Choice(np.full(len(self.days), series), self._in_force[series], self._marks[series])

    def choose(self, entity: str, tier: str, currency: str, proxies: Mapping[str, str]) -> Choice:
        """Each day's best series: the right seniority, then the right currency, then a proxy."""
        candidates = [
            (name != entity, *self._rank(self.snapshots.series[at], tier, currency), at)
            for name in dict.fromkeys((entity, proxies.get(entity, entity)))
            for at in self._series_of.get(name, ())
        ]
        candidates.sort(key=lambda rank: (rank[1], rank))
        if len(candidates) == 1 and not any(candidates[0][:3]):
            return self.of_series(candidates[0][-1])
        lines = np.array([*(rank[-1] for rank in candidates), -1])
        stand_ins = [
            Mark.CDS_PROXY * (proxy or (other_tier and not implied))
            for proxy, implied, other_tier, *_ in candidates
        ]
        best, day = np.argmax(self._in_force[lines] >= 0, axis=0), np.arange(len(self.days))
        marks = self._marks[lines[best], day] | np.array([*stand_ins, 0])[best]
        snapshots = self._in_force[lines[best], day]
        marks |= Mark.CDS_CHANGED * ((best != np.roll(best, 1)) & (np.roll(snapshots, 1) >= 0))
        return Choice(lines[best], snapshots, marks)

    @staticmethod
    def _rank(series: Series, tier: str, currency: str) -> tuple[bool, bool, int, str, str]:
        same_tier = series.tier == tier or (series.tier in _SENIOR and tier in _SENIOR)
        order = (currency, "", "USD", "EUR", series.currency)
        implied = series.tier == EQUITY_IMPLIED_TIER
        return implied, not same_tier, order.index(series.currency), series.currency, series.tier

    def carried_findings(self, entities: Collection[str]) -> list[Finding]:
        findings = []
        for entity in entities:
            lines = self._series_of.get(entity, [-1])
            newest = self._quote_days[lines].max(axis=0)
            for day in np.flatnonzero((newest != self.days) & (self._in_force[lines] >= 0).any(axis=0)):
                message = (
                    f"There is no usable CDS quote on this day, so that of {to_date(newest[day])} is used."
                )
                findings.append(Finding(to_date(self.days[day]), entity, "cds_carried", message))
        return findings
