"""One run: take the lock, then pull, compute and notify, with every step on record."""

import logging
import time
from collections.abc import Callable, Mapping
from contextlib import nullcontext, suppress
from datetime import date, datetime
from importlib import import_module

from jobs.home import Home
from jobs.logs import without_secrets
from jobs.progress import Progress, show_progress
from jobs.step import Outcome, Run
from jobs.version import installed_version
from monitor.errors import InputError, MonitorError
from monitor.store.lock import run_lock
from monitor.store.operations import runs
from monitor.store.operations.runs import RunRecord, StepRecord, Verdict

Step = Callable[[Home, Run], Outcome]

log = logging.getLogger(__name__)
log.addHandler(logging.NullHandler())  # without a log, the caller's report says it all once


def _on_demand(module: str, function: str) -> Step:
    """Imported when it starts, so that a broken library fails one step and the others can report it."""
    return lambda home, run: getattr(import_module(module), function)(home, run)


STEPS: Mapping[str, Step] = {
    "inbox": _on_demand("jobs.pull.inbox", "load_inbox"),
    "sources": _on_demand("jobs.pull.sources", "pull_sources"),
    "history": _on_demand("jobs.history", "update_history"),
    "notify": _on_demand("jobs.report_mail", "notify_and_report"),
}


class RunAborted(MonitorError):
    """A run could not even record how a step went, so no alert about it is in the outbox."""

    def __init__(self, step: str, message: str) -> None:
        super().__init__(message)
        self.step = step


def run_once(
    home: Home,
    first: date | None = None,
    last: date | None = None,
    cluster: str | None = None,
    *,
    steps: Mapping[str, Step] = STEPS,
    progress: Progress | None = None,
    wait_seconds: float = 0.5,
) -> RunRecord:
    """Do every step, whether or not an earlier one failed. The record's `failures` are those that did."""
    if first and last and first > last:
        raise InputError(f"--from {first} is after --to {last}.")
    settings, database = home.settings, home.database
    with run_lock(database, wait_seconds), nullcontext(progress) if progress else show_progress() as advance:
        started_at, shaping = runs.utc_now(), settings.model_dump_json(include={"model", "friction"})
        with database.write() as connection:
            run_id = runs.start_run(connection, installed_version(), shaping)
        log.info("Run started", extra={"event": "run_started", "run": run_id})
        run = Run(run_id, datetime.now(settings.schedule.zone).date(), first, last, cluster, advance)
        try:
            records = [_take_step(home, run, at, *step) for at, step in enumerate(steps.items(), 1)]
        except KeyboardInterrupt:
            with suppress(MonitorError), database.write() as connection:
                runs.close_unfinished(connection, Verdict.INTERRUPTED)
            raise
        outcomes = {record.outcome for record in records}
        outcome = next((each for each in (Verdict.FAILED, Verdict.WARNING) if each in outcomes), Verdict.OK)
        with database.write() as connection:
            runs.finish_run(connection, run_id, outcome)
    log.info("Run finished", extra={"event": "run_finished", "run": run_id, "outcome": outcome})
    return RunRecord(run_id, started_at, outcome, tuple(records))


def describe_failure(error: Exception) -> str:
    if isinstance(error, MonitorError):
        text = str(error)
    elif isinstance(error, OSError) and error.strerror:
        text = f"{error.strerror}: {error.filename}" if error.filename else error.strerror
    elif isinstance(error, MemoryError):
        text = "The machine ran out of memory."
    else:
        text = f"Unexpected {type(error).__name__}: {error}"
    return without_secrets(text)


def _take_step(home: Home, run: Run, position: int, name: str, step: Step) -> StepRecord:
    record = None
    try:
        with home.database.write() as connection:
            runs.start_step(connection, run.id, position, name)
        record = _perform(home, run, name, step)
        with home.database.write() as connection:
            runs.finish_step(connection, run.id, position, record)
        if record.outcome == Verdict.FAILED:
            import_module("jobs.alerts.notify").raise_failed_run(home, run, name, record.message)
    except Exception as error:
        first_cause = record.message if record and record.outcome == Verdict.FAILED else None
        raise RunAborted(name, first_cause or describe_failure(error)) from error
    return record


def _perform(home: Home, run: Run, name: str, step: Step) -> StepRecord:
    started, where = time.perf_counter(), {"run": run.id, "step": name}
    try:
        done = step(home, run)
    except Exception as error:
        message, duration_s = describe_failure(error), round(time.perf_counter() - started, 3)
        is_bug = not isinstance(error, MonitorError | OSError | MemoryError)
        log.error(message, exc_info=is_bug, extra={"event": "step_failed", **where, "duration_s": duration_s})
        return StepRecord(name, Verdict.FAILED, duration_s, message)
    outcome, duration_s = (
        Verdict.WARNING if done.problems else Verdict.OK,
        round(time.perf_counter() - started, 3),
    )
    for problem in done.problems:
        log.warning(problem, extra={"event": "problem", **where})
    log.info(
        done.summary, extra={"event": "step_finished", **where, "outcome": outcome, "duration_s": duration_s}
    )
    return StepRecord(name, outcome, duration_s, without_secrets("\n".join([done.summary, *done.problems])))
