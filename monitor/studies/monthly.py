"""Descriptives by note and by month (Axelsson and Renström 2013, tables III, VII and VIII)."""

from itertools import product

import pandas as pd

from monitor.marks import Mark
from monitor.studies.result import StudyResult, marked, mispricing_pct, quoted_days
from monitor.wording import counted

_MEASURES = ["cds_5y_bp", "volume", "yield_pct", "mispricing_pct", "mispricing_bp", "duration"]
_FEWEST_NOTES_TO_RANK = 5


def _describe(days: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    groups = days.groupby(keys)
    table = groups[_MEASURES].agg(["mean", "median"])
    table.columns = [
        f"{statistic}_{measure}" for measure, statistic in product(_MEASURES, ("mean", "median"))
    ]
    table.insert(0, "days", groups.size())
    return table.reset_index()


def _view(table: pd.DataFrame, keys: list[str], statistic: str) -> pd.DataFrame:
    names = {f"{statistic}_{measure}": measure for measure in _MEASURES}
    return table[[*keys, *names]].rename(columns=names).dropna(axis="columns", how="all")


def study_monthly(history: pd.DataFrame) -> StudyResult:
    """Means and medians over the quoted days of `history`, which has the columns of `note_history`."""
    days, remarks = quoted_days(history)
    days = days.assign(
        month=days["date"].to_numpy().astype("datetime64[M]").astype(str), mispricing_pct=mispricing_pct(days)
    )
    by_note, by_month = _describe(days, ["note_id"]), _describe(days, ["note_id", "month"])
    if suspect := marked(days, Mark.PRICE_SUSPECT | Mark.CDS_SUSPECT).sum():
        remarks.append(
            f"{suspect:,} of {len(days):,} note-days have a suspect price or CDS quote. "
            "They are included, and they move the medians less than the means."
        )
    means = by_note.set_index("note_id")["mean_mispricing_pct"]
    conclusion = (
        f"Over {counted(len(days), 'quoted day')} of {counted(len(means), 'note')}, the market stood "
        f"on average {abs(means.mean()):.2f}% {'above' if means.mean() >= 0 else 'below'} the model"
    )
    if len(means) > 1:
        conclusion += (
            f", from {means.min():+.2f}% for {means.idxmin()} to {means.max():+.2f}% for {means.idxmax()}"
        )
    ranks = (
        by_note[["mean_mispricing_pct", "mean_yield_pct"]]
        .corr("spearman", _FEWEST_NOTES_TO_RANK)
        .to_numpy()[0, 1]
    )
    if pd.notna(ranks):
        conclusion += f"; across notes its rank correlation with yield is {ranks:.2f}"
    return StudyResult(
        "monthly",
        f"{conclusion}.",
        {"by_month": by_month, "by_note": by_note},
        {
            "Means by month": _view(by_month, ["note_id", "month", "days"], "mean"),
            "Means by note": _view(by_note, ["note_id", "days"], "mean"),
            "Medians by note": _view(by_note, ["note_id", "days"], "median"),
        },
        {"notes": len(means), "mean_mispricing_pct": means.mean(), "rank_correlation_with_yield": ranks},
        tuple(remarks),
    )
