"""One of the daemon's runs, as a process of its own: `python -m jobs.daemon.attempt`.

Orders come as a line of JSON on standard input, which then stays open for as long as the daemon lives.
Signs of progress, and at last the ending, go back as lines of JSON on standard output.
"""

import gc
import json
import logging
import os
import signal
import sys
import threading
from collections.abc import Callable
from dataclasses import asdict, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, TextIO

from jobs.daemon.lateness import Lateness, find_lateness, open_cutoff
from jobs.daemon.supervise import Ending, Failure
from jobs.daily import STEPS, RunAborted, Step, describe_failure, run_once
from jobs.health import send_heartbeat
from jobs.home import Home, open_home
from jobs.logs import start_logging
from jobs.signals import interrupt_on_signals
from jobs.step import Outcome, Run
from monitor.errors import BusyError, MonitorError
from monitor.store.inputs.freshness import read_freshness
from monitor.store.operations.runs import Verdict

_LOCK_WAIT_SECONDS = 30.0

Tell = Callable[[dict[str, Any]], None]


def attempt(home: Home, earlier: Failure | None, tell: Tell) -> Ending:
    """A run that waits for late quotes, and first reports what the run before it could not."""
    schedule = home.settings.schedule
    lateness: Lateness | None = None

    def history_of_what_has_come(home: Home, run: Run) -> Outcome:
        nonlocal lateness
        with home.database.read() as connection:
            lateness = find_lateness(schedule, read_freshness(connection), datetime.now(UTC))
        done = STEPS["history"](home, replace(run, last=lateness.last_day_to_price))
        return replace(done, problems=(*done.problems, *lateness.describe(schedule)))

    def announced(name: str, step: Step) -> Step:
        def perform(home: Home, run: Run) -> Outcome:
            tell({"step": name})
            return step(home, run)

        return perform

    steps = _after(earlier, {**STEPS, "history": history_of_what_has_come})
    record = run_once(
        home,
        steps={name: announced(name, step) for name, step in steps.items()},
        progress=lambda *_: tell({}),
        wait_seconds=min(_LOCK_WAIT_SECONDS, schedule.stall_minutes * 30),
    )
    send_heartbeat(home)
    troubled = {step.step for step in record.steps if step.outcome != Verdict.OK}
    cutoff = lateness.cutoff if lateness and lateness.feeds else None
    if cutoff is None and "sources" in troubled:
        cutoff = open_cutoff(schedule, datetime.now(UTC))
    return Ending(
        unfinished=bool(record.failures) or "notify" in troubled,
        late_until=cutoff.timestamp() if cutoff else None,
    )


def _after(earlier: Failure | None, steps: dict[str, Step]) -> dict[str, Step]:
    def fail_again(home: Home, run: Run) -> Outcome:
        raise MonitorError(message)

    def report(home: Home, run: Run) -> Outcome:
        from jobs.alerts.notify import raise_failed_run

        raise_failed_run(home, run, step, message)
        return Outcome(f"Reported that an earlier run failed at the step '{step}': {message}")

    if earlier is None:
        return steps
    step, message = earlier.step, earlier.message
    if earlier.may_recur and step in steps:
        return steps | {step: fail_again}  # so that the other steps get their turn
    return {"report": report} | steps


def _die_with_daemon(lifeline: int) -> None:
    while os.read(lifeline, 1):
        pass
    if sys.platform != "win32":
        os.killpg(os.getpid(), signal.SIGKILL)  # worker processes too
    os._exit(1)


def _take_pipes() -> tuple[dict[str, Any], TextIO]:
    """Move both pipes out of the reach of workers and stray prints."""
    orders = json.loads(sys.stdin.readline() or "null")
    if orders is None:
        sys.exit(1)
    lifeline, reports = os.dup(0), os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    threading.Thread(target=_die_with_daemon, args=[lifeline], daemon=True).start()
    return orders, reports


def main() -> None:
    interrupt_on_signals()
    gc.set_threshold(100_000)
    orders, reports = _take_pipes()
    start_logging(orders["log_format"], orders["log_level"])

    def tell(news: dict[str, Any]) -> None:
        reports.write(json.dumps(news) + "\n")

    try:
        with open_home(Path(orders["home"])) as home:
            ending = attempt(home, orders["earlier"] and Failure(**orders["earlier"]), tell)
    except BusyError:
        ending = Ending(busy=True)
    except RunAborted as error:
        ending = Ending(unreported=Failure(error.step, str(error)))
    except Exception as error:
        if not isinstance(error, MonitorError | OSError):
            logging.getLogger("jobs.daemon.attempt").exception("The run could not start.")
        ending = Ending(unreported=Failure("start", describe_failure(error)))
    except KeyboardInterrupt:
        return
    tell({"ending": asdict(ending)})


if __name__ == "__main__":
    main()
    gc.freeze()
