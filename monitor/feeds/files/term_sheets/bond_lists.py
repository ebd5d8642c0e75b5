"""Completes the terms in a vendor's list of bonds or a fund's holdings, and says what had to be assumed."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import date

import pandas as pd

from monitor.errors import InputError
from monitor.feeds.files.cells import fold, plain, quoted
from monitor.feeds.files.ledger import Ledger
from monitor.feeds.files.options import ReadOptions
from monitor.feeds.files.term_sheets import markets
from monitor.feeds.files.term_sheets.issuers import codes_of
from monitor.feeds.files.term_sheets.records import Record
from monitor.feeds.files.term_sheets.rights import assume
from monitor.feeds.files.term_sheets.table import RecordTable
from monitor.notes.terms.conventions import CallRight, QuoteFace, Tier

_YEARS_OUTSTANDING = 10  # of a bond whose issue date is not given
_LOWEST_TOP_COUPON_PCT = 0.2
_FLOATER_DURATION_YEARS = 0.3
_FIXED_RATE_LIFE_DAYS = 730  # a fixed coupon with this long to run has a far longer duration than a floater
_ODD_EIGHTHS = {12: 0.125, 13: 0.125, 37: 0.375, 38: 0.375, 62: 0.625, 63: 0.625, 87: 0.875, 88: 0.875}
_LONGEST_LAST_PERIOD = 2  # in regular periods
_YIELD_ROUNDING_PCT = 0.011
_DISCOUNTED = re.compile(r"\b(bills?|strips?|zero|discount)\b")
_SUBORDINATED = re.compile(r"\b(jr )?subordina\w*\b.* \d\d/\d\d\b")


def complete_bonds(
    records: Sequence[Record], table: RecordTable, options: ReadOptions, as_of: date | None, ledger: Ledger
) -> None:
    """`as_of` is the day of the list, if it is known."""
    _refuse_doubtful_units(records, options)
    issues = [day for record in records if (day := record.get("issue_date"))]
    newest = as_of or max(issues, default=ledger.today)
    usual: Counter[str] = Counter()
    for record in records:
        if not re.fullmatch("[A-Za-z]{3}", currency := record.get("currency") or ""):
            record.refuse(f"column currency: {quoted(currency)} is not a code such as EUR.")
        if not record.get("tier") and _SUBORDINATED.search(plain(record.get("name") or "")):
            record.values["tier"] = Tier.SUBORDINATED.value
        if not record.fault:
            if record.get("coupon_pct") is None and _DISCOUNTED.search(_kind_of(record)):
                record.values["coupon_pct"] = 0.0
            _complete_dates(record, as_of or ledger.today)
            usual.update(_complete_conventions(record, newest))
            if record.get("amortisation") and not record.get("quote_face"):
                record.values["quote_face"] = QuoteFace.OUTSTANDING.value  # as vendors quote such bonds
    if usual:
        listed = "; ".join(f"{terms} ({count:,})" for terms, count in usual.most_common(8))
        ledger.say("note", f"As is usual in each bond's market: {listed}.")


def _kind_of(record: Record) -> str:
    return plain(f"{record.get('product')} {record.get('coupon_type')}")


def _refuse_doubtful_units(records: Sequence[Record], options: ReadOptions) -> None:
    coupons = {record.get("coupon_pct") or 0 for record in records if not record.get("index")} - {0}
    if len(coupons) > 2 and max(coupons) < _LOWEST_TOP_COUPON_PCT and not options.unit:
        raise InputError(
            f"the highest coupon is {max(coupons):g}, which looks like a decimal. "
            "Give --unit decimal if it is, or else --unit percent."
        )
    if {record.get("frequency") for record in records} & {3, 6}:  # which are very rare as coupons a year
        raise InputError(
            "the frequencies include 3 or 6, and may be months between coupons. Write them as 3M, 6M and 12M."
        )


def translate_conventions(records: Sequence[Record], table: RecordTable, ledger: Ledger) -> None:
    """What a vendor states, where it means something else than our term of that name."""
    for record in records:
        if fold(record.get("currency")) == "usd" and fold(record.get("day_count")) == "30360":
            record.values["day_count"] = markets.US_THIRTY_360
    _correct_settlement(records, table, ledger)
    _drop_latest_coupons(records, table, ledger)


def _drop_latest_coupons(records: Sequence[Record], table: RecordTable, ledger: Ledger) -> None:
    """To many vendors the last coupon is the one most recently paid, and not the last regular one."""
    dated = [record for record in records if record.get("last_coupon_date") and record.get("maturity")]
    if not table.is_mapped("last_coupon_date") and any(
        (record.get("maturity") - record.get("last_coupon_date")).days
        > _LONGEST_LAST_PERIOD * 366 / (record.get("frequency") or 1)
        for record in dated
    ):
        for record in records:
            record.values["last_coupon_date"] = None
        ledger.say("note", "The last coupon dates are those of the latest payments, and are not loaded.")


def _correct_settlement(records: Sequence[Record], table: RecordTable, ledger: Ledger) -> None:
    """A vendor's field keeps the days that a US bond took to settle when it was issued."""
    if (
        "settlement_days" not in table
        or table.is_native("settlement_days")
        or table.is_mapped("settlement_days")
    ):
        return
    companies = [
        record
        for record in records
        if any(map(markets.is_us_security, codes := codes_of(record))) and not markets.is_treasury(codes)
    ]
    regular = Counter(days for record in companies if (days := record.get("settlement_days")) in (1, 2))
    late = [
        record
        for record in companies
        if (record.get("settlement_days") or 0) > 2
        and (record.get("issue_date") or date.min) >= markets.US_TWO_DAYS_FROM
    ]
    for record in late:
        record.values["settlement_days"] = regular.most_common(1)[0][0] if regular else None
    if late:
        ledger.say(
            "note", f"US bonds that settled late at issue are given regular settlement: {len(late):,}."
        )


def _complete_dates(record: Record, as_of: date) -> None:
    issue, start, maturity = record.get("issue_date"), record.get("accrual_start"), record.get("maturity")
    if not maturity and not record.get("perpetual"):
        record.refuse("column maturity: a value is required.")
    first_coupon = record.get("first_coupon_date")
    if start and (not issue or (first_coupon and first_coupon <= issue)):  # the date of a tap or an exchange
        record.values["issue_date"] = start
    elif not issue and maturity:
        years = maturity.year - min(as_of, maturity).year + _YEARS_OUTSTANDING
        record.values["issue_date"] = _months_before(maturity, 12 * years)
        assume(record, "issue_date")
    elif issue and maturity and not start and record.get("government") == markets.UNITED_STATES:
        # A Treasury note accrues from a coupon date, even if a holiday delays its issue.
        halves = -(-(12 * (maturity.year - issue.year) + maturity.month - issue.month) // 6)
        dated = next(
            day for each in (halves, halves + 1) if (day := _months_before(maturity, 6 * each)) <= issue
        )
        if record.get("coupon_pct") and dated < issue and not first_coupon:
            record.values["accrual_start"] = dated


def _months_before(day: date, months: int) -> date:
    moment = pd.Timestamp(day)
    earlier = moment - pd.DateOffset(months=months)
    return (earlier + pd.offsets.MonthEnd(0) if moment.is_month_end else earlier).date()


def _complete_conventions(record: Record, newest: date) -> list[str]:
    """Returns what was filled in. Only what moves the price is marked as assumed."""
    currency, government = record.get("currency").upper(), record.get("government")
    usual = markets.conventions_of(currency, government)._asdict()
    is_us = any(map(markets.is_us_security, codes_of(record)))
    if is_us and newest >= markets.US_ONE_DAY_FROM:
        usual["settlement_days"] = 1
    if record.get("index") and not record.get("float_from"):
        usual |= {"frequency": 4, "day_count": None}  # the index brings its own
    filled = {name: value for name, value in usual.items() if value and record.get(name) is None}
    record.values |= filled
    if record.get("coupon_pct") and (
        moving := [name for name in ("frequency", "day_count") if name in filled]
    ):
        assume(record, *moving)
    return [f"{name} {value}" for name, value in filled.items()]


def complete_holdings(
    records: Sequence[Record], table: RecordTable, as_of: date | None, ledger: Ledger
) -> None:
    """Holdings round coupons, and show a call or a floating coupon only through yields and durations."""
    coupons = [100 * record.get("coupon_pct") for record in records if record.get("coupon_pct")]
    is_rounded = all(abs(each - round(each)) < 1e-6 for each in coupons)
    newest = as_of or max((day for record in records if (day := record.get("issue_date"))), default=None)
    for record in records:
        coupon, duration = record.get("coupon_pct") or 0, record.get("duration")
        if is_rounded and (eighths := _ODD_EIGHTHS.get(round(100 * coupon) % 100)):
            record.values["coupon_pct"] = int(coupon) + eighths
            assume(record, "coupon_pct")
        to_maturity, to_worst = record.get("yield_to_maturity"), record.get("yield_to_worst")
        shows_call = bool(record.get("yield_to_call")) or (
            None not in (to_maturity, to_worst) and to_worst < to_maturity - _YIELD_ROUNDING_PCT
        )
        if shows_call and not record.get("callable"):
            record.values["callable"] = CallRight.YES.value
        elif not (record.get("callable") or "call_date" in table or record.get("government")):
            assume(record, "callable")
        is_long = (
            newest
            and record.get("maturity")
            and (record.get("maturity") - newest).days > _FIXED_RATE_LIFE_DAYS
        )
        is_unexplained = is_long and coupon and not (shows_call or record.get("index"))
        if is_unexplained and duration is not None and 0 < abs(duration) < _FLOATER_DURATION_YEARS:
            record.refuse(
                f"a duration of {duration:g} marks a floating coupon. Give its index and margin_bp."
            )
