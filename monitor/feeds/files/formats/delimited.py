"""Reads comma-, semicolon-, tab-, bar- or space-separated text."""

import csv
import io
import re
from collections import Counter
from dataclasses import replace
from itertools import chain, islice
from typing import Any

import numpy as np
import pandas as pd

from monitor.errors import InputError
from monitor.feeds.files.dates import looks_like_date
from monitor.feeds.files.sheet import Sheet, check_cell_count, grid

# Where two fit equally the earlier wins, since commas also occur inside numbers.
_DELIMITERS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", "@": "at", "~": "tilde"}
# ="007" stops Excel from converting a cell. It comes bare, or quoted as any other cell with such marks is.
_TEXT_FORMULA = re.compile(r'(?<![^,;\t\r\n])(?:=("[^"\r\n]*")|"="("[^"\r\n]*")"")(?![^,;\t\r\n])')
_SAMPLE_CHARACTERS = 200_000
_SAMPLE_ROWS = 120
_LONGEST_LINE = 1_000_000
_LARGE_CHARACTERS = 200_000
_ROWS_AT_ONCE = 500  # few enough that the garbage collector, which counts live lists, stays idle
_CELLS_AT_ONCE = 500_000


def split_if_one_column(sheet: Sheet) -> Sheet:
    """Excel, expecting another separator, puts each whole line in the first column, and saves it so."""
    if (
        sheet.cells.size == 0
        or (sheet.cells[:_SAMPLE_ROWS, 1:] != "").any()
        or (sheet.cells[:, 1:] != "").any()
    ):
        return sheet
    text = "".join(f"{line}\n" for line in sheet.cells[:, 0])
    split = read_delimited(text)
    if split.cells.shape[1] < 2:
        return sheet
    return replace(split, form=f"{split.form} in one column", name=sheet.name)


def read_delimited(text: str) -> Sheet:
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*(?=[\r\n])', text, re.IGNORECASE):
        text = text[declared.end() :]  # its line stays, as a blank one, so that rows keep their numbers
    if '="' in text:
        text = _TEXT_FORMULA.sub(r"\1\2", text)
    delimiter = declared[1] if declared and declared[1] in _DELIMITERS else _find_delimiter(text)
    if delimiter == "," and text.partition("\n")[0].rstrip().endswith(";"):
        text = re.sub(r"(?m);+(?=\r?$)", "", text)  # the empty columns of an Excel that expects semicolons
    if re.search(f"(?m)^[^\\r\\n]{{{_LONGEST_LINE}}}", text[: 2 * _LONGEST_LINE]):
        raise InputError("it has a line of over a million characters, so it is not a table.")
    check_cell_count(max(text.count("\n"), text.count("\r")), 3)
    is_simple = len(text) > _LARGE_CHARACTERS and '"' not in text and delimiter != " "
    cells, widths = (_split_unquoted if is_simple else _split)(text, delimiter)
    if _has_unheaded_row_numbers(cells, widths):
        cells, widths = np.vstack([np.roll(cells[0], 1), cells[1:]]), np.append(widths[1], widths[1:])
    return Sheet(
        cells,
        f"{_DELIMITERS.get(delimiter, 'space')}-separated text",
        delimiter=delimiter,
        widths=widths,
        ends_mid_line=not text.endswith(("\n", "\r")),
    )


def _has_unheaded_row_numbers(cells: np.ndarray, widths: np.ndarray) -> bool:
    """R's write.table numbers the rows and gives that column no header, not even a blank one."""
    if len(cells) < 2 or (widths[1:] != widths[0] + 1).any() or (cells[1:, -1] == "").all():
        return False
    return cells[1:, 0].tolist() == [str(number) for number in range(1, len(cells))]


def _split_unquoted(text: str, delimiter: str) -> tuple[np.ndarray, np.ndarray]:
    """The same as `_split`, several times as fast. With no quotation marks, a row is a line."""
    content = (
        text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\n").encode(errors="replace") + b"\n"
    )
    characters = np.frombuffer(content, dtype=np.uint8)
    breaks = characters[(characters == ord(delimiter)) | (characters == ord("\n"))]
    widths = np.diff(np.flatnonzero(breaks == ord("\n")), prepend=-1)
    check_cell_count(len(widths), width := int(widths.max()))
    # A first line as wide as the widest stops the parser from taking any column for an index.
    padded = io.BytesIO(delimiter.join("-" * width).encode() + b"\n" + content)
    options: dict[str, Any] = {
        "dtype": object,
        "na_filter": False,
        "skip_blank_lines": False,
        "skipinitialspace": True,
    }
    return pd.read_csv(padded, sep=delimiter, header=None, **options).to_numpy()[1:], widths


def _split(text: str, delimiter: str) -> tuple[np.ndarray, np.ndarray]:
    """The cells, and the number of them that each row has."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    widths: list[int] = []
    cells: list[str] = []
    parts = []
    try:
        while rows := list(islice(reader, _ROWS_AT_ONCE)):
            widths.extend(map(len, rows))
            cells.extend(chain.from_iterable(rows))
            if len(cells) > _CELLS_AT_ONCE:
                parts.append(_shared_strings(cells))
                cells = []
    except csv.Error:
        raise InputError(
            f"row {reader.line_num}: a cell never ends. Is a quotation mark left open?"
        ) from None
    counts = np.array(widths)
    table = grid(np.concatenate([*parts, np.array(cells, dtype=object)]), counts)
    if reader.line_num > len(widths):
        _refuse_swallowed_rows(table, delimiter)
    return table, counts


def _shared_strings(cells: list[str]) -> np.ndarray:
    """One object for each distinct text, which keeps a large file to a fraction of the memory."""
    codes, distinct = pd.factorize(np.array(cells, dtype=object))
    return distinct[codes]


def _find_delimiter(text: str) -> str:
    """The one that sets a date apart in the most rows, and then gives the most rows of one width."""
    lines = [line for line in text[:_SAMPLE_CHARACTERS].splitlines() if line.strip()][:_SAMPLE_ROWS]

    def fit(delimiter: str) -> tuple[int, int]:
        split = (
            next(csv.reader([line[:20_000]], delimiter=delimiter, skipinitialspace=True)) for line in lines
        )
        rows = [row for row in split if len(row) > 1]
        dated = sum(any(looks_like_date(cell) for cell in (*row[:30], row[-1])) for row in rows)
        return dated, max(Counter(map(len, rows)).values(), default=0)

    fits = {delimiter: fit(delimiter) for delimiter in _DELIMITERS}
    best = max(fits, key=fits.__getitem__)
    return " " if fits[best][0] == 0 and fits[best][1] < len(lines) / 2 < fit(" ")[0] else best


def _refuse_swallowed_rows(table: np.ndarray, delimiter: str) -> None:
    """A stray quotation mark makes one cell of all the rows up to the next mark."""
    for position, cell in enumerate(table.ravel().tolist()):
        if "\n" in cell:
            later = (line.split(delimiter) for line in cell.split("\n")[1:])
            if any(len(cells) > 1 and any(map(looks_like_date, cells)) for cells in later):
                row = position // table.shape[1] + 1
                raise InputError(f"row {row}: a quotation mark is opened and not closed on this row.")
