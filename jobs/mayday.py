"""Mails a failed-run alert when the outbox cannot take it: the database is down, or the disk is full."""

import logging
from contextlib import closing
from datetime import datetime

from jobs.daily import describe_failure
from jobs.home import Home
from monitor.errors import MonitorError
from monitor.store.runs import utc_now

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
    from jobs.alerts.send import Postbox
    from monitor.alerts.message import compose
    from monitor.alerts.report import build_report
    from monitor.alerts.routing import bare_address, group_recipients
    from monitor.alerts.rules.failures import failure_alert

    settings = home.settings
    alert = failure_alert("run_failed", datetime.now(settings.schedule.zone).date(), step, cause)
    to = [address for group in group_recipients({0: alert}, routes_of(settings)) for address in group.to]
    if not to:
        raise MonitorError("mail.to is empty.")
    report = build_report([alert], {}, simulated=settings.simulated)
    message = compose(report, settings.mail.from_address, list(filter(None, to)))
    recipients = [bare_address(address) for address in to]
    with closing(Postbox(home.path, settings.mail)) as postbox:
        refused = postbox.post(str(message["Message-ID"]), utc_now(), recipients, message.as_bytes())
    if len(refused) == len(recipients):
        raise MonitorError(f"The mail server refused it: {next(iter(refused.values()))}.")
