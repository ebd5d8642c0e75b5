"""The notes under watch, their limits, and the stretch of days that a run judges."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from monitor.wording import one_line


@dataclass(frozen=True)
class Limits:
    """Percentages of mispricing are of the market price. A limit, sigmas or jump percentage of 0 is off."""

    mispricing_limit_pct: float
    breakout_sigmas: float
    breakout_min_pct: float
    cds_jump_pct: float
    cds_jump_min_bp: float
    muted_until: date | None = None
    max_quote_gap_days: int | None = None
    mispricing_limit_bp: float | None = None


@dataclass(frozen=True)
class Note:
    """An ordinary bond's `issuer` is its reference. `key` is None until the note has been priced."""

    note_id: str
    key: int | None
    name: str | None
    issuer: str
    references: tuple[str, ...]
    issue_date: date
    maturity: date
    limits: Limits
    is_pending: bool = False  # an interrupted run has left its history half recomputed

    @property
    def label(self) -> str:
        return one_line(self.name or self.note_id, 80)

    @property
    def entities(self) -> tuple[str, ...]:
        return tuple(filter(None, dict.fromkeys((*self.references, self.issuer))))

    def is_watched(self, day: date) -> bool:
        """Neither matured nor muted."""
        return day < self.maturity and day > (self.limits.muted_until or date.min)


@dataclass(frozen=True)
class Window:
    """What happened before `first` is history and no longer news.

    `previous` is the latest day as it stood at the last run. `first` lies some days before it, because late
    and corrected quotes change days that were already judged; after a backfill it is `latest`.
    """

    first: date
    previous: date
    latest: date


def issuers_of(notes: Iterable[Note]) -> tuple[str, ...]:
    return tuple(sorted({note.issuer for note in notes}))
