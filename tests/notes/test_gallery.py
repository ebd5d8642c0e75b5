"""Each note of the gallery loads as it is written and is priced, and published figures match."""

import csv
from datetime import date, timedelta

import pandas as pd
import pytest

from monitor.notes.explanation import explain
from monitor.notes.market.inputs import Market
from monitor.notes.terms.gallery import GALLERY
from monitor.notes.terms.note_terms import NoteTerms


def terms_of(name, **changes):
    (row,) = csv.DictReader(GALLERY[name].splitlines())
    return NoteTerms.from_row(row | changes)


def priced(name, day, cds_bp=250, rate_pct=2.0, price=None, events=None, **changes):
    note = terms_of(name, **changes)
    spreads = {entity: {"5Y": cds_bp} for entity in note.references} | {note.issuer: {"5Y": 60}}
    fixings = {note.index: rate_pct} if note.index else None
    market = Market.of_day(
        day, spreads, {note.currency: {"5Y": rate_pct}}, fixings, price and {note.note_id: price}
    )
    tables = {kind: getattr(market, kind) for kind in ("cds", "curves", "fixings", "prices")}
    return explain(note, Market(**tables, events=events), day)


def test_init_writes_the_gallery_and_every_file_loads_without_a_remark(clnmon):
    clnmon.invoke("init")
    files = sorted((clnmon.home / "templates/gallery").glob("*.csv"))
    assert len(files) == len(GALLERY)
    clnmon.invoke("import", "notes", *map(str, files))
    assert len(clnmon.query("SELECT * FROM notes")) == len(GALLERY)
    assert set(clnmon.query("SELECT * FROM data_issues")["subject"]) <= {"AMORTISING-1"}


@pytest.mark.parametrize("name", GALLERY)
def test_each_note_is_priced_below_its_riskless_value(name):
    day = pd.Timestamp(terms_of(name).issue_date + timedelta(days=40)) + pd.offsets.BDay()
    found = priced(name, day.date()).measures
    assert 40 < found["model_price_with_issuer"] < found["model_price"] < found["riskless_price"] - 1


def test_the_single_name_has_its_issuers_first_coupon_and_yield():
    """Deka published 46.58 per 10,000, and 4.09% at an offer of 8,982.90 on 24 April 2024."""
    first = priced("single_name_quoted_dirty", "2019-08-01").cash_flows.iloc[0]
    assert (first["date"], round(100 * first["promised"], 2)) == (date(2020, 1, 10), 46.58)
    offer = {"name": "single_name_quoted_dirty", "day": "2024-04-24", "price": 8982.90}
    assert priced(**offer).measures["yield_pct"] == pytest.approx(4.09, abs=0.01)
    assert round(priced(**offer, settlement_days=0).measures["yield_pct"], 2) == 4.09


def test_the_amortising_note_repays_a_fifth_each_28_february():
    flows = priced("amortising", "2025-06-02").cash_flows
    assert flows["date"].tolist() == [date(year, 2, 28) for year in range(2026, 2031)]
    assert flows["promised"].tolist() == pytest.approx([20 + 0.04 * left for left in (1, 0.8, 0.6, 0.4, 0.2)])


def test_the_floater_pays_on_the_20th_until_a_short_last_period():
    """At issue STIBOR was -0.457%, and the CDS 772.342 bp against a margin of 580."""
    found = priced("floater_with_odd_periods", "2018-03-05", cds_bp=772.342, rate_pct=-0.457)
    days = found.cash_flows["date"].tolist()
    assert days[:3] + days[-2:] == [
        date(2018, 4, 20), date(2018, 7, 20), date(2018, 10, 22), date(2023, 1, 20), date(2023, 3, 6)
    ]  # fmt: skip
    assert found.cash_flows["promised"][0] == pytest.approx((5.8 - 0.457) * 46 / 360)
    assert found.measures["fair_coupon_pct"] == pytest.approx(7.72, abs=0.2)


def test_the_rand_floater_counts_365_days_and_goes_ex_when_the_books_close():
    """Trades of 29 and 30 May 2018 settle on 1 and 4 June, either side of ten days before the 12th."""
    cum, ex = (priced("floater_that_goes_ex", day, rate_pct=7) for day in ("2018-05-29", "2018-05-30"))
    assert cum.measures["accrued"] == pytest.approx(9 * 78 / 365)
    assert ex.measures["accrued"] == pytest.approx(-9 * 8 / 365)


def index_defaults(index, *days):
    return pd.DataFrame({"date": pd.to_datetime(days), "entity": index, "event": "default", "value": None})


def test_a_default_five_days_before_the_issue_writes_the_index_note_down():
    events = index_defaults("CDX HY S24", "2015-05-21")
    assert priced("index_with_look_back", "2015-06-15", events=events).measures[
        "outstanding_pct"
    ] == pytest.approx(99)
    unobserved = priced("index_with_look_back", "2015-06-15", events=events, observation_start=None)
    assert unobserved.measures["outstanding_pct"] == 100


def test_the_tranche_is_untouched_by_nine_defaults_and_loses_a_fifteenth_to_each_later_one():
    days = pd.bdate_range("2018-03-01", periods=24)
    for count, left in ((9, 100), (10, 100 - 100 / 15), (23, 100 / 15)):
        found = priced(
            "index_tranche", "2019-06-03", events=index_defaults("iTraxx Crossover S28", *days[:count])
        )
        assert found.measures["outstanding_pct"] == pytest.approx(left)


@pytest.mark.parametrize(
    ("attachment", "detachment", "price"), [(0.3, 0.3, 74), (0.7, 0.7, 80), (0.3, 0.5, 84)]
)
def test_the_tranche_is_worth_what_it_was_on_stand_in_names(attachment, detachment, price):
    """Their spreads and the rates were not recorded, so ours are chosen to fit the first price."""
    points = {"attachment_correlation": attachment, "detachment_correlation": detachment}
    found = priced("index_tranche", "2018-01-02", cds_bp=262, rate_pct=1.5, **points)
    assert found.measures["model_price"] == pytest.approx(price, abs=1.2)


def test_the_tranche_without_coupons_repays_149():
    assert priced("index_tranche_without_coupons", "2019-06-03").cash_flows["promised"].tolist() == [149]


def test_the_interest_that_has_built_up_is_paid_at_the_call():
    """With a reference that is all but riskless, it is called at once: 16 months and a day of 6.9%."""
    found = priced("callable_with_interest_at_the_end", "2025-06-02", cds_bp=5, rate_pct=0)
    assert found.measures["model_price"] + found.measures["accrued"] == pytest.approx(
        100 + 6.9 * 481 / 360, abs=0.01
    )


def test_the_cap_costs_the_floaters_holder_more_than_the_floor_gives():
    def price(**limits):
        return priced("callable_fixed_to_floating", "2024-05-03", rate_pct=3, **limits).measures[
            "model_price"
        ]

    assert price(floor_pct=None) < price() < price(floor_pct=None, cap_pct=None)
