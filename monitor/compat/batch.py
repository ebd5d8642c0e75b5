"""A batch that is built from its `Valuation`."""

import numpy as np

from monitor.notes.measures.batch import MeasuredBatch
from monitor.notes.pricing.groups import Dependence, Group, NoteDays
from monitor.notes.valuation import Valuation


class Batch(MeasuredBatch):
    def __init__(
        self, valuation: Valuation, group: Group, dependence: Dependence, stage: np.ndarray, day: np.ndarray
    ) -> None:
        super().__init__(valuation.book_market, NoteDays(group, dependence, stage, day))
