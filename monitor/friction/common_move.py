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
    """By note. Moves in bp have the sign of prices."""

    closed: np.ndarray  # today's quote ends a move, and enough others do
    usable: np.ndarray  # and that move is not too long
    market: np.ndarray  # that move, in points
    mispricing: np.ndarray
    voice: np.ndarray  # 1 for a witness, shared among those with the very same move; else 0
    witnesses: np.ndarray  # how many of the others have one
    others_bp: np.ndarray  # today's move of the rest of the group, at the note's duration


class GroupMove(NamedTuple):
    """By group."""

    move_bp: np.ndarray  # NaN with too few witnesses
    together: np.ndarray  # two or more notes, and most of the weight, agree with it


class CommonMove:
    def __init__(self, memory: Memory, rules: Rules, groups: Groups):
        self.rules, self.groups = rules, groups
        self.start = memory.take(3, initial=(_NEVER, 0, 0))  # the day, market price and model price
        self.expected = memory.take()  # points since then, from rates and the group's moves
        self.scatter, self.moves_seen = memory.take(2)  # the variance around the others, in points

    def step(
        self, day: int, quotes: Quotes, trust: np.ndarray, fewest: np.ndarray
    ) -> tuple[Common, GroupMove]:
        """A group moves only when `fewest` trusted notes are quoted. Till then every note's move runs on."""
        groups, of_note = self.groups, self.groups.of_note
        self.start[0][quotes.broken] = _NEVER
        days, market = day - self.start[0], quotes.market - self.start[1]
        mispricing = market - (quotes.model - self.start[2])
        overdue = days > self.rules.max_quote_gap_days
        quoted = quotes.fresh & (overdue | in_step_with_coupon(mispricing, quotes.nearby_coupon))
        cs01 = np.maximum(quotes.cs01, _LEAST_CS01)
        self.expected += quotes.rates
        own_bp = on_grid((market - self.expected) / cs01 * quoted)

        cs01_squared = cs01**2
        unproven = (_FIRST_SCATTER_BP * cs01) ** 2 / (self.moves_seen + 1)
        variance_bp = (self.scatter + unproven + LEAST_VARIANCE) / cs01_squared + _LEAST_SCATTER_BP**2
        # Two listings of one bond have one voice.
        voice = on_grid(1 / groups.ties(on_grid(np.where(quoted & (trust > 0), market / cs01, _NEVER))))
        in_time = quoted & ~overdue
        precision = voice * trust * (in_time & (quotes.cs01 > _LEAST_CS01)) / variance_bp
        middle = groups.median(own_bp, on_grid(np.sqrt(precision)))[of_note]
        weights = on_grid(precision / (1 + (own_bp - middle) ** 2 / (4 * variance_bp + middle**2 / 4)))
        seen = groups.total(weights > 0) >= fewest
        group_seen = seen[of_note]
        weights *= group_seen
        is_witness = weights > 0
        witnesses = groups.others(is_witness)

        length = np.log(cs01 / _TYPICAL_CS01)
        terms = on_grid(weights * np.array([own_bp, length, length**2, length * own_bp]))
        weight, totals = groups.total(weights), groups.total(terms)
        move_bp = totals[0] / np.where(seen, weight, np.inf)
        has_witness = witnesses > 0
        others_weight = np.where(has_witness, weight[of_note] - weights, np.inf)
        others_bp = _on_their_line((totals.take(of_note, axis=1) - terms) / others_weight, witnesses, length)

        common = move_bp[of_note]
        agrees = is_witness & (own_bp * common > _AGREEING_SHARE * common**2)
        agrees &= np.abs(market) > _AGREEING_SHARE * np.abs(common) * cs01  # not merely deaf to rates
        together = (groups.total(agrees) >= 2) & (groups.total(weights * agrees) > _MAJORITY * weight)

        closed, usable = quoted & (group_seen | overdue), in_time & group_seen
        compared = usable & has_witness
        self.moves_seen += compared
        square = np.minimum((own_bp - others_bp) ** 2, 9 * variance_bp) * cs01_squared
        self.scatter += compared / np.minimum(self.moves_seen + 1, _SCATTER_MEMORY) * (square - self.scatter)
        np.multiply(self.expected + cs01 * common, ~closed, out=self.expected)
        self.start[0][closed] = day
        np.copyto(self.start[1:], [quotes.market, quotes.model], where=closed)
        move_bp[~seen] = np.nan
        by_note = Common(closed, usable, market, mispricing, voice * is_witness, witnesses, others_bp)
        return by_note, GroupMove(move_bp, together)


def _on_their_line(means: np.ndarray, witnesses: np.ndarray, length: np.ndarray) -> np.ndarray:
    """From a line through the others' moves against `length`, the log CS01, since curves steepen and flatten.

    `means` are the others' weighted means of the move, the length, its square and their product.
    """
    move, centre, square, product = means
    slope = (product - centre * move) / (
        square - centre**2 + _SLOPE_DOUBT / np.maximum(witnesses, 1) ** 2 + _LEAST_DOUBT
    )
    return move + (length - centre) * slope
