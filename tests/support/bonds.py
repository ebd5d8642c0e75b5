"""A tiny simulated market of two bonds, as files for the inbox, and the history that comes of it."""

import os
import time

import numpy as np
import pandas as pd

from tests.support.command import query

RESULT_VIEWS = {
    "note_history": "date, note_id",
    "hazard_history": "date, entity, pillar_date",
    "friction_history": "date, note_id",
    "episodes": "note_id, flagged_on",
    "data_issues": "date, subject, kind, message",
}


def two_bonds(days=30, last_day="2024-06-28"):
    """Tables by kind. ACME's spread doubles on the last day, which is worth an alert."""
    dates = pd.bdate_range(end=last_day, periods=days).strftime("%Y-%m-%d")
    random = np.random.default_rng(1)
    spreads = 100 * np.exp(random.normal(0, 0.02, (2, days)).cumsum(axis=1))
    spreads[0, -1] *= 2
    prices = 100 - 0.04 * (spreads - 100) + random.normal(0, 0.02, (2, days))
    terms = {"currency": "EUR", "issue_date": "2020-01-15", "maturity": f"{int(dates[-1][:4]) + 4}-01-15"}
    names, ids, both = ["ACME", "BOLT"], ["ACME-BOND", "BOLT-BOND"], np.tile(dates, 2)
    cds = {"date": both, "entity": np.repeat(names, days), "tenor": "5Y", "spread_bp": spreads.ravel()}
    rates = {"date": dates, "curve": "EUR", "tenor": "5Y", "rate_pct": 3.0, "type": "zero"}
    return {
        "notes": pd.DataFrame({"note_id": ids, "references": names, "coupon_pct": 4.0, **terms}),
        "curves": pd.DataFrame(rates),
        "cds": pd.DataFrame(cds).round(2),
        "prices": pd.DataFrame(
            {"date": both, "note_id": np.repeat(ids, days), "price": prices.ravel().round(3)}
        ),
    }


def drop(home, tables, first=None, last=None):
    """Put the rows from `first` to `last` into the inbox. Undated tables go only with the start."""
    for kind, table in tables.items():
        if "date" in table:
            table = table[table["date"].astype(str).between(str(first or "0"), str(last or "9"))]
        if len(table) and ("date" in table or first is None):
            folder = home / "inbox" / kind
            folder.mkdir(parents=True, exist_ok=True)
            scratch = home / "dropping.part"
            table.to_csv(scratch, index=False)
            os.utime(scratch, (time.time() - 600,) * 2)  # long finished, so the inbox need not wait for it
            scratch.replace(folder / f"{kind}-{last or 'end'}.csv")


def history_of(database):
    """Every result, without the number of the run that made it."""
    return {
        view: query(database, f"SELECT * FROM {view} ORDER BY {order}").drop(
            columns="run_id", errors="ignore"
        )
        for view, order in RESULT_VIEWS.items()
    }


def assert_same_history(found, expected):
    assert len(expected["note_history"])
    for view, rows in expected.items():
        pd.testing.assert_frame_equal(found[view], rows, rtol=1e-9, atol=1e-9, check_dtype=False, obj=view)
