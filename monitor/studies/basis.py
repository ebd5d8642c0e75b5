"""The five-year CDS-bond basis and what moves it (Dias 2013)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS

from monitor.errors import InputError
from monitor.studies.ratings import rating_notch, rating_regressors
from monitor.studies.regression import (
    Fit,
    adf_test,
    coefficients,
    fit_persistent,
    may_be_spurious,
    usable_regressors,
    varies,
    with_constant,
)
from monitor.studies.result import StudyResult, left_out, listed
from monitor.wording import counted

FEWEST_DAYS = 40
_YEARS = 5
_BID_ASK_DAYS = 20
_CARRY_DAYS = 5


@dataclass(frozen=True)
class Dummy:
    """One from `first` to `last`, both included, or from `first` on."""

    name: str
    first: date
    last: date | None = None


def five_year_basis(bonds: pd.DataFrame) -> pd.DataFrame:
    """One entity's days: the CDS less the asset swap spread, read between the bonds around five years.

    With bonds on one side only, the nearest stands in, and `bond_years` says how long it is. A bond keeps
    its last spread for a few days, so that a missing quote does not change which bonds are used.
    """
    spreads = bonds.pivot(index="date", columns="note_id", values="asw_spread_bp").ffill(limit=_CARRY_DAYS)
    maturities = bonds.groupby("note_id")["maturity"].first()[spreads.columns].to_numpy()
    years = (maturities - spreads.index.to_numpy()[:, None]) / np.timedelta64(1, "D") / 365.25
    # Bonds of one maturity are averaged.
    lives, first = np.unique(maturities, return_index=True)
    quotes, years = spreads.T.groupby(maturities).mean().loc[lives].T.to_numpy(), years[:, first]
    rows = [
        (np.interp(_YEARS, life[usable], quote[usable]), np.clip(_YEARS, life[usable][0], life[usable][-1]))
        for life, quote, usable in zip(years, quotes, ~np.isnan(quotes), strict=True)
    ]
    days = pd.DataFrame(rows, index=spreads.index, columns=["asw_spread_bp", "bond_years"])
    days.insert(0, "cds_5y_bp", bonds.groupby("date")["cds_5y_bp"].median())
    return days.assign(basis_bp=days["cds_5y_bp"] - days["asw_spread_bp"]).reset_index()


def _trailing_mean(quotes: pd.Series, days: pd.Series) -> np.ndarray:
    """The mean over the 20 weekdays that end on each day. Crossed quotes say nothing about liquidity."""
    weekdays = pd.bdate_range(days.min() - pd.offsets.BDay(_BID_ASK_DAYS), days.max())
    daily = quotes[quotes >= 0].groupby(level=0).mean().reindex(weekdays)
    return daily.rolling(_BID_ASK_DAYS, min_periods=_BID_ASK_DAYS // 4).mean().reindex(days).to_numpy()


def _regressors(
    days: pd.Series,
    bonds: pd.DataFrame,
    cds_bid_ask: pd.Series,
    index: pd.Series | None,
    notches: pd.Series,
    dummies: Sequence[Dummy],
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The regressors that cover at least half of the days, and why the others are missing."""
    found, missing = pd.DataFrame(index=days.index), {}
    found["cds_bid_ask_bp"] = _trailing_mean(cds_bid_ask, days)
    if found["cds_bid_ask_bp"].notna().mean() < 0.5 and "bid_ask" in bonds:
        found["bond_bid_ask"] = _trailing_mean(bonds.set_index("date")["bid_ask"], days)
    if index is None:
        missing["equity_index_pct"] = "no index was named (--index)"
    else:
        closes = index[index > 0].sort_index().reindex(days, method="ffill", tolerance=pd.Timedelta(days=7))
        found["equity_index_pct"] = 100 * np.log(closes / closes.median()).to_numpy()
    if notches.empty:
        missing["ratings"] = "no data"
    else:
        found = found.join(rating_regressors(days, notches))
    for dummy in dummies:
        if dummy.name in (*found, "constant"):
            raise InputError(f"Two regressors are called '{dummy.name}'. Give the dummy another name.")
        found[dummy.name] = days.between(pd.Timestamp(dummy.first), pd.Timestamp(dummy.last or days.max()))
    cover = found.notna().mean()
    missing |= {
        str(name): "no data" if share == 0 else "data on under half of the days"
        for name, share in cover[cover < 0.5].items()
    }
    return found.loc[:, cover >= 0.5].astype(float).dropna(), missing


def _of(entity: str, rows: pd.DataFrame | None, column: str) -> pd.Series:
    if rows is None:
        return pd.Series(index=pd.DatetimeIndex([]), dtype=float)
    return rows[rows["entity"] == entity].set_index("date")[column].dropna().sort_index()


def _judged(fit: Fit, basis: pd.Series, regressors: pd.DataFrame) -> pd.DataFrame:
    """Two wandering series look related whatever the errors, so an effect must then show in changes too."""
    table = coefficients(fit).set_index("regressor")
    changes = OLS(basis.diff().iloc[1:], with_constant(regressors.diff().iloc[1:])).fit()
    table["p_in_changes"] = changes.pvalues.drop("constant")
    confirmed = (table["p_in_changes"] < 0.05) & (changes.params * table["coefficient"] > 0)
    doubtful = may_be_spurious(fit) & (table.index != "constant")
    return table.assign(significant=(table["p"] < 0.05) & (confirmed | ~doubtful)).reset_index()


def _conclude(summary: pd.DataFrame, regression: pd.DataFrame) -> str:
    slopes = regression[regression["regressor"] != "constant"]
    significant = slopes[slopes["significant"]]
    if len(summary) == 1:
        row = summary.iloc[0]
        level = f"The five-year basis of {row['entity']} averaged {row['mean_basis_bp']:+.0f} bp"
        effects = [f"{one.regressor} ({one.coefficient:+.3g} bp a unit)" for one in significant.itertuples()]
    else:
        means = summary["mean_basis_bp"]
        level = (
            f"The five-year basis averaged {means.mean():+.0f} bp over {len(summary)} entities, "
            f"from {means.min():+.0f} to {means.max():+.0f}"
        )
        tried, hits = slopes["regressor"].value_counts(), significant["regressor"].value_counts()
        effects = [f"{name} ({count} of {tried[str(name)]})" for name, count in hits.to_dict().items()]
    if slopes.empty:
        return f"{level}; no regressor was available to explain it."
    findings = [f"significant at 5%: {listed(effects)}"] if effects else []
    if len(doubtful := slopes.loc[(slopes["p"] < 0.05) & ~slopes["significant"], "regressor"].unique()):
        where = "" if len(summary) == 1 else " for some entities"
        findings.append(f"significant in levels only{where}, which may be spurious: {listed(doubtful)}")
    return f"{level}; {'; '.join(findings) or 'no regressor is significant at 5%'}."


def study_basis(
    bonds: pd.DataFrame,
    cds_bid_ask: pd.DataFrame | None = None,
    index: pd.Series | None = None,
    ratings: pd.DataFrame | None = None,
    dummies: Sequence[Dummy] = (),
) -> StudyResult:
    """Regress each entity's basis on liquidity, an equity index, ratings and `dummies`.

    `bonds` has date, entity, note_id, maturity, cds_5y_bp, asw_spread_bp and perhaps bid_ask, which stands in
    when `cds_bid_ask` (date, entity, bid_ask_bp) is missing. `index` holds closes by date, and `ratings` has
    date, entity and value.
    """
    remarks, skipped, dropped, summaries, fits, series = [], {}, [], [], [], []
    if ratings is not None:
        ratings = ratings.assign(notch=ratings["value"].map(rating_notch).astype(float))
        if unknown := sorted(set(ratings.loc[ratings["notch"].isna(), "value"].dropna())):
            remarks.append(f"Ignored ratings that are on no known scale: {listed(unknown)}.")
    for name, all_rows in bonds.groupby("entity"):
        entity = str(name)
        # In its last year a bond's spread is mostly noise.
        rows = all_rows[all_rows["maturity"] - all_rows["date"] > pd.Timedelta(days=365)]
        rows = rows.dropna(subset=["cds_5y_bp", "asw_spread_bp"])
        if rows["date"].nunique() < FEWEST_DAYS:
            skipped[entity] = f"fewer than {FEWEST_DAYS} days with a CDS and a quoted bond of over a year"
            continue
        days = five_year_basis(rows)
        liquidity, notches = _of(entity, cds_bid_ask, "bid_ask_bp"), _of(entity, ratings, "notch")
        found, missing = _regressors(days["date"], rows, liquidity, index, notches, dummies)
        regressors, unusable = usable_regressors(found)
        basis = days["basis_bp"].loc[regressors.index]
        if not varies(basis) or len(basis) < regressors.shape[1] + FEWEST_DAYS // 2:
            skipped[entity] = "the basis is constant, or too few days have every regressor"
            continue
        fit, lags = fit_persistent(basis, regressors)
        dropped += [(entity, name, reason) for name, reason in (missing | unusable).items()]
        fits.append(_judged(fit, basis, regressors).assign(entity=entity))
        series.append(days.assign(entity=entity, fitted_bp=fit.fittedvalues))
        summaries.append(
            {
                "entity": entity,
                "bonds": rows["note_id"].nunique(),
                "days": len(days),
                "mean_basis_bp": days["basis_bp"].mean(),
                "median_basis_bp": days["basis_bp"].median(),
                "sd_basis_bp": days["basis_bp"].std(),
                "bond_years": days["bond_years"].mean(),
                "adf_p": adf_test(days["basis_bp"])[1],
                "r_squared": max(fit.rsquared, 0),
                "may_be_spurious": regressors.shape[1] > 0 and may_be_spurious(fit),
                "days_fitted": len(basis),
                "newey_west_lags": lags,
            }
        )
    if not summaries:
        raise InputError(
            " ".join(
                ["The basis study needs quoted single-name notes or bonds, with a CDS.", *left_out(skipped)]
            )
        )
    summary, regression, daily = pd.DataFrame(summaries), pd.concat(fits), pd.concat(series)
    regression, daily = (table.set_index("entity").reset_index() for table in (regression, daily))
    omitted = pd.DataFrame(dropped, columns=["entity", "regressor", "reason"])
    remarks += left_out(skipped) + _caveats(summary, daily, omitted)
    return StudyResult(
        "basis",
        _conclude(summary, regression),
        {"regression": regression, "summary": summary, "dropped": omitted, "daily": daily},
        {
            "CDS less asset swap spread at five years": summary.iloc[:, [0, 1, 2, 3, 5, 7, 8]],
            "The basis in bp, regressed with Newey-West errors": regression.drop(
                columns=["se", "p_in_changes"]
            ),
        },
        {"entities": len(summary), "mean_basis_bp": summary["mean_basis_bp"].mean()},
        tuple(remarks),
    )


def _caveats(summary: pd.DataFrame, daily: pd.DataFrame, omitted: pd.DataFrame) -> list[str]:
    remarks = []
    by_regressor = omitted.groupby(["reason", "regressor"], sort=False)["entity"].agg(tuple).reset_index()
    by_cause = by_regressor.groupby(["reason", "entity"], sort=False)["regressor"].agg(list).reset_index()
    for reason, entities, names in by_cause.itertuples(index=False):
        scope = "" if len(entities) == len(summary) else f" for {listed(entities)}"
        remarks.append(f"Dropped {listed(names)}{scope}: {reason}.")
    if len(far := daily[(daily["bond_years"] - _YEARS).abs() > 1]):
        remarks.append(
            f"On {counted(len(far), 'day')} of {len(daily):,} ({listed(far['entity'].unique())}) "
            f"no bonds lie around five years. The nearest stands in, at {far['bond_years'].min():.1f} to "
            f"{far['bond_years'].max():.1f} years, so the basis includes the slope of the credit curve."
        )
    if len(wandering := summary.loc[summary["may_be_spurious"], "entity"]):
        remarks.append(
            f"For {listed(wandering)} the residuals may have a unit root, so an effect counts as significant "
            "only if it also shows in daily changes."
        )
    return remarks
