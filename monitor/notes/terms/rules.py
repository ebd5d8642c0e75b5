"""Reads a row by the declared terms, fills the defaults that follow from others, and checks the whole."""

from calendar import monthrange
from collections.abc import Mapping
from datetime import date, timedelta
from types import SimpleNamespace
from typing import Any

from monitor.dates.conventions import DayCount
from monitor.errors import InputError, suggestion
from monitor.notes.terms.cells import Cells
from monitor.notes.terms.conventions import (
    AccrualDates,
    CallRight,
    CallStyle,
    CouponType,
    IndexType,
    RecoveryType,
    Structure,
)
from monitor.notes.terms.declaration import DatedList, Day, Term
from monitor.notes.terms.indices import INDICES, index_name
from monitor.notes.terms.spellings import NON_MONTH_END

MOST_NAMES = 250
PERPETUAL_WORDS = ("perpetual", "perp", "perp.", "undated")
_LONGEST_YEARS = 150
_PERPETUAL_YEARS = 100  # a perpetual is priced as if repaid this long after its first coupon or call
_NO_MATURITY_YEAR = 9999
_FLOATING_COLUMNS = ("float_from", "margin_pct", "floor_pct", "cap_pct", "index_type")
_OVERNIGHT_COLUMNS = ("lookback_days", "observation_shift", "lockout_days")
_ROUNDING_PCT = 0.05  # term sheets round a third to 33.34

Draft = SimpleNamespace  # the fields of a `NoteTerms` that is being checked


def checked_terms(row: Mapping[str, Any], declared: Mapping[str, Term]) -> dict[str, Any]:
    """Every declared term's value. InputError names the note and the column that cannot be used."""
    cells = Cells(row)
    for column in row.keys() - declared.keys() - {"import_id"}:
        cells.refuse(column, f"there is no such column.{suggestion(column, declared)}")
    cells.require(*(column for column, term in declared.items() if term.required))
    given = [column for column in row if column in declared and cells.text(column) is not None]
    note = Draft(**{column: term.default for column, term in declared.items()})
    for column in given:
        setattr(note, column, declared[column].cell.read(cells, column))
    note.curve = note.curve or note.currency
    note.projection_curve = note.projection_curve or note.curve
    note.cds_currency = note.cds_currency or note.currency
    _calls(note)
    _life(note, cells)
    for column in given:
        if isinstance(cell := declared[column].cell, Day | DatedList) and cell.in_life:
            _check_in_life(note, cells, column)
    for rule in (_index, _coupon, _schedule, _repeated_calls, _amortisation, _credit, _recovery):
        rule(note, cells)
    return vars(note)


def _check_in_life(note: Draft, cells: Cells, column: str) -> None:
    value = getattr(note, column)
    start = min(note.accrual_start or note.issue_date, note.issue_date)
    for day in [value] if isinstance(value, date) else dict(value):
        if not start < day <= note.maturity:
            nearest = note.maturity if day > note.maturity else start + timedelta(days=1)
            cells.refuse(column, f"{day} is outside the note's life. The nearest valid date is {nearest}.")


def _calls(note: Draft) -> None:
    if note.call_date and not note.calls:
        note.calls = ((note.call_date, 100.0),)
    if note.calls:
        note.callable, note.call_date = CallRight.YES, note.calls[0][0]


def _repeated_calls(note: Draft, cells: Cells) -> None:
    """The last listed call comes round again at its price, on the coupons' days of the month."""
    if note.call_frequency is None:
        return
    if not note.calls:
        cells.refuse("call_frequency", "this needs the first call, in call_date or calls.")
    (last, price), months = note.calls[-1], 12 // note.call_frequency
    count = (12 * (note.maturity.year - last.year) + note.maturity.month - last.month) // months
    month_end = note.end_of_month and _is_month_end(last)
    days = (_months_after(last, months * at, month_end) for at in range(1, count + 1))
    note.calls += tuple((day, price) for day in days if day < note.maturity)
    note.call_style = note.call_style if cells.text("call_style") else CallStyle.BERMUDAN


def _months_after(day: date, months: int, month_end: bool) -> date:
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    last_day = monthrange(year, month + 1)[1]
    return date(year, month + 1, last_day if month_end else min(day.day, last_day))


def _life(note: Draft, cells: Cells) -> None:
    issue, is_callable = note.issue_date, note.callable is CallRight.YES
    if note.maturity is None:
        note.perpetual |= is_callable or cells.text("maturity") is not None
    else:
        note.perpetual |= is_callable and note.maturity.year == _NO_MATURITY_YEAR
    if note.perpetual:
        on_cycle = note.first_coupon_date or max(note.call_date or issue, issue)
        year = min(on_cycle.year + _PERPETUAL_YEARS, issue.year + _LONGEST_YEARS, date.max.year)
        note.maturity = _months_after(on_cycle, 12 * (year - on_cycle.year), _is_month_end(on_cycle))
    else:
        cells.require("maturity")
    maturity = note.maturity
    if maturity <= issue:
        cells.refuse("maturity", f"{maturity} is not after the issue date. It must be later than {issue}.")
    if maturity.year - issue.year > _LONGEST_YEARS:
        cells.refuse("maturity", f"{maturity} is more than {_LONGEST_YEARS} years after the issue date.")
    for column in ("calls", "puts"):
        if (dated := getattr(note, column)) and dated[-1][0] > maturity:
            column = column if cells.text(column) else "call_date"
            cells.refuse(column, f"{dated[-1][0]} is after the maturity, {maturity}.")
    note.observation_end = note.observation_end or maturity
    if note.observation_start and note.observation_start > note.observation_end:
        cells.refuse("observation_start", f"it is after the last day observed, {note.observation_end}.")


def _is_month_end(day: date) -> bool:
    return day.day == monthrange(day.year, day.month)[1]


def _schedule(note: Draft, cells: Cells) -> None:
    if note.calendar:
        from monitor.dates.calendars import calendar_named  # loads numpy

        try:
            calendar_named(note.calendar)
        except InputError as error:
            cells.refuse("calendar", str(error))
    first, last = note.first_coupon_date, note.last_coupon_date
    due = min(day for day in (first, last, note.float_from, note.maturity) if day)
    if note.accrual_start and note.accrual_start >= due:
        cells.refuse("accrual_start", f"{note.accrual_start} is not before the coupon of {due}.")
    if first and last and last < first:
        cells.refuse("last_coupon_date", f"{last} is before the first coupon, {first}.")
    if last == note.maturity:
        note.last_coupon_date = None
    if note.ex_coupon_days and note.ex_coupon_calendar_days:
        cells.refuse("ex_coupon_calendar_days", "give either this or ex_coupon_days.")
    if cells.text("end_of_month") is None:
        note.end_of_month = _on_month_ends(note, cells)
    if "sia" in (cells.text("day_count") or "").casefold():  # its rule for February is for month-end bonds
        note.day_count = DayCount.THIRTY_360_US if note.end_of_month else DayCount.THIRTY_360
        note.equal_coupons |= cells.text("equal_coupons") is None


def _on_month_ends(note: Draft, cells: Cells) -> bool:
    """Whether the regular dates that the terms give are all month ends."""
    stated = [day for day in (note.first_coupon_date, note.last_coupon_date) if day] or [note.maturity]
    if not all(map(_is_month_end, stated)) or NON_MONTH_END.search(cells.text("day_count") or ""):
        return False
    anchor, months = stated[-1], 12 // (note.frequency or 1)
    # The other dates are regular too if they fall on the same day of a coupon month, as 30 May does with
    # 30 November. A maturity on 29 August is likewise on the cycle of 28 February.
    start = None if note.first_coupon_date else note.accrual_start or note.issue_date
    same_day = [day for day in (start, note.float_from) if day and day.day == anchor.day]
    if note.last_coupon_date is None and note.maturity.day >= anchor.day:
        same_day.append(note.maturity)
    return all(_is_month_end(day) for day in same_day if (day.month - anchor.month) % months == 0)


def _amortisation(note: Draft, cells: Cells) -> None:
    total = sum(points for _, points in note.amortisation)
    if total > 100 + _ROUNDING_PCT:
        cells.refuse(
            "amortisation", f"it repays {total:g}% of the face. Give each instalment, not the balance."
        )
    early = [(day, points) for day, points in note.amortisation if day < note.maturity and points]
    if sum(points for _, points in early) > 100 - _ROUNDING_PCT:
        cells.refuse("amortisation", f"it repays all the face by {early[-1][0]}. Make that the maturity.")
    if early and early[0][0] <= (note.accrual_start or note.issue_date):
        cells.refuse("amortisation", f"{early[0][0]} is before interest starts to accrue.")
    if early and note.principal_protected:
        cells.refuse("amortisation", "a note whose principal is protected must repay it at maturity.")
    note.amortisation = tuple(early)


def _index(note: Draft, cells: Cells) -> None:
    """An index brings the defaults of the day count, the calendar and the fixing lag."""
    if note.index is not None:
        note.index = None if note.index.casefold() == "fixed" else index_name(note.index)
    index = INDICES.get(note.index or "")
    if note.index is not None and index is None:
        cells.refuse_unsupported("index")
        if note.index_type is None:
            choices = suggestion(note.index, INDICES) or " Examples are EURIBOR3M, STIBOR3M and SOFR."
            declare = "To declare another, set index_type to term or overnight."
            cells.refuse("index", f"'{cells.text('index')}' is not a known index.{choices} {declare}")
    overnight = index.overnight if index else note.index_type is IndexType.OVERNIGHT
    if note.index_type and overnight != (note.index_type is IndexType.OVERNIGHT):
        cells.refuse("index_type", f"{note.index} is {'an overnight' if overnight else 'a term'} rate.")
    for column in _OVERNIGHT_COLUMNS:
        if getattr(note, column) and not overnight:
            cells.refuse(column, "this applies only to an overnight index, such as SOFR.")
    for column in ("float_frequency", "float_day_count"):
        if getattr(note, column) and note.float_from is None:
            cells.refuse(column, "this needs float_from, the day on which a fixed coupon begins to float.")
    own_count = DayCount.ACT_365F if index and index.days_a_year == 365 else DayCount.ACT_360
    if note.float_frequency:
        note.float_day_count = note.float_day_count or own_count
    # With a floating leg of its own, the plain columns describe the fixed leg.
    floats = note.index is not None and note.float_day_count is None
    note.day_count = note.day_count or (own_count if floats else DayCount.ACT_ACT)
    note.accrual_dates = note.accrual_dates or (AccrualDates.ADJUSTED if floats else AccrualDates.UNADJUSTED)
    if index:
        note.calendar = note.calendar or index.calendar
        note.fixing_days = note.fixing_days if cells.text("fixing_days") else index.fixing_days


def _coupon(note: Draft, cells: Cells) -> None:
    if note.index is None:
        cells.number("coupon_pct", 0, 100)
        for column in _FLOATING_COLUMNS:
            if getattr(note, column) is not None:
                cells.refuse(column, "this applies to a floating coupon, so the note needs an index.")
    if note.float_from is not None and note.margin_pct is None:
        cells.refuse("margin_pct", "with float_from, coupon_pct is the fixed rate and this is the margin.")
    if note.float_from is None and note.margin_pct is not None:
        cells.refuse("margin_pct", "this needs float_from. A plain floater has its margin in coupon_pct.")
    if note.floor_pct is not None:
        cells.number("cap_pct", note.floor_pct, 100)
    varies = note.coupon_type not in (None, CouponType.FIXED, CouponType.ZERO)
    if varies and not (note.index or note.coupon_steps):
        kind = str(cells.text("coupon_type")).casefold()
        cells.refuse("coupon_type", f"it has a {kind} coupon, and names no index or coupon_steps.")
    if note.coupon_type is CouponType.FIXED_TO_FLOATING and note.index and note.float_from is None:
        cells.refuse("float_from", "a fixed-to-floating coupon needs the day on which it begins to float.")
    if note.coupon_type is CouponType.ZERO and (note.coupon_pct or note.index):
        cells.refuse("coupon_type", "it is zero, but the note has a coupon.")


def _weights(note: Draft, cells: Cells) -> tuple[float, ...]:
    count = len(note.references)
    weights = note.weights or [1 / count] * count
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


def _credit(note: Draft, cells: Cells) -> None:
    references, structure = note.references, note.structure
    if not 0 < len(references) <= MOST_NAMES:
        cells.refuse("references", f"a note has 1 to {MOST_NAMES} references.")
    if twice := sorted({name for name in references if references.count(name) > 1}):
        cells.refuse("references", f"'{twice[0]}' is listed twice.")
    if structure is Structure.SINGLE and len(references) > 1:
        baskets = ", ".join(choice for choice in Structure if choice is not Structure.SINGLE)
        cells.refuse("structure", f"with {len(references)} references, choose one of {baskets}.")
    for column, owner, is_required in (
        ("nth", Structure.NTH_TO_DEFAULT, True),
        ("attachment_pct", Structure.TRANCHE, True),
        ("detachment_pct", Structure.TRANCHE, True),
        ("attachment_correlation", Structure.TRANCHE, False),
        ("detachment_correlation", Structure.TRANCHE, False),
    ):
        if structure is owner and is_required:
            cells.require(column)
        if structure is not owner and cells.text(column) is not None and (column != "nth" or note.nth != 1):
            cells.refuse(column, f"this applies only to the structure {owner}.")
    if note.basket_size and len(references) > 1:
        cells.refuse("basket_size", "this applies to a note whose one reference is an index.")
    names = len(references) if len(references) > 1 else note.basket_size or MOST_NAMES  # one may be an index
    cells.whole("nth", range(1, names + 1), 1)
    cells.number("detachment_pct", note.attachment_pct + 0.01, 100)
    in_pairs = len(references) + (note.issuer is not None) <= 2 or structure is Structure.LINEAR
    if structure is Structure.TRANCHE or not in_pairs:
        cells.number("correlation", 0, 1)
    note.amount_outstanding = note.amount_outstanding or None
    note.weights = _weights(note, cells)
    if (note.issuer,) == references:  # a bond's issuer is its reference: one credit, not two
        note.issuer = None


def _recovery(note: Draft, cells: Cells) -> None:
    recovery = note.recovery_pct
    contractual = recovery == 0 or (recovery is not None and note.structure is Structure.TRANCHE)
    note.recovery_type = note.recovery_type or (RecoveryType.FIXED if contractual else RecoveryType.MARKET)
    if note.recovery_type is RecoveryType.FIXED:
        cells.require("recovery_pct")
