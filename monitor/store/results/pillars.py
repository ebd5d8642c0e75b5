"""Lays hazard curves' pillars out as the table `hazard_curves` holds them."""

import numpy as np
import pandas as pd

from monitor.ragged import is_first
from monitor.store.tables.results import PILLAR_FIELDS, PILLARS_A_ROW


def pack_pillars(curves: pd.DataFrame, pillars: pd.DataFrame) -> pd.DataFrame:
    """`pillars` are in order, and each gives the `position` of its date and credit_key in `curves`.

    Columns that no curve fills are left out.
    """
    position = pillars["position"].to_numpy()
    begins = np.flatnonzero(is_first(position))
    slot = (
        np.arange(len(position)) - np.repeat(begins, np.diff(begins, append=len(position)))
    ) % PILLARS_A_ROW
    row, curve = np.cumsum(slot == 0) - 1, position[slot == 0]
    packed = {name: curves[name].to_numpy()[curve] for name in ("date", "credit_key")}
    packed["pillars"] = np.bincount(row)
    for field in PILLAR_FIELDS:
        values = pillars[field].to_numpy()
        slots = np.full((slot.max(initial=0) + 1, len(curve)), np.array(None, values.dtype))
        slots[slot, row] = values
        packed |= {f"{field}_{number}": column for number, column in enumerate(slots, 1)}
    return pd.DataFrame(packed, copy=False)
