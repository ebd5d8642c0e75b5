"""An entity's five-year spread jumps from one quote to the next."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from monitor.alerts.alert import Alert, Kind, Told, withdrawal
from monitor.alerts.book import Note, Window, issuers_of
from monitor.marks import Mark
from monitor.store.results.jump_witnesses import Witnesses
from monitor.wording import counted, one_line, some_of, spell_day

_NOT_A_QUOTE = Mark.CDS_CARRIED | Mark.EQUITY_IMPLIED | Mark.RATING_PROXY
_UNIT_ERROR_RATIO = 30  # a slip between bp, percent and decimals is a factor of 100 or more
_LONGEST_STEP = np.timedelta64(10, "D")  # weekly quotes can jump; a move over a longer gap is a drift
_FOLLOWS = 1 / 3  # a witness that makes less than this share of the move denies it
_WAY_OUT = 0.5  # of the smallest jump: in percent, a spike can be smaller on its way out than on its way back

# Takes entities, note keys and days.
ReadWitnesses = Callable[[Collection[str], Collection[int], Collection[date]], Witnesses]


class _Move(NamedTuple):
    """A row of `_moves`."""

    row: int
    entity: str
    day: date
    before_day: date
    cds_5y_bp: float
    before_bp: float
    sure_pct: float


def _listed(moves: pd.DataFrame) -> Iterator[_Move]:
    days = (moves[name].dt.date for name in ("date", "before_date"))
    figures = (moves[name].tolist() for name in ("cds_5y_bp", "before_bp", "sure_pct"))
    return map(_Move, moves.index, moves["entity"], *days, *figures)


def judge_cds_jumps(
    exposed: Mapping[str, Sequence[Note]],
    spreads: pd.DataFrame,
    window: Window,
    told: Told,
    read_witnesses: ReadWitnesses | None = None,
) -> list[Alert]:
    """`spreads` comes from `read_spreads`, and starts some weeks before the window."""
    percentages = [note.limits.cds_jump_pct for notes in exposed.values() for note in notes]
    smallest_pct = min(filter(None, percentages), default=np.inf)
    moves = _moves(spreads)
    passing = moves[(moves["sure_pct"].abs() >= _WAY_OUT * smallest_pct) & ~moves["has_lasted"]]
    if read_witnesses and len(passing) and (spikes := _denied(passing, exposed, read_witnesses)):
        moves = _moves(spreads.drop(index=spikes))
    moves = moves[moves["date"] >= np.datetime64(window.first)]
    alerts = list(_withdrawals(exposed, moves, window, told))
    for move in _listed(moves[moves["sure_pct"].abs() >= smallest_pct]):
        day = str(move.day)
        notes = [note for note in exposed.get(move.entity, ()) if _is_jump_for(note, move)]
        if notes and day not in told.get(move.entity, {}):
            alerts.append(_raise(move, notes, window))
            told.setdefault(move.entity, {})[day] = {"key": alerts[-1].key, "pct": move.sure_pct}
    return alerts


def _moves(spreads: pd.DataFrame) -> pd.DataFrame:
    """Each quote with the one before it, and `sure_pct`: as much of the move as the data vouches for."""
    quotes = spreads[spreads["marks"].to_numpy() & int(_NOT_A_QUOTE) == 0]
    marks, spread, entity = quotes["marks"].to_numpy(), quotes["cds_5y_bp"], quotes["entity"]
    suspect = marks & int(Mark.CDS_SUSPECT) != 0
    before = quotes.groupby("entity")[["date", "credit_key", "cds_5y_bp"]].shift()
    from_last = spread / before["cds_5y_bp"] - 1
    # The way back from a suspect quote is no jump, so the move must also hold against the last sound one.
    last_sound = spread.mask(suspect).groupby(entity).ffill().groupby(entity).shift()
    from_sound = spread / last_sound.fillna(before["cds_5y_bp"]) - 1
    sure = from_last.where(from_last.abs() <= from_sound.abs(), from_sound).where(
        from_last * from_sound > 0, 0
    )
    # A spike shows only when the next quote is back, and it is that quote which gets the mark.
    after = quotes.assign(suspect=suspect).groupby("entity")[["suspect", "cds_5y_bp"]].shift(-1)
    left_bp = (after["cds_5y_bp"] - before["cds_5y_bp"]).abs()
    spike = after["suspect"].eq(True) & (left_bp < (spread - before["cds_5y_bp"]).abs() / 2)
    comparable = (
        ~suspect
        & ~spike
        & (quotes["credit_key"] == before["credit_key"])
        & (marks & int(Mark.CDS_CHANGED) == 0)
        & (quotes["date"] - before["date"] <= _LONGEST_STEP)
        & (from_last + 1).between(1 / _UNIT_ERROR_RATIO, _UNIT_ERROR_RATIO)
    )
    return quotes.assign(
        before_date=before["date"],
        before_bp=before["cds_5y_bp"],
        has_lasted=left_bp >= (spread - before["cds_5y_bp"]).abs() / 2,
        sure_pct=100 * sure.where(comparable, 0),
    )


def _denied(moves: pd.DataFrame, exposed: Mapping[str, Sequence[Note]], read: ReadWitnesses) -> list[int]:
    """The rows of those moves that the name's other tenors do not share, and its notes do not bear out."""
    keys = {name: [note.key for note in exposed.get(name, ()) if note.key] for name in set(moves["entity"])}
    days = {*moves["date"].dt.date, *moves["before_date"].dt.date}
    witnesses = read(keys.keys(), {key for own in keys.values() for key in own}, days)
    tenors, prices = dict(list(witnesses.spreads.groupby("entity"))), witnesses.prices

    def both_days(rows: pd.DataFrame, move: _Move, on: list[str]) -> pd.DataFrame:
        before, after = (rows[rows["date"] == pd.Timestamp(day)] for day in (move.before_day, move.day))
        return before.merge(after, on=on, suffixes=("_before", ""))

    def is_denied(move: _Move) -> bool:
        others = both_days(tenors[move.entity], move, ["tenor", "source", "tier", "currency"])
        their_move = np.log(others["spread_bp"] / others["spread_bp_before"])
        if others.empty or their_move.median() / np.log(move.cds_5y_bp / move.before_bp) >= _FOLLOWS:
            return False
        notes = both_days(prices[prices["note_key"].isin(keys[move.entity])], move, ["note_key"])
        market, model = (notes[name] - notes[f"{name}_before"] for name in ("market_price", "model_price"))
        return (market * model).sum() <= _FOLLOWS * (model**2).sum()

    return [move.row for move in _listed(moves) if move.entity in tenors and is_denied(move)]


def _is_jump_for(note: Note, move: _Move) -> bool:
    limits = note.limits
    large = 0 < limits.cds_jump_pct <= abs(move.sure_pct)
    return large and abs(move.cds_5y_bp - move.before_bp) >= limits.cds_jump_min_bp


def _raise(move: _Move, notes: Sequence[Note], window: Window) -> Alert:
    day, name, change = move.day, one_line(move.entity, 80), move.cds_5y_bp - move.before_bp
    verb = "widened" if change > 0 else "tightened"
    return Alert(
        f"cds_jump:{move.entity}:{day}",
        day,
        Kind.CDS_JUMP,
        f"{name} CDS {verb} {abs(change):,.0f} bp to {move.cds_5y_bp:,.0f} bp",
        f"The five-year spread {verb} {abs(change) / move.before_bp:.0%} on {spell_day(day, window.latest)}, "
        f"from {move.before_bp:,.0f} bp on {spell_day(move.before_day, window.latest)}. "
        f"It bears on {counted(len(notes), 'note')}: {some_of([note.label for note in notes])}.",
        entity=move.entity,
        issuers=issuers_of(notes),
        weight=abs(move.sure_pct),
    )


def _withdrawals(
    exposed: Mapping[str, Sequence[Note]], moves: pd.DataFrame, window: Window, told: Told
) -> Iterator[Alert]:
    """Takes back jumps of which less than half is left, and forgets those before the window."""
    of_told = moves[moves["entity"].isin(list(told))]
    now_pct = {(move.entity, str(move.day)): move.sure_pct for move in _listed(of_told)}
    for entity, known in list(told.items()):
        for day in sorted(known):
            if day < str(window.first):
                del known[day]
            elif entity in exposed and now_pct.get((entity, day), 0) / known[day]["pct"] < 0.5:
                yield withdrawal(
                    known.pop(day)["key"],
                    window.latest,
                    f"the jump in {one_line(entity, 80)} CDS",
                    f"The quote of {spell_day(date.fromisoformat(day), window.latest)} has been corrected, "
                    "or was a spike that the next quote reversed.",
                    entity=entity,
                    issuers=issuers_of(exposed[entity]),
                )
        if not known:
            del told[entity]
