"""After any imports and withdrawals, the inputs are those of the remaining imports, in order."""

from datetime import date

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from sqlalchemy import select

from monitor.store.inputs.rows import store_rows, withdraw_import
from monitor.store.journal import corrections
from monitor.store.journal.names import NameBook
from monitor.store.operations.chores import Action, Signature
from monitor.store.tables.inputs import KINDS
from monitor.store.tables.journal import journal_blocks

DAYS = [date(2024, 1, 31), date(2024, 2, 1)]
# Few keys and values, so that files often repeat and contradict each other.
CELLS = st.dictionaries(
    st.tuples(st.sampled_from("AB"), st.sampled_from(DAYS)), st.sampled_from([1.0, 2.0]), min_size=1
)
FILES = st.lists(st.tuples(CELLS, st.booleans()), min_size=2, max_size=5)
COLUMNS = {
    "prices": ("note_id", "date", "price"),
    "calls": ("note_id", "call_date", "call_price"),
    "notes": ("note_id", "maturity", "coupon_pct"),
}


def as_rows(kind, cells, in_lower_case):
    rows = pd.DataFrame([(*key, value) for key, value in cells.items()], columns=COLUMNS[kind])
    rows = rows.drop_duplicates("note_id") if kind == "notes" else rows
    return rows.assign(note_id=rows["note_id"].str.lower()) if in_lower_case else rows


def replayed(kind, files):
    """By plain rules: the first spelling holds, a price replaces a price, and terms or calls a note's."""
    spelling, held = {}, {}
    for rows in files:
        named = [
            (spelling.setdefault(name.upper(), name), day, value) for name, day, value in rows.to_numpy()
        ]
        if kind != "prices":
            held = {key: value for key, value in held.items() if key[0] not in {row[0] for row in named}}
        held |= {(name, day): value for name, day, value in named}
    return {(*key, value) for key, value in held.items()}


def stored(connection, kind, *columns):
    return set(map(tuple, connection.execute(select(*KINDS[kind].current.c[columns or COLUMNS[kind]]))))


def check_withdrawals(database, kind, files, order):
    with database.write() as connection:
        standing = {}
        for number, rows in enumerate(as_rows(kind, *file) for file in files):
            standing[store_rows(connection, kind, rows, f"file {number}").import_id] = rows
        for import_id in [each for each in order if each in standing]:
            assert stored(connection, kind) == replayed(kind, standing.values())
            withdraw_import(connection, import_id)
            del standing[import_id]
            assert {row[0] for row in stored(connection, kind, "import_id")} <= standing.keys()
        assert stored(connection, kind) == set()
        connection.rollback()


CASES = {"kind": st.sampled_from(sorted(COLUMNS)), "files": FILES, "order": st.permutations(range(1, 6))}


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
@settings(max_examples=8, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(**CASES)
@pytest.mark.slow
def test_withdrawals_in_any_order(database, kind, files, order):
    check_withdrawals(database, kind, files, order)


@pytest.mark.slow
@settings(max_examples=20, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(**CASES)
def test_many_more_withdrawals_on_both_databases(database, kind, files, order):
    check_withdrawals(database, kind, files, order)


def prices(days, **more):
    return pd.DataFrame({"date": days, "note_id": "A", "price": 99.0} | more)


def test_a_history_that_is_sent_again_every_day_is_kept_once(database):
    days = pd.bdate_range("2023-10-02", "2024-01-10")
    with database.write() as connection:
        for count in (2, 1, 0):
            store_rows(connection, "prices", prices(days[: len(days) - count]), "history.csv")
        # The names, three months of 2023, and three versions of January.
        assert len(connection.execute(select(journal_blocks.c.digest)).all()) == 1 + 3 + 3
        assert withdraw_import(connection, 1) == (0, 0)
        assert len(stored(connection, "prices")) == len(days)


def test_a_file_that_comes_again_after_another_is_an_import_of_its_own(database):
    with database.write() as connection:
        for origin, price in (("a.csv", 1.0), ("b.csv", 2.0), ("c.csv", 1.0), ("a.csv", 1.0)):
            store_rows(connection, "prices", prices(DAYS[:1], price=price), origin)
        withdraw_import(connection, 3)
        assert stored(connection, "prices", "price", "import_id") == {(1.0, 4)}


@pytest.mark.slow
def test_renames_reach_the_names_inside_every_kind(database):
    def tables(note, entity, basket):
        day = {"date": DAYS[0]}
        terms = {"currency": "EUR", "issue_date": DAYS[0], "maturity": date(2030, 1, 1), "coupon_pct": 4.0}
        return {
            "notes": [
                {"note_id": note, "references": f"X|{entity}", "structure": "linear", "issuer": entity}
                | terms
            ],
            "calls": [{"note_id": note, "call_date": DAYS[1], "call_price": 100.0}],
            "positions": [day | {"note_id": note, "face": 1e6}],
            "entities": [{"entity": entity, "rating": "BBB"}],
            "constituents": [{"basket": basket, "entity": name} for name in ("X", entity)],
            "base_correlations": [day | {"basket": basket, "detachment_pct": 3.0, "correlation": 0.4}],
            "equity": [day | {"entity": entity, "close": 5.0}],
            "options": [day | {"entity": entity, "tenor": "3M", "vol_50d_pct": 30.0}],
            "balance": [day | {"entity": entity, "debt": 5.0}],
            "events": [
                day | {"entity": note, "event": "call", "value": None},
                day | {"entity": entity, "event": "rating", "value": "A"},
                day | {"entity": "X", "event": "succession", "value": f"Y:60 | {entity}:40"},
            ],
        }

    with database.write() as connection:
        for kind, rows in tables("A", "A", "Index").items():  # a note and an entity of one name
            store_rows(connection, kind, pd.DataFrame(rows), "file")
        corrections.rename(connection, Action.RENAME_NOTE, "A", "Note", Signature())
        corrections.rename(connection, Action.RENAME_ENTITY, "A", "Entity", Signature())
        corrections.rename(connection, Action.RENAME_ENTITY, "index", "Basket", Signature())
        for kind, rows in tables("Note", "Entity", "Basket").items():
            assert stored(connection, kind, *rows[0]) == {tuple(row.values()) for row in rows}


def test_two_notes_can_trade_names(database):
    with database.write() as connection:
        store_rows(connection, "prices", prices(DAYS[:1] * 2, note_id=["A", "B"], price=[1.0, 2.0]), "before")
        for old, new in (("A", "spare"), ("B", "A"), ("spare", "B")):
            corrections.rename(connection, Action.RENAME_NOTE, old, new, Signature())
        store_rows(connection, "prices", prices(DAYS[1:], price=3.0), "after")
        store_rows(connection, "prices", prices(DAYS, price=4.0), "mistake")
        withdraw_import(connection, 3)
        assert stored(connection, "prices") == {("B", DAYS[0], 1.0), ("A", DAYS[0], 2.0), ("A", DAYS[1], 3.0)}


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        ("MØLLER  maersk.", "Moller Maersk"),
        ("mollermaersk", "Moller Maersk"),
        ("Moller-Maersk", None),
        ("パン", None),  # a mark that makes another letter in Japanese is no accent
        ("ab", None),
    ],
)
def test_which_spellings_are_one_name(spelling, name):
    assert NameBook({each: each for each in ("Moller Maersk", "ハン", "Ab", "aB")}).find(spelling) == name


def test_terms_that_were_passed_over_as_mere_assumptions_hold_once_the_stated_ones_are_withdrawn(database):
    note = {"note_id": "A", "maturity": DAYS[0]}
    with database.write() as connection:
        for number, terms in enumerate(
            ({"frequency": 4}, {"frequency": 1}, {"frequency": 2, "assumed": "frequency"})
        ):
            store_rows(connection, "notes", pd.DataFrame([note | terms]), f"file {number}")
        for import_id, frequency in ((2, 4), (1, 2)):
            withdraw_import(connection, import_id)
            assert stored(connection, "notes", "frequency") == {(frequency,)}
