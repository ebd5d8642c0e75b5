import pytest

from jobs.demo.market import simulate_market
from jobs.demo.study_inputs import add_study_inputs
from monitor.studies.equity_implied import study_equity_implied
from monitor.studies.lead_lag import study_lead_lag


@pytest.fixture(scope="module")
def market():
    return add_study_inputs(simulate_market(seed=2, days=160), seed=2)


@pytest.fixture(scope="module")
def nokia(market):
    rows = {kind: market[kind].query("entity == 'Nokia'") for kind in ("equity", "balance", "options", "cds")}
    five_year = (
        rows["cds"].query("tenor == '5Y'").groupby(["date", "entity"], as_index=False).spread_bp.mean()
    )
    return rows | {"cds": five_year.rename(columns={"spread_bp": "cds_5y_bp"})}


def test_options_and_balance_sheets_imply_about_the_cds(nokia):
    ratios = study_equity_implied(**nokia).tables["comparison"].set_index("model").ratio_to_cds
    assert ratios[["hull_nelken_white", "credit_grades"]].tolist() == pytest.approx([1, 1], abs=0.2)


def test_the_skew_trails_the_cds(nokia):
    puts = nokia["options"].set_index("date")
    result = study_lead_lag(nokia["cds"].set_index("date").cds_5y_bp, puts.vol_25d_pct - puts.vol_50d_pct)
    assert result.figures["cds_share"] > 0.7


def test_the_second_issuers_notes_start_at_par(market):
    quotes = market["prices"][market["prices"].note_id.str.startswith("Bank")].sort_values("date")
    first = quotes.groupby("note_id")[["bid", "ask"]].first().mean(axis="columns")
    assert first.tolist() == pytest.approx([100] * 6, abs=0.15)
