"""Why prices moved between two days."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date

import pandas as pd

from jobs.home import Home
from jobs.risk.book_day import read_book_day
from monitor.risk import attribution
from monitor.store.results.last_prices import read_last_priced_days


def attribute(home: Home, first: date, last: date, note_ids: Collection[str] | None = None) -> pd.DataFrame:
    """By note_id, in points, for the notes that have a price on both weekdays."""
    with home.database.read() as connection:
        before, after = (read_book_day(connection, home.settings, day, note_ids) for day in (first, last))
    if not (before.notes and after.notes):
        columns = [*attribution.PARTS, *attribution.TOTALS]
        return pd.DataFrame(index=pd.Index([], name="note_id"), columns=columns, dtype=float)
    return attribution.attribute(before, after)


def attribute_while_priced(
    home: Home, first: date, last: date, note_ids: Collection[str] | None = None
) -> tuple[pd.DataFrame, dict[str, date]]:
    """The same, with the notes that ended in between, as by a default, and the last priced day of each."""
    changes = attribute(home, first, last, note_ids)
    with home.database.read() as connection:
        ends = read_last_priced_days(connection, first, last)
    wanted = (ends.keys() if note_ids is None else ends.keys() & set(note_ids)) - set(changes.index)
    ending = defaultdict(list)
    for note_id in sorted(wanted):
        ending[ends[note_id]].append(note_id)
    changes = pd.concat([changes, *(attribute(home, first, day, own) for day, own in ending.items())])
    return changes, {note_id: ends[note_id] for note_id in changes.index if note_id in wanted}
