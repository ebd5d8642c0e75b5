"""A `Flows` that has only the released fields is still priced."""

from dataclasses import MISSING, fields

import numpy as np
import pytest

from monitor.notes.market.inputs import Market, ModelRules, curves_by_entity
from monitor.notes.market.market_days import MarketDays
from monitor.notes.measures.yields import Promised
from monitor.notes.pricing.flows import Flows
from monitor.notes.pricing.pricer import Face, Grid
from monitor.notes.terms.book import Book
from monitor.notes.valuation import Valuation
from tests.support.notes import DAY, note


def test_its_legs_and_promises_are_those_of_the_whole_one():
    notes, rules = [note(annual_fee_pct=0.5)], ModelRules()
    market = Market.of_day(DAY, {"A": {"5Y": 300}}, {"EUR": {"5Y": 3}})
    valuation = Valuation(Book(notes), MarketDays(market, rules, DAY, DAY, curves_by_entity(notes, rules)))
    (group,) = valuation.groups
    ((batch, *_),) = valuation.batches(group, *valuation.priceable(group))
    whole = batch.flows
    released = Flows(
        *(getattr(whole, each.name) for each in fields(Flows) if each.default_factory is MISSING)
    )
    curves = valuation.book_market
    grids = [Grid(batch.book, each, curves.curves, curves.discount_rows[0]) for each in (whole, released)]
    assert len(released.principal) == 0
    face = Face(-0.05 * grids[0].days / 365, np.full(len(grids[0].days), 0.4))
    assert grids[1].legs(face).dirty == pytest.approx(grids[0].legs(face).dirty)
    assert grids[0].dirty_price(face).tolist() == grids[0].legs(face).dirty.tolist()
    assert Promised(grids[1]).amounts.tolist() == pytest.approx([5] * 5 + [105])
