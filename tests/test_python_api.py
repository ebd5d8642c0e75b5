"""What `import monitor` offers. The manual's examples are run by test_manual.py."""

import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import monitor


def test_the_manual_lists_exactly_the_names_that_are_offered():
    page = (Path(__file__).parents[1] / "docs/python.md").read_text("utf-8")
    cells = re.findall(r"^\| (`.+?`) \|", page, re.MULTILINE)
    assert sorted(re.findall(r"`(\w+)`", " ".join(cells))) == sorted(monitor.__all__)
    assert all(callable(getattr(monitor, name)) for name in monitor.__all__)


def test_importing_it_loads_no_numeric_library():
    script = "import sys, monitor; print(sorted({'numpy', 'pandas', 'sqlalchemy'} & sys.modules.keys()))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "[]\n"


def test_a_history_is_read_alike_from_both_databases(clnmon_on_both):
    home, odd = clnmon_on_both.home, r"O'Neil 5% \ :x"
    rows = [("2024-05-02", odd, 99.5), ("2024-05-03", odd, 99.25), ("2024-05-03", "B", 101.0)]
    pd.DataFrame(rows, columns=["date", "note_id", "price"]).to_csv(home / "prices.csv", index=False)
    clnmon_on_both.configure(f"database_url = '{clnmon_on_both.database_url}'")
    clnmon_on_both.invoke("import", "prices", home / "prices.csv")
    history = monitor.History(home)

    found = history.read("price_history", first="2024-05-03", note_id=odd)
    assert found[["date", "note_id", "price"]].to_numpy().tolist() == [
        [pd.Timestamp("2024-05-03"), odd, 99.25]
    ]
    assert (found["date"].dtype.kind, found["bid"].dtype.kind) == ("M", "f")
    assert history.read("price_history", last="2024-05-03", note_id=[odd, "B"])["price"].tolist() == [
        99.5,
        101,
        99.25,
    ]
    with pytest.raises(monitor.InputError, match="Did you mean 'note_history'"):
        history.read("notes_history")
    with pytest.raises(monitor.InputError, match="Did you mean 'note_id'"):
        history.read("price_history", noteid="B")
    with pytest.raises(monitor.InputError, match="only reads"):
        history.sql("DELETE FROM price_quotes")


def test_a_folder_with_no_history_is_named_and_left_alone(tmp_path):
    with pytest.raises(monitor.InputError, match="no history in"):
        monitor.History(tmp_path)
    assert not any(tmp_path.iterdir())
