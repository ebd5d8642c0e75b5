"""A note turns rich or cheap.

It is told once, and again only after its score has come back within `rearm_share`, or has crossed to the
other side. The memory is that of the limits, so a note that passes from one rule to the other is not told
twice.
"""

from collections import namedtuple
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from monitor.alerts.alert import Alert, Kind, Told
from monitor.alerts.book import Note, Window
from monitor.alerts.drivers import Drivers, FindDrivers
from monitor.alerts.rules.mispricing import OLDEST_QUOTE, withdraw_mispricing
from monitor.alerts.yardsticks import Yardstick, finding, yardstick_of
from monitor.marks import NO_EVIDENCE, Mark
from monitor.peers.usual import FEWEST_QUOTES
from monitor.wording import one_line, spell_day

# A bond's quote is often off for a day or two, around a coupon or after a large move.
_CONFIRMING_QUOTES, _CONFIRMING_SPAN = 3, timedelta(days=6)
_BEYOND_DOUBT = 3  # a score that needs no confirming
_CALM_QUOTES = 5  # in a row, for a bond to have come back
_LASTING_DOUBTS = (
    NO_EVIDENCE & ~Mark.PRICE_SUSPECT
)  # after one, an earlier quote no longer speaks for the note


@dataclass(frozen=True)
class VerdictWatch:
    """What holds for all notes in one run.

    Verdicts that already stood on `known_on` are adopted without an alert: the version that judged that day
    had no verdicts, and told its readers of the same prices in its own way.
    """

    window: Window
    rearm_share: float
    find_drivers: FindDrivers
    known_on: date | None = None


def judge_verdicts(notes: Sequence[Note], days: pd.DataFrame, watch: VerdictWatch, told: Told) -> list[Alert]:
    """`days` are the notes' quoted days, as `read_verdict_days` gives them."""
    days = days.sort_values("date")
    newest = days.drop_duplicates("note_key", keep="last")
    newest = newest[newest["verdict_score"].isna()]
    beyond_judging = newest.loc[newest["marks"] & int(_LASTING_DOUBTS) > 0, "note_key"]
    days = days[days["verdict_score"].notna() & ~days["note_key"].isin(beyond_judging)]
    notable = {*days.loc[days["verdict_score"].abs() > 1, "note_key"]}
    notable |= {note.key for note in notes if note.note_id in told}
    quotes = _rows_by_note_key(days[days["note_key"].isin(notable)])
    for note in notes:
        if note.note_id in told:
            told[note.note_id]["holds"] = False
    return [
        alert
        for note in notes
        if (own := quotes.get(note.key)) and watch.window.latest - own[-1].date <= OLDEST_QUOTE
        for alert in _judge(note, own, watch, told)
    ]


def _rows_by_note_key(days: pd.DataFrame) -> dict[object, list[Any]]:
    """As named tuples in the same order, with plain dates, and None for what is not known."""
    days = days.sort_values("note_key", kind="stable")
    columns = {
        name: np.where(days[name].isna(), np.array(None), days[name].to_numpy(object))
        for name in days.columns.drop("date")
    }
    columns["date"] = days["date"].to_numpy("datetime64[D]").astype(object)
    row: Any = namedtuple("row", list(columns))  # type: ignore[misc]
    rows = map(row._make, zip(*columns.values(), strict=True))
    return {key: list(own) for key, own in groupby(rows, attrgetter("note_key"))}


def _judge(note: Note, quotes: Sequence[Any], watch: VerdictWatch, told: Told) -> Iterator[Alert]:
    last = quotes[-1]
    side = 1 if last.verdict_score > 0 else -1
    is_mispriced = abs(last.verdict_score) > 1
    if state := told.get(note.note_id):
        if "finding" in state and _is_undone(state, quotes, watch.rearm_share):
            yield withdraw_mispricing(note, told.pop(note.note_id), watch.window)
        elif _has_come_back(note, state, quotes, watch.rearm_share):
            del told[note.note_id]
        elif state["side"] == side:
            if "finding" not in state:
                yardstick = yardstick_of(note.is_linked, last.peer_gap_pct)
                state |= {"finding": finding(side, yardstick), "adopted_on": str(last.date)}
            state["holds"] = is_mispriced
            return
    if not is_mispriced:
        return
    known = [quote for quote in quotes if watch.known_on and quote.date <= watch.known_on]
    if known and side * known[-1].verdict_score > 1:
        _alert(note, quotes, side, watch, told)
    elif watch.window.first == watch.window.latest or _is_confirmed(note, quotes, side):
        yield _alert(note, quotes, side, watch, told)


def _is_undone(state: dict[str, Any], quotes: Sequence[Any], rearm_share: float) -> bool:
    """Whether the very day of the alert now shows no such gap, which only a correction can bring about."""
    on = date.fromisoformat(state.get("adopted_on", state["on"]))
    then = [quote for quote in quotes if quote.date == on]
    if not then and quotes[0].date < on:
        then = [quotes[-1]]  # that day's quote was withdrawn, or is now in doubt
    return any(state["side"] * quote.verdict_score < rearm_share for quote in then)


def _has_come_back(note: Note, state: dict[str, Any], quotes: Sequence[Any], rearm_share: float) -> bool:
    if "finding" not in state:  # it was told under a limit, and the verdict may never have agreed
        return state["side"] * quotes[-1].verdict_score < rearm_share
    on, calm = date.fromisoformat(state.get("adopted_on", state["on"])), 0
    for quote in quotes:
        calm = calm + 1 if quote.date > on and state["side"] * quote.verdict_score < rearm_share else 0
        if calm >= (1 if note.is_linked else _CALM_QUOTES):
            return True
    return False


def _is_confirmed(note: Note, quotes: Sequence[Any], side: int) -> bool:
    last = quotes[-1]
    recent = [quote for quote in quotes[-_CONFIRMING_QUOTES:] if last.date - quote.date <= _CONFIRMING_SPAN]
    if note.is_linked:
        # When only the model has just moved, the note has a day to follow.
        before = recent[-2] if len(recent) > 1 else last
        quote_move, model_move = (
            last.market_price - before.market_price,
            last.model_price - before.model_price,
        )
        return side * before.verdict_score > 1 or side * quote_move >= -side * model_move
    has_past = last.own_move_pct is not None or len(quotes) > FEWEST_QUOTES
    if not has_past or side * last.verdict_score > _BEYOND_DOUBT:
        return True
    return all(side * quote.verdict_score > 1 for quote in recent)


def _alert(note: Note, quotes: Sequence[Any], side: int, watch: VerdictWatch, told: Told) -> Alert:
    """Also records that it has been told."""
    last, latest = quotes[-1], watch.window.latest
    yardstick = yardstick_of(note.is_linked, last.peer_gap_pct)
    kind = Kind.MISPRICING_BREAKOUT if yardstick is Yardstick.PAST else Kind.MISPRICING_LIMIT
    key = f"{kind}:{note.note_id}:{last.date}:{'up' if side > 0 else 'down'}"
    gap_pct = 100 * (last.market_price - last.model_price) / last.market_price
    own_pct = {Yardstick.MODEL: gap_pct, Yardstick.SIBLINGS: last.peer_gap_pct}.get(
        yardstick, last.own_move_pct
    )
    told[note.note_id] = {
        "key": key,
        "on": str(last.date),
        "side": side,
        "gap": gap_pct,
        "holds": True,
        "distance": abs(own_pct / last.verdict_score),
        "finding": finding(side, yardstick),
    }
    calm = [quote for quote in quotes if side * quote.verdict_score < watch.rearm_share]
    drivers = watch.find_drivers(note, (calm[-1] if calm else quotes[0]).date, last.date)
    subject, evidence = _describe(note, last, yardstick, own_pct)
    sentences = [f"Quoted at {last.market_price:.2f} on {spell_day(last.date, latest)}{evidence}"]
    sentences += [drivers.sentence(latest)] if drivers else []
    return Alert(
        *(key, last.date, kind, subject, " ".join(sentences), note.note_id),
        issuers=(note.issuer,),
        weight=abs(own_pct),
        cause=_cause(note, side, yardstick, drivers),
    )


def _describe(note: Note, quote: Any, yardstick: Yardstick, own_pct: float) -> tuple[str, str]:
    """The subject, and the evidence as it follows 'Quoted at 101.50 on 3 May'."""
    size = f"{abs(own_pct):.1f}%"
    if yardstick is Yardstick.MODEL:
        low, high = (
            f"{price or quote.model_price:.2f}" for price in (quote.model_price_low, quote.model_price_high)
        )
        span = f", whose range is {low} to {high}" if low != high else ""
        return (
            f"{note.label} is {'over' if own_pct > 0 else 'under'}priced by {size}",
            f" against the model's {quote.model_price:.2f}{span}: {quote.verdict} by {size} of the quote.",
        )
    if yardstick is Yardstick.PAST:
        usual = quote.market_price * (1 - own_pct / 100)
        return (
            f"{note.label} is {size} {quote.verdict} against its own past",
            f". The model gives {quote.model_price:.2f}, and its usual gap to that implies {usual:.2f}.",
        )
    implied = quote.market_price * (1 - own_pct / 100)
    evidence = f", where its siblings imply {implied:.2f}: {quote.verdict} by {size} of the quote."
    if (
        quote.own_move_pct is not None
        and quote.own_move_pct * own_pct > 0
        and abs(quote.own_move_pct) >= 0.05
    ):
        direction = "dearer" if own_pct > 0 else "cheaper"
        evidence += f" It is {abs(quote.own_move_pct):.1f}% {direction} against them than it usually is."
    if own_pct < 0 and quote.marks & Mark.CALL_IN_REACH:
        evidence += " Its call schedule is not known, but its callable siblings show no such discount."
    spread = size if quote.peer_gap_bp is None else f"{abs(quote.peer_gap_bp):,.0f} bp"
    return f"{note.label} is {spread} {quote.verdict} to its siblings", evidence


def _cause(note: Note, side: int, yardstick: Yardstick, drivers: Drivers | None) -> str | None:
    name, word = one_line(note.issuer, 80), "rich" if side > 0 else "cheap"
    if yardstick is Yardstick.SIBLINGS:
        return f"Bonds of {name} are {word} to their siblings"
    if drivers and (shared := drivers.shared_cause(note, side)):
        return shared
    if yardstick is Yardstick.MODEL and name:
        return f"Notes of {name} are {word}: {'over' if side > 0 else 'under'}priced against the model"
    return None


def judged_by_verdict(notes: Iterable[Note], days: pd.DataFrame) -> list[Note]:
    """Those that have verdicts, and no limit of the user's own."""
    keys = set(days["note_key"].unique().tolist())
    return [note for note in notes if note.limits.follows_verdict and note.key in keys]
