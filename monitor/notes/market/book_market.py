"""The market as one book sees it: for each note and day, its settlement, curves and credit."""

from dataclasses import dataclass

import numpy as np

from monitor.marks import Mark
from monitor.notes.market.credit_lines import CreditLines
from monitor.notes.market.fixings import Fixings
from monitor.notes.market.inputs import ModelRules
from monitor.notes.market.market_days import MarketDays
from monitor.notes.terms.book import Book
from monitor.rates.curves import Curves


@dataclass(frozen=True)
class BookMarket:
    """All that pricing reads. Arrays go by note and day. A row of `curves` is -1 where there is no curve."""

    book: Book
    rules: ModelRules
    days: np.ndarray
    settlements: np.ndarray
    curves: Curves
    discount_rows: np.ndarray
    projection_rows: np.ndarray
    curve_marks: np.ndarray
    fixings: Fixings
    credit: CreditLines

    @classmethod
    def of(cls, book: Book, market: MarketDays, credit: CreditLines) -> "BookMarket":
        rates, days = market.rates, market.days[market.lead :]
        discounting, projecting = (
            np.array([rates.names.get(getattr(note, which), -1) for note in book.notes], dtype=int)
            for which in ("curve", "projection_curve")
        )
        projecting = np.where(book.index >= 0, projecting, discounting)
        carried = rates.quote_days[:, market.lead :] != days
        return cls(
            book=book,
            rules=market.rules,
            days=days,
            settlements=book.settlements(days),
            curves=rates.curves,
            discount_rows=rates.rows[discounting, market.lead :],
            projection_rows=rates.rows[projecting, market.lead :],
            curve_marks=Mark.CURVE_CARRIED * (carried[discounting] | carried[projecting]),
            fixings=market.fixings,
            credit=credit,
        )
