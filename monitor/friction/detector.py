"""Runs the regression and the episode detector over a panel, from where its memory left off.

Results are the same to the last bit however the days are cut into panels, and whichever other notes share one
with a note and its relations.
"""

from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from monitor.friction.common_move import Quotes
from monitor.friction.episodes import KINDS, Episode, Episodes
from monitor.friction.evidence import Evidence, Verdict, trust_under
from monitor.friction.feed import FeedState, SuspectFeed
from monitor.friction.groups import Relations
from monitor.friction.habit import Habit
from monitor.friction.memory import Memory, unchanged
from monitor.friction.panel import Panel
from monitor.friction.pass_through import PassThrough
from monitor.friction.quotes import Day, Move, Moves, Returns, each_day, read_panel
from monitor.friction.regression import continue_regression
from monitor.friction.repeats import Repeats, Run
from monitor.friction.rules import Rules
from monitor.friction.witnesses import Attendance, Witnesses
from monitor.marks import Mark

__all__ = [
    "KINDS",
    "MEMORY_VERSION",
    "STATES",
    "Episode",
    "Panel",
    "Relations",
    "Rules",
    "advance",
    "detect",
    "fresh_memory",
]

MEMORY_VERSION = 4  # raise it whenever the layout or the meaning of the memory changes
STATES = ("undecided", "tracking", "friction", "detached")

_REGRESSORS = ("cds", "equity", "volume")
_PINNED_CS01, _PINNED_POINTS = 0.005, 2.5  # half a year's duration; what the whole spread is worth


@dataclass(frozen=True)
class Detections:
    history: dict[str, np.ndarray]  # T x N, of use where there is a model price; `state` indexes STATES
    episodes: list[Episode]  # each that is open at some time in the panel
    feeds: list[SuspectFeed]  # each that is found in it
    memory: np.ndarray  # after it


class _Caveats(NamedTuple):
    """What the detector reads of a day beyond `Day`."""

    cs01: np.ndarray
    repaid: np.ndarray  # some of the face, since the last day with a price
    proxy: np.ndarray  # the credit curve is not the name's own
    modelled_cds: np.ndarray  # nor is it anyone's quote
    call_in_reach: np.ndarray  # the model overstates how far the note can move
    pinned: np.ndarray  # at its call price or about to mature, so that credit moves it by cents


def fresh_memory(n_notes: int, rules: Rules) -> np.ndarray:
    """The N x K memory of notes with no history."""
    return np.tile(_fresh_column(rules), (n_notes, 1))


@cache
def _fresh_column(rules: Rules) -> tuple[float, ...]:
    memory, nobody = Memory(), np.zeros(0, bool)
    _Detector(memory, rules, Relations(nobody, nobody), nobody, nobody)
    memory.take(1 + len(_REGRESSORS), rules.window, initial=np.nan)
    return tuple(memory.initial)


def advance(
    panel: Panel, memory: np.ndarray, rules: Rules
) -> tuple[dict[str, np.ndarray], list[Episode], np.ndarray]:
    """The history, the episodes and the memory of `detect`, for notes that are each judged alone."""
    found = detect(panel, memory, rules)
    return found.history, found.episodes, found.memory


def detect(
    panel: Panel,
    memory: np.ndarray,
    rules: Rules,
    relations: Relations | None = None,
    outstanding_pct: np.ndarray | None = None,
) -> Detections:
    """A return over a change in `outstanding_pct` (T x N) is left out, since prices are per original face."""
    n_days, n_notes = panel.model_price.shape
    if memory.shape != (expected := (n_notes, len(_fresh_column(rules)))):
        raise ValueError(f"memory must be {expected} for these notes and rules, not {memory.shape}")
    block = np.array(memory.T, float, order="C")
    rows = Memory(block)
    relations = relations or Relations(np.arange(n_notes), np.arange(n_notes))
    detector = _Detector(rows, rules, relations, panel.basket, np.isfinite(panel.equity_close).any(axis=0))
    daily = block[: detector.own_rows]
    window = rows.take(1 + len(_REGRESSORS), rules.window)

    returns = np.empty((len(window), n_days, n_notes))
    state, pass_through, error, quoted, cds_suspect = readings = np.empty((5, n_days, n_notes))
    days = read_panel(panel)
    repaid = _repayments(outstanding_pct, days.priced, detector.outstanding_pct)
    days, caveats = days._replace(doubtful_credit=days.doubtful_credit | repaid), _read_caveats(panel, repaid)
    attendances = detector.witnesses.read(days, ~caveats.modelled_cds)
    steps = zip(each_day(days), map(_Caveats, *caveats), attendances, strict=True)
    for row, (day, its_caveats, attendance) in enumerate(steps):
        lapsed = detector.episodes.lapse_unpriced(day.number)
        detector.forget(lapsed, np.zeros(len(lapsed), bool))
        with unchanged(daily, (~day.priced).nonzero()[0]):
            returns[:, row], readings[:, row] = detector.step(day, its_caveats, attendance)
    detector.witnesses.finish()

    fit = continue_regression(window, returns, rules.newey_west_lags, rules.min_observations)
    figures = {"r_squared": fit.r_squared}
    t_values = fit.t_values
    for column, name in enumerate(_REGRESSORS):
        figures |= {f"{name}_beta": fit.slopes[..., column], f"{name}_t": t_values[..., column]}
    history = {
        "state": state.astype(np.int8),
        "observations": fit.observations,
        **{name: np.where(quoted, values, np.nan) for name, values in figures.items()},
        "pass_through": pass_through,
        "pass_through_se": error,
        "cds_suspect": cds_suspect.astype(np.int8),
    }
    episodes = [_with_maturity(episode, panel) for episode in detector.episodes.so_far()]
    return Detections(history, episodes, detector.feed.found, np.ascontiguousarray(block.T))


def _with_maturity(episode: Episode, panel: Panel) -> Episode:
    """A note's last days carry the mark of a credit event too, since either ends an episode."""
    if episode.ended_by != "credit_event":
        return episode
    marks = int(panel.marks[np.searchsorted(panel.days, np.datetime64(episode.ended_on)), episode.note])
    return replace(episode, ended_by="maturity") if marks & Mark.MATURING else episode


def _repayments(outstanding_pct: np.ndarray | None, priced: np.ndarray, last_face: np.ndarray) -> np.ndarray:
    """Where the face is less than on the last day with a price. Moves `last_face` on to the panel's end."""
    faces = np.zeros(priced.shape) if outstanding_pct is None else np.nan_to_num(outstanding_pct)
    repaid = np.empty(priced.shape, bool)
    for row, face in enumerate(faces):
        repaid[row] = face < last_face
        np.copyto(last_face, face, where=priced[row])
    return repaid


def _read_caveats(panel: Panel, repaid: np.ndarray) -> _Caveats:
    kinds = (Mark.RATING_PROXY, Mark.RATING_PROXY | Mark.EQUITY_IMPLIED, Mark.CALL_IN_REACH)
    proxy, modelled, call = (panel.marks.astype(np.int64) & int(kind) != 0 for kind in kinds)
    pinned = (panel.cs01 < _PINNED_CS01) & (panel.cs01 * panel.cds_5y_bp < _PINNED_POINTS)
    return _Caveats(np.where(panel.cs01 > 0, panel.cs01, 0.0), repaid, proxy, modelled, call, pinned)


class _Detector:
    def __init__(
        self, memory: Memory, rules: Rules, relations: Relations, basket: np.ndarray, has_share: np.ndarray
    ):
        self.rules, self.basket = rules, basket
        self.moves, self.returns = Moves(memory, rules), Returns(memory, rules)
        self.repeats, self.habit = Repeats(memory, rules), Habit(memory)
        self.evidence, self.episodes = Evidence(memory, rules), Episodes(memory, rules)
        self.pass_through = PassThrough(memory, rules)
        self.outstanding_pct = memory.take()
        self.own_rows = memory.taken  # the witnesses look after theirs on days without a price
        self.witnesses = Witnesses(memory, rules, relations, ~basket, has_share)
        self.siblings, self.feed = self.witnesses.siblings, self.witnesses.feed

    def step(
        self, day: Day, caveats: _Caveats, attendance: Attendance
    ) -> tuple[np.ndarray, tuple[np.ndarray, ...]]:
        """One day's regression row; then state, pass-through, its error, whether quotes still come, and
        whether the CDS is suspect."""
        habit, episodes = self.habit, self.episodes
        doubtful, comparable = self.moves.doubtful(day), self.moves.comparable(day)
        returns = self.returns.step(day, comparable, doubtful, self.basket)
        run = self._repeats(day, caveats)
        # The jump with which a stale quote catches up says nothing about how the note follows.
        self.moves.spoiled += episodes.frozen | caveats.proxy | caveats.call_in_reach | caveats.pinned
        other_before = self.moves.last_other_move.copy()
        move = self.moves.step(day, comparable & run.changed, doubtful)

        broken = episodes.frozen | caveats.call_in_reach | day.credit_event | caveats.repaid
        fresh = day.sound_quote & run.changed & ~broken
        rates = habit.response[2] * self.moves.last_other_move + habit.response[3] * other_before
        quotes = Quotes(fresh, day.market, day.model, day.nearby_coupon, caveats.cs01, rates, broken)
        unlike = episodes.unlike_siblings
        of_siblings, of_names = self.witnesses.common_moves(day, attendance, quotes, unlike, ~episodes.unwell)
        cds = self.feed.step(day, attendance.feed, of_names, habit.response[:2])
        verdict, followed = self._against_the_cds(move, cds)
        testimony = self.siblings.step(
            day, attendance.in_sibling_test, quotes, of_siblings, unlike, np.maximum(verdict.evidence, 0)
        )

        self.forget(*episodes.follow(day, move, run, verdict, followed, testimony))
        evidence = verdict.evidence * ~(cds.in_doubt | episodes.unwell)
        evidence = self.siblings.in_company(day, evidence, episodes.left_the_cds)
        episodes.flag(
            day, run, verdict._replace(evidence=evidence), self.evidence, habit.pass_through, testimony
        )

        quoted = self.returns.recent(day) & ~day.credit_event
        estimate, error = self.pass_through.judge(quoted & (habit.moves_seen >= self.rules.min_observations))
        state = self.pass_through.tracking
        episodes.tracking_days += state
        if episodes.any_unwell:
            estimate[episodes.frozen], error[episodes.frozen] = 0.0, np.nan
            state = np.where(episodes.open, 2.0, np.where(episodes.detached, 3.0, state))
        return returns, (state, estimate, error, quoted, cds.suspect)

    def forget(self, ended: np.ndarray, recovered: np.ndarray) -> None:
        if ended.size:
            self.evidence.restart(ended)
            self.habit.resume(ended[recovered])
            self.siblings.restart(ended)
            self.pass_through.forget_episode(ended, recovered)

    def _repeats(self, day: Day, caveats: _Caveats) -> Run:
        """A model price that is a guess shows no quote to be stale, unless the note's siblings move too."""
        guessed = caveats.call_in_reach
        if np.count_nonzero(caveats.proxy):
            guessed = guessed | caveats.proxy & ~self.siblings.most_others(day, self.repeats.changed(day))
        return self.repeats.step(day._replace(sound_cds=day.sound_cds & ~guessed), self.episodes.frozen)

    def _against_the_cds(self, move: Move, cds: FeedState) -> tuple[Verdict, np.ndarray]:
        """Weighs the move, and learns from it. Also returns the terms of its pass-through."""
        habit, unwell, on_trial = self.habit, self.episodes.unwell, move
        if np.count_nonzero(cds.excused | cds.suspect):
            # A suspect day teaches nothing. It is still weighed, in case the suspicion proves wrong.
            self.evidence.restart(np.flatnonzero(cds.excused & ~unwell))
            self.moves.spoiled += cds.suspect & ~move.closed
            on_trial = move._replace(usable=move.usable & ~(cds.excused | cds.suspect & unwell))
            move = move._replace(usable=move.usable & ~cds.suspect)
        followed = habit.followed(on_trial)
        tally = np.concatenate([[np.ones(len(unwell)), move.mispricing * move.closed], followed])
        verdict = self.evidence.step(on_trial, habit, tally, unwell)
        trust = trust_under(verdict.evidence) * (move.usable & ~unwell)
        habit.keep_noise(trust)
        habit.learn_response(move, verdict.variance, trust)
        self.pass_through.step(move, habit, trust, unwell)
        return verdict, followed
