"""A home folder: its settings and its database."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from jobs.settings.root import Settings, load_settings
from monitor.store.database import Database
from monitor.store.schema import upgrade


@dataclass(frozen=True)
class Home:
    path: Path
    settings: Settings
    database: Database


@contextmanager
def open_home(path: Path, create: bool = False) -> Iterator[Home]:
    """Load the settings and open the database at the newest revision. Only `create` makes a new one."""
    path = path.resolve()
    if create:
        path.mkdir(parents=True, exist_ok=True)
    settings = load_settings(path / "clnmon.toml")
    database = Database(settings.database_url or f"sqlite:///{path / 'clnmon.db'}")
    try:
        upgrade(database)
        yield Home(path, settings, database)
    finally:
        database.close()
