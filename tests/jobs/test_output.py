import json
import sys
from datetime import date

from jobs.output import Format, emit


def test_numbers_line_up_and_nothing_is_cut(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "20")
    rows = [("SE0000000001", date(2024, 5, 3), 101.5, 1e-9), ("日本", None, -0.25, None)]
    emit(["note_id", "date", "price", "tiny"], rows, Format.TABLE, title="Prices")
    assert capsys.readouterr().out.splitlines() == [
        "Prices",
        "note_id       date         price   tiny",
        "------------  ----------  ------  -----",
        "SE0000000001  2024-05-03  101.50  1e-09",
        "日本                       -0.25",
    ]


def test_names_are_neither_markup_nor_terminal_commands(capsys):
    emit(["name"], [["[bold]a[/red]\x1b[2J\nb"]], Format.TABLE)
    assert capsys.readouterr().out.splitlines()[2] == "[bold]a[/red]\\x1b[2J b"


def test_long_text_folds_to_fit_a_terminal(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "40")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    emit(["n", "message"], [(1, "word " * 30)], Format.TABLE)
    out = capsys.readouterr().out
    assert max(map(len, out.splitlines())) <= 40
    assert out.count("word") == 30


def test_a_title_stays_out_of_data_for_scripts(capsys):
    emit(["a"], [], Format.JSON, title="Simulated")
    printed = capsys.readouterr()
    assert (json.loads(printed.out), printed.err) == ([], "Simulated\n")
