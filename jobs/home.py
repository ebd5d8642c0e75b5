"""A home folder: its settings and its database."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from jobs.settings.root import Settings, load_settings, settings_template
from monitor.errors import InputError
from monitor.store.database import Database
from monitor.store.schema import at_newest_revision
from monitor.store.tables.inputs import KINDS

SETTINGS_FILE = "clnmon.toml"
DATABASE_FILE = "clnmon.db"


@dataclass(frozen=True)
class Home:
    path: Path
    settings: Settings
    database: Database


def find_home(path: Path, create: bool = False) -> Home:
    """Load the settings, without connecting. Only `create` or a database_url makes any folder a home."""
    path = path.expanduser().resolve()
    if path.exists() and not path.is_dir():
        raise InputError(f"The home must be a folder, and {path} is a file.")
    settings = load_settings(path / SETTINGS_FILE)
    signs = [SETTINGS_FILE, DATABASE_FILE, *(f"inbox/{kind}" for kind in KINDS)]
    if create:
        path.mkdir(parents=True, exist_ok=True)
    elif not settings.database_url and not any((path / sign).exists() for sign in signs):
        raise InputError(
            f"{path} is not a clnmon home: it has no {SETTINGS_FILE} or {DATABASE_FILE}. Make it one with"
            " `clnmon init`, point to yours with --home or CLNMON_HOME, or try `clnmon demo --home demo`."
        )
    return Home(path, settings, Database(settings.database_url or path / DATABASE_FILE, path))


@contextmanager
def open_home(path: Path, create: bool = False) -> Iterator[Home]:
    """The home, with its database at the newest revision."""
    home = find_home(path, create)
    with closing(home.database), at_newest_revision(home.database) as database:
        yield replace(home, database=database)


def make_inbox(path: Path) -> None:
    for kind in KINDS:
        (path / "inbox" / kind).mkdir(parents=True, exist_ok=True)


def furnish(path: Path) -> None:
    """Add what a home lacks of its settings file, folders and templates. Nothing is overwritten."""
    from monitor.feeds.files.templates import write_templates

    make_inbox(path)
    (path / "mail").mkdir(exist_ok=True)
    if not (path / SETTINGS_FILE).exists():
        (path / SETTINGS_FILE).write_text(settings_template(), encoding="utf-8")
    write_templates(path / "templates")
