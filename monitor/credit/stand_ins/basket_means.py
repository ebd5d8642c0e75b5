"""A basket that is not quoted as a whole takes the mean spreads of its members."""

from zlib import crc32

import numpy as np

from monitor.credit.cds.daily import DailyQuotes
from monitor.credit.stand_ins.ladder import FIVE_YEARS, MadeQuote
from monitor.marks import Mark

_LEAST_QUOTED = 0.5  # of the weight
_MOST_UNMARKED = 0.1  # the weight that may be filled in without a mark
_FILLED_IN_ERROR = 1.0  # in logs, if all of the weight were


def basket_means(
    weights: np.ndarray, snapshots: np.ndarray, quotes: DailyQuotes, ladder: tuple[np.ndarray, np.ndarray]
) -> list[MadeQuote]:
    """`weights` and `snapshots` go by member and day, and a defaulted member weighs nothing."""
    made, (spreads, reached) = [], ladder
    for slot, (weight, snapshot) in enumerate(zip(weights.T, snapshots.T, strict=True)):
        quoted = (snapshot >= 0) & (weight > 0)
        if not quoted.any() or (share := weight[quoted].sum() / weight.sum()) < _LEAST_QUOTED:
            continue
        rows, shares = snapshot[quoted], weight[quoted, None] / weight[quoted].sum()
        kept = (shares * reached[rows]).sum(axis=0) > _LEAST_QUOTED
        kept[FIVE_YEARS] = True
        made.append(
            MadeQuote(
                slot,
                int(quotes.snapshots.quote_days[rows].max()),
                np.where(kept, (shares * spreads[rows]).sum(axis=0), np.nan),
                round(float((shares[:, 0] * quotes.snapshots.recoveries[rows]).sum()), 12),
                crc32(quoted.tobytes()),
                Mark(Mark.CDS_PROXY * bool(share < 1 - _MOST_UNMARKED)),
                *[_FILLED_IN_ERROR * (1 - share)] * 2,
            )
        )
    return made
