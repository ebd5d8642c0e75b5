"""The value of recoveries that a default has made due, and that are still to be paid."""

import numpy as np

from monitor.notes.market.book_market import BookMarket
from monitor.notes.pricing.flows import remaining_flows
from monitor.notes.pricing.groups import Group


def claims_value(market: BookMarket, group: Group, stage: np.ndarray, day: np.ndarray) -> np.ndarray:
    """In points of original face. A note that has ended shows its claim on the day of payment too."""
    value, discount, goes_on = np.zeros(len(stage)), market.curves, group.shape.face > 0
    for at in (at for at in np.flatnonzero(np.bincount(stage)).tolist() if group.stages[at].claims):
        rows = np.flatnonzero(stage == at)
        cells, today = (group.notes[at], day[rows]), market.days[day[rows]]
        curve, lag = market.discount_rows[cells], market.settlements[cells] - today
        for claim in group.stages[at].claims:
            worth = discount.at(curve, np.maximum(claim.payment - today, lag)) / discount.at(curve, lag)
            unpaid = market.book.periods.face_on(group.notes[at], np.array(claim.default_day - 1))
            owed = 100 * claim.amount * unpaid
            owed += claim.lost_face * _accrued_at(market, claim.default_day, *cells)
            value[rows] += owed * worth * (today + goes_on <= claim.last_day)
    return value


def _accrued_at(market: BookMarket, default_day: int, note: int, day: np.ndarray) -> np.ndarray | float:
    """The interest that the note pays on face lost that day, if it pays any."""
    book = market.book
    if not book.pays_accrued[note] or default_day >= book.periods.last_payment[note]:
        return 0.0
    notes, then = np.full(len(day), note), np.full(len(day), default_day)
    projection_rows = market.projection_rows[note, day]
    flows = remaining_flows(
        book, notes, then, then, market.curves, projection_rows, market.fixings, goes_ex=False
    )
    return np.nan_to_num(flows.accrued)
