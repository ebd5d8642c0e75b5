"""A tranche on an index, with its quotes and base correlations, and a note that the issuer may call."""

import numpy as np
import pandas as pd

from jobs.demo.market import fair_values, note_quotes
from jobs.demo.swedish_notes import floater
from monitor.credit.indices.families import ITRAXX_CROSSOVER, IndexSeries

_SERIES = IndexSeries(ITRAXX_CROSSOVER, 17)
_INDEX_BP = 520
_BASE_CORRELATIONS = {10: 0.3, 20: 0.42, 35: 0.55}  # by detachment


def add_structured_notes(market: dict[str, pd.DataFrame], seed: int) -> dict[str, pd.DataFrame]:
    """`market` with the two notes. Its own quotes and spreads stay as they are."""
    random = np.random.default_rng([seed, 2])
    five_year = market["cds"][market["cds"]["tenor"] == "5Y"]
    logs = np.log(five_year["spread_bp"]).groupby(five_year["date"]).mean()
    days, logs = pd.DatetimeIndex(logs.index), logs[logs.index >= pd.Timestamp(_SERIES.start)]
    index = (_INDEX_BP * np.exp(logs - logs.mean())).round(2).reset_index()
    index = index.assign(entity=_SERIES.name, tenor="5Y", source="simulated A")
    skew = pd.DataFrame(_BASE_CORRELATIONS.items(), columns=["detachment_pct", "correlation"])
    skews = index[["date"]].iloc[::20].merge(skew, how="cross").assign(basket=_SERIES.name)
    market = market | {
        "cds": pd.concat([market["cds"], index], ignore_index=True),
        "base_correlations": skews,
    }

    # Of the 50 names, the 11th to the 25th default each cost a fifteenth of the note.
    tranche = {"structure": "tranche", "attachment_pct": 20, "detachment_pct": 50, "recovery_pct": 0}
    calls = "2014-07-20:100|2015-07-20:100|2016-07-20:100"
    life = "2012-06-07", "2017-07-20"
    notes = pd.DataFrame(
        [
            floater("Crossover tranche", _SERIES.name, *life, 9.5)
            | tranche
            | {"observation_end": _SERIES.maturity()},
            floater("Callable Volvo", "Volvo", *life, 1.9) | {"calls": calls, "call_style": "bermudan"},
        ]
    ).astype(dict.fromkeys(("issue_date", "maturity", "observation_end"), "datetime64[s]"))
    prices = pd.concat(
        note_quotes(random, rows, days) for _, rows in fair_values(notes, market).groupby("note_id")
    )
    notes["issue_price"] = notes["note_id"].map(prices.groupby("note_id")["ask"].first())
    return market | {
        kind: pd.concat([market[kind], rows], ignore_index=True)
        for kind, rows in (("notes", notes), ("prices", prices))
    }
