"""Loads what has been dropped into `inbox/<kind>/`."""

from jobs.home import Home
from jobs.pull.files import import_file
from jobs.step import Outcome, Run
from monitor.errors import InputError
from monitor.feeds.files import ReadOptions
from monitor.store.tables.inputs import KINDS


def load_inbox(home: Home, run: Run) -> Outcome:
    loaded, problems = 0, []
    for kind in KINDS:
        for path in sorted(path for path in (home.path / "inbox" / kind).glob("*") if path.is_file()):
            folder = path.parent / "loaded"
            try:
                import_file(home, kind, path, ReadOptions())
                loaded += 1
            except InputError as error:
                folder = path.parent / "refused"
                problems.append(str(error))
            folder.mkdir(exist_ok=True)
            path.replace(folder / path.name)
    return Outcome(f"{loaded} files loaded", tuple(problems))
