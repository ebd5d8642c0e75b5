"""Reads a table's cells as dates, numbers and text, a record a row."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np

from monitor.errors import InputError
from monitor.feeds.files.cells import Percentage, by_distinct, fold, is_error, is_missing, quoted, text_of
from monitor.feeds.files.dates import DateReader
from monitor.feeds.files.ledger import Ledger
from monitor.feeds.files.numbers import UNIT_SIZES, NumberReader
from monitor.feeds.files.options import ReadOptions
from monitor.feeds.files.renaming import Renaming
from monitor.feeds.files.sheet import TOO_MANY_CELLS, EmptyTableError
from monitor.feeds.files.term_sheets.contents import are_dates, are_identifiers
from monitor.feeds.files.term_sheets.table import RecordTable
from monitor.feeds.files.unstated import one_spelling
from monitor.findings import Finding
from monitor.identifiers import scheme_of

_PAST_DATES = ("date", "issue_date", "first_coupon_date", "accrual_start", "observation_start")
_AMOUNTS = ("face", "amount_outstanding")
_UNBOUNDED = (*_AMOUNTS, "quote_per", "weight", "margin_bp")
_LARGEST_FIGURE = 1000  # of any other column, which settles whether 4.125 has a decimal point
# `NA` and `NULL` may be names; in any other column they are blanks.
_NAMES = ("note_id", "name", "references", "issuer", "entity", "ticker", "basket", "book", "region")
_NO_NAME = ("-", "--", "n/a")
_TOTAL = re.compile(r"(grand|sub)?(totals?|sum|summ[ae]|gesamt|average|count)")
_REMARK = re.compile(r"^[#*]|: |(\S+ ){9}")
_CUSIP_LENGTH = 9
_TERMINAL_CODE = re.compile(
    r"(?i)(?:/(?:isin|cusip|bbgid)/)?(\w{9,12})(?:@\w+)?(?: corp| govt| isin| cusip)?"
)

Respelling = Mapping[str, Callable[[Any], Any]]


@dataclass(eq=False)
class Record:
    """`row` is its row in the sheet. One with a `fault` is set aside; the first fault is the one kept."""

    row: int
    place: str
    values: dict[str, Any] = field(default_factory=dict)
    fault: str = ""

    def get(self, name: str) -> Any:
        return self.values.get(name)

    def refuse(self, fault: str) -> None:
        self.fault = self.fault or fault


class NoUsableRowError(InputError):
    """Every row was set aside. `findings` say why, row by row."""

    findings: tuple[Finding, ...] = ()


def keep_rows(table: RecordTable, keep: Iterable[bool], ledger: Ledger, why: str) -> None:
    kept = np.fromiter(keep, dtype=bool, count=len(table.rows))
    ledger.say("ignored", *(f"{table.sheet.place(row)} ({why})" for row in table.rows[~kept]))
    table.rows = table.rows[kept]


def texts_of(table: RecordTable, name: str) -> np.ndarray:
    """The column as text, with '' for a blank, and throughout if there is no such column."""
    if name not in table:
        return np.full(len(table.rows), "", dtype=object)
    return by_distinct(table.cells(table.position(name)), lambda cell: _text(name, cell) or "")


def drop_footers(table: RecordTable, subject: str, figure: str, ledger: Ledger) -> None:
    """Leaves out totals, rows of units and remarks. A record has a digit in `figure`, or a name."""
    counts = (table.sheet.cells[table.rows] != "").sum(axis=1)
    last_full = max(table.rows[counts > 1], default=np.inf)
    usual_count = np.median(counts) if len(counts) else 0

    def is_record(row: int, count: int, name: str, value: str) -> bool:
        first = text_of(next(cell for cell in table.sheet.cells[row] if cell != ""))
        # Total is also an oil company, whose row is as full as the others and has words beside its name.
        is_company = (
            subject == "entity" and count >= usual_count and (row < last_full or not figure or count > 2)
        )
        if _TOTAL.fullmatch(fold(name or first)) and not is_company:
            return False
        if count == 1 and not scheme_of(name):
            return bool(name) and row < last_full and not _REMARK.search(name)
        return bool(re.search(r"\d", value) or name) and not re.match(r"[(\[]|:?--", name)

    columns = texts_of(table, subject), texts_of(table, figure)
    keep_rows(table, map(is_record, table.rows, counts, *columns), ledger, "no record")


def read_records(
    table: RecordTable,
    names: Iterable[str],
    options: ReadOptions,
    ledger: Ledger,
    respelling: Respelling | None = None,
) -> list[Record]:
    """The columns `names` that the table has. `respelling` turns a vendor's cell into one that is read."""
    sheet, types = table.sheet, table.form.types
    cells = {name: table.cells(table.position(name)) for name in names if name in table}
    for name, respell in (respelling or {}).items():
        if name in cells:
            cells[name] = by_distinct(cells[name], respell)
    # As one column, so that they share an order. Any other column of dates may show which it is.
    dated = np.concatenate([np.empty(0, object), *(cells[name] for name in cells if types[name] is date)])
    others = [table.cells(at) for at in table.unknown() if are_dates(table.sample(at))]
    dates = DateReader([dated, *others], ledger.latest_day, options.date_order)
    numbers = NumberReader(sheet.cells[table.rows].T, options.decimal, sheet.delimiter)
    records = [Record(row, sheet.place(row)) for row in table.rows.tolist()]
    if sheet.widths is not None and table.header is not None:
        beyond = sheet.cells[table.rows, sheet.widths[table.header] :]
        for at in np.flatnonzero((beyond != "").any(axis=1)).tolist():
            records[at].refuse(TOO_MANY_CELLS)
    for name, column in cells.items():
        try:
            values = _read_column(name, types[name], column, dates, numbers)
        except InputError as error:
            raise InputError(sheet.says(f"column {name}: {error}", records[0].row)) from None
        wanted = "a date such as 2024-05-03" if types[name] is date else "a number"
        missing, failed = by_distinct(column, is_missing, bool), by_distinct(column, is_error, bool)
        for at, (record, value) in enumerate(zip(records, values, strict=True)):
            record.values[name] = value
            if failed[at]:  # a failed look-up must not become a default
                record.refuse(f"column {name}: {quoted(column[at])} is a spreadsheet error.")
            elif value is None and not missing[at]:
                record.refuse(f"column {name}: {quoted(column[at])} is not {wanted}.")
    ledger.say("dates", *dates.decisions)
    return records


def par_as_number(cell: Any) -> Any:
    return 100 if fold(cell) == "par" else cell


def error_as_blank(cell: Any) -> Any:
    return "" if is_error(cell) else cell


def _text(name: str, cell: Any) -> str | None:
    text = f"{cell.shown:.12g}" if isinstance(cell, Percentage) else text_of(cell)
    if name in _NAMES:
        return None if not text or text.lower() in _NO_NAME or text.startswith("#N/A") else text
    return None if is_missing(text) else text


def _read_column(
    name: str, type_: type, cells: np.ndarray, dates: DateReader, numbers: NumberReader
) -> list[Any]:
    """None for a cell that is blank or cannot be read."""
    if type_ is date:
        return dates.read(cells, ahead=name not in _PAST_DATES).tolist()
    if type_ is str:
        return by_distinct(cells, lambda cell: _text(name, cell)).tolist()
    read = numbers.read(cells, np.inf if name in _UNBOUNDED else _LARGEST_FIGURE, count=name in _AMOUNTS)
    unit = "decimal" if name.endswith("correlation") else "bp" if name.endswith("_bp") else "percent"
    factors = np.where(np.isnan(read.unit_sizes), 1, read.unit_sizes / UNIT_SIZES[unit])
    return [None if np.isnan(value) else round(value, 12) for value in (read.values * factors).tolist()]


def note_codes(table: RecordTable) -> list[list[str]]:
    """Each row's names for its note, the best first. A spreadsheet drops a CUSIP's leading zeros."""

    def code(cell: Any, is_checked: bool) -> str:
        text = _text("note_id", cell) or ""
        if (match := _TERMINAL_CODE.fullmatch(text)) and scheme_of(match[1]):
            return match[1]
        padded = text.zfill(_CUSIP_LENGTH)
        return padded if is_checked and text.isdigit() and scheme_of(padded) else text

    columns = []
    for at in table.positions("note_id"):
        is_checked = "cusip" in fold(table.label(at)) or are_identifiers(table.sample(at))
        columns.append([code(cell, is_checked) for cell in table.cells(at)])
    return [list(codes) for codes in zip(*columns, strict=True)] if columns else [[] for _ in table.rows]


def name_notes(table: RecordTable, records: Sequence[Record], renaming: Renaming) -> None:
    """Where the first column of names is blank, a code from another will do."""
    for record, (first, *others) in zip(records, note_codes(table), strict=True):
        code = first or next(filter(scheme_of, others), None)
        record.values["note_id"] = code and (renaming.alias(code) or code)


def fill_from_option(records: Sequence[Record], name: str, option: str, value: Any, ledger: Ledger) -> None:
    """`value`, that of `option`, fills the blanks of the column `name`."""
    if value is None:
        return
    blank = [record for record in records if record.get(name) is None]
    for record in blank:
        record.values[name] = value
    if blank or all(str(record.get(name)).casefold() == str(value).casefold() for record in records):
        ledger.used(option)
    else:
        ledger.unused(option, f"every row has its own {name}")


def name_from_option(records: Sequence[Record], name: str, option: str, value: Any, ledger: Ledger) -> None:
    """As `fill_from_option`, and where the whole table has one name or date, `value` replaces it."""
    stated = {record.get(name) for record in records} - {None}
    if value is not None and len(stated) == 1 and stated != {value}:
        ledger.say("note", f"The file's '{stated.pop()}' is stored as '{value}'.")
        for record in records:
            record.values[name] = None
    fill_from_option(records, name, option, value, ledger)


def put_in_users_names(
    records: Sequence[Record], columns: Sequence[str], renaming: Renaming, ledger: Ledger
) -> None:
    """Applies aliases, and gives a name that is spelt in several ways its commonest spelling."""

    def parts(text: str) -> list[str]:
        return [renaming.alias(part.strip()) or part.strip() for part in text.split("|")]

    cells = [
        (record, name, parts(text)) for record in records for name in columns if (text := record.get(name))
    ]
    names = [part for _, _, each in cells for part in each]
    usual = dict(zip(names, one_spelling(np.array(names, dtype=object), ledger), strict=True))
    for record, name, each in cells:
        record.values[name] = "|".join(usual[part] for part in each)


def set_aside(record: Record, subject: str, kind: str, ledger: Ledger) -> None:
    """Reports the record's fault as a finding of this `kind`."""
    ledger.first_fault = ledger.first_fault or f"{record.place}: {record.fault}"
    ledger.rows_set_aside += 1
    ledger.report(
        None, record.get(subject) or "", kind, f", {record.place}: {record.fault} It was set aside."
    )


def refuse_if_none(kept: Sequence[Any], what: str, ledger: Ledger) -> None:
    if kept:
        return
    if not ledger.first_fault:
        raise EmptyTableError(f"there are no {what} below the header.")
    error = NoUsableRowError(ledger.first_fault)
    error.findings = tuple(ledger.findings)
    raise error
