"""Constituents under a misspelt name are pointed out."""

import pandas as pd

from monitor.notes.checks.links import broken_links
from monitor.notes.market.baskets import Baskets
from monitor.notes.market.inputs import ModelRules
from monitor.notes.market.linked_names import LinkedNames
from tests.support.notes import note


def test_a_tranche_with_no_names_is_told_of_the_nearest_list():
    tranche = note(references=["Nordic"], structure="tranche", attachment_pct=10, detachment_pct=30)
    lists = Baskets(pd.DataFrame({"basket": "Nordics", "entity": ["A", "B"], "weight": 1.0}))
    (found,) = broken_links([tranche], ["Nordic"], ["EUR"], ModelRules(), LinkedNames(lists))
    assert found.kind == "unknown_basket_size" and "'Nordics'" in found.message
