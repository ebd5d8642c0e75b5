"""Tells the date of a quote from a bond's own dates, where no header does."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from monitor.feeds.files.cells import fold
from monitor.feeds.files.dates import rough_days
from monitor.feeds.files.layout.contents import ROWS_JUDGED, Holds
from monitor.feeds.files.layout.table import Column

_OWN_DATE = re.compile(
    r"matur|matdate|expir|xpry|issue|accru|call|coupon|redemp|startdate|enddate"
    r"|fallig|echeance|emiss|vencim|scaden|forfall"
)
_SETTLEMENT = re.compile(r"settle|sttl|valuedate|valuta")
_ONE_SNAPSHOT_DAYS = 10  # last trades in one day's list lie within this of each other
_LONGEST_STEP_DAYS = 35


@dataclass(frozen=True, eq=False)
class _Dates:
    column: Column
    days: np.ndarray  # counted from 1970, a row each, NaN where there is none

    @property
    def steps(self) -> np.ndarray:
        return np.diff(np.unique(self.days[~np.isnan(self.days)]))

    @property
    def is_ordered(self) -> bool:
        moves = np.diff(self.days[~np.isnan(self.days)])
        return bool((moves >= 0).all() or (moves <= 0).all())

    @property
    def is_daily(self) -> bool:
        return len(self.steps) >= 4 and np.median(self.steps) == 1

    def is_headed(self, words: re.Pattern[str]) -> bool:
        return any(words.search(fold(label)) for label in self.column.labels[:1])


def quote_dates(
    candidates: Sequence[Column], others: Sequence[Column], today: date, is_series: bool
) -> list[Column]:
    """Those of `candidates` that may date the quotes. `others` are the table's further columns.

    `is_series` is false for events and the like, where each name may well have one date of its own.
    """
    found = [_Dates(column, rough_days(column.cells[:ROWS_JUDGED])) for column in candidates]
    found = [each for each in found if not each.is_headed(_OWN_DATE) or (each.is_daily and each.is_ordered)]
    if is_series or len(found) > 1:
        found = [each for each in found if not _goes_with_the_name(each, others)]
    now = (today - date(1970, 1, 1)).days
    for is_likelier in (
        lambda each: not (each.days > now).mean() > 0.5,
        lambda each: not each.is_headed(_OWN_DATE) and not each.is_headed(_SETTLEMENT),
        lambda each: not len(each.steps) or np.median(each.steps) <= _LONGEST_STEP_DAYS,
        lambda each: each.steps.sum() > _ONE_SNAPSHOT_DAYS or (len(each.steps) > 1 and each.is_ordered),
    ):
        found = [each for each in found if is_likelier(each)] or found
    distinct = {each.days.tobytes(): each for each in reversed(found)}.values()
    # A swap's maturity moves with the day, and so is as dense as the dates of its quotes.
    return [
        each.column
        for each in found
        if each in distinct and not any(len(each.steps) and _lies_after(each, other) for other in found)
    ]


def _goes_with_the_name(dates: _Dates, others: Sequence[Column]) -> bool:
    """Whether each security has one date, and those are spread out as no list of one day's quotes is."""
    if dates.steps.sum() <= _ONE_SNAPSHOT_DAYS:
        return False
    is_regular = dates.is_ordered and dates.steps.max() <= 3 * np.median(dates.steps) + 3
    for column in others:
        if column.holds == Holds.IDENTIFIERS or (column.holds == Holds.TEXT and not is_regular):
            names = pd.factorize(column.cells[:ROWS_JUDGED])[0]
            if (pd.Series(dates.days).groupby(names).nunique() <= 1).mean() > 0.98:
                return True
    return False


def _lies_after(dates: _Dates, other: _Dates) -> bool:
    lead = (dates.days - other.days)[~np.isnan(dates.days - other.days)]
    return len(other.steps) > 0 and len(lead) > 0 and lead.min() > 0 and np.median(lead) > _ONE_SNAPSHOT_DAYS
