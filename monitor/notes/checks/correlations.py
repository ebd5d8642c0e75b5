"""Checks that a tranche's two base correlations can both be right."""

from collections.abc import Iterator

import numpy as np

from monitor.dates.days import month_of, numbered_weekday, to_date, weekday_number
from monitor.findings import Finding
from monitor.notes.pricing.batch import Batch

_LEAST_GAIN = 0.0005  # of the face
LOSS_FALLS = (
    "The base correlations are too steep to be consistent: they give this tranche an expected loss that is "
    "negative or falls with time. The price is as they imply, and may be too high."
)


def loss_falls(batch: Batch) -> np.ndarray:
    """The rows whose expected face rises at some time."""
    if not (skewed := batch.exposure.skewed).any():
        return skewed
    gains = np.maximum(-batch.grid.fall(np.exp(batch.own_face.log_outstanding)), 0)
    return skewed & (np.add.reduceat(gains, batch.grid.starts[:-1]) > _LEAST_GAIN)


def inconsistent_correlations(batch: Batch) -> Iterator[Finding]:
    """On the first weekday of each month, since the fault lasts. `explain` tells it on any day."""
    for row in np.flatnonzero(loss_falls(batch)):
        day = batch.flows.days[row]
        if month_of(day) != month_of(numbered_weekday(weekday_number(day) - 1)):
            yield Finding(
                to_date(day), batch.book.note_ids[batch.notes[row]], "inconsistent_correlations", LOSS_FALLS
            )
