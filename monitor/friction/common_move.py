"""The move that a group of notes makes together, read from their quotes alone.

Each quote gives a move net of rates, in basis points of the note's own spread. The group's move is a mean of
those in which noisy notes, and notes far from the day's median, count for little.
"""

from typing import NamedTuple

import numpy as np

from monitor.friction.groups import Groups, on_grid
from monitor.friction.habit import LEAST_VARIANCE
from monitor.friction.memory import Memory
from monitor.friction.quotes import in_step_with_coupon
from monitor.friction.rules import Rules

_LEAST_CS01 = 1e-4  # points a bp; a note with less says nothing about credit
_NEVER = -1e6  # a day
_TYPICAL_CS01 = 0.05
_SCATTER_MEMORY = 40  # moves
_LEAST_SCATTER_BP = 2.0  # so that no few notes outvote all the rest
_FIRST_SCATTER_BP = 5.0
_AGREEING_SHARE = 1 / 3  # a note that makes this much of the group's move agrees with it
_MAJORITY = 2 / 3
_SLOPE_DOUBT = 2.0  # holds the slope across durations near zero while there are few notes to show it
_LEAST_DOUBT = 0.02


class Quotes(NamedTuple):
    """One day of the notes that a witness looks at."""

    fresh: np.ndarray  # a sound quote that differs from the last
    market: np.ndarray
    model: np.ndarray
    nearby_coupon: np.ndarray
    cs01: np.ndarray
    rates: np.ndarray  # the points by which rates and carry should have moved the note today
    broken: np.ndarray  # no move may span today, as when face is repaid or lost

    def of(self, notes: np.ndarray) -> "Quotes":
        return Quotes(*(values[notes] for values in self))


class Common(NamedTuple):
    """Moves in bp have the sign of prices. `move_bp` and `together` are by group, the rest by note."""

    closed: np.ndarray  # today's quote ends a move, and enough others do
    usable: np.ndarray  # and that move is not too long
    market: np.ndarray  # that move, in points
    mispricing: np.ndarray
    days: np.ndarray
    voice: np.ndarray  # 1 for a witness, shared among those with the very same move; else 0
    witnesses: np.ndarray  # how many of the others have one
    others_bp: np.ndarray  # today's move of the rest of the group, at the note's duration
    move_bp: np.ndarray  # NaN with too few witnesses
    together: np.ndarray  # two or more notes, and most of the weight, agree with it


class CommonMove:
    def __init__(self, memory: Memory, rules: Rules, groups: Groups):
        self.rules, self.groups = rules, groups
        self.start = memory.take(3, initial=(_NEVER, 0, 0))  # the day, market price and model price
        self.expected = memory.take()  # points since then, from rates and the group's moves
        self.scatter, self.moves_seen = memory.take(2)  # the variance around the others, in points

    def step(self, day: int, quotes: Quotes, trust: np.ndarray, fewest: np.ndarray | int) -> Common:
        """A group moves only when `fewest` trusted notes are quoted. Till then every note's move runs on."""
        groups, of_note = self.groups, self.groups.of_note
        self.start[0, quotes.broken] = _NEVER
        days, market = day - self.start[0], quotes.market - self.start[1]
        mispricing = market - (quotes.model - self.start[2])
        overdue = days > self.rules.max_quote_gap_days
        quoted = quotes.fresh & (overdue | in_step_with_coupon(mispricing, quotes.nearby_coupon))
        cs01 = np.maximum(quotes.cs01, _LEAST_CS01)
        self.expected += quotes.rates
        own_bp = on_grid((market - self.expected) / cs01 * quoted)

        unproven = (_FIRST_SCATTER_BP * cs01) ** 2 / (self.moves_seen + 1)
        variance_bp = (self.scatter + unproven + LEAST_VARIANCE) / cs01**2 + _LEAST_SCATTER_BP**2
        # Two listings of one bond have one voice.
        voice = on_grid(1 / groups.ties(on_grid(np.where(quoted & (trust > 0), market / cs01, _NEVER))))
        precision = voice * trust * (quoted & ~overdue & (quotes.cs01 > _LEAST_CS01)) / variance_bp
        middle = groups.median(own_bp, on_grid(np.sqrt(precision)))[of_note]
        weights = on_grid(precision / (1 + (own_bp - middle) ** 2 / (4 * variance_bp + middle**2 / 4)))
        seen = groups.total(weights > 0) >= fewest
        weights *= seen[of_note]
        weight = groups.total(weights)
        move_bp = groups.total(on_grid(weights * own_bp)) / np.where(seen, weight, np.inf)
        witnesses = groups.others(weights > 0)
        others_bp = self._others_move(own_bp, weights, witnesses, cs01)

        common = move_bp[of_note]
        agrees = (weights > 0) & (own_bp * common > _AGREEING_SHARE * common**2)
        agrees &= np.abs(market) > _AGREEING_SHARE * np.abs(common) * cs01  # not merely deaf to rates
        together = (groups.total(agrees) >= 2) & (groups.total(weights * agrees) > _MAJORITY * weight)

        closed = quoted & (seen[of_note] | overdue)
        usable = closed & ~overdue
        compared = usable & (witnesses > 0)
        self.moves_seen += compared
        square = np.minimum((own_bp - others_bp) ** 2, 9 * variance_bp) * cs01**2
        self.scatter += compared / np.minimum(self.moves_seen + 1, _SCATTER_MEMORY) * (square - self.scatter)
        self.expected[:] = (self.expected + cs01 * common) * ~closed
        np.copyto(self.start, [np.full(len(cs01), day), quotes.market, quotes.model], where=closed)
        move_bp[~seen] = np.nan
        return Common(
            closed,
            usable,
            market,
            mispricing,
            days,
            voice * (weights > 0),
            witnesses,
            others_bp,
            move_bp,
            together,
        )

    def _others_move(
        self, own_bp: np.ndarray, weights: np.ndarray, witnesses: np.ndarray, cs01: np.ndarray
    ) -> np.ndarray:
        """From a line through the others' moves against their log CS01, since curves steepen and flatten."""
        length = np.log(cs01 / _TYPICAL_CS01)
        weight = np.where(witnesses > 0, self.groups.others(weights), np.inf)
        move, centre, square, product = (
            self.groups.others(on_grid(weights * each)) / weight
            for each in (own_bp, length, length**2, length * own_bp)
        )
        slope = (product - centre * move) / (
            square - centre**2 + _SLOPE_DOUBT / np.maximum(witnesses, 1) ** 2 + _LEAST_DOUBT
        )
        return move + (length - centre) * slope
