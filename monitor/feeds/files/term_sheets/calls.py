"""Reads call schedules: a row a call, or a row a bond with a date and a price for each call."""

import re
from collections.abc import Sequence
from datetime import date
from itertools import pairwise

import numpy as np
import pandas as pd

from monitor.feeds.files.cells import plain, quoted
from monitor.feeds.files.ledger import Ledger
from monitor.feeds.files.options import ReadOptions
from monitor.feeds.files.renaming import Renaming
from monitor.feeds.files.sheet import Sheet
from monitor.feeds.files.term_sheets import call_styles, contents
from monitor.feeds.files.term_sheets.form import NOTE_HEADERS, Form, words_of
from monitor.feeds.files.term_sheets.records import (
    Record,
    drop_footers,
    name_from_option,
    name_notes,
    par_as_number,
    read_records,
)
from monitor.feeds.files.term_sheets.rows import require_values, require_within, stored_rows
from monitor.feeds.files.term_sheets.stacking import Group, stacked
from monitor.feeds.files.term_sheets.table import RecordTable, find_tables, take_note_codes
from monitor.notes.terms.conventions import CallStyle

CALLS = Form(
    "calls",
    "a call",
    {"note_id": str, "call_date": date, "call_price": float}
    | dict.fromkeys(("right", "call_style", "call_frequency", "discrete"), str),
    {
        "note_id": NOTE_HEADERS,
        "call_date": (
            "calldt callstartdate callabledate nextcalldate nxtcalldt firstcalldate exercisedate optiondate"
            " kundigungstermin kundigungsdatum redemptiondate begindate startdate date datum"
        ),
        "call_price": (
            "callpx callpricepct nextcallprice nxtcallpx firstcallprice exerciseprice strikeprice strike"
            " kundigungskurs redemptionprice ruckzahlungskurs price kurs"
        ),
        "right": "calltype optiontype putcall callput type",
        "call_style": f"{call_styles.STYLE_HEADERS} style",
        "call_frequency": f"{call_styles.FREQUENCY_HEADERS} frequency",
        "discrete": call_styles.DISCRETE_HEADERS,
    },
)
_LOWEST_PRICE, _HIGHEST_PRICE = 2, 1000  # a zero-coupon note may be called far below par
_USUAL_PRICES = contents.numbers_between(50, 200)
_NUMBERED = re.compile(r"call ?(\d*) ?(date|dt|price|px) ?(\d*)")
# Rights that are no choice of the issuer's to repay at a set price.
_NO_CALL = re.compile(r"make.?whole|\bmwc?\b|\btax\b|regulat|clean.?up|claw|change of control|special")
_OTHER_RIGHT = re.compile(r"\bput|^p$|\bsink")


def read_calls(
    sheets: Sequence[Sheet], options: ReadOptions, renaming: Renaming, ledger: Ledger
) -> pd.DataFrame:
    sheets = [stacked(sheet, _pairs_in, ("call_date", "call_price")) for sheet in sheets]
    tables = find_tables(sheets, CALLS, renaming, ledger, lambda table: _settle(table, options))
    records = [record for table in tables for record in _read(table, options, renaming, ledger)]
    require_values(records, "note_id", "call_date", "call_price")
    require_within(records, "call_price", _LOWEST_PRICE, _HIGHEST_PRICE, "It is a price per 100 of face.")
    return stored_rows("calls", records, ledger, whole="schedule")


def _pairs_in(headers: np.ndarray) -> list[Group]:
    """`Call Date 1, Call Price 1, Call Date 2, ...`, with or without the numbers."""
    found = [
        (at, match[2]) for at, cell in enumerate(headers) if (match := _NUMBERED.fullmatch(words_of(cell)))
    ]
    days = [at for at, word in found if word in ("date", "dt")]
    prices = [at for at, word in found if word in ("price", "px")]
    return [Group(pair) for pair in zip(days, prices, strict=True)] if len(days) == len(prices) > 1 else []


def _settle(table: RecordTable, options: ReadOptions) -> None:
    take_note_codes(table)
    if not table.has_bond_dates():
        table.take_fitting("call_date", contents.are_dates)
    table.take_fitting("call_price", _USUAL_PRICES)
    table.take_fitting("call_style", contents.words_for(CallStyle))
    if not options.note:
        table.require("note_id", option="--note NAME")
    table.require("call_date", "call_price")


def _read(table: RecordTable, options: ReadOptions, renaming: Renaming, ledger: Ledger) -> list[Record]:
    table.describe(ledger, CALLS.types)
    drop_footers(table, "note_id", "call_date", ledger)
    records = read_records(table, CALLS.types, options, ledger, {"call_price": par_as_number})
    if "note_id" in table:
        name_notes(table, records, renaming)
        _carry_names_down(records, ledger)
    name_from_option(records, "note_id", "note", options.note, ledger)
    calls = []
    for record in records:
        right = plain(record.get("right") or record.get("call_style") or "")
        if _OTHER_RIGHT.search(right):
            cause = (
                f"{quoted(right)} is no call, and is not loaded. Give it in the note's puts or amortisation."
            )
            ledger.report(None, record.get("note_id") or "", "not_a_call", f", {record.place}: {cause}")
        elif _NO_CALL.search(right):
            ledger.say("note", f"Calls of the type {quoted(right)} are left out: they have no value here.")
        elif record.fault or record.get("call_date") or record.get("call_price") is not None:
            call_styles.settle_style(record, right)
            if record.get("call_frequency") and not record.get("call_style"):
                record.values["call_style"] = CallStyle.BERMUDAN.value
            calls.append(record)
        else:
            ledger.rows_without_values += 1  # a bond that is not callable
    styles = {(call.get("note_id"), call.get("call_style")) for call in calls}
    if any(
        (note_id, CallStyle.AMERICAN) in styles for note_id, style in styles if style == CallStyle.BERMUDAN
    ):
        ledger.say("note", "A schedule that has calls of both styles is priced as American throughout.")
    return calls


def _carry_names_down(records: Sequence[Record], ledger: Ledger) -> None:
    """A terminal's bulk download names a bond on its first row only. Later rows then have later dates."""
    for above, record in pairwise(records):
        days = above.get("call_date"), record.get("call_date")
        if not record.get("note_id") and all(days) and days[0] < days[1]:
            record.values["note_id"] = above.get("note_id")
            ledger.say("note", "A row that names no note belongs to the one above it.")
