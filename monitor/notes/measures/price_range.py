"""How far a model price could lie from its estimate, given what is not known about its credit."""

import numpy as np

from monitor.notes.pricing.batch import Batch


def credit_range(batch: Batch) -> tuple[np.ndarray, np.ndarray]:
    """The changes to the model price, in points, that give the bottom and the top of its range."""
    variants, curves = batch.credit.calibration.variants, batch.exposure.curves
    low, high = (batch.change_on_curves(variants[name][curves]) for name in ("low", "high"))
    return np.minimum(np.minimum(low, high), 0), np.maximum(np.maximum(low, high), 0)
