"""Reads the native columns of call schedules, entities, baskets, correlations and positions."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from monitor.errors import InputError
from monitor.feeds.files.cells import fold, is_missing, quoted, text_of
from monitor.feeds.files.dates import DateReader
from monitor.feeds.files.ledger import Ledger
from monitor.feeds.files.numbers import NumberReader
from monitor.feeds.files.options import ReadOptions
from monitor.feeds.files.sheet import Sheet
from monitor.store.tables.inputs import KINDS

REQUIRED = {
    "calls": ("note_id", "call_date", "call_price"),
    "entities": ("entity",),
    "constituents": ("basket", "entity"),
    "base_correlations": ("date", "basket", "detachment_pct", "correlation"),
    "positions": ("date", "note_id", "face"),
}


def read_list(kind: str, sheets: Sequence[Sheet], options: ReadOptions, ledger: Ledger) -> pd.DataFrame:
    stored, sheet = KINDS[kind], sheets[0]
    labels, body = [fold(cell) for cell in sheet.cells[0]], sheet.cells[1:]
    body = body[(body != "").any(axis=1)]
    columns: dict[str, Any] = {}
    for name in stored.columns:
        if fold(name) not in labels:
            if name in REQUIRED[kind]:
                raise InputError(f"there is no column {quoted(name)}.")
            continue
        cells, type_ = body[:, labels.index(fold(name))], stored.current.c[name].type.python_type
        if type_ is date:
            columns[name] = DateReader([cells], ledger.latest_day, options.date_order).read(cells, ahead=True)
        elif type_ is float:
            columns[name] = NumberReader(body.T, options.decimal, sheet.delimiter).read(cells).values
        else:
            columns[name] = [None if is_missing(cell) else text_of(cell) for cell in cells]
        if name in REQUIRED[kind] and len(bad := np.flatnonzero(pd.isna(columns[name]))):
            raise InputError(f"column {name}: {quoted(cells[bad[0]])} cannot be read.")
    rows = pd.DataFrame(columns)
    if rows.duplicated([key for key in stored.keys if key in rows]).any():
        raise InputError(f"two rows have the same {', '.join(stored.keys)}.")
    return rows
