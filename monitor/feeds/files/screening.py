"""Checks that every kind of quote goes through. A row that fails one is set aside and reported."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from monitor.errors import InputError
from monitor.feeds.files.dates import looks_like_date
from monitor.feeds.files.ledger import Ledger
from monitor.feeds.files.numbers import looks_like_number

_SEVERAL_ROWS = 10
_ISOLATED_DAYS = 300
_NEXT_TO_DAYS = 4  # a long weekend
_MOST_MISTYPED_DAYS = 5
_EARLIEST = np.datetime64("1950-01-01")


def texts(frame: pd.DataFrame, values: Any) -> pd.Series:
    """A column of plain Python strings, which pandas then leaves alone."""
    return pd.Series(values, index=frame.index, dtype=object)


def with_columns(frame: pd.DataFrame, text: Sequence[str] = (), numbers: Sequence[str] = ()) -> pd.DataFrame:
    """`frame` with each of these columns, blank where the file had none."""
    blanks = {name: texts(frame, "") for name in text if name not in frame}
    return frame.assign(**blanks, **{name: np.nan for name in numbers if name not in frame})


def is_blank(frame: pd.DataFrame, column: str) -> np.ndarray:
    return frame[column].to_numpy() == ""


def require(frame: pd.DataFrame, lacking: Any, what: str, cure: str, ledger: Ledger) -> pd.DataFrame:
    """A row that lacks `what` is set aside. A file in which many do is not understood."""
    count = int(np.sum(lacking))
    if count and count == len(frame):
        raise InputError(f"it does not give the {what}. {cure}")
    if count >= max(_SEVERAL_ROWS, len(frame) / 5):
        place = ledger.place(next(frame[lacking].itertuples()))
        raise InputError(f"{place}: there is no {what}, here or for {count - 1:,} more values. {cure}")
    return ledger.set_aside(frame, lacking, lambda row: f"there is no {what}.")


def one_side_cure(ledger: Ledger) -> str:
    options = ledger.remedies.get("one side")
    return f"To use one side alone, give {options}." if options else "Give each row its quote."


def screen_rows(frame: pd.DataFrame, subject: str, ledger: Ledger) -> pd.DataFrame:
    frame = ledger.set_aside(frame, ~is_blank(frame, "fault"), lambda row: row.fault, "unreadable_row")
    frame = require(frame, frame["date"].isna(), "date", "Give each row its own.", ledger)
    frame = require(frame, is_blank(frame, "subject"), subject, "Give each row its own.", ledger)
    future = frame["date"] > np.datetime64(ledger.latest_day)
    frame = ledger.set_aside(
        frame, future, lambda row: f"{row.date:%Y-%m-%d} is in the future.", "future_date"
    )
    return ledger.set_aside(
        frame, frame["date"] < _EARLIEST, lambda row: f"{row.date:%Y-%m-%d} is before 1950."
    )


def without_mistyped_years(frame: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """A day far from all others is a slip if, in another year, it would fill a gap in its own series."""
    days = np.sort(pd.unique(frame["date"].to_numpy())).astype("datetime64[D]")
    gaps = np.diff(days).astype(int)
    runs = np.split(days, np.flatnonzero(gaps > _ISOLATED_DAYS) + 1)
    if len(runs) < 2:
        return frame
    dates = frame["date"].to_numpy().astype("datetime64[D]")
    main = max(runs, key=lambda run: int(((run[0] <= dates) & (dates <= run[-1])).sum()))
    strays = np.setdiff1d(days, main)
    if len(strays) > _MOST_MISTYPED_DAYS or 3 * np.isin(dates, strays).sum() > len(dates):
        return frame
    series = group_numbers(frame, [name for name in ("subject", "tenor", "parameter") if name in frame])
    meant = np.zeros(len(frame), dtype=int)
    for stray in strays.tolist():
        for year in range(main[0].item().year, main[-1].item().year + 2):
            day = np.datetime64(f"{year}-{stray.month:02}", "D") + (stray.day - 1)
            is_near = np.abs(main - day).min().astype(int) <= _NEXT_TO_DAYS
            if is_near and (np.is_busday(day) or day in main) and day <= np.datetime64(ledger.latest_day):
                meant[(dates == np.datetime64(stray)) & ~np.isin(series, series[dates == day])] = year
    return ledger.set_aside(
        frame.assign(meant_year=meant),
        meant > 0,
        lambda row: (
            f"{row.date:%Y-%m-%d} is far from the other dates, and would fit them in {row.meant_year}."
        ),
        "mistyped_year",
    )


def within(
    frame: pd.DataFrame,
    column: str,
    what: str,
    low: float,
    high: float,
    ledger: Ledger,
    above_low: bool = False,
) -> pd.DataFrame:
    """`what` describes a value, as in 'a spread of {} bp'. `above_low` rules out `low` itself."""
    values = frame[column]

    def cause(row: Any) -> str:
        value = getattr(row, column)
        reason = (
            "is too high to be real"
            if value > high
            else "is negative"
            if value < 0 <= low
            else "is impossible"
        )
        return f"{what.format(f'{value:.10g}')} {reason}."

    return ledger.set_aside(frame, (values <= low if above_low else values < low) | (values > high), cause)


def question_recoveries(frame: pd.DataFrame, column: str, ledger: Ledger) -> None:
    """An auction has ended at 0.125, so such a recovery is loaded. Far more often a decimal was typed."""
    row: Any
    for row in frame[frame[column].between(0, 1, "neither")].drop_duplicates("subject").itertuples():
        value = getattr(row, column)
        cause = f"the recovery is read as {value:g}%. If {100 * value:g}% is meant, write {100 * value:g}."
        ledger.report(row.date.date(), row.subject, "doubtful_unit", f", {ledger.place(row)}: {cause}")


def group_numbers(frame: pd.DataFrame, columns: Sequence[str]) -> np.ndarray:
    """One number for each distinct combination of `columns`."""
    numbers = np.zeros(len(frame), dtype=np.int64)
    for column in columns:
        values = frame[column].to_numpy()
        if (values[:1] != values[-1:]).any() or (values != values[:1]).any():  # many are blank throughout
            codes, distinct = pd.factorize(values)
            numbers = pd.factorize(numbers * (len(distinct) + 1) + codes)[0]  # NaN has the code -1
    return numbers


def one_row_a_key(
    frame: pd.DataFrame, keys: Sequence[str], values: Sequence[str], ledger: Ledger
) -> pd.DataFrame:
    """A repeated row counts once. Rows that disagree all go, since nothing says which is right."""
    frame = frame.assign(key=group_numbers(frame, keys))
    if frame["key"].is_unique:
        return frame
    frame = frame[~frame.duplicated(["key", *values])]
    clashing = frame["key"].duplicated(keep=False)
    rivals = frame[clashing].sort_values("key", kind="stable")
    if len(rivals) >= _SEVERAL_ROWS and len(rivals) > len(frame) / 2:
        first, second = rivals.head(2).itertuples()
        raise InputError(
            f"{ledger.place(first)} and {ledger.place(second)} give {first.subject} different values for "
            f"{first.date:%Y-%m-%d}, as most rows do. {_how_to_tell_apart(first, second, keys, ledger)}"
        )
    ends = [
        rivals.drop_duplicates("key", keep=keep).set_index("key", drop=False) for keep in ("first", "last")
    ]

    def cause(row: Any) -> str:
        first, last = (next(end.loc[[row.key]].itertuples()) for end in ends)
        other = last if (first.sheet, first.row) == (row.sheet, row.row) else first
        column = next(
            (name for name in values if str(getattr(row, name)) != str(getattr(other, name))), values[0]
        )
        return (
            f"it conflicts with {ledger.place(other)}, a duplicate for the same day: "
            f"{column} is {getattr(row, column)} here and {getattr(other, column)} there."
        )

    return ledger.set_aside(frame, clashing, cause, "conflicting_duplicate")


def _how_to_tell_apart(first: Any, second: Any, keys: Sequence[str], ledger: Ledger) -> str:
    one, other = ledger.sheets[first.sheet], ledger.sheets[second.sheet]
    if one.name != other.name:
        return f"Choose one with --sheet '{one.name}' or --sheet '{other.name}'."
    for at, (cell, rival) in enumerate(zip(one.cells[first.row], other.cells[second.row], strict=True)):
        is_label = cell != rival and not (looks_like_number(cell) or looks_like_date(cell))
        if is_label and "source" in keys:
            return f"If column {at + 1} tells their sources apart, give --column '#{at + 1}=source'."
    return "Keep one row a day." + " Trades need a column 'time'." * (keys[-1] == "source")
