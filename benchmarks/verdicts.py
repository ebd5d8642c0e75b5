"""Plants faults in a home's stored quotes, and counts how many the verdicts find. Nothing is written.

    python -m benchmarks.verdicts HOME

Each bond is moved by 45 bp either way on the last quoted day, with no past to go by. If the history is long
enough, each is also marked up by 3 points from every 45th day. Marks stay as they are stored.
"""

import sys
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from jobs.home import find_home
from monitor.dates.days import to_days
from monitor.peers.gaps import COLUMNS, Gaps, Listing
from monitor.peers.moves import MEMORY_WIDTH
from monitor.peers.verdicts import VerdictRules, judge_quotes
from monitor.store.database import Database
from monitor.store.inputs.notes import read_notes
from monitor.store.results.alert_inputs import read_book
from monitor.store.results.edits import read_days
from monitor.store.tables.results import valuations

MOVE_BP, MARK_UP_POINTS = 45, 3
_PAST_DAYS, _BETWEEN_MARK_UPS = 60, 45
_WEEK, _CONFIRMING_QUOTES = 6, 3  # weekdays from the first marked-up one, and as the alerts ask


@dataclass(frozen=True)
class Quotes:
    """The notes that have any quote, on the days that have any."""

    note_ids: list[str]
    listing: Listing
    gaps: Gaps

    @classmethod
    def read(cls, database: Database) -> "Quotes":
        with database.read() as connection:
            terms = {note.note_id: note for note in read_notes(connection)[0]}
            ids = {row.note_key: row.note_id for row in read_book(connection)}
            rows = read_days(connection, valuations, date.min, date.max, None, ["date", "note_key", *COLUMNS])
        table = rows[rows["market_price"] > 0].pivot(index="date", columns="note_key")
        note_ids = [ids[key] for key in table["marks"].columns]
        gaps = Gaps(to_days(table.index), **{name: table[name].to_numpy(float) for name in COLUMNS})
        return cls(note_ids, Listing.of([terms[each] for each in note_ids]), gaps)

    def judge(
        self, days: slice, memory: np.ndarray | None = None, note: int = 0, points: float = 0
    ) -> tuple[np.ndarray, np.ndarray]:
        """The scores on these days with one note's quotes raised, and the memory after them."""
        gaps = Gaps(self.gaps.days[days], **{name: getattr(self.gaps, name)[days] for name in COLUMNS})
        raised = gaps.market_price + points * (np.arange(len(self.note_ids)) == note)
        memory = np.zeros((len(self.note_ids), MEMORY_WIDTH)) if memory is None else memory
        columns, memory = judge_quotes(
            replace(gaps, market_price=raised), self.listing, memory, VerdictRules()
        )
        return columns["verdict_score"], memory


def moved_bonds(quotes: Quotes) -> pd.DataFrame:
    """By note: whether it is `flagged` as it is, found `rich` and `cheap` once moved, and `others` blamed."""
    last_day, rows = slice(-1, None), {}
    flagged = np.abs(quotes.judge(last_day)[0][0]) > 1
    for note, note_id in enumerate(quotes.note_ids):
        rows[note_id] = {"flagged": flagged[note], "others": 0}
        for side, verdict in ((1, "rich"), (-1, "cheap")):
            points = side * MOVE_BP / quotes.gaps.bp_a_point[-1, note]
            scores = quotes.judge(last_day, None, note, points)[0][0]
            rows[note_id][verdict] = side * scores[note] > 1
            rows[note_id]["others"] += np.delete((np.abs(scores) > 1) & ~flagged, note).sum()
    return pd.DataFrame.from_dict(rows, orient="index")


def marked_up_bonds(quotes: Quotes) -> list[bool]:
    """For each note and starting day, whether the note is rich on three quotes in a row within a week."""
    found, memory, done = [], None, 0
    for start in range(_PAST_DAYS, len(quotes.gaps.days) - _WEEK, _BETWEEN_MARK_UPS):
        memory, done = quotes.judge(slice(done, start), memory)[1], start
        for note in range(len(quotes.note_ids)):
            scores = quotes.judge(slice(start, start + _WEEK), memory, note, MARK_UP_POINTS)[0][:, note]
            rich = "".join("r" if score > 1 else "-" for score in scores[~np.isnan(scores)])
            found.append("r" * _CONFIRMING_QUOTES in rich)
    return found


def main(home: Path) -> None:
    with closing(find_home(home).database) as database:
        quotes = Quotes.read(database)
    moved = moved_bonds(quotes)
    print(moved.to_string(), "", moved.sum().to_string(), f"of {len(moved)} notes", sep="\n")
    if found := marked_up_bonds(quotes):
        print(f"{sum(found)} of {len(found)} mark-ups of {MARK_UP_POINTS} points are found within a week")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
