"""Sets each mark beside the quote and the model, and says what is out of tolerance or unchecked."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd

from monitor.errors import suggestion

_PRICE_ALERTS = ("mispricing_limit", "mispricing_breakout")


def compare(positions: pd.DataFrame, notes: pd.DataFrame, prices: pd.DataFrame, day: date) -> pd.DataFrame:
    """A row for each position, with its note's name and currency, the day's prices, and the gaps in money.

    A mark from before `day` is shown, and compared with nothing. No mark is ever mixed into a price.
    """
    rows = (
        positions.rename(columns={"date": "mark_date"}).join(notes, on="note_id").join(prices, on="note_id")
    )
    rows["mark_date"] = rows["mark_date"].where(rows["mark"].notna())
    mark, hundreds = rows["mark"].where(rows["mark_date"] >= pd.Timestamp(day)), rows["face"] / 100
    return rows.assign(
        mark_less_market=mark - rows["market_price"],
        mark_less_model=mark - rows["model_price"],
        market_value=hundreds * rows["market_price"],
        model_value=hundreds * rows["model_price"],
        mispricing_amount=hundreds * rows["mispricing"],
        mark_less_market_amount=hundreds * (mark - rows["market_price"]),
        mark_less_model_amount=hundreds * (mark - rows["model_price"]),
    )


def out_of_tolerance(rows: pd.DataFrame, alerts: pd.DataFrame, tolerance_points: float) -> pd.DataFrame:
    """The rows of `compare` that fail a test, with the `finding` and the note's last price alert.

    `limit_pct` and `limit_bp` in `rows` are the user's own limits, which take the place of the verdict.
    """
    has_limit = rows[["limit_pct", "limit_bp"]].notna().any(axis=1)
    past_limit = (rows["mispricing_pct"].abs() > rows["limit_pct"]) | (
        rows["mispricing_bp"].abs() > rows["limit_bp"]
    )
    in_reach = rows["marks"].fillna("").astype(str).str.contains("call_in_reach")
    mark = rows["model_price"] + rows["mark_less_model"]
    off_range = np.maximum(mark - rows["model_price_high"], rows["model_price_low"] - mark)
    failures = {
        "The quote is rich.": ~has_limit & (rows["verdict"] == "rich"),
        "The quote is cheap.": ~has_limit & (rows["verdict"] == "cheap"),
        "The quote is past its limit.": past_limit & ~in_reach,
        "The mark is off the quote.": rows["mark_less_market"].abs()
        > rows["bid_ask"].fillna(0) / 2 + tolerance_points,
        "The mark is outside the model's range.": rows["market_price"].isna()
        & (off_range > tolerance_points),
    }
    findings = [
        " ".join(text for text, failed in zip(failures, row, strict=True) if failed)
        for row in zip(*failures.values(), strict=True)
    ]
    standing = alerts[alerts["kind"].isin(_PRICE_ALERTS) & alerts["withdrawn_at"].isna()]
    latest = standing.sort_values("id").drop_duplicates("note_id", keep="last").set_index("note_id")
    told = latest[["id", "date", "acknowledged_at", "acknowledged_by", "comment"]].add_prefix("alert_")
    failed = rows.assign(finding=pd.Series(findings, rows.index, dtype="str")).query("finding != ''")
    return failed.join(told.set_axis(told.index.astype("str")), on="note_id")


def unchecked(
    rows: pd.DataFrame, why_unpriced: Mapping[str, str], note_ids: pd.Index, day: date
) -> pd.DataFrame:
    """The rows of `compare` that lack something, with `why`."""

    def why(row: Mapping[str, object]) -> str:
        note_id, marks = str(row["note_id"]), row["marks"] if isinstance(row["marks"], str) else ""
        if note_id not in note_ids:
            return f"There is no such note.{suggestion(note_id, note_ids)}"
        if row["lacks_model"]:
            return why_unpriced.get(note_id, "It has no model price on this day.")
        reasons = {
            "It has no usable market quote on this day.": row["lacks_quote"],
            "The evidence cannot tell whether its quote is fair"
            + (f" ({marks.replace('_', ' ')})." if marks else "."): row["verdict"] == "unsure",
            "Its mark is from an earlier day.": row["has_old_mark"],
        }
        return " ".join(text for text, holds in reasons.items() if holds)

    flagged = rows.assign(
        lacks_model=rows["model_price"].isna(),
        lacks_quote=rows["market_price"].isna(),
        has_old_mark=rows["mark_date"] < pd.Timestamp(day),
    )
    reasons = [why({str(key): value for key, value in row.items()}) for row in flagged.to_dict("records")]
    return rows.assign(why=pd.Series(reasons, rows.index, dtype="str")).query("why != ''")


def restated(restatements: pd.DataFrame) -> pd.DataFrame:
    """A row for each note, run and cause: how many days changed, and the largest change of each price."""
    rows = restatements.assign(
        model=restatements["new_model_price"] - restatements["old_model_price"],
        market=restatements["new_market_price"] - restatements["old_market_price"],
        removed=restatements["new_model_price"].isna(),
    )
    groups = rows.groupby(["restated_at", "cause", "detail", "note_id"], dropna=False)
    table = groups.agg(
        days=("date", "size"), first=("date", "min"), last=("date", "max"), removed=("removed", "sum")
    )
    for name in ("model", "market"):
        lowest, highest = groups[name].min(), groups[name].max()
        table[name] = lowest.where(lowest.abs() > highest.abs(), highest)
    return table.reset_index()
