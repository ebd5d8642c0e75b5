"""A consistent copy of a SQLite file, taken while others read and write."""

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

from monitor.errors import MonitorError
from monitor.exports import replacing
from monitor.store.database import Database


def back_up_sqlite(database: Database, target: Path) -> None:
    with replacing(target) as scratch, database.read() as connection:
        driver: Any = connection.connection.driver_connection
        driver.execute("SELECT count(*) FROM sqlite_master").fetchall()  # pins the snapshot for every step
        try:
            with closing(sqlite3.connect(scratch)) as copy:
                copy.execute("PRAGMA journal_mode = OFF")
                driver.backup(copy, pages=4096, progress=lambda *_: None)  # in steps, to hear signals
                copy.execute("PRAGMA journal_mode = DELETE")  # one file, readable from read-only media
        except sqlite3.Error as error:
            raise MonitorError(f"Cannot write the backup {target}: {error}.") from error
