"""Two ways to get a result that a transaction needs only towards its end."""

import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

_Result = TypeVar("_Result")

# Python hands its lock over every 5 ms, and an insert needs it again twenty times as often.
_SWITCH_SECONDS = 5e-5


@contextmanager
def beforehand(work: Callable[[], _Result]) -> Iterator[Future[_Result]]:
    done = Future[_Result]()
    done.set_result(work())
    yield done


@contextmanager
def alongside(work: Callable[[], _Result]) -> Iterator[Future[_Result]]:
    """In a thread, which runs while the database does its share of the caller's statements."""
    usual = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_SECONDS)
    try:
        with ThreadPoolExecutor(1) as thread:
            yield thread.submit(work)
    finally:
        sys.setswitchinterval(usual)
