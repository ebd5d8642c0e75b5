"""How every figure is taken and shown."""

import time
from collections.abc import Callable
from typing import NamedTuple


class Row(NamedTuple):
    work: str
    ours: str
    against: str
    ratio: float
    goal: float
    at_most: bool = False
    agreement: str = ""

    @property
    def holds(self) -> bool:
        return self.ratio <= self.goal if self.at_most else self.ratio >= self.goal


def best_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    def once() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return min(once() for _ in range(repeats))


def rates(work: str, ours: float, theirs: float, goal: float, difference: float, tolerance: float) -> Row:
    """From results a second. A quick wrong answer is no result."""
    if not difference <= tolerance:
        raise SystemExit(f"{work}: the answers differ by {difference:.3g}, and {tolerance:g} is allowed.")
    return Row(
        work,
        f"{ours:,.0f}/s",
        f"{theirs:,.4g}/s" if theirs < 1000 else f"{theirs:,.0f}/s",
        ours / theirs,
        goal,
        False,
        f"{difference:.1g}",
    )
