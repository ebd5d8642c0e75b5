"""Reads note terms: one row a note, each checked as the pricer will read it."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import date

import pandas as pd

from monitor.errors import InputError
from monitor.feeds.files.cells import Percentage, fold, plain, quoted, text_of
from monitor.feeds.files.layout.undated import date_in_titles
from monitor.feeds.files.ledger import Ledger
from monitor.feeds.files.numbers import UNIT_SIZES
from monitor.feeds.files.options import ReadOptions
from monitor.feeds.files.renaming import Renaming
from monitor.feeds.files.sheet import Sheet
from monitor.feeds.files.term_sheets import bond_lists, contents, issuers, rights
from monitor.feeds.files.term_sheets.features import Feature, Sign, changes_cash_flows, cite, signs_by_row
from monitor.feeds.files.term_sheets.form import is_descriptive
from monitor.feeds.files.term_sheets.holdings import drop_other_assets
from monitor.feeds.files.term_sheets.note_cells import RESPELLING, is_perpetual
from monitor.feeds.files.term_sheets.note_columns import NOTES, is_bond_list, is_holdings, settle_columns
from monitor.feeds.files.term_sheets.records import (
    Record,
    fill_from_option,
    keep_rows,
    name_from_option,
    name_notes,
    note_codes,
    put_in_users_names,
    read_records,
    refuse_if_none,
    set_aside,
    texts_of,
)
from monitor.feeds.files.term_sheets.table import RecordTable, find_tables
from monitor.identifiers import scheme_of
from monitor.notes.terms.conventions import Tier
from monitor.notes.terms.note_terms import TERMS, NoteTerms
from monitor.notes.terms.spellings import YES
from monitor.security_names import security_named

_MOST_WORDS_IN_NAME = 7  # a longer text is a remark
_ENDED = ("inac", "inactive", "called", "redeemed", "matured", "retired", "exchanged", "tendered")


def read_notes(
    sheets: Sequence[Sheet], options: ReadOptions, renaming: Renaming, ledger: Ledger
) -> pd.DataFrame:
    tables = find_tables(
        sheets, NOTES, renaming, ledger, lambda table: settle_columns(table, options, ledger)
    )
    notes: dict[str, list[Record]] = {}
    for table in tables:
        for record in _read_table(table, options, renaming, ledger):
            if record.fault:
                set_aside(record, "note_id", "invalid_note", ledger)
            else:
                notes.setdefault(record.get("note_id"), []).append(record)
    kept = []
    for note_id, (first, *others) in notes.items():
        if all(other.values == first.values for other in others):
            kept.append(first.values)
            _report_doubts(first, options, ledger)
        else:
            places = " and ".join(record.place for record in (first, *others[:4]))
            cause = f"Note '{note_id}' is listed more than once, with conflicting terms."
            set_aside(
                Record(first.row, places, first.values, cause), "note_id", "conflicting_duplicate", ledger
            )
    refuse_if_none(kept, "notes", ledger)
    assumed = Counter(term for row in kept for term in (row.get("assumed") or "").split("|") if term)
    if assumed:
        listed = ", ".join(f"{term} ({count:,})" for term, count in assumed.items())
        ledger.say("note", f"Assumed, so that these notes' prices are marked terms_assumed: {listed}.")
    given = set().union(*kept)
    return pd.DataFrame(kept, columns=[name for name in TERMS if name in given])


def _read_table(table: RecordTable, options: ReadOptions, renaming: Renaming, ledger: Ledger) -> list[Record]:
    is_listed = is_bond_list(table)
    _account_for_columns(table, is_listed, ledger)
    if is_listed:
        drop_other_assets(table, ledger)
    _drop_footers(table, options, ledger)
    records = read_records(table, NOTES.types, options, ledger, RESPELLING)
    _name_notes(table, records, options, renaming, ledger)
    _apply_options(table, records, options, ledger)
    if "maturity" in table:
        for record, cell in zip(records, table.cells(table.position("maturity")), strict=True):
            record.values |= {"perpetual": "yes"} if is_perpetual(cell) else {}
    for record in records:
        if record.get("company") and not (record.get("name") or options.update):
            record.values["name"] = record.get("company")
        if not record.get("tier") and plain(record.get("subordinated")) in YES:
            record.values["tier"] = Tier.SUBORDINATED.value
    signs = signs_by_row(table)
    for record, its_signs in zip(records, signs, strict=True):
        rights.settle_rights(record, its_signs, table)
    rights.settle_margins(records, table, is_listed)
    if is_listed:
        bond_lists.translate_conventions(records, table, ledger)
    if options.update:
        fill_from_option(records, "references", "entity", options.entity, ledger)
    else:
        _settle_coupons_and_links(table, records, signs, options)
        _name_references(table, records, options, renaming, ledger)
        _complete(table, records, options, ledger)
    put_in_users_names(records, ("references", "issuer"), renaming, ledger)
    for record in records:
        for name in filter(record.get, ("curve", "projection_curve")):
            record.values[name] = renaming.alias(record.get(name)) or record.get(name)
        _report_if_ended(record, ledger)
        record.values = {name: value for name, value in record.values.items() if name in TERMS}
        _check(record, options)
    return records


def _name_references(
    table: RecordTable, records: Sequence[Record], options: ReadOptions, renaming: Renaming, ledger: Ledger
) -> None:
    is_listed = is_bond_list(table)
    issuers.name_governments(records, is_listed, ledger)
    if is_listed:
        issuers.name_references(records, table, options, renaming, ledger)
    for record in records:
        record.values["references"] = record.get("references") or record.get("ticker")
    apply = fill_from_option if "references" in table else name_from_option
    apply(records, "references", "entity", options.entity, ledger)


def _settle_coupons_and_links(
    table: RecordTable, records: Sequence[Record], signs: Sequence[list[Sign]], options: ReadOptions
) -> None:
    is_listed = is_bond_list(table)
    is_held = is_listed and is_holdings(table)
    for record, its_signs in zip(records, signs, strict=True):
        rights.settle_coupon(record, its_signs, table, is_held)
        link = next((sign for sign in its_signs if sign.feature is Feature.CREDIT_LINKED), None)
        if link and is_listed and not record.get("references"):  # its issuer is not its reference
            record.values["references"] = options.entity
            if not options.entity:
                record.refuse(f"{cite(link, table)}. Give its reference entity in a column 'references'.")


def _complete(table: RecordTable, records: Sequence[Record], options: ReadOptions, ledger: Ledger) -> None:
    if not is_bond_list(table):
        for record in records:
            record.values["issue_date"] = record.get("issue_date") or record.get("accrual_start")
        return
    as_of = options.date or _date_in_titles(table, options, ledger)
    tells_of_calls = any(name in table for name in ("callable", "call_date", "calls"))
    if is_holdings(table):
        bond_lists.complete_holdings(records, table, as_of, ledger)
    elif not (tells_of_calls or all(record.get("government") for record in records)):
        ledger.say("note", "The file does not say which bonds are callable. `clnmon import calls` adds that.")
    bond_lists.complete_bonds(records, table, options, as_of, ledger)
    ledger.used("date")


def _date_in_titles(table: RecordTable, options: ReadOptions, ledger: Ledger) -> date | None:
    try:
        return date_in_titles(table.sheet, ledger.latest_day, options.date_order)
    except InputError:
        return None  # terms need no date


def _account_for_columns(table: RecordTable, is_listed: bool, ledger: Ledger) -> None:
    tests = contents.are_identifiers, contents.are_security_names
    codes = [at for at in table.positions("note_id")[1:] if any(test(table.sample(at)) for test in tests)]
    table.describe(
        ledger, [*TERMS, "ticker", "company", "subordinated", "call_price", "put_date", "margin_bp"], codes
    )
    for at in codes:
        ledger.took("identifiers", table.heading(at))
    unknown = [
        quoted(label)
        for label in map(table.label, table.unknown())
        if label not in ("", "import_id")  # which our own view of the notes adds
        and not (is_listed and (is_descriptive(label) or changes_cash_flows(label)))
    ]
    if unknown:
        cause = f"not a term of a note, and so not loaded: {', '.join(unknown)}."
        ledger.report(None, "", "unknown_column", f": {cause} --column maps a header, or ignores it.")


def _drop_footers(table: RecordTable, options: ReadOptions, ledger: Ledger) -> None:
    """Totals, remarks and rows of units."""
    sources = [name for name in ("references", "ticker", "company", "issuer", "name") if name in table]
    names = ("note_id", *sources[:1], "currency", "coupon_pct")
    columns = [texts_of(table, name) for name in (*names, "issue_date", "maturity")]

    def is_note(note_id: str, *texts: str) -> bool:
        is_named = bool(note_id) and not re.match(r"[(\[]|:?--", note_id)
        if options.update:
            return is_named and fold(note_id) != "total" and len(note_id.split()) <= _MOST_WORDS_IN_NAME
        has_date = any(re.search(r"\d", text) for text in texts[-2:])
        has_reference = bool(sources and texts[0])
        return (has_date or (is_named and has_reference)) and sum(map(bool, (note_id, *texts))) > 1

    keep_rows(table, map(is_note, *columns), ledger, "no terms")


def _name_notes(
    table: RecordTable, records: Sequence[Record], options: ReadOptions, renaming: Renaming, ledger: Ledger
) -> None:
    """Keeps a note's other codes and its dealers' name, so that a price under any of them finds it."""
    if "note_id" in table:
        name_notes(table, records, renaming)
    if len(records) == 1:
        fill_from_option(records, "note_id", "note", options.note, ledger)
    names = texts_of(table, "name")
    for record, codes, name in zip(records, note_codes(table), names, strict=True):
        others = [code for code in (*codes, name) if scheme_of(code) or security_named(code)]
        listed = dict.fromkeys([*(record.get("identifiers") or "").split("|"), *others])
        if others := [code for code in listed if code not in ("", record.get("note_id"))]:
            record.values["identifiers"] = "|".join(others)


def _apply_options(
    table: RecordTable, records: Sequence[Record], options: ReadOptions, ledger: Ledger
) -> None:
    fill_from_option(records, "currency", "currency", options.currency and options.currency.upper(), ledger)
    for name in ("tier", "curve"):
        fill_from_option(records, name, name, getattr(options, name), ledger)
    floaters = [record for record in records if rights.floats(record)]
    if floaters:
        fill_from_option(floaters, "index", "index", options.index, ledger)
    if options.unit and "coupon_pct" in table:
        ledger.used("unit")
        for record, cell in zip(records, table.cells(table.position("coupon_pct")), strict=True):
            if record.get("coupon_pct") and not isinstance(cell, Percentage) and "%" not in text_of(cell):
                scale = UNIT_SIZES[options.unit] / UNIT_SIZES["percent"]
                record.values["coupon_pct"] = round(record.get("coupon_pct") * scale, 12)


def _check(record: Record, options: ReadOptions) -> None:
    if record.fault:
        record.fault = f"Note '{record.get('note_id') or ''}', {record.fault}"
    elif not options.update:  # a part of a row is checked once it is merged with the stored one
        try:
            NoteTerms.from_row(record.values)
        except InputError as error:
            record.fault = str(error)


def _report_if_ended(record: Record, ledger: Ledger) -> None:
    status, maturity, note_id = record.get("status") or "", record.get("maturity"), record.get("note_id")
    if fold(status) in _ENDED and maturity and maturity > ledger.today and not record.fault:
        cause = f"Note '{note_id}' has the status {quoted(status)}. If it has ended, `clnmon note retire` it."
        ledger.report(None, note_id, "inactive_note", f", {record.place}: {cause}")


def _report_doubts(record: Record, options: ReadOptions, ledger: Ledger) -> None:
    """What is loaded all the same. A tiny percentage is far more often a decimal typed in its place."""
    note_id, doubts = record.get("note_id"), []
    for name, usual_least in (("coupon_pct", 0.1), ("recovery_pct", 1), ("issuer_recovery_pct", 1)):
        if 0 < (value := record.get(name) or 0) < usual_least and not (options.unit and name == "coupon_pct"):
            cause = f"{name} is read as {value:g}%. If {100 * value:g}% is meant, write {100 * value:g}."
            doubts.append(("doubtful_unit", cause))
    if "puts" in (record.get("assumed") or "").split("|"):
        cure = f"`clnmon note set {note_id} puts=DATE:PRICE` gives them."
        doubts.append(("put_unknown", f"it is putable, and is priced without its puts. {cure}"))
    for kind, cause in doubts:
        ledger.report(None, note_id, kind, f", {record.place}: Note '{note_id}': {cause}")
