"""The flows of a batch of note-days, as credit events have left them."""

from dataclasses import replace

import numpy as np

from monitor.notes.market.book_market import BookMarket
from monitor.notes.pricing.flows import Flows, remaining_flows
from monitor.notes.pricing.groups import NoteDays


def flows_of(market: BookMarket, rows: NoteDays) -> Flows:
    """A default shrinks a protected note's coupons alone. For other notes it shrinks the stage's face."""
    book, cells = market.book, (rows.notes, rows.day)
    days, settlements, projecting = (
        market.days[rows.day],
        market.settlements[cells],
        market.projection_rows[cells],
    )
    flows = remaining_flows(book, rows.notes, days, settlements, market.curves, projecting, market.fixings)
    if not book.protected[rows.notes].any():
        return flows
    share = np.array([stage.coupon_share for stage in rows.group.stages])[rows.stage]
    return replace(
        flows,
        accrued=flows.accrued * share,
        accrued_annuity=flows.accrued_annuity * share,
        coupon=flows.coupon * flows.each(share),
        annuity=flows.annuity * flows.each(share),
    )
