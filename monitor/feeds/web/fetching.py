"""Asks all sources at once, and waits for none beyond its deadline."""

import threading
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import pandas as pd

from monitor.errors import MonitorError
from monitor.feeds.files import Reading
from monitor.feeds.web.client import Client
from monitor.feeds.web.coverage import Window
from monitor.feeds.web.failures import NotListed, OutOfTime, Unreachable
from monitor.feeds.web.series import Series, Source
from monitor.findings import Finding

Plan = Mapping[str, Sequence[Window]]  # by series name, in the order of asking
_GIVE_UP_AFTER = 3  # requests in a row that found the server unreachable
_GRACE_SECONDS = 0.5


@dataclass(frozen=True)
class Fetched:
    """What one series delivered. A window is answered whole or not at all; `failure` says why not."""

    series: Series
    readings: Sequence[Reading]
    unanswered: Sequence[Window]
    failure: str | None
    not_listed: bool

    def rows_by_day(self) -> Counter[date]:
        dated = (each.rows["date"] for each in self.readings if "date" in each.rows and len(each.rows))
        return Counter(day for days in dated for day in days.dt.date)


class Fetch:
    """Starts at once, on a thread of its own.

    Time-outs alone do not bound a name look-up, a database driver or headers that drip, so the caller must be
    able to walk away.
    """

    def __init__(self, source: Source, plan: Plan, today: date) -> None:
        self._source, self._plan, self._today = source, plan, today
        self._series = {series.name: series for series in source.series}
        self._answers: dict[tuple[str, Window], list[Reading] | Exception] = {}
        self._client = Client(source.access)
        self._thread = threading.Thread(target=self._ask_all, name=f"source {source.name}", daemon=True)
        self._thread.start()

    def _ask_all(self) -> None:
        unreachable: list[Exception] = []
        for name, windows in self._plan.items():
            for window in windows:
                if not self._client.seconds_left:
                    return
                answer = unreachable[-1] if len(unreachable) >= _GIVE_UP_AFTER else self._ask(name, window)
                unreachable = (
                    [*unreachable[-_GIVE_UP_AFTER:], answer] if isinstance(answer, Unreachable) else []
                )
                self._answers[name, window] = answer

    def _ask(self, name: str, window: Window) -> list[Reading] | Exception:
        try:
            return [self._within_bounds(each) for each in self._series[name].fetch(self._client, *window)]
        except Exception as error:  # even a bug in one adapter must not stop the others
            # Past the deadline it was we who cut the connection or the query short.
            return error if self._client.seconds_left else OutOfTime(self._source.access.deadline_seconds)

    def _within_bounds(self, reading: Reading) -> Reading:
        if "date" not in reading.rows or reading.rows.empty:
            return reading
        days = reading.rows["date"]
        future = days > pd.Timestamp(self._today + timedelta(days=1))  # it may be tomorrow at the provider's
        early = (days < pd.Timestamp(self._source.start)) & self._source.drops_earlier
        findings = reading.findings
        if future.any():
            message = f"Left out rows dated in the future, from {days[future].min():%Y-%m-%d}."
            findings += (Finding(self._today, self._source.name, "future_date", message),)
        return replace(reading, rows=reading.rows[~(future | early)], findings=findings)

    def result(self) -> list[Fetched]:
        try:
            self._thread.join(self._client.seconds_left + _GRACE_SECONDS)
            answers = self._answers.copy()
        finally:
            self._client.close()
        late = OutOfTime(self._source.access.deadline_seconds)
        return [
            self._gather(name, {window: answers.get((name, window), late) for window in windows})
            for name, windows in self._plan.items()
        ]

    def _gather(self, name: str, answers: Mapping[Window, list[Reading] | Exception]) -> Fetched:
        readings = [each for answer in answers.values() if isinstance(answer, list) for each in answer]
        errors = {window: answer for window, answer in answers.items() if isinstance(answer, Exception)}
        error = next(iter(errors.values()), None)
        failure = None
        if error is not None:
            cause = (
                str(error)
                if isinstance(error, MonitorError)
                else f"unexpected {type(error).__name__}: {error}"
            )
            failure = self._source.access.redact(cause).rstrip(".")
        return Fetched(self._series[name], readings, list(errors), failure, isinstance(error, NotListed))
