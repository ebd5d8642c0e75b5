"""A step of a run fails. The same failure run after run is told once."""

import re
from collections.abc import Sequence
from datetime import date

from monitor.alerts.alert import Alert, Kind, Told
from monitor.wording import counted, one_line

_REFUSED_MAIL = f"{Kind.RUN_FAILED}:refused_mail:"


def failure_alert(key: str, today: date, step: str, message: str) -> Alert:
    cause = one_line(message, 1500)
    return Alert(
        key,
        today,
        Kind.RUN_FAILED,
        f"The run failed at the step '{step}': {one_line(cause, 70).rstrip('.')}",
        f"{cause.rstrip('.')}. The next run tries again, and this is not mailed again while it lasts.",
    )


def judge_failure(run_id: int, today: date, step: str, message: str, told: Told) -> list[Alert]:
    cause = re.sub(
        r"0x[0-9a-f]+|\d+", "#", one_line(message)
    )  # dates, ports and counts differ from run to run
    state = told.setdefault(step, {"causes": [], "subject": f"The step '{step}' is failing"})
    state["run"] = run_id
    if (
        cause in state["causes"] or len(state["causes"]) >= 3
    ):  # a message may differ in ways that mean nothing
        return []
    state["causes"].append(cause)
    return [failure_alert(f"run_failed:{run_id}:{step}:{today}:{len(state['causes'])}", today, step, message)]


def forget_mended_failures(run_id: int, told: Told) -> None:
    """At the end of a run: the steps that did not fail in it may be told of afresh."""
    for step in [step for step, state in told.items() if state["run"] != run_id]:
        del told[step]


def refused_mail_alerts(number: int, alert_keys: Sequence[str], reason: str, today: date) -> list[Alert]:
    """The news that a message was refused for good, unless that message was only such news itself."""
    if alert_keys and all(key.startswith(_REFUSED_MAIL) for key in alert_keys):
        return []
    held = f"{counted(len(alert_keys), 'alert')}, which the dashboard and the view `alerts` show"
    message = (
        f"It held {held if alert_keys else 'the price verification pack'}. "
        f"The server said: {reason.rstrip('.')}. `clnmon alerts resend {number}` offers it again, and "
        f"`clnmon alerts drop {number}` gives it up."
    )
    subject = f"The mail server refused message {number}"
    return [Alert(f"{_REFUSED_MAIL}{number}", today, Kind.RUN_FAILED, subject, message)]
