"""Agency ratings as numbers."""

import re

import numpy as np

_STANDARD = "AAA AA+ AA AA- A+ A A- BBB+ BBB BBB- BB+ BB BB- B+ B B- CCC+ CCC CCC- CC C D"
_MOODYS = "AAA AA1 AA2 AA3 A1 A2 A3 BAA1 BAA2 BAA3 BA1 BA2 BA3 B1 B2 B3 CAA1 CAA2 CAA3 CA"
_NOTCHES = {name: notch for scale in (_STANDARD, _MOODYS) for notch, name in enumerate(scale.split(), 1)}
_NOTCHES |= {"SD": _NOTCHES["D"], "RD": _NOTCHES["D"]}


def rating_notch(rating: str) -> float:
    """1 for AAA or Aaa, 17 for CCC+ or Caa1. An outlook or watch after it is ignored; NaN if unknown."""
    spelled = str(rating).strip().upper().replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-")
    return _NOTCHES.get(re.split(r"[\s*(/,]", spelled)[0].removesuffix("U"), np.nan)
