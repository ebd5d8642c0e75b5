"""Shows on standard error how far a long run has come."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Progress = Callable[[str, int, int], None]

_SECONDS_BETWEEN_LINES = 10.0


@contextmanager
def show_progress() -> Iterator[Progress]:
    """A bar on a terminal; elsewhere a line now and then, so that a quick run writes nothing."""
    if not sys.stderr.isatty():
        yield _lines()
        return
    from rich import progress as bars
    from rich.console import Console

    label_column = bars.TextColumn("{task.description}", markup=False)
    columns = label_column, bars.BarColumn(), bars.MofNCompleteColumn(), bars.TimeRemainingColumn()
    with bars.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Starting", total=None)

        def advance(label: str, done: int, total: int) -> None:
            if bar.tasks[0].description != label:
                bar.reset(task)
            bar.update(task, description=label, completed=done, total=total)

        yield advance


def _lines() -> Progress:
    shown_at = time.monotonic()

    def advance(label: str, done: int, total: int) -> None:
        nonlocal shown_at
        if time.monotonic() - shown_at >= _SECONDS_BETWEEN_LINES:
            shown_at = time.monotonic()
            print(f"{label}: {done:,} of {total:,}", file=sys.stderr)

    return advance
