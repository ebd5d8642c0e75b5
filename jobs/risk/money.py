"""Turns figures in points into money, by the positions held."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

import pandas as pd

from monitor.errors import suggestion
from monitor.store.database import Connection
from monitor.store.inputs.positions import read_currencies, read_faces
from monitor.wording import counted, some_of


class Holdings:
    """Each note's face on a day, net over the books. It is false if nothing is held."""

    def __init__(self, connection: Connection, day: date) -> None:
        self.faces = read_faces(connection, day)
        self._currencies = read_currencies(connection) if self.faces else {}

    def __bool__(self) -> bool:
        return bool(self.faces)

    def with_amounts(self, points: pd.DataFrame, amounts: Mapping[str, str]) -> pd.DataFrame:
        """To a table by note_id, adds currency, face and the `amounts`, each from its column in points."""
        face = pd.Series(self.faces, dtype=float).reindex(points.index)
        money = {name: face * points[column] / 100 for name, column in amounts.items()}
        return points.assign(currency=pd.Series(self._currencies).reindex(points.index), face=face, **money)

    def left_out(self, table: pd.DataFrame) -> Iterator[str]:
        """Warnings on what is held and has no row."""
        missing = sorted(self.faces.keys() - set(table.index))
        for name in (name for name in missing if name not in self._currencies):
            yield f"Left out: '{name}' is held, but is no note.{suggestion(name, self._currencies)}"
        if unpriced := [name for name in missing if name in self._currencies]:
            yield f"Left out, with no price: {counted(len(unpriced), 'held note')} ({some_of(unpriced)})."


def totals(table: pd.DataFrame, columns: Sequence[str]) -> Iterator[str]:
    """A line for each currency that is held."""
    for currency, sums in table.dropna(subset="face").groupby("currency")[list(columns)].sum().iterrows():
        figures = ", ".join(
            f"{name.removesuffix('_amount').replace('_', ' ')} {sums[name]:+z,.0f}" for name in columns
        )
        yield f"Total in {currency}: {figures}"


def largest_first(table: pd.DataFrame, column: str) -> pd.DataFrame:
    """By currency, if there is one. Rows with nothing in `column` come last."""
    order = table.assign(_empty=table[column].isna(), _size=-table[column].abs())
    keys = ["_empty", *table.columns.intersection(["currency"]), "_size"]
    return order.sort_values(keys, kind="stable")[table.columns]
