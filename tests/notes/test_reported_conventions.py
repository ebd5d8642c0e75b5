"""Faults that users reported against other pricers, each with the right value."""

from datetime import date

import pandas as pd
import pytest

from monitor.notes.explanation import explain
from monitor.notes.market.inputs import Market
from monitor.notes.terms.note_terms import TERMS, NoteTerms
from tests.support.notes import valued


def test_every_reported_case(shared):
    fixings = pd.read_csv(shared / "cases/fixings.csv", parse_dates=["date"])
    wrong = {}
    for row in pd.read_csv(shared / "cases/conventions.csv", dtype=str).to_dict("records"):
        note = NoteTerms.from_row({column: row[column] for column in row if column in TERMS})
        rates, price = {note.currency: {"5Y": 3}}, {note.note_id: float(row["price"])}
        day = Market.of_day(row["date"], {"A": {"5Y": 100}}, rates, prices=price)
        found = explain(
            note, Market(cds=day.cds, curves=day.curves, prices=day.prices, fixings=fixings), row["date"]
        )
        first = found.cash_flows.iloc[0]
        values = found.measures | {"next_coupon": first["promised"], "next_coupon_date": first["date"]}
        value, right = (values | {"settlement": found.settlement})[row["quantity"]], row["right_value"]
        if value != (
            date.fromisoformat(right) if isinstance(value, date) else pytest.approx(float(right), abs=2e-6)
        ):
            wrong[note.note_id, row["quantity"]] = value, right
    assert wrong == {}


@pytest.mark.parametrize(
    ("terms", "accrued"),
    [
        (  # US37046AFA88, whose coupons fall in May and November
            {"issue_date": "2022-05-19", "first_coupon_date": "2022-11-20", "maturity": "2028-08-20"}
            | {"day_count": "30/360"},
            2.3195,
        ),
        (  # US91282CGN56, a Treasury that pays at month ends
            {"issue_date": "2023-02-28", "maturity": "2025-02-28", "coupon_pct": 4.625, "settlement_days": 1},
            0.8421,
        ),
    ],
)
def test_accrued_interest_of_real_bonds_is_the_vendors(terms, accrued):
    assert valued(frequency=2, **terms).measures["accrued"] == pytest.approx(accrued, abs=1e-4)


def test_a_us_bond_that_pays_in_february_has_equal_coupons_and_the_vendors_accrued_and_yield():
    """US254687FK79 on 14 April 2023. Its periods count 182 and 178 days."""
    dates = {"issue_date": "2019-09-06", "first_coupon_date": "2020-02-28", "maturity": "2024-08-30"}
    found = valued(
        price=96.186, day=date(2023, 4, 14), coupon_pct=1.75, frequency=2, day_count="30/360 SIA", **dates
    )
    assert found.cash_flows["promised"].tolist() == pytest.approx([0.875, 0.875, 100.875])
    assert (found.measures["accrued"], found.measures["yield_pct"]) == pytest.approx((0.243, 4.654), abs=5e-4)
