"""A small book of every structure on two days, as files that a user would import."""

import json

import pandas as pd

from tests.support.command import Clnmon

FIRST, LAST = "2024-05-02", "2024-06-03"
_TERMS = {"currency": "EUR", "issue_date": "2023-06-20", "maturity": "2029-06-20", "coupon_pct": 6}
_LINKED = _TERMS | {"issuer": "Bank", "correlation": 0.3}
_BASKET = _LINKED | {"references": "A|B|C"}
NOTES = {
    "bond": _TERMS | {"references": "A"},
    "dollars": _TERMS | {"references": "B", "currency": "USD"},
    "=linked <b>": _LINKED | {"references": "B"},
    "floater": _LINKED
    | {"references": "C", "index": "EURIBOR3M", "frequency": 4, "coupon_pct": 3, "floor_pct": 5},
    "callable": _LINKED | {"references": "A", "calls": "2026-06-20:101|2027-06-20:100"},
    "first": _BASKET | {"structure": "first_to_default"},
    "second": _BASKET | {"structure": "nth_to_default", "nth": 2},
    "linear": _BASKET | {"structure": "linear"},
    "tranche": _BASKET | {"structure": "tranche", "attachment_pct": 10, "detachment_pct": 50},
    "index": _LINKED
    | {"references": "iTraxx Crossover S41", "basket_size": 75, "structure": "tranche"}
    | {"attachment_pct": 10, "detachment_pct": 30, "recovery_pct": 0},
}
_SPREADS_BP = {"A": 250, "B": 120, "C": 400, "Bank": 60}


def inputs():
    days = pd.DataFrame({"date": [FIRST, LAST]})
    cds = [
        (name, tenor, bp * shape)
        for name, bp in _SPREADS_BP.items()
        for tenor, shape in (("1Y", 0.6), ("5Y", 1), ("7Y", 1.1))
    ]
    curves = [
        (name, tenor, pct + more, "zero")
        for name, more in (("EUR", 0), ("USD", 1.5))
        for tenor, pct in (("1Y", 3.5), ("7Y", 2.8))
    ]
    fixing_days = pd.bdate_range("2024-03-01", LAST).strftime("%Y-%m-%d")
    return {
        "notes": pd.DataFrame([{"note_id": name} | terms for name, terms in NOTES.items()]),
        "cds": days.merge(
            pd.DataFrame(
                [*cds, ("iTraxx Crossover S41", "5Y", 300)], columns=["entity", "tenor", "spread_bp"]
            ),
            how="cross",
        ),
        "curves": days.merge(
            pd.DataFrame(curves, columns=["curve", "tenor", "rate_pct", "type"]), how="cross"
        ),
        "fixings": pd.DataFrame({"date": fixing_days, "index": "EURIBOR3M", "rate_pct": 3.8}),
        "prices": pd.DataFrame(
            [(FIRST, "bond", 101), (LAST, "bond", 102.5), (LAST, "dollars", 99), (LAST, "=linked <b>", 115)],
            columns=["date", "note_id", "price"],
        ),
    }


def home_with(folder, database_url=None, **tables):
    """With the usual inputs and these in their place, after a run."""
    clnmon = Clnmon(folder, database_url)
    clnmon.configure("[model]\ncarry_days = 0\n")
    for kind, rows in (inputs() | tables).items():
        rows.to_csv(clnmon.home / "rows.csv", index=False)
        clnmon.invoke("import", kind, clnmon.home / "rows.csv")
    clnmon.invoke("run")
    return clnmon


def stored(clnmon, day=LAST):
    return clnmon.query(f"SELECT * FROM note_history WHERE date = '{day}'").set_index("note_id")


def answer(clnmon, *arguments):
    """A command's table, by its first column."""
    table = pd.DataFrame(json.loads(clnmon.invoke(*arguments, "--format", "json").stdout))
    return table.set_index(table.columns[0])
