"""`/healthz` and `/metrics`, for machines."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime, time

from flask import Response, current_app, request

from monitor.dashboard.backend import backend
from monitor.errors import DatabaseError
from monitor.friction.detector import KINDS as EPISODE_KINDS
from monitor.store.database import Connection
from monitor.store.inputs.freshness import read_freshness
from monitor.store.operations import status
from monitor.store.operations.runs import last_good_run, last_run
from monitor.store.operations.watch import read_watch

_Sample = tuple[dict[str, str], float | None]
_LABEL_ESCAPES = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n", "\r": " "})


def _ailment() -> str | None:
    try:
        with backend().read():
            pass
    except DatabaseError as error:
        return str(error)
    return backend().check_health()


def healthz() -> Response:
    if (ailment := _ailment()) is None:
        return Response("ok\n", mimetype="text/plain")
    # The reason may name the database's host, which is not for callers without the password.
    reason = f": {ailment}" if current_app.extensions["access"].admits(request) else ""
    return Response(f"unhealthy{reason}\n", 503, mimetype="text/plain")


def metrics() -> Response:
    """Prometheus's text format. It answers while the database is down, so that the outage can be seen."""
    try:
        with backend().read() as connection:
            stored = list(_stored_gauges(connection))
    except DatabaseError:
        stored = []
    is_healthy = bool(stored) and backend().check_health() is None
    gauges = [
        _gauge("info", "The version that serves this.", [({"version": backend().version}, 1)]),
        _gauge("simulated", "1 if the prices are simulated.", backend().simulated),
        _gauge("database_up", "1 if the database can be read.", bool(stored)),
        _gauge("healthy", "1 if /healthz answers 200.", is_healthy),
        *stored,
    ]
    return Response("".join(gauges), content_type="text/plain; version=0.0.4; charset=utf-8")


def _stored_gauges(connection: Connection) -> Iterator[str]:
    day, run = status.latest_day(connection), last_run(connection, finished=True)
    notes, priced = status.count_notes(connection, day)
    good_at = _seconds(last_good_run(connection))
    yield _gauge("last_good_run_timestamp_seconds", "When the last run without a failure ended.", good_at)
    yield _gauge(
        "last_run_failed", "1 if a step of the last run failed.", bool(run.failures) if run else None
    )
    steps = [({"step": step.step}, step.duration_s) for step in (run.steps if run else ())]
    yield _gauge("last_run_step_duration_seconds", "How long each step of the last run took.", steps)
    yield _gauge("latest_day_timestamp_seconds", "The newest day of the history.", _seconds(day))
    yield _gauge("notes", "Notes that have terms.", notes)
    yield _gauge("notes_priced", "Notes with a model price on the latest day.", priced)
    watch = read_watch(connection)
    yield _gauge(
        "notes_live", "Notes that are issued, and have not ended or been retired or muted.", watch.live
    )
    yield _gauge("notes_watched", "Live notes that the last run had in view.", watch.watched)
    yield _gauge("notes_never_quoted", "Watched notes that have never had a price.", watch.never_quoted)
    hidden = [({"cause": spot.cause}, spot.notes) for spot in watch.blind_spots if spot.notes]
    yield _gauge("notes_unwatched", "Live notes out of view, by cause.", hidden)
    unloaded = sum(not spot.notes for spot in watch.blind_spots)
    yield _gauge(
        "unloaded_files", "Files in the inbox, refused or misplaced; like names count once.", unloaded
    )
    episodes = Counter(dict.fromkeys(EPISODE_KINDS, 0))
    episodes.update(each.kind for each in status.open_episodes(connection))
    yield _gauge("open_episodes", "Open friction episodes.", [({"kind": k}, n) for k, n in episodes.items()])
    issues = [({"kind": kind}, count) for kind, count in status.recent_issues(connection, day).items()]
    yield _gauge("recent_data_issues", "Data issues of the history's last week.", issues)
    feeds = [
        ({"kind": f.kind, "source": f.source}, _seconds(f.last_date)) for f in read_freshness(connection)
    ]
    yield _gauge("feed_last_date_timestamp_seconds", "The newest day of each feed.", feeds)
    yield _gauge("waiting_messages", "Messages still to be delivered.", status.waiting_mail(connection)[0])


def _seconds(when: date | None) -> float | None:
    """Of a stored time, or of a day's start, in UTC."""
    if when is None:
        return None
    moment = when if isinstance(when, datetime) else datetime.combine(when, time())
    return moment.replace(tzinfo=UTC).timestamp()


def _gauge(name: str, meaning: str, values: Iterable[_Sample] | float | None) -> str:
    lines = [f"# HELP clnmon_{name} {meaning}", f"# TYPE clnmon_{name} gauge"]
    for labels, value in values if isinstance(values, Iterable) else [({}, values)]:
        if value is not None:
            pairs = ",".join(f'{label}="{text.translate(_LABEL_ESCAPES)}"' for label, text in labels.items())
            lines.append(f"clnmon_{name}{'{' + pairs + '}' if pairs else ''} {value:.15g}")
    return "\n".join(lines) + "\n"
