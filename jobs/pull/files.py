"""Imports one file: reads it whole, then stores it in one transaction."""

from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from jobs.home import Home
from jobs.settings.files import FileSettings
from monitor.errors import InputError
from monitor.feeds.files import Reading, ReadOptions, read_table
from monitor.feeds.files.options import MEGABYTE
from monitor.store.inputs import Stored, store_rows

_EARLIEST_TIME_ZONE = timedelta(hours=14)


@dataclass(frozen=True)
class Imported:
    """What one file held of one kind. `stored` is None after a dry run."""

    reading: Reading
    stored: Stored | None


def read_file(settings: FileSettings, kind: str, path: Path, options: ReadOptions) -> list[Reading]:
    options = replace(
        options,
        aliases={**settings.aliases, **options.aliases},
        max_file_mb=settings.max_file_mb,
        max_unpacked_mb=settings.max_unpacked_mb,
    )
    try:
        with path.open("rb") as file:
            content = file.read(int(options.max_file_mb * MEGABYTE) + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    return read_table(content, path.name, kind, options, _latest_date_on_earth())


def import_file(
    home: Home, kind: str, path: Path, options: ReadOptions, dry_run: bool = False
) -> list[Imported]:
    """Raises InputError, with nothing stored, if the file cannot be understood."""
    readings = read_file(home.settings.files, kind, path, options)
    if dry_run:
        return [Imported(reading, None) for reading in readings]
    with home.database.write() as connection:
        return [
            Imported(
                reading, store_rows(connection, reading.kind, reading.rows, path.name, reading.set_aside)
            )
            for reading in readings
        ]


def _latest_date_on_earth() -> date:
    """A quote from Sydney is not in the future because the server stands in New York."""
    return (datetime.now(UTC) + _EARLIEST_TIME_ZONE).date()
