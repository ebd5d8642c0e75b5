"""The running account of one file: what was decided, and which rows were set aside and why."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from monitor.feeds.files.reading import shortlist
from monitor.feeds.files.sheet import Sheet
from monitor.findings import Finding

_TOPICS = (
    "layout",
    "columns",
    "ignored",
    "skipped",
    "trades",
    "dates",
    "numbers",
    "units",
    "tenors",
    "holds",
    "note",
)
_MOST_FINDINGS_OF_A_CAUSE = 1000


@dataclass
class Ledger:
    """Frames under review have `sheet`, an index into `sheets`, and `row`, the row in that sheet."""

    name: str
    today: date
    latest_day: date  # that a quote may bear
    sheets: list[Sheet] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    rows_set_aside: int = 0
    rows_without_values: int = 0
    first_fault: str = ""
    names_with_blanks: dict[str, date | None] = field(default_factory=dict)  # each with a day that it lacks
    _said: dict[str, dict[str, None]] = field(default_factory=dict)
    _sources: dict[str, dict[str, None]] = field(default_factory=dict)
    _unused: dict[str, str] = field(default_factory=dict)
    _used: set[str] = field(default_factory=set)
    # By what is lacking, the options that would supply it. They are found while the columns are at hand.
    remedies: dict[str, str] = field(default_factory=dict)

    def say(self, topic: str, *texts: str) -> None:
        self._said.setdefault(topic, {}).update(dict.fromkeys(filter(None, texts)))

    def took(self, native: str, label: str, only: bool = False) -> None:
        """Note where a native column was read from; with `only`, in place of what was noted before."""
        if only:
            self._sources[native] = {}
        self._sources.setdefault(native, {})[label] = None

    def unused(self, option: str, reason: str) -> None:
        """`option`, a field of ReadOptions, had no effect on a table. It may yet be `used` on another."""
        self._unused.setdefault(option, reason.rstrip("."))

    def used(self, option: str) -> None:
        self._used.add(option)

    def unused_options(self) -> tuple[tuple[str, str], ...]:
        idle = (option for option in self._unused if option not in self._used)
        return tuple((f"--{option.replace('_', '-')}", self._unused[option]) for option in idle)

    def understood(self) -> tuple[tuple[str, str], ...]:
        said = {topic: list(self._said[topic]) for topic in _TOPICS if self._said.get(topic)}
        notes = [("note", text) for text in said.pop("note", [])[:20]]
        notes += [("note", f"{option} was not used: {reason}.") for option, reason in self.unused_options()]
        if self._sources:
            said["columns"] = [
                f"{role} from {shortlist(list(labels), 1)}" for role, labels in self._sources.items()
            ]
        if count := self.rows_without_values:
            said.setdefault("skipped", []).append(f"{count:,} row{'s' * (count > 1)} with no value")
        said = {topic: said[topic] for topic in _TOPICS if topic in said}
        return *(
            (topic, shortlist(texts, 8 if topic == "ignored" else 16)) for topic, texts in said.items()
        ), *notes

    def place(self, row: Any) -> str:
        return self.sheets[row.sheet].place(row.row)

    def report(self, day: date | None, subject: str, kind: str, message: str) -> None:
        """A finding that has no day of its own, or a day still to come, is found today."""
        found_on = self.today if day is None or day > self.latest_day else None
        self.findings.append(
            Finding(day or self.today, subject or self.name, kind, f"{self.name}{message}", found_on)
        )

    def set_aside(
        self, frame: pd.DataFrame, faulty: Any, cause: Callable[[Any], str], kind: str = "impossible_row"
    ) -> pd.DataFrame:
        """`frame` without its `faulty` rows. `cause` says what is wrong with one of them."""
        faulty = np.asarray(faulty, dtype=bool)
        count = int(faulty.sum())
        if not count:
            return frame
        for row in frame[faulty].head(_MOST_FINDINGS_OF_A_CAUSE).itertuples():
            fault = f"{self.place(row)}: {cause(row)}"
            self.first_fault = self.first_fault or fault
            day = None if pd.isna(row.date) else row.date.date()
            self.report(day, row.subject, kind, f", {fault} It was set aside.")
        if count > _MOST_FINDINGS_OF_A_CAUSE:
            more = count - _MOST_FINDINGS_OF_A_CAUSE
            self.report(None, "", kind, f": {more:,} more values were set aside like the one in {fault}")
        self.rows_set_aside += count
        return frame[~faulty]
