"""Reads a Parquet file. That needs pyarrow, which is an extra."""

import io
import re
from collections.abc import Callable
from datetime import datetime
from decimal import Decimal
from typing import Any

import numpy as np

from monitor.errors import InputError
from monitor.feeds.files.sheet import Sheet, check_cell_count

_ROWS_AT_ONCE = 65_536
_MOST_SCHEMA_BYTES = 50_000_000


def read_parquet(content: bytes, spend: Callable[[int], None]) -> Sheet:
    """`spend` is told of the bytes that are unpacked, and raises once they are too many."""
    try:
        import pyarrow as arrow
        from pyarrow import parquet
    except ImportError:
        raise InputError("Parquet needs pyarrow: pip install 'cln-monitor[parquet]'.") from None
    try:
        limits = {"thrift_string_size_limit": _MOST_SCHEMA_BYTES}
        file = parquet.ParquetFile(io.BytesIO(content), **limits)
        fields, metadata = list(file.schema_arrow), file.metadata
        if nested := [field.name for field in fields if arrow.types.is_nested(field.type)]:
            raise InputError(f"the column '{nested[0]}' is nested, so the file is not a table. Flatten it.")
        groups = [metadata.row_group(at) for at in range(metadata.num_row_groups)]
        check_cell_count(sum(group.num_rows for group in groups), len(fields))
        spend(sum(group.total_byte_size for group in groups))
        # Texts stay in their dictionaries: one long text on every row would otherwise fill the memory.
        names = [field.name for field in fields]
        file = parquet.ParquetFile(io.BytesIO(content), read_dictionary=names, **limits)
        parts = [np.array([list(map(_header, names))], dtype=object)]
        for batch in file.iter_batches(_ROWS_AT_ONCE):
            parts.append(np.column_stack([_cells(column, arrow) for column in batch.columns]))
    except InputError:
        raise
    except (arrow.ArrowException, OSError, ValueError, OverflowError) as error:
        raise InputError(f"the Parquet file is damaged or cut short ({str(error)[:200]}).") from None
    cells = np.vstack(parts)
    return Sheet(cells, "Parquet", lines=np.arange(len(cells)).clip(1))


def _header(name: str) -> str:
    """pandas numbers an index with no name, and writes a header of several rows as a tuple."""
    if re.fullmatch(r"\('.*'\)", name):
        return " ".join(filter(None, name[2:-2].split("', '")))
    return "" if name.startswith("__index_level_") else name


def _cells(column: Any, arrow: Any) -> np.ndarray:
    if not arrow.types.is_dictionary(column.type):
        column = column.dictionary_encode()
    distinct = column.dictionary
    if arrow.types.is_float32(distinct.type):  # by way of its shortest digits, or 99.54 becomes 99.540001
        distinct = distinct.cast(arrow.string()).cast(arrow.float64())
    values = np.fromiter(map(_cell, [*distinct.to_pylist(), None]), dtype=object)
    return values[column.indices.cast(arrow.int64()).fill_null(len(distinct)).to_numpy()]


def _cell(value: Any) -> Any:
    """As a workbook would hold it."""
    if value is None or value != value:
        return ""
    if isinstance(value, datetime):
        return datetime.combine(value.date(), value.time())
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return float(value) if isinstance(value, Decimal) else value
