"""Plants episodes and feed faults in real bond quotes.

The book is priced once. Copies of it then stand side by side in one panel, each with a planting of its own.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.friction_markets import Market, Planted, delayed
from monitor.friction.detector import Detections, Panel, Relations, Rules, detect, fresh_memory
from monitor.friction.frames import laid_out, panel_of
from monitor.marks import Mark
from monitor.notes.market.inputs import Market as Inputs
from monitor.notes.terms.note_terms import NoteTerms
from monitor.notes.valuation import value_notes

LAST_DAY = date(2020, 2, 19)  # the Turkish CDS feed freezes after it
FIRST_ROW, EPISODE_DAYS = 80, (40, 90)
FAULT_DAYS_BEFORE, FAULT_DAYS_AFTER = (3, 25), (5, 25)  # a large move
DAYS_LATE, AFTERMATH_DAYS = 5, 30
LARGE_MOVE_BP, LARGE_MOVE_DAYS = 30.0, 3
_DAILY = [field.name for field in fields(Panel) if field.name not in ("days", "basket")]


def price_book(folder: Path) -> Panel:
    """`folder` holds notes.csv, cds.csv, curves.csv and prices.csv of bonds that are quoted dirty."""
    notes = [NoteTerms.from_row(row) for row in pd.read_csv(folder / "notes.csv").to_dict("records")]
    tables = {
        kind: pd.read_csv(folder / f"{kind}.csv", parse_dates=["date"])
        for kind in ("cds", "curves", "prices")
    }
    valued = value_notes(notes, Inputs(**tables), tables["cds"]["date"].min().date(), LAST_DAY)
    weekdays, table = laid_out(valued, [note.note_id for note in notes])
    return panel_of(table, weekdays, np.ones(len(notes), bool), np.zeros(len(notes), bool))


def some_bonds(book: Panel, bonds: Sequence[int] | np.ndarray) -> Panel:
    return replace(
        book, basket=book.basket[bonds], **{name: getattr(book, name)[:, bonds] for name in _DAILY}
    )


def side_by_side(books: Sequence[Panel]) -> tuple[Panel, Relations]:
    joined = {name: np.hstack([getattr(book, name) for book in books]) for name in (*_DAILY, "basket")}
    copy = np.repeat(np.arange(len(books)), [len(book.basket) for book in books])
    return Panel(days=books[0].days, **joined), Relations(copy, copy)


def run_detector(panel: Panel, relations: Relations | None) -> Detections:
    return detect(panel, fresh_memory(len(panel.basket), Rules()), Rules(), relations)


# Each takes a bond's daily moves and another period's first row, and gives its moves in the episode's rows.
PLANTINGS: dict[str, tuple[str, Callable[[np.ndarray, np.ndarray, int], np.ndarray]]] = {
    "a tenth of each move": ("decoupled", lambda moves, rows, _: moves[rows] / 10),
    "five days late": ("lagging", lambda moves, rows, _: moves[rows - DAYS_LATE]),
    "another period's moves": ("decoupled", lambda moves, rows, other: moves[rows - rows[0] + other]),
}


def plant_episodes(
    book: Panel, planting: str, rng: np.random.Generator, copies: int, size: int, at_once: int = 1
) -> Market:
    """Each copy has `size` of the bonds, and `at_once` of them share an episode. The gap stays open."""
    kind, replaced = PLANTINGS[planting]
    books, planted, n_days = [], [], len(book.days)
    for copy in range(copies):
        chosen = some_bonds(book, rng.permutation(len(book.basket))[:size])
        days = int(rng.integers(*EPISODE_DAYS, endpoint=True))
        first = int(rng.integers(FIRST_ROW, n_days - days))
        rows, starts = np.arange(first, first + days), np.arange(1, n_days - days)
        other = int(rng.choice(starts[np.abs(starts - first) > days]))
        for bond in range(at_once):
            quotes = chosen.market_price[:, bond]
            moves = pd.Series(quotes).ffill().diff().fillna(0).to_numpy()
            changes = np.zeros(n_days)
            changes[rows] = replaced(moves, rows, other) - moves[rows]
            quotes += changes.cumsum()
            planted.append(Planted(copy * size + bond, kind, first, rows[-1]))
        books.append(chosen)
    panel, relations = side_by_side(books)
    return Market(panel, planted, relations)


def planted_alone(market: Market) -> Market:
    """Only the bonds with an episode, and without their siblings."""
    panel = some_bonds(market.panel, [each.note for each in market.planted])
    return Market(panel, [replace(each, note=at) for at, each in enumerate(market.planted)])


FAULTS: dict[str, Callable[[np.ndarray, np.ndarray, np.random.Generator], np.ndarray]] = {
    "nearly still": lambda cds, rows, rng: cds[rows[0] - 1] + rng.normal(0, 0.03, len(rows)).cumsum(),
    "a tenth of each move": lambda cds, rows, _: cds[rows[0] - 1] + (cds[rows] - cds[rows[0] - 1]) / 10,
    "a week late": lambda cds, rows, _: cds[rows - DAYS_LATE],
}


@dataclass(frozen=True)
class Fault:
    first: int  # rows of the panel
    last: int
    large_move: int


def large_moves(book: Panel) -> np.ndarray:
    """The rows on which one shows in both the CDS and the bonds, each the first for two weeks."""
    bonds = pd.DataFrame(book.market_price).ffill().diff(LARGE_MOVE_DAYS).div(book.cs01).median(axis=1)
    cds = pd.Series(book.cds_5y_bp[:, 0]).diff(LARGE_MOVE_DAYS)
    large = (np.minimum(bonds.abs(), cds.abs()) >= LARGE_MOVE_BP) & (bonds * cds < 0)
    rows = np.flatnonzero(large & (large.rolling(10).sum() == 1))
    return rows[(rows > FIRST_ROW) & (rows < len(book.days) - 2 * FAULT_DAYS_AFTER[1])]


def plant_faults(
    book: Panel, fault: str, rng: np.random.Generator, copies: int, size: int
) -> tuple[Panel, Relations, list[Fault]]:
    """The feed catches up at once when its fault ends. Model prices follow it by their CS01."""
    books, faults, true = [], [], book.cds_5y_bp[:, 0]
    for large_move in np.resize(large_moves(book), copies).tolist():
        chosen = some_bonds(book, rng.permutation(len(book.basket))[:size])
        first = large_move - int(rng.integers(*FAULT_DAYS_BEFORE, endpoint=True))
        last = large_move + int(rng.integers(*FAULT_DAYS_AFTER, endpoint=True))
        rows, fed = np.arange(first, last + 1), true.copy()
        fed[rows] = FAULTS[fault](true, rows, rng)
        error = (fed - true)[:, None]
        chosen.marks[rows] &= ~Mark.CDS_SUSPECT
        books.append(
            replace(
                chosen,
                cds_5y_bp=chosen.cds_5y_bp + error,
                model_price=chosen.model_price - chosen.cs01 * error,
                credit_move=chosen.credit_move - chosen.cs01 * (error - delayed(error)),
            )
        )
        faults.append(Fault(first, last, large_move))
    return *side_by_side(books), faults


@dataclass(frozen=True)
class FaultScore:
    """Shares of the planted faults."""

    named_in_time: float  # by the fifth weekday after the large move
    named: float
    several_flagged: float  # two or more bonds, during the fault or the AFTERMATH_DAYS after it


def score_faults(
    panel: Panel, relations: Relations, faults: Sequence[Fault], alone: bool = False
) -> FaultScore:
    """`alone` judges each bond without the others."""
    found, copy_of = run_detector(panel, None if alone else relations), relations.credits.tolist()
    named, flagged = np.full(len(faults), np.inf), np.zeros(len(copy_of), bool)

    def row(day: date, note: int) -> int | None:
        at, fault = int(np.busday_count(panel.days[0], day)), faults[copy_of[note]]
        return at if fault.first <= at <= fault.last + AFTERMATH_DAYS else None

    for feed in found.feeds:
        if (at := row(feed.found_on, feed.note)) is not None:
            named[copy_of[feed.note]] = min(named[copy_of[feed.note]], at)
    for episode in found.episodes:
        flagged[episode.note] |= row(episode.flagged_on, episode.note) is not None
    in_time = named <= [fault.large_move + DAYS_LATE for fault in faults]
    return FaultScore(in_time.mean(), np.isfinite(named).mean(), (np.bincount(copy_of, flagged) > 1).mean())
