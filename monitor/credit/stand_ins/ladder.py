"""The fixed tenors at which stand-ins are worked out, and their way back into snapshots."""

from dataclasses import dataclass

import numpy as np

from monitor.credit.cds.daily import StandIns
from monitor.credit.cds.quotes import Series
from monitor.credit.cds.snapshots import Snapshots
from monitor.credit.interpolation import along_rows
from monitor.dates.cds import standard_maturity
from monitor.marks import Mark

YEARS = np.array([1, 2, 3, 5, 7, 10, 20, 30])
FIVE_YEARS = 3  # its place in YEARS
_SLACK_DAYS = 200  # a quote this near to a tenor speaks for it


def on_ladder(snapshots: Snapshots) -> tuple[np.ndarray, np.ndarray]:
    """By snapshot and tenor: the spread, flat beyond the quotes, and whether they reach that tenor."""
    wanted = standard_maturity(snapshots.quote_days[:, None], 12 * YEARS)
    maturities = snapshots.maturities
    spreads = np.column_stack([along_rows(maturities, snapshots.spreads, each) for each in wanted.T])
    first, last = maturities[:, :1], maturities.max(axis=1, keepdims=True)
    return spreads, (wanted > first - _SLACK_DAYS) & (wanted < last + _SLACK_DAYS)


@dataclass(frozen=True)
class MadeQuote:
    """One name's spreads at YEARS on the weekday `slot`; NaN at a tenor that is left out.

    `makeup` stands for what went into them. The errors are logs, as `StandIns` has them.
    """

    slot: int
    quote_day: int
    spreads: np.ndarray
    recovery: float
    makeup: int
    marks: Mark = Mark(0)  # noqa: RUF009 (a flag does not change)
    error_below: float = 0.0
    error_above: float = 0.0


def as_stand_ins(made: dict[Series, list[MadeQuote]], days: np.ndarray) -> StandIns:
    """At least one of the series has a quote."""
    quotes = [quote for each in made.values() for quote in each]

    def column(name: str, dtype: type) -> np.ndarray:
        return np.array([getattr(quote, name) for quote in quotes], dtype=dtype)

    slots, spreads = column("slot", int), column("spreads", float)
    tenors = np.argsort(np.isnan(spreads), axis=1, kind="stable")  # those that are there go to the left
    spreads = np.take_along_axis(spreads, tenors, axis=1)
    absent = np.isnan(spreads)
    snapshots = Snapshots(
        series=list(made),
        series_of=np.repeat(np.arange(len(made)), [len(each) for each in made.values()]),
        slots=slots,
        quote_days=column("quote_day", int),
        recoveries=column("recovery", float),
        makeup=column("makeup", np.uint64) + standard_maturity(days[slots], 60).astype(np.uint64),
        marks=column("marks", int),
        maturities=np.where(absent, 0, standard_maturity(days[slots, None], 12 * YEARS[tenors])),
        labels=np.where(absent, "", np.array([f"{years}Y" for years in YEARS], dtype=object)[tenors]),
        spreads=spreads,
        lows=spreads,
        highs=spreads,
        bid_ask=np.full(spreads.shape, np.nan),
        findings=[],
    )
    return StandIns(snapshots, column("error_below", float), column("error_above", float))
