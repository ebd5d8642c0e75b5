"""Which of the day's quotes have not come, and until when they are worth waiting for."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from jobs.schedule import last_due
from jobs.settings.schedule import ScheduleSettings
from monitor.store.inputs.freshness import Freshness

_CLOSING_HOUR = 16
# A feed that has been silent for longer is stale, not late: the alerts report it, and nobody waits for it.
_STILL_LIVE = timedelta(days=7)


@dataclass(frozen=True)
class Lateness:
    """`cutoff` is None once it has passed. `has_begun` says that some other feed has reached `day`."""

    day: date
    feeds: tuple[Freshness, ...]
    cutoff: datetime | None
    has_begun: bool

    @property
    def last_day_to_price(self) -> date | None:
        """Old CDS quotes against new prices would raise false alerts. Other late quotes can follow."""
        waiting = self.cutoff and self.has_begun and any(feed.kind == "cds" for feed in self.feeds)
        return self.day - timedelta(days=1) if waiting else None

    def describe(self, schedule: ScheduleSettings) -> tuple[str, ...]:
        if self.cutoff:
            state = f"are late. Trying again until {self.cutoff.astimezone(schedule.zone):%H:%M}"
        else:
            state = "are missing. The run went on without them"
        return tuple(
            f"The {feed.kind} quotes{f' of {feed.source}' if feed.source else ''} for {self.day} {state};"
            f" the last are from {feed.last_date}."
            for feed in self.feeds
        )


def open_cutoff(schedule: ScheduleSettings, now: datetime) -> datetime | None:
    """Until when the latest scheduled run may be tried again, if that is still ahead."""
    cutoff = last_due(schedule, now) + timedelta(minutes=schedule.cutoff_minutes)
    return cutoff if now < cutoff else None


def find_lateness(schedule: ScheduleSettings, feeds: Sequence[Freshness], now: datetime) -> Lateness:
    due = last_due(schedule, now).astimezone(schedule.zone)
    lag = schedule.data_lag_days
    if lag is None:
        lag = int(due.hour < _CLOSING_HOUR)
    recent_days = (due.date() - timedelta(days=back) for back in range(min(lag, 1), 21))
    day = [each for each in recent_days if each.weekday() < 5][max(lag - 1, 0)]
    late = (f for f in feeds if f.kind in schedule.wait_for and day - _STILL_LIVE <= f.last_date < day)
    return Lateness(day, tuple(late), open_cutoff(schedule, now), any(f.last_date >= day for f in feeds))
