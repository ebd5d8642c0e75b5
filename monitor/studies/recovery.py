"""Mean mispricing for a range of recoveries (Axelsson and Renström 2013, tables IV and V)."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from monitor.errors import InputError
from monitor.studies.result import StudyResult, mispricing_pct, quoted_days
from monitor.wording import counted

RECOVERIES_PCT = tuple(range(10, 75, 5))


def break_even_recovery(recoveries_pct: np.ndarray, gaps: np.ndarray) -> float:
    """The recovery at which `gaps`, market less model, reach zero; beyond the grid, along its end segment.

    It may lie outside 0 to 100: no possible recovery then explains the price. NaN if recovery has no effect.
    """
    falls = np.flatnonzero(np.diff(gaps) < -1e-9)
    if not len(falls):
        return np.nan
    crossed = falls[gaps[falls + 1] <= 0]
    at = crossed[0] if len(crossed) else falls[-1]
    step = recoveries_pct[at + 1] - recoveries_pct[at]
    return float(recoveries_pct[at] + step * gaps[at] / (gaps[at] - gaps[at + 1]))


def _view(grid: pd.DataFrame, column: str) -> pd.DataFrame:
    """Every other recovery, so that it fits a screen."""
    wide = grid.pivot(index="note_id", columns="recovery_pct", values=column).dropna(how="all")
    wide = wide.iloc[:, :: 2 if wide.shape[1] > 8 else 1]
    return wide.rename(columns="{:g}%".format).rename_axis(columns=None).reset_index()


def study_recovery(repriced: Iterable[tuple[float, pd.DataFrame]]) -> StudyResult:
    """`repriced` pairs each recovery, in percent, with the history priced at it.

    A history has date, note_id, market_price, model_price and model_price_with_issuer. Its hazards must stay
    calibrated at the CDS recovery: only what the note pays on default varies.
    """
    parts, remarks = [], list[str]()
    for recovery_pct, history in repriced:
        days, remarks = quoted_days(history)
        gaps = days[["note_id"]].assign(
            plain=mispricing_pct(days), with_issuer=mispricing_pct(days, "model_price_with_issuer")
        )
        means = gaps.groupby("note_id").agg(
            days=("plain", "size"),
            mispricing_pct=("plain", "mean"),
            mispricing_with_issuer_pct=("with_issuer", "mean"),
        )
        means.insert(0, "recovery_pct", float(recovery_pct))
        parts.append(means.reset_index())
    if len(parts) < 2:
        raise InputError("The recovery study needs prices at two recoveries or more.")
    grid = pd.concat(parts).sort_values(["note_id", "recovery_pct"], ignore_index=True)
    fair = pd.DataFrame(
        {
            "note_id": note_id,
            "days": rows["days"].max(),
            **{
                f"break_even{case}_pct": break_even_recovery(
                    rows["recovery_pct"].to_numpy(), rows[f"mispricing{case}_pct"].to_numpy()
                )
                for case in ("", "_with_issuer")
            },
        }
        for note_id, rows in grid.groupby("note_id")
    )
    shown = {"Mean mispricing in percent, by recovery": _view(grid, "mispricing_pct")}
    issuer_matters = ((grid["mispricing_with_issuer_pct"] - grid["mispricing_pct"]).abs() > 1e-9).any()
    if issuer_matters:
        shown["The same with issuer risk"] = _view(grid, "mispricing_with_issuer_pct")
    else:
        remarks.append("Issuer risk changes nothing here: no note has an issuer with CDS quotes.")
    shown["The recovery at which mean mispricing is zero"] = fair if issuer_matters else fair.iloc[:, :3]
    plain, with_issuer = fair["break_even_pct"].median(), fair["break_even_with_issuer_pct"].median()
    if impossible := int(((fair["break_even_pct"] < 0) | (fair["break_even_pct"] > 100)).sum()):
        remarks.append(f"For {counted(impossible, 'note')}, no recovery from 0% to 100% explains the price.")
    ends = grid.groupby("recovery_pct")["mispricing_pct"].mean()
    conclusion = (
        f"Mean mispricing goes from {ends.iloc[0]:+.2f}% at a recovery of {ends.index[0]:g}% "
        f"to {ends.iloc[-1]:+.2f}% at {ends.index[-1]:g}%"
    )
    if pd.notna(plain):
        conclusion += (
            f"; the {'median ' if len(fair) > 1 else ''}note is fairly priced at a recovery of {plain:.0f}%"
        )
        conclusion += f", or {with_issuer:.0f}% with issuer risk" if issuer_matters else ""
    return StudyResult(
        "recovery",
        f"{conclusion}.",
        {"by_recovery": grid, "break_even": fair},
        shown,
        {"median_break_even_pct": plain, "median_break_even_with_issuer_pct": with_issuer},
        tuple(remarks),
    )
