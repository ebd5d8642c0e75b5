"""Mails a failed-run alert when the outbox cannot take it: the database is down, or the disk is full."""

import logging
from datetime import datetime

from jobs.daily import describe_failure
from jobs.home import Home
from monitor.errors import MonitorError

log = logging.getLogger(__name__)


def mail_directly(home: Home, step: str, message: str) -> bool:
    """Says whether anyone got it. Never raises, since the daemon must outlast this too."""
    try:
        _post(home, step, message)
    except Exception as error:
        cause = describe_failure(error)
        log.error("The failure could not be mailed: %s", cause, extra={"event": "failure_not_mailed"})
        return False
    log.info("The failure was mailed without the outbox.", extra={"event": "failure_mailed"})
    return True


def _post(home: Home, step: str, cause: str) -> None:
    # Imported here, so that a daemon with nothing to report stays small.
    from jobs.alerts.compose import routes_of
    from jobs.alerts.direct import send_now
    from monitor.alerts.report import build_report
    from monitor.alerts.routing import group_recipients
    from monitor.alerts.rules.failures import failure_alert

    settings = home.settings
    alert = failure_alert("run_failed", datetime.now(settings.schedule.zone).date(), step, cause)
    to = [address for group in group_recipients({0: alert}, routes_of(settings)) for address in group.to]
    if not to:
        raise MonitorError("mail.to is empty.")
    report = build_report([alert], {}, simulated=settings.simulated)
    _, accepted, refused = send_now(home, report, to)
    if refused and not accepted:
        raise MonitorError(f"The mail server refused it: {next(iter(refused.values()))}.")
