"""Whether a note's premium decays with its age: the question that Rathgeber and Wang (2011) leave open."""

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS

from monitor.errors import InputError
from monitor.studies.regression import fit_persistent, varies
from monitor.studies.result import StudyResult, left_out, mispricing_pct, p_text, quoted_days
from monitor.wording import counted

_FEWEST_DAYS = 20
_ENOUGH_CLUSTERS = 10
_MOST_AGE_BANDS = 16


def _slope(days: pd.DataFrame, measure: str) -> dict[str, object] | None:
    """The slope on age within notes. Taking out each note's means equals a dummy for each note."""
    days = days.dropna(subset=measure)
    notes = days.groupby("note_id")
    within = days[[measure, "age_years"]] - notes[[measure, "age_years"]].transform("mean")
    if not varies(within[measure]):
        return None
    if notes.ngroups > 1:
        clusters = {"groups": notes.ngroup().to_numpy()}
        fit = OLS(within[measure], within[["age_years"]]).fit(
            cov_type="cluster", cov_kwds=clusters, use_t=True
        )
    else:
        fit, _ = fit_persistent(within[measure], within[["age_years"]])
    parts = {"slope_per_year": fit.params, "se": fit.bse, "t": fit.tvalues, "p": fit.pvalues}
    return {
        "measure": measure,
        **{name: values["age_years"] for name, values in parts.items()},
        "at_issue": (notes[measure].mean() - fit.params["age_years"] * notes["age_years"].mean()).mean(),
        "notes": notes.ngroups,
        "days": len(days),
    }


def _by_age(days: pd.DataFrame) -> pd.DataFrame:
    """Mean mispricing by age, with each note's own level replaced by the average one."""
    span = days["age_years"].max() - days["age_years"].min()
    width = next((years for years in (1 / 12, 0.25, 0.5, 1, 2) if span / years <= _MOST_AGE_BANDS), 5)
    bands = days.groupby((days["age_years"] // width * width).rename("from_age_years"))
    return bands.agg(
        notes=("note_id", "nunique"),
        days=("note_id", "size"),
        mean_age_years=("age_years", "mean"),
        mispricing_pct=("mispricing_pct", "mean"),
        like_for_like_pct=("like_for_like_pct", "mean"),
    ).reset_index()


def study_life_cycle(history: pd.DataFrame) -> StudyResult:
    """Regress mispricing on age, with note effects and errors clustered by note.

    `history` has date, note_id, issue_date, market_price, model_price and mispricing_bp.
    """
    days, remarks = quoted_days(history)
    short = days.groupby("note_id")["date"].transform("size") < _FEWEST_DAYS
    remarks += left_out(dict.fromkeys(days.loc[short, "note_id"], f"fewer than {_FEWEST_DAYS} quoted days"))
    days = days[~short]
    if days.empty:
        raise InputError(f"The life-cycle study needs a note with at least {_FEWEST_DAYS} quoted days.")
    days = days.assign(
        age_years=(days["date"] - days["issue_date"]).dt.days / 365.25, mispricing_pct=mispricing_pct(days)
    )
    price = _slope(days, "mispricing_pct")
    if price is None:
        raise InputError("Mispricing never changes in this sample, so there is no decay to measure.")
    regression = pd.DataFrame(filter(None, [price, _slope(days, "mispricing_bp")]))
    slope, se, p_value, at_issue, notes = regression[
        ["slope_per_year", "se", "p", "at_issue", "notes"]
    ].to_numpy()[0]
    notes = int(notes)
    level = (days["mispricing_pct"] - slope * days["age_years"]).groupby(days["note_id"]).transform("mean")
    by_age = _by_age(days.assign(like_for_like_pct=days["mispricing_pct"] - level + at_issue))
    if notes == 1:
        remarks.append("One note cannot be clustered, so the errors are Newey-West.")
    elif notes < _ENOUGH_CLUSTERS:
        remarks.append(f"Errors clustered on only {notes} notes are rough.")
    remarks.append(
        "Within a note, age and the calendar move together, so a market-wide drift reads as ageing. "
        "A constant gap in yield also shrinks in price as maturity nears; mispricing_bp is free of that."
    )
    decays = bool(p_value < 0.05 and slope < 0 < at_issue)
    evidence = (
        f"{slope:+.2f} points a year (standard error {se:.2f}, {p_text(p_value)}, {counted(notes, 'note')})"
    )
    if decays:
        conclusion = (
            f"The premium decays with age: from {at_issue:.2f}% at issue it moves {evidence}, "
            f"and at that pace is gone after {-at_issue / slope:.1f} years."
        )
    elif p_value < 0.05:
        conclusion = f"No premium decays here: mispricing starts at {at_issue:+.2f}% and moves {evidence}."
    else:
        conclusion = f"There is no clear decay with age: mispricing moves {evidence}."
    return StudyResult(
        "life-cycle",
        conclusion,
        {"regression": regression, "by_age": by_age},
        {
            "Mean mispricing by age": by_age.drop(columns="mean_age_years"),
            "Slope on age, within notes": regression,
        },
        {
            "decays": decays,
            "slope_per_year": slope,
            "se": se,
            "p": p_value,
            "at_issue_pct": at_issue,
            "years_to_zero": -at_issue / slope if decays else np.nan,
        },
        tuple(remarks),
    )
