"""A stretch of valuations by day and note, and each quote's gap to the model as a spread."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from monitor.dates.days import to_day
from monitor.marks import NO_EVIDENCE, Mark
from monitor.notes.siblings import group_numbers, sibling_key
from monitor.notes.terms.note_terms import NoteTerms

BP = 1e4
# Assuming these moves a clean price by cents. Any other term, such as a put, may move it by points.
_CONVENTIONS = {"frequency", "day_count", "issue_date", "coupon_pct"}
_SHORTEST_DURATION = 0.01
_OPTION_DOUBT_SHARE = 0.1
SHORT_DURATION = 0.5  # below it, a few cents of price are tens of basis points


@dataclass(frozen=True)
class Listing:
    """What the verdicts need of each note's terms.

    Notes of one `group` are siblings in one currency. `rank` orders them by id, so that no sum depends on
    the order in which they were loaded. `amount` is NaN where the size of the issue is not known.
    """

    group: np.ndarray
    rank: np.ndarray
    maturity: np.ndarray
    amount: np.ndarray
    is_linked: np.ndarray
    has_unknown_rights: np.ndarray

    @classmethod
    def of(cls, notes: Sequence[NoteTerms | None]) -> "Listing":
        """None holds the place of a note that has been withdrawn."""
        ids = np.array([note.note_id if note else "" for note in notes], dtype=object)
        return cls(
            group=group_numbers(note and (sibling_key(note), note.currency) for note in notes),
            rank=np.argsort(np.argsort(ids, kind="stable")),
            maturity=np.array([to_day(note.maturity) if note else 0 for note in notes], dtype=int),
            amount=np.array([note and note.amount_outstanding for note in notes], float),
            is_linked=np.array([bool(note and is_credit_linked(note)) for note in notes], dtype=bool),
            has_unknown_rights=np.array(
                [bool(note and {*note.assumed} - _CONVENTIONS) for note in notes], dtype=bool
            ),
        )

    def take(self, notes: np.ndarray) -> "Listing":
        return Listing(*(getattr(self, field.name)[notes] for field in fields(self)))


def is_credit_linked(note: NoteTerms) -> bool:
    """False for an ordinary bond, whose only credit risk is that of its issuer."""
    key = sibling_key(note)
    return bool(key.payoff or note.basket_size or note.principal_protected) or key.issuer not in (
        None,
        *key.references,
    )


@dataclass(frozen=True)
class Gaps:
    """The columns of the valuations as arrays by day and note, NaN where there is no value."""

    days: np.ndarray
    marks: np.ndarray
    market_price: np.ndarray
    model_price: np.ndarray
    model_price_low: np.ndarray
    model_price_high: np.ndarray
    model_price_with_issuer: np.ndarray
    accrued: np.ndarray
    bid_ask: np.ndarray
    duration: np.ndarray
    cds_5y_bp: np.ndarray
    matched_basis_bp: np.ndarray
    call_value: np.ndarray

    def is_marked(self, marks: Mark) -> np.ndarray:
        return self._bits & int(marks) > 0

    def is_sound(self, listing: Listing, doubts: Mark = NO_EVIDENCE) -> np.ndarray:
        return ~self.is_marked(doubts) & ~listing.has_unknown_rights

    @cached_property
    def _bits(self) -> np.ndarray:
        return np.nan_to_num(self.marks).astype(np.int64)

    @cached_property
    def is_quoted(self) -> np.ndarray:
        return (self.market_price > 0) & ~np.isnan(self.model_price)

    @cached_property
    def dirty_price(self) -> np.ndarray:
        return self.market_price + self.accrued

    @cached_property
    def bp_a_point(self) -> np.ndarray:
        """The change of spread that moves the quote by one point."""
        risk = self.dirty_price * np.maximum(self.duration, _SHORTEST_DURATION)
        return BP / np.where(risk > 0, risk, np.nan)

    @cached_property
    def gap_bp(self) -> np.ndarray:
        """The spread that lies between the quote and the model price; positive if the quote is dearer."""
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = np.log(self.dirty_price / (self.model_price + self.accrued))
        return np.where(np.isfinite(ratio), ratio, np.nan) * self.dirty_price * self.bp_a_point

    @cached_property
    def half_bid_ask(self) -> np.ndarray:
        """In points; zero where only one price is quoted."""
        return np.abs(np.nan_to_num(self.bid_ask)) / 2

    @cached_property
    def option_doubt(self) -> np.ndarray:
        """In points. No quote says what volatility an option is worth."""
        return _OPTION_DOUBT_SHARE * np.abs(np.nan_to_num(self.call_value))

    @cached_property
    def is_pinned(self) -> np.ndarray:
        """At its call or put price, so that its quote says nothing of its spread."""
        return (self.duration < SHORT_DURATION) & (self.option_doubt > 0)

    def as_pct(self, gap_bp: np.ndarray) -> np.ndarray:
        """A gap in spread as one in percent of the quote."""
        ratio = np.clip(gap_bp / (self.dirty_price * self.bp_a_point), -10, 10)
        return -100 * self.dirty_price * np.expm1(-ratio) / self.market_price


COLUMNS = tuple(field.name for field in fields(Gaps) if field.name != "days")
