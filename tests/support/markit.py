"""Markit's real curves as native tables, and par bonds on them."""

from datetime import date

import pandas as pd

from monitor.notes.market.inputs import Market
from monitor.notes.valuation import value_notes
from tests.support.notes import note

DAY = date(2018, 4, 20)
_TENORS = ("6m", "1y", "2y", "3y", "4y", "5y", "7y", "10y", "15y", "20y", "30y")


def _quotes(wide, scale):
    columns = {f"Spread{tenor}": tenor.upper() for tenor in _TENORS}
    long = wide.rename(columns=columns).melt(["entity"], list(columns.values()), "tenor", "spread").dropna()
    spreads = long.pop("spread").astype(str).str.rstrip("%").astype(float)
    return long.assign(date=pd.Timestamp(DAY), spread_bp=scale * spreads)


def all_names(shared):
    """The `cds` and `entities` of 2018-04-20."""
    wide = pd.read_csv(shared / "data/cds-files/markit_all_names_2018-04-20.csv").rename(columns=str.strip)
    wide = wide.dropna(subset="Spread5y").assign(entity=lambda each: each["Ticker"])
    profiles = {"entity": "entity", "AvRating": "rating", "Sector": "sector", "Region": "region"}
    return _quotes(wide, 1e4), wide[list(profiles)].rename(columns=profiles)


def history_as_names(file, every):
    """Every so many days of one name's history, each as a name of its own on one day."""
    wide = pd.read_csv(file).dropna(subset="Spread5y").iloc[::every]
    return _quotes(wide.assign(entity=wide["Ticker"] + wide["Date"]), 100)


def bonds(names, years, cds, **tables):
    """The valuations of 5% bonds, by name and years to maturity, on a flat 2.5%."""
    notes = [
        note(
            note_id=f"{name}|{life}",
            references=[name],
            issue_date="2018-01-02",
            maturity=f"{2018 + life}-06-20",
        )
        for name in names
        for life in years
    ]
    rates = pd.DataFrame([{"date": DAY, "curve": "EUR", "tenor": "5Y", "rate_pct": 2.5, "type": "zero"}])
    rows = value_notes(notes, Market(cds=cds, curves=rates, **tables), DAY, DAY)
    return rows.assign(years=rows["note_id"].str.rpartition("|")[2].astype(int)).set_index("note_id")


def share_held(ranges, truth):
    """By years to maturity, how often the true model price lies within the range."""
    ranges = ranges.loc[ranges.index.intersection(truth.index)]
    true = truth["model_price"].reindex(ranges.index)
    held = true.between(ranges["model_price_low"] - 0.02, ranges["model_price_high"] + 0.02)
    return held.groupby(ranges["years"]).mean()
