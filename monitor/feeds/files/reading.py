"""The result of reading a file: its rows, and an account of how they were understood."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from monitor.findings import Finding
from monitor.store.tables.inputs import KINDS

_PLURALS = {
    "entity": "entities",
    "note_id": "notes",
    "curve": "curves",
    "index": "indices",
    "basket": "baskets",
}


@dataclass(frozen=True, eq=False)
class Reading:
    """`rows` has native columns and one row a key. `understood` pairs a topic with what was decided on it.

    `findings` name the rows that were set aside, and what is doubtful about those that were not.
    `unused_options` pairs an option, as it is typed, with the reason why it had no effect.
    """

    kind: str
    rows: pd.DataFrame
    findings: tuple[Finding, ...] = ()
    understood: tuple[tuple[str, str], ...] = ()
    sha256: str | None = None
    unused_options: tuple[tuple[str, str], ...] = ()

    def describe(self) -> str:
        """A few lines for the user to check: layout, units, dates, names and rows."""
        subject = KINDS[self.kind].subject
        count = f"{len(self.rows):,} of {self.kind}"
        if "date" in self.rows and len(self.rows):
            count += f", {self.rows['date'].min():%Y-%m-%d} to {self.rows['date'].max():%Y-%m-%d}"
        names = shortlist(self.rows[subject].unique().tolist()) or "none"
        lines = [*self.understood, (_PLURALS[subject], names), ("rows", count)]
        return "\n".join(f"{topic + ':':<10}{text}" for topic, text in lines)


def shortlist(names: Sequence[str], shown: int = 8) -> str:
    more = len(names) - shown
    return ", ".join(names[:shown]) + (f" and {more:,} more" if more > 0 else "")
