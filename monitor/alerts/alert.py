"""An alert, and the memory of what readers were last told."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from typing import Any


class Kind(StrEnum):
    """The most urgent first."""

    RUN_FAILED = "run_failed"
    CREDIT_EVENT = "credit_event"
    UNWATCHED = "unwatched"
    INPUT_FAULT = "input_fault"
    EPISODE_OPENED = "episode_opened"
    CDS_JUMP = "cds_jump"
    MISPRICING_LIMIT = "mispricing_limit"
    MISPRICING_BREAKOUT = "mispricing_breakout"
    COMMON_BASIS = "common_basis"
    SOURCE_STALE = "source_stale"
    EPISODE_CLOSED = "episode_closed"
    RESTATEMENT = "restatement"
    WITHDRAWN = "withdrawn"
    SUMMARY = "summary"
    DIGEST = "digest"


@dataclass(frozen=True)
class Alert:
    """`subject` states the finding and `message` explains it. One `key` is never raised twice.

    `issuers` are those whose notes it concerns, for routing. A greater `weight` comes first within a kind.
    `withdraws` is the key of an earlier alert that a correction has undone.
    `cause` is a headline that many notes' alerts can share, such as "Acme has defaulted". Three or more
    of one kind with the same cause are one entry in a message.
    """

    key: str
    date: date
    kind: Kind
    subject: str
    message: str
    note_id: str | None = None
    entity: str | None = None
    issuers: tuple[str, ...] = ()
    weight: float = 0.0
    withdraws: str | None = None
    cause: str | None = None


# One rule's memory: a JSON object for each note, entity or source. The rule updates it in place, and it is
# stored in the same transaction as the alerts that the rule returns.
Told = dict[str, dict[str, Any]]


def withdrawal(key: str, day: date, subject: str, message: str, **about: Any) -> Alert:
    """Takes back the alert with that key. `about` holds its note, entity and issuers."""
    return Alert(
        f"withdrawn:{key}", day, Kind.WITHDRAWN, f"Withdrawn: {subject}", message, withdraws=key, **about
    )
