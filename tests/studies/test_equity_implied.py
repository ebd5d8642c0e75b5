import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from monitor.credit.structural.hull_nelken_white import implied_volatility
from monitor.credit.structural.merton import MertonFirm
from monitor.errors import InputError
from monitor.studies.equity_implied import default_probability_5y, study_equity_implied


@pytest.fixture(scope="module")
def firm():
    """Merton's firm at a zero rate: debt of 60 due in five years, assets near 100 that move 25% a year."""
    days = pd.bdate_range("2022-01-03", periods=120)
    assets = 100 * np.exp(0.25 / np.sqrt(261) * ((-1) ** np.arange(120)) / 2)
    deviation = 0.25 * np.sqrt(5)
    d1 = np.log(assets / 60) / deviation + deviation / 2
    equity = assets * norm.cdf(d1) - 60 * norm.cdf(d1 - deviation)
    rows = pd.DataFrame({"date": days, "entity": "Acme"})
    vols = (
        100 * implied_volatility(MertonFirm(60 / assets, np.array(0.25), 5), delta, 0.25)
        for delta in (0.5, 0.25)
    )
    return {
        "equity": rows.assign(close=equity / 4),
        "balance": rows[:1].assign(debt=60, shares=4),
        "options": rows.assign(tenor="3M", vol_50d_pct=next(vols), vol_25d_pct=next(vols)),
        "cds": rows.assign(cds_5y_bp=1e4 * np.log(60 / (assets - equity)) / 5, rate_pct=0.0),
    }


def test_both_merton_models_recover_the_planted_spread(firm):
    ratios = study_equity_implied(**firm).tables["comparison"].set_index("model").ratio_to_cds
    assert ratios["hull_nelken_white"] == pytest.approx(1, abs=1e-4)
    assert ratios["merton"] == pytest.approx(1, abs=0.01)


def test_a_name_without_cds_or_options_still_gets_its_spreads(firm):
    result = study_equity_implied(firm["equity"], firm["balance"])
    assert result.conclusion.endswith("by CreditGrades.")
    assert "Hull-Nelken-White needs put volatilities, which are missing for Acme." in result.remarks


def test_options_alone_are_enough_and_an_impossible_skew_is_reported(firm):
    options = firm["options"][:3].assign(vol_25d_pct=lambda rows: rows.vol_25d_pct + np.array([0, 20, 0]))
    result = study_equity_implied(firm["equity"][:0], firm["balance"][:0], options)
    assert len(result.tables["daily"]) == 2
    assert "no solution on 1 of 3 days" in result.remarks[0]


def test_too_few_share_prices_get_a_message(firm):
    with pytest.raises(InputError, match="61 share prices and a balance sheet"):
        study_equity_implied(firm["equity"][:60], firm["balance"])


@pytest.mark.parametrize(
    ("years", "exponent"), [([2, 7, 10], 0.02 + 3 * 0.03), ([1, 2, 3], 0.01 + 0.03 + 3 * 0.05)]
)
def test_the_cds_default_probability_is_read_at_five_years(years, exponent):
    today, hazards = pd.Timestamp("2022-01-03"), np.array([0.01, 0.03, 0.05])
    pillars = pd.DataFrame({"date": today, "entity": "Acme", "hazard": hazards}).assign(
        pillar_date=today + pd.to_timedelta(np.multiply(years, 365), "D"),
        survival=np.exp(-np.cumsum(hazards * np.diff(years, prepend=0))),
    )
    assert default_probability_5y(pillars).cds_default_pct.item() == pytest.approx(100 * -np.expm1(-exponent))
