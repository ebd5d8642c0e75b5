"""Lets work go on beside a transaction that needs its result only towards the end."""

import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

_Result = TypeVar("_Result")

# Python hands its lock over every 5 ms, and an insert needs it again twenty times as often.
_SWITCH_SECONDS = 5e-5


@contextmanager
def started(work: Callable[[], _Result], in_thread: bool) -> Iterator[Callable[[], _Result]]:
    """Gives a function that waits for the result. Without a thread, the work is done first."""
    if not in_thread:
        result = work()
        yield lambda: result
        return
    usual = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_SECONDS)
    try:
        with ThreadPoolExecutor(1) as thread:
            yield thread.submit(work).result
    finally:
        sys.setswitchinterval(usual)
