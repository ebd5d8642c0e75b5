"""A report as an e-mail: a text part, an HTML part, and its charts inline."""

import email.policy
import re
from collections.abc import Sequence
from datetime import UTC, datetime
from email.message import EmailMessage
from email.utils import format_datetime, make_msgid
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape
from markupsafe import Markup, escape

from monitor.alerts.report import Report
from monitor.alerts.routing import bare_address
from monitor.wording import one_line

# Seven bits pass through any relay unchanged.
_POLICY = email.policy.SMTP.clone(cte_type="7bit")


def prose(text: str | None) -> Markup:
    """A message, with what it has in backticks set as code."""
    return Markup(re.sub(r"`([^`\n]+)`", r"<code>\1</code>", str(escape(text or ""))))


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("monitor.alerts"),
        autoescape=select_autoescape(["html"]),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"one_line": one_line, "prose": prose}
    return templates


def compose(report: Report, sender: str, to: Sequence[str]) -> EmailMessage:
    message = EmailMessage(_POLICY)
    domain = bare_address(sender).partition("@")[2]
    # A mail program would decode a name that looks like an encoded word, line breaks and all.
    message["Subject"] = one_line(report.subject, 200).replace("=?", "= ?")
    message["From"] = sender
    message["To"] = ", ".join(to) or "undisclosed-recipients:;"
    message["Date"] = format_datetime(datetime.now(UTC))
    message["Message-ID"] = make_msgid(domain=domain)
    message["Auto-Submitted"] = "auto-generated"  # so that out-of-office replies stay away

    charted = [entry for entry in report.entries if entry.chart]
    content_ids = {entry.note_id: f"chart{at}@cln-monitor" for at, entry in enumerate(charted, 1)}
    message.set_content(_templates().get_template("message.txt").render(report=report))
    html = _templates().get_template("message.html").render(report=report, content_ids=content_ids)
    message.add_alternative(html, subtype="html", cte="quoted-printable")
    *_, page = message.iter_parts()
    for at, entry in enumerate(charted, 1):
        content_id = f"<{content_ids[entry.note_id]}>"
        page.add_related(
            entry.chart, "image", "png", cid=content_id, filename=f"chart{at}.png", disposition="inline"
        )
    return message
