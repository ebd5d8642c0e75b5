"""Reads a table as its owner saved it, into the native columns of one input kind."""

from monitor.feeds.files.options import ReadOptions
from monitor.feeds.files.reader import read_table
from monitor.feeds.files.reading import Reading
from monitor.feeds.files.sheet import EmptyTableError

__all__ = ["EmptyTableError", "ReadOptions", "Reading", "read_table"]
