"""Runs at start and on schedule, tries again after trouble, and stands by while another daemon leads.

The scheduler only wakes this process and remembers nothing: what is due follows from the stored data.
"""

import logging
import os
import signal
import sys
import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from queue import Empty, SimpleQueue

from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.base import BaseTrigger

from jobs.crash_mail import mail_directly
from jobs.daemon.supervise import Ending, Failure, supervised_run
from jobs.home import Home, find_home, make_inbox
from jobs.logs import start_logging
from jobs.schedule import next_due
from jobs.settings.schedule import ScheduleSettings
from jobs.version import installed_version
from monitor.errors import BusyError, DatabaseError, UnreachableError
from monitor.store.lock import open_lock
from monitor.store.schema import upgrade

_TICK_SECONDS = 1.0
_FOLLOW_UP_SECONDS = 3.0

log = logging.getLogger(__name__)


class _OnSchedule(BaseTrigger):
    """APScheduler's cron trigger skips a day after the spring change, and fires twice in autumn."""

    def __init__(self, schedule: ScheduleSettings) -> None:
        self.schedule = schedule

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        return next_due(self.schedule, previous_fire_time or now)


def start_alarm(schedule: ScheduleSettings, wake: Callable[[], None]) -> BackgroundScheduler:
    """However late the process gets to a scheduled time, `wake` is called, and once for all those missed."""
    scheduler = BackgroundScheduler(timezone=UTC)
    scheduler.add_job(wake, _OnSchedule(schedule), misfire_grace_time=None, coalesce=True)
    scheduler.start()
    return scheduler


class Daemon:
    def __init__(self, home: Home) -> None:
        self.home, self.schedule = home, home.settings.schedule
        self.lock = open_lock(home.database, "daemon")
        self.role: str | None = None
        self.wakes = SimpleQueue[None]()  # unlike an Event, safe to use in a signal handler
        self.retry_at: float | None = None
        self.setbacks = 0
        self.unreported: Failure | None = None
        self.has_mailed = False

    def serve(self) -> None:
        """Until KeyboardInterrupt."""
        alarm = start_alarm(self.schedule, self.wake)
        try:
            while True:
                self._find_role()
                if self.role == "standby" and not self.unreported:
                    self.retry_at = None
                if self.retry_at is not None and self.retry_at <= time.time():
                    self._plan_after(supervised_run(self.home, self.unreported))
                self._sleep()
                alarm.wakeup()  # its own timer stands still while the machine sleeps
        finally:
            alarm.shutdown(wait=False)
            self.lock.release()

    def wake(self, *_: object) -> None:
        """Ask for a run, from any thread."""
        self.wakes.put(None)

    def _sleep(self) -> None:
        with suppress(Empty):
            self.wakes.get(timeout=_TICK_SECONDS)
            self.retry_at, self.setbacks = 0.0, 0
            while True:
                self.wakes.get_nowait()

    def _find_role(self) -> None:
        """Without the database nobody leads. Runs are still tried, so that their failure is reported."""
        level = logging.INFO
        try:
            role = "leader" if self.lock.hold() else "standby"
            message = "This daemon leads." if role == "leader" else "Standing by: another daemon leads."
        except DatabaseError as error:
            level, role, message = logging.ERROR, "disconnected", str(error)
        if role != self.role:
            log.log(level, message, extra={"event": role})
            if role == "leader" or self.role is None:
                self.retry_at = 0.0
            self.role = role

    def _plan_after(self, ending: Ending) -> None:
        now, interval = time.time(), self.schedule.retry_minutes * 60
        if ending.busy:
            log.info("Waiting for another run to finish.", extra={"event": "busy"})
            return
        retries = [min(now + interval, ending.late_until)] if ending.late_until else []
        if ending.unreported:
            if self._keep_for_next_run(ending.unreported):
                retries.append(now + min(_FOLLOW_UP_SECONDS, interval))
        else:
            self.unreported, self.has_mailed = None, False
        if ending.unreported or ending.unfinished:
            retries.append(now + interval * 2 ** min(self.setbacks, 10))
            self.setbacks += 1
        else:
            self.setbacks = 0
        self.retry_at = min(retries, default=None)
        wake_at = min([next_due(self.schedule, datetime.now(UTC)).timestamp(), *retries])
        local = datetime.fromtimestamp(wake_at, UTC).astimezone(self.schedule.zone)
        log.info("Next run at %s.", local.isoformat(" ", "seconds"), extra={"event": "idle"})

    def _keep_for_next_run(self, failure: Failure) -> bool:
        """Says whether a run should follow at once to report it. If that was just tried, it is mailed now."""
        message = f"The run failed at the step '{failure.step}'. {failure.message}"
        log.error(message, extra={"event": "run_failed", "step": failure.step})
        before = self.unreported
        if before is None or (failure.may_recur and not before.may_recur):
            self.unreported = failure
            return True
        if not self.has_mailed and mail_directly(self.home, failure.step, failure.message):
            self.has_mailed = True
            self.unreported = replace(
                failure, message=f"Runs have resumed after this fault: {failure.message}"
            )
        return False


def run_daemon(path: Path) -> None:
    """Bad settings, a refused login and a newer schema end it at once. A server that is down does not."""
    home = find_home(path, create=True)
    start_logging(home.settings.log_format, home.settings.log_level)
    make_inbox(home.path)
    daemon = Daemon(home)
    if sys.platform != "win32":
        signal.signal(signal.SIGUSR1, daemon.wake)
    with closing(home.database):
        try:
            upgrade(home.database)
        except (UnreachableError, BusyError) as error:
            log.error("%s", error, extra={"event": "database_unavailable"})  # each run tries again
        # A standby on the same file would share the leader's machine and fate, so it is surely a mistake.
        if home.database.is_sqlite and not daemon.lock.hold_within(0.5):
            raise BusyError(f"Another daemon is already running on {home.database.name}.")
        about = {"version": installed_version(), "home": home.path, "database": home.database.name}
        log.info("Daemon started", extra={"event": "daemon_started", **about, "pid": os.getpid()})
        try:
            daemon.serve()
        except KeyboardInterrupt:
            log.info("Daemon stopped", extra={"event": "daemon_stopped"})
