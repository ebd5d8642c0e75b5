"""Prices a run's parts ahead of the writer: in worker processes, or on a Dask cluster."""

import gc
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
from contextlib import contextmanager
from itertools import chain, islice
from typing import Any

from jobs.history.parts import Part, Scope
from jobs.history.price import Priced, Pricing
from monitor.errors import InputError, MonitorError

_MOST_PROCESSES = 2  # the one writer keeps up with no more, and each holds a part in memory
_SHORT_RUN_ROWS = 500_000
_FEWEST_ROWS = 100_000  # less work is done before a process has started


@contextmanager
def priced_parts(pricing: Pricing, parts: Sequence[Part], cluster: str | None) -> Iterator[Iterator[Priced]]:
    """The results of those `parts` that have a scope, in their order."""
    scopes, rows = [part.scope for part in parts if part.scope], sum(part.rows for part in parts)
    if cluster:
        with _dask_client(cluster) as client:
            ahead = 2 * max(len(client.nthreads()), 1)
            yield _in_order(lambda scope: client.submit(pricing.price, scope, pure=False), scopes, ahead)
    elif _cores() < 2 or len(scopes) < 2 or rows < _FEWEST_ROWS:
        yield map(pricing.price, scopes)
    else:
        # A short run gains from pricing its first part while the workers start; a long one saves the memory.
        here = int(rows < _SHORT_RUN_ROWS)
        processes = min(_MOST_PROCESSES, len(scopes) - here)
        with _process_pool(processes) as pool:
            later = _in_order(
                lambda scope: pool.submit(pricing.price, scope), scopes[here:], processes + here
            )
            yield chain(map(pricing.price, scopes[:here]), _unless_killed(later, pricing, scopes[here:]))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _in_order(submit: Callable[[Scope], Any], scopes: Sequence[Scope], ahead: int) -> Iterator[Priced]:
    """Submits the first few at once, and one more as each result is taken."""
    waiting = iter(scopes)
    pending = deque(map(submit, islice(waiting, ahead)))

    def results() -> Iterator[Priced]:
        while pending:
            pending.extend(map(submit, islice(waiting, 1)))
            yield pending.popleft().result()

    return results()


def _unless_killed(later: Iterator[Priced], pricing: Pricing, scopes: Sequence[Scope]) -> Iterator[Priced]:
    """If a worker is killed, the rest is priced here."""
    for done in range(len(scopes)):
        try:
            yield next(later)
        except BrokenProcessPool:
            yield from map(pricing.price, scopes[done:])
            return


@contextmanager
def _process_pool(processes: int) -> Iterator[ProcessPoolExecutor]:
    """Spawned, because a forked worker would hold the run lock and this process's connections."""
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), _start_worker)
    try:
        yield pool
    finally:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()  # they only read
        pool.shutdown(wait=False, cancel_futures=True)


def _start_worker() -> None:
    def leave_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(5)  # everything waits for the writer, so it goes first
    gc.set_threshold(100_000)
    threading.Thread(target=leave_with_parent, daemon=True).start()


@contextmanager
def _dask_client(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--cluster needs Dask. Install cln-monitor with its `cluster` extra.") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise MonitorError(f"No Dask scheduler answers at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            raise MonitorError(f"The Dask scheduler at {address} has no workers.") from None
        yield client
