"""The windows around a change of rating (Dias 2013)."""

import numpy as np
import pandas as pd

from monitor.credit.ratings import rating_notch

__all__ = ["rating_notch", "rating_regressors"]

# Calendar days from a day to the change of rating.
_WINDOWS = {
    "rating_change_in_61_90d": (61, 90),
    "rating_change_in_31_60d": (31, 60),
    "rating_change_in_1_30d": (1, 30),
    "rating_change_1_10d_ago": (-10, -1),
    "rating_change_11_30d_ago": (-30, -11),
}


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
        {"rating_notch": np.asarray(notches.asof(pd.Index(days))), **windows}, index=days.index
    )
