"""A simulated market of any size, in the native columns."""

from datetime import date

import numpy as np
import pandas as pd

LAST_DAY = date(2025, 12, 19)
CDS_SHAPE = {"6M": 0.4, "1Y": 0.5, "2Y": 0.65, "3Y": 0.8, "4Y": 0.9, "5Y": 1.0, "7Y": 1.1, "10Y": 1.18}
ZERO_PCT = {
    "3M": 2.0,
    "6M": 2.05,
    "1Y": 2.1,
    "2Y": 2.2,
    "3Y": 2.3,
    "5Y": 2.5,
    "7Y": 2.65,
    "10Y": 2.8,
    "20Y": 3.0,
}
_ISSUERS, _GENERATION_DAYS = 5, 500


def _wandering(random: np.random.Generator, days: int, width: int, daily: float) -> np.ndarray:
    path = daily * (0.5 * random.normal(size=(days, 1)) + 0.85 * random.normal(size=(days, width)))
    for day in range(1, days):
        path[day] += 0.99 * path[day - 1]
    return path


def simulate(notes: int, names: int, days: int) -> dict[str, pd.DataFrame]:
    """Fixed-coupon notes with one to ten years left, each with an issuer whose correlation is estimated.

    On a long history they are replaced as they mature, so that `notes` are alive on any day.
    """
    random, dates = np.random.default_rng(7), pd.bdate_range(end=LAST_DAY, periods=days)
    entities = np.array([f"Name {number:04}" for number in range(names)], dtype=object)
    five_year = random.uniform(60, 600, names) * np.exp(_wandering(random, days, names, 0.02))
    level = _wandering(random, days, 1, 0.03)
    reference = random.integers(_ISSUERS, names, notes)
    frequency, days_left = random.choice([1, 2, 4], notes), random.integers(365, 2900, notes)
    pieces = np.array_split(np.arange(days), max(days // _GENERATION_DAYS, 1))
    generations = [dates[piece] for piece in reversed(pieces)]
    terms, prices = [], []
    for number, alive in enumerate(generations):
        note_ids = np.array([f"N{number:02}-{at:06}" for at in range(notes)], dtype=object)
        maturity = alive[-1] + pd.to_timedelta(days_left, "D")
        terms.append(
            pd.DataFrame(
                {
                    "note_id": note_ids,
                    "references": entities[reference],
                    "issuer": entities[np.arange(notes) % _ISSUERS],
                    "currency": "EUR",
                    "issue_date": alive[0],
                    # An earlier generation is cut short, so that the number alive stays the same.
                    "maturity": maturity if number == 0 else alive[-1] + pd.Timedelta(days=5),
                    "coupon_pct": np.round(2.5 + five_year[-1, reference] / 100, 2),
                    "frequency": frequency,
                }
            )
        )
        spreads = five_year[dates.get_indexer(alive)][:, reference]
        quote = 101 - (spreads - five_year[-1, reference]) * days_left / 36_500 * 0.8
        quote = np.clip(quote + random.normal(0, 0.04, quote.shape), 30, 125).round(3)
        prices.append(
            pd.DataFrame(
                {
                    "date": alive.repeat(notes),
                    "note_id": np.tile(note_ids, len(alive)),
                    "price": quote.ravel(),
                }
            )
        )
    cds = {
        "date": dates.repeat(names * len(CDS_SHAPE)),
        "entity": np.tile(entities.repeat(len(CDS_SHAPE)), days),
        "tenor": np.tile(np.array(list(CDS_SHAPE), dtype=object), days * names),
        "spread_bp": (five_year[:, :, None] * list(CDS_SHAPE.values())).round(3).ravel(),
    }
    curves = {
        "date": dates.repeat(len(ZERO_PCT)),
        "curve": "EUR",
        "tenor": list(ZERO_PCT) * days,
        "rate_pct": (level + list(ZERO_PCT.values())).round(4).ravel(),
        "type": "zero",
    }
    return {
        "notes": pd.concat(terms, ignore_index=True),
        "cds": pd.DataFrame(cds),
        "curves": pd.DataFrame(curves),
        "prices": pd.concat(prices, ignore_index=True),
    }
