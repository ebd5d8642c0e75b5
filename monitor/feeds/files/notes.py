"""Reads note terms: one row a note, each checked as the pricer will read it."""

import re
from collections.abc import Sequence
from datetime import date
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd

from monitor.errors import InputError, nearest
from monitor.feeds.files.cells import Percentage, fold, is_error, is_missing, plain, quoted, text_of
from monitor.feeds.files.dates import DateReader
from monitor.feeds.files.keywords import TIERS
from monitor.feeds.files.ledger import Ledger
from monitor.feeds.files.numbers import UNIT_SIZES, NumberReader
from monitor.feeds.files.options import ReadOptions
from monitor.feeds.files.renaming import Renaming
from monitor.feeds.files.sheet import TOO_MANY_CELLS, EmptyTableError, NoTableError, Sheet
from monitor.feeds.files.unstated import one_spelling
from monitor.notes.terms.note_terms import NoteTerms
from monitor.store.tables.inputs import KINDS

_TYPES = {name: KINDS["notes"].current.c[name].type.python_type for name in KINDS["notes"].columns}
_REQUIRED = ("note_id", "references", "currency", "issue_date", "maturity", "coupon_pct")
_OTHER_HEADERS = {
    "note_id": "isin note id",
    "name": "notename description bezeichnung nom namn",
    "references": "reference referenceentity referenceentities entity referenzschuldner referensbolag ticker",
    "weights": "weight",
    "issuer": "emittent emetteur",
    "currency": "ccy crncy wahrung devise valuta",
    "issue_date": "issued issuedt emissionsdatum emissionstag datedemission emissionsdag startdate",
    "maturity": "maturitydate falligkeit echeance forfallodag",
    "first_coupon_date": "firstcoupon firstcpndt cpnfirst",
    "coupon_pct": "coupon couponrate cpn kupon kupong",
    "frequency": "couponfrequency cpnfreq",
    "day_count": "dcc daycountconvention daycntdes",
    "business_day": "businessdayconvention",
    "settlement_days": "dayssettle",
    "recovery_pct": "recovery recoveryrate",
    "issuer_recovery_pct": "issuerrecovery",
    "tier": "seniority rank paymentrank",
    "callable": "mtytyp",
    "coupon_type": "coupontype cpntype cpntyp",  # not stored: it shows a floater that names no index
}
_HEADERS = {
    word: (name, rank)
    for name in (*_TYPES, "coupon_type")
    for rank, word in enumerate([fold(name), *_OTHER_HEADERS.get(name, "").split()])
}
_SYNONYMS: dict[str, dict[str, Any]] = {
    "frequency": {
        "annual": 1,
        "annually": 1,
        "yearly": 1,
        "semiannual": 2,
        "semiannually": 2,
        "halfyearly": 2,
    }
    | {"quarterly": 4, "monthly": 12, "atmaturity": 0},
    "callable": {"atmaturity": "no", "normal": "no", "bullet": "no"},
    "tier": {word: tier for word, tier in TIERS.items() if tier in ("senior", "subordinated")}
    | {"unsecured": "senior"},
}
_FREE_TEXT = ("note_id", "name", "references", "issuer")
_ROWS_SEARCHED = 100


def read_notes(
    sheets: Sequence[Sheet], options: ReadOptions, renaming: Renaming, ledger: Ledger
) -> pd.DataFrame:
    found, misses = [], []
    for sheet in sheets:
        try:
            found.append((sheet, *_find_header(sheet, renaming)))
        except NoTableError as error:
            misses.append(error)
            ledger.say("ignored", sheet.place())
    if not found:
        raise misses[0]
    notes: dict[str, list[tuple[str, dict[str, Any]]]] = {}
    for sheet, header, positions in found:
        ledger.say("layout", sheet.form, "one row a note")
        _account_for_other_columns(sheet, header, positions, renaming, ledger)
        read = _read_rows(sheet, header, positions, options, ledger)
        _put_in_users_names([row for _, row, _ in read], renaming, ledger)
        for place, row, fault in read:
            if fault := fault or _fault_in(row):
                _set_aside(place, row, fault, "invalid_note", ledger)
            else:
                notes.setdefault(row["note_id"], []).append((place, row))
    kept = []
    for note_id, versions in notes.items():
        if all(row == versions[0][1] for _, row in versions):
            kept.append(versions[0][1])
            _report_doubtful_units(*versions[0], ledger)
        else:
            places = " and ".join(place for place, _ in versions[:5])
            cause = f"Note '{note_id}' is listed more than once, with conflicting terms."
            _set_aside(places, versions[0][1], cause, "conflicting_duplicate", ledger)
    if not kept:
        raise (
            InputError(ledger.first_fault)
            if ledger.first_fault
            else EmptyTableError("there are no notes below the header.")
        )
    return pd.DataFrame(kept, columns=[name for name in _TYPES if any(name in row for row in kept)])


def _report_doubtful_units(place: str, row: dict[str, Any], ledger: Ledger) -> None:
    """Possible, and so loaded, but far more often a decimal typed into a column of percent."""
    for name, usual_least in (("coupon_pct", 0.1), ("recovery_pct", 1), ("issuer_recovery_pct", 1)):
        if 0 < (value := row.get(name) or 0) < usual_least:
            cause = f"{name} is read as {value:g}%. If {100 * value:g}% is meant, write {100 * value:g}."
            ledger.report(
                None, row["note_id"], "doubtful_unit", f", {place}: Note '{row['note_id']}': {cause}"
            )


def _set_aside(place: str, row: dict[str, Any], fault: str, kind: str, ledger: Ledger) -> None:
    ledger.first_fault = ledger.first_fault or f"{place}: {fault}"
    ledger.rows_set_aside += 1
    ledger.report(None, row.get("note_id") or "", kind, f", {place}: {fault} It was set aside.")


def _column_named(header: Any, renaming: Renaming) -> tuple[str, int] | None:
    if (target := renaming.column(header)) is not None:
        if fold(target) not in (*_HEADERS, "ignore", ""):
            guess = nearest(target, _TYPES)
            raise InputError(
                f"--column: notes have no column {quoted(target)}."
                + (f" Did you mean '{guess}'?" if guess else "")
            )
        return (_HEADERS[fold(target)][0], -1) if fold(target) in _HEADERS else None
    return _HEADERS.get(fold(plain(header).replace("%", "pct"))) or _HEADERS.get(fold(header))


def _find_header(sheet: Sheet, renaming: Renaming) -> tuple[int, dict[str, int]]:
    """The row that names the most columns, and where each of them is."""
    named = [[_column_named(cell, renaming) for cell in row] for row in sheet.cells[:_ROWS_SEARCHED, :300]]
    header = max(range(len(named)), key=lambda row: len(set(named[row]) - {None}), default=0)
    found = sorted((*column, at) for at, column in enumerate(named[header] if named else []) if column)
    positions: dict[str, int] = {}
    for earlier, (name, rank, at) in zip([None, *found], found, strict=False):
        if earlier and earlier[:2] == (name, rank):
            raise InputError(sheet.says(f"there are two columns for {name}.", header))
        positions.setdefault(name, at)
    if absent := [name for name in _REQUIRED if name not in positions]:
        labels = [
            text_of(cell)
            for at, cell in enumerate(sheet.cells[header] if named else [])
            if at not in positions.values()
        ]
        guess = nearest(absent[0], labels) or "HEADER"
        error = InputError if len(absent) < 3 else NoTableError
        cure = f"Add it, or name it with --column '{guess}={absent[0]}'."
        raise error(sheet.says(f"there is no column {', '.join(map(quoted, absent))}. {cure}", header))
    return header, positions


def _account_for_other_columns(
    sheet: Sheet, header: int, positions: dict[str, int], renaming: Renaming, ledger: Ledger
) -> None:
    """A term that is dropped takes its default, and the note is then priced wrongly with no sign of it."""
    unknown = []
    for at, cell in enumerate(sheet.cells[header]):
        label = text_of(cell)
        if at in positions.values():
            name = next(name for name, position in positions.items() if position == at)
            if fold(label) != fold(name):
                ledger.took(name, quoted(label))
        elif renaming.column(label) is not None or _column_named(label, renaming):
            ledger.say("ignored", quoted(label))
        elif label and not label.startswith("Unnamed: "):
            unused = {fold(name): name for name in _TYPES if name not in positions}
            if close := get_close_matches(fold(label), unused, n=1, cutoff=0.82):
                meant = unused[close[0]]
                raise InputError(
                    sheet.says(
                        f"notes have no column {quoted(label)}. Did you mean '{meant}'? Correct it, or give "
                        f"--column '{label}={meant}' or --column '{label}=ignore'.",
                        header,
                    )
                )
            unknown.append(quoted(label))
    if unknown:
        cause = f"not a term of a note, and so not loaded: {', '.join(unknown)}."
        ledger.report(None, "", "unknown_column", f": {cause} --column maps a header, or ignores it.")


def _read_rows(
    sheet: Sheet, header: int, positions: dict[str, int], options: ReadOptions, ledger: Ledger
) -> list[tuple[str, dict[str, Any], str]]:
    """Each note's place, its terms and what could not be read of them."""
    labels = sheet.cells[header]
    filled = (header + 1 + np.flatnonzero((sheet.cells[header + 1 :] != "").any(axis=1))).tolist()
    rows = [row for row in filled if _is_note(sheet.cells[row], labels, positions)]
    ledger.say("ignored", *(f"{sheet.place(row)} (no terms)" for row in sorted(set(filled) - set(rows))))
    cells = {name: sheet.cells[rows, at] for name, at in positions.items()}
    dated = np.concatenate([cells[name] for name in cells if _TYPES.get(name) is date])
    dates = DateReader(
        [dated], ledger.latest_day, options.date_order
    )  # as one column, so that they share an order
    numbers = NumberReader(sheet.cells[rows].T, options.decimal, sheet.delimiter)
    records: list[dict[str, Any]] = [{} for _ in rows]
    faults = [""] * len(rows)
    for name, column in cells.items():
        try:
            values = _read_column(name, column, dates, numbers)
        except InputError as error:
            raise InputError(sheet.says(f"column {name}: {error}", rows[0])) from None
        for at, (cell, value) in enumerate(zip(column, values, strict=True)):
            records[at][name] = value
            if value is None and not is_missing(cell):
                wanted = "a date such as 2024-05-03" if _TYPES.get(name) is date else "a number"
                faults[at] = f"column {name}: {quoted(cell)} is not {wanted}."
            elif is_error(cell):  # a failed look-up must not become a default
                faults[at] = f"column {name}: {quoted(cell)} is a spreadsheet error."
    for at, row in enumerate(rows):
        if sheet.widths is not None and (sheet.cells[row, sheet.widths[header] :] != "").any():
            faults[at] = TOO_MANY_CELLS
    ledger.say("dates", *dates.decisions)
    return [
        (sheet.place(row), record, fault and f"Note '{record['note_id'] or ''}', {fault}")
        for row, record, fault in zip(rows, records, faults, strict=True)
    ]


def _is_note(row: np.ndarray, labels: np.ndarray, positions: dict[str, int]) -> bool:
    """Not a footer, a total, a row of units or the header again."""
    texts = {name: text_of(row[positions[name]]) for name in _REQUIRED}
    has_date = any(re.search(r"\d", texts[name]) for name in ("issue_date", "maturity"))
    has_names = bool(texts["note_id"] and texts["references"]) and not re.match(
        r"[(\[]|:?--", texts["note_id"]
    )
    is_footer = sum(map(bool, texts.values())) < 2
    return (has_date or has_names) and not is_footer and not (row == labels).all()


def _read_column(name: str, cells: np.ndarray, dates: DateReader, numbers: NumberReader) -> list[Any]:
    """None for a cell that is blank or cannot be read."""
    type_, synonyms = _TYPES.get(name, str), _SYNONYMS.get(name, {})
    if synonyms:
        cells = np.array([synonyms.get(fold(cell), cell) for cell in cells], dtype=object)
    if type_ is date:
        return dates.read(cells, ahead=name != "issue_date" and name != "first_coupon_date").tolist()
    if type_ is str:
        texts = [f"{cell.shown:.12g}" if isinstance(cell, Percentage) else text_of(cell) for cell in cells]
        blank = (lambda text: not text) if name in _FREE_TEXT else is_missing
        return [
            None if blank(text) or (name == "issuer" and text.lower() in ("-", "n/a")) else text
            for text in texts
        ]
    read = numbers.read(cells, ceiling=np.inf if name == "quote_per" else 1000)
    unit = "decimal" if name == "correlation" else "percent"
    factors = np.where(np.isnan(read.unit_sizes), 1, read.unit_sizes / UNIT_SIZES[unit])
    return [None if np.isnan(value) else round(value, 12) for value in (read.values * factors).tolist()]


def _put_in_users_names(rows: list[dict[str, Any]], renaming: Renaming, ledger: Ledger) -> None:
    def parts(text: str) -> list[str]:
        return [renaming.alias(part.strip()) or part.strip() for part in text.split("|")]

    entities = [
        part for row in rows for name in ("references", "issuer") for part in parts(row.get(name) or "")
    ]
    usual = dict(zip(entities, one_spelling(np.array(entities, dtype=object), ledger), strict=True))
    for row in rows:
        for name in filter(row.get, ("references", "issuer")):
            row[name] = "|".join(usual[part] for part in parts(row[name]))
        for name in filter(row.get, ("note_id", "curve", "projection_curve")):
            row[name] = renaming.alias(row[name]) or row[name]


def _fault_in(row: dict[str, Any]) -> str:
    coupon_type = fold(row.pop("coupon_type", None) or "fixed")
    if coupon_type not in ("fixed", "fix", "zero", "zerocoupon") and not (
        row.get("index") or row.get("coupon_steps")
    ):
        return f"Note '{row['note_id']}' has a {coupon_type} coupon, and names no index or coupon_steps."
    try:
        NoteTerms.from_row(row)
    except InputError as error:
        return str(error)
    return ""
