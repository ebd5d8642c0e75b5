"""Imported by the process from which workers are forked, to load what they all need."""

import atexit
import gc
import os
import sys
from importlib import import_module


def _load() -> None:
    gc.disable()  # imports make no garbage
    import_module("jobs.history.amended_pricing")
    gc.freeze()
    gc.enable()
    # It shares the run's output, so whoever reads that would wait while these libraries are torn down.
    atexit.register(os._exit, 0)


if any(argument.startswith("from multiprocessing.forkserver import") for argument in sys.orig_argv):
    _load()
