"""Says what has moved a note's gap to the model: its quote, its CDS or rates."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from monitor.alerts.book import Note
from monitor.wording import one_line, spell_day

LONGEST_LOOK_BACK = timedelta(days=31)
_LEAST_POINTS = 0.005
_LEAST_SHARED_POINTS = 0.5  # of a move of the model price, for it to be the cause of an alert


@dataclass(frozen=True)
class Drivers:
    """Changes since a day, in points. `rates` is all of the model's change that is not its `credit`."""

    since: date
    quote: float
    credit: float
    rates: float
    cds_bp: float | None

    def sentence(self, seen_from: date) -> str:
        cds = "its CDS" if self.cds_bp is None else f"its CDS ({self.cds_bp:+,.0f} bp)"
        lead = f"Since {spell_day(self.since, seen_from)} its quote " + (
            f"has moved {self.quote:+.2f} points" if abs(self.quote) >= _LEAST_POINTS else "has not moved"
        )
        parts = [
            f"{points:+.2f} from {what}"
            for what, points in ((cds, self.credit), ("rates and time", self.rates))
            if abs(points) >= _LEAST_POINTS
        ]
        if not parts:
            return f"{lead}; its CDS and rates have left the model price as it was."
        return f"{lead}, and the model price {' and '.join(parts)}."

    def shared_cause(self, note: Note, side: float) -> str | None:
        """A headline, if it was the model price that moved away from the quote."""
        quote, credit, rates = side * self.quote, -side * self.credit, -side * self.rates
        model = max(credit, rates)
        if model < max(quote, _LEAST_SHARED_POINTS) or quote + credit + rates < model / 2:  # or it followed
            return None
        if rates > credit:
            return f"Quotes have not followed a {'rise' if side > 0 else 'fall'} in rates"
        names = one_line(note.references[0], 80) if len(note.references) == 1 else "their baskets"
        return f"Quotes have not followed the {'wider' if side > 0 else 'tighter'} CDS of {names}"


# What moved a note between the last day on which it was not yet mispriced, and the day of its alert.
FindDrivers = Callable[[Note, date, date], Drivers | None]


def drivers_of(days: Sequence[Any]) -> Drivers | None:
    """From rows of date, market_price, model_price, cds_5y_bp, cs01 and credit_move, oldest first.

    None if there is no earlier quote, or nothing has moved.
    """
    quoted = [at for at, day in enumerate(days) if day.market_price]
    if len(quoted) < 2:
        return None
    first, *_, last = span = days[quoted[0] : quoted[-1] + 1]
    cds_bp = None if None in (first.cds_5y_bp, last.cds_5y_bp) else last.cds_5y_bp - first.cds_5y_bp
    model = last.model_price - first.model_price
    if all(day.credit_move is not None for day in span[1:]):
        credit = sum(day.credit_move for day in span[1:])
    else:  # a day has no curves of the day before to compare with
        credit = -(last.cs01 or 0) * (cds_bp or 0)
    changes = last.market_price - first.market_price, credit, model - credit
    return Drivers(first.date, *changes, cds_bp) if max(map(abs, changes)) >= _LEAST_POINTS else None
