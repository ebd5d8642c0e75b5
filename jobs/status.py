"""The state of a home at a glance, read from one snapshot."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime
from typing import Any

from jobs.health import check_health
from jobs.home import Home
from jobs.schedule import next_due
from monitor.alerts.stakes import Stake, stake_of, totals
from monitor.errors import DatabaseError
from monitor.store.inputs.freshness import Freshness, read_freshness
from monitor.store.lock import Purpose, is_held
from monitor.store.operations import status as stored
from monitor.store.operations.runs import RunRecord, Verdict, last_run
from monitor.store.operations.watch import Watch, read_watch


@dataclass(frozen=True)
class Status:
    """`ailment` is why the monitor is unhealthy. `next_run` is None unless a daemon is running."""

    ailment: str | None
    last_run: RunRecord | None
    next_run: datetime | None
    latest_day: date | None
    notes: int
    notes_priced: int
    waiting_messages: int
    issues: dict[str, int]
    feeds: list[Freshness]
    episodes: Sequence[Any]
    mispriced: Sequence[Any]
    verdicts: dict[str, int] = field(default_factory=dict)
    bases: Sequence[Any] = ()
    watch: Watch = field(default_factory=Watch)
    at_stake: dict[str, Stake] = field(default_factory=dict)  # by currency
    held_unquoted: int = 0  # live notes that `at_stake` leaves out


def read_status(home: Home, top: int) -> Status:
    schedule, ailment, run_is_alive = home.settings.schedule, check_health(home), _is_alive(home, "run")
    next_run = next_due(schedule, datetime.now(UTC)) if _is_alive(home, "daemon") else None
    with home.database.read() as connection:
        run, day = last_run(connection), stored.latest_day(connection)
        if run and run.outcome == Verdict.RUNNING and not (run_is_alive or _is_alive(home, "run")):
            run = replace(run, outcome=Verdict.INTERRUPTED)
        held = stored.held_quotes(connection, day) if day else []
        return Status(
            ailment,
            run,
            next_run,
            day,
            *stored.count_notes(connection, day),
            stored.waiting_mail(connection)[0],
            stored.recent_issues(connection, day),
            read_freshness(connection),
            stored.open_episodes(connection),
            stored.most_mispriced(connection, day, top) if day else [],
            stored.count_verdicts(connection, day) if day else {},
            stored.common_bases(connection, day) if day else [],
            read_watch(connection),
            totals(stake_of(row, row.face) for row in held),
            max(stored.count_held(connection, day) - len(held), 0) if day else 0,
        )


def _is_alive(home: Home, purpose: Purpose) -> bool:
    with suppress(DatabaseError):  # a reader may have no right to the lock file
        return is_held(home.database, purpose)
    return False
