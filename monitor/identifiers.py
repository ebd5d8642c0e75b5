"""ISINs, CUSIPs and FIGIs, told from other text by their check digits."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from itertools import islice
from typing import Any

from stdnum import cusip, figi, isin

SCHEMES = ("isin", "cusip", "figi")  # in the order in which a note's name is taken from them

_SHAPES = (
    ("figi", re.compile(r"[A-Z]{2}G[A-Z0-9]{8}\d"), figi),
    ("isin", re.compile(r"[A-Z]{2}[A-Z0-9]{9}\d"), isin),
    ("cusip", re.compile(r"[A-Z0-9]\d\d[A-Z0-9]{5}\d"), cusip),
)
_COUNTRIES_WITH_CUSIPS = frozenset(["US", "CA", "BM", "KY", "VG", "JM", "PR"])
_CELLS_SAMPLED = 60
# One text in ten of the right shape passes a check by chance, and a real column has its cash rows and typos.
_LEAST_SHARE = 0.7


@lru_cache(maxsize=65536)
def scheme_of(text: str) -> str | None:
    """`isin`, `cusip` or `figi`, or None for any other text. Case and padding do not matter."""
    code = text.strip().upper()
    return next(
        (name for name, shape, rules in _SHAPES if shape.fullmatch(code) and rules.is_valid(code)), None
    )


def scheme_of_column(cells: Iterable[Any]) -> str | None:
    """The scheme that most of a column's distinct texts follow, if one does."""
    distinct = (cell for cell in dict.fromkeys(cells) if isinstance(cell, str) and len(cell.strip()) > 4)
    texts = list(islice(distinct, _CELLS_SAMPLED))
    if all(text.strip().isdigit() for text in texts):
        return None  # amounts
    scheme, count = Counter(map(scheme_of, texts)).most_common(1)[0]
    return scheme if count >= _LEAST_SHARE * len(texts) else None


def cusip_in(text: str) -> str | None:
    """The CUSIP that a North American ISIN is built from; None for any other text."""
    code = text.strip().upper()
    is_built = code[:2] in _COUNTRIES_WITH_CUSIPS and scheme_of(code) == "isin"
    return code[2:11] if is_built and scheme_of(code[2:11]) == "cusip" else None


def isin_from_cusip(text: str, country: str = "US") -> str | None:
    """None if `text` is no CUSIP. A CUSIP does not say its country, so match by `security_key` instead."""
    return isin.from_natid(country, text.strip().upper()) if scheme_of(text) == "cusip" else None


def security_key(text: str) -> str | None:
    """The same for an ISIN and for its CUSIP; None for a text that is no identifier."""
    if text.isdigit() and len(text) in (7, 8):  # a spreadsheet has dropped a CUSIP's leading zeros
        text = text.zfill(9)
    return (cusip_in(text) or text.strip().upper()) if scheme_of(text) else None
