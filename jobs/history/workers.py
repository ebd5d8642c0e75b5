"""Prices a run's parts ahead of the writer: in worker processes, or on a Dask cluster."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from itertools import islice
from typing import Any

from jobs.history.parts import Part, Scope
from jobs.history.price import Priced, Pricing
from jobs.history.processes import FEWEST_ROWS, process_pool, usable_cores
from monitor.errors import InputError, MonitorError

_PROCESSES = 2  # the one writer keeps up with no more, and each holds a part in memory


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
        with process_pool(_PROCESSES) as pool:
            results = _in_order(lambda scope: pool.submit(pricing.price, scope), scopes, _PROCESSES)
            yield _unless_killed(results, pricing, scopes)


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
