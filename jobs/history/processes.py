"""Worker processes. No numeric library is loaded here, so that they start while the run loads its own."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures.process import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from multiprocessing.context import BaseContext

FEWEST_ROWS = 100_000  # of notes and curves to price: less work is done before a process has started
_PRELOADED = ["jobs.history.worker_template", "__main__"]


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def prepare_workers() -> BaseContext:
    """On Linux one new process loads the libraries, and the workers are forked from it.

    They are never forked from the run, for they would hold its lock and its connections.
    """
    if sys.platform == "linux":
        from multiprocessing import forkserver

        with suppress(OSError):  # it needs a socket in the temporary folder
            forkserver.set_forkserver_preload(_PRELOADED)
            forkserver.ensure_running()
            return multiprocessing.get_context("forkserver")
    return multiprocessing.get_context("spawn")


@contextmanager
def process_pool(processes: int) -> Iterator[ProcessPoolExecutor]:
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(processes, prepare_workers(), _start_worker)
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
