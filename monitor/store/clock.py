"""The time of what is stored."""

from datetime import UTC, datetime


def utc_now() -> datetime:
    """The time as it is stored: UTC, without a zone, in whole seconds."""
    return datetime.now(UTC).replace(tzinfo=None, microsecond=0)
