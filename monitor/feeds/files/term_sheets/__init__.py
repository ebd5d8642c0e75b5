"""Reads tables of reference data, which have one row a record and are no series of quotes."""

from collections.abc import Sequence

import pandas as pd

from monitor.feeds.files.ledger import Ledger
from monitor.feeds.files.options import ReadOptions
from monitor.feeds.files.renaming import Renaming
from monitor.feeds.files.sheet import Sheet
from monitor.feeds.files.term_sheets.baskets import read_base_correlations, read_constituents
from monitor.feeds.files.term_sheets.calls import read_calls
from monitor.feeds.files.term_sheets.entities import read_entities
from monitor.feeds.files.term_sheets.notes import read_notes
from monitor.feeds.files.term_sheets.positions import read_positions

_READERS = {
    "notes": read_notes,
    "calls": read_calls,
    "entities": read_entities,
    "constituents": read_constituents,
    "base_correlations": read_base_correlations,
    "positions": read_positions,
}
REFERENCE_KINDS = tuple(_READERS)
# The options that add to what a file says. A reader tells the ledger of each that it uses.
_STATED = (
    *("entity", "note", "curve", "index", "tenor", "unit", "source", "currency", "tier", "doc_clause"),
    *("coupon_bp", "type", "compounding", "date", "basket", "book"),
)


def read_reference(
    kind: str, sheets: Sequence[Sheet], options: ReadOptions, renaming: Renaming, ledger: Ledger
) -> dict[str, pd.DataFrame]:
    """The rows to store, by kind."""
    rows = _READERS[kind](sheets, options, renaming, ledger)
    for option in _STATED:
        if getattr(options, option) is not None:
            ledger.unused(option, f"it has no bearing on this table of {kind}")
    return {kind: rows}
