"""Prices a run's parts ahead of the writer: in worker processes, or on a Dask cluster."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager
from itertools import islice
from time import perf_counter
from typing import Any

from jobs.history.parts import Part, Scope
from jobs.history.price import Priced, Pricing
from jobs.history.processes import FEWEST_ROWS, process_pool, usable_cores
from monitor.errors import InputError, MonitorError

_PARTS_AHEAD = 2


@contextmanager
def priced_parts(pricing: Pricing, parts: Sequence[Part], cluster: str | None) -> Iterator[Iterator[Priced]]:
    """The results of those `parts` that have a scope, in their order."""
    scopes, rows = [part.scope for part in parts if part.scope], sum(part.rows for part in parts)
    if cluster:
        with _dask_client(cluster) as client:
            ahead = 2 * max(len(client.nthreads()), 1)
            yield _in_order(lambda scope: client.submit(pricing.price, scope, pure=False), scopes, ahead)
    elif usable_cores() < 2 or len(scopes) < 2 or rows < FEWEST_ROWS:
        yield map(pricing.price, scopes)
    else:
        with ExitStack() as workers:
            yield _unless_killed(_with_workers(pricing, scopes, workers), pricing, scopes)


def _with_workers(pricing: Pricing, scopes: Sequence[Scope], stack: ExitStack) -> Iterator[Priced]:
    """The run prices the first part itself while a worker starts, and so learns whether one is enough.

    The one writer keeps up with no more than two, and each holds a part in memory.
    """
    workers = deque([stack.enter_context(process_pool(1))])

    def submit(scope: Scope) -> Future[Priced]:
        workers.rotate()
        return workers[0].submit(pricing.price, scope)

    with ThreadPoolExecutor(1) as starter:  # the first submission waits for the worker's libraries to load
        later, begun = starter.submit(_in_order, submit, scopes[1:], _PARTS_AHEAD), perf_counter()
        first = [pricing.price(scopes[0])]
    priced = perf_counter()
    yield first.pop()  # so that it is freed once it is stored
    if usable_cores() > 2 or _needs_second_worker(priced - begun, perf_counter() - priced, len(scopes)):
        workers.append(stack.enter_context(process_pool(1)))
    yield from later.result()


def _needs_second_worker(pricing_seconds: float, storing_seconds: float, parts: int) -> bool:
    """On two cores: if the writer would wait for one worker longer, in all, than another takes to warm up."""
    return (parts - _PARTS_AHEAD) * (pricing_seconds - storing_seconds) > pricing_seconds


def _in_order(submit: Callable[[Scope], Any], scopes: Sequence[Scope], ahead: int) -> Iterator[Priced]:
    """Submits the first few at once, and one more as each result is taken."""
    waiting = iter(scopes)
    pending = deque(map(submit, islice(waiting, ahead)))

    def results() -> Iterator[Priced]:
        while pending:
            pending.extend(map(submit, islice(waiting, 1)))
            yield pending.popleft().result()

    return results()


def _unless_killed(results: Iterator[Priced], pricing: Pricing, scopes: Sequence[Scope]) -> Iterator[Priced]:
    """If a worker is killed, the rest is priced here."""
    for done in range(len(scopes)):
        try:
            yield next(results)
        except BrokenProcessPool:
            yield from map(pricing.price, scopes[done:])
            return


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
