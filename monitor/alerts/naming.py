"""Names a note as a desk does: with its coupon and maturity. It loads no numeric library."""

import re
from datetime import date
from typing import Any

from monitor.wording import MONTHS, one_line

_LONGEST_NAME = 80
_NO_MATURITY_YEAR = 9999


def coupon_and_maturity(terms: Any) -> str:
    """'4.25% Apr 2026' or 'SOFR+1.2% Apr 2026', from a row of stored terms.

    It is empty where the note's name already says as much.
    """
    if terms.coupon_pct is None:
        return ""
    maturity, floats = terms.maturity, terms.rate_index and not terms.float_from
    coupon = f"{one_line(terms.rate_index, 20)}{terms.coupon_pct:+g}%" if floats else f"{terms.coupon_pct:g}%"
    if maturity is None or maturity.year == _NO_MATURITY_YEAR:
        return "" if "perp" in (terms.name or "").casefold() else f"{coupon} perpetual"
    if _tells_both(terms.name or terms.note_id, terms.coupon_pct, maturity):
        return ""
    return f"{coupon} {MONTHS[maturity.month - 1]} {maturity.year}"


def note_label(name: str, terms: str) -> str:
    """`name` is the note's, or else its id; `terms` is what `coupon_and_maturity` gives."""
    return one_line(name, _LONGEST_NAME) + (f" ({terms})" if terms else "")


def _tells_both(name: str, coupon_pct: float, maturity: date) -> bool:
    """As in 'Turkey 8.0% 2034', 'F 4.389 01/08/26' and 'DIS 3 3/8 11/15/26'."""
    year = rf"(?<!\d)({maturity.year}|(?<=/){maturity.year % 100:02})(?![\d/])"
    coupon = rf"\d ?%|\b(float|frn)\b|(?<![\w.,/]){int(coupon_pct)}([.,]\d+)?(?![\w/])"
    return bool(re.search(year, name) and re.search(coupon, name, re.IGNORECASE))
