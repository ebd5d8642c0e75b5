"""What every study returns, and the words that they share."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import pandas as pd

from monitor.errors import InputError
from monitor.marks import Mark
from monitor.wording import some_of

_NAMES_LISTED = 6


@dataclass(frozen=True)
class StudyResult:
    """A study's findings.

    `tables` hold the data, the main table first. `shown` maps a title to a view of them that fits a
    screen. `figures` are the headline numbers, and `remarks` say what was left out or assumed.
    """

    name: str
    conclusion: str
    tables: dict[str, pd.DataFrame]
    shown: dict[str, pd.DataFrame]
    figures: dict[str, float | int | bool | str | None] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()


def listed(names: Iterable[str]) -> str:
    """'A, B and C', cut short when there are many."""
    return some_of(list(names), _NAMES_LISTED)


def p_text(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"


def left_out(reasons: dict[str, str]) -> list[str]:
    """One remark for each reason, naming the subjects that it applies to."""
    subjects: dict[str, list[str]] = {}
    for subject, reason in reasons.items():
        subjects.setdefault(reason, []).append(subject)
    return [f"Left out {listed(names)}: {reason}." for reason, names in subjects.items()]


def quoted_days(history: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The rows with both a market and a model price, and a remark on the notes that have none."""
    quoted = history[(history["market_price"] > 0) & history["model_price"].notna()]
    if quoted.empty:
        raise InputError(
            "This study needs days with both a market price and a model price, and there are none. "
            "Load quotes with `clnmon import prices`, then `clnmon run`."
        )
    unquoted = sorted(set(history["note_id"].unique()) - set(quoted["note_id"].unique()))
    remarks = left_out(dict.fromkeys(unquoted, "no market price"))
    return quoted.sort_values(["note_id", "date"], ignore_index=True), remarks


def marked(days: pd.DataFrame, marks: Mark) -> pd.Series:
    """Which days carry any of `marks` in the column mark_bits; none, if there is no such column."""
    return days.reindex(columns=["mark_bits"])["mark_bits"].fillna(0).astype(int) & int(marks) != 0


def mispricing_pct(history: pd.DataFrame, model_column: str = "model_price") -> pd.Series:
    """Market less model, in percent of the market price."""
    return 100 * (history["market_price"] - history[model_column]) / history["market_price"]
