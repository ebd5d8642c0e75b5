"""Reads entities' ratings, sectors and regions, from a list of names, of CDS quotes or of bonds."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from monitor.errors import InputError
from monitor.feeds.files.cells import fold, is_missing, quoted, text_of
from monitor.feeds.files.keywords import TIERS
from monitor.feeds.files.ledger import Ledger
from monitor.feeds.files.options import ReadOptions
from monitor.feeds.files.renaming import Renaming
from monitor.feeds.files.sheet import Sheet
from monitor.feeds.files.term_sheets import contents, markets
from monitor.feeds.files.term_sheets.company_names import issuer_in
from monitor.feeds.files.term_sheets.entity_columns import AGENCIES, ENTITIES
from monitor.feeds.files.term_sheets.holdings import drop_other_assets
from monitor.feeds.files.term_sheets.records import (
    Record,
    drop_footers,
    error_as_blank,
    name_from_option,
    put_in_users_names,
    read_records,
)
from monitor.feeds.files.term_sheets.rows import require_values, stored_rows
from monitor.feeds.files.term_sheets.table import RecordTable, find_tables
from monitor.studies.ratings import rating_notch

_ATTRIBUTES = ("rating", "sector", "region")
_NOT_RATED = ("nr", "wr", "wd", "notrated", "unrated", "withdrawn", "na")
_DBRS_NOTCH = re.compile(r"(?<=[ABC]) ?\(?(?:(?P<high>high|H)|low|L)\)?(?![a-z])")
_SYMBOL = re.compile(r"(?:\(P\) ?)?([A-Za-z]{1,4}[123]?[-+\u2212\u2013]?)")
_REGIONS = re.compile(r"europe|america|namer|asia|emea|apac|oceania|africa|middleeast|nordic|latam|japan")


def read_entities(
    sheets: Sequence[Sheet], options: ReadOptions, renaming: Renaming, ledger: Ledger
) -> pd.DataFrame:
    tables = find_tables(sheets, ENTITIES, renaming, ledger, lambda table: _settle(table, options))
    records = [record for table in tables for record in _read(table, options, renaming, ledger)]
    return stored_rows("entities", records, ledger)


def rating_in(text: str) -> str | None:
    """The symbol alone, without outlook or watch. DBRS's `BBB (high)` is BBB+. None if there is none."""
    signed = _DBRS_NOTCH.sub(lambda match: "+" if match["high"] else "-", text)
    symbol = _SYMBOL.match(signed)
    if not symbol or (signed[symbol.end() :][:1].isalnum() and signed[symbol.end() :][:1] != "u"):
        return None
    rating = re.sub("[\u2212\u2013]", "-", symbol[1]).removesuffix("u")
    return None if np.isnan(rating_notch(rating)) else rating


def _are_ratings(cells: contents.Cells) -> bool:
    return contents.mostly(cells, lambda cell: rating_in(text_of(cell)) or fold(cell) in _NOT_RATED)


def _settle(table: RecordTable, options: ReadOptions) -> None:
    if not any(name in table for name in ("rating", *AGENCIES)):
        # Markit's implied rating follows from the spread, so it cannot explain one.
        table.ignored |= {at for at in table.unknown() if "implied" in fold(table.label(at))}
        found = [at for at in table.unknown() if _are_ratings(table.sample(at))]
        for name, at in zip(AGENCIES if len(found) > 1 else ["rating"], found, strict=False):
            table.take(name, at)
    table.take_fitting(
        "region", lambda cells: contents.mostly(cells, lambda cell: _REGIONS.search(fold(cell)))
    )
    if not options.entity:
        table.take_fitting("entity", contents.are_words)
        table.require("entity", option="--entity NAME")
    if table.is_foreign():
        table.refuse_leftovers(contents.are_words, "sector or region")
    if not any(name in table for name in (*_ATTRIBUTES, *AGENCIES)) and not table.is_native("entity"):
        cure = "Add one, or name it with --column."
        raise InputError(table.says(f"there is no column 'rating', 'sector' or 'region'. {cure}"))


def _read(table: RecordTable, options: ReadOptions, renaming: Renaming, ledger: Ledger) -> list[Record]:
    table.describe(ledger, ("entity", *_ATTRIBUTES, *AGENCIES))
    lists_bonds = "note_id" in table and "maturity" in table and not table.is_native("entity")
    if lists_bonds:
        drop_other_assets(table, ledger, "entity")
    drop_footers(table, "entity", "", ledger)
    names = [name for name in ENTITIES.types if name != "maturity" and (name != "date" or _has_days(table))]
    records = read_records(table, names, options, ledger, dict.fromkeys(names[1:], error_as_blank))
    for record in records:
        if lists_bonds and (name := record.get("entity")):
            classes = f"{record.get('sector')} | {record.get('asset_class')}"
            government = markets.government_of([record.get("note_id") or ""], name, name, classes)
            record.values["entity"] = government or issuer_in(name)
        _settle_rating(record, ledger)
    name_from_option(records, "entity", "entity", options.entity, ledger)
    put_in_users_names(records, ["entity"], renaming, ledger)
    require_values(records, "entity")
    if any(name in table for name in ("date", "tier", "note_id")):
        return _one_row_an_entity(records)
    return records


def _has_days(table: RecordTable) -> bool:
    return "date" in table and len(table.sample(table.position("date"))) > 1


def _settle_rating(record: Record, ledger: Ledger) -> None:
    """Of several agencies' ratings the second best counts, as in bond indices and the Basel rules."""
    ratings = {}
    for name in ("rating", *AGENCIES):
        if (text := record.get(name)) and (rating := rating_in(text)):
            ratings[name] = rating
        elif text and fold(text) not in _NOT_RATED and not is_missing(text):
            record.refuse(f"column {name}: {quoted(text)} is not a rating such as BBB+ or Baa1.")
    best_first = sorted(ratings.values(), key=rating_notch)
    record.values["rating"] = ratings.get("rating") or (best_first[:2][-1] if ratings else None)
    if len(ratings) > 1 and "rating" not in ratings:
        ledger.say("note", "Of several agencies' ratings, the second best is stored.")


def _one_row_an_entity(records: Sequence[Record]) -> list[Record]:
    """What most of a name's latest quotes or bonds say, the senior ones if it has any."""

    def precedence(record: Record) -> tuple[Any, ...]:
        tier = fold(record.get("tier") or "senior")
        return record.get("date") or date.min, TIERS.get(tier) == "senior"

    by_entity: dict[str, list[Record]] = {}
    for record in records:
        if not record.fault:
            by_entity.setdefault(record.get("entity"), []).append(record)
    for rows in by_entity.values():
        for name in _ATTRIBUTES:
            stated = [record for record in rows if record.get(name)]
            best = max(map(precedence, stated), default=None)
            counts = Counter(record.get(name) for record in stated if precedence(record) == best)
            rows[0].values[name] = max(sorted(counts), key=counts.__getitem__, default=None)
    return [*(record for record in records if record.fault), *(rows[0] for rows in by_entity.values())]
