"""Quotes that the desk has set aside, whichever import brings them."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from monitor.store.operations.chores import Action, Chore, standing_chores
from monitor.store.tables.inputs import KINDS, InputKind


@dataclass(frozen=True)
class Exclusion:
    """A tenor or source of None means any."""

    kind: str
    subject: str
    first: date
    last: date
    tenor: str | None = None
    source: str | None = None

    @classmethod
    def of(cls, chore: Chore, subject: str) -> "Exclusion":
        given = chore.arguments
        first, last = date.fromisoformat(given["first"]), date.fromisoformat(given["last"])
        return cls(given["kind"], subject, first, last, given["tenor"], given["source"])

    def __str__(self) -> str:
        what = " ".join(filter(None, (self.subject, self.tenor, self.source and f"from {self.source}")))
        days = f"on {self.first}" if self.first == self.last else f"from {self.first} to {self.last}"
        return f"{self.kind} for {what} {days}"

    def covers(self, rows: pd.DataFrame) -> np.ndarray:
        days = rows["date"].to_numpy("datetime64[D]")
        covered = (days >= np.datetime64(self.first)) & (days <= np.datetime64(self.last))
        wanted = {KINDS[self.kind].subject: self.subject, "tenor": self.tenor, "source": self.source}
        for column, value in wanted.items():
            if value is not None and covered.any():
                covered[covered] = (rows.loc[covered, column] == value).to_numpy()
        return covered


def read_exclusions(connection: Connection, kind: InputKind) -> dict[int, Exclusion]:
    """By the id of its chore."""
    chores = standing_chores(connection, Action.EXCLUDE)
    return {
        each.id: Exclusion.of(each, each.subject) for each in chores if each.arguments["kind"] == kind.name
    }
