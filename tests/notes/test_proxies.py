"""Names with no CDS, or with one that is not quite their note's."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from monitor.credit.stand_ins.profiles import profile_of
from monitor.marks import Mark
from tests.support import markit
from tests.support.markets import DAYS, Valued, quotes

BY_RATING, BY_SECTOR, BY_REGION = (
    {"A": 40, "BBB": 90, "BB": 260},
    {"Energy": 1.5, "Utilities": 0.8},
    {"Europe": 1, "N.Amer": 1.3},
)
WANTED = {"entity": "A", "rating": "Baa2", "sector": "Oil & Gas", "region": "Sweden"}  # 90 x 1.5 bp
LEVEL = np.linspace(1, 1.5, len(DAYS))


def peers():
    """Their spreads are exact products, and their curves alike. Their quotes say what they are."""
    for at, (rating, sector, region) in enumerate(product(BY_RATING, BY_SECTOR, BY_REGION)):
        spread = BY_RATING[rating] * BY_SECTOR[sector] * BY_REGION[region] * LEVEL
        if (rating, sector, region) != ("BBB", "Energy", "Europe"):
            yield quotes(f"P{at}", spread, rating=rating, sector=sector, region=region)
            yield quotes(f"P{at}", 1.3 * spread, tenor="10Y")


def proxied(*cds, wanted=WANTED, **more):
    return Valued(*cds, entities=pd.DataFrame([wanted]), **more)


def test_a_proxy_has_its_peers_level_and_shape_day_by_day():
    found = proxied(*peers(), terms={"maturity": "2034-06-20"})
    truth = Valued(
        quotes("A", 135 * LEVEL),
        quotes("A", 1.3 * 135 * LEVEL, tenor="10Y"),
        terms={"maturity": "2034-06-20"},
    )
    assert found.rows["cds_5y_bp"].tolist() == pytest.approx(135 * LEVEL, rel=0.02)
    assert found.rows["model_price"].tolist() == pytest.approx(truth.rows["model_price"].tolist(), abs=0.5)
    assert found.days_with(Mark.RATING_PROXY) == list(range(30))
    assert (found.rows["model_price_high"] - found.rows["model_price_low"] > 10).all()
    assert set(found.curves.loc[found.curves["entity"] == "A", "tier"]) == {"rating_proxy"}


def test_only_a_name_in_entities_gets_one():
    assert Valued(*peers()).rows.empty
    assert proxied(*peers(), rules={"rating_proxies": False}).rows.empty


def test_a_names_own_quotes_come_first_and_their_lapse_is_told():
    found = proxied(*peers(), quotes("A", 500, DAYS[3:10]))
    assert found.days_with(Mark.RATING_PROXY) == [0, 1, 2, *range(15, 30)]
    assert found.days_of("cds_proxied") == [15]


def test_an_issuer_gets_one_too():
    terms, bank = {"issuer": "Bank", "correlation": 0.3}, WANTED | {"entity": "Bank"}
    found = proxied(*peers(), quotes(), wanted=bank, terms=terms)
    truth = Valued(quotes(), quotes("Bank", 135 * LEVEL), terms=terms).rows["model_price_with_issuer"]
    assert found.rows["model_price_with_issuer"].tolist() == pytest.approx(truth.tolist(), abs=0.15)
    assert found.days_with(Mark.ISSUER_CARRIED) == list(range(30))


@pytest.mark.parametrize(
    ("rating", "sector", "region", "expected_bp"),
    [
        ("BBB+", "Energy", "Germany", 60),
        ("B+", "", "Europe", 300),
        ("A", "Banking", "Europe", 70),
        ("BBB+", "", "US", 50),
    ],
)
def test_with_too_few_peers_the_nearest_index_stands_in(rating, sector, region, expected_bp):
    levels = {
        "iTraxx Europe S40": 99,
        "iTraxx Europe S41": 60,
        "Xover": 300,
        "SNRFIN 41": 70,
        "CDX.NA.IG": 50,
    }
    wanted = {"entity": "A", "rating": rating, "sector": sector, "region": region}
    found = proxied(*list(peers())[:6], *(quotes(*each) for each in levels.items()), wanted=wanted)
    assert found.rows["cds_5y_bp"][0] == pytest.approx(expected_bp)
    assert found.rows["marks"][0] == Mark.RATING_PROXY


def test_the_roll_of_that_index_is_no_credit_move():
    found = proxied(quotes("iTraxx Europe S40", 60), quotes("iTraxx Europe S41", 70, DAYS[9:]))
    assert found.days_with(Mark.CDS_CHANGED) == [9]
    assert found.rows["credit_move"][1:].abs().max() < 1e-4


def test_with_neither_peers_nor_an_index_no_price_is_invented():
    assert proxied(*list(peers())[:6]).days_of("no_cds") == list(range(30))


def test_vendors_words_for_a_profile_are_one():
    assert profile_of("BBB", "Financials", "N.Amer") == profile_of("Baa2 *-", "Banking", "United States")
    assert profile_of("NR", "Consumer Non-Cyclical", "E.Eur") == (0, "Consumer Goods", "Eastern Europe")


@pytest.mark.parametrize("folds", [[0], pytest.param(range(10), marks=pytest.mark.slow)], ids=["one", "ten"])
def test_real_names_that_are_left_out_are_near_their_proxies_and_within_the_range(shared, folds):
    cds, entities = markit.all_names(shared)
    rated = entities.loc[entities["rating"].notna(), "entity"]
    left_out = [rated[fold::10] for fold in folds]
    proxies = pd.concat(
        markit.bonds(each, (2, 5, 10), cds[~cds["entity"].isin(each)], entities=entities) for each in left_out
    )
    truth = markit.bonds(pd.concat(left_out), (2, 5, 10), cds)
    assert (proxies["marks"] == Mark.RATING_PROXY.value).all()
    miss = np.exp(np.log(proxies["cds_5y_bp"] / truth["cds_5y_bp"]).abs().median())
    held = markit.share_held(proxies, truth)
    print(miss, held)
    assert miss < (1.4 if len(folds) > 1 else 1.45)
    assert held.between(0.84, 0.95).all(), held


def test_the_non_preferred_tier_takes_its_own_quotes_or_else_the_senior_ones():
    cds = (
        quotes(spread_bp=100),
        quotes(spread_bp=150, days=DAYS[:5], tier="snrlac"),
        quotes(spread_bp=220, tier="subordinated"),
    )
    found = Valued(*cds, terms={"tier": "senior_non_preferred"})
    assert found.rows["cds_5y_bp"].round().tolist() == [150] * 10 + [100] * 20
    assert found.days_with(Mark.CDS_PROXY) == list(range(10, 30))
    own = Valued(quotes(spread_bp=150)).rows.loc[20]
    assert (
        found.rows["model_price_low"][20]
        < own["model_price"]
        < found.rows["model_price"][20]
        == found.rows["model_price_high"][20]
    )


def test_a_quanto_factor_is_the_ratio_last_seen_between_the_currencies():
    # Italy in May 2012, from Brigo, Pede and Petrelli.
    found = Valued(
        quotes("A", 440 * LEVEL, currency="USD"), quotes("A", 350 * LEVEL[:5], DAYS[:5], currency="EUR")
    )
    assert found.rows["cds_5y_bp"][10:].tolist() == pytest.approx(350 * LEVEL[10:])
    assert found.days_with(Mark.QUANTO) == list(range(10, 30))
    assert found.rows["credit_move"][20] == pytest.approx(
        Valued(quotes("A", 350 * LEVEL)).rows["credit_move"][20]
    )


@pytest.mark.parametrize(
    ("factors", "currency", "spread_bp"),
    [({"EUR": 0.9}, "USD", 270), ({"CHF": 0.9}, "USD", 300), ({"EUR": 0.9}, "EUR", 300)],
)
def test_or_else_the_one_that_the_settings_give(factors, currency, spread_bp):
    row = Valued(quotes(currency=currency), rules={"quanto_factors": {"A": factors}}).rows.loc[0]
    assert row["model_price"] == pytest.approx(Valued(quotes(spread_bp=spread_bp)).rows["model_price"][0])
    assert bool(row["marks"] & Mark.QUANTO) is (spread_bp != 300)


@pytest.mark.parametrize(
    ("events", "clause", "spread_bp"),
    [
        ("bankruptcy|restructuring", "XR14", 321),
        ("bankruptcy|restructuring", "MM14", 300),
        ("bankruptcy|failure_to_pay", "CR", 300 / 1.07),
        ("bankruptcy|failure_to_pay", None, 300),
        (None, "XR14", 300),
    ],
)
def test_a_doc_clause_that_differs_from_the_terms_is_adjusted_for(events, clause, spread_bp):
    found = Valued(quotes(doc_clause=clause), terms={"credit_events": events})
    assert found.rows["cds_5y_bp"].tolist() == pytest.approx([spread_bp] * 30)
