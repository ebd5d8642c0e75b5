from datetime import date

import pandas as pd

from monitor.store.inputs.notes import read_notes, read_term_rows
from monitor.store.inputs.rows import store_rows

NOTE = {"note_id": "N", "references": "A", "currency": "EUR", "coupon_pct": 5.0, "calls": "2026-01-15:103"}
LIFE = {"issue_date": "2024-01-15", "maturity": "2030-01-15"}


def store_calls(connection, prices):
    rows = pd.DataFrame({"note_id": "N", "call_date": list(prices), "call_price": list(prices.values())})
    store_rows(connection, "calls", rows, "calls.csv")


def test_the_newest_file_of_calls_is_the_schedule_whenever_it_arrives(database):
    with database.write() as connection:
        store_calls(connection, {"2027-01-15": 102.125, "2028-01-15": 101, "2031-01-15": 100})
        store_rows(connection, "notes", pd.DataFrame([NOTE | LIFE]), "notes.csv")
        (note,), refused = read_notes(connection)
        assert (note.calls, refused) == (((date(2027, 1, 15), 102.125), (date(2028, 1, 15), 101)), [])
        store_calls(connection, {"2028-01-15": 101})
        assert read_term_rows(connection, ["N"])[0]["calls"] == "2028-01-15:101"
