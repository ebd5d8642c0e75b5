"""Evidence that a quote is frozen: how unlikely its run of repeats is, given the note's own record."""

from typing import NamedTuple

import numpy as np

from monitor.friction.memory import Memory
from monitor.friction.quotes import Day
from monitor.friction.rules import Rules

_SAME_PRICE = 0.00099  # points; a smaller change is the rounding of accrued interest
_LARGEST_TICK = 0.5  # points
_FORGETTING = 1 - 1 / 250  # for each change of price
_LEAST_PERSISTENCE = 0.15  # the chance that a repeat is followed by another is taken as at least this


class Run(NamedTuple):
    """The current run of one price."""

    repeated: np.ndarray  # today's quote is the last one again
    changed: np.ndarray
    frozen: np.ndarray  # today's repeat shows the quote to be stale
    evidence: np.ndarray
    first_repeat: np.ndarray
    mispricing_before: np.ndarray


class Repeats:
    def __init__(self, memory: Memory, rules: Rules):
        self.rules = rules
        self.price = memory.take(2)  # clean and dirty: either may be the one that is quoted
        self.tick = memory.take(2, initial=_LARGEST_TICK)  # the smallest change seen in each
        self.before = memory.take(2)  # the model price and the mispricing when this price first showed
        self.run = memory.take(4)  # repeats; those that count; the model's furthest move; the first's day
        self.record = memory.take(3)  # prices, those that were repeated, and further repeats
        self.longest_run = memory.take()

    def changed(self, day: Day) -> np.ndarray:
        """Whether today's quote differs from the last."""
        return self._compare(day)[2]

    def _compare(self, day: Day) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        price = np.array([day.market, day.market + day.accrued])
        change = np.abs(price - self.price)
        return price, change, day.quoted & (np.minimum(change[0], change[1]) >= _SAME_PRICE)

    def step(self, day: Day, in_stale_episode: np.ndarray) -> Run:
        price, change, changed = self._compare(day)
        repeated = day.quoted & ~changed
        repeats, first_repeat = self.run[0], self.run[3]
        seen = np.zeros(self.record.shape)
        seen[0] = changed
        if np.count_nonzero(repeated) or np.count_nonzero(repeats):
            frozen, evidence = self._weigh(day, repeated)
            # The length of an episode is no habit, but a note that is always stale comes to be known for it.
            seen[1:] = repeats > 0, np.maximum(repeats - 1, 0) * ~in_stale_episode
        else:
            frozen, evidence = repeated, np.zeros(len(changed))
        run = Run(repeated, changed, frozen, evidence, first_repeat.copy(), self.before[1].copy())

        np.copyto(self.record, self.record * _FORGETTING + seen, where=changed)
        np.copyto(
            self.longest_run, np.maximum(self.longest_run * _FORGETTING, seen[1] + seen[2]), where=changed
        )
        np.copyto(self.tick, np.minimum(self.tick / _FORGETTING, change), where=changed)
        np.copyto(self.before, [day.model, day.market - day.model], where=changed)
        np.copyto(self.price, price, where=day.quoted)
        self.run *= ~changed
        return run

    def _weigh(self, day: Day, repeated: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Add today's repeats to their runs. Return which quotes are frozen, and the evidence."""
        repeats, counted, furthest, first_repeat = self.run
        # A rounded price stands still with good reason until the model has moved by a tick.
        tick = np.minimum(np.maximum(self.tick[0], self.tick[1]), _LARGEST_TICK)
        model_move = np.abs(day.model - self.before[0])
        telling = repeated & day.sound_cds
        first_repeat[repeated & (repeats == 0)] = day.number
        repeats += repeated
        counted += telling & (np.maximum(model_move, furthest) >= tick)
        np.maximum(furthest, model_move * telling, out=furthest)

        prices, runs, further = self.record
        starts = (runs + 1.5) / (prices + 4)
        goes_on = np.maximum((further + 1) / (further + runs + 4), np.maximum(starts, _LEAST_PERSISTENCE))
        evidence = -(np.log(starts) + (counted - 1) * np.log(goes_on)) * (counted > 0)
        # A weekly price copied over the week repeats by the clock; what counts is the updates it has missed.
        evidence = np.maximum(evidence, np.floor(counted / (self.longest_run + 1)) * np.log(runs / 2 + 0.5))
        frozen = telling & (counted >= self.rules.stale_quotes) & (evidence >= self.rules.open_evidence)
        frozen &= furthest >= np.maximum(self.rules.stale_move_points, 2 * tick)
        return frozen, evidence
