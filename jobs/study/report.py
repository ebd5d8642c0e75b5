"""Presents a study's result: on a terminal, as CSV or JSON, in a workbook, and as a chart."""

import shutil
import sys
import textwrap
from pathlib import Path
from typing import Any

import pandas as pd

from jobs.output import Format, emit, printable
from monitor.errors import InputError, suggestion
from monitor.exports import (
    frame_table,
    json_text,
    plain,
    records,
    replacing,
    write_object,
    write_sheets,
    write_table,
)
from monitor.studies.result import StudyResult

_WIDEST_TEXT = 110


def _rounded(table: pd.DataFrame) -> pd.DataFrame:
    """To the digits that a reader can use. Files keep them all."""

    def readable(column: pd.Series) -> pd.Series:
        if column.name == "p" or str(column.name).endswith("_p"):
            return column.map(lambda p: "<0.001" if p < 0.001 else f"{p:6.3f}", na_action="ignore")
        typical = column.abs().median() if column.notna().any() else 0
        return column.round(0 if typical >= 100 else 2 if typical >= 0.05 else 4)

    rounded = table.assign(**{name: readable(table[name]) for name in table.select_dtypes("float").columns})
    return rounded.rename(columns={"p": "p".rjust(6)})


def _paragraph(text: str, indent: str = "") -> str:
    if not sys.stdout.isatty():
        return printable(text)
    width = min(shutil.get_terminal_size().columns, _WIDEST_TEXT)
    return textwrap.fill(printable(text), width, subsequent_indent=indent, break_on_hyphens=False)


def _as_object(result: StudyResult, notice: str) -> dict[str, Any]:
    return {
        "study": result.name,
        "conclusion": result.conclusion,
        "simulated": bool(notice),
        **{name: plain(value) for name, value in result.figures.items()},
        "remarks": [*result.remarks, *filter(None, [notice])],
        "tables": {name: list(records(*frame_table(table))) for name, table in result.tables.items()},
    }


def _write_file(result: StudyResult, path: Path, main: pd.DataFrame, notice: str) -> None:
    if path.suffix.lower() == ".json":
        write_object(path, _as_object(result, notice))
    elif path.suffix.lower() == ".xlsx":
        about = [(line,) for line in (result.conclusion, *result.remarks, notice) if line]
        sheets = {name: frame_table(table) for name, table in result.tables.items()}
        write_sheets(path, sheets | {"About": ([f"clnmon study {result.name}"], about)})
    else:
        write_table(path, *frame_table(main))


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
        emit(*frame_table(main), format)
    elif format == Format.JSON:
        sys.stdout.write(json_text(_as_object(result, notice)))
    else:
        for title, view in ({table: main} if table else result.shown).items():
            emit(*frame_table(_rounded(view)), format, title=title)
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
