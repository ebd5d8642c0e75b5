"""Mispricing passes a limit that the user has set, or leaves the note's own usual range.

Each is told once. It can be told again only after the gap has come back to `rearm_share` of the distance
that raised it, or has crossed to the other side.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from monitor.alerts.alert import Alert, Kind, Told, withdrawal
from monitor.alerts.book import Note, Window
from monitor.alerts.drivers import FindDrivers
from monitor.marks import Mark
from monitor.wording import one_line, spell_day

RANGE_DAYS = 120  # the weekdays that show what is usual
OLDEST_QUOTE = timedelta(days=31)
_FEWEST_QUOTES = 15
_CONFIRMING_QUOTES = 3  # a healthy note may take a day or two to follow a large CDS move
_MAD_TO_SIGMA = 1.4826
# Just after a default, the model price is little more than the assumed recovery.
_NO_EVIDENCE = Mark.CDS_SUSPECT | Mark.PRICE_SUSPECT | Mark.CDS_CARRIED | Mark.CREDIT_EVENT
_TERMS_IN_DOUBT = Mark.CALL_IN_REACH | Mark.TERMS_DISPUTED | Mark.TERMS_ASSUMED


@dataclass(frozen=True)
class Gaps:
    """One note's trustworthy days, oldest first. Percentages are of the market price."""

    days: np.ndarray
    market: np.ndarray
    model: np.ndarray
    gap_pct: np.ndarray
    bid_ask_pct: np.ndarray
    gap_bp: np.ndarray | None = None

    @property
    def last_day(self) -> date:
        return self.days[-1].item()

    def after(self, day: str) -> np.ndarray:
        return self.gap_pct[self.days > np.datetime64(day)]

    def on(self, day: str) -> np.ndarray:
        return self.gap_pct[self.days == np.datetime64(day)]


def gaps_by_note_key(quoted: pd.DataFrame) -> dict[int, Gaps]:
    """`quoted` has the columns date, note_key, marks, market_price, model_price and bid_ask (in points)."""
    usable = (quoted["marks"].to_numpy() & int(_NO_EVIDENCE | _TERMS_IN_DOUBT) == 0) & quoted[
        "model_price"
    ].notna().to_numpy()
    rows = quoted[usable].sort_values(["note_key", "date"])
    market, model = rows["market_price"].to_numpy(), rows["model_price"].to_numpy()
    columns = (
        rows["date"].to_numpy(dtype="datetime64[D]"),
        market,
        model,
        100 * (market - model) / market,
        100 * rows["bid_ask"].abs().fillna(0).to_numpy() / market,
        rows.reindex(columns=["mispricing_bp"])["mispricing_bp"].to_numpy(float),
    )
    keys, starts, sizes = np.unique(rows["note_key"].to_numpy(), return_index=True, return_counts=True)
    return {
        int(key): Gaps(*(column[start : start + size] for column in columns))
        for key, start, size in zip(keys, starts, sizes, strict=True)
    }


def judge_mispricing(
    notes: Iterable[Note],
    gaps: dict[int, Gaps],
    window: Window,
    rearm_share: float,
    limits: Told,
    ranges: Told,
    find_drivers: FindDrivers | None = None,
    by_verdict: Collection[str] = (),
) -> list[Alert]:
    """`limits` and `ranges` are the memories of the two rules. The notes `by_verdict` have no limit."""
    alerts: list[Alert] = []
    for note in notes:
        own = gaps.get(note.key) if note.key is not None else None
        if own is None or window.latest - own.last_day > OLDEST_QUOTE:
            continue
        raised = [] if note.note_id in by_verdict else [*_judge_limit(note, own, window, rearm_share, limits)]
        for alert in _judge_range(note, own, window, rearm_share, ranges):
            if alert.kind == Kind.WITHDRAWN or not _told_as_limit(note, limits, ranges):
                raised.append(alert)
        for alert in raised:
            if find_drivers and alert.kind != Kind.WITHDRAWN:
                state = (limits if alert.kind == Kind.MISPRICING_LIMIT else ranges)[note.note_id]
                alerts.append(_with_drivers(alert, note, own, state, find_drivers, window))
            else:
                alerts.append(alert)
    return alerts


def _with_drivers(
    alert: Alert, note: Note, gaps: Gaps, state: Mapping[str, Any], find: FindDrivers, window: Window
) -> Alert:
    """Says what has moved since the gap was last half as wide."""
    side, centre = state["side"], state.get("centre", 0)
    calm = gaps.days[side * (gaps.gap_pct - centre) < side * (state["gap"] - centre) / 2]
    drivers = find(note, (calm[-1] if len(calm) else gaps.days[0]).item(), alert.date)
    cause = drivers and drivers.shared_cause(note, side)
    if not (cause or note.is_linked):
        cause = f"Bonds of {one_line(note.issuer, 80)} are {'over' if state['gap'] > 0 else 'under'}priced"
    figures, _, reason = alert.message.partition(" of the quote. ")
    moved = f"{drivers.sentence(window.latest)} " if drivers else ""
    return replace(alert, message=f"{figures} of the quote. {moved}{reason}", cause=cause or None)


def _told_as_limit(note: Note, limits: Told, ranges: Told) -> bool:
    """One move is one alert: a breakout adds nothing to a limit passed days ago, or lately at this level."""
    limit, breakout = limits.get(note.note_id), ranges[note.note_id]
    if limit is None or limit["side"] != breakout["side"]:
        return False
    days = (date.fromisoformat(breakout["on"]) - date.fromisoformat(limit["on"])).days
    return days <= 14 or (days <= 90 and abs(breakout["gap"] - limit["gap"]) < breakout["distance"])


def _judge_limit(note: Note, gaps: Gaps, window: Window, rearm_share: float, told: Told) -> Iterator[Alert]:
    (limit, wording), gap = _limit_of(note, gaps), gaps.gap_pct[-1]
    if "finding" in (verdict := told.get(note.note_id, {})):  # told before the limit was set
        if verdict["side"] * gap > limit:
            told[note.note_id] = {name: verdict[name] for name in ("key", "on", "side", "gap")}
            told[note.note_id]["distance"] = limit
        else:
            del told[note.note_id]
    if not limit:
        told.pop(note.note_id, None)
        return
    if state := told.get(note.note_id):
        if _is_undone(state, gaps, 0, rearm_share):
            yield withdraw_mispricing(note, told.pop(note.note_id), window)
        elif _has_come_back(state, gaps, 0, rearm_share * limit) or limit > max(abs(gap), state["distance"]):
            del told[note.note_id]
    is_past = abs(gap) > max(limit, gaps.bid_ask_pct[-1])
    if is_past and note.note_id not in told and not _only_the_model_just_moved(gaps, limit):
        reason = f"The limit is {wording}."
        yield _raise(note, gaps, window, Kind.MISPRICING_LIMIT, reason, np.sign(gap), limit, told)
        told[note.note_id]["limit"] = wording


def _limit_of(note: Note, gaps: Gaps) -> tuple[float, str]:
    """The tightest of the note's limits, in percent of today's quote and as it was set; 0 if it has none."""
    in_pct, in_bp = note.limits.mispricing_limit_pct, note.limits.mispricing_limit_bp
    choices = [(in_pct, f"{in_pct:g}%")] if in_pct else []
    if in_bp and gaps.gap_bp is not None:
        with np.errstate(divide="ignore", invalid="ignore"):
            pct_a_bp = gaps.gap_pct / gaps.gap_bp
        known = pct_a_bp[np.isfinite(pct_a_bp) & (pct_a_bp > 0)]
        choices += [(in_bp * float(ratio), f"{in_bp:g} bp") for ratio in known[-1:]]
    if (amount := note.limits.mispricing_limit_amount) and note.face:
        value = abs(note.face) * float(gaps.market[-1]) / 100
        choices.append((100 * amount / value, f"{one_line(note.currency, 10)} {amount:,.0f}"))
    return min(choices, default=(0.0, ""))


def _only_the_model_just_moved(gaps: Gaps, limit: float) -> bool:
    """Such a gap gets a day's grace: healthy notes often follow the next day, and the CDS may have spiked."""
    if len(gaps.days) < 2 or np.busday_count(gaps.days[-2], gaps.days[-1]) > 1:
        return False
    against_yesterdays_model = 100 * (gaps.market[-1] - gaps.model[-2]) / gaps.market[-1]
    side = np.sign(gaps.gap_pct[-1])
    return bool(max(side * gaps.gap_pct[-2], side * against_yesterdays_model) <= limit)


def _judge_range(note: Note, gaps: Gaps, window: Window, rearm_share: float, told: Told) -> Iterator[Alert]:
    limits = note.limits
    if not limits.breakout_sigmas:
        told.pop(note.note_id, None)
        return
    usual, recent = gaps.gap_pct[:-_CONFIRMING_QUOTES], gaps.gap_pct[-_CONFIRMING_QUOTES:]
    if len(usual) < _FEWEST_QUOTES:
        return
    state = told.get(note.note_id)
    if state is None and 2 * np.count_nonzero(np.abs(usual - recent[-1]) > limits.breakout_min_pct) < len(
        usual
    ):
        return  # too near the median, as most notes are on most days, which spares computing it
    centre = float(np.median(usual))
    sigma = _MAD_TO_SIGMA * float(np.median(np.abs(usual - centre)))
    reach = max(limits.breakout_sigmas * sigma, limits.breakout_min_pct)
    if state:
        if _is_undone(state, gaps, state["centre"], rearm_share):
            yield withdraw_mispricing(note, told.pop(note.note_id), window)
        elif _has_come_back(state, gaps, state["centre"], rearm_share * state["distance"]) or (
            # The range moves with the note, so a lasting new level becomes the usual one.
            state["side"] * (centre - state["centre"]) > rearm_share * state["distance"]
            and state["side"] * (recent[-1] - centre) < rearm_share * reach
        ):
            del told[note.note_id]
    side = np.sign(recent[-1] - centre)
    bid_ask = gaps.bid_ask_pct[-_CONFIRMING_QUOTES:]
    outside = (side * (recent - centre) > np.maximum(reach, bid_ask)) & (np.abs(recent) > bid_ask)
    if outside.all() and (note.note_id not in told or told[note.note_id]["side"] != side):
        reason = f"Its mispricing is usually between {centre - reach:+.1f}% and {centre + reach:+.1f}%."
        yield _raise(note, gaps, window, Kind.MISPRICING_BREAKOUT, reason, side, reach, told)
        told[note.note_id]["centre"] = centre


def _has_come_back(state: Mapping[str, Any], gaps: Gaps, centre: float, distance: float) -> bool:
    """Whether the gap has been within `distance` of `centre`, or beyond it, on a day since the alert."""
    return bool((state["side"] * (gaps.after(state["on"]) - centre) < distance).any())


def _is_undone(state: Mapping[str, Any], gaps: Gaps, centre: float, rearm_share: float) -> bool:
    """Whether the very day of the alert now shows no such gap, which only a correction can bring about."""
    then = gaps.on(state["on"])
    if not len(then) and gaps.days[0] < np.datetime64(state["on"]):
        then = gaps.gap_pct[-1:]  # that day's quote was withdrawn, or is now in doubt
    return bool((state["side"] * (then - centre) < rearm_share * state["distance"]).any())


def _raise(
    note: Note, gaps: Gaps, window: Window, kind: Kind, reason: str, side: float, distance: float, told: Told
) -> Alert:
    day, gap = gaps.last_day, float(gaps.gap_pct[-1])
    key = f"{kind}:{note.note_id}:{day}:{'up' if side > 0 else 'down'}"
    told[note.note_id] = {"key": key, "on": str(day), "side": int(side), "gap": gap, "distance": distance}
    subject = f"{note.label} is {'over' if gap > 0 else 'under'}priced by {abs(gap):.1f}%"
    if kind == Kind.MISPRICING_BREAKOUT:
        subject += ", outside its usual range"
    message = (
        f"Quoted at {gaps.market[-1]:.2f} on {spell_day(day, window.latest)} against the model's "
        f"{gaps.model[-1]:.2f}, a gap of {abs(gap):.1f}% of the quote. {reason}"
    )
    return Alert(key, day, kind, subject, message, note.note_id, issuers=(note.issuer,), weight=abs(gap))


def withdraw_mispricing(note: Note, state: Mapping[str, Any], window: Window) -> Alert:
    day = spell_day(date.fromisoformat(state["on"]), window.latest)
    return withdrawal(
        state["key"],
        window.latest,
        f"the mispricing of {note.label}",
        f"The mispricing reported for {day} is gone after a change of data or settings.",
        note_id=note.note_id,
        issuers=(note.issuer,),
    )
