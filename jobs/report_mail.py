"""Puts the price verification pack in the outbox, once for each period that has been priced to its end."""

from calendar import monthrange
from collections.abc import Iterator
from copy import deepcopy
from datetime import date, timedelta
from itertools import islice, takewhile

from jobs.alerts.notify import notify
from jobs.home import Home
from jobs.step import Outcome, Run
from monitor.alerts.report import Entry, Report, Section
from monitor.alerts.routing import bare_address
from monitor.store.database import Connection
from monitor.store.inputs.stray_dates import believed_span
from monitor.store.operations import outbox
from monitor.store.operations.alerts import read_states, write_states
from monitor.store.operations.status import latest_day
from monitor.wording import one_line

_RULE = "report_mail"
_MOST_MISSED = 5  # more periods than this at once are a backfill, of which only the newest is mailed
_WORKBOOK = "vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_DAY, _FRIDAY = timedelta(days=1), 4


def notify_and_report(home: Home, run: Run) -> Outcome:
    """The last step of a run."""
    return notify(home, run, queue_due_reports)


def queue_due_reports(home: Home) -> None:
    if not home.settings.report.to:
        return
    with home.database.read() as connection:
        states = read_states(connection)
        priced_to = None if "history" in states["failures"] else _priced_to(connection)
    mailed = states[_RULE].get("last", {}).get("until")
    for end in due_periods(home.settings.report.every, priced_to, mailed and date.fromisoformat(mailed)):
        _queue(home, end)


def _priced_to(connection: Connection) -> date | None:
    """The newest day does not count until its own CDS quotes have come."""
    latest, quoted = latest_day(connection), believed_span(connection, "cds")
    return latest - _DAY if latest and quoted and quoted[1] < latest else latest


def due_periods(every: str, priced_to: date | None, mailed_until: date | None) -> list[date]:
    """Their last calendar days, oldest first."""
    if priced_to is None:
        return []
    ends = takewhile(lambda end: end > (mailed_until or date.min), _finished_periods(every, priced_to))
    missed = list(islice(ends, _MOST_MISSED + 1))
    return missed[::-1] if mailed_until and len(missed) <= _MOST_MISSED else missed[:1]


def _finished_periods(every: str, priced_to: date) -> Iterator[date]:
    """Newest first. The weekend after a priced Friday has nothing more to price."""
    day = priced_to + timedelta(days=6 - priced_to.weekday()) * (priced_to.weekday() >= _FRIDAY)
    while True:
        is_end = {
            "day": day.weekday() <= _FRIDAY,
            "week": day.weekday() == 6,
            "month": day.day == monthrange(day.year, day.month)[1],
        }
        if is_end[every]:
            yield day
        day -= _DAY


def _queue(home: Home, end: date) -> None:
    # Most runs have no report to send, and need none of this.
    from jobs.report.pack import build_pack
    from monitor.alerts.message import compose
    from monitor.report.formats import html_text, workbook_bytes

    settings, pack = home.settings, build_pack(home, end)
    subject, notice = pack.title, None
    if settings.simulated:
        subject, notice = f"[simulated prices] {subject}", "These prices are simulated."
    headlines = Section("Headlines", None, [Entry(one_line(line), []) for line in pack.headlines])
    lead = "The pack is attached, as a workbook and as a page to print."
    letter = Report(subject, one_line(pack.title), lead, [headlines], notice, settings.base_url)
    to = list({bare_address(each).casefold(): each for each in settings.report.to}.values())
    message, name = compose(letter, settings.mail.from_address, to), f"price-verification-{end}"
    message.add_attachment(workbook_bytes(pack), "application", _WORKBOOK, filename=f"{name}.xlsx")
    message.add_attachment(html_text(pack), "html", cte="base64", filename=f"{name}.html")
    heading = str(message["Message-ID"]), str(message["Subject"])
    with home.database.write() as connection:  # together, so that a kill neither loses nor repeats it
        outbox.queue_message(connection, *heading, message.as_bytes(), [], map(bare_address, to))
        before = read_states(connection)
        after = deepcopy(before)
        after[_RULE]["last"] = {"until": str(end)}
        write_states(connection, before, after)
