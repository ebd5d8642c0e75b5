"""Several tables in one workbook, a sheet each."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from monitor.errors import InputError
from monitor.exports import plain

_EXCEL_ROWS = 1_048_576


def write_sheets(path: Path, sheets: Mapping[str, tuple[Sequence[str], Sequence[Sequence]]]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font

    book = Workbook()
    book.remove(book.worksheets[0])
    for name, (columns, rows) in sheets.items():
        if len(rows) >= _EXCEL_ROWS:
            raise InputError(f"The table {name} is too long for Excel. Write a .csv or .json file instead.")
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for row_number, row in enumerate([columns, *rows], 1):
            for column_number, value in enumerate(map(plain, row), 1):
                if isinstance(value, str):
                    cell = sheet.cell(row_number, column_number, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value))
                    cell.data_type = "s"  # text that starts with "=" is no formula
                else:
                    sheet.cell(row_number, column_number, value)
        for heading in sheet[1]:
            heading.font = Font(bold=True)
            sheet.column_dimensions[heading.column_letter].width = max(14, len(heading.value) + 2)
    book.save(path)
