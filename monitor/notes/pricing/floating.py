"""The index rate of floating periods: from fixings as far as they are known, and from the curve beyond."""

from dataclasses import dataclass

import numpy as np

from monitor.dates.calendars import calendar_named
from monitor.notes.market.fixings import CURVE_PROXY, OLDEST_FIXING_DAYS, OLDEST_STAND_IN_DAYS, Fixings
from monitor.notes.terms.indices import RateIndex
from monitor.notes.terms.periods import Periods
from monitor.rates.curves import Curves


@dataclass(frozen=True)
class IndexRates:
    """In percent, by period; NaN where a fixing is missing."""

    whole: np.ndarray  # over the whole period
    so_far: np.ndarray  # over the part that accrued interest covers
    proxied: np.ndarray
    unfixed: np.ndarray  # some of the rate is still projected


@dataclass(frozen=True)
class FloatingPeriods:
    """Periods that follow one index, each seen from a trade on `days` and projected by the curve `rows`."""

    table: Periods
    periods: np.ndarray
    days: np.ndarray
    settlements: np.ndarray
    projection: Curves
    rows: np.ndarray
    index: RateIndex

    def rates(self, fixings: Fixings) -> IndexRates:
        return self._compounded(fixings) if self.index.overnight else self._fixed_in_advance(fixings)

    @property
    def _percent_days(self) -> int:
        """Turns interest per unit and day into percent a year."""
        return 100 * self.index.days_a_year

    def _log_forward(self, which: np.ndarray | slice, since: np.ndarray, until: np.ndarray) -> np.ndarray:
        """The log of the growth between two days, as far as they lie after the trade."""
        rows, today = self.rows[which], self.days[which]
        since, until = np.maximum(since - today, 0), np.maximum(until - today, 0)
        last = self.projection.log_at(rows, until)
        # Most periods begin where the one before them ends, which has just been read.
        first, follows = np.empty(len(last)), np.zeros(len(last), dtype=bool)
        first[1:], follows[1:] = last[:-1], (since[1:] == until[:-1]) & (rows[1:] == rows[:-1])
        apart = np.flatnonzero(~follows)
        first[apart] = self.projection.log_at(rows[apart], since[apart])
        return first - last

    def _curve_rate_pct(self, which: np.ndarray, length: np.ndarray) -> np.ndarray:
        return self._percent_days * np.expm1(-self.projection.log_at(self.rows[which], length)) / length

    def _fixed_in_advance(self, fixings: Fixings) -> IndexRates:
        name, fixing = self.index.name, self.table.fixing[self.periods]
        begin, end = self.table.begin[self.periods], self.table.end[self.periods]
        rate = self._percent_days * np.expm1(self._log_forward(slice(None), begin, end)) / (end - begin)
        due = np.flatnonzero(fixing <= self.days)

        def fixed_at(name: str, oldest_days: int = OLDEST_FIXING_DAYS) -> np.ndarray:
            if name == CURVE_PROXY:
                return self._curve_rate_pct(due, (end - begin)[due])
            return fixings.term_rate_pct(name, fixing[due], begin[due], self.days[due], oldest_days)

        known = fixed_at(name)
        # A fixing may arrive until its period is under way.
        known = np.where(np.isnan(known) & (begin >= self.days)[due], rate[due], known)
        proxied = np.zeros(len(rate), dtype=bool)
        proxied[due] = np.isnan(known)
        if (proxy := fixings.proxy_of(name)) is not None:
            known = np.where(np.isnan(known), fixed_at(proxy), known)
        if np.isnan(known).any():
            known = np.where(np.isnan(known), fixed_at(name, OLDEST_STAND_IN_DAYS), known)
        rate[due] = known
        return IndexRates(rate, rate, proxied, fixing > self.days)

    def _compounded(self, fixings: Fixings) -> IndexRates:
        """The days from `begin` to `end` give the weights, and each takes the fixing of `lag` days before.

        A plain lookback is such a lag. An observation shift moves the days themselves, and has none.
        """
        index, today = self.index, self.days
        lag = 0 if index.observation_shift else index.lookback_days
        shift = index.lookback_days - lag
        begin, end = (self._moved(days[self.periods], -shift) for days in (self.table.begin, self.table.end))
        locked_from = self._moved(end, -index.lockout_days)
        known_until = np.clip(self._moved(today, lag), begin, end)  # today's fixing is published tomorrow

        observed = [self._moved(day, -lag) for day in (known_until, end)]
        ahead = self._log_forward(slice(None), *observed)
        if lag:  # weekends may make the days observed more or fewer than the days that they serve
            ahead *= (end - known_until) / np.maximum(observed[1] - np.maximum(observed[0], today), 1)
        whole = self._percent_days * np.expm1(ahead) / np.maximum(end - begin, 1)
        so_far, proxied = whole.copy(), np.zeros(len(whole), dtype=bool)

        due = np.flatnonzero(known_until > begin)
        begin, end, locked_from = begin[due], end[due], np.maximum(locked_from, begin + 1)[due]
        is_locked = known_until[due] >= locked_from
        known_until[due] = until = np.where(is_locked, end, known_until[due])

        def rate_pct(name: str, until: np.ndarray) -> np.ndarray:
            if name == CURVE_PROXY:
                return self._curve_rate_pct(due, end - begin)
            grown = fixings.log_growth(name, index, begin, np.minimum(until, locked_from))
            if index.lockout_days:
                grown += self._log_growth_while_locked(fixings, name, locked_from, until)
            return self._percent_days * np.expm1(grown) / (until - begin)

        def known_pct(until: np.ndarray) -> np.ndarray:
            rate = rate_pct(index.name, until)
            proxied[due] |= np.isnan(rate)
            proxy = fixings.proxy_of(index.name)
            return rate if proxy is None else np.where(np.isnan(rate), rate_pct(proxy, until), rate)

        so_far[due] = known = known_pct(until)
        grown = np.log1p(known * (until - begin) / self._percent_days)
        whole[due] = self._percent_days * np.expm1(grown + ahead[due] * ~is_locked) / (end - begin)
        if index.lookback_days or index.lockout_days:  # more is known than has accrued
            so_far[due] = known_pct(np.clip(self._moved(self.settlements[due], -shift), begin + 1, until))
        unfixed = np.ones(len(whole), dtype=bool)
        unfixed[due] = ~is_locked
        return IndexRates(whole, so_far, proxied, unfixed)

    def _log_growth_while_locked(
        self, fixings: Fixings, name: str, locked_from: np.ndarray, until: np.ndarray
    ) -> np.ndarray:
        """Each locked day earns the rate of the last business day before them."""
        last_open, day = self._moved(locked_from, -1), locked_from
        daily = np.expm1(fixings.log_growth(name, self.index, last_open, locked_from))
        daily = np.where(until > locked_from, daily / (locked_from - last_open), 0)
        grown = np.zeros(len(day))
        for _ in range(self.index.lockout_days):
            day, before = self._moved(day, 1), day
            grown += np.log1p(daily * np.maximum(np.minimum(day, until) - before, 0))
        return grown

    def _moved(self, days: np.ndarray, business_days: int) -> np.ndarray:
        return calendar_named(self.index.calendar).advance(days, business_days) if business_days else days
