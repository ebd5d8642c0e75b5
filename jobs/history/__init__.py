"""The middle of a run: calibrate, price and detect whatever is new or changed."""

from typing import TYPE_CHECKING

from jobs.history.processes import FEWEST_ROWS, prepare_workers, usable_cores
from monitor.store.inputs.backlog import changed_days

if TYPE_CHECKING:  # workers load this package too, and need no settings
    from jobs.home import Home
    from jobs.step import Outcome, Run

__all__ = ["update_history"]


def update_history(home: "Home", run: "Run") -> "Outcome":
    with home.database.read() as connection:
        if not run.cluster and usable_cores() > 1 and changed_days(connection) >= FEWEST_ROWS:
            prepare_workers()
    from jobs.history import update

    return update.update_history(home, run)
