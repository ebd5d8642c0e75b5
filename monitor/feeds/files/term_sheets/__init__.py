"""Reads tables of reference data, which have one row a record and are no series of quotes."""

from collections.abc import Sequence

import pandas as pd

from monitor.feeds.files.ledger import Ledger
from monitor.feeds.files.notes import read_notes
from monitor.feeds.files.options import ReadOptions
from monitor.feeds.files.renaming import Renaming
from monitor.feeds.files.sheet import Sheet
from monitor.feeds.files.term_sheets.lists import REQUIRED, read_list

REFERENCE_KINDS = ("notes", *REQUIRED)


def read_reference(
    kind: str, sheets: Sequence[Sheet], options: ReadOptions, renaming: Renaming, ledger: Ledger
) -> dict[str, pd.DataFrame]:
    """The rows to store, by kind."""
    if kind != "notes":
        return {kind: read_list(kind, sheets, options, ledger)}
    return {kind: read_notes(sheets, options, renaming, ledger)}
