"""Starts one run as a child process and watches it.

A run that hangs, crashes or leaks cannot take the daemon with it, and one that must stop can be killed.
"""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any

from jobs.home import Home

_MAIL_GRACE_SECONDS = 3.0
_EXIT_GRACE_SECONDS = 2.0


@dataclass(frozen=True)
class Failure:
    """One that is not in the outbox yet. With `may_recur`, the next attempt leaves that step out."""

    step: str
    message: str
    may_recur: bool = False


@dataclass(frozen=True)
class Ending:
    busy: bool = False  # another run held the database
    unfinished: bool = False  # a step failed or mail still waits, and that is on record
    late_until: float | None = None  # data is late, and this POSIX time is its cut-off
    unreported: Failure | None = None


class _Child:
    def __init__(self, orders: dict[str, Any]) -> None:
        self.step, self.heard_at = "start", time.monotonic()
        self.ending: Ending | None = None
        command, pipe = [sys.executable, "-P", "-m", "jobs.daemon.attempt"], subprocess.PIPE
        self.process = subprocess.Popen(command, stdin=pipe, stdout=pipe, bufsize=0, start_new_session=True)
        assert self.process.stdin and self.process.stdout
        self.lifeline, self.reports = self.process.stdin, self.process.stdout
        self.listener = threading.Thread(target=self._listen, daemon=True)
        self.listener.start()
        with suppress(OSError):  # it has died already, which its exit status will show
            self.lifeline.write(json.dumps(orders).encode() + b"\n")

    def _listen(self) -> None:
        with self.reports:
            for line in self.reports:
                with suppress(ValueError):
                    news = json.loads(line)
                    self.step, self.heard_at = news.get("step", self.step), time.monotonic()
                    if ending := news.get("ending"):
                        failure = ending["unreported"] and Failure(**ending["unreported"])
                        self.ending = Ending(**ending | {"unreported": failure})

    def ends_within(self, seconds: float) -> bool:
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(seconds)
        return self.process.returncode is not None

    def stop(self) -> None:
        # Stopping between sending a message and marking it would send it twice.
        if not self.ends_within(_MAIL_GRACE_SECONDS if self.step == "notify" else 0):
            self.process.terminate()
            self.ends_within(_EXIT_GRACE_SECONDS)
        if sys.platform != "win32":
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()
        self.lifeline.close()
        self.ends_within(_EXIT_GRACE_SECONDS)
        self.listener.join(_EXIT_GRACE_SECONDS)


def supervised_run(home: Home, earlier: Failure | None) -> Ending:
    settings, stall_minutes = home.settings, home.settings.schedule.stall_minutes
    orders = {"home": str(home.path), "earlier": earlier and asdict(earlier)}
    try:
        child = _Child(orders | {"log_format": settings.log_format, "log_level": settings.log_level})
    except OSError as error:
        return Ending(unreported=Failure("start", f"No process could be started: {error.strerror}."))
    stalled = False
    try:
        while not stalled and not child.ends_within(min(1.0, stall_minutes * 60)):
            stalled = time.monotonic() - child.heard_at > stall_minutes * 60
    finally:
        child.stop()
    if child.ending:
        return child.ending
    status = child.process.returncode
    if stalled:
        cause = f"It hung: it made no progress for {stall_minutes:g} minutes, and was stopped."
    elif status == -9:
        cause = "Its process was killed, which the system does when memory runs out."
    else:
        cause = f"Its process ended unexpectedly, with status {status}."
    is_second_time = earlier is not None and (earlier.step, earlier.message) == (child.step, cause)
    return Ending(unreported=Failure(child.step, cause, may_recur=stalled or is_second_time))
