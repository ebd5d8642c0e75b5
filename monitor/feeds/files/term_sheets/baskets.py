"""Reads the names in a basket or an index, and its base correlations."""

import re
from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from monitor.credit.indices.families import index_named
from monitor.feeds.files.cells import Percentage, text_of
from monitor.feeds.files.ledger import Ledger
from monitor.feeds.files.options import ReadOptions
from monitor.feeds.files.renaming import Renaming
from monitor.feeds.files.sheet import Sheet
from monitor.feeds.files.term_sheets import contents
from monitor.feeds.files.term_sheets.entity_columns import ENTITY_HEADERS
from monitor.feeds.files.term_sheets.form import DAY_HEADERS, Form
from monitor.feeds.files.term_sheets.records import (
    Record,
    drop_footers,
    name_from_option,
    put_in_users_names,
    read_records,
)
from monitor.feeds.files.term_sheets.rows import (
    date_records,
    require_values,
    require_within,
    settle_day,
    stored_rows,
)
from monitor.feeds.files.term_sheets.stacking import Group, stacked
from monitor.feeds.files.term_sheets.table import RecordTable, find_tables

_BASKET_HEADERS = "basketname index indexname indexsymbol indexticker portfolio korb"
CONSTITUENTS = Form(
    "constituents",
    "a name",
    {"basket": str, "entity": str, "weight": float, "date": date},
    {
        "basket": _BASKET_HEADERS,
        "entity": ENTITY_HEADERS,
        "weight": "weights weightpct indexweight weighting wgt gewicht gewichtung vikt poids notional",
        "date": DAY_HEADERS,
    },
)
CORRELATIONS = Form(
    "base_correlations",
    "a detachment point",
    {"date": date, "basket": str, "detachment_pct": float, "correlation": float},
    {
        "date": DAY_HEADERS,
        "basket": _BASKET_HEADERS,
        "detachment_pct": "detachment detachmentpoint detach exhaustion exhaustionpoint strike tranche",
        "correlation": "basecorrelation basecorr correlationpct basecorrelationpct corr correl korrelation",
    },
)
_STANDARD_DETACHMENTS = {"3", "6", "7", "9", "10", "12", "15", "20", "22", "25", "30", "35", "100"}
_POINT = r"(\d{1,3}(?:[.,]\d+)?)"
_TRANCHE = re.compile(rf"{_POINT} ?%? ?(?:-|\u2013|to) ?{_POINT} ?%?")


def _settle_basket(table: RecordTable, options: ReadOptions) -> None:
    if not table.is_native("basket"):
        table.drop_unless("basket", contents.are_words)  # `index` may number the rows
    if not options.basket:
        table.take_fitting(
            "basket", lambda cells: contents.mostly(cells, lambda cell: index_named(text_of(cell)))
        )
        table.require("basket", option="--basket NAME")


def read_constituents(
    sheets: Sequence[Sheet], options: ReadOptions, renaming: Renaming, ledger: Ledger
) -> pd.DataFrame:
    def settle(table: RecordTable) -> None:
        _settle_basket(table, options)
        table.take_fitting("entity", contents.are_words)
        table.require("entity")
        if "weight" not in table and table.is_guessed("entity"):
            table.refuse_leftovers(contents.are_numbers, "weight")

    records = []
    for table in find_tables(sheets, CONSTITUENTS, renaming, ledger, settle):
        has_days = "date" in table and len(table.sample(table.position("date"))) > 1
        names = [name for name in CONSTITUENTS.types if name != "date" or has_days]
        table.describe(ledger, names)
        drop_footers(table, "entity", "weight", ledger)
        records += read_records(table, names, options, ledger)
    name_from_option(records, "basket", "basket", options.basket, ledger)
    put_in_users_names(records, ("basket", "entity"), renaming, ledger)
    records = _latest_lists(records, ledger)
    require_values(records, "basket", "entity")
    require_within(records, "weight", 0, np.inf)
    weighted = {record.get("basket") for record in records if record.get("weight") is not None}
    require_values([record for record in records if record.get("basket") in weighted], "weight")
    if gone := [record.get("entity") for record in records if record.get("weight") == 0 and not record.fault]:
        ledger.say("skipped", *(f"{name} (no weight)" for name in gone))
    members = [record for record in records if record.fault or record.get("weight") != 0]
    return stored_rows("constituents", members, ledger, whole="list")


def _latest_lists(records: Sequence[Record], ledger: Ledger) -> list[Record]:
    latest: dict[str, date] = {}
    for record in records:
        if day := record.get("date"):
            latest[record.get("basket")] = max(day, latest.get(record.get("basket"), day))
    kept = [record for record in records if record.get("date") in (None, latest.get(record.get("basket")))]
    if len(kept) < len(records):
        ledger.say("note", "The file has lists of several days. Each basket's latest is stored.")
    return kept


def _detachment(cell: Any) -> Any:
    """The upper end of a tranche such as `3-7%`."""
    return f"{match[2]}%" if (match := _TRANCHE.fullmatch(text_of(cell))) else cell


def _points_in(headers: np.ndarray) -> list[Group]:
    """Columns headed `0-3%, 3-7%` or `3%, 7%`, beside a date or a basket."""
    named = {each[0] for cell in headers if (each := CORRELATIONS.column_named(cell))}
    if not named or "correlation" in named:
        return []
    points = [(at, _detachment(cell)) for at, cell in enumerate(headers)]
    return [
        Group((at,), (point,))
        for at, point in points
        if isinstance(point, Percentage) or re.fullmatch(rf"{_POINT} ?%?", text_of(point))
    ]


def _are_standard_detachments(cells: contents.Cells) -> bool:
    return len(cells) > 2 and set(map(text_of, cells)) <= _STANDARD_DETACHMENTS


def read_base_correlations(
    sheets: Sequence[Sheet], options: ReadOptions, renaming: Renaming, ledger: Ledger
) -> pd.DataFrame:
    def settle(table: RecordTable) -> None:
        _settle_basket(table, options)
        table.take_fitting("detachment_pct", _are_standard_detachments)
        if table.is_guessed("detachment_pct"):  # beside known headers, a fraction is rather a delta
            table.take_fitting("correlation", contents.numbers_between(0.05, 1))
        table.require("detachment_pct", "correlation")
        settle_day(table, options, ledger)

    sheets = [stacked(sheet, _points_in, ("correlation", "detachment")) for sheet in sheets]
    records = []
    for table in find_tables(sheets, CORRELATIONS, renaming, ledger, settle):
        table.describe(ledger, CORRELATIONS.types)
        drop_footers(table, "basket", "correlation", ledger)
        read = read_records(table, CORRELATIONS.types, options, ledger, {"detachment_pct": _detachment})
        date_records(table, read, options, ledger)
        _settle_units(table, read, ledger)
        records += read
    name_from_option(records, "basket", "basket", options.basket, ledger)
    put_in_users_names(records, ["basket"], renaming, ledger)
    quoted = [record for record in records if record.fault or record.get("correlation") is not None]
    ledger.rows_without_values += len(records) - len(quoted)
    require_values(quoted, "basket", "detachment_pct")
    require_within(quoted, "detachment_pct", 0.01, 100)
    require_within(quoted, "correlation", 0, 1)
    return stored_rows("base_correlations", quoted, ledger)


def _settle_units(table: RecordTable, records: Sequence[Record], ledger: Ledger) -> None:
    """No correlation is above 1, and no set of tranches ends at 1% of the basket."""

    def stated(name: str) -> list[Record]:
        return [record for record in records if record.get(name) is not None]

    if (given := stated("correlation")) and np.median([record.get("correlation") for record in given]) > 1:
        ledger.say("units", "correlations in percent")
        for record in given:
            record.values["correlation"] = round(record.get("correlation") / 100, 12)
    points = {record.get("detachment_pct") for record in stated("detachment_pct")}
    has_signs = any(
        "%" in text_of(_detachment(cell)) for cell in table.sample(table.position("detachment_pct"))
    )
    if points and max(points) <= 1 and min(points) < 1 and not has_signs:
        ledger.say("units", "detachment points as decimals")
        for record in stated("detachment_pct"):
            record.values["detachment_pct"] = round(record.get("detachment_pct") * 100, 10)
