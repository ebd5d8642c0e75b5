"""A note stays on its own series of an index, through rolls and defaults."""

import numpy as np
import pandas as pd
import pytest

from monitor.marks import Mark
from monitor.notes.checks.links import broken_links, orphan_defaults
from monitor.notes.market.baskets import basket_name
from monitor.notes.market.inputs import ModelRules
from tests.support.markets import Valued, quotes
from tests.support.notes import note

DAYS = pd.bdate_range("2024-03-06", periods=20)
ROLL = 10  # 20 March, when series 41 follows 40
OWN, NEWER = "iTraxx Crossover S40", "iTraxx Crossover S41"
LINEAR = {"references": [OWN], "issue_date": "2023-10-20", "maturity": "2028-12-20", "recovery_pct": 0}
TRANCHE = LINEAR | {"structure": "tranche", "attachment_pct": 2, "detachment_pct": 10, "correlation": 0.3}
SPREADS = 300 * np.exp(np.random.default_rng(1).normal(0, 0.02, len(DAYS)).cumsum())


def valued(*cds, terms=LINEAR, **tables):
    return Valued(*cds, terms=terms, days=DAYS, **tables)


def events(*rows):
    return pd.DataFrame(
        [(DAYS[day], entity, "default", value) for day, entity, value in rows],
        columns=["date", "entity", "event", "value"],
    )


def test_the_five_year_contract_of_a_series_keeps_its_maturity():
    assert valued(quotes(OWN, SPREADS, DAYS)).pillars["pillar_date"].unique().tolist() == [
        pd.Timestamp("2028-12-20")
    ]


def test_a_newer_series_stands_in_at_the_ratio_last_seen():
    truth = valued(quotes(OWN, SPREADS, DAYS))
    found = valued(quotes(OWN, SPREADS[:13], DAYS[:13]), quotes(NEWER, 1.15 * SPREADS[ROLL:], DAYS[ROLL:]))
    for column in ("model_price", "credit_move"):
        assert found.rows[column][1:].tolist() == pytest.approx(truth.rows[column][1:].tolist(), abs=1e-9)
    assert found.days_with(Mark.OTHER_SERIES) == list(range(13, 20))
    widths = found.rows["model_price_high"] - found.rows["model_price_low"]
    assert widths[12] < 0.01 < 1 < widths[13] < widths[19]


@pytest.mark.parametrize("reference", [OWN, "ITRX XOVER CDSI GEN 5Y Corp"])
def test_the_jump_of_an_on_the_run_quote_at_a_roll_is_no_credit_move(reference):
    jumping = np.where(np.arange(len(DAYS)) < ROLL, SPREADS, 1.15 * SPREADS)
    found = valued(
        quotes("ITRX XOVER CDSI GEN 5Y Corp", jumping, DAYS), terms=LINEAR | {"references": [reference]}
    )
    without_that_day = SPREADS * np.where(np.arange(len(DAYS)) < ROLL, 1, SPREADS[ROLL - 1] / SPREADS[ROLL])
    assert found.rows["cds_5y_bp"].tolist() == pytest.approx(without_that_day, rel=1e-3)
    assert found.rows["credit_move"][ROLL] == pytest.approx(0, abs=1e-9)
    assert found.days_with(Mark.OTHER_SERIES) == list(range(ROLL, 20))
    assert found.days_with(Mark.CDS_CHANGED) == [ROLL]


def test_prices_stand_in_for_each_other_as_spreads_do():
    def by_price(name, prices, days):
        return quotes(name, prices, days).rename(columns={"spread_bp": "price"})

    prices = 108 + np.sin(np.arange(20.0))
    truth = valued(by_price(OWN, prices, DAYS))
    found = valued(by_price(OWN, prices[:13], DAYS[:13]), by_price(NEWER, prices[ROLL:] - 1, DAYS[ROLL:]))
    assert np.ptp(truth.rows["model_price"][13:]) > 2
    assert found.rows["model_price"].tolist() == pytest.approx(truth.rows["model_price"].tolist(), abs=0.5)


def test_under_the_familys_name_a_maturity_tells_the_series():
    old, new = (
        quotes("ITRAXX EUROPE CROSSOVER", share * SPREADS[ROLL:], DAYS[ROLL:], tenor="", maturity=maturity)
        for share, maturity in ((1, "2028-12-20"), (1.15, "2029-06-20"))
    )
    found = valued(old, new)
    assert found.rows["model_price"].equals(
        valued(quotes(OWN, SPREADS[ROLL:], DAYS[ROLL:])).rows["model_price"]
    )
    assert found.days_with(Mark.OTHER_SERIES) == []


def test_a_series_that_was_never_quoted_lies_down_the_usual_curve():
    terms = LINEAR | {
        "references": ["iTraxx Crossover"],
        "issue_date": "2021-10-20",
        "maturity": "2026-12-20",
    }
    newer = quotes(NEWER, SPREADS[ROLL:], DAYS[ROLL:])
    named, unnamed = (valued(newer, terms=terms | more).rows.loc[ROLL] for more in ({"index_series": 36}, {}))
    assert 0.6 * SPREADS[ROLL] < named["cds_5y_bp"] < 0.8 * SPREADS[ROLL]
    assert named["marks"] & Mark.OTHER_SERIES
    assert (unnamed["cds_5y_bp"], unnamed["marks"]) == (pytest.approx(SPREADS[ROLL]), 0)


def test_a_note_that_names_no_series_is_on_the_one_that_it_was_sold_on():
    def name(issue_date, maturity):
        return basket_name(note(references=["Xover"], issue_date=issue_date, maturity=maturity))

    assert name("2024-04-10", "2029-07-20") == "iTraxx Crossover S41 or later"
    assert name("2024-04-10", "2029-01-20") == "iTraxx Crossover S40 or later"


def test_each_default_of_the_index_writes_a_note_down():
    struck = events(
        (3, "ITRAXX CROSSOVER 40", None), (6, OWN, 10), (8, OWN, None), (12, OWN, None), (15, NEWER, 5)
    )
    linear, tranche = (
        valued(quotes(OWN, SPREADS, DAYS), terms=each, events=struck).rows for each in (LINEAR, TRANCHE)
    )
    defaults = np.repeat([0, 1, 2, 3], [3, 5, 4, 8])  # the second row is the first one's auction
    assert linear["outstanding_pct"].tolist() == pytest.approx(100 * (1 - defaults / 75))
    assert tranche["outstanding_pct"].tolist() == pytest.approx(
        100 - np.maximum(100 * defaults / 75 - 2, 0) / 0.08
    )
    # What is left is a first-loss tranche of 72 names, which 4.5 more defaults use up.
    left = TRANCHE | {"basket_size": 72, "attachment_pct": 0, "detachment_pct": 100 * 4.5 / 72}
    fresh = valued(quotes(OWN, SPREADS, DAYS), terms=left).rows
    assert tranche["model_price"][19] == pytest.approx(0.75 * fresh["model_price"][19])


@pytest.mark.parametrize("listed", [["Rallye"], ["Rallye", *(f"N{at}" for at in range(74))]])
def test_a_default_counts_once_whether_told_of_the_member_the_index_or_both(listed):
    constituents = pd.DataFrame({"basket": OWN, "entity": listed})
    prices = [
        valued(
            quotes(OWN, SPREADS, DAYS),
            terms=TRANCHE | {"basket_size": 75},
            events=events(*rows),
            constituents=constituents,
        ).rows["model_price"]
        for rows in (
            [(3, OWN, None)],
            [(3, "Rallye", None)],
            [(3, "Rallye", None), (4, OWN, None)],
            [(19, "Other", None)],
        )
    ]
    assert prices[0].tolist() == pytest.approx(prices[1].tolist()) == prices[2].tolist()
    assert prices[0][3] < prices[3][3] - 2


def test_a_tranche_of_unknown_size_is_not_priced_and_says_so():
    terms = TRANCHE | {"references": ["CDX EM 40"]}
    assert valued(quotes("CDX EM 40", SPREADS, DAYS), terms=terms).rows.empty
    (finding,) = broken_links([note(**terms)], {"CDX EM 40"}, {"EUR"}, ModelRules())
    assert "basket_size" in finding.message


def test_a_default_of_an_index_that_names_no_series_is_questioned():
    (finding,) = orphan_defaults(dict.fromkeys(("Xover", "Xover 40"), DAYS[15].date()), {OWN})
    assert (finding.subject, NEWER in finding.message) == ("Xover", True)
