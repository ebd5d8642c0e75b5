"""The result of reading a file: its rows, and an account of how they were understood."""

from dataclasses import dataclass

import pandas as pd

from monitor.findings import Finding
from monitor.store.tables.inputs import KINDS

_NAMES_SHOWN = 8


@dataclass(frozen=True, eq=False)
class Reading:
    """`rows` has native columns and one row a key. `understood` pairs a topic with what was decided on it."""

    kind: str
    rows: pd.DataFrame
    set_aside: tuple[Finding, ...] = ()
    understood: tuple[tuple[str, str], ...] = ()

    def describe(self) -> str:
        """A few lines for the user to check: layout, units, dates, names and rows."""
        subject = KINDS[self.kind].subject
        lines = [*self.understood, (subject, shortlist(self.rows[subject].unique().tolist()))]
        count = f"{len(self.rows):,} of {self.kind}"
        if "date" in self.rows and len(self.rows):
            count += f", {self.rows['date'].min():%Y-%m-%d} to {self.rows['date'].max():%Y-%m-%d}"
        lines.append(("rows", count + (f"; {len(self.set_aside):,} issues" if self.set_aside else "")))
        return "\n".join(f"{topic + ':':<11}{text}" for topic, text in lines)


def shortlist(names: list[str]) -> str:
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more:,} more" if more > 0 else "")
