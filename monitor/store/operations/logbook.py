"""The newest runs, alerts and data issues, a page at a time."""

from collections.abc import Collection, Sequence
from datetime import date

from sqlalchemy import Connection, Row, Select, Text, cast, select

from monitor.store.operations.chores import Action
from monitor.store.tables.alerts import alert_log, mail_messages, mail_recipients
from monitor.store.tables.inputs import imports
from monitor.store.tables.journal import chore_log, import_contents
from monitor.store.tables.restatements import restatement_log
from monitor.store.tables.results import findings, note_keys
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


def _alerts_with_acknowledgements() -> Select:
    chore = chore_log.c
    is_its = (chore.action == Action.ACKNOWLEDGE.value) & (chore.subject == cast(alert_log.c.id, Text))
    who = (
        chore.done_at.label("acknowledged_at"),
        chore.done_by.label("acknowledged_by"),
        chore.reason.label("comment"),
    )
    query = select(alert_log, *who).outerjoin_from(alert_log, chore_log, is_its & chore.undone_at.is_(None))
    return query.order_by(alert_log.c.id.desc())


def read_unacknowledged_alerts(connection: Connection, ignored_kinds: Collection[str]) -> Sequence[Row]:
    """Those that have not been withdrawn either."""
    query = _alerts_with_acknowledgements().where(
        chore_log.c.id.is_(None), alert_log.c.withdrawn_at.is_(None)
    )
    return connection.execute(query.where(alert_log.c.kind.not_in(ignored_kinds))).all()


def read_alerts(
    connection: Connection, count: int, skip: int = 0, note_id: str | None = None
) -> Sequence[Row]:
    query = _alerts_with_acknowledgements().limit(count).offset(skip)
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


def read_imports(connection: Connection, count: int, skip: int = 0) -> Sequence[Row]:
    query = select(imports, import_contents.c.sha256).outerjoin_from(
        imports, import_contents, import_contents.c.import_id == imports.c.id
    )
    return connection.execute(query.order_by(imports.c.id.desc()).limit(count).offset(skip)).all()


def read_restatements(connection: Connection, count: int, skip: int = 0) -> Sequence[Row]:
    newest = select(restatement_log).order_by(*(column.desc() for column in restatement_log.primary_key))
    page = newest.limit(count).offset(skip).subquery()
    query = select(page, note_keys.c.note_id).join_from(
        page, note_keys, note_keys.c.note_key == page.c.note_key
    )
    return connection.execute(
        query.order_by(page.c.run_id.desc(), page.c.note_key.desc(), page.c.date.desc())
    ).all()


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
