"""A note's term sheet. Each term is declared here and only here.

The stored table, the reading of a row and the dashboard's term sheet follow from these fields, and
docs/notes.md is tested against them. The store imports this module, so it loads no numeric library.
"""

# ruff: noqa: RUF009 (`term` returns a dataclass field, not a shared default)

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from datetime import date, timedelta
from typing import Any

from monitor.dates.conventions import BusinessDay, DayCount
from monitor.notes.terms.conventions import (
    AccrualDates,
    AccruedOnDefault,
    CallRight,
    CallStyle,
    CouponType,
    CreditEvent,
    IndexType,
    Quote,
    QuoteFace,
    RecoveryTiming,
    RecoveryType,
    Structure,
    Tier,
)
from monitor.notes.terms.declaration import (
    Code,
    DatedList,
    DatedValues,
    Day,
    Names,
    Number,
    Numbers,
    OneOf,
    SomeOf,
    Term,
    Text,
    Whole,
    YesNo,
    term,
)
from monitor.notes.terms.indices import INDICES, RateIndex
from monitor.notes.terms.rules import MOST_NAMES, PERPETUAL_WORDS, checked_terms
from monitor.notes.terms.spellings import NO

_RATE = Number(-20, 100, "%")
_PERCENT = Number(0, 100, "%")
_FEE = Number(0, 25, "%")
_PRICE = Number(1, 1000)
_PRICES = DatedList("price", 1, 1000)
_FREQUENCY = Whole((0, 1, 2, 3, 4, 6, 12), " a year")
_BUSINESS_DAYS = Whole(range(31), " business days")
_DAY_IN_LIFE = Day(in_life=True)


@dataclass(frozen=True)
class NoteTerms:
    """Checked terms, defaults filled in. Build one with `from_row`; docs/notes.md has the columns.

    Callers may pass fields by position, so a new one goes at the end.
    """

    note_id: str = term("Note", Text(), required=True)
    name: str | None = term("Name", Text())
    references: tuple[str, ...] = term("References", Names(), required=True)
    weights: tuple[float, ...] = term("Weights", Numbers())
    issuer: str | None = term("Issuer", Text())
    structure: Structure = term("Structure", OneOf(Structure), Structure.SINGLE)
    nth: int = term("Default that ends it", Whole(range(1, MOST_NAMES + 1)), 1)
    attachment_pct: float = term("Attachment", Number(0, 99.99, "%"), 0.0)
    detachment_pct: float = term("Detachment", _PERCENT, 100.0)
    correlation: float | None = term("Correlation", Number(-1, 1))
    tier: Tier = term("Seniority", OneOf(Tier), Tier.SENIOR)
    cds_currency: str = term("CDS currency", Code())
    currency: str = term("Currency", Code(), required=True)
    curve: str = term("Discount curve", Text())
    projection_curve: str = term("Projection curve", Text())
    issue_date: date = term("Issued", Day(), required=True)
    maturity: date = term("Matures", Day(blanks=PERPETUAL_WORDS))
    first_coupon_date: date | None = term("First coupon", _DAY_IN_LIFE)
    observation_end: date = term("Credit risk ends", _DAY_IN_LIFE)
    coupon_pct: float = term("Coupon", _RATE, required=True)
    coupon_steps: DatedValues = term("Steps", DatedList("rate", -20, 100, in_life=True), ())
    index: str | None = term("Index", Text())
    float_from: date | None = term("Floats from", _DAY_IN_LIFE)
    margin_pct: float | None = term("Margin", _RATE)
    floor_pct: float | None = term("Floor", _RATE)
    cap_pct: float | None = term("Cap", _RATE)
    fixing_days: int = term("Fixed ahead by", Whole(range(11), " business days"), 2)
    frequency: int = term("Paid", _FREQUENCY, 1)
    day_count: DayCount = term("Day count", OneOf(DayCount))
    business_day: BusinessDay = term("Business days", OneOf(BusinessDay), BusinessDay.UNADJUSTED)
    accrual_dates: AccrualDates = term("Accrual dates", OneOf(AccrualDates))
    calendar: str = term("Calendar", Text(), "")
    settlement_days: int = term("Settlement", _BUSINESS_DAYS, 2)
    issue_price: float = term("Issue price", _PRICE, 100.0)
    redemption_pct: float = term("Redemption", _PRICE, 100.0)
    issue_fee_pct: float = term("Issue fee", _FEE, 0.0)
    annual_fee_pct: float = term("Annual fee", _FEE, 0.0)
    recovery_pct: float | None = term("Recovery", _PERCENT)
    issuer_recovery_pct: float | None = term("Issuer recovery", _PERCENT)
    recovery_type: RecoveryType = term("Recovery type", OneOf(RecoveryType))
    recovery_timing: RecoveryTiming = term("Recovery paid", OneOf(RecoveryTiming), RecoveryTiming.AT_DEFAULT)
    accrued_on_default: AccruedOnDefault = term(
        "Accrued on default", OneOf(AccruedOnDefault), AccruedOnDefault.LOST
    )
    quote: Quote = term("Quoted", OneOf(Quote), Quote.CLEAN)
    quote_per: float = term("Quoted per", Number(0.01, 1e9), 100.0)
    quote_face: QuoteFace = term("Quoted face", OneOf(QuoteFace), QuoteFace.ORIGINAL)
    # Calls and puts
    callable: CallRight = term("Callable", OneOf(CallRight), CallRight.NO)
    call_date: date | None = term("First call", Day(blanks=NO))
    calls: DatedValues = term("Calls", _PRICES, ())
    puts: DatedValues = term("Puts", _PRICES, ())
    call_style: CallStyle = term("Call style", OneOf(CallStyle), CallStyle.AMERICAN)
    call_frequency: int | None = term("Calls repeat", Whole((1, 2, 3, 4, 6, 12), " a year"))
    perpetual: bool = term("Perpetual", YesNo(), False)
    # The schedule
    end_of_month: bool = term("Coupons at month ends", YesNo(), False)
    equal_coupons: bool = term("Equal coupons", YesNo(), False)
    accrual_start: date | None = term("Interest runs from", Day())
    last_coupon_date: date | None = term("Last regular coupon", _DAY_IN_LIFE)
    ex_coupon_days: int | None = term("Ex-coupon", _BUSINESS_DAYS)
    ex_coupon_calendar_days: int | None = term("Books close", Whole(range(31), " days before a coupon"))
    amortisation: DatedValues = term("Repayments", DatedList("percent", 0, 100, in_life=True), ())
    # Floating coupons
    coupon_type: CouponType | None = term("Coupon type", OneOf(CouponType))
    index_type: IndexType | None = term("Index type", OneOf(IndexType))
    float_frequency: int | None = term("Paid once floating", Whole((1, 2, 3, 4, 6, 12), " a year"))
    float_day_count: DayCount | None = term("Day count once floating", OneOf(DayCount))
    lookback_days: int = term("Lookback", _BUSINESS_DAYS, 0)
    observation_shift: bool = term("Observation shift", YesNo(), False)
    lockout_days: int = term("Lockout", _BUSINESS_DAYS, 0)
    # Credit indices
    basket_size: int | None = term("Names in the index", Whole(range(1, MOST_NAMES + 1)))
    index_series: int | None = term("Index series", Whole(range(1, 200)))
    attachment_correlation: float | None = term("Correlation at attachment", Number(0, 1))
    detachment_correlation: float | None = term("Correlation at detachment", Number(0, 1))
    # Credit events
    observation_start: date | None = term("Credit risk starts", Day())
    credit_events: tuple[CreditEvent, ...] = term("Events that count", SomeOf(CreditEvent), ())
    extension_days: int = term("Maturity may be put off by", Whole(range(731), " days"), 0)
    principal_protected: bool = term("Principal protected", YesNo(), False)
    # From a vendor's sheet: the size of the issue, its other names, and what the reader had to assume
    amount_outstanding: float | None = term("Issue size", Number(0, 1e15))
    identifiers: tuple[str, ...] = term("Also known as", Names(), ())
    assumed: tuple[str, ...] = term("Assumed", Names(), ())

    @classmethod
    def from_row(cls, row: Mapping[str, Any]) -> "NoteTerms":
        """An empty cell takes its default. Lists are Python lists, or text joined by '|'."""
        return cls(**checked_terms(row, TERMS))

    @property
    def entities(self) -> tuple[str, ...]:
        """Every name whose default matters, the issuer last."""
        return self.references + ((self.issuer,) if self.issuer else ())

    @property
    def latest_maturity(self) -> date:
        """The day until which a pending credit event can put off the redemption."""
        return self.maturity + timedelta(days=self.extension_days)

    @property
    def call_unknown(self) -> bool:
        """The issuer may call the note, and the terms do not say when or at what price."""
        return self.callable is CallRight.YES and not self.calls

    @property
    def counts_restructuring(self) -> bool | None:
        """None if the terms list no events."""
        return CreditEvent.RESTRUCTURING in self.credit_events if self.credit_events else None

    @property
    def rate_index(self) -> RateIndex | None:
        """The index as this note observes it. One that the note declares takes the note's conventions."""
        if self.index is None:
            return None
        days_a_year = 365 if (self.float_day_count or self.day_count) is DayCount.ACT_365F else 360
        overnight = self.index_type is IndexType.OVERNIGHT
        return replace(
            INDICES.get(self.index) or RateIndex(self.index, overnight, days_a_year, self.calendar),
            lookback_days=self.lookback_days,
            observation_shift=self.observation_shift,
            lockout_days=self.lockout_days,
        )


TERMS: dict[str, Term] = {field.name: field.metadata["term"] for field in fields(NoteTerms)}
