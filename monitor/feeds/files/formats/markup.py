"""Reads the tables of a web page, and Excel's XML of 2003. Vendors save both under the name .xls.

The parser is a forgiving one, since such files are often not well formed. It expands no declared entity.
"""

import re
from dataclasses import dataclass, field
from datetime import datetime
from html.parser import HTMLParser
from typing import Any

from monitor.errors import InputError
from monitor.feeds.files.cells import Percentage, text_of
from monitor.feeds.files.dates import looks_like_date
from monitor.feeds.files.numbers import looks_like_number
from monitor.feeds.files.sheet import MOST_CELLS, Sheet, check_cell_count, grid_of_rows

_DEEPEST_NESTING = 20
_MOST_TABLES = 5000
_TITLE_LINES = 10
_SUPERSCRIPT = re.compile(r"(?is)<sup\b[^>]{0,200}>(.{0,200}?)</sup>(/?)")
_LINE_BREAKS = frozenset(["br", "p", "div", "li", "caption", "title", "h1", "h2", "h3", "h4", "h5", "h6"])


def read_markup(text: str) -> list[Sheet]:
    is_workbook = re.search(r"<(\w+:)?Workbook\b", text[:20_000]) and not re.search(
        r"(?i)<html", text[:20_000]
    )
    parser = _WorkbookParser() if is_workbook else _PageParser()
    try:
        parser.feed(text if is_workbook else _SUPERSCRIPT.sub(_without_footnote, text))
    except AssertionError:  # the parser's word for a declaration that it cannot read
        raise InputError("the web page or XML is damaged.") from None
    if parser.open_tables:
        raise InputError("a table in it never ends, so the file may be cut short.")
    form = "spreadsheet XML" if is_workbook else "HTML table"
    tables = [table for table in parser.tables if is_workbook or table.width > 1]
    if not tables:
        raise InputError("this is a web page or XML with no table in it. Save the data as CSV or xlsx.")
    return [
        Sheet(grid_of_rows(table.rows), form, table.name or (f"table {at}" if len(tables) > 1 else ""))
        for at, table in enumerate(tables, 1)
    ]


def _without_footnote(match: re.Match[str]) -> str:
    """Its number would join the figure before it. The top of a fraction stays."""
    return f" {match[1]}/" if match[2] else ""


@dataclass
class _Table:
    """`spans` maps a column to the last row that a cell above covers, and what it shows there."""

    name: str = ""
    rows: list[list[Any]] = field(default_factory=list)
    width: int = 0
    spans: dict[int, tuple[int, Any]] = field(default_factory=dict)
    cell: dict[str, str] | None = None  # the attributes of the cell that is open
    texts: list[str] = field(default_factory=list)

    def start_row(self, number: int = 0) -> None:
        number = max(number, len(self.rows) + 1)
        check_cell_count(number, max(self.width, 1))
        self.rows += [[] for _ in range(number - len(self.rows))]

    def put(self, value: Any, number: int = 0, across: int = 1, down: int = 1) -> None:
        """`number` is the cell's column, where the file states it."""
        if not self.rows:
            self.start_row()
        row, height = self.rows[-1], len(self.rows)
        check_cell_count(height, max(self.width, max(number, len(row)) + across))
        while len(row) + 1 < number or self.spans.get(len(row), (0,))[0] >= height:
            last, shown = self.spans.get(len(row), (0, ""))
            row.append(shown if last >= height else "")
        if down > 1:  # a date or a name holds for each row that it covers, and a figure does not
            shown = "" if looks_like_number(value) and not looks_like_date(value) else value
            self.spans |= {len(row) + at: (height + down - 1, "" if at else shown) for at in range(across)}
        row += [value, *[""] * (across - 1)]
        self.width = max(self.width, len(row))


def _count(attributes: dict[str, str], name: str, default: int) -> int:
    text = attributes.get(name, "").strip()
    return max(int(text[:10]), default) if text.isdecimal() else default


class _TableParser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[_Table] = []
        self.open_tables: list[_Table] = []
        self._cells_left = MOST_CELLS

    def start_table(self, table: _Table) -> None:
        self.open_tables.append(table)
        self.tables.append(table)
        if len(self.open_tables) > _DEEPEST_NESTING:
            raise InputError("its tables are nested too deeply.")
        if len(self.tables) > _MOST_TABLES:
            raise InputError(f"it holds more than {_MOST_TABLES:,} tables.")

    def end_table(self) -> None:
        table = self.open_tables.pop()
        self._cells_left -= len(table.rows) * max(table.width, 1)
        if self._cells_left < 0:
            raise InputError(f"its tables have too many cells: the limit is {MOST_CELLS:,}. Split it.")


class _PageParser(_TableParser):
    def __init__(self) -> None:
        super().__init__()
        self._outside: list[str] = []  # the text since the last table, which may give the next one's date
        self._is_hidden = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("script", "style", "xml"):
            self._is_hidden = True
        elif tag == "table":
            self.start_table(_Table())
        elif tag in ("tr", "td", "th") and self.open_tables:
            table = self.open_tables[-1]
            self._end_cell(table)
            if not table.rows:
                lines = [text_of(line) for line in "".join(self._outside).split("\0") if line.strip()]
                table.rows, self._outside = [[line] for line in lines[-_TITLE_LINES:]], []
                table.start_row()
            elif tag == "tr":
                table.start_row()
            table.cell = None if tag == "tr" else {name: value or "" for name, value in attrs}
        elif tag in _LINE_BREAKS:
            self.handle_data("\0")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("script", "style", "xml"):
            self._is_hidden = False
        elif tag in ("td", "th", "tr", "table") and self.open_tables:
            self._end_cell(self.open_tables[-1])
            if tag == "table":
                self.end_table()

    def handle_data(self, data: str) -> None:
        if not self._is_hidden:
            is_in_cell = self.open_tables and self.open_tables[-1].cell is not None
            (self.open_tables[-1].texts if is_in_cell else self._outside).append(data)

    @staticmethod
    def _end_cell(table: _Table) -> None:
        if table.cell is not None:
            text = " ".join("".join(table.texts).replace("\0", " ").split())
            table.put(text, 0, _count(table.cell, "colspan", 1), _count(table.cell, "rowspan", 1))
            table.cell, table.texts = None, []


class _WorkbookParser(_TableParser):
    def __init__(self) -> None:
        super().__init__()
        self._name = self._style = self._type = ""
        self._percent_styles: set[str] = set()
        self._in_comment = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes = {name.rpartition(":")[2]: value or "" for name, value in attrs}
        match tag.rpartition(":")[2], self.open_tables:
            case "style", _:
                self._style = attributes.get("id", "")
            case "numberformat", _:
                shown = re.sub(r'"[^"]*"|\\.', "", attributes.get("format", ""))
                self._percent_styles |= {self._style} if "%" in shown or shown == "Percent" else set()
            case "worksheet", _:
                self._name = text_of(attributes.get("name", ""))
            case "table", _:
                self.start_table(_Table(self._name))
            case "row", [*_, table]:
                table.start_row(_count(attributes, "index", 0))
            case "cell", [*_, table]:
                table.cell, table.texts = attributes, []
            case "comment", _:
                self._in_comment = True
            case "data", [*_, table] if table.cell is not None and not self._in_comment:
                self._type = table.cell["type"] = attributes.get("type", "String")

    def handle_endtag(self, tag: str) -> None:
        match tag.rpartition(":")[2], self.open_tables:
            case "comment", _:
                self._in_comment = False
            case "data", _:
                self._type = ""
            case "cell", [*_, table] if table.cell is not None:
                across, down = (_count(table.cell, name, 0) + 1 for name in ("mergeacross", "mergedown"))
                table.put(
                    self._value("".join(table.texts).strip(), table.cell),
                    _count(table.cell, "index", 0),
                    across,
                    down,
                )
                table.cell = None
            case "table", [*_, _]:
                self.end_table()

    def handle_data(self, data: str) -> None:
        if self._type and self.open_tables:
            self.open_tables[-1].texts.append(data)

    def set_cdata_mode(self, *_: Any, **__: Any) -> None:
        """In a page, `style` holds plain text. Here it holds elements."""

    def unknown_decl(self, data: str) -> None:
        self.handle_data(data.removeprefix("CDATA["))

    def _value(self, text: str, cell: dict[str, str]) -> Any:
        try:
            if cell.get("type") == "DateTime":
                moment = datetime.fromisoformat(text)
                return moment.time() if moment.year < 1900 else moment
            if cell.get("type") == "Number" and text.lower() != "nan":
                is_percent = cell.get("styleid") in self._percent_styles
                return Percentage(round(100 * float(text), 12)) if is_percent else float(text)
        except ValueError:
            pass  # left as text, for the column's reader to name
        return text
