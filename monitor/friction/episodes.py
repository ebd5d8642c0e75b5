"""Opens, follows and closes each note's episode."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from monitor.friction.evidence import Evidence, Verdict
from monitor.friction.memory import Memory
from monitor.friction.quotes import Day, Move
from monitor.friction.repeats import Run
from monitor.friction.rules import Rules

KINDS = ("decoupled", "lagging", "stale")
_DECOUPLED, _LAGGING, _STALE = 1, 2, 3  # zero is no episode
_LONG_DAYS = 100
_CHANGES_TO_THAW = 3  # new prices, with no relapse between them, that end a stale episode


@dataclass(frozen=True)
class Episode:
    """A stretch in which a note did not follow its credit. Kind and figures may change while it is open."""

    note: int  # the panel's column
    kind: str
    started_on: date  # the estimated onset
    flagged_on: date  # the first day in friction
    ended_on: date | None  # the first day out of it
    evidence: float  # the highest log-likelihood ratio reached
    pass_through: float  # the share of credit moves followed by the next day, since the onset; 0 or more
    usual_pass_through: float
    mispricing_move: float  # points since the onset; once ended, up to the last sign of friction


class Episodes:
    def __init__(self, memory: Memory, rules: Rules):
        self.rules = rules
        self.ended: list[Episode] = []
        self.kind, self.started, self.flagged, self.usual, self.mispricing_before = memory.take(5)
        self.evidence, self.peak, self.marked_peak, self.idle_days, self.changes = memory.take(5)
        self.mispricing, self.last_ended = memory.take(2)
        self.followed = memory.take(2)  # the note's moves times the credit's, and the credit's squared
        self.at_last_sign = memory.take(3)  # `followed` and the mispricing

    @property
    def open(self) -> np.ndarray:
        return self.kind > 0

    @property
    def stale(self) -> np.ndarray:
        return self.kind == _STALE

    def follow(
        self, day: Day, move: Move, run: Run, verdict: Verdict, followed: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Update open episodes. Return the notes whose episode ends today, and which of them recovered."""
        rules, stale = self.rules, self.stale
        adrift = self.open & ~stale
        np.copyto(self.mispricing, day.market - day.model, where=move.closed | (run.repeated & stale))
        self.followed += followed * adrift
        self.evidence += verdict.support * adrift
        np.maximum(self.peak, np.where(stale, run.evidence, self.evidence), out=self.peak)
        np.copyto(self.kind, _DECOUPLED + verdict.lagging, where=adrift & (verdict.recovery == 0))
        sign = np.where(stale, run.repeated & (self.changes == 0), verdict.recovery == 0)
        np.copyto(self.at_last_sign, [*self.followed, self.mispricing], where=sign)

        relapse = run.repeated & (run.evidence >= rules.open_evidence / 2)
        self.changes[:] = (self.changes + run.changed) * (stale & ~relapse)
        gained = (self.peak >= self.marked_peak + 1) | (run.repeated & stale) | run.frozen
        np.copyto(self.marked_peak, self.peak, where=gained)
        self.idle_days[:] = (self.idle_days + 1) * ~gained

        # A long episode gives chance more tries at ending it, so it takes more to.
        needed = rules.close_evidence + 2 * np.log(np.maximum((day.number - self.flagged) / _LONG_DAYS, 1))
        recovered = np.where(stale, self.changes >= _CHANGES_TO_THAW, verdict.recovery >= needed)
        over = recovered | (self.idle_days >= rules.lapse_days) | day.credit_event
        notes = np.flatnonzero(over & self.open & day.priced)
        if notes.size:
            self.ended += [self._describe(note, day.number) for note in notes.tolist()]
            self.kind[notes], self.last_ended[notes] = 0, day.number
        return notes, recovered[notes]

    def flag(self, day: Day, run: Run, verdict: Verdict, evidence: Evidence, usual: np.ndarray) -> None:
        free = ~self.open & (self.last_ended < day.number) & ~day.credit_event
        notes = np.flatnonzero(free & (verdict.evidence >= self.rules.open_evidence) & ~run.frozen)
        if notes.size:
            days, mispricing_move, *followed = evidence.since_onset(notes)
            self._begin(notes, day, day.number - days + 1, verdict.evidence, usual)
            self.kind[notes] = _DECOUPLED + verdict.lagging[notes]
            self.mispricing_before[notes] = self.mispricing[notes] - mispricing_move
            self.followed[:, notes] = followed
            self.at_last_sign[:, notes] = [*followed, self.mispricing[notes]]
        frozen = run.frozen & ~self.stale
        if frozen.any():
            notes = np.flatnonzero(free & frozen)
            self._begin(notes, day, run.first_repeat[notes], run.evidence, usual)
            self.mispricing_before[notes] = run.mispricing_before[notes]
            # An episode of another kind turns stale once the quote has been frozen for most of it.
            mostly = self.open & (2 * run.first_repeat <= self.started + day.number)
            notes = np.flatnonzero(frozen & (free | mostly))
            self.kind[notes] = _STALE
            self.mispricing[notes] = self.at_last_sign[2, notes] = (day.market - day.model)[notes]

    def so_far(self) -> list[Episode]:
        still_open = [self._describe(note, None) for note in np.flatnonzero(self.open).tolist()]
        return sorted(self.ended + still_open, key=lambda episode: (episode.note, episode.flagged_on))

    def _begin(
        self, notes: np.ndarray, day: Day, onset: np.ndarray, evidence: np.ndarray, usual: np.ndarray
    ) -> None:
        self.started[notes] = np.minimum(np.maximum(onset, self.last_ended[notes] + 1), day.number)
        self.flagged[notes], self.usual[notes] = day.number, usual[notes]
        self.evidence[notes] = self.peak[notes] = self.marked_peak[notes] = evidence[notes]
        self.idle_days[notes] = self.changes[notes] = 0

    def _describe(self, note: int, ended: int | None) -> Episode:
        now = (*self.followed[:, note], self.mispricing[note])
        product, square, mispricing = now if ended is None else self.at_last_sign[:, note]
        measured = square > 0 and self.kind[note] != _STALE
        return Episode(
            note=note,
            kind=KINDS[int(self.kind[note]) - 1],
            started_on=_date(self.started[note]),
            flagged_on=_date(self.flagged[note]),
            ended_on=None if ended is None else _date(ended),
            evidence=float(self.peak[note]),
            pass_through=max(float(product / square), 0.0) if measured else 0.0,
            usual_pass_through=float(self.usual[note]),
            mispricing_move=float(mispricing - self.mispricing_before[note]),
        )


def _date(weekday_number: float) -> date:
    return date.fromisoformat(str(np.busday_offset(np.datetime64(0, "D"), int(weekday_number))))
