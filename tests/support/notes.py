"""Short ways to make a note and to value it on one day."""

from datetime import date

from monitor.notes.explanation import explain
from monitor.notes.market.inputs import Market
from monitor.notes.terms.note_terms import NoteTerms

DAY = date(2024, 5, 3)
ROW = {
    "note_id": "N",
    "references": ["A"],
    "currency": "EUR",
    "issue_date": "2023-06-20",
    "maturity": "2029-06-20",
    "coupon_pct": 5.0,
}


def note(**terms):
    return NoteTerms.from_row(ROW | terms)


def valued(cds_bp=None, rate_pct=3.0, price=None, day=DAY, **terms):
    """On flat curves: `cds_bp` has each name's five-year spread."""
    spreads = {name: {"5Y": spread} for name, spread in (cds_bp or {"A": 300}).items()}
    market = Market.of_day(
        day, spreads, {"EUR": {"5Y": rate_pct}}, {"EURIBOR3M": rate_pct}, price and {"N": price}
    )
    return explain(note(**terms), market, day)
