"""The last step of a run: raise the alerts that are due, and mail them.

Judging, composing and sending each commit on their own, so a run that dies anywhere leaves the next one
exactly the work that remains.
"""

from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import asdict
from datetime import date

from jobs.alerts.book import load_book, unknown_names
from jobs.alerts.compose import compose_messages, routes_of
from jobs.alerts.corrections import judge_corrections
from jobs.alerts.judge import judge
from jobs.alerts.send import send_waiting
from jobs.alerts.unloaded_files import judge_inbox
from jobs.failures import record_failure
from jobs.home import Home
from jobs.step import Outcome, Run
from monitor.alerts.book import Note
from monitor.alerts.routing import bare_address
from monitor.alerts.rules.failures import forget_mended_failures
from monitor.store.operations import outbox
from monitor.store.operations.alerts import add_alerts, read_new_alerts, read_states, write_states
from monitor.store.results.alert_inputs import read_episodes
from monitor.wording import counted, some_of


def notify(home: Home, run: Run, queue_more: Callable[[Home], None] | None = None) -> Outcome:
    """`queue_more` may add messages of its own to the outbox, once the alerts are raised."""
    notes: list[Note] = []
    try:
        with home.database.read() as connection:
            notes = load_book(connection, home.settings.alerts)
            unjudged = [row.note_id for row in read_episodes(connection, date.max) if row.last_priced_on]
        raised = _raise_alerts(home, run, notes)
        if queue_more:
            queue_more(home)
    finally:  # what already waits, such as the news that judging fails, must go out regardless
        sent, problems = _mail(home, run, notes)
    summary = f"Raised {counted(raised, 'alert')}" if raised else "No new alerts"
    # Not among the problems: those make the daemon try again, which would not mend a name.
    remarks = list(unknown_names(notes, home.settings.alerts))
    if unjudged:
        remarks.append(
            f"Open episodes that may be over, as the note is no longer priced: {some_of(unjudged)}."
        )
    return Outcome(" ".join([f"{summary}; {sent}." if sent else f"{summary}.", *remarks]), tuple(problems))


def raise_failed_run(home: Home, run: Run, step: str, message: str) -> None:
    """Put a failed-run alert in the outbox, unless readers already know of this failure."""
    is_news = record_failure(home, run, step, message)
    if is_news and step == "notify":  # no later step of this run would send it
        _mail(home, run, [])


def _raise_alerts(home: Home, run: Run, notes: Sequence[Note]) -> int:
    with home.database.read() as connection:
        before = read_states(connection)
        states = deepcopy(before)
        forget_mended_failures(run.id, states["failures"])
        alerts = judge_inbox(connection, home.path / "inbox", run, states)
        alerts += judge(connection, notes, home.settings, run, states)
        alerts += judge_corrections(connection, notes, home.settings.alerts, run, states)
    with home.database.write() as connection:
        write_states(connection, before, states)
        return add_alerts(connection, map(asdict, alerts), run.id)


def _mail(home: Home, run: Run, notes: Sequence[Note]) -> tuple[str | None, list[str]]:
    addresses = {bare_address(address) for route in routes_of(home.settings) for address in route.to}
    of_report = set(map(bare_address, home.settings.report.to))
    if not addresses:
        sent, problems = send_waiting(home, run) if of_report else (None, [])
        return sent, ["mail.host is set but mail.to is empty, so alerts wait in the outbox.", *problems]
    with home.database.write() as connection:
        awaited = {each for message in outbox.read_waiting(connection) for each in message.recipients}
        outbox.cancel_recipients(connection, awaited - addresses - of_report)
    compose_messages(home, notes)
    sent, problems = send_waiting(home, run)
    with home.database.read() as connection:
        has_refusals = bool(problems and read_new_alerts(connection))
    if has_refusals:  # a short notice may well pass where the message did not
        compose_messages(home, notes)
        noticed, later = send_waiting(home, run)
        sent, problems = sent or noticed, list(dict.fromkeys(problems + later))
    return sent, problems
