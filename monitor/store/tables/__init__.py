"""The tables as they stand at the newest revision. Users query the views, which the revisions define."""

from monitor.store.tables import alerts, inputs, results, runs, sources
from monitor.store.tables.base import metadata

__all__ = ["alerts", "inputs", "metadata", "results", "runs", "sources"]
