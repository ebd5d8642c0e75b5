"""Decides which note, entity or curve a spelling stands for.

Spellings that differ only in case, spacing or accents are one name, unless several stored names fit. The name
is written as the notes' terms write it, and otherwise as it was first seen. After a rename the old name
stands for the new one. A note's ISIN, CUSIP, FIGI and dealers' name all stand for it.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from enum import StrEnum
from functools import lru_cache

import pandas as pd
from sqlalchemy import Connection, bindparam, delete, select

from monitor.identifiers import security_key
from monitor.notes.terms.conventions import Notice
from monitor.security_names import security_named
from monitor.store.bulk import insert_frame
from monitor.store.tables.journal import spellings as table


class Space(StrEnum):
    """A note and an entity may share a name, so each kind of name is matched on its own."""

    NOTE = "note"
    ENTITY = "entity"
    CURVE = "curve"
    CODES = "codes"  # no names of its own: each entry is a note and its identifiers, joined by '|'


SPACE_OF_COLUMN = {
    "note_id": Space.NOTE,
    **dict.fromkeys(("entity", "basket", "references", "issuer"), Space.ENTITY),
    **dict.fromkeys(("curve", "projection_curve"), Space.CURVE),
}
# What comes before a name, the name, and what follows it: in 'A|B', and in the successors 'A:60|B:40'.
_NAME_IN_LIST = {
    "references": re.compile(r"(\s*)([^|]*[^|\s])()"),
    "value": re.compile(r"(\s*)([^|]+?)(\s*(?::[\d.\s%]+)?(?=\||$))"),
}
_ESSENCES_CACHED = 50_000
_ACCENTS_AND_SPACES = re.compile("[\u0300-\u036f\\s]")
_STROKED_LETTERS = str.maketrans("øłđħı", "oldhi")

Names = Mapping[Space, Collection[str]]
Meanings = Mapping[Space, Mapping[str, str]]  # the name that each spelling stands for


@lru_cache(maxsize=_ESSENCES_CACHED)
def essence(name: str) -> str:
    if code := security_key(name) or security_named(name):
        return str(code).casefold()
    bare = _ACCENTS_AND_SPACES.sub("", unicodedata.normalize("NFKD", name)).casefold()
    return bare.translate(_STROKED_LETTERS).rstrip(".") or name


def _places(rows: pd.DataFrame) -> Iterator[tuple[str, Space, pd.Series]]:
    """Each column that holds names, with their space and the cells that do."""
    for column in sorted(SPACE_OF_COLUMN.keys() & set(rows.columns)):
        if column == "entity" and "event" in rows:
            is_of_note = rows["event"] == Notice.CALL
            yield column, Space.NOTE, rows.loc[is_of_note, column]
            yield column, Space.ENTITY, rows.loc[~is_of_note, column]
            yield "value", Space.ENTITY, rows.loc[rows["event"] == Notice.SUCCESSION, "value"]
        else:
            yield column, SPACE_OF_COLUMN[column], rows[column]


def _distinct(cells: pd.Series) -> list[str]:
    return pd.Series(cells.unique()).dropna().tolist()


def names_in(rows: pd.DataFrame) -> dict[Space, list[str]]:
    found: dict[Space, set[str]] = {space: set() for space in Space}
    for column, space, cells in _places(rows):
        if pattern := _NAME_IN_LIST.get(column):
            found[space].update(match[2] for cell in _distinct(cells) for match in pattern.finditer(cell))
        else:
            found[space].update(_distinct(cells))
    if "references" in rows and "currency" in rows:  # a note that names no curve takes its currency's
        found[Space.CURVE].update(map(str.upper, _distinct(rows["currency"])))
    if "identifiers" in rows and "note_id" in rows:
        coded = rows.dropna(subset="identifiers")
        found[Space.CODES].update(map("|".join, zip(coded["note_id"], coded["identifiers"], strict=True)))
    return {space: sorted(names - {""}) for space, names in found.items()}


def respell_cell(column: str, cell: str, known: Mapping[str, str]) -> str:
    if pattern := _NAME_IN_LIST.get(column):
        return pattern.sub(lambda match: match[1] + known.get(match[2], match[2]) + match[3], cell)
    return known.get(cell, cell)


def respell(rows: pd.DataFrame, keys: Collection[str], meanings: Meanings) -> pd.DataFrame:
    """`rows` under the stored names. Where two rows come to share a key, the one spelt right wins."""
    respelt: list[pd.Index] = []
    for column, space, cells in list(_places(rows)):
        known = meanings[space]
        doubtful = (cell for cell in _distinct(cells) if known.get(cell) != cell)
        names = {cell: respell_cell(column, cell, known) for cell in doubtful}
        if new := {cell: name for cell, name in names.items() if name != cell}:
            changed, rows = cells[cells.isin(list(new))].map(new), rows.copy()
            rows.loc[changed.index, column] = changed
            respelt += [changed.index] * (column in keys)
    if respelt:
        is_respelt = rows.index.isin(respelt[0].append(respelt[1:]))
        rows = pd.concat([rows[~is_respelt], rows[is_respelt]]).drop_duplicates(list(keys)).sort_index()
    return rows


class NameBook:
    """The spellings of one space."""

    def __init__(self, meanings: Mapping[str, str] | None = None, fixed: Collection[str] = ()) -> None:
        self.meanings = dict(meanings or {})
        self.fixed = set(fixed)  # names whose spelling the terms or a rename have chosen
        # What spellings meant before a name was given to something else. Later renames reach these too.
        self._former_meanings: list[dict[str, str]] = []
        self._by_essence: dict[str, set[str]] | None = None

    def find(self, spelling: str) -> str | None:
        """None if it fits no name, or several."""
        if spelling in self.meanings:
            return self.meanings[spelling]
        if self._by_essence is None:
            self._by_essence = defaultdict(set)
            for known, name in self.meanings.items():
                self._by_essence[essence(known)].add(name)
        fitting = self._by_essence.get(essence(spelling), ())
        return next(iter(fitting)) if len(fitting) == 1 else None

    def admit(self, spellings: Collection[str]) -> None:
        for spelling in [each for each in spellings if each not in self.meanings]:
            self._define(spelling, self.find(spelling) or spelling)

    def admit_as_written(self, spellings: Collection[str]) -> None:
        for spelling in [each for each in spellings if self.meanings.get(each) != each]:
            self._define(spelling, spelling)

    def admit_from_terms(self, spellings: Collection[str], keep_apart: bool) -> None:
        """With `keep_apart`, spellings that stand side by side are different names, however alike."""
        if self.fixed.issuperset(spellings):
            return
        alike = defaultdict(list)
        for spelling in spellings:
            alike[essence(spelling)].append(spelling)
        for common, group in alike.items():
            self.admit(group[:1])
            name = self.meanings[group[0]]
            if name not in self.fixed and name not in group and essence(name) == common:
                self._replace(name, group[0])
            (self.admit_as_written if keep_apart and group[1:] else self.admit)(group)
            self.fixed.update(self.meanings[spelling] for spelling in group)

    def link(self, lists: Collection[str]) -> None:
        """Lets the identifiers in each list stand for its note, unless another note has them too."""
        owners: dict[str, dict[str, str]] = defaultdict(dict)
        for note, *codes in (each.split("|") for each in lists):
            for code in filter(None, map(str.strip, codes)) if note in self.meanings else ():
                owners[essence(code)][self.meanings[note]] = code
        merged = {}
        for note, code in (next(iter(each.items())) for each in owners.values() if len(each) == 1):
            if (name := self.find(code)) is None:
                self._define(code, note)
            elif name != note and name not in self.fixed:  # its quotes came before its terms
                merged[name] = note
        if merged:
            for meanings in (*self._former_meanings, self.meanings):
                meanings.update({each: merged[name] for each, name in meanings.items() if name in merged})
            self._by_essence = None

    def rename(self, old: str, new: str) -> str:
        """Returns the name that `old` now has: that of an existing one which `new` spells, or else `new`."""
        self.admit([old])
        old, existing = self.meanings[old], self.find(new)
        if existing and existing != old and essence(existing) == essence(new):
            new = existing
        elif self.meanings.get(new, old) != old:  # it was renamed away, and is free again
            self._former_meanings.append(self.meanings)
            self.meanings = dict(self.meanings)
        self._replace(old, new)
        self.fixed.add(new)
        return new

    def _define(self, spelling: str, name: str) -> None:
        if spelling in self.meanings:
            self._by_essence = None
        self.meanings[spelling] = name
        if self._by_essence is not None:
            self._by_essence[essence(spelling)].add(name)

    def _replace(self, old: str, new: str) -> None:
        for meanings in (*self._former_meanings, self.meanings):
            for spelling in [spelling for spelling, name in meanings.items() if name == old]:
                meanings[spelling] = new
        if self._by_essence is not None:
            for spelling in [spelling for spelling, name in self.meanings.items() if name == new]:
                fitting = self._by_essence[essence(spelling)]
                fitting.discard(old)
                fitting.add(new)
        self._define(new, new)
        self.fixed.discard(old)


class Spellings:
    """A `NameBook` for each space."""

    def __init__(self, books: Mapping[Space, NameBook] | None = None) -> None:
        self._books = dict(books or {space: NameBook() for space in Space})

    def __getitem__(self, space: Space) -> NameBook:
        return self._books[space]

    @property
    def meanings(self) -> Meanings:
        """A view that later renames keep up to date."""
        return {space: book.meanings for space, book in self._books.items()}

    def admit(self, names: Names, from_terms: bool = False) -> None:
        for space, spellings in names.items():
            if space is Space.CODES:
                self[Space.NOTE].link(spellings)
            elif from_terms:
                self[space].admit_from_terms(spellings, keep_apart=space is Space.NOTE)
            else:
                self[space].admit(spellings)

    def copy(self) -> "Spellings":
        return Spellings({space: NameBook(book.meanings, book.fixed) for space, book in self._books.items()})

    def keeps(self, earlier: "Spellings") -> bool:
        """Whether every spelling of `earlier` still stands for the same name."""
        return all(earlier[space].meanings.items() <= self[space].meanings.items() for space in Space)


def read_spellings(connection: Connection) -> Spellings:
    books = {str(space): NameBook() for space in Space}
    for space, given, name, is_fixed in connection.execute(select(table)).all():
        books[space].meanings[given] = name
        if is_fixed:
            books[space].fixed.add(name)
    return Spellings({Space(space): book for space, book in books.items()})


def write_spellings(connection: Connection, stored: Spellings, new: Spellings) -> None:
    """`stored` are those that the table holds."""
    for space in Space:
        books = stored[space], new[space]
        if books[0].meanings == books[1].meanings and books[0].fixed == books[1].fixed:
            continue
        held, wanted = (
            {(given, name, name in book.fixed) for given, name in book.meanings.items()} for book in books
        )
        if gone := [{"spelling": given} for given, _, _ in held - wanted]:
            same = (table.c.space == str(space)) & (table.c.given == bindparam("spelling"))
            connection.execute(delete(table).where(same), gone)
        added = pd.DataFrame(sorted(wanted - held), columns=["given", "name", "is_fixed"])
        insert_frame(connection, table, added.astype({"is_fixed": int}).assign(space=str(space)))


def describe_matches(names: Names, spellings: Spellings) -> Iterator[str]:
    """For the user: each of `names`, which have been admitted, that stands for another."""
    for space, given in names.items():
        for spelling in given if space is not Space.CODES else ():
            if (name := spellings[space].meanings[spelling]) != spelling:
                is_code = security_key(spelling) or security_named(spelling)
                why = "" if is_code or essence(name) == essence(spelling) else ", as it was renamed"
                yield f"'{spelling}' is taken for '{name}'{why}."
