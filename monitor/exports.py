"""Tables as CSV, JSON and Excel: full precision, ISO dates, and no text that runs as a formula."""

import csv
import io
import json
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal
from itertools import zip_longest
from pathlib import Path
from textwrap import wrap
from typing import TYPE_CHECKING, Any, BinaryIO, NamedTuple, TextIO

from monitor.errors import InputError, MonitorError

if TYPE_CHECKING:
    from pandas import DataFrame

Cell = None | bool | int | float | str | date
Rows = Iterable[Sequence[Any]]
Table = tuple[Sequence[str], Rows]

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_EXCEL_ROWS = 1_048_576
_LINE_POINTS = 15


def plain(value: Any) -> Cell:
    """A cell from a driver, NumPy or pandas as a built-in value. NaN, NaT and infinity become None."""
    if value is None or type(value) in (str, int, bool, date):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, Decimal):
        return int(value) if str(value).lstrip("-").isdigit() else plain(float(value))
    if type(value).__name__ in ("NaTType", "NAType"):
        return None
    if hasattr(value, "to_pydatetime"):  # pandas has no type for a day, so its days are midnights
        return value.date() if value == value.normalize() else value.to_pydatetime(warn=False)
    if isinstance(value, datetime):
        return value
    if type(value).__name__ == "datetime64":
        day = value.astype("datetime64[D]")
        return (day if day == value else value.astype("datetime64[us]")).item()
    if hasattr(value, "item"):
        return plain(value.item())
    return bytes(value).hex() if isinstance(value, bytes | memoryview) else str(value)


def _csv_cell(value: Any) -> Cell:
    cell = plain(value)
    if isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell


def write_csv(stream: TextIO, columns: Sequence[str], rows: Rows) -> None:
    # Python before 3.13 quotes a carriage return only if the line terminator has one.
    line = io.StringIO()
    writer = csv.writer(line, lineterminator="\r\n")
    for part in ([columns], rows):
        for row in part:
            writer.writerow(map(_csv_cell, row))
            stream.write(line.getvalue()[:-2] + "\n")
            line.seek(0)
            line.truncate()


def csv_text(columns: Sequence[str], rows: Rows) -> str:
    text = io.StringIO()
    write_csv(text, columns, rows)
    return text.getvalue()


def records(columns: Sequence[str], rows: Rows) -> Iterator[dict[str, Cell]]:
    """A repeated column name gets a number, so that no value is lost."""
    keys: list[str] = []
    for column in columns:
        key, number = column, 1
        while key in keys or (number > 1 and key in columns):
            number += 1
            key = f"{column}_{number}"
        keys.append(key)
    return (dict(zip(keys, map(plain, row), strict=True)) for row in rows)


def frame_table(frame: "DataFrame") -> Table:
    return list(map(str, frame.columns)), list(frame.itertuples(index=False, name=None))


def write_json(stream: TextIO, columns: Sequence[str], rows: Rows) -> None:
    """A list of objects, one a line."""
    encode, separator = json.JSONEncoder(default=str).encode, "\n"
    stream.write("[")
    for record in records(columns, rows):
        stream.write(separator + encode(record))
        separator = ",\n"
    stream.write("\n]\n")


def json_text(content: Mapping[str, Any]) -> str:
    """One object, whose cells are `plain` already."""
    return json.dumps(content, default=str, indent=1) + "\n"


class Look(NamedTuple):
    """Of a sheet that is meant to be read: for each column its width and Excel's number format, if any."""

    widths: Sequence[float]
    formats: Sequence[str | None]


def _fill_sheet(sheet: Any, columns: Sequence[str], rows: Rows, look: Look | None = None) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font, PatternFill
    from openpyxl.utils import get_column_letter

    def typed(value: Any, number_format: str | None = None) -> Any:
        cell = plain(value)
        if isinstance(cell, datetime) and cell.tzinfo:
            cell = str(cell)  # Excel has no time zones
        if isinstance(cell, str):
            made = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", cell))
            made.data_type = "s"  # openpyxl would store text that starts with "=" as a formula
        elif number_format and cell is not None:
            made = WriteOnlyCell(sheet, cell)
            made.number_format = number_format
        else:
            return cell
        if look:
            made.alignment = indented if isinstance(cell, str) else at_top
        return made

    at_top = Alignment(vertical="top")
    indented = Alignment(horizontal="left", vertical="top", wrap_text=True, indent=1)
    sheet.freeze_panes = "A2"
    widths = look.widths if look else [min(max(19, len(column) + 2), 80) for column in columns]
    formats = look.formats if look else [None] * len(columns)
    headers = [typed(column) for column in columns]
    for number, (header, width, number_format) in enumerate(zip(headers, widths, formats, strict=True), 1):
        sheet.column_dimensions[get_column_letter(number)].width = width
        header.font = Font(name="Calibri", size=11, bold=True)
        if look:
            header.fill = PatternFill("solid", fgColor="E8EDF3")
            header.alignment = (
                Alignment(horizontal="right", vertical="top", wrap_text=True) if number_format else indented
            )
    if look:
        # LibreOffice does not fit a frozen row to its text. Bold letters are wider than a column's unit.
        lines = (len(wrap(name, int(0.85 * width))) for name, width in zip(columns, widths, strict=True))
        sheet.row_dimensions[1].height = _LINE_POINTS * max(lines)
        sheet.print_title_rows, sheet.page_setup.orientation = "1:1", "landscape"
        sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight = True, 0
    sheet.append(headers)
    for number, row in enumerate(rows, 2):
        if number > _EXCEL_ROWS:
            raise InputError(f"An Excel sheet holds {_EXCEL_ROWS:,} rows. Write a .csv file instead.")
        sheet.append([typed(*each) for each in zip_longest(row, formats[: len(row)])])


def save_sheets(
    target: Path | BinaryIO, sheets: Mapping[str, Table], looks: Mapping[str, Look] | None = None
) -> None:
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    try:
        for name, (columns, rows) in sheets.items():
            _fill_sheet(book.create_sheet(name), columns, rows, (looks or {}).get(name))
    finally:
        book.save(target)  # also what removes openpyxl's own temporary files


def write_sheets(path: Path, sheets: Mapping[str, Table]) -> None:
    """Write a workbook with a sheet for each table."""
    with replacing(path) as scratch:
        save_sheets(scratch, sheets)


def _write_csv_file(path: Path, columns: Sequence[str], rows: Rows) -> None:
    content = csv_text(columns, rows)
    # Excel reads UTF-8 only behind a byte order mark, which scripts would rather not see.
    path.write_text(content, "ascii" if content.isascii() else "utf-8-sig", newline="")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch file that takes the place of `path` only once it is whole."""
    scratch = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        scratch.touch()
        try:
            yield scratch
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise MonitorError(f"Cannot write {path}: {error.strerror or error}.") from error


def write_object(path: Path, content: Mapping[str, Any]) -> None:
    with replacing(path) as scratch:
        scratch.write_text(json_text(content), encoding="utf-8")


def write_table(path: Path, columns: Sequence[str], rows: Rows, title: str | None = None) -> None:
    """Write a .csv, .xlsx or .json file, by the name's ending. A workbook keeps `title` on a second sheet."""
    ending = path.suffix.lower()
    if ending not in (".csv", ".xlsx", ".json"):
        raise InputError(f"Cannot tell the format of {path}. End its name in .csv, .xlsx or .json.")
    if ending == ".xlsx":
        write_sheets(path, {"Results": (columns, rows)} | ({"About": ([title], [])} if title else {}))
        return
    with replacing(path) as scratch:
        if ending == ".csv":
            _write_csv_file(scratch, columns, rows)
        else:
            with scratch.open("w", encoding="utf-8") as stream:
                write_json(stream, columns, rows)
