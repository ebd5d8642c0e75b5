"""`clnmon run` as a whole process, with everything stored in SQLite."""

import os
import shutil
import sqlite3
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import psutil

from benchmarks.speed import peer
from benchmarks.speed.market import CDS_SHAPE, LAST_DAY, ZERO_PCT, simulate
from benchmarks.speed.timing import Row, best_seconds
from jobs.home import open_home
from monitor.store.inputs.rows import store_rows

NOTES, NAMES, DAYS, NEW_DAYS = 400, 200, 500, 3
_LAST_DAYS = pd.bdate_range(end=LAST_DAY, periods=NEW_DAYS)
_SAMPLED_DAYS, _WINDOW = 24, 60  # that many days of the script take about as long as a run
_TURNS = 9  # of a run and then the script, so that both meet the same swings in a shared machine's speed
_STORED = ("hazard_curves", "credit_curves", "valuations", "friction_days")


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def run(home: Path, watch_memory: bool = True) -> Cost:
    """Memory is the peak over the process and its workers, with the pages that they share counted once.

    Watching it takes a twentieth of a core from the run.
    """
    start, peak = time.perf_counter(), 0
    command = [Path(sys.executable).with_name("clnmon"), "run", "--home", home]
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    while True:
        with suppress(psutil.Error):
            watched = (process, *process.children(recursive=True)) if watch_memory else ()
            used = (each.memory_full_info() for each in watched)
            peak = max(peak, sum(getattr(each, "pss", each.rss) for each in used))
        with suppress(subprocess.TimeoutExpired):
            errors = process.communicate(timeout=0.5)[1]
            break
    if process.returncode:
        raise SystemExit(errors)
    return Cost(time.perf_counter() - start, peak / 1e6)


def load(home: Path, tables: dict[str, pd.DataFrame]) -> None:
    with open_home(home, create=True) as opened:
        for kind, rows in tables.items():
            for start in range(0, len(rows), 500_000):
                with opened.database.write() as connection:
                    store_rows(connection, kind, rows.iloc[start : start + 500_000], "simulated")


def backfill(home: Path, tables: dict[str, pd.DataFrame]) -> tuple[Cost, Cost]:
    """The cost of all but the last NEW_DAYS, and of the quickest of those alone."""
    _load_history(home, tables)
    return run(home), _quickest_new_day(home, tables)


def _load_history(home: Path, tables: dict[str, pd.DataFrame]) -> None:
    load(
        home,
        {
            kind: rows[rows["date"] < _LAST_DAYS[0]] if "date" in rows else rows
            for kind, rows in tables.items()
        },
    )


def _quickest_new_day(home: Path, tables: dict[str, pd.DataFrame]) -> Cost:
    costs = []
    for day in _LAST_DAYS:
        load(home, {kind: rows[rows["date"] == day] for kind, rows in tables.items() if "date" in rows})
        costs.append(run(home))
    return min(costs)


def script_seconds(tables: dict[str, pd.DataFrame], home: Path) -> tuple[float, float]:
    """The script's time for all days, from a sample of them, and how far its prices are from the stored ones.

    It is spared reading, storing, issuer risk and every measure but the price.
    """
    dates = tables["curves"]["date"].unique()
    zero_pct = tables["curves"]["rate_pct"].to_numpy().reshape(len(dates), len(ZERO_PCT))
    spreads = tables["cds"]["spread_bp"].to_numpy().reshape(len(dates), NAMES, len(CDS_SHAPE))
    names, curves = tables["cds"]["entity"].unique(), peer.Curves()
    bonds, seconds, difference = peer.Bonds(tables["notes"], curves), 0.0, 0.0
    returns, changes = np.random.default_rng(0).normal(size=(2, _WINDOW))
    for at in np.linspace(10, DAYS - 1, _SAMPLED_DAYS).astype(int):
        start = time.perf_counter()
        curves.move_to(dates[at].date(), zero_pct[at])
        bonds.link({name: curves.hazards(quotes) for name, quotes in zip(names, spreads[at], strict=True)})
        prices = bonds.clean_prices()
        seconds += (time.perf_counter() - start) * DAYS
        hundred = best_seconds(lambda: [peer.newey_west(returns, changes, 3) for _ in range(100)], 3)
        seconds += hundred / 100 * NOTES * (DAYS - _WINDOW)
        with closing(sqlite3.connect(home / "clnmon.db")) as database:
            query = "SELECT model_price FROM note_history WHERE date = ? ORDER BY note_id"
            ours = [price for (price,) in database.execute(query, [str(dates[at].date())])]
        difference = max(difference, np.abs(np.subtract(ours, prices)).max())
    return seconds / _SAMPLED_DAYS, difference


def bare_insert_seconds(home: Path) -> tuple[float, int]:
    """What the sqlite3 module needs for the same rows, ready as tuples, into the same tables and indexes."""
    seconds, count = 0.0, 0
    with (
        closing(sqlite3.connect(home / "clnmon.db")) as source,
        closing(sqlite3.connect(home / "bare.db")) as target,
    ):
        target.execute("PRAGMA journal_mode = WAL")
        for table in _STORED:
            for (statement,) in source.execute(
                "SELECT sql FROM sqlite_master WHERE tbl_name = ? AND sql NOT NULL", [table]
            ):
                target.execute(statement)
            rows = source.execute(f"SELECT * FROM {table}").fetchall()
            start = time.perf_counter()
            with target:
                target.executemany(f"INSERT INTO {table} VALUES ({', '.join('?' * len(rows[0]))})", rows)
            seconds, count = seconds + time.perf_counter() - start, count + len(rows)
    return seconds, count


def query_milliseconds(home: Path) -> tuple[int, float, float]:
    """The rows of `note_history`, and the times for one note's history and for one day's ranking."""
    with closing(sqlite3.connect(home / "clnmon.db")) as database:
        history, ranking = (
            1000 * best_seconds(lambda query=query: database.execute(query).fetchall())
            for query in (
                "SELECT * FROM note_history WHERE note_id = 'N00-000007' ORDER BY date",
                f"SELECT * FROM note_history WHERE date = '{LAST_DAY}' ORDER BY mispricing_pct DESC",
            )
        )
        return database.execute("SELECT COUNT(*) FROM valuations").fetchone()[0], history, ranking


def repeat_history(home: Path, times: int) -> None:
    """Copy the prices into earlier years, for queries on a history too long to compute here."""
    with closing(sqlite3.connect(home / "clnmon.db")) as database, database:
        columns = ", ".join(
            row[1] for row in database.execute("PRAGMA table_info(valuations)") if row[1] != "date"
        )
        (first,) = database.execute("SELECT MIN(date) FROM valuations").fetchone()
        for back in range(1, times):
            database.execute(
                f"INSERT INTO valuations (date, {columns}) "
                f"SELECT date(date, ?), {columns} FROM valuations WHERE date >= ?",
                [f"-{728 * back} days", first],
            )


def _take_turn(loaded: Path, home: Path, tables: dict[str, pd.DataFrame]) -> tuple[float, float, float]:
    """The seconds of a backfill and of the script, and the largest difference between their prices."""
    shutil.rmtree(home, ignore_errors=True)
    shutil.copytree(loaded, home)
    with (home / "clnmon.db").open("ab") as copy:
        os.fsync(copy.fileno())  # as it is after an import
    ours = run(home, watch_memory=False).seconds
    script, difference = script_seconds(tables, home)
    if difference > 0.06:
        raise SystemExit(f"The stored prices differ from the script's by {difference:.3f} points.")
    return ours, script, difference


def whole_runs(folder: Path, scaling: bool) -> Iterator[Row | str]:
    home, tables = folder / "usual", simulate(NOTES, NAMES, DAYS + NEW_DAYS)
    _load_history(folder / "loaded", tables)
    turns = np.array([_take_turn(folder / "loaded", home, tables) for _ in range(_TURNS)])
    usual, script, difference = turns.mean(axis=0)
    times = f"{usual:.1f} s", f"{script:.0f} s"
    yield Row(
        "clnmon run: 400 notes, 200 names, 500 days", *times, script / usual, 18, False, f"{difference:.1g}"
    )
    each_turn = ", ".join(f"{theirs:.0f}/{ours:.1f}" for ours, theirs, _ in turns)
    yield f"The run and the script are means of {_TURNS} turns, in seconds: {each_turn}."
    one_day = _quickest_new_day(home, tables)
    bare, count = bare_insert_seconds(home)
    yield f"Its {count:,} rows take {bare:.1f} s as bare inserts, {bare / usual:.0%} of the run."
    if not scaling:
        return
    for label, size in (
        ("days", (NOTES, NAMES, 10 * DAYS + NEW_DAYS)),
        ("notes and names", (10 * NOTES, 10 * NAMES, DAYS + NEW_DAYS)),
    ):
        home = folder / "large"
        large, later_day = backfill(home, simulate(*size))
        if label == "days":
            yield Row(
                "One new day on ten times the history",
                f"{later_day.seconds:.2f} s",
                f"{one_day.seconds:.2f} s",
                later_day.seconds / one_day.seconds,
                1.5,
                True,
            )
        times = f"{large.seconds:.0f} s", f"{usual:.1f} s"
        yield Row(f"A backfill of ten times the {label}", *times, large.seconds / usual, 11, True)
        yield Row(
            "  its peak memory, workers included",
            f"{large.megabytes:.0f} MB",
            "1,500 MB",
            large.megabytes / 1500,
            1,
            True,
        )
        gigabytes = (home / "clnmon.db").stat().st_size / 1e9
        yield f"Ten times the {label}: {gigabytes:.2f} GB on disk, {later_day.seconds:.1f} s a new day."
        if label != "days":
            repeat_history(home, 5)
            count, history, ranking = query_milliseconds(home)
            yield f"Among {count:,} prices: {history:.0f} ms for a history, {ranking:.0f} for a ranking."
        shutil.rmtree(home)
