"""The newest runs, alerts and data issues, a page at a time."""

from collections.abc import Collection, Sequence
from datetime import date

from sqlalchemy import Connection, Row, select

from monitor.store.tables.alerts import alert_log, mail_messages, mail_recipients
from monitor.store.tables.journal import chore_log
from monitor.store.tables.results import findings
from monitor.store.tables.runs import run_log, run_steps
from monitor.store.tables.sources import source_series

CHORE_COLUMNS = (
    *("id", "done_at", "done_by", "action", "subject", "summary", "reason"),
    *("undone_at", "undone_by", "undo_reason"),
)


def read_runs(connection: Connection, count: int, skip: int = 0) -> list[tuple[Row, list[Row]]]:
    """Each with its steps."""
    query = select(*run_log.c["id", "started_at", "finished_at", "outcome", "version"])
    runs = connection.execute(query.order_by(run_log.c.id.desc()).limit(count).offset(skip)).all()
    of_runs = select(run_steps).where(run_steps.c.run_id.in_([run.id for run in runs]))
    steps = connection.execute(of_runs.order_by(run_steps.c.position)).all()
    return [(run, [step for step in steps if step.run_id == run.id]) for run in runs]


def read_alerts(
    connection: Connection, count: int, skip: int = 0, note_id: str | None = None
) -> Sequence[Row]:
    query = select(alert_log).order_by(alert_log.c.id.desc()).limit(count).offset(skip)
    return connection.execute(query if note_id is None else query.where(alert_log.c.note_id == note_id)).all()


def read_standing_alerts(
    connection: Connection, kind: str, first: date, among_last: int = 5000
) -> Sequence[Row]:
    """Those of one kind, dated `first` or later, that have not been withdrawn."""
    alert = select(alert_log).order_by(alert_log.c.id.desc()).limit(among_last).subquery().c
    query = select(*alert).where(alert.kind == kind, alert.date >= first, alert.withdrawn_at.is_(None))
    return connection.execute(query.order_by(alert.date.desc(), alert.weight.desc())).all()


def read_issues(
    connection: Connection, count: int, skip: int = 0, subjects: Collection[str] | None = None
) -> Sequence[Row]:
    query = select(*findings.c["date", "subject", "kind", "message", "step"])
    if subjects is not None:
        query = query.where(findings.c.subject.in_(subjects))
    newest_first = query.order_by(findings.c.date.desc(), findings.c.id.desc())
    return connection.execute(newest_first.limit(count).offset(skip)).all()


def read_chores(connection: Connection, count: int | None = None, skip: int = 0) -> Sequence[Row]:
    query = select(*chore_log.c[CHORE_COLUMNS]).order_by(chore_log.c.id.desc())
    return connection.execute(query.limit(count).offset(skip)).all()


def read_source_problems(connection: Connection) -> Sequence[Row]:
    series = source_series.c
    query = select(*series["source", "series", "last_date", "problem"]).where(series.problem != "")
    return connection.execute(query.order_by(series.source, series.series)).all()


def read_waiting_deliveries(connection: Connection, count: int) -> Sequence[Row]:
    """Oldest first."""
    recipient = mail_recipients.c
    query = select(*mail_messages.c["queued_at", "subject"], *recipient["recipient", "attempts", "error"])
    query = query.join_from(mail_recipients, mail_messages, mail_messages.c.id == recipient.message)
    query = query.where(recipient.status == "waiting").order_by(recipient.message)
    return connection.execute(query.limit(count)).all()
