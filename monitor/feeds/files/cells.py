"""What a single cell holds: text, nothing, or a number that a spreadsheet shows as a percentage."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

_INVISIBLE = re.compile(r"\x1b\[[0-9;]*[A-Za-z]|[\x00-\x08\x0e-\x1f\x7f-\x9f\u200b\u200e\u200f\ufeff]")
_MISSING = re.compile(
    r"#.*|\$\$er.*|[-\u2013\u2014.?*:]*|n[./]? ?[adsvc]\.?|<na>|nan|nat|null|none|nil|k\. ?a\.|i\.u\."
    r"|missing|no data|not available|retrieving\.*|bank holiday|-999\.99"
    r"|[\d.]+ dividend|\d+[:/]\d+ stock splits?",  # rows between the prices on Yahoo's pages
    re.IGNORECASE,
)
_FORMULA_GUARD = re.compile(
    r"'\s*[=+\-@]"
)  # put before a name in our own CSV, so that Excel shows it as text
_LONGEST_QUOTED = 60


@dataclass(frozen=True)
class Percentage:
    """A workbook cell that shows `shown` with a percent sign, and so holds a hundredth of it."""

    shown: float

    def __str__(self) -> str:
        return f"{self.shown:g}%"


def text_of(cell: Any) -> str:
    """The cell as a person reads it, without padding or control characters."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime):
        return str(cell.date())
    text = str(cell)
    if text.startswith("'") and _FORMULA_GUARD.match(text):
        text = text[1:]
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text).encode(errors="replace").decode())
    return " ".join(text.split())


def plain(cell: Any) -> str:
    """Lower case with no accents or full-width forms."""
    text = text_of(cell)
    if not text.isascii():
        text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return text.casefold()


def fold(cell: Any) -> str:
    """Only the letters and digits, so that `Adj Close`, `adj_close` and `<ADJCLOSE>` are one word."""
    return re.sub(r"[\W_]+", "", plain(cell))


def is_missing(cell: Any) -> bool:
    """Whether the cell is one of the many ways to write that there is no value."""
    return bool(_MISSING.fullmatch(text_of(cell)))


def is_error(cell: Any) -> bool:
    """Whether a spreadsheet's formula failed in the cell."""
    return bool(re.fullmatch(r"#(N/A|NV|[A-Z/0]+[!?])", text_of(cell)))


def quoted(cell: Any) -> str:
    text = text_of(cell)
    return f"'{text}'" if len(text) <= _LONGEST_QUOTED else f"'{text[:_LONGEST_QUOTED]}...'"


def by_distinct(cells: Any, convert: Callable[[Any], Any], dtype: Any = object) -> np.ndarray:
    """`convert` of each cell, called once for each distinct one."""
    codes, distinct = pd.factorize(np.asarray(cells, dtype=object))
    if (codes < 0).any():  # cheaper than having pandas look for NaN among strings
        distinct = np.append(distinct, np.nan)
    return np.fromiter(map(convert, distinct), dtype=dtype, count=len(distinct))[codes]
