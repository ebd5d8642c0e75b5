"""Whether a name's CDS feed is at fault: it stands nearly still, or makes the notes' moves days later.

Either way the notes must have made a move together that the CDS has not. Notes that merely stop moving, or
that follow late, cannot put the blame on a lively CDS. Every array here has a column for each name.
"""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from monitor.friction.memory import Memory
from monitor.friction.quotes import DELAYS, weekday_date

_WEEK = 5
_FEWEST_DAYS = 10  # before a name's usual moves are known
_SLOW_MEMORY, _FAST_MEMORY = 60, 10  # days
_CATCH_UP_DAYS = max(DELAYS)  # for which a feed stays suspect after the last sign of its fault
_SAME_FAULT_DAYS = 20  # a sign within this many weekdays of the last is not reported again
_LEAST_UNREST, _MOST_UNREST = 0.25, 16.0
_NEARLY_NONE = 0.25  # of the notes' move
_LEAST_MOVE_BP = 10.0
_MOST_DAILY_EVIDENCE, _MOST_EVIDENCE = 3.0, 9.0

_STILL_SHARES = np.array([[0.03], [0.12]])  # of the CDS's usual daily move
_LOG_STILL_SHARES = np.log(_STILL_SHARES)
_VARIANCE_SHARES = np.vstack([[1.0], _STILL_SHARES**2])  # of a lively CDS, then of a still one
_STILL_EVIDENCE = 4.0
_MOVE_WHILE_STILL = 1.75  # the notes' usual daily moves
_SHARE_MOVE = 2.0  # the share's usual moves over as many days
_SHARE_WEIGHT = 1.5  # a move that the share confirms counts for this much more

_LAGS = np.array([0, *DELAYS])
_REVERSAL = 0.6  # the markets close at different hours, so this much of a day's difference reverses
_RECENT_FADING = np.array([[0.8], [0.8], [0.95]])  # a day: the common move, the CDS's, and their gap
_LIVELINESS_FADING = 0.9
_LEAST_LIVELINESS = 0.25  # the squares of the notes' common moves, as a share of those that the CDS implies
_SUSPICION, _ADRIFT_EVIDENCE, _ECHO_EVIDENCE = 1.0, 4.0, 4.0
_NOTES_LATE_LEAD = 4.0  # by this much it fits better that the notes are late, when the feed is cleared
# How far the notes must be ahead, in their usual daily moves: with an echo, while adrift, and regardless.
_AHEAD_WITH_ECHO, _AHEAD_WHILE_ADRIFT, _FAR_AHEAD = 1.5, 3.0, 6.0
_LONGEST_WAIT = 15  # weekdays adrift, after which the evidence must on balance be for an echo
_PROOF, _HEARD_FADING = 6.0, 0.97  # the balance that proves one


class Observed(NamedTuple):
    """One day. Moves have the sign of prices, so a wider spread is negative."""

    notes_bp: np.ndarray  # the notes' common move; NaN if too few are quoted
    together: np.ndarray
    several: np.ndarray  # the name has more than one note
    cds_bp: np.ndarray
    sound_cds: np.ndarray  # no other check has marked today's CDS move
    share: np.ndarray  # the log return
    response: np.ndarray  # two rows: the notes' usual response to the CDS, on the day and a day later


class FeedState(NamedTuple):
    suspect: np.ndarray
    in_doubt: np.ndarray  # it is, or may yet prove to be
    excused: np.ndarray  # what has gathered against the notes is to be forgotten


@dataclass(frozen=True)
class SuspectFeed:
    """Moves are changes of spread from `since` on: positive is wider."""

    note: int  # the panel's column of one of the name's notes
    found_on: date
    since: date
    notes_bp: float
    cds_bp: float
    is_still: bool = False
    days_late: int | None = None  # given where the CDS has been seen to repeat the notes' moves
    share_pct: float | None = None  # given where the share price is a witness


class _Today(NamedTuple):
    notes_bp: np.ndarray  # zero if unknown
    together_bp: np.ndarray  # zero unless they moved together
    expected_bp: np.ndarray  # from the CDS
    known: np.ndarray
    judged: np.ndarray
    usual_move: np.ndarray  # of the notes in a day


class _Late(NamedTuple):
    possible: np.ndarray  # the notes are adrift, and a late feed could explain it
    echoes: np.ndarray  # and the CDS has lately repeated their moves
    outrun: np.ndarray  # they have made a large move and it has not
    lately_ahead: np.ndarray  # they made some move before it
    refuted: np.ndarray  # the echo has not come, or it is the notes that are late
    settled: np.ndarray  # it is proved; or the notes follow again, and have the benefit of the doubt


class FeedTest:
    def __init__(self, memory: Memory):
        self.last_day, self.last_sign, self.suspect, self.days_seen = memory.take(4)
        self.week = memory.take(2, _WEEK)  # the notes' moves and the CDS's, the latest first
        self.variances = memory.take(3, initial=(1.0, 1.0, 0.0))  # of the notes, the CDS and the share
        self.unrest = memory.take(initial=1.0)  # today's variance as a multiple of those
        self.stillness, self.lateness = _Stillness(memory), _Lateness(memory)

    def step(self, day: int, seen: Observed) -> tuple[FeedState, list[SuspectFeed]]:
        stillness, lateness, known = self.stillness, self.lateness, np.isfinite(seen.notes_bp)
        notes_bp = np.where(known, seen.notes_bp, 0.0)
        expected = seen.response[0] * seen.cds_bp + seen.response[1] * self.week[1, 0]
        self.week[:, 1:] = self.week[:, :-1]
        self.week[:, 0] = notes_bp, seen.cds_bp * seen.sound_cds
        judged = seen.sound_cds & (self.days_seen >= _FEWEST_DAYS)
        today = _Today(
            notes_bp, notes_bp * seen.together, expected, known, judged, np.sqrt(self.variances[0])
        )

        scale = self.variances[1] * np.minimum(self.unrest, 2)
        is_still, stands, share_agrees = stillness.step(seen, today, scale, self.variances[2])
        late = lateness.step(day, seen, today, self.variances[0] * self.unrest)

        is_new = day - self.last_sign > _SAME_FAULT_DAYS
        was_suspect = (self.suspect > 0) & (day - self.last_sign <= _CATCH_UP_DAYS) & ~late.refuted
        # A quote that repeats exactly is reported as stale already.
        begins = (stands | late.outrun & is_new | late.echoes & late.lately_ahead) & (seen.cds_bp != 0)
        sign = (begins | was_suspect & (is_still | late.echoes)) & judged
        found = [
            stillness.describe(name, day, share_agrees[name])
            if stands[name]
            else self._describe(name, day, late.echoes[name])
            for name in (sign & is_new).nonzero()[0].tolist()
        ]
        suspect = was_suspect | sign
        # Evidence against the notes is kept until the fault is proved or over, since it may be theirs.
        over = (self.suspect > 0) & ~suspect & ~late.refuted
        excused = suspect & is_still | over | late.settled
        self.last_sign[sign], self.last_day[:], self.suspect[:] = day, day, suspect
        lateness.restart((suspect & is_still).nonzero()[0])
        self._learn(seen, notes_bp, known & seen.sound_cds & ~(suspect | is_still))
        return FeedState(suspect, suspect | late.possible, excused), found

    def _learn(self, seen: Observed, notes_bp: np.ndarray, trusted: np.ndarray) -> None:
        squares = np.array([notes_bp, self.week[1, 0], seen.share]) ** 2
        sizes = squares[:2] / self.variances[:2]
        size = np.maximum(sizes[0], sizes[1]) * (self.days_seen >= _FEWEST_DAYS)
        # The larger of two squares is about 1.5 variances on a usual day.
        self.unrest += ((size / 1.5).clip(_LEAST_UNREST, _MOST_UNREST) - self.unrest) / _FAST_MEMORY
        self.days_seen += trusted
        squares[:2] = squares[:2] / np.maximum(size / 9, 1) + 0.01  # no one day outweighs the rest
        self.variances += trusted / np.minimum(self.days_seen + 1, _SLOW_MEMORY) * (squares - self.variances)

    def _describe(self, name: int, day: int, echoes: bool) -> SuspectFeed:
        notes_bp, cds_bp = (-sum(moves) for moves in self.week[:, :, name].tolist())
        days_late = DELAYS[self.lateness.echo[:, name].argmax()] if echoes else None
        return SuspectFeed(
            name, weekday_date(day), weekday_date(day - _WEEK + 1), notes_bp, cds_bp, False, days_late
        )


class _Stillness:
    """A CUSUM for the CDS moving a small share of its usual, and what the others have done meanwhile."""

    def __init__(self, memory: Memory):
        self.cusums = memory.take(len(_STILL_SHARES))
        self.tallies = memory.take(5)  # days; the notes' own move, that made together; the CDS's; the share's

    def step(
        self, seen: Observed, today: _Today, cds_variance: np.ndarray, share_variance: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Whether the CDS is still; is so though the notes have moved; and, if so, the share agrees."""
        misfits = _misfit(seen.cds_bp, cds_variance * _VARIANCE_SHARES)
        ratios = misfits[0] - misfits[1:]
        _add(self.cusums, _capped((ratios - _LOG_STILL_SHARES) * today.judged))
        evidence = self.cusums.max(axis=0)

        own_bp = today.notes_bp - today.expected_bp
        self.tallies += [np.ones(len(own_bp)), own_bp, own_bp * seen.together, seen.cds_bp, seen.share]
        self.tallies *= evidence > 0
        is_still = evidence >= _STILL_EVIDENCE
        if not np.count_nonzero(is_still):
            return is_still, is_still, is_still
        is_still &= (ratios > _LOG_STILL_SHARES).any(axis=0)
        moved, together, cds_moved, share_moved = self.tallies[1:] * np.sign(self.tallies[1])
        share_agrees = share_moved > _SHARE_MOVE * np.sqrt(share_variance * self.tallies[0])
        jointly = np.minimum(moved, together) * np.where(share_agrees, _SHARE_WEIGHT, 1)
        witnessed = np.where(seen.several, jointly, moved * share_agrees)
        large = witnessed >= np.maximum(_MOVE_WHILE_STILL * today.usual_move, _LEAST_MOVE_BP)
        return is_still, is_still & large & (np.abs(cds_moved) < _NEARLY_NONE * moved), share_agrees

    def describe(self, name: int, day: int, share_agrees: bool) -> SuspectFeed:
        days, moved, _, cds_moved, share_moved = self.tallies[:, name].tolist()
        share_pct = 100 * float(np.expm1(share_moved)) if share_agrees else None
        since = weekday_date(day - days + 1)
        return SuspectFeed(name, weekday_date(day), since, -moved, -cds_moved, True, None, share_pct)


class _Lateness:
    """CUSUMs for the notes not following today's CDS (`adrift`), for today's CDS repeating their earlier
    moves (`echo`), and for their repeating its earlier ones (`notes_late`)."""

    def __init__(self, memory: Memory):
        self.filtered = memory.take(2, max(DELAYS) + 1)  # the notes' moves and the expected, the latest first
        self.lags = memory.take(2, len(DELAYS))
        self.echo, self.notes_late = self.lags
        self.heard = memory.take(len(DELAYS))  # the echo's evidence for and against, while adrift
        self.adrift, self.waited, self.proved, self.last_ahead = memory.take(4)
        self.squares = memory.take(2)  # of the common moves and the expected ones, while adrift
        self.recent = memory.take(3)  # fading sums of the common move, the CDS's, and the gap between them

    def step(self, day: int, seen: Observed, today: _Today, variance: np.ndarray) -> _Late:
        self.filtered[:, 1:] = self.filtered[:, :-1]
        self.filtered[:, 0] = np.array([today.notes_bp, today.expected_bp]) + _REVERSAL * self.filtered[:, 1]
        notes, expected = self.filtered.take(_LAGS, axis=1)
        alone = _misfit(notes, variance)
        # By lag: the CDS repeats the notes' move; they repeat its. At no lag the two are the same.
        paired = _misfit(np.array([notes - expected[0], notes[0] - expected]), variance)
        fits = _capped(np.array([alone - paired[0], alone[0] - paired[1]]) * today.judged)
        _add(self.adrift, -fits[0, 0] * today.known)
        _add(self.lags, fits[:, 1:])
        echo, is_adrift, running = self.echo.max(axis=0), self.adrift >= _ADRIFT_EVIDENCE, self.adrift > 0

        self.heard[:] = self.heard * _HEARD_FADING + fits[0, 1:]
        self.squares += [today.together_bp**2, today.expected_bp**2 * today.known]
        heard = self.heard.max(axis=0)
        refuted = (self.waited >= _LONGEST_WAIT) & (heard < 0)
        refuted |= is_adrift & (self.notes_late.max(axis=0) >= np.maximum(echo, heard) + _NOTES_LATE_LEAD)
        lively = (self.squares[0] > _LEAST_LIVELINESS * self.squares[1]) | (echo >= _ECHO_EVIDENCE)
        plausible = lively & ~refuted & seen.several
        proved = (self.proved > 0) | plausible & is_adrift & (heard >= _PROOF)
        settled = proved | plausible & ~running & (self.waited > 0)
        # An echo that was proved and then stops is a feed that has been mended.
        running &= ~(proved & refuted)
        self.proved[:], self.adrift[:] = proved & running, self.adrift * running
        self.heard *= running
        self.squares *= _LIVELINESS_FADING * running
        self.waited[:] = (self.waited + is_adrift) * running

        ahead_bp, cds_stayed = self._lead(seen, today)
        ahead = ahead_bp / today.usual_move * (ahead_bp >= _LEAST_MOVE_BP)
        self.last_ahead[ahead >= _AHEAD_WITH_ECHO] = day
        far = (ahead >= _FAR_AHEAD) & (ahead_bp >= 3 * _LEAST_MOVE_BP) & ~refuted
        return _Late(
            possible=plausible & (self.adrift >= _SUSPICION),
            echoes=plausible & is_adrift & (echo >= _ECHO_EVIDENCE),
            outrun=cds_stayed & (far | plausible & is_adrift & (ahead >= _AHEAD_WHILE_ADRIFT)),
            lately_ahead=day - self.last_ahead <= _CATCH_UP_DAYS,
            refuted=refuted & ~proved,
            settled=settled,
        )

    def restart(self, names: np.ndarray) -> None:
        """Days on which the CDS stood still say nothing of who is late."""
        if len(names):
            self.adrift[names] = self.waited[names] = self.notes_late[:, names] = 0.0

    def _lead(self, seen: Observed, today: _Today) -> tuple[np.ndarray, np.ndarray]:
        """How far the notes have lately moved beyond the CDS, and whether it has hardly moved with them."""
        self.recent *= _RECENT_FADING
        self.recent += [today.together_bp, seen.cds_bp, today.notes_bp - today.expected_bp]
        direction = np.sign(self.recent[0])
        moved, cds_moved, gap = self.recent * direction
        # Notes that make up for a move of the CDS in the week before are not ahead of it.
        earlier = sum(self.filtered[1, 3:]) * (1 - _REVERSAL) * direction
        return np.minimum(moved, gap) * (earlier < moved / 2), cds_moved < _NEARLY_NONE * moved


def _misfit(surprise: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """Minus the log-likelihood under Student's t with four degrees of freedom, less the terms without it."""
    return 2.5 * np.log1p(surprise**2 / (2 * variance))


def _capped(ratios: np.ndarray) -> np.ndarray:
    return ratios.clip(-_MOST_DAILY_EVIDENCE, _MOST_DAILY_EVIDENCE)


def _add(cusums: np.ndarray, ratios: np.ndarray) -> None:
    """A CUSUM has a ceiling, so that it falls soon after the fault is over."""
    (cusums + ratios).clip(0.0, _MOST_EVIDENCE, out=cusums)
