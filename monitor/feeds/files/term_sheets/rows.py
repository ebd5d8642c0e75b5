"""From records to the rows that are stored: required values, limits, and one row a key."""

from collections.abc import Sequence
from datetime import date

import pandas as pd

from monitor.feeds.files.layout.undated import date_in_titles
from monitor.feeds.files.ledger import Ledger
from monitor.feeds.files.options import ReadOptions
from monitor.feeds.files.term_sheets.contents import are_dates
from monitor.feeds.files.term_sheets.records import Record, name_from_option, refuse_if_none, set_aside
from monitor.feeds.files.term_sheets.table import RecordTable
from monitor.store.bulk import conform
from monitor.store.tables.inputs import KINDS


def require_values(records: Sequence[Record], *names: str) -> None:
    for record in records:
        for name in names:
            if record.get(name) is None:
                record.refuse(f"there is no {name}.")


def require_within(records: Sequence[Record], name: str, low: float, high: float, cure: str = "") -> None:
    for record in records:
        if (value := record.get(name)) is not None and not low <= value <= high:
            record.refuse(f"{name} is {value:g}, and must be between {low:g} and {high:g}. {cure}".strip())


def settle_day(table: RecordTable, options: ReadOptions, ledger: Ledger) -> None:
    """The table's date is in a column, in a title or in `--date`. A bond's own dates are never it."""
    if not ("date" in table or options.date or _title_day(table, options, ledger)):
        table.take_fitting("date", lambda cells: are_dates(cells) and not table.has_bond_dates())
        table.require("date", option="--date YYYY-MM-DD")


def _title_day(table: RecordTable, options: ReadOptions, ledger: Ledger) -> date | None:
    return date_in_titles(table.sheet, ledger.latest_day, options.date_order)


def date_records(table: RecordTable, records: Sequence[Record], options: ReadOptions, ledger: Ledger) -> None:
    name_from_option(records, "date", "date", options.date, ledger)
    if "date" not in table:
        day = options.date or _title_day(table, options, ledger)
        ledger.took("date", "--date" if options.date else "the title")
        for record in records:
            record.values["date"] = day
    require_values(records, "date")
    for record in records:
        if not record.fault and record.get("date") > ledger.latest_day:
            record.refuse(f"{record.get('date')} is in the future.")


def stored_rows(kind: str, records: Sequence[Record], ledger: Ledger, whole: str = "") -> pd.DataFrame:
    """A repeated row counts once, and rows that disagree all go.

    `whole` names what a subject's rows make up, if they are of no use in part: then one fault takes them all.
    """
    stored = KINDS[kind]
    by_key: dict[tuple[object, ...], list[Record]] = {}
    for record in records:
        if record.fault:
            set_aside(record, stored.subject, "unreadable_row", ledger)
        else:
            by_key.setdefault(tuple(record.get(key) or "" for key in stored.keys), []).append(record)
    kept = []
    for first, *others in by_key.values():
        differing = [
            (name, other) for other in others for name in stored.values if other.get(name) != first.get(name)
        ]
        if differing:
            name, other = differing[0]
            both = f"{name} is {first.get(name)} here and {other.get(name)} there"
            first.fault = f"it conflicts with {other.place}: {both}."
            set_aside(first, stored.subject, "conflicting_duplicate", ledger)
        else:
            kept.append(first)
    if whole:
        broken = {record.get(stored.subject) for record in records if record.fault}
        for subject in sorted(broken.intersection(record.get(stored.subject) for record in kept)):
            cause = f"the {whole} of '{subject}' is not loaded, since a row of it was set aside."
            ledger.report(None, subject, "incomplete_list", f": {cause}")
        kept = [record for record in kept if record.get(stored.subject) not in broken]
    refuse_if_none(kept, kind, ledger)
    rows = pd.DataFrame([record.values for record in kept])
    blank_keys = {key: "" for key in stored.keys if stored.current.c[key].type.python_type is str}
    return conform(rows, stored.current, stored.columns).fillna(blank_keys)
