"""What each step of a run is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date


def _show_nothing(label: str, done: int, total: int) -> None:
    """The progress display of a run that nobody watches."""


@dataclass(frozen=True)
class Run:
    """`today` is in the user's time zone. `first` and `last` bound the days to compute."""

    id: int
    today: date
    first: date | None = None
    last: date | None = None
    cluster: str | None = None
    progress: Callable[[str, int, int], None] = _show_nothing


@dataclass(frozen=True)
class Outcome:
    """One line on what a step did, and one for each thing that went wrong without stopping it."""

    summary: str
    problems: tuple[str, ...] = ()
