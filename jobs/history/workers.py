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
from itertools import islice
from typing import Any

from jobs.history.parts import Part, Scope
from jobs.history.price import Priced, Pricing
from monitor.errors import InputError, MonitorError

_MOST_PROCESSES = 3  # the one writer keeps up with no more, and each holds a part in memory
_FEWEST_ROWS = 100_000  # less work is done before a process has started


@contextmanager
def priced_parts(pricing: Pricing, parts: Sequence[Part], cluster: str | None) -> Iterator[Iterator[Priced]]:
    """The results of those `parts` that have a scope, in their order."""
    scopes, cores = [part.scope for part in parts if part.scope], _cores()
    if cluster:
        with _dask_client(cluster) as client:
            ahead = 2 * max(len(client.nthreads()), 1)
            yield _in_order(lambda scope: client.submit(pricing.price, scope, pure=False), scopes, ahead)
    elif cores < 2 or len(scopes) < 2 or sum(part.rows for part in parts) < _FEWEST_ROWS:
        yield map(pricing.price, scopes)
    else:
        processes = min(cores, _MOST_PROCESSES, len(scopes) - 1)
        with _process_pool(processes) as pool:
            later = _in_order(lambda scope: pool.submit(pricing.price, scope), scopes[1:], processes + 1)
            yield _first_here(pricing, scopes, later)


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


def _first_here(pricing: Pricing, scopes: Sequence[Scope], later: Iterator[Priced]) -> Iterator[Priced]:
    """The first part is priced here while the workers start, and so is the rest if one of them is killed."""
    yield pricing.price(scopes[0])
    for done in range(1, len(scopes)):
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
