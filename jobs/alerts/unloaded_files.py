"""Files that were dropped into the inbox and not loaded: what they hold is not being watched."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

from jobs.pull.inbox import files_in, misplaced_files
from jobs.step import Run
from monitor.alerts.alert import Alert, Told
from monitor.alerts.rules.watch import blind_spot_alert, remember
from monitor.store.database import Connection
from monitor.store.operations.alerts import States
from monitor.store.operations.watch import UNLOADED_FILES, WATCH_CAUSES, BlindSpot
from monitor.store.results.watch_inputs import read_findings_of_kind, read_last_file_imports
from monitor.store.tables.inputs import KINDS
from monitor.wording import one_line

_REFUSED, _MISPLACED = "refused_file", "misplaced_file"
_TIME_ZONES = timedelta(days=1)  # imports are stamped in UTC, and refusals with the local date


def judge_inbox(connection: Connection, inbox: Path, run: Run, states: States) -> list[Alert]:
    """A vendor's daily files, whose names differ only in digits, are one cause and so one alert."""
    spots = dict(_refused(connection, inbox, states[UNLOADED_FILES]))
    for problem in misplaced_files(inbox):
        text = one_line(_legible(problem))
        spot = BlindSpot(_MISPLACED, "A file in the inbox is not being read", text, 0, (), False)
        spots[f"{_MISPLACED}:{_without_digits(text)}"] = spot
    causes = states[WATCH_CAUSES]
    known = [name for name, state in causes.items() if state["cause"] in (_REFUSED, _MISPLACED)]
    for name in known:
        del causes[name]
    for name, spot in spots.items():
        remember(spot, name, causes)
    return [
        blind_spot_alert(spot, name, run.today, run.id) for name, spot in spots.items() if name not in known
    ]


def _refused(connection: Connection, inbox: Path, seen: Told) -> Iterator[tuple[str, BlindSpot]]:
    """A refusal stands until its file leaves `refused/`, or a file of its kind loads after that run."""
    files = {
        f"{kind}/{_legible(path.name)}": (kind, path)
        for kind in KINDS
        for path in files_in(inbox / kind / "refused")
    }
    for name in seen.keys() - files.keys():
        del seen[name]
    if not files:
        return
    loaded = {row.kind: row for row in read_last_file_imports(connection)}
    refused_on = {
        each.subject: each.date for each in read_findings_of_kind(connection, _REFUSED, date.min, date.max)
    }
    standing = defaultdict(list)
    for name, (kind, path) in files.items():
        last, written = loaded.get(kind), _reason_file(path)
        stamp = written.stat().st_mtime_ns if written.exists() else 0  # a second refusal writes it anew
        if seen.get(name, {}).get("stamp") != stamp:
            # One that an earlier version refused may have been settled long ago.
            is_old = last and last.imported_at.date() - _TIME_ZONES > refused_on.get(
                _legible(path.name), date.max
            )
            seen[name] = {"stamp": stamp, "last_import": last.id if last and not is_old else 0}
        if last is None or last.id <= seen[name]["last_import"]:
            standing[kind, _without_digits(_legible(path.name))].append((stamp, path))
    for (kind, pattern), stamped in standing.items():
        newest = max(stamped)[1]
        name = one_line(_legible(newest.name), 80)
        which = f"{len(stamped):,} files like {name} were" if stamped[1:] else f"The file {name} was"
        remedy = (
            f"{_reason(newest)} Correct the file, or give options in a [[files.inbox]] rule, and move it "
            f"from inbox/{kind}/refused back to inbox/{kind}. If it is not needed, delete it."
        )
        spot = BlindSpot(_REFUSED, f"{which} refused", remedy.strip(), 0, (), False)
        yield f"{_REFUSED}:{kind}/{pattern}", spot


def _legible(text: str) -> str:
    from monitor.feeds.files.cells import text_of  # on most days the file reader is not loaded at all

    return text_of(text)


def _without_digits(text: str) -> str:
    return re.sub(r"[._-]?\d+", "", text)


def _reason_file(path: Path) -> Path:
    return path.with_name(f"{path.name}.reason.txt")


def _reason(path: Path) -> str:
    try:
        return one_line(_reason_file(path).read_text("utf-8", "replace").partition("\n")[0], 600)
    except OSError:
        return ""
