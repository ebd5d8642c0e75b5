"""Records each stored price that a run changes or removes, with the reason why."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from sqlalchemy import ColumnElement, Connection, case, delete, func, insert, literal, or_, select

from monitor.store.bulk import insert_frame, read_among, read_frame
from monitor.store.clock import utc_now
from monitor.store.results.edits import Edit
from monitor.store.tables.restatements import restatement_log, restating_runs, revision_causes
from monitor.store.tables.results import note_keys, revisions_due, valuations
from monitor.wording import counted, some_of

NOISE_POINTS = 1e-6  # less is rounding, as between processors
_PRECEDENCE = ("upgrade", "setting", "chore", "import")
_DETAILS_KEPT, _BETWEEN_DETAILS = 5, "; "
_PRICES = ["model_price", "market_price"]
_KEYS = ["note_key", "date"]


@dataclass(frozen=True)
class Cause:
    """`name` is 'import', 'chore', 'setting' or 'upgrade', and `detail` says which.

    One that `is_remote` should change no price, as a plain rename, and is named only if there is no other.
    """

    name: str
    detail: str
    is_remote: bool = False

    def columns(self) -> dict[str, str | int]:
        return {"cause": self.name, "detail": self.detail, "is_remote": int(self.is_remote)}

    @classmethod
    def joint(cls, causes: Iterable["Cause"]) -> "Cause":
        """Of a price that all of them bear on. With none, only the code can have changed."""
        ranked = sorted(dict.fromkeys(causes), key=lambda each: _PRECEDENCE.index(each.name))
        ranked = [each for each in ranked if not each.is_remote] or ranked or [UPGRADE]
        details = [each.detail for each in ranked]
        if len(details) > _DETAILS_KEPT:
            details[_DETAILS_KEPT - 1 :] = [f"{len(details) - _DETAILS_KEPT + 1} more"]
        return cls(ranked[0].name, _BETWEEN_DETAILS.join(details))


UPGRADE = Cause("upgrade", "the upgrade of cln-monitor")


@dataclass(frozen=True)
class Reason:
    """Why the prices of these days are due again. A note_id of None is every note."""

    note_id: str | None
    first_date: date
    last_date: date
    input_kind: str
    cause: Cause


def forget_spent_reasons(connection: Connection) -> None:
    if connection.scalar(select(revisions_due.c.id).limit(1)) is None:
        connection.execute(delete(revision_causes))


def add_reasons(connection: Connection, reasons: Iterable[Reason]) -> None:
    rows = [vars(each) | each.cause.columns() for each in dict.fromkeys(reasons)]
    if rows:
        connection.execute(insert(revision_causes), rows)


def find_restatements(connection: Connection, edit: Edit) -> pd.DataFrame:
    """The rows of the log for an edit of the valuations that has not been applied yet."""
    if edit.outdated is None or edit.outdated.empty:
        return pd.DataFrame()
    old = edit.outdated[[*_KEYS, "marks", *_PRICES]].set_index(_KEYS).add_prefix("old_")
    rows = old.join(edit.added[[*_KEYS, *_PRICES]].set_index(_KEYS).add_prefix("new_")).reset_index()
    model, market = (_differ(rows[f"old_{name}"], rows[f"new_{name}"]) for name in _PRICES)
    # A quote that arrives late restates nothing, unless it takes the place of one that was removed.
    if (is_first_quote := market & ~model & rows["old_market_price"].isna().to_numpy()).any():
        market[is_first_quote] = _were_restated(connection, rows[is_first_quote])
    changed = model | market
    rows = rows[changed].reset_index(drop=True)
    return rows.join(_causes(connection, rows, model[changed], market[changed])) if len(rows) else rows


def _differ(old: pd.Series, new: pd.Series) -> np.ndarray:
    return ~np.isclose(old, new, rtol=0, atol=NOISE_POINTS, equal_nan=True)


def _were_restated(connection: Connection, rows: pd.DataFrame) -> np.ndarray:
    log = restatement_log.c
    query = select(*log[tuple(_KEYS)]).where(
        log.date.between(rows["date"].min().date(), rows["date"].max().date())
    )
    known = read_among(connection, query, log.note_key, rows["note_key"].unique().tolist())
    return pd.MultiIndex.from_frame(rows[_KEYS]).isin(pd.MultiIndex.from_frame(known))


def _causes(
    connection: Connection, rows: pd.DataFrame, model: np.ndarray, market: np.ndarray
) -> pd.DataFrame:
    """Cause and detail of each row. `model` and `market` say which of its prices changed."""
    own = revision_causes.c
    query = select(
        note_keys.c.note_key, *own["first_date", "last_date", "input_kind", "cause", "detail", "is_remote"]
    )
    query = query.outerjoin_from(revision_causes, note_keys, note_keys.c.note_id == own.note_id).where(
        or_(own.note_id.is_(None), note_keys.c.note_key.is_not(None)),
        own.first_date <= rows["date"].max().date(),
        own.last_date >= rows["date"].min().date(),
    )
    reasons = read_frame(connection, query.order_by(own.id))
    reasons = reasons.assign(of_quotes=reasons["input_kind"] == "prices")
    reasons = reasons.sort_values("of_quotes", ascending=False, kind="stable")
    # Rows with the same causes so far share a number, which is their place in `causes`.
    number, causes, by_quotes = np.zeros(len(rows), int), [list[Cause]()], np.zeros(len(rows), bool)
    for (of_quotes, name, detail, is_remote), spans in reasons.groupby(
        ["of_quotes", "cause", "detail", "is_remote"], sort=False
    ):
        cause = Cause(str(name), str(detail), bool(is_remote))
        # A quote cannot move the model price, and it explains a market price better than anything else.
        reached = _within(rows, spans) & (market if of_quotes else model | ~by_quotes)
        by_quotes |= reached & bool(of_quotes and not is_remote)
        number, pairs = pd.factorize(2 * number + reached)
        causes = [causes[pair // 2] + [cause] * (pair % 2) for pair in pairs.tolist()]
    joint = pd.DataFrame([Cause.joint(each).columns() for each in causes], columns=["cause", "detail"])
    return joint.take(number).reset_index(drop=True)


def _within(rows: pd.DataFrame, spans: pd.DataFrame) -> np.ndarray:
    every_note, reached = spans["note_key"].isna(), np.zeros(len(rows), bool)
    for first, last in zip(spans["first_date"][every_note], spans["last_date"][every_note], strict=True):
        reached |= rows["date"].between(first, last).to_numpy()
    pairs = rows[_KEYS].reset_index().merge(spans[~every_note].astype({"note_key": int}), on="note_key")
    reached[pairs.loc[pairs["date"].between(pairs["first_date"], pairs["last_date"]), "index"]] = True
    return reached


def add_restatements(connection: Connection, rows: pd.DataFrame, run_id: int) -> None:
    if len(rows):
        _note_time(connection, run_id)
        insert_frame(connection, restatement_log, rows.assign(run_id=run_id))


def _note_time(connection: Connection, run_id: int) -> None:
    if connection.scalar(select(restating_runs.c.run_id).where(restating_runs.c.run_id == run_id)) is None:
        connection.execute(insert(restating_runs).values(run_id=run_id, restated_at=utc_now()))


def record_removal(connection: Connection, first: date, last: date, cause: Cause, run_id: int) -> None:
    """The prices outside these days are about to be dropped."""
    own = valuations.c
    for outside in (own.date < first, (own.date > last) & (own.date >= first)):
        if connection.scalar(select(own.date).where(outside).limit(1)) is not None:
            _note_time(connection, run_id)
            kept = [*_KEYS, "marks", *_PRICES]
            rows = select(*own[tuple(kept)], *map(literal, (run_id, cause.name, cause.detail))).where(outside)
            names = [*_KEYS, *(f"old_{name}" for name in kept[2:]), "run_id", "cause", "detail"]
            connection.execute(insert(restatement_log).from_select(names, rows))


@dataclass(frozen=True)
class Tally:
    """What one cause did to one note. A removed price has no `largest_points`."""

    note_id: str
    detail: str
    restated: int
    removed: int
    largest_points: float
    first_date: date
    last_date: date


def read_tallies(
    connection: Connection, first_run: int, last_run: int, least_points: float = 0, ignored_marks: int = 0
) -> Sequence[Tally]:
    """Of the removals, and of the changes of `least_points` or more. The largest change comes first."""
    log = restatement_log.c
    model, market = (
        func.coalesce(func.abs(log[f"new_{name}"] - log[f"old_{name}"]), 0.0) for name in _PRICES
    )
    points: ColumnElement[float] = case((model > market, model), else_=market)
    is_removed = log.new_model_price.is_(None)
    query = (
        select(
            note_keys.c.note_id,
            log.detail,
            func.count(log.new_model_price),
            func.count() - func.count(log.new_model_price),
            func.max(points),
            func.min(log.date),
            func.max(log.date),
        )
        .join_from(restatement_log, note_keys, note_keys.c.note_key == log.note_key)
        .where(log.run_id.between(first_run, last_run), is_removed | (points >= least_points))
        .where(log.old_marks.bitwise_and(ignored_marks) == 0)
        .group_by(note_keys.c.note_id, log.detail)
    )
    tallies = [Tally(*row) for row in connection.execute(query)]
    return sorted(tallies, key=lambda each: (-each.largest_points, -each.removed, each.note_id, each.detail))


def describe_tallies(tallies: Sequence[Tally]) -> str:
    """'Restated 12 prices of 2 notes, by up to 4.80 points (N1), because of import 7 (notes.csv).'"""
    restated, removed = sum(each.restated for each in tallies), sum(each.removed for each in tallies)
    notes, largest = counted(len({each.note_id for each in tallies}), "note"), tallies[0]
    text = f"Restated {counted(restated, 'price')}" if restated else f"Removed {counted(removed, 'price')}"
    text += f" and removed {removed:,}, in {notes}" if restated and removed else f" of {notes}"
    if points := largest.largest_points:
        size = f"{points:.2f}" if points >= 0.005 else f"{points:.6f}".rstrip("0")
        text += f", by up to {size} points ({largest.note_id})"
    elif restated:
        text += ", whose quotes came or went"
    details = dict.fromkeys(part for each in tallies for part in each.detail.split(_BETWEEN_DETAILS))
    return f"{text}, because of {some_of(list(details))}."
