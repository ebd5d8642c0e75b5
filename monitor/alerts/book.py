"""The notes under watch, their limits, and the stretch of days that a run judges."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from monitor.alerts.naming import note_label


@dataclass(frozen=True)
class Limits:
    """Percentages of mispricing are of the market price. A limit, sigmas or jump percentage of 0 is off.

    A note that `follows_verdict` has no limit set by the user, and `has_own_range` if they set its breakouts.
    """

    mispricing_limit_pct: float
    breakout_sigmas: float
    breakout_min_pct: float
    cds_jump_pct: float
    cds_jump_min_bp: float
    muted_until: date | None = None
    max_quote_gap_days: int | None = None
    mispricing_limit_bp: float | None = None
    follows_verdict: bool = False
    has_own_range: bool = False
    mispricing_limit_amount: float | None = None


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
    coupon_and_maturity: str = ""  # empty if the name says them
    is_linked: bool = False  # a credit-linked note, and no ordinary bond
    retired_on: date | None = None
    currency: str = ""
    face: float | None = None  # net over the books; None if it is not held
    is_wanted: bool = True  # False if it is not held, and alerts are kept to what is

    @property
    def label(self) -> str:
        return note_label(self.name or self.note_id, self.coupon_and_maturity)

    @property
    def entities(self) -> tuple[str, ...]:
        return tuple(filter(None, dict.fromkeys((*self.references, self.issuer))))

    def has_ended(self, day: date) -> bool:
        """Matured or retired."""
        return day >= min(self.maturity, self.retired_on or date.max)

    def is_watched(self, day: date) -> bool:
        """Wanted, and neither ended nor muted."""
        return self.is_wanted and not self.has_ended(day) and day > (self.limits.muted_until or date.min)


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
