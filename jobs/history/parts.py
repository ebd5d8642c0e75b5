"""Cuts the days that are due into parts, each of which is priced and stored as one."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby

import numpy as np

from monitor.dates.days import add_weekdays, to_date, to_day
from monitor.notes.terms.note_terms import NoteTerms
from monitor.ragged import is_first
from monitor.store.results.work import Revision

# A part is large enough to repay reading its lookback, and small enough to keep memory flat.
_MOST_ROWS, _MOST_DAYS = 80_000, 260
_FEWEST_DAYS = 10  # however large the book: preparing a note for a part costs as much as four of its days


@dataclass(frozen=True)
class Scope:
    """What to calibrate and price on some consecutive weekdays. None means every note or entity."""

    first: date
    last: date
    note_ids: frozenset[str] | None = None
    entities: frozenset[str] | None = None


@dataclass(frozen=True)
class Part:
    """Consecutive weekdays that are stored in one transaction. With no scope, only detection is due."""

    days: list[date]
    scope: Scope | None
    rows: int  # roughly how many notes and curves are to price
    next_day: date | None  # the first later day that has results already


def daily_rows(days: np.ndarray, notes: Sequence[NoteTerms], entities: int) -> np.ndarray:
    """How much work each day is. A large basket counts for several notes."""
    weights = [1 + len(note.references) // 8 for note in notes]
    issued, matured = (
        np.bincount(np.searchsorted(days, [to_day(each) for each in dates]), weights, len(days) + 1)
        for dates in ([note.issue_date for note in notes], [note.latest_maturity for note in notes])
    )
    return 1 + entities + (issued - matured).cumsum()[:-1]


def cut_into_parts(
    days: np.ndarray,
    rows: np.ndarray,
    completed: set[date],
    due: list[Revision],
    behind: date,
    bounds: tuple[date, date],
) -> list[Part]:
    """Pricing keeps within `bounds`. Detection remembers, so it follows any change to the end."""
    due = [
        each for each in (revision.within(*bounds) for revision in due) if each.first_date <= each.last_date
    ]
    whole = [each for each in due if each.scope == "all"]

    def is_whole(day: date) -> bool:
        if day not in completed:
            return bounds[0] <= day <= bounds[1]
        return any(each.first_date <= day <= each.last_date for each in whole)

    dates, earlier = [to_date(day) for day in days.tolist()], sorted(completed)
    whole_days = set(filter(is_whole, dates))
    start = min([behind, *whole_days, *(each.first_date for each in due)])
    revisited = whole_days | {day for day in completed if day >= start}
    shares = np.maximum(np.minimum(rows / _MOST_ROWS, 1 / _FEWEST_DAYS), 1 / _MOST_DAYS)
    parts = []
    for (full, wanted), group in groupby(
        range(len(dates)), lambda at: (dates[at] in whole_days, dates[at] in revisited)
    ):
        for some in _even_pieces(np.array(list(group)), shares) if wanted else ():
            part = [dates[at] for at in some.tolist()]
            scope = Scope(part[0], part[-1]) if full else _narrow_scope(part, due)
            size = rows[some].sum() if full else len(part) * len(scope.note_ids or ()) if scope else 0
            later = earlier[bisect_right(earlier, part[-1]) :]
            parts.append(Part(part, scope, int(size), later[0] if later else None))
    return parts


def _even_pieces(places: np.ndarray, shares: np.ndarray) -> list[np.ndarray]:
    """As few as hold a share of about one each."""
    filled = shares[places].cumsum()
    piece = ((filled - shares[places] / 2) * np.ceil(filled[-1] - 1e-9) / filled[-1]).astype(int)
    return np.split(places, np.flatnonzero(is_first(piece))[1:])


def _narrow_scope(days: list[date], due: list[Revision]) -> Scope | None:
    due = [each for each in due if max(each.first_date, days[0]) <= min(each.last_date, days[-1])]
    first = add_weekdays(max(days[0], min((each.first_date for each in due), default=days[0])), 0)
    last = min(days[-1], max((each.last_date for each in due), default=days[0] - timedelta(1)))
    if first > last:
        return None
    notes, entities = (
        frozenset(each.subject for each in due if each.scope == kind) for kind in ("note", "entity")
    )
    return Scope(first, last, notes, entities)
