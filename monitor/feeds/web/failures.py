"""How a source fails. A message names a host at most, because the rest of an address may hold a key."""

from monitor.errors import MonitorError


class SourceError(MonitorError):
    """A request was refused, or its reply cannot be used."""

    status: int | None = None  # of a refusal


class NotFound(SourceError):
    """Status 404, which some providers send for an empty window."""


class NotListed(SourceError):
    """The provider works, but does not know this instrument."""


class Unavailable(SourceError):
    """A failure that may pass: no connection, a time-out, a broken reply, or status 429 or 5xx."""

    def __init__(self, message: str, retry_after_seconds: float | None = None) -> None:
        super().__init__(message)
        self.retry_after_seconds = retry_after_seconds


class Unreachable(Unavailable):
    """The server as a whole is down or turns us away, so other requests would fare no better."""


class TimedOut(Unreachable):
    """The server took the request and said nothing."""


class OutOfTime(SourceError):
    def __init__(self, deadline_seconds: float) -> None:
        super().__init__(f"not finished within {deadline_seconds:g} seconds (deadline_seconds)")
