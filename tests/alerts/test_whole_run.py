"""Alerts on a history that the monitor has computed itself, from real quotes."""

from datetime import date

import pandas as pd

from jobs.history import update_history
from jobs.step import Run
from monitor.store.inputs.rows import store_rows

BOND = "US900123CJ75"


def test_a_real_bond_whose_quote_freezes_is_told_once_and_withdrawn_once_corrected(empty_desk, shared):
    desk = empty_desk
    desk.configure("[alerts]\nmispricing_limit_pct = 0")

    def store(kind, rows):
        with desk.database.write() as connection:
            store_rows(connection, kind, rows, "test")

    def run_to(last):
        update_history(desk.home, Run(0, date(2026, 1, 1), last=last))
        return desk.kinds(last=last)

    folder = shared / "data" / "turkey-eurobonds"
    store("notes", pd.read_csv(folder / "notes.csv").query("note_id == @BOND"))
    for kind in ("cds", "curves", "prices"):
        rows = pd.read_csv(folder / f"{kind}.csv").query("'2017-10' < date < '2018-06'")
        store(kind, rows.query("note_id == @BOND") if kind == "prices" else rows)
    true = rows.query("note_id == @BOND and date >= '2018-04-30'")
    store("prices", true.assign(bid=true["bid"].iloc[0], ask=true["ask"].iloc[0]))

    assert run_to(date(2018, 4, 30)) == ["summary"]
    assert run_to(date(2018, 5, 9)) == ["episode_opened"]
    assert desk.mail()[-1]["Subject"] == "Turkey 4.25% 2026 has a frozen quote"
    assert run_to(date(2018, 5, 10)) == []
    store("prices", true)
    assert run_to(date(2018, 5, 11)) == ["withdrawn"]
