"""Keeps the record of runs and their steps."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from sqlalchemy import Connection, func, insert, select, update

from monitor.store.clock import utc_now
from monitor.store.tables.runs import run_log, run_steps


class Verdict(StrEnum):
    RUNNING = "running"
    OK = "ok"
    WARNING = "warning"  # done, though something went wrong on the way
    FAILED = "failed"
    INTERRUPTED = "interrupted"


@dataclass(frozen=True)
class StepRecord:
    """`message` is a summary, then one line for each problem."""

    step: str
    outcome: Verdict
    duration_s: float | None = None
    message: str = ""


@dataclass(frozen=True)
class RunRecord:
    id: int
    started_at: datetime
    outcome: Verdict
    steps: tuple[StepRecord, ...]

    @property
    def failures(self) -> list[StepRecord]:
        return [step for step in self.steps if step.outcome == Verdict.FAILED]


def start_run(connection: Connection, version: str, settings_json: str) -> int:
    """The caller holds the run lock, so any run that is still on record as running has died."""
    close_unfinished(connection, Verdict.INTERRUPTED)
    row = {"started_at": utc_now(), "outcome": Verdict.RUNNING, "version": version, "settings": settings_json}
    return connection.execute(insert(run_log).returning(run_log.c.id), row).scalar_one()


def close_unfinished(connection: Connection, outcome: Verdict, message: str | None = None) -> None:
    unfinished = run_log.c.outcome == Verdict.RUNNING
    if dead := connection.scalars(select(run_log.c.id).where(unfinished)).all():
        open_steps = run_steps.c.run_id.in_(dead) & (run_steps.c.outcome == Verdict.RUNNING)
        connection.execute(update(run_steps).where(open_steps).values(outcome=outcome, message=message))
        connection.execute(update(run_log).where(unfinished).values(outcome=outcome))


def start_step(connection: Connection, run_id: int, position: int, step: str) -> None:
    row = {"run_id": run_id, "position": position, "step": step}
    connection.execute(insert(run_steps), row | {"started_at": utc_now(), "outcome": Verdict.RUNNING})


def finish_step(connection: Connection, run_id: int, position: int, record: StepRecord) -> None:
    connection.execute(
        update(run_steps).where(run_steps.c.run_id == run_id, run_steps.c.position == position),
        {"duration_s": record.duration_s, "outcome": record.outcome, "message": record.message},
    )


def finish_run(connection: Connection, run_id: int, outcome: Verdict) -> None:
    connection.execute(
        update(run_log).where(run_log.c.id == run_id), {"finished_at": utc_now(), "outcome": outcome}
    )


def last_good_run(connection: Connection) -> datetime | None:
    """When the newest run without a failed step ended, in UTC."""
    good = run_log.c.outcome.in_([Verdict.OK, Verdict.WARNING])
    return connection.scalar(select(func.max(run_log.c.finished_at)).where(good))


def last_run(connection: Connection, finished: bool = False) -> RunRecord | None:
    """The newest run, or the newest that got as far as an outcome of its own."""
    query = select(run_log).order_by(run_log.c.id.desc()).limit(1)
    if finished:
        query = query.where(run_log.c.outcome.not_in([Verdict.RUNNING, Verdict.INTERRUPTED]))
    run = connection.execute(query).one_or_none()
    if run is None:
        return None
    rows = connection.execute(
        select(run_steps).where(run_steps.c.run_id == run.id).order_by(run_steps.c.position)
    )
    steps = (StepRecord(row.step, Verdict(row.outcome), row.duration_s, row.message or "") for row in rows)
    return RunRecord(run.id, run.started_at, Verdict(run.outcome), tuple(steps))
