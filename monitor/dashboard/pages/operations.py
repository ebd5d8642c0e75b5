"""`/operations`: runs, feeds, data issues, alerts, and the record of imports, chores and restatements."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from flask import render_template

from monitor.alerts.rules.staleness import newest_data
from monitor.dashboard import links
from monitor.dashboard.backend import backend
from monitor.dates.days import to_day, weekday_number
from monitor.store.inputs.freshness import read_freshness
from monitor.store.operations import logbook
from monitor.store.operations.runs import last_good_run, utc_now
from monitor.store.operations.status import latest_day, recent_issues, waiting_mail

_RUNS_A_PAGE, _ROWS_A_PAGE = 10, 20


@dataclass(frozen=True)
class Stretch:
    """One page of a log. `argument` holds its number in the address."""

    argument: str
    number: int
    rows: Sequence[Any]
    has_older: bool


def _stretch(argument: str, size: int, read: Callable[[int, int], Sequence[Any]]) -> Stretch:
    number = links.asked_page(argument)
    rows = read(size + 1, (number - 1) * size)  # one more shows whether there are older ones, without a count
    return Stretch(argument, number, rows[:size], len(rows) > size)


def operations() -> str:
    ailment, subject = backend().check_health(), links.asked_text("subject")
    with backend().read() as connection:
        latest, feeds = latest_day(connection), read_freshness(connection)
        newest = newest_data(feeds)
        behind = [
            max(
                int(
                    weekday_number(to_day(newest or feed.last_date)) - weekday_number(to_day(feed.last_date))
                ),
                0,
            )
            for feed in feeds
        ]
        read_issues = partial(logbook.read_issues, connection, subjects=[subject] if subject else None)
        return render_template(
            "operations.html",
            ailment=ailment,
            latest=latest,
            last_run=last_good_run(connection),
            runs=_stretch("runs", _RUNS_A_PAGE, partial(logbook.read_runs, connection)),
            feeds=list(zip(feeds, behind, strict=True)),
            age_days=(utc_now().date() - newest).days if newest else 0,
            stale_after_days=backend().stale_after_days,
            source_problems=logbook.read_source_problems(connection),
            subject=subject,
            issue_counts=recent_issues(connection, latest),
            issues=_stretch("issues", _ROWS_A_PAGE, read_issues),
            alerts=_stretch("alerts", _ROWS_A_PAGE, partial(logbook.read_alerts, connection)),
            chores=_stretch("chores", _RUNS_A_PAGE, partial(logbook.read_chores, connection)),
            imports=_stretch("imports", _RUNS_A_PAGE, partial(logbook.read_imports, connection)),
            restatements=_stretch(
                "restatements", _RUNS_A_PAGE, partial(logbook.read_restatements, connection)
            ),
            waiting=waiting_mail(connection)[0],
            deliveries=logbook.read_waiting_deliveries(connection, _ROWS_A_PAGE),
        )
