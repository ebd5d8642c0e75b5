"""Takes a real daemon through a simulated year of kills, database restarts and mail outages.

    python -m benchmarks.soak [--database sqlite] [--days 250] [--faults 120] [--seed 1]

Each day's files are dropped into the inbox and the daemon is woken. The exit status is 1 unless the history
and alerts equal those of an undisturbed home, every alert reached the mail server, and memory stayed flat.
"""

import argparse
import json
import os
import random
import signal
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from datetime import date
from pathlib import Path
from statistics import median

import pandas as pd
import psutil

from jobs.daily import run_once
from jobs.demo.market import simulate_market
from jobs.home import open_home
from monitor.errors import DatabaseError
from monitor.store.database import Database
from monitor.store.lock import run_lock
from monitor.store.operations.runs import Verdict, last_run
from monitor.store.schema import upgrade
from tests.support.bonds import assert_same_history, drop, history_of
from tests.support.command import Clnmon, query
from tests.support.daemon import Daemon
from tests.support.postgres import Postgres
from tests.support.smtp import SmtpServer

LAST_DAY = date(2014, 6, 30)  # within the life of every simulated note
BACKFILL_DAYS = 250  # loaded at once, so that the detector has learnt each note when the soak begins
ALLOWED_GROWTH = 0.10
PATIENCE_SECONDS = 300
SETTINGS = "[alerts]\nmax_charts = 0\n"  # drawing would double the time, and hide a leak behind its own peak
MARKET_ALERTS = "SELECT alert_key, date, subject FROM alerts WHERE kind <> 'run_failed' ORDER BY alert_key"


class Soak:
    def __init__(
        self, folder: Path, postgres: Postgres | None, smtp: SmtpServer, chance: random.Random
    ) -> None:
        self.postgres, self.smtp, self.chance = postgres, smtp, chance
        self.clnmon = Clnmon(folder, postgres and postgres.new_database())
        self.clnmon.env |= smtp.env()
        self.clnmon.configure(SETTINGS)
        self.database = Database(self.clnmon.database_url)
        upgrade(self.database)
        self.daemon = self._start_daemon()
        self.run_seconds, self.run_peak_mb = [1.5], 0.0
        self.mail_returns_in = 0
        self.struck: Counter[str] = Counter()

    def close(self) -> None:
        self.daemon.kill()
        self.database.close()

    def live_a_day(
        self, market: dict[str, pd.DataFrame], first: date | None, day: date, fault: str | None
    ) -> None:
        self.mail_returns_in -= 1
        if self.mail_returns_in <= 0:
            self.smtp.start()
        if fault == "mail outage":
            self.smtp.stop()
            self.mail_returns_in = self.chance.randint(1, 8)
        with run_lock(self.database, PATIENCE_SECONDS):  # so that no run sees only some of the files
            drop(self.clnmon.home, market, first, day)
            before = self._last_run()[0]
        self.run_peak_mb = 0.0
        if fault:
            self._strike(fault, before)
        self._wait_until(lambda: self._last_run()[0] > before, "a run to start")
        started = time.monotonic()
        self._wait_until(lambda: self._last_run()[1] in (Verdict.OK, Verdict.WARNING), "a good run")
        if first and not fault:
            self.run_seconds.append(time.monotonic() - started)

    def _strike(self, fault: str, before: int) -> None:
        """At a random moment of a run, or just as it ends."""
        self._wait_until(lambda: self._last_run()[0] > before, "a run to start")
        strike_at = time.monotonic() + self.chance.uniform(0, median(self.run_seconds[-5:]))
        while time.monotonic() < strike_at and self._last_run()[1] == Verdict.RUNNING:
            time.sleep(0.02)
        if fault == "daemon killed":
            self.daemon.kill()
            self.daemon = self._start_daemon()
        elif fault == "run killed":
            for child in self._children():
                with suppress(psutil.NoSuchProcess):
                    child.kill()
        elif fault == "database restart":
            self.postgres.restart(self.chance.choice(["fast", "immediate"]))
        self.struck[fault] += 1

    def _start_daemon(self) -> Daemon:
        daemon = Daemon(self.clnmon)
        daemon.wait_for("daemon_started")
        return daemon

    def _children(self) -> list[psutil.Process]:
        return psutil.Process(self.daemon.process.pid).children()

    def _last_run(self) -> tuple[int, Verdict | None]:
        with suppress(DatabaseError), self.database.read() as connection:
            if run := last_run(connection):
                return run.id, run.outcome
        return 0, None

    def _wait_until(self, condition: Callable[[], object], what: str) -> None:
        """Meanwhile wakes the daemon whenever it is idle, in place of the clock."""
        deadline, woken_at = time.monotonic() + PATIENCE_SECONDS, 0.0
        while True:
            children = self._children()
            if condition():
                return
            if time.monotonic() > deadline or self.daemon.process.poll() is not None:
                sys.exit(f"Gave up waiting for {what}:\n{''.join(self.daemon.log[-20:])}")
            for child in children:
                with suppress(psutil.NoSuchProcess):
                    self.run_peak_mb = max(self.run_peak_mb, child.memory_info().rss / 2**20)
            if not children and time.monotonic() - woken_at > 1:
                self.daemon.process.send_signal(signal.SIGUSR1)
                woken_at = time.monotonic()
            time.sleep(0.05)


def plan_faults(days: int, faults: int, with_restarts: bool, chance: random.Random) -> dict[int, str]:
    """By day. The daemon itself is spared in the second half, where its memory is measured."""
    kinds = ["run killed", "mail outage"] + ["database restart"] * with_restarts
    return {
        day: chance.choice(kinds + ["daemon killed"] * (3 if day < days // 2 else 0))
        for day in chance.sample(range(days), faults)
    }


def plan_deliveries(market: dict[str, pd.DataFrame], days: list[date]) -> list[tuple]:
    """(tables, first day, last day). On one day in twenty the CDS quotes are off, until three days later."""
    misquoted = market | {"cds": market["cds"].assign(spread_bp=market["cds"]["spread_bp"] * 1.03)}
    deliveries = [(market, day, day) for day in days]
    for number in range(2, len(days) - 3, 20):
        deliveries[number] = (misquoted, days[number], days[number])
        deliveries[number + 3] = (market, days[number], days[number + 3])
    return deliveries


def undisturbed(folder: Path, deliveries: list[tuple]) -> tuple[dict, pd.DataFrame]:
    Clnmon(folder).configure(SETTINGS)
    with open_home(folder) as home:
        for market, first, day in deliveries:
            drop(folder, market, first, day)
            if failures := run_once(home, progress=lambda *_: None).failures:
                sys.exit(f"The undisturbed run of {day} failed: {failures[0].message}")
        return history_of(home.database), query(home.database, MARKET_ALERTS)


def early_and_late(samples: list[float]) -> list[float]:
    fifth = max(len(samples) // 5, 1)
    return [round(median(samples[:fifth]), 1), round(median(samples[-fifth:]), 1)]


def difference_between(history: dict, expected: dict) -> str | None:
    try:
        assert_same_history(history, expected)
    except AssertionError as error:
        return str(error)[:1000]
    return None


def judge(soak: Soak, history: dict, alerts: pd.DataFrame, memory: dict[str, list[float]]) -> dict:
    difference = difference_between(history_of(soak.database), history)
    arrived = Counter(mail.message["Message-ID"] for mail in soak.smtp.received)
    queued = set(query(soak.database, "SELECT message_id FROM mail_deliveries").message_id)
    raised = query(soak.database, "SELECT sent_at FROM alerts")
    runs = query(soak.database, "SELECT DISTINCT run_id, run_outcome FROM runs").run_outcome
    memory_mb = {name: early_and_late(samples) for name, samples in memory.items()}
    return {
        "struck": dict(soak.struck),
        "runs": dict(Counter(runs)),
        "rows_compared": sum(map(len, history.values())),
        "difference": difference,
        "alerts": len(raised),
        "market_alerts": len(alerts),
        "messages": len(arrived),
        "messages_repeated_under_one_id": sum(arrived.values()) - len(arrived),
        "memory_mb_early_and_late": memory_mb,
        "checks": {
            "same_history": difference is None,
            "same_alerts": len(alerts) > 0 and query(soak.database, MARKET_ALERTS).equals(alerts),
            "all_delivered": bool(raised.sent_at.notna().all()) and queued <= arrived.keys(),
            "flat_memory": all(late <= early * (1 + ALLOWED_GROWTH) for early, late in memory_mb.values()),
            "stops_cleanly": soak.daemon.terminate() == 0,
        },
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--database", choices=["postgresql", "sqlite"], default="postgresql")
    parser.add_argument("--days", type=int, default=250)
    parser.add_argument("--faults", type=int, default=120, help="at most one a day")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if not 0 <= options.faults <= options.days - 2:
        parser.error("--faults must leave two days without one")
    for name in [name for name in os.environ if name.startswith("CLNMON_")]:
        del os.environ[name]  # the user's own database and mail server stay out of this

    chance, began = random.Random(options.seed), time.monotonic()
    market = simulate_market(options.seed, LAST_DAY, BACKFILL_DAYS + options.days)
    start, *days = pd.bdate_range(end=LAST_DAY, periods=options.days + 1).date
    faults = plan_faults(options.days, options.faults, options.database == "postgresql", chance)
    deliveries = plan_deliveries(market, days)
    memory: dict[str, list[float]] = {"daemon": [], "run": []}
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="clnmon-soak-")))
        history, alerts = undisturbed(folder / "calm", [(market, None, start), *deliveries])
        backfill, _ = undisturbed(folder / "backfill", [(market, None, LAST_DAY)])
        if difference := difference_between(history, backfill):
            print(f"Day by day differs from one backfill: {difference}", file=sys.stderr)
        postgres = stack.enter_context(Postgres()) if options.database == "postgresql" else None
        smtp = stack.enter_context(SmtpServer())
        soak = stack.enter_context(closing(Soak(folder / "soaked", postgres, smtp, chance)))
        soak.live_a_day(market, None, start, None)
        for number, day in enumerate(days):
            print(f"{number + 1}/{len(days)} {day} {faults.get(number, '')}", file=sys.stderr)
            soak.live_a_day(*deliveries[number], faults.get(number))
            if number >= len(days) // 2:
                memory["daemon"].append(psutil.Process(soak.daemon.process.pid).memory_info().rss / 2**20)
            if number not in faults:
                memory["run"].append(soak.run_peak_mb)
        soak.mail_returns_in = 0
        soak.live_a_day({}, LAST_DAY, LAST_DAY, None)  # one more run, for the mail that still waits
        report = judge(soak, history, alerts, memory)
        report["checks"]["same_as_one_backfill"] = difference is None
    print(
        json.dumps(vars(options) | {"minutes": round((time.monotonic() - began) / 60, 1)} | report, indent=2)
    )
    sys.exit(0 if all(report["checks"].values()) else 1)


if __name__ == "__main__":
    main()
