"""A few weeks of flat market, to be spoiled one way at a time."""

import numpy as np
import pandas as pd

from monitor.notes.market.inputs import Market, ModelRules, curves_by_entity
from monitor.notes.market.market_days import MarketDays
from monitor.notes.terms.book import Book
from monitor.notes.valuation import Valuation
from tests.support.notes import note

DAYS = pd.bdate_range("2024-04-01", periods=30)


def quotes(entity="A", spread_bp=300, days=DAYS, **columns):
    """A plain number wobbles a little from day to day, so that it is not stale."""
    if np.isscalar(spread_bp):
        spread_bp = spread_bp + 1e-5 * (days.day_of_year % 3)
    return pd.DataFrame({"date": days, "entity": entity, "tenor": "5Y", "spread_bp": spread_bp} | columns)


def rates(days=DAYS, **columns):
    return pd.DataFrame(
        {"date": days, "curve": "EUR", "tenor": "5Y", "rate_pct": 3.0, "type": "zero"} | columns
    )


class Valued:
    """`rows` and `issues` are indexed by the position of their day in `days`."""

    def __init__(self, *cds, terms=None, rules=None, days=DAYS, **tables):
        notes, rules = [note(**terms or {})], ModelRules(**rules or {})
        market = Market(**{"cds": pd.concat(cds), "curves": rates(days)} | tables)
        market_days = MarketDays(
            market, rules, days[0].date(), days[-1].date(), curves_by_entity(notes, rules)
        )
        valuation = Valuation(Book(notes), market_days, None)
        self.rows = valuation.table()
        self.curves, self.pillars = valuation.credit.history()
        findings = valuation.findings + valuation.credit.findings() + market_days.rates.findings
        self.issues = pd.DataFrame(findings, columns=["date", "subject", "kind", "message", "found_on"])
        for table in (self.rows, self.issues):
            table.index = days.get_indexer(pd.to_datetime(table["date"]))

    def days_with(self, mark):
        return self.rows.index[self.rows["marks"] & int(mark) > 0].tolist()

    def days_of(self, kind):
        return sorted(self.issues.index[self.issues["kind"] == kind])
