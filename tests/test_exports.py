import csv
import io
import json
from datetime import date, datetime
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pytest

from monitor.errors import InputError, MonitorError
from monitor.exports import csv_text, plain, write_sheets, write_table

FORMULAS = ["=1+1", "+SUM(A1)", "-A1", "@cmd", "\t=1", "\r=1", " =1"]


def parse(text):
    return list(csv.reader(io.StringIO(text, newline="")))


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (np.float64(0.1), 0.1),
        (np.int64(3), 3),
        (np.bool_(True), True),
        (np.str_("a"), "a"),
        (Decimal("12"), 12),
        (Decimal("1.50"), 1.5),
        (pd.Timestamp("2024-05-03"), date(2024, 5, 3)),
        (pd.Timestamp("2024-05-03 10:00"), datetime(2024, 5, 3, 10)),
        (datetime(2024, 5, 3), datetime(2024, 5, 3)),
        (np.datetime64("2024-05-03T00:00:00", "ns"), date(2024, 5, 3)),
        (b"\x00\xff", "00ff"),
        *((missing, None) for missing in (np.nan, np.inf, pd.NaT, pd.NA, np.datetime64("NaT", "s"))),
    ],
)
def test_cells_become_built_in_values(value, expected):
    assert (plain(value), type(plain(value))) == (expected, type(expected))


def test_csv_keeps_every_digit_and_any_text():
    text = 'a,"b"\nc\rd'
    rows = parse(csv_text(["x", "day", "none", "text"], [(0.1 + 0.2, date(2024, 5, 3), None, text)]))
    assert rows[1] == ["0.30000000000000004", "2024-05-03", "", text]


def test_csv_disarms_formulas_but_not_negative_numbers():
    rows = parse(csv_text(["=head"], [[cell] for cell in [*FORMULAS, -1.5, "-1.5"]]))
    assert [row[0] for row in rows] == ["'=head", *(f"'{each}" for each in FORMULAS), "-1.5", "-1.5"]


def test_workbook_has_real_dates_and_numbers_and_no_formulas(tmp_path):
    row = (date(2024, 5, 3), -1.25, "=1+1", "#N/A", "bell\x07", None)
    write_table(tmp_path / "t.XLSX", list("abcdef"), [row], title="Simulated")
    book = openpyxl.load_workbook(tmp_path / "t.XLSX")
    cells = book.worksheets[0][2]
    assert [cell.value for cell in cells] == [datetime(2024, 5, 3), -1.25, "=1+1", "#N/A", "bell\ufffd", None]
    assert [cell.data_type for cell in cells[:4]] == ["d", "n", "s", "s"]
    assert book["About"]["A1"].value == "Simulated"


def test_every_sheet_of_a_workbook_keeps_text_as_text(tmp_path):
    write_sheets(tmp_path / "t.xlsx", {"one": (["a"], [[1]]), "two": (["=b"], [["=1+1\uffff"]])})
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    assert book.sheetnames == ["one", "two"]
    assert [(cell.value, cell.data_type) for cell in book["two"]["A"]] == [("=b", "s"), ("=1+1\ufffd", "s")]


def test_json_loses_no_column_to_a_repeated_name(tmp_path):
    write_table(tmp_path / "t.json", ["a", "a", "a_2"], [(1, float("nan"), date(2024, 5, 3))])
    assert json.loads((tmp_path / "t.json").read_text()) == [{"a": 1, "a_3": None, "a_2": "2024-05-03"}]


def test_only_a_file_that_excel_would_misread_gets_a_byte_order_mark(tmp_path):
    write_table(tmp_path / "a.csv", ["name"], [["Volvo"]])
    write_table(tmp_path / "b.csv", ["name"], [["Škoda"]])
    assert (tmp_path / "a.csv").read_bytes() == b"name\nVolvo\n"
    assert (tmp_path / "b.csv").read_bytes() == "name\nŠkoda\n".encode("utf-8-sig")


@pytest.mark.parametrize("name", ["t.csv", "t.json", "t.xlsx"])
def test_a_failure_halfway_leaves_the_old_file(tmp_path, name):
    def rows():
        yield [1]
        raise MonitorError("lost")

    (tmp_path / name).write_text("old")
    with pytest.raises(MonitorError, match="lost"):
        write_table(tmp_path / name, ["a"], rows())
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [(name, "old")]


def test_bad_targets_are_named(tmp_path):
    with pytest.raises(InputError, match=r"\.csv, \.xlsx or \.json"):
        write_table(tmp_path / "t.txt", ["a"], [])
    (tmp_path / "folder.csv").mkdir()
    with pytest.raises(MonitorError, match=r"Cannot write .*folder\.csv"):
        write_table(tmp_path / "folder.csv", ["a"], [])
