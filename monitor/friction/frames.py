"""The detector between tables: from the columns of valuations to those of the views."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import date

import numpy as np
import pandas as pd

from monitor.dates.days import to_datetimes, to_days
from monitor.findings import Finding
from monitor.friction.detector import STATES, Episode, Panel, Relations, Rules, detect, fresh_memory
from monitor.friction.feed import SuspectFeed
from monitor.marks import Mark
from monitor.notes.siblings import group_numbers, sibling_key
from monitor.notes.terms.conventions import Quote
from monitor.notes.terms.note_terms import NoteTerms

FEED_FINDING = "cds_lagging"
_PANEL = [field.name for field in fields(Panel) if field.name not in ("days", "basket")]
COLUMNS = (*_PANEL, "outstanding_pct")  # of the valuations


@dataclass(frozen=True)
class Friction:
    """The columns are those of the views `friction_history`, `episodes` and `data_issues`."""

    history: pd.DataFrame
    episodes: pd.DataFrame
    data_issues: pd.DataFrame


def detect_friction(
    valuations: pd.DataFrame, notes: Sequence[NoteTerms], rules: Rules | None = None
) -> Friction:
    """Judge each of `notes` against its CDS and its siblings, over a table that `value_notes` gave."""
    if missing := [name for name in ("date", "note_id", *COLUMNS) if name not in valuations]:
        raise ValueError(f"valuations has no column {missing[0]!r}. Pass the table that value_notes returns.")
    rules, ids = rules or Rules(), np.array([note.note_id for note in notes], object)
    if len(set(ids)) < len(ids):
        raise ValueError("notes holds one note_id twice.")
    days, table = laid_out(valuations, ids.tolist())
    keys = [sibling_key(note) for note in notes]
    dirty = np.array([note.quote is Quote.DIRTY for note in notes], bool)
    panel = panel_of(table, days, dirty, np.array([len(key.references) > 1 for key in keys], bool))
    relations = Relations(group_numbers(keys), group_numbers((key.references, key.tier) for key in keys))
    found = detect(panel, fresh_memory(len(ids), rules), rules, relations, table["outstanding_pct"])

    issues = feed_findings(found.feeds, [key.references[0] for key in keys])
    return Friction(
        history_rows(found.history, table, days, "note_id", ids),
        episode_rows(found.episodes, "note_id", ids),
        pd.DataFrame(issues, columns=[field.name for field in fields(Finding)]).drop(columns="found_on"),
    )


def laid_out(valuations: pd.DataFrame, note_ids: Sequence[str]) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The weekdays that these notes' rows span, and each of COLUMNS by day and note."""
    rows = valuations[valuations["note_id"].isin(note_ids)]
    dates = pd.bdate_range(rows["date"].min(), rows["date"].max()) if len(rows) else pd.DatetimeIndex([])
    cells = rows.set_index(["date", "note_id"]).reindex(pd.MultiIndex.from_product([dates, list(note_ids)]))
    shape = len(dates), len(note_ids)
    return to_days(dates.to_series()), {name: cells[name].to_numpy(float).reshape(shape) for name in COLUMNS}


def panel_of(
    table: Mapping[str, np.ndarray], days: np.ndarray, dirty: np.ndarray, basket: np.ndarray
) -> Panel:
    """`table` has each of COLUMNS by day and note, and NaN where a note is not priced."""
    marks = np.nan_to_num(table["marks"]).astype(np.int64)
    marks |= Mark.CREDIT_EVENT * (marks & Mark.MATURING > 0)  # either way, an open episode is over
    arrays = {name: table[name] for name in _PANEL} | {"marks": marks, "accrued": table["accrued"] * dirty}
    return Panel(days=days.astype("datetime64[D]"), basket=basket, **arrays)


def history_rows(
    history: Mapping[str, np.ndarray],
    table: Mapping[str, np.ndarray],
    days: np.ndarray,
    label: str,
    notes: np.ndarray,
) -> pd.DataFrame:
    """A row for each priced note and day. The column `label` names the note, from `notes`."""
    cells = np.nonzero(~np.isnan(table["model_price"]))
    columns = {"date": to_datetimes(days[cells[0]]), label: notes[cells[1]]}
    rows = pd.DataFrame(columns | {name: values[cells] for name, values in history.items()}, copy=False)
    return rows.assign(state=pd.array(STATES, dtype="str").take(history["state"][cells]))


def episode_rows(episodes: Sequence[Episode], label: str, notes: np.ndarray) -> pd.DataFrame:
    rows = pd.DataFrame(episodes, columns=[field.name for field in fields(Episode)])
    rows.insert(0, label, notes[rows.pop("note").to_numpy(int)])
    dates = ("started_on", "flagged_on", "ended_on")
    return rows.assign(**{name: np.array(rows[name].tolist(), "datetime64[s]") for name in dates})


def feed_findings(feeds: Iterable[SuspectFeed], entities: Sequence[str]) -> list[Finding]:
    """`entities` has each note's reference. Two tiers that share a fault on one day make one finding."""
    messages: dict[tuple[date, str], str] = {}
    for feed in feeds:
        key, message = (feed.found_on, entities[feed.note]), _describe(feed)
        messages[key] = min(message, messages.get(key, message))
    return [
        Finding(day, entity, FEED_FINDING, message) for (day, entity), message in sorted(messages.items())
    ]


def _describe(feed: SuspectFeed) -> str:
    moves = f"since {feed.since} its notes' spreads have moved by {feed.notes_bp:+,.0f} bp"
    moves += f" and the CDS by {feed.cds_bp:+,.1f} bp"
    if feed.is_still:
        share = "" if feed.share_pct is None else f" The share has moved by {feed.share_pct:+.1f}%."
        return f"The CDS feed stands nearly still: {moves}.{share}"
    if feed.days_late:
        return f"The CDS feed seems late: it makes its notes' moves {feed.days_late} weekdays after them."
    return f"The CDS feed seems late: {moves}."
