"""What the equity market implies for credit, beside the CDS (Berndt and Veras de Melo 2003, 1.1.1)."""

import numpy as np
import pandas as pd

from monitor.credit.structural.daily_inputs import (
    FEWEST_RETURNS,
    STAND_IN_RATE,
    STAND_IN_RECOVERY_PCT,
    VOLATILITY_WINDOW_DAYS,
    credit_grades_of,
    firm_days,
)
from monitor.credit.structural.hull_nelken_white import fit_hull_nelken_white
from monitor.credit.structural.merton import distance_to_default, fit_merton
from monitor.dates.tenors import parse_tenor
from monitor.errors import InputError
from monitor.studies.regression import varies
from monitor.studies.result import StudyResult, left_out, listed

MODELS = {"merton": "Merton", "hull_nelken_white": "Hull-Nelken-White", "credit_grades": "CreditGrades"}
_YEARS = 5
_KEYS = ["entity", "date"]
_PREFERRED_OPTION_YEARS = 2 / 12
_FEWEST_DAYS_TO_RANK = 20
_NEEDS = (
    f"{FEWEST_RETURNS + 1} share prices and a balance sheet within {VOLATILITY_WINDOW_DAYS} days "
    "(`clnmon import equity` and `balance`), or put volatilities (`clnmon import options`)"
)


def _from_balance_sheets(firms: pd.DataFrame) -> pd.DataFrame:
    rate = firms["rate_pct"].fillna(100 * STAND_IN_RATE).to_numpy() / 100
    equity, volatility = firms["close"] * firms["shares"], firms["volatility"]
    merton, grades = fit_merton(equity, volatility, firms["debt"], rate, _YEARS), credit_grades_of(firms)
    recovery = STAND_IN_RECOVERY_PCT / 100
    return firms[_KEYS].assign(
        merton_bp=merton.spread_bp,
        credit_grades_bp=grades.spread_bp(_YEARS, rate, recovery),
        merton_default_pct=100 * merton.default_probability,
        credit_grades_default_pct=100 * grades.default_probability(_YEARS),
        distance_to_default=distance_to_default(
            equity, volatility, firms["debt"], firms["short_term_debt"], rate
        ),
        equity_vol_pct=100 * volatility,
        leverage=merton.leverage,
    )


def one_tenor(options: pd.DataFrame) -> pd.DataFrame:
    """Each entity's rows in its most quoted tenor, the nearest to two months on a tie; adds option_years."""
    rows = options.dropna(subset=["vol_50d_pct", "vol_25d_pct"])
    rows = rows.assign(option_years=rows["tenor"].map(lambda tenor: parse_tenor(tenor).years).astype(float))
    tenors = rows.groupby(["entity", "option_years"]).size().reset_index(name="days")
    tenors["distance"] = (tenors["option_years"] - _PREFERRED_OPTION_YEARS).abs()
    chosen = tenors.sort_values(["days", "distance"], ascending=[False, True]).drop_duplicates("entity")
    return rows.merge(chosen[["entity", "option_years"]])


def _from_options(options: pd.DataFrame) -> pd.DataFrame:
    volatilities = options["vol_50d_pct"] / 100, options["vol_25d_pct"] / 100
    firm = fit_hull_nelken_white(*volatilities, options["option_years"], _YEARS)
    return options[_KEYS].assign(
        hull_nelken_white_bp=firm.spread_bp, hull_nelken_white_default_pct=100 * firm.default_probability
    )


def default_probability_5y(pillars: pd.DataFrame) -> pd.DataFrame:
    """entity, date and cds_default_pct from rows of `hazard_history`. A hazard holds up to its pillar."""
    beyond = (pillars["pillar_date"] - pillars["date"]).dt.days / 365 - _YEARS
    curves = pillars[_KEYS].assign(
        cds_default_pct=100 * (1 - pillars["survival"] * np.exp(pillars["hazard"] * beyond)),
        # The first pillar after five years, or else the last one.
        rank=beyond.where(beyond >= 0, 1000 - beyond),
    )
    return curves.sort_values("rank").drop_duplicates(_KEYS).drop(columns="rank")


def _compare(daily: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for entity, days in daily.groupby("entity"):
        for model in MODELS:
            both = days[[f"{model}_bp", "cds_5y_bp"]].dropna()
            implied, cds = both.iloc[:, 0], both.iloc[:, 1]
            rankable = len(both) >= _FEWEST_DAYS_TO_RANK and varies(implied) and varies(cds)
            rank = implied.corr(cds, method="spearman") if rankable else np.nan
            if len(both):
                rows.append(
                    (entity, model, len(both), implied.median(), cds.median(), (implied / cds).median(), rank)
                )
    columns = ["entity", "model", "days", "median_bp", "median_cds_bp", "ratio_to_cds", "rank_correlation"]
    return pd.DataFrame(rows, columns=columns)


def _conclude(latest: pd.DataFrame, comparison: pd.DataFrame) -> str:
    models = comparison.groupby("model")[["ratio_to_cds", "rank_correlation"]].median().dropna()
    if len(models):
        best = str(models["rank_correlation"].idxmax())
        levels = [f"{MODELS[str(model)]} {ratio:.0%}" for model, ratio in models["ratio_to_cds"].items()]
        return (
            f"The median implied spread, as a share of the CDS, is {listed(levels)}; "
            f"{MODELS[best]} follows the CDS most closely through time, "
            f"with a rank correlation of {models['rank_correlation'].max():.2f}."
        )
    spreads = latest.set_index("entity")[[f"{model}_bp" for model in MODELS]]
    entity = str(spreads.max(axis="columns").idxmax())
    levels = [
        f"{bp:,.0f} bp by {name}"
        for name, bp in zip(MODELS.values(), spreads.loc[entity].to_numpy(), strict=True)
        if bp >= 0
    ]
    widest = ", the widest," if len(latest) > 1 else ""
    return (
        f"With too few CDS quotes to compare, the five-year spread of {entity}{widest} is {listed(levels)}."
    )


def study_equity_implied(
    equity: pd.DataFrame,
    balance: pd.DataFrame,
    options: pd.DataFrame | None = None,
    cds: pd.DataFrame | None = None,
    first: pd.Timestamp | None = None,
) -> StudyResult:
    """Five-year spreads and default probabilities from three structural models, for the days from `first`.

    `equity`, `balance` and `options` are native input rows. `cds` has date, entity, cds_5y_bp and perhaps
    cds_default_pct and rate_pct, the five-year zero rate; without that, the rate is 3%.
    """
    types = {"entity": "str", "date": "datetime64[s]"}
    quoted = dict.fromkeys(["cds_5y_bp", "cds_default_pct", "rate_pct"], "float")
    market = pd.DataFrame(cds).reindex(columns=[*types, *quoted]).astype(types | quoted)
    puts = (
        pd.DataFrame(options).reindex(columns=[*types, "tenor", "vol_50d_pct", "vol_25d_pct"]).astype(types)
    )
    puts = one_tenor(
        puts[[parse_tenor(tenor).years <= _YEARS / 2 for tenor in puts["tenor"]]] if len(puts) else puts
    )
    firms = firm_days(equity, balance)
    if first is not None:
        firms, puts = firms[firms["date"] >= first], puts[puts["date"] >= first]
    rates = market.dropna(subset="rate_pct").sort_values("date")[[*_KEYS, "rate_pct"]]
    firms = pd.merge_asof(firms, rates, on="date", by="entity")
    implied = _from_options(puts)
    daily = (
        _from_balance_sheets(firms)
        .merge(implied, how="outer")
        .merge(market.drop(columns="rate_pct"), how="left")
    )
    spreads = [f"{model}_bp" for model in MODELS]
    defaults = ["cds_default_pct", *(f"{model}_default_pct" for model in MODELS)]
    daily = daily[
        [*_KEYS, "cds_5y_bp", *spreads, *defaults, "distance_to_default", "equity_vol_pct", "leverage"]
    ]
    daily = daily.dropna(subset=spreads, how="all").sort_values(_KEYS, ignore_index=True)
    remarks = []
    if unsolved := int(implied["hull_nelken_white_bp"].isna().sum()):
        remarks.append(
            f"Hull-Nelken-White has no solution on {unsolved:,} of {len(implied):,} days: "
            "the skew is flat or inverted, or steeper than leverage alone can make it."
        )
    if daily.empty:
        raise InputError(" ".join([f"The equity-implied study needs, for one entity, {_NEEDS}.", *remarks]))
    entities = set(daily["entity"])
    for covered, lack in (
        (firms, "Merton, CreditGrades and distance to default need share prices and a balance sheet"),
        (puts, "Hull-Nelken-White needs put volatilities"),
    ):
        if lacking := sorted(entities - set(covered["entity"])):
            remarks.append(f"{lack}, which are missing for {listed(lacking)}.")
    remarks += left_out(dict.fromkeys(sorted(set(balance["entity"]) - entities), f"it needs {_NEEDS}"))
    if firms["rate_pct"].isna().any():
        remarks.append(f"Where a name has no discount curve, the rate is taken as {STAND_IN_RATE:.0%}.")
    # The last day that has the most to compare: a CDS feed often ends before the share's does.
    filled = daily[["cds_5y_bp", *spreads]].notna() @ np.array([2, 1, 0, 1])
    latest = daily[filled == filled.groupby(daily["entity"]).transform("max")].groupby("entity").tail(1)
    latest, comparison = latest.reset_index(drop=True), _compare(daily)

    def view(columns: list[str], suffix: str) -> pd.DataFrame:
        return (
            latest[columns]
            .dropna(axis="columns", how="all")
            .rename(columns=lambda name: name.removesuffix(suffix))
        )

    shown = {
        "Five-year spreads in bp, on the latest day": view([*_KEYS, "cds_5y_bp", *spreads], "_bp"),
        "Five-year default probability in percent": view(
            ["entity", *defaults, "distance_to_default"], "_default_pct"
        ),
        "Each model against the CDS": comparison,
    }
    return StudyResult(
        "equity-implied",
        _conclude(latest, comparison),
        {"daily": daily, "latest": latest, "comparison": comparison},
        {title: table for title, table in shown.items() if len(table)},
        {"entities": len(latest)},
        tuple(remarks),
    )
