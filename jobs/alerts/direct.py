"""Mail that needs no database: the sample message, and the news that the database is down."""

from collections.abc import Sequence
from contextlib import closing
from datetime import datetime

from jobs.alerts.compose import routes_of
from jobs.alerts.send import Postbox
from jobs.home import Home
from jobs.settings.mail import checked_address
from monitor.alerts.delivery import DeliveryError
from monitor.alerts.message import compose
from monitor.alerts.report import Report
from monitor.alerts.routing import bare_address
from monitor.alerts.sample import sample_report
from monitor.errors import InputError
from monitor.store.operations.runs import utc_now


def send_sample(home: Home, to: Sequence[str]) -> str:
    """Sends to `to`, or else to every address in the settings, and says what happened."""
    settings = home.settings
    try:
        to = [checked_address(each) for each in to] or [
            each for route in routes_of(settings) for each in route.to
        ]
    except ValueError as error:
        raise InputError(f"--to: {error}.") from None
    if not to:
        raise InputError("mail.to is empty. Set it in clnmon.toml, or give an address with --to.")
    report = sample_report(datetime.now(settings.schedule.zone).date(), settings.base_url)
    postbox, accepted, refused = send_now(home, report, to)
    if not postbox.smtp:
        return f"mail.host is not set, so the sample was written to {postbox.destination}"
    done = f"{postbox.smtp.server} accepted the sample for {', '.join(accepted)}." if accepted else ""
    if refused:
        reasons = "; ".join(f"{address} ({reason})" for address, reason in refused.items())
        raise DeliveryError(f"The mail server refused mail for {reasons}. {done}".strip())
    return done


def send_now(home: Home, report: Report, to: Sequence[str]) -> tuple[Postbox, list[str], dict[str, str]]:
    distinct = list({bare_address(address).casefold(): address for address in to if address}.values())
    message = compose(report, home.settings.mail.from_address, distinct)
    recipients = [bare_address(address) for address in distinct]
    with closing(Postbox(home.path, home.settings.mail)) as postbox:
        refused = postbox.post(str(message["Message-ID"]), utc_now(), recipients, message.as_bytes())
    return postbox, [each for each in recipients if each not in refused], refused
