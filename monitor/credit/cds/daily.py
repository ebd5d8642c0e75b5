"""The CDS quotes in force for each name and weekday."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from monitor.credit.cds.quotes import Series
from monitor.credit.cds.snapshots import Snapshots
from monitor.dates.days import to_date
from monitor.findings import Finding
from monitor.marks import Mark
from monitor.rates.daily import latest_within

EQUITY_IMPLIED_TIER = "equity_implied"
RATING_PROXY_TIER = "rating_proxy"
INDEX_TIER = "index"  # one series of an index, put together from whatever quotes serve it
MEMBERS_TIER = "members"  # the mean of a basket's members
# Made quotes serve after all real ones, in this order.
_LAST_RESORTS = {EQUITY_IMPLIED_TIER: 1, MEMBERS_TIER: 2, RATING_PROXY_TIER: 3}
_NON_PREFERRED = "senior_non_preferred"
_SENIORITIES = {"senior": 0, _NON_PREFERRED: 1, "subordinated": 2}
# How far a name's own spread may lie from a stand-in's, in logs. The first is for each step in seniority.
_TIER_ERROR, _NAMED_PROXY_ERROR, _EQUITY_IMPLIED_ERROR = np.log([1.7, 2.0, 2.5])


def seniority(tier: str) -> str:
    """A quote's tier as a note's terms name it."""
    return {"": "senior", "snrlac": _NON_PREFERRED}.get(tier, tier)


@dataclass(frozen=True)
class StandIns:
    """Made snapshots, and for each the logs of how far below and above it the true spreads may lie."""

    snapshots: Snapshots
    errors_below: np.ndarray
    errors_above: np.ndarray


@dataclass(frozen=True)
class Choice:
    """By day: the series that serves, its snapshot (-1 for none), and the `Mark`s that come with it.

    The errors are as in `StandIns`.
    """

    series: np.ndarray
    snapshots: np.ndarray
    marks: np.ndarray
    errors_below: np.ndarray | float = 0.0
    errors_above: np.ndarray | float = 0.0


class _Candidate(NamedTuple):
    """A series that could serve a line. The least is the best."""

    last_resort: int
    is_proxy: bool
    tier_distance: int
    currency_order: int
    currency: str
    tier: str
    series: int
    steps_junior: int  # how much more junior the line is than the series

    @property
    def marks(self) -> int:
        is_equity_implied = self.tier == EQUITY_IMPLIED_TIER
        return Mark.CDS_PROXY * (self.is_proxy or (self.tier_distance > 0 and not is_equity_implied))

    @property
    def errors(self) -> tuple[float, float]:
        shared = np.hypot(
            _NAMED_PROXY_ERROR * self.is_proxy, _EQUITY_IMPLIED_ERROR * (self.tier == EQUITY_IMPLIED_TIER)
        )
        steps = (max(-self.steps_junior, 0), max(self.steps_junior, 0)) if self.steps_junior else None
        below, above = steps or (self.tier_distance > 0,) * 2
        return np.hypot(shared, _TIER_ERROR * below), np.hypot(shared, _TIER_ERROR * above)


class DailyQuotes:
    """Snapshots, each carried forward for at most `carry_days` weekdays. `stand_ins` come after them."""

    def __init__(
        self, snapshots: Snapshots, days: np.ndarray, carry_days: int, stand_ins: Sequence[StandIns] = ()
    ) -> None:
        exact = np.zeros(len(snapshots.slots))
        self._errors_below = np.concatenate([exact, *(each.errors_below for each in stand_ins), [0]])
        self._errors_above = np.concatenate([exact, *(each.errors_above for each in stand_ins), [0]])
        if stand_ins:
            snapshots = Snapshots.joined([snapshots, *(each.snapshots for each in stand_ins)])
        self.snapshots, self.days = snapshots, days
        fresh = np.full((len(snapshots.series) + 1, len(days)), -1)  # the last line serves unknown names
        fresh[snapshots.series_of, snapshots.slots] = np.arange(len(snapshots.slots))
        latest = latest_within(fresh >= 0, carry_days)
        in_force = np.where(latest >= 0, np.take_along_axis(fresh, latest, axis=1), -1)
        # These are made from quotes that were carried already.
        made = [
            at for at, each in enumerate(snapshots.series) if each.tier in (MEMBERS_TIER, RATING_PROXY_TIER)
        ]
        in_force[made] = fresh[made]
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
        snapshots = self._in_force[series]
        errors = self._errors_below[snapshots], self._errors_above[snapshots]
        return Choice(np.full(len(self.days), series), snapshots, self._marks[series], *errors)

    def choose(self, entity: str, tier: str, currency: str, proxies: Mapping[str, str]) -> Choice:
        """Each day's best series: the right seniority, then the right currency, then a proxy."""
        candidates = sorted(
            self._candidate(at, name != entity, tier, currency)
            for name in dict.fromkeys((entity, proxies.get(entity, entity)))
            for at in self._series_of.get(name, ())
            if self._may_serve(self.snapshots.series[at], tier if name == entity else "")
        )
        if len(candidates) == 1 and not any(candidates[0][:3]):
            return self.of_series(candidates[0].series)
        lines = np.array([*(each.series for each in candidates), -1])
        best, day = np.argmax(self._in_force[lines] >= 0, axis=0), np.arange(len(self.days))
        marks = self._marks[lines[best], day] | np.array([*(each.marks for each in candidates), 0])[best]
        snapshots = self._in_force[lines[best], day]
        marks |= Mark.CDS_CHANGED * ((best != np.roll(best, 1)) & (np.roll(snapshots, 1) >= 0))
        below, above = np.array([*(each.errors for each in candidates), (0, 0)])[best].T
        return Choice(
            lines[best],
            snapshots,
            marks,
            np.hypot(below, self._errors_below[snapshots]),
            np.hypot(above, self._errors_above[snapshots]),
        )

    def own_snapshots(self, entity: str) -> np.ndarray:
        """By day, the name's own senior quotes; -1 where it has none."""
        choice = self.choose(entity, "senior", "", {})
        stand_in = choice.marks & (Mark.CDS_PROXY | Mark.EQUITY_IMPLIED | Mark.RATING_PROXY) > 0
        return np.where(stand_in, -1, choice.snapshots)

    @staticmethod
    def _may_serve(series: Series, tier: str) -> bool:
        """An index's stored quotes may bear the same name as the series that is put together from them."""
        return series.tier == MEMBERS_TIER or (series.tier == INDEX_TIER) == (tier == INDEX_TIER)

    def _candidate(self, at: int, is_proxy: bool, tier: str, currency: str) -> _Candidate:
        series = self.snapshots.series[at]
        wanted = "senior" if tier == INDEX_TIER else seniority(tier)
        given = {INDEX_TIER: wanted, MEMBERS_TIER: wanted}.get(series.tier, seniority(series.tier))
        given = "senior" if given in _LAST_RESORTS else given
        ranked = wanted in _SENIORITIES and given in _SENIORITIES
        steps = _SENIORITIES[wanted] - _SENIORITIES[given] if ranked else 0
        # Of two tiers that are equally far, the senior one comes first.
        distance = 2 * abs(steps) + (steps < 0) if ranked else 2 * len(_SENIORITIES) * (given != wanted)
        order = (currency, "", "USD", "EUR", series.currency).index(series.currency)
        resort = _LAST_RESORTS.get(series.tier, 0)
        return _Candidate(resort, is_proxy, distance, order, series.currency, series.tier, at, steps)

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
