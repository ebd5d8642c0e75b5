"""A scenario on a wide book, against one new day's run of the same book."""

import subprocess
import sys
from pathlib import Path

from benchmarks.speed import whole
from benchmarks.speed.market import simulate
from benchmarks.speed.timing import Row, best_seconds

NOTES, NAMES, DAYS = 5000, 1000, 40


def against_a_new_day(folder: Path) -> Row:
    home = folder / "scenario"
    new_day = whole.backfill(home, simulate(NOTES, NAMES, DAYS + whole.NEW_DAYS))[1].seconds
    command = [Path(sys.executable).with_name("clnmon"), "scenario", "--home", home, "--format", "csv"]
    command += ["--cds-bp", "50", "--rates-bp", "25"]
    seconds = best_seconds(lambda: subprocess.run(command, capture_output=True, check=True), 3)
    return Row(
        "A scenario on 5,000 notes, against a new day",
        f"{seconds:.1f} s",
        f"{new_day:.1f} s",
        seconds / new_day,
        1,
        True,
    )
