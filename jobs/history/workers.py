"""Prices a run's parts ahead of the writer: in threads, or on a Dask cluster."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from jobs.history.plan import Scope
from jobs.history.price import Priced, Pricing
from monitor.errors import InputError, MonitorError

_MOST_THREADS = 4  # the one writer keeps up with no more, and each holds a part in memory


def _in_order(submit: Callable[[Scope], Any], scopes: Sequence[Scope], ahead: int) -> Iterator[Priced]:
    pending: deque[Any] = deque()
    for scope in scopes:
        pending.append(submit(scope))
        if len(pending) > ahead:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()


@contextmanager
def priced_parts(
    pricing: Pricing, scopes: Sequence[Scope], cluster: str | None
) -> Iterator[Iterator[Priced]]:
    """The results of `scopes`, in their order."""
    if cluster:
        with _dask_client(cluster) as client:
            workers = max(len(client.nthreads()), 1)
            yield _in_order(
                lambda scope: client.submit(pricing.price, scope, pure=False), scopes, 2 * workers
            )
    elif len(scopes) < 2:
        yield map(pricing.price, scopes)
    else:
        threads = min(os.cpu_count() or 1, _MOST_THREADS)
        pool = ThreadPoolExecutor(threads)
        try:
            yield _in_order(lambda scope: pool.submit(pricing.price, scope), scopes, threads)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)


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
