"""A note's term sheet, read from one row of the native columns."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from datetime import date, timedelta
from typing import Any

from monitor.dates.calendars import BusinessDay, calendar_named
from monitor.dates.daycounts import DayCount
from monitor.errors import InputError, suggestion
from monitor.notes.terms.cells import Cells
from monitor.notes.terms.conventions import (
    AccrualDates,
    AccruedOnDefault,
    Quote,
    QuoteFace,
    RecoveryTiming,
    RecoveryType,
    Structure,
    Tier,
)
from monitor.notes.terms.indices import INDICES, index_name

MOST_NAMES = 250
_LONGEST_YEARS = 150
_NO = ("no", "n", "false", "0", "0.0", "nein", "nej", "non")


@dataclass(frozen=True)
class NoteTerms:
    """Checked terms, defaults filled in. Build one with `from_row`; docs/notes.md has the columns."""

    note_id: str
    name: str | None
    references: tuple[str, ...]
    weights: tuple[float, ...]
    issuer: str | None
    structure: Structure
    nth: int
    attachment_pct: float
    detachment_pct: float
    correlation: float | None
    tier: Tier
    cds_currency: str
    currency: str
    curve: str
    projection_curve: str
    issue_date: date
    maturity: date
    first_coupon_date: date | None
    observation_end: date
    coupon_pct: float
    coupon_steps: tuple[tuple[date, float], ...]
    index: str | None
    float_from: date | None
    margin_pct: float | None
    floor_pct: float | None
    cap_pct: float | None
    fixing_days: int
    frequency: int
    day_count: DayCount
    business_day: BusinessDay
    accrual_dates: AccrualDates
    calendar: str
    settlement_days: int
    issue_price: float
    redemption_pct: float
    issue_fee_pct: float
    annual_fee_pct: float
    recovery_pct: float | None
    issuer_recovery_pct: float | None
    recovery_type: RecoveryType
    recovery_timing: RecoveryTiming
    accrued_on_default: AccruedOnDefault
    quote: Quote
    quote_per: float
    quote_face: QuoteFace

    @classmethod
    def from_row(cls, row: Mapping[str, Any]) -> "NoteTerms":
        """An empty cell takes its default. Lists are Python lists, or text joined by '|'."""
        cells = Cells(row)
        for column in row.keys() - _COLUMNS - {"import_id"}:
            cells.refuse(column, f"there is no such column.{suggestion(column, _COLUMNS)}")
        cells.require("note_id", "references", "currency", "issue_date", "maturity", "coupon_pct")
        for column in ("callable", "call_date"):
            if (cells.text(column) or "no").casefold() not in _NO:
                cells.refuse(
                    column, "a callable note is not supported: priced to maturity it would be wrong."
                )
        currency = str(cells.text("currency")).upper()
        curve = cells.text("curve") or currency
        dates, credit = _dates(cells), _credit(cells)
        return cls(
            note_id=cells.note_id,
            name=cells.text("name"),
            currency=currency,
            curve=curve,
            projection_curve=cells.text("projection_curve") or curve,
            cds_currency=(cells.text("cds_currency") or currency).upper(),
            issue_price=cells.number("issue_price", 1, 1000, 100.0),
            redemption_pct=cells.number("redemption_pct", 1, 1000, 100.0),
            issue_fee_pct=cells.number("issue_fee_pct", 0, 25, 0.0),
            annual_fee_pct=cells.number("annual_fee_pct", 0, 25, 0.0),
            quote=cells.choice("quote", Quote.CLEAN),
            quote_per=cells.number("quote_per", 0.01, 1e9, 100.0),
            quote_face=cells.choice("quote_face", QuoteFace.ORIGINAL),
            **dates,
            **credit,
            **_coupon(cells, dates["issue_date"], dates["maturity"]),
            **_recovery(cells, credit["structure"]),
        )

    @property
    def entities(self) -> tuple[str, ...]:
        """Every name whose default matters, the issuer last."""
        return self.references + ((self.issuer,) if self.issuer else ())


_COLUMNS = {field.name for field in fields(NoteTerms)} | {"callable", "call_date"}


def _within_life(cells: Cells, column: str, day: date | None, issue: date, maturity: date) -> Any:
    if day is not None and not issue < day <= maturity:
        nearest = maturity if day > maturity else issue + timedelta(days=1)
        cells.refuse(column, f"{day} is outside the note's life. The nearest valid date is {nearest}.")
    return day


def _dates(cells: Cells) -> dict[str, Any]:
    issue, maturity = cells.date("issue_date"), cells.date("maturity")
    if maturity <= issue:
        cells.refuse("maturity", f"{maturity} is not after the issue date. It must be later than {issue}.")
    if maturity.year - issue.year > _LONGEST_YEARS:
        cells.refuse("maturity", f"{maturity} is more than {_LONGEST_YEARS} years after the issue date.")
    calendar = cells.text("calendar") or ""
    try:
        calendar_named(calendar)
    except InputError as error:
        cells.refuse("calendar", str(error))
    inside = {
        column: _within_life(cells, column, cells.date(column), issue, maturity)
        for column in ("first_coupon_date", "observation_end")
    }
    return {
        "issue_date": issue,
        "maturity": maturity,
        "first_coupon_date": inside["first_coupon_date"],
        "observation_end": inside["observation_end"] or maturity,
        "calendar": calendar,
        "business_day": cells.choice("business_day", BusinessDay.UNADJUSTED),
        "settlement_days": cells.whole("settlement_days", range(31), 2),
    }


def _coupon(cells: Cells, issue: date, maturity: date) -> dict[str, Any]:
    index = cells.text("index")
    if index is not None and index.casefold() == "fixed":
        index = None
    if index is not None and (index := index_name(index)) not in INDICES:
        choices = suggestion(index, INDICES) or " Examples are EURIBOR3M, STIBOR3M and SOFR."
        cells.refuse("index", f"'{cells.text('index')}' is not a known index.{choices}")
    for column in ("float_from", "margin_pct", "floor_pct", "cap_pct"):
        if index is None and cells.text(column) is not None:
            cells.refuse(column, "this applies to a floating coupon, so the note needs an index.")
    float_from = _within_life(cells, "float_from", cells.date("float_from"), issue, maturity)
    margin = cells.number("margin_pct", -20, 100)
    if float_from is not None and margin is None:
        cells.refuse("margin_pct", "with float_from, coupon_pct is the fixed rate and this is the margin.")
    if float_from is None and margin is not None:
        cells.refuse("margin_pct", "this needs float_from. A plain floater has its margin in coupon_pct.")
    steps = []
    for step in cells.items("coupon_steps"):
        when, colon, rate = step.replace("=", ":").partition(":")
        if not colon:
            cells.refuse("coupon_steps", f"'{step}' is not a date and a rate, as in 2026-06-20:4.5.")
        day = _within_life(
            cells, "coupon_steps", cells.to_date("coupon_steps", when.strip()), issue, maturity
        )
        steps.append((day, cells.to_number("coupon_steps", rate)))
    floor = cells.number("floor_pct", -20, 100)
    return {
        "coupon_pct": cells.number("coupon_pct", -20 if index else 0, 100),
        "coupon_steps": tuple(sorted(steps)),
        "index": index,
        "float_from": float_from,
        "margin_pct": margin,
        "floor_pct": floor,
        "cap_pct": cells.number("cap_pct", -20 if floor is None else floor, 100),
        "fixing_days": cells.whole("fixing_days", range(11), 2),
        "frequency": cells.whole("frequency", (0, 1, 2, 3, 4, 6, 12), 1),
        "day_count": cells.choice("day_count", DayCount.ACT_360 if index else DayCount.ACT_ACT),
        "accrual_dates": cells.choice(
            "accrual_dates", AccrualDates.ADJUSTED if index else AccrualDates.UNADJUSTED
        ),
    }


def _weights(cells: Cells, count: int) -> tuple[float, ...]:
    weights = [cells.to_number("weights", item) for item in cells.items("weights")] or [1 / count] * count
    if len(weights) != count:
        cells.refuse("weights", f"there are {len(weights)} weights for {count} references.")
    if min(weights) <= 0:
        cells.refuse("weights", "every weight must be above zero.")
    total = sum(weights)
    whole = 100 if total > 10 else 1
    if abs(total / whole - 1) > 0.0011:  # term sheets round a third to 33.3
        scaled = "|".join(f"{whole * weight / total:.4g}" for weight in weights[:12])
        cells.refuse("weights", f"they sum to {total:g}, not 1 or 100. In proportion they would be {scaled}.")
    return tuple(weight / total for weight in weights)


def _credit(cells: Cells) -> dict[str, Any]:
    references, issuer = cells.items("references"), cells.text("issuer")
    if not 0 < len(references) <= MOST_NAMES:
        cells.refuse("references", f"a note has 1 to {MOST_NAMES} references.")
    if twice := sorted({name for name in references if references.count(name) > 1}):
        cells.refuse("references", f"'{twice[0]}' is listed twice.")
    structure = cells.choice("structure", Structure.SINGLE)
    if structure is Structure.SINGLE and len(references) > 1:
        baskets = ", ".join(choice for choice in Structure if choice is not Structure.SINGLE)
        cells.refuse("structure", f"with {len(references)} references, choose one of {baskets}.")
    owners = {"nth": Structure.NTH_TO_DEFAULT} | dict.fromkeys(
        ("attachment_pct", "detachment_pct"), Structure.TRANCHE
    )
    for column, owner in owners.items():
        if structure is owner:
            cells.require(column)
        elif cells.text(column) is not None and (column != "nth" or cells.number(column, 0, MOST_NAMES) != 1):
            cells.refuse(column, f"this applies only to the structure {owner}.")
    attachment = cells.number("attachment_pct", 0, 99.99, 0.0)
    is_pair = len(references) + (issuer is not None) <= 2 or structure is Structure.LINEAR
    return {
        "references": references,
        "weights": _weights(cells, len(references)),
        # A bond's issuer is its reference: one credit, not two.
        "issuer": None if (issuer,) == references else issuer,
        "structure": structure,
        "nth": cells.whole("nth", range(1, len(references) + 1), 1),
        "attachment_pct": attachment,
        "detachment_pct": cells.number("detachment_pct", attachment + 0.01, 100, 100.0),
        "correlation": cells.number("correlation", -1 if is_pair and structure != "tranche" else 0, 1),
        "tier": cells.choice("tier", Tier.SENIOR),
    }


def _recovery(cells: Cells, structure: Structure) -> dict[str, Any]:
    recovery = cells.number("recovery_pct", 0, 100)
    contractual = recovery == 0 or (recovery is not None and structure is Structure.TRANCHE)
    recovery_type = cells.choice("recovery_type", RecoveryType.FIXED if contractual else RecoveryType.MARKET)
    if recovery_type is RecoveryType.FIXED:
        cells.require("recovery_pct")
    return {
        "recovery_pct": recovery,
        "issuer_recovery_pct": cells.number("issuer_recovery_pct", 0, 100),
        "recovery_type": recovery_type,
        "recovery_timing": cells.choice("recovery_timing", RecoveryTiming.AT_DEFAULT),
        "accrued_on_default": cells.choice("accrued_on_default", AccruedOnDefault.LOST),
    }
