"""Backs a history up, or moves it to another database."""

import os
import time
from contextlib import closing
from pathlib import Path

from jobs.home import Home
from jobs.progress import show_progress
from monitor.errors import InputError
from monitor.exports import replacing
from monitor.store.backup import back_up_sqlite
from monitor.store.database import Database
from monitor.store.lock import run_lock
from monitor.store.operations.transfer import copy_history
from monitor.store.schema import upgrade


def back_up(home: Home, target: Path | None, overwrite: bool) -> Path:
    """One SQLite file with the whole history, from either kind of database."""
    if target is None or target.is_dir():
        target = (target or home.path / "backups") / f"clnmon-{time.strftime('%Y%m%d-%H%M%S')}.db"
    if Path(os.path.realpath(target)) == home.database.file or Path(f"{target}-wal").exists():
        raise InputError(f"{target} is a database in use. Give the backup another name.")
    if target.exists() and not overwrite:
        raise InputError(f"{target} already exists. Give another name, or add --overwrite.")
    if home.database.is_sqlite:
        back_up_sqlite(home.database, target)
        return target
    with replacing(target) as scratch, closing(Database(scratch)) as copy, show_progress() as progress:
        upgrade(copy, shared=False)
        copy_history(home.database, copy, progress)
    return target


def copy_database(source: Database, target: Database) -> int:
    if source.url == target.url:
        raise InputError(f"{source.name} cannot be copied onto itself.")
    if source.file and not source.file.is_file():
        raise InputError(f"There is no database {source.name}.")
    upgrade(source, shared=False)
    upgrade(target)
    with run_lock(target), show_progress() as progress:
        return copy_history(source, target, progress)
