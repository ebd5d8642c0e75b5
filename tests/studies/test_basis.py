from datetime import date

import numpy as np
import pandas as pd
import pytest

from monitor.errors import InputError
from monitor.studies.basis import Dummy, five_year_basis, study_basis
from monitor.studies.ratings import rating_notch, rating_regressors

DAYS = pd.bdate_range("2019-01-01", "2021-12-31")


def bonds(basis_bp, maturities=("2023-06-01", "2028-06-01")):
    """Bonds on a credit curve that rises 10 bp a year, and passes 200 bp at five years."""
    return pd.concat(
        pd.DataFrame(
            {"date": DAYS, "entity": "Acme", "note_id": maturity, "cds_5y_bp": 200 + basis_bp}
        ).assign(
            maturity=pd.Timestamp(maturity),
            asw_spread_bp=150 + 10 * (pd.Timestamp(maturity) - DAYS).days / 365.25,
        )
        for maturity in maturities
    )


def test_planted_determinants_are_recovered_and_constant_ones_named():
    random = np.random.default_rng(1)
    bid_ask = pd.Series(30 + np.cumsum(random.normal(0, 0.4, len(DAYS))), DAYS)
    index = pd.Series(3000 * np.exp(np.cumsum(random.normal(0, 0.01, len(DAYS)))), DAYS)
    basis = -2 * bid_ask.rolling(20, min_periods=1).mean() - 0.5 * 100 * np.log(index / 3000)
    basis += 25 * (DAYS >= "2021-03-01") + 7 * (DAYS >= "2020-06-01") + random.normal(0, 1, len(DAYS))
    basis += 12 * ((DAYS >= "2020-05-02") & (DAYS < "2020-06-01"))
    result = study_basis(
        bonds(basis.to_numpy()),
        pd.DataFrame({"date": DAYS, "entity": "Acme", "bid_ask_bp": bid_ask.to_numpy()}),
        index,
        pd.DataFrame(
            {"date": pd.to_datetime(["2015-01-01", "2020-06-01"]), "entity": "Acme", "value": ["A", "A3"]}
        ),
        [Dummy("reform", date(2021, 3, 1)), Dummy("lehman", date(2008, 9, 15))],
    )
    found = result.tables["regression"].set_index("regressor").coefficient.drop("constant")
    planted = {"cds_bid_ask_bp": -2, "equity_index_pct": -0.5, "reform": 25, "rating_notch": 7}
    planted |= {"rating_change_in_1_30d": 12}
    assert found[list(planted)].to_dict() == pytest.approx(planted, rel=0.05)
    assert found.drop(list(planted)).abs().max() < 1
    assert result.remarks[0] == "Dropped lehman: no variation."
    assert set(planted) <= set(result.tables["regression"].query("significant").regressor)


def test_an_unrelated_index_is_seldom_called_significant_for_a_wandering_basis():
    walks = np.random.default_rng(2).standard_normal((20, 2, len(DAYS))).cumsum(axis=2)
    results = [
        study_basis(bonds(basis), index=pd.Series(np.exp(0.01 * index), DAYS)) for basis, index in walks
    ]
    slopes = pd.concat(result.tables["regression"][1:] for result in results)
    assert slopes.significant.sum() <= 2 < (slopes.p < 0.05).sum()


def test_the_spread_is_read_at_five_years_or_else_from_the_nearest_bond():
    assert five_year_basis(bonds(-30)).basis_bp.to_numpy() == pytest.approx(-30)
    long = five_year_basis(bonds(0, ("2029-01-01", "2040-01-01"))).iloc[0]
    assert (long.bond_years, long.basis_bp) == pytest.approx((10, -50), abs=0.02)


def test_with_no_regressor_the_basis_is_still_reported():
    result = study_basis(bonds(np.sin(np.arange(len(DAYS))) - 30))
    assert (
        result.conclusion
        == "The five-year basis of Acme averaged -30 bp; no regressor was available to explain it."
    )
    with pytest.raises(InputError, match="fewer than 40 days"):
        study_basis(bonds(0)[:30])


def test_ratings_of_both_scales_become_notches():
    ratings = ["AAA", "Aa1", "bbb- (neg)", "Baa3 *-", "CCC+", "SD", "NR"]
    assert [rating_notch(text) for text in ratings] == pytest.approx(
        [1, 2, 10, 10, 17, 22, np.nan], nan_ok=True
    )


def test_an_upgrade_counts_minus_one_in_each_window():
    upgrade = pd.Timestamp("2020-06-01")
    days = pd.Series(upgrade + pd.to_timedelta([-91, -90, -60, -1, 0, 10, 11, 31], "D"))
    found = rating_regressors(days, pd.Series([9.0, 7.0], [pd.Timestamp("2019-01-01"), upgrade]))
    assert found.pop("rating_notch").tolist() == [9, 9, 9, 9, 7, 7, 7, 7]
    assert (found.iloc[[1, 2, 3, 5, 6]].to_numpy() == -np.eye(5)).all()
    assert not found.iloc[[0, 4, 7]].to_numpy().any()
