"""The discount curve in force on each weekday."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.dates.days import add_months, to_date, to_datetimes, weekday_number
from monitor.dates.tenors import Tenor
from monitor.findings import Finding
from monitor.rates.build import BuiltCurves
from monitor.rates.curves import Curves

COMPARED_WEEKDAYS = 5
_SHOWN_MONTHS = np.array([3, 6, 12, 24, 36, 60, 84, 120, 240, 360])


def latest_within(present: np.ndarray, carry: int) -> np.ndarray:
    """Along the last axis, the latest place that is `present` and at most `carry` back; else -1."""
    places = np.arange(present.shape[-1])
    latest = np.maximum.accumulate(np.where(present, places, -1), axis=-1)
    return np.where(places - latest <= carry, latest, -1)


@dataclass(frozen=True)
class DailyCurves:
    """`rows[name, day]` is a row of `curves`, or -1. A last line of -1 serves names that have no curve."""

    names: dict[str, int]
    days: np.ndarray
    rows: np.ndarray
    quote_days: np.ndarray
    curves: Curves
    findings: list[Finding]

    def first_available(self, names: Sequence[str]) -> np.ndarray:
        """For each day, the line of the first of `names` that has a curve then."""
        lines = np.array([*(self.names[name] for name in names if name in self.names), -1])
        return lines[np.argmax(self.rows[lines] >= 0, axis=0)]

    def zero_rates(self, skipped_days: int = 0) -> pd.DataFrame:
        """Each curve and day at the usual tenors, continuously and annually compounded."""
        line, day = np.nonzero(self.rows[:, skipped_days:] >= 0)
        line, day = (np.repeat(each, len(_SHOWN_MONTHS)) for each in (line, day + skipped_days))
        tenor = np.arange(len(day)) % len(_SHOWN_MONTHS)
        ahead = add_months(self.days[day], _SHOWN_MONTHS[tenor]) - self.days[day]
        logs = self.curves.log_at(self.rows[line, day], ahead)
        labels = np.array([str(Tenor(months=months)) for months in _SHOWN_MONTHS.tolist()], dtype=object)
        return pd.DataFrame(
            {
                "date": to_datetimes(self.days[day]),
                "curve": np.array(list(self.names), dtype=object)[line],
                "tenor": labels[tenor],
                "quote_date": to_datetimes(self.quote_days[line, day]),
                "zero_rate_pct": -36_500 * logs / ahead,
                "annual_rate_pct": 100 * np.expm1(-365 * logs / ahead),
                "discount_factor": np.exp(logs),
            }
        )


def daily_curves(built: BuiltCurves, days: np.ndarray, carry_days: int) -> DailyCurves:
    """Carry each curve forward over gaps. `days` are consecutive weekdays; `built` may start before them."""
    names, line = np.unique(built.names.astype(str), return_inverse=True)
    before = carry_days + COMPARED_WEEKDAYS
    slot = weekday_number(built.days) - weekday_number(days[0]) + before
    inside = np.flatnonzero((slot >= 0) & (slot < before + len(days)))
    inside = inside[np.argsort(built.days[inside])]  # so that a Monday's curve replaces the weekend's
    rows = np.full((len(names) + 1, before + len(days)), -1)
    rows[line[inside], slot[inside]] = inside

    # A curve that has lost its long end, as when one publisher is late, would misprice every long note.
    reach = np.append(built.longest_days, 0)[rows]
    earlier = np.pad(reach, ((0, 0), (COMPARED_WEEKDAYS, 0)))[:, :-1]
    usual = np.lib.stride_tricks.sliding_window_view(earlier, COMPARED_WEEKDAYS, axis=1).max(axis=2)
    truncated = (rows >= 0) & (2 * reach < np.minimum(usual, 3650))
    latest = latest_within((rows >= 0) & ~truncated, carry_days)
    latest = np.where(latest >= 0, latest, latest_within(rows >= 0, 0))
    rows = np.where(latest >= 0, np.take_along_axis(rows, latest, axis=1), -1)[:, before:]
    quote_days = np.append(built.days, 0)[rows]

    findings = list(built.findings)
    for at, day in zip(*np.nonzero((rows >= 0) & (quote_days != days)), strict=True):
        fault = "lacks its long tenors" if truncated[at, before + day] else "is missing"
        message = (
            f"The {names[at]} curve {fault} on this day, so that of {to_date(quote_days[at, day])} is used."
        )
        findings.append(Finding(to_date(days[day]), str(names[at]), "curve_carried", message))
    lines = {str(name): at for at, name in enumerate(names)}
    return DailyCurves(lines, days, rows, quote_days, built.curves, findings)
