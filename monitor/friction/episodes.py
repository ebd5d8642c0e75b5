"""Opens, follows and closes each note's episode."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from monitor.friction.evidence import Evidence, Verdict
from monitor.friction.memory import Memory
from monitor.friction.quotes import Day, Move, weekday_date
from monitor.friction.repeats import Run
from monitor.friction.rules import Rules
from monitor.friction.siblings import Testimony

KINDS = ("decoupled", "lagging", "stale")
_DECOUPLED, _LAGGING, _STALE = 1, 2, 3  # zero is no episode
_LONG_DAYS = 100
_CHANGES_TO_THAW = 3  # new prices, with no relapse between them, that end a stale episode
UNPRICED_DAYS = 20  # weekdays without a model price after which an episode lapses
_STALE_LIFE = 1.5  # times the longest episode: a frozen quote proves itself anew each day
_NEVER_FOLLOWED = 0.5  # a usual pass-through below this, in a note that has hardly ever been tracking
_FEWEST_TRACKING_DAYS = 20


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
    witness: str = "cds"  # or "siblings": whose moves found it, and are those of the pass-throughs
    ended_by: str | None = None  # recovery, lapse, no_price, credit_event, maturity or detachment


class Episodes:
    def __init__(self, memory: Memory, rules: Rules):
        self.rules = rules
        self.ended: list[Episode] = []
        self.kind, self.started, self.flagged, self.usual, self.mispricing_before = memory.take(5)
        self.evidence, self.peak, self.marked_peak, self.idle_days, self.changes = memory.take(5)
        self.mispricing, self.last_ended = memory.take(2)
        self.followed = memory.take(2)  # the note's moves times the credit's, and the credit's squared
        self.at_last_sign = memory.take(3)  # `followed` and the mispricing
        self.by_siblings, self.last_priced, self.tracking_days = memory.take(3)
        self.detached_as = memory.take()  # the kind of the episode that it would be
        self._classify()

    @property
    def open(self) -> np.ndarray:
        return self.kind > 0

    @property
    def stale(self) -> np.ndarray:
        return self.kind == _STALE

    def _classify(self) -> None:
        """Call this whenever an episode begins, ends or turns stale. The masks are read many times a day."""
        is_open, stale, by_siblings = self.open, self.stale, self.by_siblings > 0
        self.detached = self.detached_as > 0
        self.left_the_cds = is_open & ~(stale | by_siblings)
        self.unwell = is_open | self.detached
        self.frozen = stale | (self.detached_as == _STALE)
        # A note that is detached only from its CDS can still be compared with its siblings.
        self.unlike_siblings = is_open | self.frozen | by_siblings
        self.any_unwell = bool(self.unwell.any())

    def lapse_unpriced(self, day: int) -> np.ndarray:
        """End the episodes of notes that have long had no model price, and return those notes."""
        notes = (self.open & (day - self.last_priced > UNPRICED_DAYS)).nonzero()[0]
        for note in notes.tolist():
            self._end(note, self.last_priced[note] + UNPRICED_DAYS + 1, "no_price")
        if len(notes):
            self._classify()
        return notes

    def follow(
        self,
        day: Day,
        move: Move,
        run: Run,
        verdict: Verdict,
        followed: np.ndarray,
        siblings: Testimony | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Update open episodes. Return the notes whose episode ends today, and which of them recovered."""
        rules, stale = self.rules, self.frozen
        if siblings is not None:
            verdict, followed = self._with_siblings(verdict, followed, siblings)
        self.last_priced[:] = day.number
        repeated_stale, last_sign = run.repeated & stale, verdict.recovery == 0
        np.copyto(self.mispricing, day.market - day.model, where=move.closed | repeated_stale)
        if self.any_unwell:
            adrift = self.open & ~stale
            self.followed += followed * adrift
            self.evidence += verdict.support * adrift
            np.maximum(self.peak, np.where(stale, run.evidence, self.evidence), out=self.peak)
            np.copyto(self.kind, _DECOUPLED + verdict.lagging, where=adrift & last_sign)
            np.copyto(last_sign, run.repeated & (self.changes == 0), where=stale)
            relapse = run.repeated & (run.evidence >= rules.open_evidence / 2)
            self.changes[:] = (self.changes + run.changed) * (stale & ~relapse)
        else:
            self.changes[:] = 0.0
        np.copyto(self.at_last_sign[:2], self.followed, where=last_sign)
        np.copyto(self.at_last_sign[2], self.mispricing, where=last_sign)

        gained = (self.peak >= self.marked_peak + 1) | repeated_stale | run.frozen
        np.copyto(self.marked_peak, self.peak, where=gained)
        np.multiply(self.idle_days + 1, ~gained, out=self.idle_days)
        return self._close(day, verdict) if self.any_unwell else (np.zeros(0, int), np.zeros(0, bool))

    def _close(self, day: Day, verdict: Verdict) -> tuple[np.ndarray, np.ndarray]:
        rules, stale = self.rules, self.frozen
        # A long episode gives chance more tries at ending it, so it takes more to.
        age = day.number - self.flagged
        needed = rules.close_evidence + 2 * np.log(np.maximum(age / _LONG_DAYS, 1))
        recovered = np.where(stale, self.changes >= _CHANGES_TO_THAW, verdict.recovery >= needed)
        lapsed = self.open & (self.idle_days >= rules.lapse_days)
        over = (recovered | lapsed | day.credit_event) & self.unwell & day.priced
        too_long = self.open & (age >= rules.longest_episode_days * np.where(stale, _STALE_LIFE, 1))
        detaching = (too_long & day.priced & ~over).nonzero()[0]
        for note in detaching.tolist():
            self.detached_as[note] = self.kind[note]
            self._end(note, day.number, "detachment")
        notes = over.nonzero()[0]
        for note in notes.tolist():
            if self.kind[note]:
                cause = (
                    "credit_event" if day.credit_event[note] else "recovery" if recovered[note] else "lapse"
                )
                self._end(note, day.number, cause)
            else:
                self.detached_as[note], self.by_siblings[note], self.last_ended[note] = 0, 0, day.number
        if len(notes) or len(detaching):
            self._classify()
        return notes, recovered[notes]

    def flag(
        self,
        day: Day,
        run: Run,
        verdict: Verdict,
        evidence: Evidence,
        usual: np.ndarray,
        siblings: Testimony | None = None,
    ) -> None:
        accused = verdict.evidence >= self.rules.open_evidence
        if siblings is None and not np.count_nonzero(accused | run.frozen):
            return
        free = ~self.open & (self.last_ended < day.number) & ~day.credit_event & day.priced
        following = free & ~(self.unlike_siblings | run.frozen)
        if siblings is not None:
            notes = np.flatnonzero(following & (siblings.verdict.evidence >= self.rules.open_evidence))
            if notes.size:
                self._begin_adrift(
                    notes, day, siblings.verdict, siblings.since_onset[:, notes], siblings.usual
                )
                self.by_siblings[notes], following[notes] = True, False
        notes = np.flatnonzero(following & ~self.detached & accused)
        if notes.size:
            self._begin_adrift(notes, day, verdict, evidence.since_onset(notes), usual)
            never = notes[
                (self.tracking_days[notes] < _FEWEST_TRACKING_DAYS) & (usual[notes] < _NEVER_FOLLOWED)
            ]
            self.detached_as[never], self.kind[never] = self.kind[never], 0
        frozen = run.frozen & ~self.frozen
        if frozen.any():
            notes = np.flatnonzero(free & frozen)
            self._begin(notes, day, run.first_repeat[notes], run.evidence, usual)
            self.mispricing_before[notes] = run.mispricing_before[notes]
            # An episode of another kind turns stale once the quote has been frozen for most of it.
            mostly = self.open & (2 * run.first_repeat <= self.started + day.number)
            notes = np.flatnonzero(frozen & (free | mostly))
            self.kind[notes] = _STALE
            self.mispricing[notes] = self.at_last_sign[2, notes] = (day.market - day.model)[notes]
        self._classify()

    def so_far(self) -> list[Episode]:
        still_open = [self._describe(note, None) for note in np.flatnonzero(self.open).tolist()]
        return sorted(self.ended + still_open, key=lambda episode: (episode.note, episode.flagged_on))

    def _with_siblings(
        self, verdict: Verdict, followed: np.ndarray, siblings: Testimony
    ) -> tuple[Verdict, np.ndarray]:
        """Siblings follow up the episodes that they found, for as long as they can. They end no other."""
        judging = (self.by_siblings > 0) & siblings.recent
        if not judging.any():
            return verdict, followed
        mixed = Verdict._make(
            np.where(judging, *pair) for pair in zip(siblings.verdict, verdict, strict=True)
        )
        return mixed, np.where(judging, siblings.followed, followed)

    def _begin_adrift(
        self, notes: np.ndarray, day: Day, verdict: Verdict, since_onset: np.ndarray, usual: np.ndarray
    ) -> None:
        days, mispricing_move, *followed = since_onset
        self._begin(notes, day, day.number - days + 1, verdict.evidence, usual)
        self.kind[notes] = _DECOUPLED + verdict.lagging[notes]
        self.mispricing_before[notes] = self.mispricing[notes] - mispricing_move
        self.followed[:, notes] = followed
        self.at_last_sign[:, notes] = [*followed, self.mispricing[notes]]

    def _end(self, note: int, day: int, cause: str) -> None:
        self.ended.append(replace(self._describe(note, day), ended_by=cause))
        self.kind[note], self.last_ended[note] = 0, day
        self.by_siblings[note] *= cause == "detachment"

    def _begin(
        self, notes: np.ndarray, day: Day, onset: np.ndarray, evidence: np.ndarray, usual: np.ndarray
    ) -> None:
        self.started[notes] = np.minimum(np.maximum(onset, self.last_ended[notes] + 1), day.number)
        self.flagged[notes], self.usual[notes] = day.number, usual[notes]
        self.evidence[notes] = self.peak[notes] = self.marked_peak[notes] = evidence[notes]
        self.idle_days[notes] = self.changes[notes] = self.by_siblings[notes] = 0

    def _describe(self, note: int, ended: int | None) -> Episode:
        now = (*self.followed[:, note], self.mispricing[note])
        product, square, mispricing = now if ended is None else self.at_last_sign[:, note]
        measured = square > 0 and self.kind[note] != _STALE
        return Episode(
            note=note,
            kind=KINDS[int(self.kind[note]) - 1],
            started_on=weekday_date(self.started[note]),
            flagged_on=weekday_date(self.flagged[note]),
            ended_on=None if ended is None else weekday_date(ended),
            evidence=float(self.peak[note]),
            pass_through=max(float(product / square), 0.0) if measured else 0.0,
            usual_pass_through=float(self.usual[note]),
            mispricing_move=float(mispricing - self.mispricing_before[note]),
            witness="siblings" if self.by_siblings[note] else "cds",
        )
