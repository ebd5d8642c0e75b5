"""A seeded, simulated market around the Swedish notes, with friction planted in four of them."""

from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from jobs.demo.swedish_notes import ISSUER, LAST_DAY, SWEDISH_NOTES, floater
from monitor.notes.market.inputs import Market
from monitor.notes.terms.note_terms import NoteTerms
from monitor.notes.valuation import value_notes

_CDS_SHAPE = {"1Y": 0.45, "3Y": 0.78, "5Y": 1.0, "7Y": 1.08, "10Y": 1.13}  # as a share of the 5Y spread
_RATES_PCT = {"3M": 1.55, "1Y": 1.45, "2Y": 1.45, "3Y": 1.5, "5Y": 1.7, "7Y": 1.9, "10Y": 2.1}
_ISSUER_BP, _ISSUER_LOADING = 125, 0.4
_INDEX_NAMES = [f"Simulated name {number:02}" for number in range(1, 21)]
_UNLISTED = ("Stena", *_INDEX_NAMES)
_BASKET_PREMIUM_PCT, _BASKET_VOLUME = 2.5, 80
_WIDENING = 0.3  # of the log spread, during an open episode


class Planted(NamedTuple):
    """In weekdays before the last one. An episode with no end is still open."""

    note_id: str
    kind: str
    start: int
    end: int | None


PLANTED = (
    Planted("Stena", "decoupled", 170, 125),
    Planted("StoraEnso", "lagging", 120, 70),
    Planted("ArcelorMittal", "stale", 60, 40),
    Planted("Nokia", "decoupled", 28, None),
)


def simulate_market(seed: int = 1, last_day: date | None = None, days: int = 330) -> dict[str, pd.DataFrame]:
    """Each kind of input in its native columns, for that many weekdays."""
    random = np.random.default_rng(seed)
    dates = pd.bdate_range(end=last_day or LAST_DAY, periods=days)
    spreads, shocks = _five_year_spreads(random, dates)
    market = {
        "notes": _notes(),
        "cds": _cds_quotes(random, spreads),
        **_rates(random, dates),
        "equity": _share_prices(random, shocks.drop(columns=list(_UNLISTED))),
    }
    fair = fair_values(market["notes"], market)
    quotes = [note_quotes(random, rows, dates) for _, rows in fair.groupby("note_id")]
    return market | {"prices": pd.concat(quotes, ignore_index=True)}


def fair_values(notes: pd.DataFrame, market: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """The model's prices, without the issuer and the sources' band, which take long and enter no quote."""
    rows = notes.drop(columns="issuer").to_dict("records")
    terms = [NoteTerms.from_row({str(column): cell for column, cell in row.items()}) for row in rows]
    cds = market["cds"].groupby(["date", "entity", "tenor"], as_index=False)[["spread_bp"]].mean()
    inputs = Market(
        cds=cds,
        curves=market["curves"],
        fixings=market["fixings"],
        base_correlations=market.get("base_correlations", pd.DataFrame()),
    )
    first = max(notes["issue_date"].min(), cds["date"].min())
    return value_notes(terms, inputs, first.date(), cds["date"].max().date())


def _notes() -> pd.DataFrame:
    life = "2012-06-07", "2017-07-20"
    index = "|".join([*_INDEX_NAMES, "StoraEnso", "UPM-Kymmene", "Telefonica", "Volvo", "Ericsson"])
    tranche = {"structure": "tranche", "attachment_pct": 16, "detachment_pct": 32, "recovery_pct": 0}
    baskets = [
        floater("First-to-default", "Ericsson|Volvo|Metso", *life, 3.9) | {"structure": "first_to_default"},
        floater("Linear basket", "StoraEnso|UPM-Kymmene|Telefonica|Volvo", *life, 2.6)
        | {"structure": "linear"},
        floater("Tranche 16-32", index, *life, 6.0) | tranche,
    ]
    notes = pd.DataFrame([*(note.terms() for note in SWEDISH_NOTES), *baskets])
    return notes.astype(dict.fromkeys(("issue_date", "maturity"), "datetime64[s]"))


def _drifting(shocks: np.ndarray, memory: float) -> np.ndarray:
    path = shocks.copy()
    for day in range(1, len(path)):
        path[day] += memory * path[day - 1]
    return path


def _five_year_spreads(
    random: np.random.Generator, dates: pd.DatetimeIndex
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """By day and name, with each name's published mean over its note's life; and the daily shocks to them."""
    means = {note.reference: note.cds_bp for note in SWEDISH_NOTES} | {ISSUER: _ISSUER_BP}
    means |= dict(zip(_INDEX_NAMES, random.uniform(90, 330, len(_INDEX_NAMES)), strict=True))
    loadings = [note.issuer_correlation / _ISSUER_LOADING for note in SWEDISH_NOTES]
    loading = np.array([*loadings, _ISSUER_LOADING, *[0.55] * len(_INDEX_NAMES)])
    common, own = (random.standard_t(5, (len(dates), width)) * np.sqrt(3 / 5) for width in (1, len(means)))
    shocks = pd.DataFrame(0.025 * (loading * common + np.sqrt(1 - loading**2) * own), dates, list(means))
    for planted in PLANTED:
        if planted.end is None:  # whatever the seed, the quote has a clear move to miss
            during = shocks[planted.note_id].iloc[-1 - planted.start :]
            shocks.loc[during.index, planted.note_id] += (_WIDENING - during.sum()) / len(during)
    levels = pd.DataFrame(np.exp(_drifting(shocks.to_numpy(), 0.98)), dates, list(means))
    issued = {note.reference: min(pd.Timestamp(note.issue_date), dates[-1]) for note in SWEDISH_NOTES}
    scales = {name: mean / levels.loc[issued.get(name) :, name].mean() for name, mean in means.items()}
    return levels * pd.Series(scales), shocks


def _long(wide: pd.DataFrame, subject: str, value: str) -> pd.DataFrame:
    return pd.Series(wide.rename_axis(index="date", columns=subject).stack(), name=value).reset_index()


def _cds_quotes(random: np.random.Generator, spreads: pd.DataFrame) -> pd.DataFrame:
    """Two sources that differ a little, so that prices have a band."""
    apart = 0.01 + 0.01 * random.random(spreads.shape[1])
    return pd.concat(
        _long((spreads * share * (1 + side * apart)).round(2), "entity", "spread_bp").assign(
            tenor=tenor, source=source
        )
        for tenor, share in _CDS_SHAPE.items()
        for source, side in (("simulated A", 1), ("simulated B", -1))
    ).reset_index(drop=True)


def _rates(random: np.random.Generator, dates: pd.DatetimeIndex) -> dict[str, pd.DataFrame]:
    """Falling through the year. Fixings start early enough for a coupon that is running on the first day."""
    longer = pd.bdate_range(end=dates[-1], periods=len(dates) + 70)
    level = _drifting(random.normal(0, 0.015, len(longer)), 0.98) + np.linspace(0.5, -0.3, len(longer))
    rates = pd.DataFrame(level[:, None] + list(_RATES_PCT.values()), longer, list(_RATES_PCT)).round(4)
    return {
        "curves": _long(rates.loc[dates], "tenor", "rate_pct").assign(curve="SEK", type="zero"),
        "fixings": pd.DataFrame(
            {"date": longer, "index": "STIBOR3M", "rate_pct": rates["3M"].round(3).to_numpy()}
        ),
    }


def _share_prices(random: np.random.Generator, shocks: pd.DataFrame) -> pd.DataFrame:
    returns = -0.3 * shocks + random.normal(0, 0.013, shocks.shape)
    closes = returns.cumsum().apply(np.exp) * random.uniform(30, 180, shocks.shape[1])
    return _long(closes.round(2), "entity", "close")


def note_quotes(random: np.random.Generator, fair: pd.DataFrame, dates: pd.DatetimeIndex) -> pd.DataFrame:
    """The model price with the published mean premium, bid-ask bounce, and any planted friction."""
    note_id, days = fair["note_id"].iloc[0], len(fair)
    published = {note.reference: (note.mispricing_pct, note.volume) for note in SWEDISH_NOTES}
    premium_pct, volume = published.get(note_id, (_BASKET_PREMIUM_PCT, _BASKET_VOLUME))
    model, moves = fair["model_price"].to_numpy(), fair["credit_move"].fillna(0).to_numpy()
    days_left = len(dates) - 1 - dates.get_indexer(pd.Index(fair["date"]))
    followed, frozen = moves.copy(), np.zeros(days, dtype=bool)
    for planted in PLANTED:
        if planted.note_id == note_id:
            during = (days_left <= planted.start) & (days_left >= (planted.end or 0))
            frozen |= during & (planted.kind == "stale")
            instead = {"decoupled": 0.05 * moves, "lagging": np.roll(moves, 4), "stale": moves}[planted.kind]
            followed[during] = instead[during]
    price = model + _drifting(followed - moves, 0.985) + _drifting(random.normal(0, 0.025, days), 0.98)
    price += random.choice([-0.04, 0.04], days)
    price = pd.Series(price).mask(frozen).ffill().bfill().to_numpy()
    premium = 0.0
    for _ in range(3):  # the premium is a share of the price that includes it
        premium += price.mean() * (premium_pct / 100 - np.mean(1 - model / (price + premium)))
    mid = (price + premium).round(2)
    return pd.DataFrame(
        {
            "date": fair["date"].to_numpy(),
            "note_id": note_id,
            "bid": (mid - 0.15).round(2),
            "ask": (mid + 0.15).round(2),
            "volume": np.where(frozen, 0, np.ceil(volume * random.lognormal(-0.32, 0.8, days))),
            "source": "simulated",
        }
    )
