"""A note's recent mispricing as a line the size of a word."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

_LEFT, _WIDTH, _TOP, _HEIGHT = 2, 94, 3, 20  # within a view box of 100 by 26
_LEAST_SPAN_PCT = 1.0  # or a calm note's noise would look like a storm


@dataclass(frozen=True)
class Sparkline:
    """`zero` is the height of no mispricing, if that is in view."""

    points: str
    end: tuple[float, float]
    zero: float | None
    first_pct: float
    last_pct: float


def draw_sparkline(gaps: Sequence[tuple[date, float]], first: date, last: date) -> Sparkline:
    values = [gap_pct for _, gap_pct in gaps]
    middle, span = (max(values) + min(values)) / 2, max(max(values) - min(values), _LEAST_SPAN_PCT)

    def height(gap_pct: float) -> float:
        return round(_TOP + _HEIGHT * (0.5 - (gap_pct - middle) / span), 1)

    points = [(round(_LEFT + _WIDTH * ((day - first) / (last - first)), 1), height(gap)) for day, gap in gaps]
    zero = height(0) if abs(middle) <= span / 2 else None
    return Sparkline(" ".join(f"{x:g},{y:g}" for x, y in points), points[-1], zero, values[0], values[-1])
