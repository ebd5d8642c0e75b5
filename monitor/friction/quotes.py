"""Turns days into moves between comparable quotes.

A missing, doubtful or repeated quote, or one that meets a carried input, is stepped over: the next move
spans it, on the note's side and the model's alike. A doubtful CDS move spoils the move that contains it.
"""

from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from monitor.friction.memory import Memory
from monitor.friction.panel import Panel
from monitor.friction.rules import Rules
from monitor.marks import Mark

DELAYS = (2, 3, 4, 5, 6, 7, 8, 10)  # weekdays by which a lagging note may follow
CATCH_UP_RATES = np.array([[0.12], [0.25]])  # or the share of its arrears that it may make up each day

_DELAYS = np.array(DELAYS)
_DOUBTFUL_CREDIT = Mark.CDS_SUSPECT | Mark.CDS_CHANGED | Mark.CREDIT_EVENT


class Day(NamedTuple):
    """One row of a panel. Numbers that are missing are zero unless noted."""

    number: int  # weekdays since 1970-01-01
    priced: np.ndarray
    quoted: np.ndarray
    market: np.ndarray
    model: np.ndarray
    accrued: np.ndarray
    credit_move: np.ndarray
    nearby_coupon: np.ndarray
    sound_quote: np.ndarray
    fresh_cds: np.ndarray
    sound_cds: np.ndarray  # fresh, and not suspect
    fresh_curve: np.ndarray
    doubtful_credit: np.ndarray
    credit_event: np.ndarray
    levels: np.ndarray  # the regression's log price, log CDS, log equity and volume; NaN where missing
    basket_move: np.ndarray  # the log CDS change that would explain a basket's credit move


def weekday_date(weekday_number: float) -> date:
    return date.fromisoformat(str(np.busday_offset(np.datetime64(0, "D"), int(weekday_number))))


def read_days(panel: Panel) -> Iterator[Day]:
    return each_day(read_panel(panel))


def each_day(days: Day) -> Iterator[Day]:
    columns: tuple[Any, ...] = days
    return map(Day._make, zip(*columns, strict=True))


def read_panel(panel: Panel) -> Day:
    """All its days at once: each field has a row for each."""
    bits = panel.marks.astype(np.int64)

    def marked(marks: Mark) -> np.ndarray:
        return (bits & int(marks)) != 0

    def known(values: np.ndarray) -> np.ndarray:
        return np.where(np.isfinite(values), values, 0.0)

    def positive(values: np.ndarray) -> np.ndarray:
        return np.where(np.isfinite(values) & (values > 0), values, np.nan)

    priced, market = np.isfinite(panel.model_price), positive(panel.market_price)
    quoted = priced & np.isfinite(market)
    logs = [np.log(positive(values)) for values in (market, panel.cds_5y_bp, panel.equity_close)]
    accrued = np.zeros(market.shape) if panel.accrued is None else panel.accrued
    columns = (
        np.busday_count(np.datetime64(0, "D"), panel.days).tolist(),
        priced,
        quoted,
        *map(known, (market, panel.model_price, accrued, panel.credit_move, panel.nearby_coupon)),
        quoted & ~marked(Mark.PRICE_SUSPECT),
        ~marked(Mark.CDS_CARRIED),
        ~marked(Mark.CDS_CARRIED | Mark.CDS_SUSPECT | Mark.CREDIT_EVENT),
        ~marked(Mark.CURVE_CARRIED),
        marked(_DOUBTFUL_CREDIT) | ~np.isfinite(panel.credit_move),
        priced & marked(Mark.CREDIT_EVENT),
        np.stack([*logs, panel.volume], axis=1),
        -panel.credit_move / positive(panel.cs01 * panel.cds_5y_bp),
    )
    return Day._make(columns)


def in_step_with_coupon(gap_move: np.ndarray, nearby_coupon: np.ndarray) -> np.ndarray:
    """Near a coupon, a quote that is out by much of it has dropped on another day than the model."""
    return (nearby_coupon <= 0) | (np.abs(gap_move) < 0.3 * nearby_coupon)


class Move(NamedTuple):
    """What happened since the last comparable quote. It means nothing where `closed` is false."""

    closed: np.ndarray  # today's quote ends a move
    usable: np.ndarray  # and that move is evidence
    days: np.ndarray
    market: np.ndarray
    mispricing: np.ndarray
    prompt: np.ndarray  # 4 x N: the credit move, the same a day earlier, and likewise the rest of the model's
    late: np.ndarray  # the credit move as seen with each of DELAYS and CATCH_UP_RATES


class Moves:
    """The detector's view: from one new price to the next."""

    def __init__(self, memory: Memory, rules: Rules):
        self.rules = rules
        self.last_day, self.last_model, self.last_other_move, self.was_doubtful, self.last_cds = memory.take(
            5
        )
        self.credit_moves = memory.take(max(DELAYS) + 1)
        self.caught_up = memory.take(len(CATCH_UP_RATES))
        self.start = memory.take(3)  # the day, market price and model price at which the move began
        self.sums = memory.take(4 + len(DELAYS) + len(CATCH_UP_RATES))
        self.spoiled = memory.take(initial=1.0)

    def doubtful(self, day: Day) -> np.ndarray:
        return day.doubtful_credit | (day.number - self.last_day != 1)

    def comparable(self, day: Day) -> np.ndarray:
        gap_move = (day.market - self.start[1]) - (day.model - self.start[2])
        return day.sound_quote & day.fresh_cds & in_step_with_coupon(gap_move, day.nearby_coupon)

    def step(self, day: Day, new_price: np.ndarray, doubtful: np.ndarray) -> Move:
        # An unchanged CDS quote may be the start of a frozen run that is too short to be marked.
        closed = new_price & day.fresh_curve & (day.levels[1] != self.last_cds)
        trusted = ~doubtful
        credit = day.credit_move * trusted
        other = (day.model - self.last_model - credit) * trusted
        self.credit_moves[1:] = self.credit_moves[:-1]
        self.credit_moves[0] = credit
        self.caught_up += CATCH_UP_RATES * (credit - self.caught_up)
        prompt = [credit, self.credit_moves[1], other, self.last_other_move]
        sums = self.sums + np.concatenate([prompt, self.credit_moves.take(_DELAYS, axis=0), self.caught_up])
        # A note that is a day late shows a doubtful move on the next day too.
        spoiled = doubtful | (self.was_doubtful + self.spoiled > 0)

        now = np.empty_like(self.start)
        now[0], now[1], now[2] = day.number, day.market, day.model
        days, market, model = now - self.start
        usable = closed & ~spoiled & (days <= self.rules.max_quote_gap_days)
        move = Move(closed, usable, days, market, market - model, sums[:4], sums[4:])

        np.copyto(self.start, now, where=closed)
        np.multiply(sums, ~closed, out=self.sums)
        self.spoiled[:] = spoiled & ~closed
        self.last_day[:], self.last_model[:], self.last_cds[:] = day.number, day.model, day.levels[1]
        self.last_other_move[:], self.was_doubtful[:] = other, doubtful
        return move


class Returns:
    """The regression's view, as in Axelsson and Renström: a repeated quote is a return of zero."""

    def __init__(self, memory: Memory, rules: Rules):
        self.rules = rules
        self.levels = memory.take(4, initial=np.nan)
        self.last_day, self.basket_move, self.spoiled = memory.take(3)

    def recent(self, day: Day) -> np.ndarray:
        return day.number - self.last_day <= self.rules.max_quote_gap_days

    def step(self, day: Day, closed: np.ndarray, doubtful: np.ndarray, basket: np.ndarray) -> np.ndarray:
        """The 4 x N changes in `Day.levels`; the first is NaN where the day gives no observation."""
        changes = day.levels - self.levels
        self.basket_move += day.basket_move
        spoiled = doubtful | (self.spoiled > 0)
        usable = closed & ~spoiled & self.recent(day)
        changes[0][~usable] = np.nan
        np.copyto(changes[1], self.basket_move, where=basket)

        np.copyto(self.levels, day.levels, where=closed)
        self.last_day[closed] = day.number
        self.basket_move[closed] = 0.0
        self.spoiled[:] = spoiled & ~closed
        return changes
