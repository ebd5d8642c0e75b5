"""Imports one file: reads it whole, then stores it in one transaction."""

from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from jobs.home import Home
from jobs.settings.files import FileSettings
from monitor.errors import InputError
from monitor.feeds.files import Reading, ReadOptions, read_table
from monitor.feeds.files.cells import text_of
from monitor.feeds.files.options import MEGABYTE
from monitor.feeds.files.unpack import check_size
from monitor.store.inputs.rows import Stored, store_rows

_EARLIEST_TIME_ZONE = timedelta(hours=14)


def import_file(home: Home, kind: str, path: Path, options: ReadOptions) -> list[Stored]:
    """Raises InputError, with nothing stored, if the file cannot be understood."""
    return store_readings(home, path, read_file(home.settings.files, kind, path, options))


def read_file(settings: FileSettings, kind: str, path: Path, options: ReadOptions) -> list[Reading]:
    """`options` together with the home's aliases and limits."""
    options = replace(
        options,
        aliases={**settings.aliases, **options.aliases},
        max_file_mb=settings.max_file_mb,
        max_unpacked_mb=settings.max_unpacked_mb,
    )
    try:
        check_size(path.stat().st_size, options)
        with path.open("rb") as file:  # a pipe has no size, so the read has a limit too
            content = file.read(-1 if path.is_file() else int(options.max_file_mb * MEGABYTE) + 1)
    except OSError as error:
        raise InputError(f"{text_of(path)}: the file cannot be read ({error.strerror}).") from None
    except InputError as error:
        raise InputError(f"{text_of(path.name)}: {error}") from None
    readings = read_table(content, path.name, kind, options, date.today(), _latest_date_on_earth())
    if not readings:
        raise InputError(f"{text_of(path.name)}: the table has dates, and no value on any of them.")
    return readings


def store_readings(home: Home, path: Path, readings: list[Reading]) -> list[Stored]:
    origin = text_of(path.name)
    with home.database.write() as connection:
        return [
            store_rows(connection, reading.kind, reading.rows, origin, reading.findings)
            for reading in readings
        ]


def _latest_date_on_earth() -> date:
    """A quote from Sydney is not in the future because the server stands in New York."""
    return (datetime.now(UTC) + _EARLIEST_TIME_ZONE).date()
