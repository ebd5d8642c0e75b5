"""What the studies need beyond the simulated market: a second issuer, options, balance sheets and ratings."""

import numpy as np
import pandas as pd

from jobs.demo.market import fair_values
from jobs.demo.swedish_notes import ISSUER, SWEDISH_NOTES
from monitor.credit.structural.credit_grades import CreditGrades
from monitor.credit.structural.daily_inputs import STAND_IN_RATE
from monitor.credit.structural.hull_nelken_white import implied_volatility
from monitor.credit.structural.merton import MertonFirm

_BANK = "Simulated bank"
_INDEX = "Simulated index"
# References, years to maturity, and whether the coupon is fixed. One is issued every six weeks.
_BANK_NOTES = (
    ("Volkswagen", 3, True),
    ("Carlsberg|Metso", 4, True),
    ("Telefonica", 6, False),
    ("Volvo", 7, True),
    ("Ericsson|Volkswagen|Carlsberg", 3, False),
    ("Metso", 4, True),
)
_SHARE_OF_SPREAD_PAID = 0.7
_PREMIUM_LIFE_YEARS = 1.5
_RATINGS_UP_TO_BP = {
    "A-": 120,
    "BBB+": 165,
    "BBB": 230,
    "BBB-": 310,
    "BB+": 420,
    "BB": 600,
    "BB-": 800,
    "B+": np.inf,
}
_TYPICAL_LEVERAGE = 0.45
_SHARES = 1e9


def add_study_inputs(market: dict[str, pd.DataFrame], seed: int) -> dict[str, pd.DataFrame]:
    """`market` with the additions. Its own quotes and spreads stay as they are."""
    random = np.random.default_rng([seed, 1])
    five_year = market["cds"][market["cds"]["tenor"] == "5Y"]
    spreads = five_year.pivot_table(index="date", columns="entity", values="spread_bp")
    closes = market["equity"].pivot(index="date", columns="entity", values="close")
    references = [note.reference for note in SWEDISH_NOTES]
    listed = [name for name in references if name in closes]
    index = (1000 * (closes / closes.iloc[0]).mean(axis="columns")).round(2).reset_index(name="close")
    notes = _bank_notes(spreads)
    additions = {
        "notes": notes,
        "prices": _bank_quotes(random, notes, market),
        "cds": _bank_cds(random, market["cds"], spreads.index),
        "equity": index.assign(entity=_INDEX),
        "options": _put_volatilities(random, spreads[listed]),
        "balance": _balance_sheets(closes[listed], spreads[listed]),
        "events": _ratings(spreads[references]),
    }
    # The published terms give no issue price, so each note is sold at its first simulated offer.
    offers = market["prices"].sort_values("date").groupby("note_id")["ask"].first()
    sold = market["notes"].assign(issue_price=market["notes"]["note_id"].map(offers))
    market = market | {"notes": sold, "cds": _with_bid_and_ask(market["cds"])}
    return market | {
        kind: pd.concat([market.get(kind), rows], ignore_index=True) for kind, rows in additions.items()
    }


def _with_bid_and_ask(cds: pd.DataFrame) -> pd.DataFrame:
    half = (1 + 0.015 * cds["spread_bp"]).where(cds["tenor"] == "5Y")
    return cds.assign(bid_bp=(cds["spread_bp"] - half).round(2), ask_bp=(cds["spread_bp"] + half).round(2))


def _bank_cds(random: np.random.Generator, cds: pd.DataFrame, days: pd.Index) -> pd.DataFrame:
    rows = cds[cds["entity"] == ISSUER]
    apart = pd.Series(1.2 * np.exp(random.normal(0, 0.012, len(days)).cumsum()), days)
    return rows.assign(entity=_BANK, spread_bp=(rows["spread_bp"] * rows["date"].map(apart)).round(2))


def _bank_notes(spreads: pd.DataFrame) -> pd.DataFrame:
    """Sold at par with coupons that pay only part of the CDS, so that more names mean more overpricing."""
    rows = []
    for number, (references, years, fixed) in enumerate(_BANK_NOTES):
        issued, names = spreads.index[max(len(spreads) - 250 + 30 * number, 0)], references.split("|")
        margin_pct = _SHARE_OF_SPREAD_PAID * spreads.loc[issued, names].sum() / 100
        rows.append(
            {
                "note_id": f"Bank note {number + 1}",
                "name": f"{_BANK} on {', '.join(names)}",
                "references": references,
                "issuer": _BANK,
                "structure": "first_to_default" if len(names) > 1 else "single",
                "currency": "SEK",
                "issue_date": issued,
                "maturity": issued + pd.DateOffset(years=years),
                "coupon_pct": round(margin_pct + (1.4 if fixed else 0), 1),
                "index": None if fixed else "STIBOR3M",
                "frequency": 1 if fixed else 4,
            }
        )
    return pd.DataFrame(rows)


def _bank_quotes(
    random: np.random.Generator, notes: pd.DataFrame, market: dict[str, pd.DataFrame]
) -> pd.DataFrame:
    """From par on the first day, with a premium that runs off."""
    fair = fair_values(notes, market)
    first = fair.sort_values("date").groupby("note_id")[["date", "model_price"]].transform("first")
    left = 1 - (fair["date"] - first["date"]).dt.days / 365 / _PREMIUM_LIFE_YEARS
    mid = fair["model_price"] + (100 - first["model_price"]) * left + random.normal(0, 0.03, len(fair))
    return fair[["date", "note_id"]].assign(
        bid=(mid - 0.2).round(2), ask=(mid + 0.2).round(2), source="simulated"
    )


def _put_volatilities(random: np.random.Generator, spreads: pd.DataFrame) -> pd.DataFrame:
    """Those of a Merton firm whose leverage makes its spread trail the CDS by a few days."""
    trials, quotes = np.linspace(0.1, 0.8, 50), []
    typical_bp = MertonFirm(np.array(_TYPICAL_LEVERAGE), trials, 5).spread_bp
    for entity, cds_bp in spreads.items():
        firms = MertonFirm(np.linspace(0.1, 0.95, 50), np.interp(cds_bp.mean(), typical_bp, trials), 5)
        implied_bp = cds_bp.ewm(halflife=3).mean() * random.lognormal(0, 0.02, len(cds_bp))
        quotes.append(pd.DataFrame({"date": spreads.index, "entity": entity, "tenor": "3M"}))
        for delta in (50, 25):
            volatility = np.interp(implied_bp, firms.spread_bp, implied_volatility(firms, delta / 100, 0.25))
            quotes[-1][f"vol_{delta}d_pct"] = (100 * volatility).round(4)
    return pd.concat(quotes)


def _balance_sheets(closes: pd.DataFrame, spreads: pd.DataFrame) -> pd.DataFrame:
    """Quarterly, with about the debt at which CreditGrades gives each name's mean spread."""
    debt_to_equity, sheets = np.geomspace(0.1, 50, 60), []
    for entity, prices in closes.items():
        volatility = np.log(prices).diff().std() * np.sqrt(261)
        model_bp = CreditGrades(np.array(1.0), np.array(volatility), debt_to_equity).spread_bp(
            5, STAND_IN_RATE
        )
        debt = np.interp(spreads[entity].mean(), model_bp, debt_to_equity) * prices.mean() * _SHARES
        days = prices.index[::65]
        debts = (debt * (1 + 0.01 * np.arange(len(days)))).round(-6)
        sheets.append(
            pd.DataFrame({"date": days, "entity": entity, "debt": debts, "short_term_debt": debts / 4})
        )
    return pd.concat(sheets).assign(shares=_SHARES)


def _ratings(spreads: pd.DataFrame) -> pd.DataFrame:
    """Reviewed twice a year, on the spread of the months before."""
    reviewed = pd.Series(spreads.rolling(60, min_periods=1).mean().iloc[::130].stack(), dtype=float)
    grades = pd.cut(reviewed, [0, *_RATINGS_UP_TO_BP.values()], labels=list(_RATINGS_UP_TO_BP)).astype("str")
    changed = grades[grades != grades.groupby("entity").shift()]
    return changed.reset_index(name="value").assign(event="rating")
