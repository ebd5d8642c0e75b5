"""Reads positions: our own columns, a custodian's statement, or a fund's holdings."""

import re
from collections.abc import Sequence
from datetime import date

import pandas as pd

from monitor.feeds.files.cells import fold, quoted, text_of
from monitor.feeds.files.ledger import Ledger
from monitor.feeds.files.options import ReadOptions
from monitor.feeds.files.renaming import Renaming
from monitor.feeds.files.sheet import Sheet
from monitor.feeds.files.term_sheets import contents
from monitor.feeds.files.term_sheets.form import CLASS_HEADERS, DAY_HEADERS, NOTE_HEADERS, Form, words_of
from monitor.feeds.files.term_sheets.holdings import drop_other_assets
from monitor.feeds.files.term_sheets.records import (
    Record,
    drop_footers,
    error_as_blank,
    fill_from_option,
    name_from_option,
    name_notes,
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
from monitor.feeds.files.term_sheets.table import RecordTable, find_tables, take_note_codes
from monitor.feeds.files.tickers import CURRENCIES

_FACE_HEADERS = (
    "originalface facevalue faceamount parvalue paramount par sharesparvalue nominal nominale nominalamount"
    " nominalvalue nennwert principalamount position positionsize netposition quantity qty holding bestand"
    " shares notional notionalamount nominalwert nominelltbelopp stucknominale stucknominal"
)
POSITIONS = Form(
    "positions",
    "a position",
    {"date": date, "note_id": str, "face": float, "book": str, "mark": float}
    | dict.fromkeys(("side", "lot", "name", "asset_class", "maturity"), str),
    {
        "date": DAY_HEADERS,
        "note_id": NOTE_HEADERS,
        "face": _FACE_HEADERS
        + "".join(
            f" {word}{code.lower()}"
            for word in ("position", "face", "nominal", "notional")
            for code in sorted(CURRENCIES)
        ),
        "book": "bookname portfolio portfolioname account accountname accountid fund desk depot",
        "mark": "markprice ownprice cleanprice marketprice price lastprice px kurs",
        "side": "longshort direction ls",
        "lot": "lotid lotnumber taxlot tradeid dealid ticket",
        "name": "description securityname holdingname",
        "asset_class": CLASS_HEADERS,
        "maturity": "maturitydate falligkeit",
    },
)
_SIGNS = {"long": 1, "l": 1, "buy": 1, "b": 1, "short": -1, "s": -1, "sell": -1}
_SCALES = {r"\b(000s?|thousands?|k|tsd)\b": 1e3, r"\b(mm|mn|m|mio|millions?)\b": 1e6}
_LARGEST_FACE = 1e15
_HIGHEST_MARK = 1e9  # a note may be quoted per piece
_SMALLEST_USUAL_FACE = 1000
_ROUND_LOT = 100


def read_positions(
    sheets: Sequence[Sheet], options: ReadOptions, renaming: Renaming, ledger: Ledger
) -> pd.DataFrame:
    tables = find_tables(sheets, POSITIONS, renaming, ledger, lambda table: _settle(table, options, ledger))
    records = [record for table in tables for record in _read(table, options, renaming, ledger)]
    return stored_rows("positions", records, ledger)


def _are_faces(cells: contents.Cells) -> bool:
    """Round sums, as the positions' values are not."""

    def is_face(value: float) -> bool:
        return value % _ROUND_LOT == 0 and (value == 0 or abs(value) >= _SMALLEST_USUAL_FACE)

    return contents.are_numbers(cells) and all(map(is_face, contents.numbers_in(cells).tolist()))


def _settle(table: RecordTable, options: ReadOptions, ledger: Ledger) -> None:
    take_note_codes(table)
    table.take_fitting("face", _are_faces)
    table.take_fitting(
        "side", lambda cells: contents.mostly(cells, lambda cell: fold(cell) in ("long", "short"))
    )
    if not options.note:
        table.require("note_id", option="--note NAME")
    table.require("face")
    settle_day(table, options, ledger)

    def could_matter(cells: contents.Cells) -> bool:
        return bool(cells) and not (contents.are_identifiers(cells) or contents.are_security_names(cells))

    if table.is_foreign():
        table.refuse_leftovers(could_matter, "book or mark")


def _read(table: RecordTable, options: ReadOptions, renaming: Renaming, ledger: Ledger) -> list[Record]:
    names = ("date", "note_id", "face", "book", "mark", "side", "lot")
    table.describe(ledger, names)
    drop_other_assets(table, ledger)
    drop_footers(table, "note_id", "face", ledger)
    records = read_records(table, names, options, ledger, {"mark": error_as_blank})
    if "note_id" in table:
        name_notes(table, records, renaming)
    name_from_option(records, "note_id", "note", options.note, ledger)
    fill_from_option(records, "book", "book", options.book and text_of(options.book), ledger)
    put_in_users_names(records, ["book"], renaming, ledger)
    date_records(table, records, options, ledger)
    require_values(records, "note_id", "face")
    header = words_of(table.label(table.position("face")))
    scale = next((scale for words, scale in _SCALES.items() if re.search(words, header)), 1)
    if scale > 1:
        ledger.say("units", f"face times {scale:,.0f}, as its header says")
    for record in records:
        _sign_and_scale(record, scale)
    require_within(records, "face", -_LARGEST_FACE, _LARGEST_FACE)
    require_within(records, "mark", 0, _HIGHEST_MARK)
    return _add_up_lots(records, ledger) if "lot" in table else records


def _sign_and_scale(record: Record, scale: float) -> None:
    side, face = record.get("side"), record.get("face")
    record.values["mark"] = record.get("mark") or None  # systems write a zero for no price
    if side and fold(side) not in _SIGNS:
        record.refuse(f"column side: {quoted(side)} is not long or short.")
    elif face is not None:
        record.values["face"] = scale * (-abs(face) if side and _SIGNS[fold(side)] < 0 else face)


def _add_up_lots(records: Sequence[Record], ledger: Ledger) -> list[Record]:
    """A position with a lot that cannot be read is not known."""
    positions: dict[tuple[object, ...], list[Record]] = {}
    for record in records:
        positions.setdefault(tuple(map(record.get, ("date", "note_id", "book"))), []).append(record)
    totals = []
    for lots in positions.values():
        if faulty := [lot for lot in lots if lot.fault]:
            totals += faulty
            continue
        faces = dict.fromkeys((lot.get("lot") or lot.row, lot.get("face")) for lot in lots)
        marks = {lot.get("mark") for lot in lots}
        lots[0].values |= {
            "face": sum(face for _, face in faces),
            "mark": marks.pop() if len(marks) == 1 else None,
        }
        totals.append(lots[0])
    if len(totals) < len(records):
        ledger.say("note", "The lots of a note in one book are added up.")
    return totals
