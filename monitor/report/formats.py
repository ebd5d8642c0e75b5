"""A pack as a workbook, or as one page that prints well."""

import io
from collections.abc import Sequence
from datetime import date
from pathlib import Path

from jinja2 import Environment, PackageLoader

from monitor.exports import Cell, Look, Table, replacing, save_sheets
from monitor.report.pack import Column, Kind, Pack

_EXCEL = {
    Kind.PRICE: "0.000",
    Kind.GAP: "+0.000;-0.000;0.000",
    Kind.MONEY: "#,##0",
    Kind.COUNT: "0",
    Kind.DATE: "yyyy-mm-dd",
    Kind.TIME: "yyyy-mm-dd hh:mm",
}
_PYTHON = {
    Kind.PRICE: ".3f",
    Kind.GAP: "+z.3f",
    Kind.MONEY: "z,.0f",
    Kind.COUNT: ".0f",
    Kind.DATE: "%Y-%m-%d",
    Kind.TIME: "%Y-%m-%d %H:%M",
}
_NARROWEST, _WIDEST, _SUMMARY_WIDTH = 10, 70, 120  # characters


def write_pack(pack: Pack, path: Path) -> None:
    content = workbook_bytes(pack) if path.suffix.lower() == ".xlsx" else html_text(pack).encode()
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def _spelt(cell: Cell, column: Column) -> str:
    if cell is None:
        return ""
    return format(cell, _PYTHON.get(column.kind, "")) if isinstance(cell, int | float | date) else cell


def workbook_bytes(pack: Pack) -> bytes:
    contents = [(f"{each.title}: {each.about}",) for each in pack.sections]
    sheets: dict[str, Table] = {
        "Summary": ([pack.title], [*((line,) for line in pack.headlines), (), *contents])
    }
    looks = {"Summary": Look([_SUMMARY_WIDTH], [None])}
    for section in pack.sections:
        columns, rows = section.columns, list(section.rows(section.columns))
        sheets[section.title] = [column.label for column in columns], rows
        widths = [_width(column, [row[at] for row in rows]) for at, column in enumerate(columns)]
        looks[section.title] = Look(widths, [_EXCEL.get(column.kind) for column in columns])
    target = io.BytesIO()
    save_sheets(target, sheets, looks)
    return target.getvalue()


def _width(column: Column, cells: Sequence[Cell]) -> float:
    """A header may wrap between its words."""
    texts = (*column.label.split(), *(_spelt(cell, column) for cell in cells))
    return min(max(_NARROWEST, 4 + max(map(len, texts))), _WIDEST)


def html_text(pack: Pack) -> str:
    templates = Environment(loader=PackageLoader("monitor.report"), autoescape=True, trim_blocks=True)
    tables = []
    for section in pack.sections:
        columns = [column for column in section.columns if column.on_paper]
        rows = [list(zip(map(_spelt, row, columns), columns, strict=True)) for row in section.rows(columns)]
        tables.append((section, columns, rows))
    return templates.get_template("pack.html").render(pack=pack, tables=tables, text=Kind.TEXT)
