"""Tells the date of a quote from a bond's own dates, where no header does."""

import re
from collections.abc import Sequence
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
_QUOTE_DATE = re.compile(r"trade|quote|pric|updat|last|asof|close|valuation|business")
_EFFECTIVE = re.compile("effective")  # of a fixing, but also of a bond
_SETTLEMENT = re.compile(r"settle|sttl|valuedate|valuta")
_ONE_SNAPSHOT_DAYS = 10  # the last trades in one day's list lie within this of each other
_LONGEST_STEP_DAYS = 35
_LONG_WEEKEND_DAYS = 4
_MOSTLY = 0.75


class _Dates:
    """`days` are counted from 1970, a row each, with NaN where there is none."""

    def __init__(self, column: Column) -> None:
        self.column, self.days = column, rough_days(column.cells[:ROWS_JUDGED])
        given = self.days[~np.isnan(self.days)]
        self.steps = np.diff(np.unique(given))
        self.is_spread_out = self.steps.sum() > _ONE_SNAPSHOT_DAYS
        moves = np.sign(np.diff(given))
        self.is_ordered = max((moves > 0).sum(), (moves < 0).sum()) >= _MOSTLY * np.abs(moves).sum()
        self.usual_step = np.median(self.steps) if len(self.steps) else np.inf

    @property
    def is_history(self) -> bool:
        """Whether the rows run through days, weeks or months."""
        if self.usual_step > (_LONGEST_STEP_DAYS if len(self.steps) > 2 else _LONG_WEEKEND_DAYS):
            return False
        return (
            self.is_ordered and (np.abs(self.steps - self.usual_step) <= _LONG_WEEKEND_DAYS).mean() >= _MOSTLY
        )

    @property
    def is_daily(self) -> bool:
        return len(self.steps) >= 4 and self.usual_step == 1 and self.is_history

    def is_headed(self, words: re.Pattern[str]) -> bool:
        return any(words.search(fold(label)) for label in self.column.labels[:1])

    def lead_on(self, other: "_Dates") -> np.ndarray:
        return np.nan_to_num(self.days - other.days, nan=_ONE_SNAPSHOT_DAYS)


def is_headed_as_own(column: Column) -> bool:
    return any(words.search(fold(column.heading)) for words in (_OWN_DATE, _EFFECTIVE))


def runs_in_order(column: Column) -> bool:
    return _Dates(column).is_ordered


def quote_dates(
    candidates: Sequence[Column], others: Sequence[Column], today: date, is_series: bool
) -> list[Column]:
    """Those of `candidates` that may date the quotes. `others` are the table's further columns.

    `is_series` is false for events and the like, where each name may well have one date of its own.
    """
    found = [each for each in map(_Dates, candidates) if not each.is_headed(_OWN_DATE) or each.is_daily]
    if is_series or len(found) > 1:
        found = [each for each in found if not _goes_with_the_name(each, others, len(candidates) == 1)]
    now = (today - date(1970, 1, 1)).days
    for is_likelier in (
        lambda each: not (each.days > now).mean() > 0.5,
        lambda each: each.is_ordered or not each.is_spread_out,
    ):
        found = [each for each in found if is_likelier(each)] or found
    # A swap's maturity moves with the day, and a settlement date keeps close to it.
    histories = [each for each in found if each.is_history]
    histories = [
        each
        for each in histories
        if not any((each.lead_on(other) > _ONE_SNAPSHOT_DAYS).all() for other in histories)
    ]
    if histories:
        found = [
            each
            for each in found
            if each in histories
            or any((np.abs(each.lead_on(other)) <= _ONE_SNAPSHOT_DAYS).all() for other in histories)
        ]
    found = [
        each for each in found if not (each.is_headed(_OWN_DATE) or each.is_headed(_SETTLEMENT))
    ] or found
    distinct = {each.days.tobytes(): each.column for each in reversed(found)}
    return list(distinct.values())[::-1]


def _goes_with_the_name(dates: _Dates, others: Sequence[Column], is_alone: bool) -> bool:
    """Whether each security has one date, and those are spread out as in no list of one day's quotes."""
    if dates.is_headed(_QUOTE_DATE):
        return False
    is_suspect = dates.is_headed(_EFFECTIVE) and len(dates.steps) > 0
    # Where nothing else could be the date, a text that changes with it is a remark or the date in words.
    is_plain = (
        is_alone
        and dates.is_ordered
        and dates.steps.max(initial=0) <= 3 * dates.usual_step + _LONG_WEEKEND_DAYS
    )
    for column in others if dates.is_spread_out or is_suspect else ():
        if column.holds == Holds.IDENTIFIERS or (
            column.holds == Holds.TEXT and not ((is_plain and not is_suspect) or dates.is_daily)
        ):
            names = pd.factorize(column.cells[:ROWS_JUDGED])[0]
            if (pd.Series(dates.days).groupby(names).nunique() <= 1).mean() > 0.98:
                return True
    return False
