"""The recorded credit events of each entity, of whatever kind."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from monitor.credit.cds.quotes import USUAL_RECOVERY_PCT
from monitor.dates.days import to_days
from monitor.notes.terms.conventions import DEFAULT_EVENTS


class Default(NamedTuple):
    """One row of the events. A later row for the same entity brings or corrects the final recovery."""

    day: int
    final_recovery: float | None
    cds_recovery: float


def defaults_by_entity(events: pd.DataFrame) -> dict[str, list[Default]]:
    """`events` has the native columns, and may have `cds_recovery_pct`, the quoting recovery at the time."""
    if events.empty:
        return {}
    rows = events[events["event"].isin(DEFAULT_EVENTS)].sort_values(["date", "event"])
    finals = pd.to_numeric(rows["value"], errors="coerce") / 100
    quoted = rows.reindex(columns=["cds_recovery_pct"])["cds_recovery_pct"].fillna(USUAL_RECOVERY_PCT) / 100
    defaults = defaultdict(list)
    for entity, day, final, cds in zip(rows["entity"], to_days(rows["date"]), finals, quoted, strict=True):
        defaults[entity].append(Default(int(day), None if np.isnan(final) else final, cds))
    return dict(defaults)
