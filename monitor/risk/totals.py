"""Risk in money: for each note and name, and summed by reference and by issuer. Never across currencies."""

from collections.abc import Mapping, Sequence

import pandas as pd

from monitor.notes.terms.note_terms import NoteTerms
from monitor.risk.sensitivities import Risk

_OF_NAMES = ["cs01", "jump_to_default", "accrued_lost", "hedge_notional"]


class RiskTables:
    """`faces` are by note_id, and negative for a short position."""

    def __init__(self, risk: Risk, notes: Sequence[NoteTerms], faces: Mapping[str, float]) -> None:
        held = [note for note in notes if note.note_id in risk.notes.index]
        self._held = pd.DataFrame(
            [(note.note_id, note.currency, faces[note.note_id], risk.issuers[note.note_id]) for note in held],
            columns=["note_id", "currency", "face", "issuer"],
        ).set_index("note_id")
        hundreds = self._held["face"].astype(float) / 100
        self._sensitivities = risk.notes.drop(columns="carry_bp").mul(hundreds, axis=0)
        self._carry = risk.notes["carry_bp"] / 100 * hundreds
        names = risk.names.rename(columns={"hedge": "hedge_notional"})
        names[_OF_NAMES] = names[_OF_NAMES].astype(float).mul(names["note_id"].map(hundreds), axis=0)
        self._names = names.join(self._held, on="note_id")

    def by_note(self) -> pd.DataFrame:
        names = self._names
        references = names[names["role"] == "reference"].groupby("note_id")["jump_to_default"]
        lowest, highest = references.min(), references.max()
        return (
            self._held.drop(columns="issuer")
            .join(self._sensitivities)
            .assign(
                jump_to_default=lowest.where(lowest.abs() >= highest.abs(), highest),
                issuer_jump_to_default=self._of_issuers().set_index("note_id")["jump_to_default"],
                hedge_notional=names.groupby("note_id")["hedge_notional"].sum(),
                package_carry=self._carry,
            )
            .reset_index()
        )

    def by_name(self) -> pd.DataFrame:
        columns = [
            "note_id",
            "entity",
            "role",
            "currency",
            "face",
            *_OF_NAMES,
            "hedge_tenor",
            "hedge_spread_bp",
        ]
        return self._names[columns].sort_values(["note_id", "role", "entity"], ascending=[True, False, True])

    def by_reference(self) -> pd.DataFrame:
        """A basket's other sensitivities and its carry are shared among its names as its CS01 is."""
        names = self._names[(self._names["role"] == "reference") | self._names["cs01"].notna()]
        sizes = names["cs01"].abs().clip(lower=1e-300)
        share = (sizes / sizes.groupby(names["note_id"]).transform("sum")).fillna(0).to_numpy()
        of_notes = self._sensitivities.assign(package_carry=self._carry).drop(columns="cs01")
        shared = of_notes.reindex(names["note_id"]).set_axis(names.index).mul(share, axis=0)
        table = pd.concat([names[["entity", "currency", "cs01"]], shared, names[_OF_NAMES[1:]]], axis=1)
        return _summed(table, "entity")

    def by_issuer(self) -> pd.DataFrame:
        """An ordinary bond's issuer is its reference."""
        jumps = self._of_issuers().set_index("note_id")[["jump_to_default", "accrued_lost"]]
        hedges = self.by_note().set_index("note_id")[["hedge_notional", "package_carry"]]
        return _summed(self._held.join([self._sensitivities, jumps, hedges]), "issuer")

    def _of_issuers(self) -> pd.DataFrame:
        return self._names[self._names["entity"] == self._names["issuer"]]


def _summed(table: pd.DataFrame, key: str) -> pd.DataFrame:
    groups = table.groupby(["currency", key])
    totals = groups.sum(min_count=1)
    totals.insert(0, "notes", groups.size())
    totals = totals.reset_index().sort_values(["currency", "jump_to_default"], ignore_index=True)
    return totals[[key, *totals.columns.drop(key)]]
