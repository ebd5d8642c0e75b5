"""Loads what has been dropped into `inbox/<kind>/`, then moves it to `loaded/` or `refused/` there."""

import os
import re
import signal
import sys
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from fnmatch import fnmatchcase
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jobs.home import Home
from jobs.settings.files import FileSettings
from jobs.step import Outcome, Run
from monitor.errors import InputError, suggestion
from monitor.findings import Finding
from monitor.store.findings import add_findings
from monitor.store.operations.chores import Signature
from monitor.store.tables.inputs import KINDS

if TYPE_CHECKING:
    from monitor.feeds.files import ReadOptions
    from monitor.store.journal.terms import TermChange

# Browsers, Office, rsync and FTP clients give a file such a name until it is whole.
_UNFINISHED = re.compile(
    r"^[.~]|(\.(part|partial|filepart|crdownload|download|tmp|temp|swp|lock|reason\.txt)|~)$|^(thumbs\.db|desktop\.ini)$",
    re.IGNORECASE,
)

_Stamp = tuple[int, int]  # when a file last changed, in nanoseconds, and its size


def load_inbox(home: Home, run: Run) -> Outcome:
    inbox = home.path / "inbox"
    waiting = {path: stamp for kind in KINDS for path in files_in(inbox / kind) if (stamp := _stamp(path))}
    _let_settle(waiting, home.settings.files.settle_seconds)
    tally: Counter[str] = Counter()
    changed: list[TermChange] = []
    problems = list(misplaced_files(inbox))
    # Oldest first, so that a correction replaces what it corrects.
    for done, path in enumerate(sorted(waiting, key=lambda path: (waiting[path][0], path))):
        run.progress("Loading files", done, len(waiting))
        problems += _load(home, run, path, waiting[path], tally, changed)
    if waiting:
        run.progress("Loading files", len(waiting), len(waiting))
    summary = _summary(tally)
    if changed:
        from monitor.store.journal.terms import summarise_changes

        summary += f". Terms changed: {summarise_changes(changed)}"
    return Outcome(summary, tuple(problems))


def options_for(settings: FileSettings, kind: str, name: str) -> "ReadOptions":
    """From every rule that matches, a later one overriding an earlier."""
    from monitor.feeds.files import ReadOptions

    given: dict[str, Any] = {}
    for rule in settings.inbox:
        if any(fnmatchcase(text.casefold(), rule.pattern.casefold()) for text in (name, f"{kind}/{name}")):
            given |= rule.model_dump(exclude={"pattern"}, exclude_unset=True)
    return ReadOptions(**given)


def options_in_home(home: Home, kind: str, name: str) -> "ReadOptions":
    """The same, with the path of a key file taken from the home."""
    options = options_for(home.settings.files, kind, name)
    return replace(options, key=str(home.path / Path(options.key).expanduser())) if options.key else options


def _load(
    home: Home, run: Run, path: Path, stamp: _Stamp, tally: Counter[str], changed: "list[TermChange]"
) -> list[str]:
    """Returns the problems. Adds to the `tally` of files and rows, and to the terms that have `changed`."""
    # An empty inbox, which is the usual one, needs neither the reader nor pandas.
    from jobs.pull.files import read_file, record_disputes, store_readings
    from monitor.feeds.files.cells import text_of

    kind, settings, reason, refusal = path.parent.name, home.settings.files, None, None
    if _stamp(path) != stamp or _is_open_for_writing(path):
        tally["unfinished"] += 1
        return []
    try:
        options = options_in_home(home, kind, path.name)
        readings = read_file(settings, kind, path, options)
    except InputError as error:
        reason, refusal = str(error), error
    except Exception as error:  # left in place, the file would stop every later run too
        reason = f"{text_of(path.name)}: the reader failed on it ({type(error).__name__}: {error})."
    if _stamp(path) != stamp:
        tally["unfinished"] += 1
        return []

    if reason is None:
        try:
            stored = store_readings(
                home, path, readings, update=Signature("inbox") if options.update else None
            )
        except InputError as error:
            reason, refusal = str(error), error
    if reason is None:
        tally["rows"] += sum(each.added + each.replaced for each in stored)
        tally["loaded"] += 1
        changed += [change for each in stored for change in each.term_changes]
        findings = [*(each.findings for each in stored), *(each.findings for each in readings)]
        issues = [finding.message for some in findings for finding in some]
        problems = (
            [issues[0] + (f" ({len(issues) - 1:,} more are in data_issues.)" if issues[1:] else "")]
            if issues
            else []
        )
    else:
        if refusal and kind == "notes":
            record_disputes(home, path, refusal)
        with home.database.write() as connection:
            add_findings(
                connection, "import", [Finding(run.today, text_of(path.name), "refused_file", reason)]
            )
        tally["refused"] += 1
        problems = [f"Refused {kind}/{reason}"]
    try:
        _put_away(path, reason)
    except OSError as error:
        problems.append(f"{kind}/{text_of(path.name)} could not be moved out of the inbox: {error.strerror}.")
    return problems


def files_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob("*") if path.is_file() and not _UNFINISHED.search(path.name))


def _stamp(path: Path) -> _Stamp | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


def _let_settle(stamps: dict[Path, _Stamp], seconds: float) -> None:
    """Wait until the newest file has had time to show whether it is still growing."""
    if stamps:
        age = time.time() - max(changed for changed, _ in stamps.values()) / 1e9
        time.sleep(min(max(seconds - age, 0), seconds))


def _is_open_for_writing(path: Path) -> bool:
    """Catches a writer that has paused. Linux refuses a read lease on a file that anyone is writing."""
    if sys.platform != "linux":
        return False
    import fcntl

    try:
        with path.open("rb") as file:
            # The default signal for a broken lease would end this process.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except BlockingIOError:
        return not _is_on_a_share(path)
    except OSError:
        pass  # not our file, or a file system without leases
    return False


def _is_on_a_share(path: Path) -> bool:
    """A network file system may refuse every lease, so its refusal says nothing."""
    device = path.stat().st_dev
    number = f"{os.major(device)}:{os.minor(device)}"
    mounts = Path("/proc/self/mountinfo").read_text(errors="replace").splitlines()
    return any(line.split()[2] == number and re.search(r" - (nfs|cifs|smb)", line) for line in mounts)


def _put_away(path: Path, reason: str | None) -> None:
    """Nothing is overwritten: a name that is taken gets a number."""
    folder = path.parent / ("loaded" if reason is None else "refused")
    folder.mkdir(exist_ok=True)
    names = (path.name if copy == 1 else f"{path.stem}.{copy}{path.suffix}" for copy in count(1))
    target = next(folder / name for name in names if not (folder / name).exists())
    if reason is not None:
        advice = "A [[files.inbox]] rule in clnmon.toml gives options. Move the file back to try again."
        target.with_name(f"{target.name}.reason.txt").write_text(f"{reason}\n{advice}\n", encoding="utf-8")
    path.rename(target)


def misplaced_files(inbox: Path) -> Iterator[str]:
    for path in files_in(inbox):
        if not path.name.lower().startswith("readme"):
            yield f"inbox/{path.name} was not loaded. Put it in the folder of its kind, such as inbox/cds."
    for folder in sorted(inbox.glob("*")):
        if folder.name not in KINDS and folder.name[0] not in "._" and files_in(folder):
            yield f"inbox/{folder.name} is no kind of input, so was not read.{suggestion(folder.name, KINDS)}"


def _summary(tally: Counter[str]) -> str:
    def counted(what: str, noun: str = "file") -> str:
        return f"{tally[what]:,} {noun}{'' if tally[what] == 1 else 's'}"

    parts = [
        f"{counted('loaded')} loaded, {counted('rows', 'row')} new or changed" if tally["loaded"] else "",
        f"{counted('refused')} refused" if tally["refused"] else "",
        f"{counted('unfinished')} still being written" if tally["unfinished"] else "",
    ]
    return "; ".join(filter(None, parts)) or "No new files"
