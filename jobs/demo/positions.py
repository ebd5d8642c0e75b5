"""Two simulated books of the demo's notes, with the holder's own marks."""

import numpy as np
import pandas as pd

from jobs.demo.swedish_notes import SWEDISH_NOTES

_SHORT, _DOUBLED = "Telefonica", "Volvo"
_MARKED_UP = {"Stena": 1.5, "Crossover tranche": 2.0}  # points above the quote
_MARK_NOISE = 0.05


def add_positions(market: dict[str, pd.DataFrame], seed: int) -> dict[str, pd.DataFrame]:
    """Notes are held from their first quote, and marked at the last two month ends and on the last day."""
    random = np.random.default_rng([seed, 3])
    prices = market["prices"][~market["prices"]["note_id"].str.startswith("Bank note")]
    mids = prices.assign(mid=(prices["bid"] + prices["ask"]) / 2).pivot(
        index="date", columns="note_id", values="mid"
    )
    days, published = pd.DatetimeIndex(mids.index), {note.reference for note in SWEDISH_NOTES}
    marked = days[~days.to_period("M").duplicated(keep="last")][-3:]
    rows: list[dict[str, object]] = []
    for note_id in map(str, mids.columns):
        quotes = mids[note_id].dropna()
        face = 1e6 * random.integers(2, 20) * (-1 if note_id == _SHORT else 1)
        held: dict[str, object] = {
            "note_id": note_id,
            "book": "Single names" if note_id in published else "Structured",
        }
        rows.append(held | {"date": quotes.index[0], "face": face})
        if note_id == _DOUBLED:
            face *= 2
            rows.append(held | {"date": quotes.index[len(quotes) // 2], "face": face})
        marks = quotes[marked] + _MARKED_UP.get(note_id, 0) + random.normal(0, _MARK_NOISE, len(marked))
        rows += [held | {"date": day, "face": face, "mark": round(mark, 2)} for day, mark in marks.items()]
    return market | {"positions": pd.DataFrame(rows)}
