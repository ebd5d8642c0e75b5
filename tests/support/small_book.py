"""A simulated book of four bonds on two names, fed to the command as a desk's files would be."""

import json
from itertools import count

import numpy as np
import pandas as pd

DAYS = pd.bdate_range("2024-01-02", periods=140)
SETTLED = 30  # the days that the `book` fixture has behind it
TERMS = {"currency": "EUR", "issue_date": "2023-06-14", "maturity": "2028-06-14", "coupon_pct": 5.0}
REFERENCES = {"A1": "Acme", "A2": "Acme", "B1": "Birch", "B2": "Birch"}
_FILES = count()


def simulated_market():
    random = np.random.default_rng(11)
    walk = np.exp(random.normal(0, 0.005, (len(DAYS), 2)).cumsum(axis=0))
    level = pd.DataFrame(200 * walk, DAYS.rename("date"), pd.Index(["Acme", "Birch"], name="entity"))
    five = level.stack().rename("spread_bp").reset_index()
    shape = {"1Y": 0.6, "3Y": 0.8, "5Y": 1, "10Y": 1.2}
    cds = [five.assign(tenor=tenor, spread_bp=(five["spread_bp"] * k).round(3)) for tenor, k in shape.items()]
    prices = [
        pd.DataFrame({"date": DAYS, "note_id": note_id, "price": 108 - 0.04 * level[name].to_numpy()})
        for note_id, name in REFERENCES.items()
    ]
    curve = {"date": DAYS, "curve": "EUR", "rate_pct": 3.0, "type": "zero"}
    return {
        "cds": pd.concat(cds, ignore_index=True),
        "curves": pd.concat([pd.DataFrame(curve | {"tenor": t}) for t in ("1Y", "10Y")], ignore_index=True),
        "prices": pd.concat(prices, ignore_index=True).round({"price": 3}),
    }


class SmallBook:
    """Change `market` before the days in question are fed."""

    def __init__(self, clnmon, fed=0):
        self.clnmon, self.market, self.fed = clnmon, simulated_market(), fed
        self._last_alert = max(clnmon.query("SELECT id FROM alerts")["id"]) if fed else 0

    def start(self):
        self.clnmon.invoke("init")
        self.add_notes(*({"note_id": note_id, "references": name} for note_id, name in REFERENCES.items()))
        self.feed(SETTLED)
        return self

    def add_notes(self, *notes):
        self.load("notes", pd.DataFrame([TERMS | note for note in notes]))

    def load(self, kind, rows):
        file = self.clnmon.home / f"{kind}-{next(_FILES)}.csv"
        pd.DataFrame(rows).to_csv(file, index=False)
        self.clnmon.invoke("import", kind, file)

    def _rows(self, kind, first, last, where):
        rows = self.market[kind]
        return rows["date"].between(DAYS[first], DAYS[last]) & (rows.eval(where) if where else True)

    def scale(self, kind, column, factor, first=SETTLED, last=-1, where=None):
        self.market[kind].loc[self._rows(kind, first, last, where), column] *= factor

    def stop(self, kind, first=SETTLED, last=-1, where=None):
        self.market[kind] = self.market[kind][~self._rows(kind, first, last, where)]

    def feed(self, days):
        """Imports so many more days, and returns the alerts of the run that follows."""
        for kind, rows in self.market.items():
            if len(new := rows[self._rows(kind, self.fed, self.fed + days - 1, None)]):
                self.load(kind, new)
        self.fed += days
        return self.run()

    def run(self):
        self.clnmon.invoke("run")
        alerts = self.clnmon.query(f"SELECT * FROM alerts WHERE id > {self._last_alert} ORDER BY id")
        self._last_alert = max([self._last_alert, *alerts["id"]])
        return list(alerts.itertuples())

    def health(self, status):
        return self.clnmon.invoke("status", "--check", status=status).stdout.strip()

    def unwatched(self):
        return dict(self.clnmon.query("SELECT note_id, cause FROM unwatched_notes").to_numpy())

    def rows(self, sql):
        return json.loads(self.clnmon.invoke("sql", sql, "--format", "json").stdout)
