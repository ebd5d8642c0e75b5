"""Completes the record of imports from before the journal, from the files that the inbox has kept."""

import glob
from pathlib import Path

from jobs.home import Home
from jobs.pull.files import read_file
from jobs.pull.inbox import options_in_home
from monitor.errors import InputError
from monitor.store.journal.reconstruct import complete_entry, complete_journal
from monitor.store.journal.withdrawals import entries_that_may_repeat


def recover_repeated_rows(home: Home, import_id: int) -> None:
    """Before that import is withdrawn, so that the rows which later files repeated are kept."""
    with home.database.write() as connection:
        complete_journal(connection)
        doubted = entries_that_may_repeat(connection, import_id)
    for entry in doubted:
        name = Path(entry.origin)
        # The inbox numbers a file whose name is taken.
        pattern = f"inbox/*/loaded/{glob.escape(name.stem)}*{glob.escape(name.suffix)}"
        for path in sorted(home.path.glob(pattern)):
            if path.name != name.name and not path.stem.removeprefix(f"{name.stem}.").isdigit():
                continue
            kind = path.parents[1].name
            try:
                readings = read_file(home.settings.files, kind, path, options_in_home(home, kind, name.name))
            except InputError:
                continue
            with home.database.write() as connection:
                own = (each for each in readings if each.kind == entry.kind.name)
                if any(complete_entry(connection, entry, each.rows, each.sha256) for each in own):
                    break
