"""A bond's name as dealers write it: `IBM 4 1/2 02/06/26`, `MS Float 03/09/27`, `RAKUTN 5⅛ PERP Corp`."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

_FRACTION = re.compile(r"(?:(\d{1,2}) )?(\d\d?)/([1-9]\d?)")
_SECURITY_NAME = re.compile(
    rf"(?P<ticker>[A-Z][A-Z0-9.&]{{0,9}}) (?:V?(?P<coupon>{_FRACTION.pattern}|\d\d?(?:\.\d+)?)%?|FLOAT|VAR) "
    r"(?P<maturity>\d\d?/(?:\d\d?/)?\d\d(?:\d\d)?|PERP)(?: [A-Z0-9]{1,5}){0,2}|"
    r"(?P<bill>B) (?P<due>\d\d/\d\d/\d\d)(?: GOVT)?"
)


class SecurityName(NamedTuple):
    """Two spellings of one name give equal tuples. `maturity` is MM/DD/YY, MM/YY or PERP."""

    ticker: str
    coupon_pct: float | None
    maturity: str


def _in_ascii(text: str) -> str:
    spaced = re.sub(r"(?<=\d)(?=[\u00bc-\u00be\u2150-\u215e])", " ", text)
    return " ".join(unicodedata.normalize("NFKC", spaced).replace("\N{FRACTION SLASH}", "/").split())


def fraction_in(text: str) -> float | None:
    """The value of `4 1/2` or `4½`; None for any other text."""
    match = _FRACTION.fullmatch(_in_ascii(text).rstrip("% "))
    return int(match[1] or 0) + int(match[2]) / int(match[3]) if match else None


@lru_cache(maxsize=65536)
def security_named(text: str) -> SecurityName | None:
    if len(text) > 60 or not (match := _SECURITY_NAME.fullmatch(_in_ascii(text).upper())):
        return None
    if match["bill"]:
        return SecurityName(match["bill"], 0.0, match["due"])
    written = match["coupon"]
    coupon = (fraction_in(written) or float(written.partition("/")[0])) if written else None
    maturity = re.sub(r"\d+", lambda part: part[0][-2:].zfill(2), match["maturity"])
    return SecurityName(match["ticker"], coupon, maturity)
