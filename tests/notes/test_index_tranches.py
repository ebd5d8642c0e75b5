"""Notes on an index, from one quote, against plain calculations and published figures."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from monitor.marks import Mark
from monitor.notes.explanation import explain
from monitor.notes.market.inputs import Market, ModelRules, curves_by_entity
from monitor.notes.market.market_days import MarketDays
from monitor.notes.terms.book import Book
from monitor.notes.valuation import Valuation
from tests.support import tranches
from tests.support.markets import DAYS, Valued, quotes, rates
from tests.support.notes import note

INDEX, DAY = "iTraxx Crossover S41", date(2024, 4, 1)
YEARS = (pd.to_datetime([f"{year}-06-20" for year in range(2024, 2030)]) - DAYS[0]).days.to_numpy() / 365
TRANCHE = {
    "references": [INDEX],
    "structure": "tranche",
    "attachment_pct": 12,
    "detachment_pct": 32,
    "settlement_days": 0,
}
COUNTING = TRANCHE | {"recovery_pct": 0}
SKEW = {"attachment_correlation": 0.3, "detachment_correlation": 0.5}


def one_day(terms, *cds, **tables):
    return Valued(*cds or [quotes(INDEX, [300], DAYS[:1])], terms=terms, days=DAYS[:1], **tables)


def row_of(terms, *cds, **tables):
    return one_day(terms, *cds, **tables).rows.iloc[0]


def chances(found, name=INDEX):
    """Of default by each payment, from the flat hazard that is shown for the name."""
    return -np.expm1(-found.pillars["hazard"][found.curves["entity"] == name].item() * YEARS)


def plain_price(found, chance, names, loss, points, correlations):
    left = tranches.face_left(chance, names, loss, points, correlations)
    return tranches.dirty_price(left, YEARS, 5, 0.03) - found.rows["accrued"].iloc[0]


def base_correlations(day="2024-04-01", basket=INDEX, points=None):
    points = points or {5: 0.25, 10: 0.35, 20: 0.5, 35: 0.65}
    return pd.DataFrame(
        {"date": day, "basket": basket, "detachment_pct": list(points), "correlation": points.values()}
    )


@pytest.mark.parametrize(
    ("names", "spread_bp", "recovery_pct", "points", "correlations"),
    [
        (75, 300, 0, (12, 32), (0.3, 0.5)),
        (75, 600, 40, (0, 10), (0.4, 0.4)),
        (125, 60, 40, (3, 6), (0.45, 0.58)),
        (125, 150, 40, (12, 100), (0.85, 0.85)),
        (100, 400, 25, (15, 25), (0.02, 0.05)),
    ],
)
def test_tranches_under_base_correlation(names, spread_bp, recovery_pct, points, correlations):
    columns = ("attachment_pct", "detachment_pct", "attachment_correlation", "detachment_correlation")
    terms = TRANCHE | dict(zip(columns, points + correlations, strict=True))
    found = one_day(
        terms | {"basket_size": names, "recovery_pct": recovery_pct}, quotes(INDEX, [spread_bp], DAYS[:1])
    )
    expected = plain_price(
        found, chances(found), names, 1 - recovery_pct / 100, np.array(points) / 100, correlations
    )
    assert found.rows["model_price"][0] == pytest.approx(expected, abs=0.003)
    assert found.rows["marks"][0] == 0


@pytest.mark.parametrize(
    ("correlation", "spreads_bp"), [(0.1, (2279, 450, 91.1, 1)), (0.3, (1487, 472, 203, 7))]
)
def test_hull_and_white_table_7(correlation, spreads_bp):
    # The paper has 89 where a plain binomial integration, like that of `tranches`, gives 91.1.
    day, terms = (
        date(2024, 6, 20),
        {"basket_size": 100, "frequency": 4, "day_count": "30/360", "references": ["A"]},
    )
    terms |= {"correlation": correlation, "accrued_on_default": "paid", "issue_date": day}
    # 59.55 bp on ACT/360 is a hazard of 1%.
    market = Market.of_day(day, {"A": {"5Y": 59.55}}, {"EUR": {"5Y": 5}})
    for low, high, spread_bp in zip((0, 3, 6, 10), (3, 6, 10, 100), spreads_bp, strict=True):
        notes = [note(**TRANCHE | terms | {"attachment_pct": low, "detachment_pct": high})]
        days = MarketDays(market, ModelRules(), day, day, curves_by_entity(notes, ModelRules()))
        valuation = Valuation(Book(notes), days)
        legs = next(valuation.batches(valuation.groups[0], *valuation.priceable(valuation.groups[0])))[
            0
        ].own_legs
        assert 100 * legs.default_leg[0] / legs.annuity[0] == pytest.approx(spread_bp, rel=0.02, abs=1)


@pytest.mark.parametrize(
    "terms",
    [
        {"structure": "linear", "recovery_pct": 0},
        {"structure": "nth_to_default", "nth": 3},
        {"structure": "first_to_default", "issuer": "Bank"},
        {"structure": "tranche", "attachment_pct": 10, "detachment_pct": 30, "issuer": "Bank"},
        {"structure": "tranche", "attachment_pct": 10, "detachment_pct": 30, "correlation": 1},
        {"structure": "tranche", "attachment_pct": 10, "detachment_pct": 30, "issuer": "Bank"} | SKEW,
    ],
)
def test_an_index_is_priced_as_that_many_listed_names(terms):
    names, terms = list("ABCDEFGH"), {"correlation": 0.3} | terms
    cds = [quotes(name, [300], DAYS[:1]) for name in [*names, "Bank"]]
    listed, whole = row_of(terms | {"references": names}, *cds), row_of(terms | {"basket_size": 8}, *cds)
    for column in ("model_price", "model_price_with_issuer", "cs01"):
        assert whole[column] == pytest.approx(
            listed[column], rel=2e-3 if column == "cs01" else 1e-4, nan_ok=True
        )


def test_a_price_gives_what_its_quoted_spread_does_with_the_familys_coupon_and_recovery():
    terms, high_yield = (
        COUNTING | SKEW | {"references": ["CDX.NA.HY.42"]},
        quotes("CDX HY S42", [500], DAYS[:1]),
    )
    at_par = high_yield.drop(columns="spread_bp").assign(price=100.0)
    assert row_of(terms, at_par)["model_price"] == pytest.approx(
        row_of(terms, high_yield)["model_price"], abs=1e-6
    )
    assert one_day(terms, at_par).curves["recovery_pct"].tolist() == [30]


def test_a_note_that_counts_defaults_takes_the_correlations_at_the_same_numbers_of_defaults():
    # 12% and 32% of the names cost the index 7.2% and 19.2%.
    found = one_day(COUNTING, base_correlations=base_correlations(basket="ITRX XOVER 41"))
    expected = plain_price(found, chances(found), 75, 1, (0.12, 0.32), (0.294, 0.488))
    assert found.rows["model_price"][0] == pytest.approx(expected, abs=0.003)
    assert row_of(TRANCHE, base_correlations=base_correlations())["correlation"] == pytest.approx(0.62)


def test_base_correlations_hold_from_their_day_and_the_terms_come_first():
    curves = pd.concat([base_correlations(DAYS[5]), base_correlations(DAYS[20], points={10: 0.2})])
    found = Valued(quotes(INDEX), terms=TRANCHE, base_correlations=curves)
    assert found.rows["correlation"].round(6).tolist() == [0.3] * 5 + [0.62] * 15 + [0.2] * 10
    assert found.days_with(Mark.CORRELATION_ASSUMED) == list(range(5))
    assert row_of(TRANCHE | SKEW, base_correlations=base_correlations())["correlation"] == 0.5
    assert row_of(TRANCHE | {"correlation": 0.1}, base_correlations=base_correlations())["correlation"] > 0.6
    for day, basket, mark in [
        ("2023-06-01", INDEX, Mark.CORRELATION_ASSUMED),
        (DAY, "Xover 42", Mark.OTHER_SERIES),
    ]:
        row = row_of(TRANCHE, base_correlations=base_correlations(day, basket))
        assert (row["correlation"], row["marks"]) == (pytest.approx(0.62), mark)


def explained(terms, spread_bp=300):
    market = Market(cds=quotes(INDEX, [spread_bp], DAYS[:1]), curves=rates(DAYS[:1]))
    return explain(note(**terms), market, DAY)


def test_with_no_correlation_the_range_takes_in_low_high_and_skewed_ones_and_says_why():
    found = explained(COUNTING)
    for given in ({"correlation": 0.15}, {"correlation": 0.7}, SKEW):
        price = row_of(COUNTING | given)["model_price"]
        assert found.measures["model_price_low"] < price < found.measures["model_price_high"]
    assert found.marks == ["correlation_assumed"]
    assert "no current correlation is given" in " ".join(found.inputs["value"])


def test_a_skew_that_gives_a_negative_loss_is_told():
    steep = TRANCHE | {"attachment_correlation": 0.1, "detachment_correlation": 0.9}
    assert "warning" in explained(steep).inputs["input"].tolist()
    assert one_day(steep).days_of("inconsistent_correlations") == [0]
    assert one_day(COUNTING | SKEW).days_of("inconsistent_correlations") == []


@pytest.mark.parametrize(
    ("terms", "true", "implied"),
    [
        ({"attachment_pct": 0, "correlation": 0.3}, {"correlation": 0.62}, 0.62),
        ({"attachment_pct": 20, "detachment_pct": 100}, {"correlation": 0.12}, 0.12),
        (SKEW, {"detachment_correlation": 0.41}, 0.41),
    ],
)
def test_the_market_price_implies_the_correlation_that_gave_it(terms, true, implied):
    def at(price):
        return row_of(COUNTING | terms, prices=pd.DataFrame([{"date": DAY, "note_id": "N", "price": price}]))

    assert at(row_of(COUNTING | terms | true)["model_price"])["implied_correlation"] == pytest.approx(
        implied, abs=2e-4
    )
    assert np.isnan(at(125)["implied_correlation"])


SPREADS = {f"N{at:02}": spread for at, spread in enumerate(np.geomspace(80, 900, 20))}


def with_members(terms, index_bp, spreads=SPREADS, listed=SPREADS):
    cds = [
        quotes(name, [spread], DAYS[:1]) for name, spread in (spreads | {INDEX: index_bp}).items() if spread
    ]
    return one_day(
        terms, *cds, constituents=pd.DataFrame({"basket": "iTraxx Crossover 41", "entity": list(listed)})
    )


def test_members_are_scaled_to_the_index_and_keep_their_dispersion():
    found = with_members(COUNTING | SKEW, 400)
    hazards = -np.log1p(-np.array([chances(found, name) for name in SPREADS])).T

    def upfront(hazards_a_year):  # of the five-year contract at 500 bp, in continuous time
        decay = hazards_a_year + 0.03
        return np.mean((0.6 * hazards_a_year - 0.05 * 365 / 360) * -np.expm1(-decay * YEARS[-1]) / decay)

    scales, target = np.linspace(1, 2, 201), upfront(-np.log1p(-chances(found)[-1]) / YEARS[-1])
    scale = np.interp(target, [upfront(each * hazards[-1] / YEARS[-1]) for each in scales], scales)
    expected = plain_price(found, -np.expm1(-scale * hazards), 20, 1, (0.12, 0.32), (0.3, 0.5))
    assert found.rows["model_price"][0] == pytest.approx(expected, abs=0.02)
    assert (
        abs(
            expected
            - row_of(COUNTING | SKEW | {"basket_size": 20}, quotes(INDEX, [400], DAYS[:1]))["model_price"]
        )
        > 0.5
    )


def test_members_with_no_cds_are_filled_in_with_the_index():
    whole = row_of(COUNTING | SKEW)
    for spreads in ({}, {"N00": 300, "N01": 300}):
        row = with_members(COUNTING | SKEW | {"basket_size": 75}, 300, spreads).rows.iloc[0]
        assert row[["model_price", "cs01"]].tolist() == pytest.approx(
            whole[["model_price", "cs01"]].tolist(), abs=2e-3
        )


@pytest.mark.parametrize(
    "terms", [COUNTING | {"correlation": 0.3}, {"references": [INDEX], "structure": "linear"}]
)
def test_a_basket_with_no_quote_of_its_own_is_priced_on_its_members(terms):
    listed = with_members(terms | {"references": list(SPREADS)}, None).rows.iloc[0]
    assert with_members(terms, None).rows["model_price"][0] == pytest.approx(listed["model_price"], abs=2e-3)
