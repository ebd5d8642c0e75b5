"""Whose credit a listed bond is: its government's, its ticker's, or that of the company that it names."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

from monitor.errors import InputError
from monitor.feeds.files.cells import quoted
from monitor.feeds.files.ledger import Ledger
from monitor.feeds.files.options import ReadOptions
from monitor.feeds.files.renaming import Renaming
from monitor.feeds.files.sheet import header_and_rows
from monitor.feeds.files.term_sheets import markets
from monitor.feeds.files.term_sheets.company_names import Companies, issuer_in
from monitor.feeds.files.term_sheets.contents import are_identifiers
from monitor.feeds.files.term_sheets.entity_columns import ENTITIES
from monitor.feeds.files.term_sheets.records import Record, texts_of
from monitor.feeds.files.term_sheets.rights import assume
from monitor.feeds.files.term_sheets.table import RecordTable, table_in
from monitor.feeds.files.unpack import open_sheets, read_bytes
from monitor.identifiers import scheme_of, security_key
from monitor.security_names import security_named

_CUSIP_ISSUER = slice(6)  # the part of a CUSIP that names the issuer


def codes_of(record: Record) -> list[str]:
    return [code for code in (record.get("note_id"), *(record.get("identifiers") or "").split("|")) if code]


def ticker_of(record: Record) -> str:
    title = record.get("name") or record.get("company") or ""
    named = filter(None, map(security_named, (*codes_of(record), title)))
    first_word = title.partition(" ")[0]
    known = first_word if markets.is_government_ticker(first_word) and re.search(r"\d/\d", title) else ""
    return record.get("ticker") or next((name.ticker for name in named), known)


def company_of(record: Record) -> str:
    name = record.get("company") or record.get("issuer") or record.get("name") or ""
    return "" if security_named(name) else issuer_in(name)


def name_governments(records: Sequence[Record], is_listed: bool, ledger: Ledger) -> None:
    """Adds `government`, and makes it the reference of a bond that has none but a ticker."""
    renamed: Counter[tuple[str, str]] = Counter()
    for record in records:
        stated = record.get("references") or ""
        ticker = (ticker_of(record) if is_listed else record.get("ticker")) or stated
        classes = " | ".join(record.get(name) or "" for name in ("sector", "asset_class", "product"))
        # A credit-linked note may well be named after a government bond, or be classed with its reference.
        clues = (company_of(record), classes) if is_listed or not stated else ("", "")
        if stated not in ("", ticker) or not (
            name := markets.government_of(codes_of(record), ticker, *clues)
        ):
            continue
        record.values["government"] = name
        if ticker.upper() in markets.INFLATION_TICKERS:
            record.refuse(
                f"the ticker {quoted(ticker)} marks an inflation-linked note, which is not supported."
            )
        if ticker.upper() in markets.FLOATER_TICKERS and not record.get("index"):
            record.refuse(
                f"the ticker {quoted(ticker)} marks a floating coupon. Give its index and margin_bp."
            )
        if not stated or markets.is_government_ticker(stated):
            record.values["references"] = name
            renamed[ticker, name] += ticker not in ("", name)
    for (ticker, name), count in (+renamed).items():
        ledger.say("note", f"Government bonds under the ticker {ticker} refer to '{name}': {count:,}.")


def name_references(
    records: Sequence[Record], table: RecordTable, options: ReadOptions, renaming: Renaming, ledger: Ledger
) -> None:
    """For the rows of a list of bonds that name no reference. A bond's issuer is its reference."""
    key = _Key(options) if options.key else None
    unnamed = [record for record in records if not record.get("references")]
    for record in records:
        if record.get("government"):
            record.values.pop("issuer", None)
    found = 0
    for record in unnamed:
        ticker, company = ticker_of(record), company_of(record)
        keyed = key and key.entity_of(record, company)
        record.values["references"] = keyed or ticker or company or None
        if issuer := record.values.pop("issuer", None):
            record.values["name"] = record.get("name") or issuer
        if keyed and renaming.key:
            renaming.key.found.add(company)
            found += 1
    if key and unnamed:
        ledger.say("note", f"{key.name} names the issuers of {found:,} of {len(unnamed):,} bonds.")
    source = next(
        (name for name in ("ticker", "company", "issuer", "name", "note_id") if name in table), None
    )
    if source and "references" not in table:
        ledger.took("references", table.heading(table.position(source)))


class _Key:
    """`--key`: a table that gives entities beside companies' names or bonds' codes, as a CDS file does."""

    def __init__(self, options: ReadOptions) -> None:
        path = Path(options.key or "").expanduser()
        limits = ReadOptions(max_file_mb=options.max_file_mb, max_unpacked_mb=options.max_unpacked_mb)
        self.name, self._by_code = path.name, dict[str, set[str]]()
        names: set[tuple[str, str]] = set()
        try:
            sheets = open_sheets(read_bytes(path, limits), limits)
        except InputError as error:
            raise InputError(f"--key {path.name}: {error}") from None
        for sheet in sheets:
            table = table_in(sheet, ENTITIES, Renaming(limits, "entities", []))
            if "entity" not in table or not len(header_and_rows(sheet)[1]):
                continue
            entities = texts_of(table, "entity")
            for at in table.positions("entity"):
                pairs = zip(map(str, table.cells(at)), entities, strict=True)
                names.update((name, entity) for name, entity in pairs if entity and name.upper() != entity)
                names.update((entity, entity) for entity in entities if " " in entity)
            for at in table.positions("note_id"):
                if are_identifiers(table.sample(at)):
                    self._learn_codes(map(str, table.cells(at)), entities)
        self._companies = Companies(names)

    def _learn_codes(self, codes: Iterable[str], entities: Iterable[str]) -> None:
        for code, entity in zip(codes, entities, strict=True):
            for key in _keys(code) if entity else ():
                self._by_code.setdefault(key, set()).add(entity)

    def entity_of(self, record: Record, company: str) -> str | None:
        keys = sorted((key for code in codes_of(record) for key in _keys(code)), key=len, reverse=True)
        for entities in (self._by_code.get(key, ()) for key in keys):
            if len(entities) == 1:
                return next(iter(entities))
        if entity := self._companies.spelt_alike(company):
            return entity
        if entity := self._companies.abbreviated(company):
            assume(record, "references")
        return entity


def _keys(code: str) -> list[str]:
    key = security_key(code)
    return [] if key is None else [key, key[_CUSIP_ISSUER]] if scheme_of(key) == "cusip" else [key]
