"""Prints the table. A missed goal is marked; answers that differ from the peer's end it with status 1."""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.speed import callables, numerics, scenario, tranches, whole
from benchmarks.speed.timing import Row
from jobs.home import open_home

_PARTS = ("numerics", "callables", "tranches", "scenario", "run", "scaling")


def _light_commands(folder: Path) -> Iterator[Row]:
    with open_home(folder, create=True):
        for arguments in (["--help"], ["status", "--home", str(folder)]):
            command = [
                sys.executable,
                "-X",
                "importtime",
                Path(sys.executable).with_name("clnmon"),
                *arguments,
            ]
            report = subprocess.run(command, capture_output=True, text=True, check=True).stderr
            loaded = {line.rpartition("|")[2].strip() for line in report.splitlines()}
            count = len(loaded & {"numpy", "pandas", "scipy", "statsmodels"})
            yield Row(f"Numeric libraries loaded by clnmon {arguments[0]}", str(count), "", count, 0, True)


def _measure(parts: list[str], folder: Path) -> Iterator[Row | str]:
    if "numerics" in parts:
        day = numerics.OneDay()
        yield numerics.bootstrap(day)
        yield numerics.note_prices(day, floating=True)
        yield numerics.note_prices(day, floating=False)
        yield numerics.first_to_default()
        yield numerics.regressions()
        yield from _light_commands(folder / "empty")
    if "callables" in parts:
        yield callables.against_tree()
        yield from callables.new_day(folder)
    if "tranches" in parts:
        yield tranches.against_script()
        yield tranches.backfill(folder)
    if "scenario" in parts:
        yield scenario.against_a_new_day(folder)
    if "run" in parts or "scaling" in parts:
        yield from whole.whole_runs(folder, "scaling" in parts)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed")
    parser.add_argument(
        "--only", action="append", choices=_PARTS, help="scaling takes minutes and 8 GB of disk"
    )
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package is compiled, as the peer's are
    print(f"{'Work':45}{'Ours':>13}{'Against':>11}{'Ratio':>9}  {'Goal':17}Largest difference")
    remarks = []
    with tempfile.TemporaryDirectory() as folder:
        for row in _measure(parser.parse_args().only or list(_PARTS), Path(folder)):
            if isinstance(row, str):
                remarks.append(row)
                continue
            goal = f"{'<=' if row.at_most else '>='} {row.goal:g} {'holds' if row.holds else 'MISSED'}"
            print(
                f"{row.work:45}{row.ours:>13}{row.against:>11}{row.ratio:9.2f}  {goal:17}{row.agreement}",
                flush=True,
            )
    print("", *remarks, sep="\n")


if __name__ == "__main__":
    main()
