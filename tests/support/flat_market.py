"""A flat rate and a flat hazard, quoted as the CDS spread that QuantLib's ISDA engine gives for them."""

from datetime import date
from functools import cache

import numpy as np
import pandas as pd
import QuantLib as ql

from monitor.notes.explanation import explain
from monitor.notes.market.inputs import Market
from monitor.notes.terms.note_terms import NoteTerms

TODAY = date(2025, 1, 15)
ROW = {"note_id": "N", "references": "A", "currency": "EUR", "issue_date": TODAY, "settlement_days": 0}


def ql_date(day):
    return ql.Date(day.day, day.month, day.year)


def bond(terms):
    """Issued and settled today, on ACT/365F."""
    return NoteTerms.from_row(ROW | {"day_count": "ACT/365F"} | terms)


@cache
def par_spread_bp(rate, hazard, day=TODAY):
    today = ql.Settings.instance().evaluationDate = ql_date(day)
    rule = ql.DateGeneration.CDS2015 if day.year > 2015 else ql.DateGeneration.CDS
    maturity = ql.cdsMaturity(today, ql.Period("5Y"), rule)
    schedule = ql.Schedule(
        today, maturity, ql.Period("3M"), ql.WeekendsOnly(), ql.Following, ql.Unadjusted, rule, False
    )
    swap = ql.CreditDefaultSwap(
        ql.Protection.Buyer, 1, 0.01, schedule, ql.Following, ql.Actual360(), True, True, today,
        ql.FaceValueClaim(), ql.Actual360(True), True, today,
    )  # fmt: skip
    survival = ql.DefaultProbabilityTermStructureHandle(
        ql.FlatHazardRate(today, ql.makeQuoteHandle(hazard), ql.Actual365Fixed())
    )
    discount = ql.YieldTermStructureHandle(ql.FlatForward(today, rate, ql.Actual365Fixed()))
    swap.setPricingEngine(ql.IsdaCdsEngine(survival, 0.4, discount))
    return 1e4 * swap.fairSpread()


def flat_market(rate, hazards, prices=None, day=TODAY):
    """`rate` and `hazards`, by name, are continuous decimals."""
    spreads = {name: {"5Y": par_spread_bp(rate, hazard, day)} for name, hazard in hazards.items()}
    fixing_pct = 100 * np.expm1(rate * 90 / 365) * 365 / 90
    return Market.of_day(
        pd.Timestamp(day), spreads, {"EUR": {"5Y": 100 * rate}}, {"WIBOR3M": fixing_pct}, prices
    )


def explained(terms, rate, hazard, rules=None, price=None, day=TODAY):
    hazards = hazard if isinstance(hazard, dict) else {"A": hazard}
    return explain(bond(terms), flat_market(rate, hazards, price and {"N": price}, day), day, rules)
