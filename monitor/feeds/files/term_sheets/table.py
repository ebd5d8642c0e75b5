"""Finds a sheet's table of records, and settles which column is which."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from itertools import islice
from typing import Any

import numpy as np

from monitor.errors import InputError, nearest
from monitor.feeds.files.cells import fold, is_missing, quoted, text_of
from monitor.feeds.files.ledger import Ledger
from monitor.feeds.files.renaming import Renaming
from monitor.feeds.files.sheet import NoTableError, Sheet, header_and_rows
from monitor.feeds.files.term_sheets.contents import (
    Test,
    are_dates,
    are_identifiers,
    are_numbers,
    are_row_numbers,
    are_security_names,
)
from monitor.feeds.files.term_sheets.form import Form, is_descriptive
from monitor.identifiers import SCHEMES, scheme_of_column

_MAPPED = -1  # the rank of a column that the user has named
_BY_CONTENTS = 1000  # and that of one whose header is not known
_ROWS_SEARCHED = 100
_COLUMNS_SEARCHED = 300
_CELLS_SAMPLED = 200
_MOST_CHOICES = 8
_VAGUE_NOTE_HEADERS = ("note", "id")
_BOND_DATE = re.compile(r"matur|issue|effective|accrual|settle|falli|echeance|scadenza|coupon|call")


@dataclass(eq=False)
class RecordTable:
    """`claims` lists, for each of the form's columns, the (rank, position) of those that could be it."""

    sheet: Sheet
    form: Form
    header: int | None
    rows: np.ndarray
    claims: dict[str, list[tuple[int, int]]] = field(default_factory=dict)
    ignored: set[int] = field(default_factory=set)
    _samples: dict[int, list[Any]] = field(default_factory=dict)

    def __contains__(self, name: str) -> bool:
        return bool(self.claims.get(name))

    def position(self, name: str) -> int:
        return self.claims[name][0][1]

    def positions(self, name: str) -> list[int]:
        return [at for _, at in self.claims.get(name, [])]

    def is_mapped(self, name: str) -> bool:
        return name in self and self.claims[name][0][0] == _MAPPED

    def is_guessed(self, name: str) -> bool:
        return name in self and self.claims[name][0][0] == _BY_CONTENTS

    def is_native(self, name: str) -> bool:
        return name in self and fold(self.label(self.position(name))) == fold(name)

    def cells(self, at: int) -> np.ndarray:
        return self.sheet.cells[self.rows, at]

    def sample(self, at: int) -> list[Any]:
        """The column's first distinct values."""
        if at not in self._samples:
            filled = (cell for cell in dict.fromkeys(self.cells(at).tolist()) if not is_missing(cell))
            self._samples[at] = list(islice(filled, _CELLS_SAMPLED))
        return self._samples[at]

    def label(self, at: int) -> str:
        label = "" if self.header is None else text_of(self.sheet.cells[self.header, at])
        return "" if label.startswith("Unnamed: ") else label

    def heading(self, at: int) -> str:
        return quoted(self.label(at)) if self.label(at) else f"column {at + 1}"

    def option(self, at: int, name: str) -> str:
        """What the user types to give the column at `at` this name."""
        label = self.label(at)
        is_safe = label and "'" not in label and not label.isdecimal()
        return f"--column '{label if is_safe else at + 1}={name}'"

    def says(self, message: str) -> str:
        return self.sheet.says(message, self.header)

    def unknown(self) -> list[int]:
        """The columns that have a header or a value, and as yet no meaning."""
        known = self.ignored.union(*map(self.positions, self.claims))
        others = (at for at in range(self.sheet.cells.shape[1]) if at not in known)
        return [at for at in others if self.label(at) or self.sample(at)]

    def fitting(self, test: Test) -> list[int]:
        """The unknown columns whose contents pass `test`."""
        candidates = (at for at in self.unknown() if not is_descriptive(self.label(at)))
        return [at for at in candidates if test(self.sample(at))]

    def has_bond_dates(self) -> bool:
        return any(_BOND_DATE.search(fold(self.label(at))) for at in self.unknown())

    def take(self, name: str, at: int) -> None:
        self.claims.setdefault(name, []).append((_BY_CONTENTS, at))

    def take_fitting(self, name: str, test: Test) -> None:
        """Gives `name`, if it has no column, the one that passes `test`. Two that do are a doubt."""
        if name not in self and (found := self.fitting(test)):
            if len(found) > 1:
                raise self.doubt(name, found)
            self.take(name, found[0])

    def drop_unless(self, name: str, test: Test) -> None:
        """For a header that means something else in other tables. The user's word stands."""
        self.claims[name] = [
            (rank, at)
            for rank, at in self.claims.get(name, [])
            if rank == _MAPPED or not self.sample(at) or test(self.sample(at))
        ]

    def doubt(self, name: str, found: Sequence[int]) -> InputError:
        options = " or ".join(self.option(at, name) for at in found[:4])
        headings = " and ".join(map(self.heading, found[:4]))
        return InputError(self.says(f"{headings} could each be {name}. Say which, with {options}."))

    def is_foreign(self) -> bool:
        """Whether its columns are known by their contents, and not by their headers."""
        return self.header is None or sum(map(self.is_guessed, self.claims)) > 1

    def refuse_leftovers(self, could_matter: Test, examples: str) -> None:
        """Where the headers are not understood, a column that is left over may be one that matters."""
        if found := self.fitting(could_matter):
            options = " ".join(self.option(at, "NAME") for at in found)
            raise InputError(
                self.says(
                    f"nothing says what {', '.join(map(self.heading, found))} hold{'s' * (len(found) == 1)}. "
                    f"Give {options}, where NAME is a column such as {examples}, or ignore."
                )
            )

    def require(self, *names: str, option: str = "") -> None:
        """`option` is what can stand for the first columns that are absent."""
        if absent := [name for name in names if name not in self]:
            labels = {self.label(at): at for at in self.unknown()}
            cures = [f"give {option}"] * bool(option) + ["add the column"]
            if guess := nearest(absent[0], labels):
                cures.append(f"name it with {self.option(labels[guess], absent[0])}")
            elif others := [at for at in self.unknown() if self._could_be(absent[0], at)]:
                choices = " or ".join(self.option(at, absent[0]) for at in others[:_MOST_CHOICES])
                cures.append(f"if it is there, name it with {choices}")
            cause, cure = f"there is no column {', '.join(map(quoted, absent))}", ", or ".join(cures)
            raise InputError(self.says(f"{cause}. {cure[0].upper()}{cure[1:]}."))

    def _could_be(self, name: str, at: int) -> bool:
        if name == "date" and _BOND_DATE.search(fold(self.label(at))):
            return False
        cells = self.sample(at)
        held = date if are_dates(cells) else float if are_numbers(cells) else str
        return bool(cells) and (held is self.form.types[name] or name == "note_id")

    def describe(self, ledger: Ledger, used: Iterable[str], also: Sequence[int] = ()) -> None:
        """Tells the ledger where the columns `used` come from. All but those and `also` were ignored."""
        ledger.say("layout", self.sheet.form, f"one row {self.form.row_name}")
        taken = {self.position(name): name for name in used if name in self}
        for at, name in taken.items():
            if not self.is_native(name):
                ledger.took(name, self.heading(at) + " (by its contents)" * self.is_guessed(name))
        others = (at for at in range(self.sheet.cells.shape[1]) if at not in (*taken, *also))
        ledger.say("ignored", *(self.heading(at) for at in others if self.label(at) or self.sample(at)))


def find_tables(
    sheets: Sequence[Sheet],
    form: Form,
    renaming: Renaming,
    ledger: Ledger,
    settle: Callable[[RecordTable], None],
) -> list[RecordTable]:
    """`settle` completes a table's columns, or raises InputError.

    Beside a sheet that can be read, one that names few of the form's columns is passed over.
    """
    tables, misses = [], []
    for sheet in sheets:
        table = table_in(sheet, form, renaming)
        named = sum(name in table for name in table.claims)
        try:
            if not (named or len(table.rows)):
                raise NoTableError(sheet.says(f"there is no table of {form.kind}."))
            _rank_claims(table)
            settle(table)
            tables.append((named, table))
        except InputError as error:
            misses.append((named, sheet, error))
    if not tables:
        raise max(misses, key=lambda miss: miss[0])[2]
    most = max(named for named, _ in tables)
    for named, sheet, refusal in misses:
        if 3 * named >= 2 * most and named > 1:
            raise refusal
        ledger.say("ignored", sheet.place())
    # A sheet that is known by its contents alone is no match for one that has the headers.
    ledger.say("ignored", *(table.sheet.place() for named, table in tables if 2 * named < most))
    return [table for named, table in tables if 2 * named >= most]


def table_in(sheet: Sheet, form: Form, renaming: Renaming) -> RecordTable:
    @cache
    def claim(cell: Any, at: int | None = None) -> tuple[str, int] | None:
        if (target := renaming.column(cell, at)) is None:
            return form.column_named(cell)
        if fold(target) in ("ignore", ""):
            return "ignore", _MAPPED
        if not (named := form.column_named(target)):
            guess = nearest(target, form.types)
            hint = f" Did you mean '{guess}'?" if guess else ""
            raise InputError(f"--column: {form.kind} have no column {quoted(target)}.{hint}")
        return named[0], _MAPPED

    top = sheet.cells[:_ROWS_SEARCHED, :_COLUMNS_SEARCHED]
    counts = [len({named[0] for cell in row if (named := claim(cell))}) for row in top]
    header: int | None = int(np.argmax(counts)) if counts else None
    if header is None or counts[header] < min(2, top.shape[1]):
        widest, rows = header_and_rows(sheet)
        header = widest if len(rows) or header is None or not counts[header] else header
    filled = np.flatnonzero((sheet.cells != "").any(axis=1))
    rows = header_and_rows(sheet)[1] if header is None else filled[filled > header]
    if header is not None:  # files joined end to end repeat it
        rows = rows[(sheet.cells[rows] != sheet.cells[header]).any(axis=1)]
    table = RecordTable(sheet, form, header, rows)
    for at in range(sheet.cells.shape[1]):
        if named := claim(table.label(at), at):
            table.claims.setdefault(named[0], []).append((named[1], at))
    table.ignored = {at for _, at in table.claims.pop("ignore", [])}
    return table


def _rank_claims(table: RecordTable) -> None:
    """The best header comes first, unless its column is empty or a poor name for a note."""
    codes = [at for at in table.positions("note_id") if are_identifiers(table.sample(at))]

    def is_poor(name: str, rank: int, at: int) -> bool:
        sample = table.sample(at)
        if name == "note_id" and codes and rank != _MAPPED and fold(table.label(at)) in _VAGUE_NOTE_HEADERS:
            return are_row_numbers(sample) or len(sample) < len(table.sample(codes[0]))
        return not sample and rank != _MAPPED

    for name, claims in table.claims.items():
        if len(claims) > 1:
            claims.sort(key=lambda each, name=name: (is_poor(name, *each), *each))  # type: ignore[misc]
            (rank, at), (next_rank, other) = claims[:2]
            if rank == next_rank and table.sample(other) and (table.cells(at) != table.cells(other)).any():
                cure = f"Delete one, or give --column '#{other + 1}=ignore'."
                raise InputError(table.says(f"there are two columns for {name}. {cure}"))


def take_identifiers(table: RecordTable) -> None:
    """Finds a note's codes by their check digits. Of two such columns, one may name a benchmark."""
    if "note_id" in table and table.claims["note_id"][0][0] <= 0:
        return
    found = table.fitting(are_identifiers)
    if any(are_identifiers(table.sample(at)) for at in table.positions("note_id")) or not found:
        return
    taken = []
    for scheme in SCHEMES:
        rivals = [at for at in found if scheme_of_column(table.sample(at)) == scheme]
        counts = [len(set(table.cells(at).tolist())) for at in rivals]
        if len(best := [at for at, count in zip(rivals, counts, strict=True) if count == max(counts)]) > 1:
            raise table.doubt("note_id", best)
        taken += best
    if "note_id" not in table or len(table.sample(table.position("note_id"))) < len(table.sample(taken[0])):
        table.claims["note_id"] = [*((_BY_CONTENTS, at) for at in taken), *table.claims.get("note_id", [])]


def take_note_codes(table: RecordTable) -> None:
    """As `take_identifiers`, and failing that a column of dealers' names, such as `IBM 4 1/2 02/06/26`."""
    take_identifiers(table)
    if "note_id" not in table:
        others = (at for at in range(table.sheet.cells.shape[1]) if at not in table.ignored)
        for at in [at for at in others if are_security_names(table.sample(at))][:1]:
            table.take("note_id", at)
