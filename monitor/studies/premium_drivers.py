"""What explains the premium at issue: the regressions of Rathgeber and Wang (2011), section 5.2."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS, WLS
from statsmodels.stats.diagnostic import het_breuschpagan
from statsmodels.stats.outliers_influence import variance_inflation_factor

from monitor.studies.regression import Fit, coefficients, usable_regressors, varies, with_constant

Errors = Literal["robust", "weighted"]
SPARE_NOTES = 5  # beyond one for each coefficient
_HIGHEST_INFLATION = 10
_FEWEST_NOTES_AN_ISSUER = 3


@dataclass(frozen=True)
class Drivers:
    """`fit` and `regression` are empty when there are too few notes; `needed` is how many it takes."""

    regression: pd.DataFrame
    fit: pd.DataFrame
    dropped: dict[str, str]
    needed: int


def _design(notes: pd.DataFrame) -> pd.DataFrame:
    """In order of precedence. The largest issuer, and those with few notes, are the base case."""
    issuers = notes["issuer"].value_counts().sort_index().sort_values(ascending=False, kind="stable")
    compared = issuers.iloc[1:].loc[lambda counts: counts >= _FEWEST_NOTES_AN_ISSUER].index
    design = notes[["names", "coupon_pct", "fixed_coupon", "maturity_years"]].assign(
        issue_date_years=(notes["issue_date"] - notes["issue_date"].min()).dt.days / 365.25,
        **{f"issuer: {issuer}": notes["issuer"] == issuer for issuer in compared},
        payments=notes["payments"],
    )
    return design.astype(float)


def _inflation(regressors: pd.DataFrame) -> pd.Series:
    design = with_constant(regressors).to_numpy()
    factors = [variance_inflation_factor(design, at) for at in range(1, design.shape[1])]
    return pd.Series(factors, index=regressors.columns, dtype=float)


def _fit(outcome: pd.Series, design: pd.DataFrame, errors: Errors) -> tuple[Fit, Fit]:
    """The plain fit, and the one to report."""
    plain = OLS(outcome, design).fit()
    weights = np.ones(len(outcome))
    if errors == "weighted" and varies(plain.resid):
        squares = (
            plain.resid**2 + 0.01 * plain.mse_resid
        )  # one residual near zero must not decide the weights
        weights = np.exp(-OLS(np.log(squares), design).fit().fittedvalues)
    # HC3 divides by zero when a regressor picks out a single note.
    leverage = plain.get_influence().hat_matrix_diag.max()
    return plain, WLS(outcome, design, weights).fit(cov_type="HC3" if leverage < 0.999 else "HC1", use_t=True)


def regress_premium(notes: pd.DataFrame, outcomes: list[str], errors: Errors = "robust") -> Drivers:
    """Regress each of `outcomes` on the notes' features, less those that are constant or collinear."""
    tables, fits, dropped, needed = [], [], dict[str, str](), 0
    for name in outcomes:
        design = _design(notes)[notes[name].notna()].dropna()
        outcome = notes.loc[design.index, name]
        coefficient_count = 1 + sum(varies(design[column]) for column in design)
        needed = needed or coefficient_count + SPARE_NOTES
        if len(design) < coefficient_count + SPARE_NOTES or not varies(outcome):
            continue
        regressors, unusable = usable_regressors(design)
        while len(inflated := _inflation(regressors).loc[lambda factors: factors > _HIGHEST_INFLATION]):
            unusable[inflated.index[-1]] = f"collinear with other regressors (VIF {inflated.iloc[-1]:.0f})"
            regressors = regressors.drop(columns=inflated.index[-1])
        dropped = unusable | dropped
        plain, fit = _fit(outcome, with_constant(regressors), errors)
        table = coefficients(fit)
        table["vif"] = table["regressor"].map(_inflation(regressors))
        tables.append(table.assign(outcome=name)[["outcome", *table]])
        unequal_p = het_breuschpagan(plain.resid, plain.model.exog)[1] if regressors.shape[1] else np.nan
        fits.append((name, len(outcome), plain.rsquared_adj, unequal_p, errors))
    columns = ["outcome", "regressor", "coefficient", "se", "t", "p", "vif"]
    return Drivers(
        pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=columns),
        pd.DataFrame(fits, columns=["outcome", "notes", "adjusted_r_squared", "breusch_pagan_p", "errors"]),
        dropped,
        needed,
    )
