"""Finds the stretches in which a CDS feed has slipped into another unit, however long they last.

A slip between basis points, percent and decimals is a step by a power of 100. Each quote is judged by the
quotes before it alone, so later data never changes the verdict on a day.
"""

from collections.abc import Iterator, Mapping
from datetime import date

import numpy as np
import pandas as pd

LINE = ["entity", "tier", "currency", "tenor"]  # of any source, as a new vendor may bring a new unit
STEP_RATIO = 25  # a smaller step between two quotes is the market's
LONGEST_STEP_DAYS = 35  # over a longer gap, anything may have happened
_UNIT = 100.0
_SAME_DAY_MOVE = 1.75  # the ratio by which the market may move on the very day of a slip
_USUAL_OF = 5  # the last sound quotes, whose median is the usual level
_BELIEVABLE_BP = (3, 30_000)  # for a name's widest tenor
_TYPICAL_BP = 100


def find_unit_slips(quotes: pd.DataFrame, confirmed: Mapping[str, date]) -> pd.DataFrame:
    """The rows in another unit, each with `usual_bp`, the level before it, and whether it `ends_line`.

    `quotes` has the columns of LINE, date, source and a positive spread_bp, and holds each line's whole
    history. `confirmed` has the day of a real move of that size, by entity.
    """
    quotes = quotes.sort_values([*LINE, "date", "source"], ignore_index=True)
    quotes["widest_bp"] = quotes.groupby(["entity", "date", "source"])["spread_bp"].transform("max")
    line = quotes.groupby(LINE, sort=False).ngroup()
    log_step = quotes["spread_bp"].transform(np.log).diff().where(line.diff() == 0)
    is_step = log_step.abs() > np.log(STEP_RATIO)
    quotes["is_markets"] = _is_the_markets(quotes, log_step)
    usual_bp = np.full(len(quotes), np.nan)
    for _, rows in quotes[line.isin(line[is_step])].groupby(line):
        steps = np.flatnonzero(is_step[rows.index])
        for start, stop, usual in _slips(rows, steps, confirmed.get(rows["entity"].iloc[0])):
            usual_bp[rows.index[start:stop]] = usual
    judged = quotes.assign(usual_bp=usual_bp, ends_line=line.diff(-1) != 0)
    return judged[~np.isnan(usual_bp)].drop(columns=["widest_bp", "is_markets"])


def _is_the_markets(quotes: pd.DataFrame, log_step: pd.Series) -> pd.Series:
    """Whether most of a day's tenors moved far, and not by a power of 100.

    A slip moves each tenor by just that or not at all. When American Airlines' six-month spread rose
    96-fold in March 2020, its longer ones rose by far less.
    """
    off_unit = (log_step - np.log(_UNIT) * (log_step / np.log(_UNIT)).round()).abs()
    strip = [quotes[name] for name in ("entity", "tier", "currency", "date", "source")]
    is_far = (off_unit > np.log(_SAME_DAY_MOVE)).where(log_step.notna()).astype(float)
    return is_far.groupby(strip).transform("mean") >= 0.5


def _slips(rows: pd.DataFrame, steps: np.ndarray, confirmed: date | None) -> Iterator[tuple[int, int, float]]:
    """Of one line: the first row of each stretch, the row after it, and the usual level before it."""
    spread, widest = rows["spread_bp"].to_numpy(), rows["widest_bp"].to_numpy()
    days = rows["date"].to_numpy("datetime64[D]")
    is_sound, power, usual = np.ones(len(rows), dtype=bool), 0, np.nan
    for start, stop in zip(steps.tolist(), [*steps[1:].tolist(), len(rows)], strict=True):
        if power:
            power += _power_of(spread[start] / spread[start - 1])
        elif days[start] - days[start - 1] <= np.timedelta64(LONGEST_STEP_DAYS, "D"):
            earlier = np.flatnonzero(is_sound[:start])[-_USUAL_OF:]
            usual = float(np.median(spread[earlier]))
            power = _power_of(spread[start] / usual)
            off_by = abs(np.log(spread[start] / usual / _UNIT**power))
            mends = _mends_the_unit(float(np.median(widest[earlier])), power, len(earlier))
            if off_by > np.log(_SAME_DAY_MOVE) or rows["is_markets"].iloc[start]:
                power = 0
            elif power and (mends or days[start].item() == confirmed):
                power, is_sound[:start] = 0, False  # the usual level starts afresh
        if power:
            is_sound[start:stop] = False
            yield start, stop, usual


def _power_of(ratio: float) -> int:
    return round(np.log(ratio) / np.log(_UNIT))


def _mends_the_unit(earlier_bp: float, power: int, earlier_quotes: int) -> bool:
    """Whether it is the earlier quotes that were wrong: they are absurd, or few and the less likely."""
    is_likelier = abs(np.log(earlier_bp * _UNIT**power / _TYPICAL_BP)) < abs(np.log(earlier_bp / _TYPICAL_BP))
    is_absurd = not _BELIEVABLE_BP[0] <= earlier_bp <= _BELIEVABLE_BP[1]
    return is_likelier and (is_absurd or earlier_quotes < _USUAL_OF)
