"""How many alerts the default settings raise on real data that is run one day at a time.

    python -m benchmarks.alert_rate FOLDER

FOLDER holds notes.csv, cds.csv, curves.csv and prices.csv in the native columns.
"""

import subprocess
import sys
import tempfile
from collections import Counter
from datetime import date
from pathlib import Path

import pandas as pd

from jobs.alerts.notify import notify
from jobs.history import update_history
from jobs.home import open_home
from jobs.step import Run

WEEKDAYS_A_YEAR = 261


def main(folder: Path) -> None:
    quoted = pd.to_datetime(pd.read_csv(folder / "prices.csv")["date"])
    with tempfile.TemporaryDirectory() as scratch, open_home(Path(scratch), create=True) as home:
        for kind in ("notes", "cds", "curves", "prices"):
            command = [Path(sys.executable).with_name("clnmon"), "import", kind, folder / f"{kind}.csv"]
            subprocess.run([*command, "--home", scratch], check=True, capture_output=True)
        for number, day in enumerate(pd.bdate_range(quoted.min(), quoted.max()), 1):
            run = Run(number, date.today(), last=day.date())
            update_history(home, run)
            notify(home, run)
        with home.database.read() as connection:
            alerts = connection.exec_driver_sql("SELECT date, kind, subject FROM alerts ORDER BY id").all()
            note_days = connection.exec_driver_sql("SELECT COUNT(*) FROM note_history").scalar_one()
        messages = len(list((home.path / "mail").glob("*.eml")))
    for day, _, subject in alerts:
        print(day, subject)
    note_years = note_days / WEEKDAYS_A_YEAR
    print(f"\n{number} runs, {messages} messages, {note_years:.1f} note-years")
    for kind, count in [*Counter(each.kind for each in alerts).most_common(), ("all", len(alerts))]:
        print(f"{kind:20} {count:4} {count / note_years:6.2f} a note-year")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
