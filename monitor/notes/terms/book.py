"""Many notes' terms as arrays, prepared once for any number of days."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from monitor.dates.calendars import calendar_named
from monitor.dates.days import to_day
from monitor.notes.terms.conventions import AccruedOnDefault, CallStyle, Quote, QuoteFace, RecoveryTiming
from monitor.notes.terms.declaration import DatedValues
from monitor.notes.terms.note_terms import NoteTerms
from monitor.notes.terms.periods import Periods
from monitor.ragged import starts_of


class DatedPrices(NamedTuple):
    """The calls or the puts of many notes. Note i's are the `counts[i]` from `firsts[i]`."""

    firsts: np.ndarray
    counts: np.ndarray
    days: np.ndarray
    prices: np.ndarray

    @classmethod
    def of(cls, by_note: Sequence[DatedValues]) -> "DatedPrices":
        counts = np.array(list(map(len, by_note)), dtype=np.int64)
        days = np.array([to_day(day) for own in by_note for day, _ in own], dtype=np.int64)
        return cls(
            starts_of(counts)[:-1], counts, days, np.array([price for own in by_note for _, price in own])
        )


class Book:
    """Each array has one element for each of `notes`. Recoveries are shares, and NaN where not stated."""

    def __init__(self, notes: Sequence[NoteTerms]) -> None:
        def column(value: Callable[[NoteTerms], Any], dtype: type = float) -> np.ndarray:
            return np.array([value(note) for note in notes], dtype=dtype)

        self.notes = list(notes)
        self.periods = Periods(notes)
        self.note_ids = column(lambda note: note.note_id, object)
        observed = [note.rate_index for note in notes]
        self.indices = [index for index in dict.fromkeys(observed) if index]
        self.index = np.array([self.indices.index(index) if index else -1 for index in observed], dtype=int)
        self.issue_day = column(lambda note: to_day(note.issue_date), int)
        self.maturity_day = column(lambda note: to_day(note.maturity), int)
        self.perpetual = column(lambda note: note.perpetual, bool)
        self.terms_assumed = column(lambda note: bool(note.assumed), bool)
        self.call_unknown = column(lambda note: note.call_unknown, bool)
        self.callable_any_day = column(lambda note: note.call_style is CallStyle.AMERICAN, bool)
        self.calls = DatedPrices.of([note.calls for note in notes])
        self.puts = DatedPrices.of([note.puts for note in notes])
        self.floor_pct = column(lambda note: note.floor_pct)
        self.cap_pct = column(lambda note: note.cap_pct)
        self.compounding = column(lambda note: note.frequency or 1)
        self.redemption = column(lambda note: note.redemption_pct)
        self.amortises = column(lambda note: bool(note.amortisation), bool)
        self.protected = column(lambda note: note.principal_protected, bool)
        self.annual_fee_pct = column(lambda note: note.annual_fee_pct)
        self.recovery = column(lambda note: note.recovery_pct) / 100
        self.issuer_recovery = column(lambda note: note.issuer_recovery_pct) / 100
        self.correlation = column(lambda note: note.correlation)
        self.observation_start = column(lambda note: to_day(note.observation_start or note.issue_date), int)
        # A note that observes credit to maturity does so until its last payment, however that is moved.
        self.observation_end = np.where(
            column(lambda note: note.observation_end < note.maturity, bool),
            column(lambda note: to_day(note.observation_end), int),
            self.periods.last_payment,
        )
        # A pending credit event may keep a note alive until then.
        self.last_day = self.periods.last_payment + column(lambda note: note.extension_days, int)
        self.pays_next_payment = column(
            lambda note: note.recovery_timing is RecoveryTiming.NEXT_PAYMENT, bool
        )
        self.pays_at_maturity = column(lambda note: note.recovery_timing is RecoveryTiming.AT_MATURITY, bool)
        self.pays_accrued = column(lambda note: note.accrued_on_default is AccruedOnDefault.PAID, bool)
        self.quoted_dirty = column(lambda note: note.quote is Quote.DIRTY, bool)
        self.quoted_on_outstanding = column(lambda note: note.quote_face is QuoteFace.OUTSTANDING, bool)
        self.quote_per = column(lambda note: note.quote_per)
        self._lags = {
            lag: at for at, lag in enumerate({(note.calendar, note.settlement_days) for note in notes})
        }
        self._lag = column(lambda note: self._lags[note.calendar, note.settlement_days], int)

    def __len__(self) -> int:
        return len(self.notes)

    def settlements(self, days: np.ndarray) -> np.ndarray:
        """By note and day."""
        by_lag = [calendar_named(calendar).advance(days, lag) for calendar, lag in self._lags]
        return np.array(by_lag, dtype=np.int64).reshape(-1, len(days))[self._lag]
