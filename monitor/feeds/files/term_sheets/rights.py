"""Turns what a row shows of calls, puts, instalments and floating coupons into terms, or refuses the note."""

from collections.abc import Sequence
from datetime import timedelta

from monitor.feeds.files.cells import fold, quoted
from monitor.feeds.files.term_sheets.call_styles import settle_style
from monitor.feeds.files.term_sheets.features import Feature, Sign, cite, maturity_type
from monitor.feeds.files.term_sheets.records import Record
from monitor.feeds.files.term_sheets.table import RecordTable
from monitor.feeds.files.tickers import read_ticker
from monitor.notes.terms.conventions import CallRight, CouponType
from monitor.notes.terms.spellings import choice_named

_PAR = 100.0
_PAR_CALL_PERIOD = timedelta(days=366)  # a first call this near to maturity is at par
_HIGHEST_MARGIN_PCT = 15  # above this, a column of margins is in basis points
_LOWEST_INDEX_PCT = -1
_COUPON_TERMS = {
    Feature.FLOATING: "index and margin_bp",
    Feature.FIXED_TO_FLOATING: "index, margin_bp and float_from",
    Feature.STEP: "coupon_steps",
}


def assume(record: Record, *terms: str) -> None:
    """Lists `terms` among those that the file does not state. The note's prices then bear a mark."""
    listed = (record.get("assumed") or "").split("|")
    record.values["assumed"] = "|".join(dict.fromkeys(filter(None, (*listed, *terms))))


def settle_rights(record: Record, signs: Sequence[Sign], table: RecordTable) -> None:
    by_feature = {sign.feature: sign for sign in reversed(signs)}
    if sign := by_feature.get(Feature.UNSUPPORTED):
        record.refuse(f"{cite(sign, table)}, which is not supported.")
    if sign := by_feature.get(Feature.UNKNOWN):
        cause = f"{quoted(sign.text)} may change the cash flows, and is not understood."
        cure = f"Give {table.option(sign.position, 'TERM')}, or {table.option(sign.position, 'ignore')}."
        record.refuse(f"column {table.label(sign.position)}: {cause} {cure}")
    if (sign := by_feature.get(Feature.SINK)) and not record.get("amortisation"):
        record.refuse(f"{cite(sign, table)}. Give them in a column 'amortisation', as in 2027-06-20:25.")
    if Feature.PERPETUAL in by_feature and not record.get("maturity") and not record.get("perpetual"):
        record.values["perpetual"] = "yes"
    _settle_calls(record, by_feature, table)
    settle_style(record)
    if record.get("put_date") and not record.get("puts"):
        record.values["puts"] = f"{record.get('put_date')}:{record.get('put_price') or _PAR:.10g}"
    if Feature.PUT in by_feature and not record.get("puts"):
        assume(record, "puts")


def _settle_calls(record: Record, signs: dict[Feature, Sign], table: RecordTable) -> None:
    stated, first_call, price = record.get("callable"), record.get("call_date"), record.get("call_price")
    is_vendors = not (table.is_native("call_date") and (price is None or table.is_native("note_id")))
    if first_call and price is not None and not record.get("calls"):
        record.values["calls"] = f"{first_call}:{price:.10g}"
    if first_call and not record.get("calls") and is_vendors:
        is_late = record.get("maturity") and record.get("maturity") - first_call <= _PAR_CALL_PERIOD
        price = _PAR if is_late or "par" in fold(table.label(table.position("call_date"))) else 0
    if first_call and price is not None and price != _PAR and is_vendors:
        assume(record, "calls")  # the price is not given, or steps down on later dates that are not
    if stated and (listed := maturity_type(stated)) is None:
        return  # the terms refuse it
    is_scheduled = bool(first_call or record.get("calls"))
    sign = signs.get(Feature.CALL)
    if sign and is_scheduled and sign.position in table.unknown():
        assume(record, "calls")
    if stated and not listed:
        record.values["callable"] = CallRight.NO.value
    elif Feature.MAKE_WHOLE in signs and (sign is None or ("call_date" in table and not is_scheduled)):
        record.values["callable"] = CallRight.MAKE_WHOLE.value
    elif stated or ((sign or price) and not is_scheduled):
        record.values["callable"] = CallRight.YES.value if sign or price else CallRight.NO.value


def settle_margins(records: Sequence[Record], table: RecordTable, is_listed: bool) -> None:
    """Vendors give a floater's current coupon and its margin. Our terms have the margin as the coupon."""
    is_native = table.is_native("margin_pct")
    margins = [abs(record.get("margin_pct") or 0) for record in records]
    label = table.label(table.position("margin_pct")) if "margin_pct" in table else ""
    # A listed coupon is the index plus the margin, so whole margins far above it are not in percent either.
    exceeds_coupon = is_listed and any(
        record.get("index") and 0 < (record.get("coupon_pct") or 0) < margin + _LOWEST_INDEX_PCT
        for record, margin in zip(records, margins, strict=True)
    )
    are_whole = all(margin % 1 == 0 for margin in margins)
    is_large = (exceeds_coupon and are_whole) or max(margins, default=0) > _HIGHEST_MARGIN_PCT
    in_bp = not is_native and (is_large or "bp" in fold(label))
    is_ours = table.is_native("coupon_pct") or table.is_mapped("coupon_pct") or "coupon_pct" not in table
    for record in records:
        margin, index = record.get("margin_pct"), record.get("index")
        if index and not table.is_native("index"):
            record.values["index"] = (read_ticker(index) or read_ticker(f"{index} Index")).get("index", index)
        if margin is not None and is_native:
            continue
        if margin is None and record.get("margin_bp") is not None and (index or floats(record)):
            margin = record.get("margin_bp") / 100
        elif margin is not None and in_bp:
            margin /= 100
        if not index:
            record.values["margin_pct"] = margin or None
        elif margin is not None:
            _place_margin(record, round(margin, 12))
        elif is_listed and not is_ours and fold(index) != "fixed":
            option = table.option(table.position("coupon_pct"), "coupon_pct")
            cure = f"Add a column 'margin_bp', or if the coupon is the margin, give {option}."
            record.refuse(f"column index: a floater needs its margin. {cure}")
        if "margin_pct" not in table and record.get("margin_pct") is None:
            record.values.pop("margin_pct", None)


def _coupon_type(record: Record) -> CouponType | None:
    return choice_named(CouponType, record.get("coupon_type") or "")


def floats(record: Record) -> bool:
    return _coupon_type(record) in (CouponType.FLOATING, CouponType.FIXED_TO_FLOATING)


def _place_margin(record: Record, margin_pct: float) -> None:
    if _coupon_type(record) is CouponType.FIXED_TO_FLOATING and not record.get("float_from"):
        if not record.get("call_date"):
            record.refuse("column float_from: the coupon is fixed only at first. Give the day that ends.")
        record.values["float_from"] = record.get("call_date")
        assume(record, "float_from")
    if record.get("float_from"):
        record.values["margin_pct"] = margin_pct
    else:
        record.values |= {"coupon_pct": margin_pct, "margin_pct": None}


def settle_coupon(record: Record, signs: Sequence[Sign], table: RecordTable, is_holding: bool) -> None:
    """A coupon that varies needs its terms, unless the row states outright that it is fixed."""
    if record.get("index") or record.get("coupon_steps") or _coupon_type(record):
        return
    for sign in signs:
        if sign.feature is Feature.FIXED_TO_FLOATING and is_holding:
            # Holdings never give the later coupon, and most such bonds are called before it starts.
            record.values["callable"] = CallRight.YES.value
            assume(record, "coupon_type")
        elif sign.feature in _COUPON_TERMS:
            cure = f"Give its {_COUPON_TERMS[sign.feature]}, or else coupon_type 'fixed'."
            record.refuse(f"{cite(sign, table)}. {cure}")
