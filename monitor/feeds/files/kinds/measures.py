"""One column of figures, and another that says what each is: a price or a yield, a bid or an ask."""

import numpy as np
import pandas as pd

from monitor.errors import InputError
from monitor.feeds.files.cells import by_distinct, quoted
from monitor.feeds.files.keywords import measure_in
from monitor.feeds.files.ledger import Ledger
from monitor.feeds.files.options import ReadOptions
from monitor.feeds.files.screening import group_numbers
from monitor.feeds.files.units import size_column

# Where each kind keeps a figure. Blank stands for the column that the header names.
_COLUMNS = {
    "prices": {"": "", "mid": "", "price": "", "bid": "bid", "ask": "ask"},
    "cds": {"": "", "mid": "", "bid": "bid_bp", "ask": "ask_bp"}
    | {"spread": "spread_bp", "upfront": "upfront_pct", "price": "price"},
}
_CONTRACT = ("date", "subject", "source", "tenor", "maturity", "currency", "tier", "clause", "coupon_bp")


def sort_figures(frame: pd.DataFrame, kind: str, options: ReadOptions, ledger: Ledger) -> pd.DataFrame:
    """Each figure goes to its own column. A row whose figure has none, such as a yield, is set aside."""
    if "measure" not in frame:
        return frame
    targets = by_distinct(frame["measure"], lambda word: _COLUMNS[kind].get(measure_in(word), "none"))
    frame = ledger.set_aside(
        frame.assign(target=targets),
        targets == "none",
        lambda row: f"the figure is marked {quoted(row.measure)}, which is no quote of {kind}.",
    )
    has_coupon = "coupon_bp" in frame or options.coupon_bp is not None
    if not has_coupon and (frame["target"] == "price").any():
        raise InputError("some rows are prices, which need a coupon. Give --coupon-bp, or add that column.")
    headed = "price" if "price" in frame else "spread_bp"
    figures, sizes = frame.pop(headed), frame.pop(size_column(headed))
    targets = frame.pop("target").replace("", headed).to_numpy()
    filled = {}
    for column in dict.fromkeys([headed, *targets]):
        # A unit in the header is that of the spreads. Upfronts are in points.
        filled[column] = figures.where(targets == column)
        filled[size_column(column)] = sizes.where((targets == column) & (column != "upfront_pct"))
    frame = frame.assign(**filled)
    if kind == "prices" and not {"bid", "ask"} & set(filled):
        return frame
    # The sides or forms of one quote become one row. One that is given twice keeps its own, and so conflicts.
    quotes = group_numbers(frame, [name for name in _CONTRACT if name in frame])
    turns = frame.groupby([quotes, targets]).cumcount().to_numpy()
    by_quote = frame.groupby([quotes, turns])
    return frame.assign(**by_quote[list(filled)].transform("first"))[np.asarray(by_quote.cumcount() == 0)]
