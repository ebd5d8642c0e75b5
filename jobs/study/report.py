"""Presents a study's result: on a terminal, as CSV or JSON, in a workbook, and as a chart."""

import json
import shutil
import sys
import textwrap
from pathlib import Path

import pandas as pd

from jobs.cli.options import Format
from jobs.cli.tables import emit, printable
from jobs.study.workbook import write_sheets
from monitor.errors import InputError, suggestion
from monitor.exports import plain, replacing, write_table
from monitor.studies.result import StudyResult

_WIDEST_TEXT = 110


def _rows(table: pd.DataFrame) -> tuple[list[str], list[tuple]]:
    return list(map(str, table.columns)), list(table.itertuples(index=False, name=None))


def _rounded(table: pd.DataFrame) -> pd.DataFrame:
    """To the digits that a reader can use. Files keep them all."""

    def readable(column: pd.Series) -> pd.Series:
        if column.name == "p" or column.name.endswith("_p"):
            return column.map(lambda p: "<0.001" if p < 0.001 else f"{p:6.3f}", na_action="ignore")
        typical = column.abs().median() if column.notna().any() else 0
        return column.round(0 if typical >= 100 else 2 if typical >= 0.05 else 4)

    rounded = table.assign(**{name: readable(table[name]) for name in table.select_dtypes("float")})
    return rounded.rename(columns={"p": "p".rjust(6)})


def _paragraph(text: str, indent: str = "") -> str:
    if not sys.stdout.isatty():
        return printable(text)
    width = min(shutil.get_terminal_size().columns, _WIDEST_TEXT)
    return textwrap.fill(printable(text), width, subsequent_indent=indent, break_on_hyphens=False)


def _json(result: StudyResult, notice: str) -> str:
    tables = {name: _rows(table) for name, table in result.tables.items()}
    content = {
        "study": result.name,
        "conclusion": result.conclusion,
        "simulated": bool(notice),
        **{name: plain(value) for name, value in result.figures.items()},
        "remarks": [*result.remarks, *filter(None, [notice])],
        "tables": {
            name: [dict(zip(columns, map(plain, row), strict=True)) for row in rows]
            for name, (columns, rows) in tables.items()
        },
    }
    return json.dumps(content, default=str, indent=1) + "\n"


def _write_file(result: StudyResult, path: Path, main: pd.DataFrame, notice: str) -> None:
    if path.suffix.lower() == ".csv":
        write_table(path, *_rows(main))
        return
    with replacing(path) as scratch:
        if path.suffix.lower() == ".json":
            scratch.write_text(_json(result, notice), encoding="utf-8")
        else:
            about = [(line,) for line in (result.conclusion, *result.remarks, notice) if line]
            sheets = {name: _rows(table) for name, table in result.tables.items()}
            write_sheets(scratch, sheets | {"About": ([f"clnmon study {result.name}"], about)})


def report(result: StudyResult, format: Format, output: Path | None, table: str | None, notice: str) -> None:
    """CSV holds one table: `table`, or else the main one. Beside data, words go to standard error."""
    if table is not None and table not in result.tables:
        raise InputError(f"The {result.name} study has no table '{table}'.{suggestion(table, result.tables)}")
    name = table or next(iter(result.tables))
    main, is_csv = result.tables[name], output.suffix.lower() == ".csv" if output else format == Format.CSV
    words = sys.stdout if format == Format.TABLE else sys.stderr
    if output is not None:
        _write_file(result, output, main, notice)
        print(f"Wrote {output}", file=sys.stderr)
    elif format == Format.CSV:
        emit(*_rows(main), format)
    elif format == Format.JSON:
        sys.stdout.write(_json(result, notice))
    else:
        for title, view in ({table: main} if table else result.shown).items():
            emit(*_rows(_rounded(view)), format, title=title)
            print()
    if is_csv and table is None:
        others = ", ".join(list(result.tables)[1:])
        print(f"This is the table {name}. --table chooses another: {others}.", file=sys.stderr)
    for remark in (*result.remarks, *filter(None, [notice])):
        print(_paragraph(f"- {remark}", "  "), file=words)
    print("\n" * bool(result.remarks or notice) + _paragraph(result.conclusion), file=words)


def save_chart(result: StudyResult, path: Path, notice: str) -> None:
    from monitor.studies.charts import draw_chart

    with replacing(path) as scratch:
        scratch.write_bytes(draw_chart(result, path.suffix.lower()[1:], notice))
    print(f"Wrote {path}", file=sys.stderr)
