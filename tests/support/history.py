"""A home to load rows into and bring up to date, and a small simulated market with every kind of blemish."""

from contextlib import closing
from datetime import date
from itertools import count

import numpy as np
import pandas as pd

from jobs.history import update_history
from jobs.home import Home
from jobs.settings.root import Settings
from jobs.step import Run
from monitor.store.database import Database
from monitor.store.inputs.rows import store_rows
from monitor.store.schema import upgrade
from tests.support.command import query

DAYS = pd.bdate_range("2024-01-02", periods=130)
RESULT_VIEWS = (
    *("note_history", "hazard_history", "hazard_history_by_tier", "entity_history", "discount_history"),
    *("friction_history", "episodes", "data_issues"),
)
_RUN_IDS = count(1)


class History:
    def __init__(self, database, folder, **settings):
        self.database, self.folder, self.settings = database, folder, settings

    def load(self, **tables):
        """Returns the id of the last import."""
        with self.database.write() as connection:
            stored = [
                store_rows(connection, kind, pd.DataFrame(rows), "test") for kind, rows in tables.items()
            ]
        return stored[-1].import_id

    def run(self, first=None, last=None, cluster=None):
        self.run_id = next(_RUN_IDS)
        home = Home(self.folder, Settings(**self.settings), self.database)
        return update_history(home, Run(self.run_id, date.today(), first, last, cluster))

    def query(self, sql):
        return query(self.database, sql)

    def results(self, with_runs=False):
        tables = {view: self.query(f"SELECT * FROM {view}") for view in RESULT_VIEWS}
        return {
            view: rows.drop(columns=[] if with_runs else "run_id", errors="ignore")
            .sort_values(list(rows.columns[:4]))
            .reset_index(drop=True)
            for view, rows in tables.items()
        }


def clean_results(folder, tables, **settings):
    """Of one backfill in a new SQLite file."""
    with closing(Database(folder / f"clean-{next(_RUN_IDS)}.db")) as database:
        upgrade(database)
        history = History(database, folder, **settings)
        history.load(**tables)
        history.run()
        return history.results()


def assert_same(results, expected):
    for view in RESULT_VIEWS:
        pd.testing.assert_frame_equal(results[view], expected[view], check_exact=True, obj=view)


def between(tables, first, last):
    return {kind: rows[rows["date"].between(first, last)] for kind, rows in tables.items() if "date" in rows}


def blemished_market():
    random, days = np.random.default_rng(5), len(DAYS)
    shocks = 0.02 * random.normal(size=(days, 1)) + 0.025 * random.normal(size=(days, 4))
    level = pd.DataFrame([400, 250, 600, 90] * np.exp(shocks.cumsum(axis=0)), DAYS, ["A", "B", "C", "Bank"])
    level.iloc[113:119, 1] = level.iloc[112, 1]
    level.iloc[121, 0] *= 2
    level.iloc[116, 3] *= 100
    five = (
        level.round(2).rename_axis(index="date", columns="entity").stack().rename("spread_bp").reset_index()
    )
    par = five[five["entity"] != "C"]
    cds = [
        par.assign(tenor=tenor, spread_bp=par["spread_bp"] * share, source="one")
        for tenor, share in (("1Y", 0.6), ("5Y", 1), ("7Y", 1.1))
    ]
    cds.append(
        par[par["entity"] == "A"].assign(
            tenor="5Y", spread_bp=lambda rows: rows["spread_bp"] + 6, source="two"
        )
    )
    upfronts = five[five["entity"] == "C"]
    cds.append(
        upfronts.assign(
            tenor="5Y", spread_bp=None, coupon_bp=500, upfront_pct=(upfronts["spread_bp"] - 500) / 28
        )
    )
    cds = pd.concat(cds, ignore_index=True)
    cds = cds[~((cds["entity"] == "B") & cds["date"].isin([*DAYS[30:38], DAYS[123]]))]
    cds = cds[~((cds["entity"] == "A") & (cds["tenor"] == "7Y") & cds["date"].isin(DAYS[105:113]))]
    rate = 3 + random.normal(0, 0.02, days).cumsum()
    curves = pd.concat(
        pd.DataFrame({"date": DAYS, "curve": "EUR", "tenor": tenor, "rate_pct": rate + extra, "type": "zero"})
        for tenor, extra in (("1Y", 0), ("10Y", 0.5))
    )
    basket = {"references": "A|B|C", "issuer": "Bank"}
    notes = [
        {"note_id": "bond", "references": "A", "quote": "dirty", "frequency": 2},
        {"note_id": "floater", "references": "B", "issuer": "Bank", "index": "EURIBOR3M", "frequency": 4},
        {
            "note_id": "overnight",
            "references": "A",
            "index": "ESTR",
            "frequency": 4,
            "maturity": "2024-06-18",
        },
        {"note_id": "first", "structure": "first_to_default", **basket},
        {"note_id": "linear", "structure": "linear", "recovery_timing": "at_maturity", **basket}
        | {"index": "EURIBOR3M", "frequency": 4, "accrued_on_default": "paid"},
        {"note_id": "tranche", "structure": "tranche", "attachment_pct": 10, "detachment_pct": 50, **basket},
    ]
    usual = {"currency": "EUR", "issue_date": "2023-06-14", "maturity": "2028-06-14", "coupon_pct": 5.0}
    price = 100 - 0.035 * (level[["A", "B"]] - [400, 250]) + random.normal(0, 0.03, (days, 2))
    price.iloc[108:122, 0] = price.iloc[107, 0]
    price.columns = pd.Index(["bond", "floater"], name="note_id")
    before = pd.bdate_range("2023-12-01", DAYS[-1])
    fixed = 3.5 + random.normal(0, 0.01, len(before)).cumsum()
    return {
        "notes": pd.DataFrame([usual | note for note in notes]),
        "cds": cds,
        "curves": curves[~curves["date"].isin(DAYS[[20, 117]])],
        "fixings": pd.concat(
            pd.DataFrame({"date": before, "index": name, "rate_pct": fixed}) for name in ("EURIBOR3M", "ESTR")
        ),
        "prices": price.round(2).rename_axis(index="date").stack().rename("price").reset_index(),
        "equity": pd.DataFrame(
            {"date": DAYS, "entity": "A", "close": 50 * (400 / level["A"].to_numpy()) ** 0.3}
        ),
        "events": pd.DataFrame(
            {"date": DAYS[[120, 125]], "entity": "C", "event": "default", "value": [None, "25"]}
        ),
    }
