"""Finds quotes that no view of the credit could justify, which are almost always in another unit."""

from collections.abc import Iterator, Mapping

import numpy as np

from monitor.notes.checks.quote_face import ADVICE, looks_per_outstanding
from monitor.notes.checks.quotes import IMPOSSIBLE_RATIO

# A price as a fraction of par is a hundredth of the model's. Real distress has not come near a fortieth.
_LEAST_SHARE_OF_MODEL = 1 / 40


def impossible_prices(
    clean: np.ndarray, columns: Mapping[str, np.ndarray], on_outstanding: np.ndarray
) -> Iterator[tuple[int, str]]:
    """Each such row and why. `columns` are the rows' measures, and `on_outstanding` their quote_face."""
    model, riskless = columns["model_price"], columns["riskless_price"]
    ceiling = IMPOSSIBLE_RATIO * np.maximum(riskless, columns["outstanding_pct"])
    other_face = ~on_outstanding & looks_per_outstanding(clean, model, columns["outstanding_pct"] / 100)
    other_face &= clean <= IMPOSSIBLE_RATIO * 100
    yield from ((row, ADVICE) for row in np.flatnonzero(other_face).tolist())
    beyond_reason = (clean > ceiling) | (clean < _LEAST_SHARE_OF_MODEL * model)
    for row in np.flatnonzero(beyond_reason & ~other_face).tolist():
        yield (
            row,
            f"A clean price of {clean[row]:,.4g} per 100 is impossible, and is not used: the model gives "
            f"{model[row]:.2f}, and {riskless[row]:.2f} with no default risk. Check the quote, and quote_per "
            "in the note's terms.",
        )
