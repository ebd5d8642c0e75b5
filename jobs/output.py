"""Prints a table, or writes it to a file. No cell is ever cut short or read as markup."""

import re
import shutil
import sys
import textwrap
import unicodedata
from collections.abc import Sequence
from enum import StrEnum
from itertools import zip_longest
from pathlib import Path

from monitor.exports import Cell, Rows, plain, write_csv, write_json, write_table

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_GAP = "  "
_NARROWEST_WRAP = 28


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def emit(
    columns: Sequence[str], rows: Rows, format: Format, output: Path | None = None, title: str | None = None
) -> None:
    """With CSV or JSON, standard output holds the data alone and the title goes to standard error."""
    as_table = output is None and format == Format.TABLE
    if title:
        print("\n".join(map(printable, title.splitlines())), file=sys.stdout if as_table else sys.stderr)
    if output is not None:
        write_table(output, columns, rows, title)
        print(f"Wrote {output}", file=sys.stderr)
    elif as_table:
        print(_layout(columns, rows, shutil.get_terminal_size().columns if sys.stdout.isatty() else None))
    else:
        (write_csv if format == Format.CSV else write_json)(sys.stdout, columns, rows)


def printable(text: str) -> str:
    """`text` on one line, without the control characters that a terminal would obey."""
    return _CONTROL.sub(lambda found: " " if found[0].isspace() else ascii(found[0])[1:-1], text)


def _spell(cells: Sequence[Cell]) -> list[str]:
    """One column as text, its numbers with the decimals they need: up to four, or six if all are small."""
    numbers = [cell for cell in cells if isinstance(cell, float)]
    most = 4 if any(abs(number) >= 10 for number in numbers) else 6
    decimals = max((len(f"{number:.{most}f}".rstrip("0").partition(".")[2]) for number in numbers), default=0)

    def spell(cell: Cell) -> str:
        if isinstance(cell, float):
            return f"{cell:z.{decimals}f}" if decimals or not cell % 1 else f"{cell:z.6g}"
        return "" if cell is None else printable(str(cell))

    return [spell(cell) for cell in cells]


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(
        0 if unicodedata.combining(letter) else 1 + (unicodedata.east_asian_width(letter) in "WF")
        for letter in text
    )


def _layout(columns: Sequence[str], rows: Rows, screen_width: int | None) -> str:
    cells = list(zip(*([plain(value) for value in row] for row in rows), strict=True)) or [()] * len(columns)
    numeric = [any(isinstance(cell, int | float) for cell in column) for column in cells]
    texts = [[printable(name), *_spell(column)] for name, column in zip(columns, cells, strict=True)]
    widths = [max(map(_width, column)) for column in texts]
    if screen_width and widths:  # fold the widest column, if that makes the table fit
        widest = widths.index(max(widths))
        room = screen_width - (sum(widths) - widths[widest]) - len(_GAP) * (len(widths) - 1)
        if room >= _NARROWEST_WRAP:
            widths[widest] = min(widths[widest], room)

    lines = []
    for number, row in enumerate(zip(*texts, strict=True)):
        folded = [
            textwrap.wrap(text, width) if len(text) > width else [text]
            for text, width in zip(row, widths, strict=True)
        ]
        for parts in zip_longest(*folded, fillvalue=""):
            pads = [" " * (width - _width(part)) for part, width in zip(parts, widths, strict=True)]
            aligned = zip(parts, pads, numeric, strict=True)
            lines.append(_GAP.join(pad + part if right else part + pad for part, pad, right in aligned))
        if number == 0:
            lines.append(_GAP.join("-" * width for width in widths))
    if cells and not cells[0]:
        lines.append("(no rows)")
    return "\n".join(line.rstrip() for line in lines)
