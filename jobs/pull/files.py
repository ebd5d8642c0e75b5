"""Imports one file: reads it whole, then stores it in one transaction."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import pandas as pd

from jobs.home import Home, find_home, open_home
from jobs.risk.unknown_positions import unknown_positions
from jobs.settings.files import FileSettings
from monitor.errors import InputError, MonitorError
from monitor.feeds.files import Reading, ReadOptions, read_table
from monitor.feeds.files.cells import text_of
from monitor.feeds.files.unpack import read_bytes
from monitor.store.findings import REFUSED_ROWS, drop_findings
from monitor.store.inputs.aliases import check_aliases
from monitor.store.inputs.rows import Stored, store_rows
from monitor.store.journal.lookup import find_notes
from monitor.store.journal.terms import describe_changes
from monitor.store.operations.chores import Signature
from monitor.wording import counted

_EARLIEST_TIME_ZONE = timedelta(hours=14)
_REMARKS_SHOWN = 10


def import_file(home: Home, kind: str, path: Path, options: ReadOptions) -> list[Stored]:
    """Raises InputError, with nothing stored, if the file cannot be understood."""
    return [stored for _, stored in load_file(home, kind, path, options)]


@contextmanager
def home_for_import(path: Path, dry_run: bool) -> Iterator[Home | None]:
    """A dry run makes no home, and does without one that is not there or cannot be written."""
    if not dry_run:
        with open_home(path, create=True) as home:
            yield home
        return
    with ExitStack() as stack:
        opened = None
        with suppress(MonitorError):
            if (file := find_home(path).database.file) is None or file.exists():
                home = stack.enter_context(open_home(path))
                with home.database.write():
                    opened = home
        yield opened


def load_file(
    home: Home,
    kind: str,
    path: Path,
    options: ReadOptions,
    signature: Signature | None = None,
    dry_run: bool = False,
) -> list[tuple[Reading, Stored]]:
    """The same, with what was read. A `dry_run` finds out what storing would do, and takes it back."""
    try:
        readings = read_file(home.settings.files, kind, path, options)
        update = (signature or Signature()) if options.update else None
        return list(
            zip(readings, store_readings(home, path, readings, options.aliases, update, dry_run), strict=True)
        )
    except InputError as error:
        if kind == "notes" and not dry_run:
            record_disputes(home, path, error)
        raise


def read_file(settings: FileSettings, kind: str, path: Path, options: ReadOptions) -> list[Reading]:
    """`options` together with the home's aliases and limits."""
    if options.update and kind != "notes":
        raise InputError("--update is for notes. Any other file only ever changes the rows that it has.")
    options = replace(
        options,
        aliases={**settings.aliases, **options.aliases},
        max_file_mb=settings.max_file_mb,
        max_unpacked_mb=settings.max_unpacked_mb,
    )
    try:
        content = read_bytes(path, options)
    except InputError as error:
        raise InputError(f"{text_of(path.name if path.is_file() else path)}: {error}") from None
    readings = read_table(content, path.name, kind, options, date.today(), _latest_date_on_earth())
    if not readings:
        raise InputError(f"{text_of(path.name)}: the table has dates, and no value on any of them.")
    sha256 = hashlib.sha256(content).hexdigest()
    return [replace(reading, sha256=sha256) for reading in readings]


def store_readings(
    home: Home,
    path: Path,
    readings: list[Reading],
    aliases: Mapping[str, str] | None = None,
    update: Signature | None = None,
    dry_run: bool = False,
) -> list[Stored]:
    """`aliases` are the file's own, beside the home's. InputError if one would split the book."""
    origin, stored = text_of(path.name), []
    with home.database.write() as connection:
        for each in readings:
            advice = check_aliases(
                connection, each.kind, each.rows, {**home.settings.files.aliases, **(aliases or {})}, origin
            )
            done = store_rows(connection, each.kind, each.rows, origin, each.findings, each.sha256, update)
            if each.kind == "positions":
                advice = [*advice, *(found.message for found in unknown_positions(connection))]
            stored.append(replace(done, remarks=(*advice, *done.remarks)))
        drop_findings(connection, "refused_file", origin)
        if dry_run:
            connection.rollback()
    return stored


def record_disputes(home: Home, path: Path, refusal: InputError) -> None:
    """A file of terms was refused whole. Stored notes whose rows were at fault are marked all the same."""
    if refused := [each for each in getattr(refusal, "findings", ()) if each.kind in REFUSED_ROWS]:
        with home.database.write() as connection:
            stored = find_notes(connection, {each.subject for each in refused})
            if disputes := [each for each in refused if each.subject in stored]:
                store_rows(connection, "notes", pd.DataFrame(), text_of(path.name), disputes)


def describe_stored(stored: Stored, dry_run: bool = False) -> Iterator[str]:
    """Lines for the user, each after its topic. Every term that changes is listed."""
    for topic, lines in (("note:", stored.remarks), ("issue:", [each.message for each in stored.findings])):
        yield from (f"{topic:<10}{line}" for line in lines[:_REMARKS_SHOWN])
        if more := len(lines[_REMARKS_SHOWN:]):
            yield f"{topic:<10}and {more:,} more"
    yield from (f"{'changes:':<10}{line}" for line in describe_changes(stored.term_changes))
    counts = f"{stored.added:,} new, {stored.replaced:,} replaced, {stored.unchanged:,} unchanged"
    counts += f", {counted(stored.removed, 'older row')} removed" if stored.removed else ""
    if not (stored.added or stored.replaced or stored.removed):
        counts = f"nothing new; {stored.unchanged:,} unchanged"
    if dry_run:
        yield f"{'stored:':<10}nothing, since this is a dry run; it would be {counts}"
    else:
        yield f"{'stored:':<10}{counts}" + (f", as import {stored.import_id}" if stored.import_id else "")


def _latest_date_on_earth() -> date:
    """A quote from Sydney is not in the future because the server stands in New York."""
    return (datetime.now(UTC) + _EARLIEST_TIME_ZONE).date()
