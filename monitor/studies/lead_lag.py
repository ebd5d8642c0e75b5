"""Which of two markets moves first (Berndt and Veras de Melo 2003, chapter 3)."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from statsmodels.tsa.api import VAR
from statsmodels.tsa.vector_ar.vecm import VECM

from monitor.errors import InputError
from monitor.studies.price_discovery import Adjustment, half_life, johansen_test, stationary_alone_p
from monitor.studies.regression import adf_test, kpss_test, varies
from monitor.studies.result import StudyResult, p_text

Scale = Literal["auto", "levels", "logs"]
FEWEST_DAYS = 60
_FEWEST_MOVES = 20
_LONGEST_LAG = 10
_HORIZON = 100
_SHOWN_HORIZONS = (1, 5, 20, 100)
_SIGNIFICANT = 0.05


@dataclass(frozen=True)
class _Pair:
    """The two series over their daily changes' deviations, so that no fit depends on their units."""

    names: tuple[str, str]
    levels: np.ndarray
    units: np.ndarray


def _check(days: pd.DataFrame, names: tuple[str, str], lags: int | None) -> None:
    needed = max(FEWEST_DAYS, 10 * (lags or 0))
    if len(days) < needed:
        raise InputError(
            f"The lead-lag study needs at least {needed} days with both the CDS and {names[1]}; "
            f"there are {len(days)}."
        )
    changes = days.diff().iloc[1:]
    for name, column in zip(("the CDS", names[1]), changes, strict=True):
        if (changes[column] != 0).sum() < _FEWEST_MOVES or not varies(changes[column]):
            raise InputError(
                f"The study needs at least {_FEWEST_MOVES} moves, and {name} is constant or nearly so."
            )
    if abs(changes.corr().to_numpy()[0, 1]) > 1 - 1e-9:
        raise InputError(f"The CDS and {names[1]} move exactly together, so neither can lead.")


def _prefers_logs(values: np.ndarray) -> bool:
    """Whether a VAR explains the data better in logs, by likelihood with the Jacobian (Box and Cox)."""

    def likelihood(series: np.ndarray) -> float:
        units = np.diff(series, axis=0).std(axis=0)
        residuals = VAR(series / units).fit(2).resid
        return -len(residuals) * (np.linalg.slogdet(residuals.T @ residuals)[1] / 2 + np.log(units).sum())

    return bool(likelihood(np.log(values)) - np.log(values[2:]).sum() > likelihood(values))


def _unit_roots(pair: _Pair) -> pd.DataFrame:
    rows = []
    for name, column in zip(pair.names, pair.levels.T, strict=True):
        for form, series in (("level", pd.Series(column)), ("change", pd.Series(np.diff(column)))):
            rows.append((name, form, *adf_test(series), *kpss_test(series)))
    return pd.DataFrame(rows, columns=["series", "form", "adf", "adf_p", "kpss", "kpss_p"])


def _granger(fit: Any, names: tuple[str, str]) -> pd.DataFrame:
    test = getattr(fit, "test_granger_causality", None) or fit.test_causality
    found = [(cause, test(caused=1 - cause, causing=cause)) for cause in (0, 1)]
    return pd.DataFrame(
        [(names[cause], names[1 - cause], one.test_statistic, one.pvalue) for cause, one in found],
        columns=["cause", "effect", "f", "p"],
    )


def _responses(pair: _Pair, moving_average: np.ndarray, covariance: np.ndarray) -> pd.DataFrame:
    """Each level's response to a one-deviation shock, and that shock's share of its forecast variance."""
    parts = []
    for order in ([0, 1], [1, 0]):
        cholesky = np.linalg.cholesky(covariance[np.ix_(order, order)])[np.ix_(order, order)]
        responses = moving_average @ cholesky
        variance = np.cumsum(responses**2, axis=0)
        parts += [
            pd.DataFrame(
                {
                    "ordered_first": pair.names[order[0]],
                    "shock": pair.names[shock],
                    "series": pair.names[series],
                    "day": np.arange(1, len(responses) + 1),
                    "response": responses[:, series, shock] * pair.units[series],
                    "variance_share": variance[:, series, shock] / variance[:, series].sum(axis=1),
                }
            )
            for shock in (0, 1)
            for series in (0, 1)
        ]
    return pd.concat(parts, ignore_index=True)


def _error_correction(pair: _Pair, fit: Any) -> tuple[pd.DataFrame, dict[str, Any]]:
    ratio = pair.units[0] / pair.units[1]
    scaled = Adjustment(fit.alpha[0, 0], fit.alpha[1, 0], -fit.beta[1, 0])
    closed = [scaled.closed_by_cds, scaled.closed_by_other]
    table = pd.DataFrame(
        {
            "series": pair.names,
            "speed": fit.alpha[:, 0] / [1, ratio],
            "t": fit.tvalues_alpha[:, 0],
            "p": fit.pvalues_alpha[:, 0],
            "gap_closed_pct": 100 * np.array(closed),
            "half_life_days": [half_life(share) for share in closed],
        }
    )
    low, high = scaled.hasbrouck_bounds(fit.sigma_u)
    return table, {
        "cds_share": float(np.clip(scaled.gonzalo_granger_share, 0, 1)),
        "cds_share_unbounded": scaled.gonzalo_granger_share,
        "hasbrouck_low": low,
        "hasbrouck_high": high,
        "half_life_days": half_life(sum(closed)),
        "slope": scaled.slope * ratio,
    }


def _conclude(figures: dict[str, Any], granger: pd.DataFrame, other: str, why_not: str) -> str:
    forward, backward = granger["p"]
    if figures["cointegrated"]:
        share, days = figures["cds_share"], figures["half_life_days"]
        shares = share, (figures["hasbrouck_low"] + figures["hasbrouck_high"]) / 2
        leader = "the CDS" if min(shares) > 0.6 else other if max(shares) < 0.4 else "neither clearly"
        return (
            f"The CDS and {other} are cointegrated, and {leader} leads: the CDS's share of price "
            f"discovery is {share:.0%} "
            f"(Hasbrouck {figures['hasbrouck_low']:.0%} to {figures['hasbrouck_high']:.0%})"
            + (f", and a gap halves in {days:.1f} days." if np.isfinite(days) else ".")
        )
    finding = {
        (True, True): "each helps to predict the other",
        (True, False): f"the CDS helps to predict {other}, but not the reverse",
        (False, True): f"{other} helps to predict the CDS, but not the reverse",
        (False, False): "neither helps to predict the other",
    }[forward < _SIGNIFICANT, backward < _SIGNIFICANT]
    return (
        f"The CDS and {other} are not cointegrated{why_not}, so there is no price-discovery share. In a "
        f"{figures['model']} {finding} (from the CDS {p_text(forward)}, from {other} {p_text(backward)})."
    )


def _analyse(pair: _Pair, lags: int | None) -> tuple[dict[str, pd.DataFrame], dict[str, Any], str]:
    longest = min(_LONGEST_LAG, len(pair.levels) // 20)
    criteria = pd.DataFrame(VAR(pair.levels).select_order(longest + 1).ics)[["aic", "bic", "hqic"]].iloc[1:]
    criteria = criteria.reset_index(drop=True).rename_axis("lags")  # p lags of levels are p - 1 of changes
    lags = max(int(criteria.index.to_numpy()[criteria["aic"].argmin()]), 1) if lags is None else lags
    roots, johansen = _unit_roots(pair), johansen_test(pair.levels, lags)
    tables = {"unit_roots": roots, "lag_choice": criteria.reset_index(), "johansen": johansen}
    related, both_stationary = johansen["rejected"]
    both_stationary &= related and (roots.loc[roots["form"] == "level", "adf_p"] < 0.01).all()
    figures: dict[str, Any] = {"cointegrated": False, "cds_share": None, "lags": lags}
    why_not = " (both are stationary)" if both_stationary else ""
    if related and not both_stationary:
        fit = VECM(pair.levels, k_ar_diff=lags, coint_rank=1, deterministic="co").fit()
        # One stationary series passes Johansen's test too, with no link to the other.
        alone = stationary_alone_p(pair.levels, lags, -fit.beta[1, 0])
        figures["cointegrated"] = max(alone) < _SIGNIFICANT
        why_not = f" ({('the CDS', pair.names[1])[np.argmax(alone)]} may be stationary on its own)"
    if figures["cointegrated"]:
        tables["error_correction"], shares = _error_correction(pair, fit)
        figures |= shares | {"model": "error-correction model"}
        moving_average = fit.ma_rep(_HORIZON - 1)
    elif both_stationary:
        fit, figures["model"] = VAR(pair.levels).fit(lags + 1), "VAR in levels"
        moving_average = fit.ma_rep(_HORIZON - 1)
    else:
        fit, figures["model"] = VAR(np.diff(pair.levels, axis=0)).fit(lags), "VAR in differences"
        moving_average = fit.ma_rep(_HORIZON - 1).cumsum(axis=0)
    tables |= {
        "granger": _granger(fit, pair.names),
        "responses": _responses(pair, moving_average, fit.sigma_u),
    }
    return tables, figures, _conclude(figures, tables["granger"], pair.names[1], why_not)


def _shown(tables: dict[str, pd.DataFrame], lags: int) -> dict[str, pd.DataFrame]:
    crossed = tables["responses"].query("shock != series and day in @_SHOWN_HORIZONS")
    shares = 100 * crossed.pivot(
        index=["series", "shock", "ordered_first"], columns="day", values="variance_share"
    )
    best = tables["lag_choice"].set_index("lags").idxmin().to_frame().T.assign(used=lags)
    shown = {
        "Unit roots (ADF's null is a unit root, KPSS's is none)": tables["unit_roots"],
        "Lagged changes chosen by each criterion": best,
        "Johansen's tests": tables["johansen"],
        "Granger causality": tables["granger"],
        "Percent of forecast variance due to the other market": shares.add_prefix("day ").reset_index(),
        "Error correction": tables.get("error_correction"),
    }
    return {title: table for title, table in shown.items() if table is not None}


def study_lead_lag(
    cds: pd.Series,
    other: pd.Series,
    other_name: str = "equity",
    lags: int | None = None,
    scale: Scale = "auto",
) -> StudyResult:
    """Compare two series, indexed by date, on the days that both have.

    `lags` counts lagged changes, by default as AIC chooses. `scale` 'auto' takes logs if they fit better.
    """
    names = ("cds", "other" if other_name == "cds" else other_name)
    days = pd.concat({"cds": cds, "other": other}, axis="columns", join="inner").dropna().sort_index()
    _check(days, names, lags)
    values = days.to_numpy(dtype=float)
    if scale == "logs" and (values <= 0).any():
        raise InputError("Logs need series that stay above zero. Use levels.")
    try:
        logs = scale == "logs" or (scale == "auto" and (values > 0).all() and _prefers_logs(values))
        values = 100 * np.log(values) if logs else values
        units = np.diff(values, axis=0).std(axis=0)
        with np.errstate(invalid="raise", divide="raise"):
            tables, figures, conclusion = _analyse(
                _Pair(names, (values - values.mean(axis=0)) / units, units), lags
            )
    except (np.linalg.LinAlgError, FloatingPointError) as error:
        raise InputError(
            f"Of the CDS and {names[1]}, one is an exact function of the other or of its past."
        ) from error
    first, last = (f"{day:%Y-%m-%d}" for day in days.index[[0, -1]])
    figures |= {"against": names[1], "scale": "logs" if logs else "levels", "days": len(days)}
    figures |= {"first_day": first, "last_day": last}
    remarks = [f"{len(days):,} days from {first} to {last}, in {figures['scale']}."]
    for name, unchanged in zip(("The CDS", names[1]), (days.diff().iloc[1:] == 0).mean(), strict=True):
        if unchanged > 0.2:
            remarks.append(
                f"{name} is unchanged on {unchanged:.0%} of days; a stale quote looks like a follower."
            )
    if (step := days.index.to_series().diff().dt.days.median()) > 3:
        remarks.append(f"Quotes are {step:g} days apart; lags and half-lives count them as days.")
    if figures["cointegrated"] and figures["cds_share"] != figures["cds_share_unbounded"]:
        remarks.append(
            f"One market moves away from the other, so the share of {figures['cds_share_unbounded']:.2f} "
            "is held within 0 and 1."
        )
    series = days.rename(columns={"cds": "cds_5y_bp"}).rename_axis("date").reset_index()
    tables = {"summary": pd.DataFrame([figures]), **tables, "series": series}
    return StudyResult(
        "lead-lag", conclusion, tables, _shown(tables, figures["lags"]), figures, tuple(remarks)
    )
