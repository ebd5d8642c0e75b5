"""Spots quotes that are declared per original face, but refer to what instalments and defaults have left."""

import numpy as np

_MOST_OUTSTANDING = 0.85  # with more left, a real mispricing could pass for the slip
_NEARER_BY = 3

ADVICE = (
    "The price is not used: it fits the model only if it refers to the face that is still outstanding. "
    "If so, set quote_face to outstanding in the note's terms."
)


def looks_per_outstanding(price: np.ndarray, model: np.ndarray, outstanding: np.ndarray) -> np.ndarray:
    """Prices are per 100 of original face, of which the share `outstanding` is left."""
    with np.errstate(divide="ignore", invalid="ignore"):
        as_declared, otherwise = np.log(price / model), np.log(price * outstanding / model)
    return (outstanding <= _MOST_OUTSTANDING) & (as_declared > _NEARER_BY * np.abs(otherwise))
