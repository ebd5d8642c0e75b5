"""Agency ratings as numbers, and the windows around a change of rating (Dias 2013)."""

import re

import numpy as np
import pandas as pd

_STANDARD = "AAA AA+ AA AA- A+ A A- BBB+ BBB BBB- BB+ BB BB- B+ B B- CCC+ CCC CCC- CC C D"
_MOODYS = "AAA AA1 AA2 AA3 A1 A2 A3 BAA1 BAA2 BAA3 BA1 BA2 BA3 B1 B2 B3 CAA1 CAA2 CAA3 CA"
_NOTCHES = {name: notch for scale in (_STANDARD, _MOODYS) for notch, name in enumerate(scale.split(), 1)}
_NOTCHES |= {"SD": _NOTCHES["D"], "RD": _NOTCHES["D"]}

# Calendar days from a day to the change of rating.
_WINDOWS = {
    "rating_change_in_61_90d": (61, 90),
    "rating_change_in_31_60d": (31, 60),
    "rating_change_in_1_30d": (1, 30),
    "rating_change_1_10d_ago": (-10, -1),
    "rating_change_11_30d_ago": (-30, -11),
}


def rating_notch(rating: str) -> float:
    """1 for AAA or Aaa, 17 for CCC+ or Caa1. An outlook or watch after it is ignored; NaN if unknown."""
    spelled = str(rating).strip().upper().replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-")
    return _NOTCHES.get(re.split(r"[\s*(/,]", spelled)[0].removesuffix("U"), np.nan)


def rating_regressors(days: pd.Series, notches: pd.Series) -> pd.DataFrame:
    """The rating on each of `days`, and for each window +1 near a downgrade and -1 near an upgrade.

    `notches` is indexed by the ascending dates from which they hold.
    """
    changes = np.sign(notches.diff().dropna())
    ahead = (changes.index.to_numpy() - days.to_numpy()[:, None]) / np.timedelta64(1, "D")
    windows = {
        name: np.sign(((ahead >= first) & (ahead <= last)) @ changes.to_numpy())
        for name, (first, last) in _WINDOWS.items()
    }
    return pd.DataFrame(
        {"rating_notch": notches.asof(pd.Index(days)).to_numpy(), **windows}, index=days.index
    )
