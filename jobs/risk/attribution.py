"""Why prices moved between two days."""

from collections.abc import Collection
from datetime import date

import pandas as pd

from jobs.home import Home
from jobs.risk.book_day import read_book_day
from monitor.risk import attribution


def attribute(home: Home, first: date, last: date, note_ids: Collection[str] | None = None) -> pd.DataFrame:
    """By note_id, in points, for the notes that have a price on both weekdays."""
    with home.database.read() as connection:
        before, after = (read_book_day(connection, home.settings, day, note_ids) for day in (first, last))
    if not (before.notes and after.notes):
        columns = [*attribution.PARTS, *attribution.TOTALS]
        return pd.DataFrame(index=pd.Index([], name="note_id"), columns=columns, dtype=float)
    return attribution.attribute(before, after)
