"""Judges the monitor by what it last achieved, never by whether a process is alive."""

import logging
from datetime import timedelta

from jobs.home import Home
from jobs.schedule import longest_gap
from monitor.errors import DatabaseError
from monitor.store.operations.runs import last_good_run, last_run, utc_now
from monitor.store.operations.status import waiting_mail
from monitor.store.operations.watch import read_watch
from monitor.wording import counted

_GRACE = timedelta(hours=2)
_HEARTBEAT_TIMEOUT_SECONDS = 10

log = logging.getLogger(__name__)


def check_health(home: Home) -> str | None:
    """Why the monitor is unhealthy, or None."""
    return check_runs(home) or _check_watch(home)


def check_runs(home: Home) -> str | None:
    """The same, leaving aside notes that are out of view, which no restart would mend."""
    schedule = home.settings.schedule
    allowed = timedelta(hours=schedule.max_age_hours or 0) or longest_gap(schedule) + _GRACE
    try:
        with home.database.read() as connection:
            good_at, latest = last_good_run(connection), last_run(connection, finished=True)
            _, waiting_since = waiting_mail(connection)
    except DatabaseError as error:
        return str(error)
    if latest and latest.failures:
        return f"The last run failed at the step '{latest.failures[0].step}'."
    if good_at is None:
        return "No run has finished yet."
    if utc_now() - good_at > allowed:
        hours = allowed / timedelta(hours=1)
        return (
            f"The last good run is too old: it ended {good_at:%Y-%m-%d %H:%M} UTC, over {hours:g} hours ago."
        )
    if waiting_since and utc_now() - waiting_since > allowed:
        return (
            f"Mail has been waiting since {waiting_since:%Y-%m-%d %H:%M} UTC. See the view `mail_deliveries`."
        )
    return None


def _check_watch(home: Home) -> str | None:
    try:
        with home.database.read() as connection:
            watch = read_watch(connection)
    except DatabaseError as error:
        return str(error)
    if not watch.blind_spots:
        return None
    first, *others = watch.blind_spots
    count = f"Watching {watch.watched:,} of {counted(watch.live, 'live note')}. " if first.notes else ""
    more = f" `clnmon status` shows {counted(len(others), 'more cause')}." if others else ""
    return f"{count}{first.subject}.{more}"


def send_heartbeat(home: Home) -> None:
    """Call the dead man's switch if all is well. The URL is a secret, so no message shows it."""
    url = home.settings.schedule.heartbeat_url
    if not url or check_health(home):
        return
    import httpx

    from monitor.trust import tls_context

    try:
        reply = httpx.get(
            url, timeout=_HEARTBEAT_TIMEOUT_SECONDS, follow_redirects=True, verify=tls_context()
        )
        fault = None if reply.is_success else f"status {reply.status_code}"
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        fault = type(error).__name__
    if fault:
        log.warning("The heartbeat was not accepted: %s.", fault, extra={"event": "heartbeat_failed"})
