"""Reads a table written in a test, and makes workbooks to read."""

import io
from datetime import date
from textwrap import dedent

import openpyxl
import pytest

from monitor.errors import InputError
from monitor.feeds.files import ReadOptions, read_table
from tests.support.advice import check_advice

TODAY = date(2026, 12, 21)


def read(content, kind="cds", name="file.csv", **options):
    if isinstance(content, str):
        content = dedent(content).lstrip("\n").encode()
    (reading,) = read_table(content, name, kind, ReadOptions(**options), TODAY)
    return reading


def values(reading, *columns):
    """The rows in order, as tuples of `columns`, with dates as ISO text and None for a blank."""
    rows = reading.rows[list(columns)]
    rows = rows.assign(
        **{name: rows[name].dt.strftime("%Y-%m-%d") for name in rows.select_dtypes("datetime")}
    )
    return sorted(map(tuple, rows.astype(object).where(rows.notna(), None).to_numpy().tolist()), key=str)


def refusal(content, kind="cds", **options):
    """The message. If it suggests options, they must work."""
    with pytest.raises(InputError) as refused:
        read(content, kind, **options)
    check_advice(lambda changed: read(content, kind, **changed), options, str(refused.value))
    return str(refused.value)


def workbook(sheets, formats=None):
    """`sheets` maps a name to rows, and `formats` a cell of the first sheet to its number format."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    for cell, number_format in (formats or {}).items():
        book.worksheets[0][cell].number_format = number_format
    book.save(saved := io.BytesIO())
    return saved.getvalue()
