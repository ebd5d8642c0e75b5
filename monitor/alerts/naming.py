"""Names a note as a desk does: with its coupon and maturity. It loads no numeric library."""

import re
from datetime import date
from typing import Any

from monitor.wording import MONTHS, one_line

_LONGEST_NAME = 80
_NO_MATURITY_YEAR = 9999
_YEARS = re.compile(r"(?<!\d)(\d{4}|(?<=/)\d\d)(?![\d/])")
_RATE_WORDS = re.compile(r"\d ?%|\b(float|frn)\b", re.IGNORECASE)
_WHOLE_PARTS = re.compile(r"(?<![\w.,/])(\d+)(?:[.,]\d+)?(?![\w/])")


def coupon_and_maturity(terms: Any) -> str:
    """'4.25% Apr 2026' or 'SOFR+1.2% Apr 2026', from a row of stored terms.

    It is empty where the note's name already says as much.
    """
    coupon_pct, maturity, index = terms.coupon_pct, terms.maturity, terms.rate_index
    if coupon_pct is None:
        return ""
    floats = index and not terms.float_from
    coupon = f"{one_line(index, 20)}{coupon_pct:+g}%" if floats else f"{coupon_pct:g}%"
    if maturity is None or maturity.year == _NO_MATURITY_YEAR:
        return "" if "perp" in (terms.name or "").casefold() else f"{coupon} perpetual"
    if _tells_both(terms.name or terms.note_id, coupon_pct, maturity):
        return ""
    return f"{coupon} {MONTHS[maturity.month - 1]} {maturity.year}"


def note_label(name: str, terms: str) -> str:
    """`name` is the note's, or else its id; `terms` is what `coupon_and_maturity` gives."""
    return one_line(name, _LONGEST_NAME) + (f" ({terms})" if terms else "")


def _tells_both(name: str, coupon_pct: float, maturity: date) -> bool:
    """As in 'Turkey 8.0% 2034', 'F 4.389 01/08/26' and 'DIS 3 3/8 11/15/26'."""
    year = str(maturity.year)
    if year[2:] not in name or not {year, year[2:]} & set(_YEARS.findall(name)):
        return False
    return bool(_RATE_WORDS.search(name)) or str(int(coupon_pct)) in _WHOLE_PARTS.findall(name)
