"""Puts the failure of a step or a source among the alerts, for the end of the run to mail."""

from copy import deepcopy
from dataclasses import asdict

from jobs.home import Home
from jobs.logs import without_secrets
from jobs.step import Run
from monitor.alerts.rules.failures import judge_failure
from monitor.store.operations.alerts import add_alerts, read_states, write_states


def record_failure(home: Home, run: Run, step: str, message: str) -> bool:
    """Says whether it is news to the readers."""
    with home.database.write() as connection:
        before = read_states(connection)
        states = deepcopy(before)
        alerts = judge_failure(run.id, run.today, step, without_secrets(message), states["failures"])
        add_alerts(connection, map(asdict, alerts), run.id)
        write_states(connection, before, states)
    return bool(alerts)
