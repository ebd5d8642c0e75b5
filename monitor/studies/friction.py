"""Whether quotes follow the credit, over the whole sample (Axelsson and Renström 2013, tables I and VI).

The paper reads an insignificant slope as friction, which confuses a quiet credit with a broken price. So the
verdict here rests on pass-through: the share of the model's credit move that shows in the quote.
"""

import numpy as np
import pandas as pd

from monitor.errors import InputError
from monitor.marks import Mark
from monitor.studies.regression import adf_test, fit_instrumented, fit_newey_west, usable_regressors, varies
from monitor.studies.result import StudyResult, left_out, listed, marked, quoted_days
from monitor.wording import counted

FEWEST_MOVES = 20
LOW_PASS_THROUGH = 0.5
_LONGEST_GAP_DAYS = 21
_CONTROL_COVERAGE = 0.8
_WEEK = 5
_DOUBTFUL_CREDIT = (
    Mark.CDS_SUSPECT | Mark.CDS_CHANGED | Mark.CREDIT_EVENT | Mark.RATING_PROXY | Mark.CALL_IN_REACH
)
_OPTIONAL = ("cs01", "equity_close", "volume", "nearby_coupon", "correlation")


def _moves(days: pd.DataFrame) -> pd.DataFrame:
    """One note's changes from one sound quote to the next, less those that a doubtful CDS move touches."""
    days = days.set_index("date").reindex(pd.bdate_range(days["date"].min(), days["date"].max()))
    doubtful = marked(days, _DOUBTFUL_CREDIT) | days["credit_move"].isna()
    credit = days["credit_move"].where(~doubtful, 0).cumsum()
    five_year = (-days["cds_5y_bp"].diff() * days["cs01"].fillna(1)).where(~doubtful, 0).fillna(0).cumsum()
    rest = days["model_price"].diff().where(~doubtful, 0).fillna(0).cumsum() - credit
    logs = days[["market_price", "model_price", "cds_5y_bp", "equity_close"]]
    levels = logs.where(logs > 0).apply(np.log).set_axis(["note", "model", "cds", "equity"], axis="columns")
    levels = levels.assign(
        volume=days["volume"],
        points=days["market_price"],
        gap=days["market_price"] - days["model_price"],
        day=(days.index - days.index[0]).days,
        doubts=(doubtful | doubtful.shift(fill_value=False)).cumsum(),  # a late note shows one a day later
        **{f"credit_{lag}": credit.shift(lag, fill_value=0) for lag in range(_WEEK + 1)},
        **{f"five_year_{lag}": five_year.shift(lag, fill_value=0) for lag in range(_WEEK + 1)},
        **{f"rest_{lag}": rest.shift(lag, fill_value=0) for lag in range(2)},
    )
    sound = levels[["note", "model"]].notna().all(axis="columns")
    sound &= ~marked(days, Mark.PRICE_SUSPECT | Mark.CDS_CARRIED)
    moves = levels[sound].diff()
    # A dirty quote may drop by its coupon on another day than the model's does.
    coupon = days["nearby_coupon"].fillna(0)[sound].rolling(2).max()
    in_step = (coupon <= 0) | (moves["gap"].abs() < 0.3 * coupon)
    return moves[
        (moves["doubts"] == 0) & (moves["day"] <= _LONGEST_GAP_DAYS) & in_step & moves["cds"].notna()
    ]


def _regression(moves: pd.DataFrame, lags: int) -> dict[str, float]:
    """The paper's regression, and the slope that the same regression finds in the model's prices."""
    covered = [name for name in ("equity", "volume") if moves[name].notna().mean() >= _CONTROL_COVERAGE]
    regressors, _ = usable_regressors(moves[["cds", *covered]].fillna(0))
    fit, implied = (fit_newey_west(moves[name], regressors, lags) for name in ("note", "model"))
    found = {"model_beta": implied.params["cds"], "alpha": fit.params["constant"]}
    found |= {f"{name}_beta": fit.params[name] for name in regressors}
    if varies(moves["note"]):
        found |= {f"{name}_t": fit.tvalues[name] for name in regressors}
        found |= {"r_squared": fit.rsquared, "adjusted_r_squared": fit.rsquared_adj}
    return found


def _pass_through(moves: pd.DataFrame, late_days: int, lags: int) -> tuple[float, float]:
    """The sum of the slopes on the credit move and its lags, and its standard error. Rates are controls.

    Noise in thinly traded tenors moves the model and would pull the slopes to zero, so the moves of the
    five-year CDS serve as instruments.
    """
    credit, rates = [f"credit_{lag}" for lag in range(late_days + 1)], ["rest_0", "rest_1"]
    regressors, _ = usable_regressors(moves[credit + rates])
    if "credit_0" not in regressors:
        return np.nan, np.nan
    instruments = moves[[name.replace("credit", "five_year") for name in regressors.columns]]
    fit = fit_instrumented(moves["points"], regressors, instruments, max(lags, late_days))
    summed = fit.params.index.isin(credit).astype(float)
    return float(summed @ fit.params), float(np.sqrt(max(summed @ fit.cov_params() @ summed, 0)))


def _verdict(next_day: tuple[float, float], week: tuple[float, float]) -> str:
    """Each verdict but the last needs a 95% interval that is clear of one half."""
    if next_day[0] - 1.96 * next_day[1] > LOW_PASS_THROUGH:
        return "follows"
    if next_day[0] + 1.96 * next_day[1] < LOW_PASS_THROUGH:
        return "late" if week[0] - 1.96 * week[1] > LOW_PASS_THROUGH else "low"
    return "undecided"


def _correlations(history: pd.DataFrame) -> pd.DataFrame:
    days = history.dropna(subset="correlation").sort_values("date")
    assumed = marked(days, Mark.CORRELATION_ASSUMED)
    return (
        days.assign(assumed=100.0 * assumed)
        .groupby("note_id", as_index=False)
        .agg(
            latest=("correlation", "last"),
            mean=("correlation", "mean"),
            lowest=("correlation", "min"),
            highest=("correlation", "max"),
            days_assumed_pct=("assumed", "mean"),
        )
    )


def _conclude(table: pd.DataFrame) -> str:
    wording = {
        "follows": "above one half for",
        "late": "below one half by the next day, but above it within a week, for",
        "low": "below one half for",
        "undecided": "not clearly above or below one half for",
    }
    verdicts = table.groupby("verdict")["note_id"].agg(list)
    parts = [
        f"{words} {counted(len(names), 'note') if verdict == 'follows' and len(names) > 3 else listed(names)}"
        for verdict, words in wording.items()
        if (names := verdicts.get(verdict))
    ]
    significant = (table["cds_t"] < -1.96).sum()
    slopes = f"significant at 5% for {significant} of {len(table):,} notes"
    if len(table) == 1:
        slopes = f"{'' if significant else 'not '}significant at 5%"
    return (
        f"The {'median ' if len(table) > 1 else ''}note shows {table['pass_through'].median():z.0%} "
        f"of a credit move by the next day, and the CDS slope is {slopes}. "
        f"Pass-through is {'; '.join(parts)}."
    )


def study_friction(history: pd.DataFrame, newey_west_lags: int = 3) -> StudyResult:
    """Regress each note's log return on the log changes of its CDS and share, and on the change in volume.

    `history` has date, note_id, market_price, model_price, cds_5y_bp and credit_move; it may have
    cs01, equity_close, volume, nearby_coupon, correlation and mark_bits.
    """
    history = history.assign(**{name: np.nan for name in _OPTIONAL if name not in history})
    quoted, remarks = quoted_days(history)
    rows, unit_roots, skipped = [], [], {}
    for note_id, days in history[history["note_id"].isin(quoted["note_id"].unique())].groupby("note_id"):
        moves = _moves(days)
        if len(moves) < FEWEST_MOVES:
            skipped[str(note_id)] = f"fewer than {FEWEST_MOVES} moves between sound quotes"
        elif not (varies(moves["cds"]) and varies(moves["credit_0"])):
            skipped[str(note_id)] = "its CDS never moves"
        else:
            next_day, week = (_pass_through(moves, late_days, newey_west_lags) for late_days in (1, _WEEK))
            shares = ("pass_through", "pass_through_se", "within_week", "within_week_se")
            rows.append(
                {"note_id": note_id, "observations": len(moves), "verdict": _verdict(next_day, week)}
                | _regression(moves, newey_west_lags)
                | dict(zip(shares, next_day + week, strict=True))
            )
            unit_roots += [
                (note_id, name, *adf_test(moves[name])) for name in ("note", "cds", "equity", "volume")
            ]
    if not rows:
        need = (
            f"The friction study needs a note with {FEWEST_MOVES} price moves or more and a CDS that moves."
        )
        raise InputError(" ".join([need, *left_out(skipped)]))
    slopes = [f"{name}_{part}" for name in ("cds", "equity", "volume") for part in ("beta", "t")]
    fit = ["note_id", "observations", "alpha", *slopes, "r_squared", "adjusted_r_squared", "model_beta"]
    table = pd.DataFrame(rows).reindex(columns=[*fit, "same_day", *shares, "verdict"])
    table["same_day"] = table["cds_beta"] / table["model_beta"]
    adf = pd.DataFrame(unit_roots, columns=["note_id", "change_in", "adf", "p"]).dropna(ignore_index=True)
    correlations = _correlations(history)
    if len(wandering := adf.loc[adf["p"] > 0.05, "note_id"].unique()):
        remarks.append(f"ADF cannot rule out a unit root in the changes for {listed(wandering)}.")
    statistics = adf.pivot(index="note_id", columns="change_in", values="adf")[adf["change_in"].unique()]
    shown = {
        "Log returns regressed on changes, with Newey-West errors": table[
            ["note_id", "observations", "cds_beta", "cds_t", "equity_t", "volume_t", "r_squared"]
        ].dropna(axis="columns", how="all"),
        "ADF statistics of the changes (below -2.9 rejects a unit root at 5%)": statistics.reset_index(),
        "Default correlations in use": correlations,
        "The share of the model's credit move that the quote shows": table[
            ["note_id", "same_day", "pass_through", "pass_through_se", "within_week", "verdict"]
        ].rename(columns={"pass_through_se": "se"}),
    }
    return StudyResult(
        "friction",
        _conclude(table),
        {"regression": table, "unit_roots": adf, "correlations": correlations},
        {title: view for title, view in shown.items() if len(view)},
        {"notes": len(table), "median_pass_through": table["pass_through"].median()},
        (*remarks, *left_out(skipped)),
    )
