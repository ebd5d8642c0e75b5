"""A simulated book of sibling bonds and notes, quoted at chosen gaps to the model, in a real home."""

import email
import email.policy

import numpy as np
import pandas as pd

from monitor.notes.market.inputs import Market
from monitor.notes.terms.note_terms import NoteTerms
from monitor.notes.valuation import value_notes

DAYS = pd.bdate_range("2024-04-01", periods=30)
BONDS = [f"B{year}" for year in range(2026, 2034)]
LINKED = [f"L{year}" for year in range(2027, 2031)]
_USUAL = {"references": "Acme", "currency": "EUR", "issue_date": "2023-06-20", "coupon_pct": 4.5}
_NOTES = [
    _USUAL | {"note_id": name, "maturity": f"{name[1:]}-06-20", "issuer": "Bank" if name in LINKED else None}
    for name in BONDS + LINKED
]


class SiblingBook:
    """Acme's CDS is at 150 bp and rates at 3%, unless `cds_bp` and `rate_pct` give one for each day."""

    def __init__(self, clnmon, cds_bp=150, rate_pct=3):
        self.clnmon, self._last_seen = clnmon, 0
        wiggle = np.tile([0, 0.4, -0.3], 10)  # or the feed would be called frozen
        cds = pd.concat(
            pd.DataFrame({"date": DAYS, "entity": name, "tenor": tenor, "spread_bp": level + wiggle})
            for name, level in (("Acme", cds_bp), ("Bank", 10))
            for tenor in ("1Y", "5Y", "10Y")
        )
        curves = pd.DataFrame({"date": DAYS, "curve": "EUR", "tenor": "5Y", "rate_pct": rate_pct})
        curves = curves.assign(type="zero")
        market = Market(cds=cds, curves=curves)
        model = value_notes([*map(NoteTerms.from_row, _NOTES)], market, DAYS[0].date(), DAYS[-1].date())
        self.model, self._duration = (
            model.pivot(index="date", columns="note_id", values=name) for name in ("model_price", "duration")
        )
        clnmon.invoke("init")
        self.load(notes=pd.DataFrame(_NOTES), cds=cds, curves=curves)

    def prices(self, basis_bp=-60):
        """By day and note: the bonds at that basis, and the credit-linked notes at the model price."""
        return self.model * np.exp(self._duration * self.model.columns.isin(BONDS) * basis_bp / 1e4)

    def load(self, **tables):
        for kind, rows in tables.items():
            rows.to_csv(file := self.clnmon.home / f"{kind}.csv", index=False)
            self.clnmon.invoke("import", kind, file)

    def quote(self, prices):
        self.load(prices=prices.round(3).stack().dropna().rename("price").reset_index())

    def run(self, day):
        """Up to the day with that number. Returns the new alerts on prices."""
        self.clnmon.invoke("run", "--to", DAYS[day].date())
        new = self.clnmon.query(f"SELECT * FROM alerts WHERE id > {self._last_seen} ORDER BY id")
        self._last_seen = max([self._last_seen, *new["id"]])
        return list(new[new["kind"].str.contains("mispricing|basis|withdrawn")].itertuples())

    def last_mail(self):
        """Its subject and its text."""
        wanted = self.clnmon.query("SELECT message_id FROM mail_messages ORDER BY id")["message_id"].iloc[-1]
        for path in (self.clnmon.home / "mail").glob("*.eml"):
            message = email.message_from_bytes(path.read_bytes(), policy=email.policy.default)
            if message["Message-ID"] == wanted:
                return message["Subject"].strip(), message.get_body(("plain",)).get_content().replace(
                    "\r", ""
                )
        raise AssertionError("The last message is not in the folder.")
