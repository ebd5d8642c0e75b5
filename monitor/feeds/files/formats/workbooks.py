"""Reads xlsx, xlsb, xls and ods workbooks."""

import io
import re
import zipfile
from xml.etree import ElementTree

import numpy as np
from python_calamine import CalamineWorkbook, SheetTypeEnum

from monitor.errors import InputError
from monitor.feeds.files.cells import Percentage, text_of
from monitor.feeds.files.sheet import MOST_CELLS, Sheet, grid_of_rows

_BUILT_IN_PERCENT_FORMATS = {"9", "10"}
_LAST_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]+)(\d+)"[^>/]*>')


def read_workbook(content: bytes, archive: zipfile.ZipFile | None) -> list[Sheet]:
    """`archive` is the same content opened as a zip, where it is one."""
    try:
        parts = _sheet_parts(archive) if archive and "xl/workbook.xml" in archive.namelist() else {}
        styles = _percent_styles(archive) if archive and parts else []
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = []
        for name in (each.name for each in workbook.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet):
            xml = archive.read(parts[name]) if archive and name in parts else b""
            _refuse_vast(name, xml)
            worksheet = workbook.get_sheet_by_name(name)
            cells = grid_of_rows(worksheet.to_python(skip_empty_area=False))
            _fill_merged_labels(cells, worksheet.merged_cell_ranges or [])
            if styles:
                _mark_percentages(cells, xml, styles)
            sheets.append(Sheet(cells, "workbook", text_of(name)))
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the Rust reader is no Exception
        raise InputError(f"the workbook is damaged or has a password ({text_of(error)}).") from None
    return sheets


def _fill_merged_labels(cells: np.ndarray, ranges: list[tuple[tuple[int, int], tuple[int, int]]]) -> None:
    """A date or name merged down several rows of figures holds for each of them."""
    for (top, left), (bottom, right) in ranges:
        is_down = left == right < cells.shape[1] and top < len(cells)
        if is_down and not _is_figure(cells[top, left]) and any(map(_is_figure, cells[top])):
            cells[top : bottom + 1, left] = cells[top, left]


def _is_figure(cell: object) -> bool:
    return type(cell) in (int, float)


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        target = next((targets.get(link, "") for key, link in sheet.items() if key.endswith("}id")), "")
        parts[sheet.get("name", "")] = target[1:] if target.startswith("/") else f"xl/{target}"
    return {name: part for name, part in parts.items() if part in archive.namelist()}


def _percent_styles(archive: zipfile.ZipFile) -> list[int]:
    if "xl/styles.xml" not in archive.namelist():
        return []
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = _BUILT_IN_PERCENT_FORMATS | {
        each.get("numFmtId")
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
        if "%" in re.sub(r'"[^"]*"|[\\_*].', "", each.get("formatCode", ""))  # a quoted % does not scale
    }
    return [
        at for at, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")) if style.get("numFmtId") in formats
    ]


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def _refuse_vast(name: str, xml: bytes) -> None:
    """One cell in a far corner would make the reader allocate the whole grid."""
    far_columns = re.findall(rb' r="([A-Z]{2,3})\d+"[^>/]*>', xml)
    rows = [int(row) for _, row in _LAST_CELL.findall(xml[-100_000:])]
    if max(map(_column_number, set(far_columns)), default=26) * max(rows, default=1) > MOST_CELLS:
        raise InputError(f"sheet '{name}' spans too many cells. Delete what lies far outside its table.")


def _mark_percentages(cells: np.ndarray, xml: bytes, styles: list[int]) -> None:
    """A cell that shows 40% holds 0.4, and only its style tells it from one that shows 0.4."""
    styled = (
        rb'<(?:\w+:)?c (?=[^>]*\bs="(?:%s)")[^>]*?\br="([A-Z]+)(\d+)"' % "|".join(map(str, styles)).encode()
    )
    for letters, digits in re.findall(styled, xml):
        row, column = int(digits) - 1, _column_number(letters) - 1
        if row < cells.shape[0] and column < cells.shape[1] and _is_figure(cells[row, column]):
            cells[row, column] = Percentage(round(cells[row, column] * 100, 12))
