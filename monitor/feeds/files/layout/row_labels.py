"""Reads the columns of a long table that say what each row is: its name or ticker, and its field.

Each function gives arrays by role. `unwanted` marks the rows that are of no use to this kind.
"""

from typing import Any

import numpy as np
import pandas as pd

from monitor.errors import InputError
from monitor.feeds.files.cells import by_distinct, fold, is_error, is_missing, quoted, text_of
from monitor.feeds.files.keywords import native_fact
from monitor.feeds.files.layout.columns import Field
from monitor.feeds.files.layout.contents import Holds
from monitor.feeds.files.layout.label_columns import is_cash_or_derivative
from monitor.feeds.files.layout.table import Table
from monitor.feeds.files.ledger import Ledger
from monitor.feeds.files.numbers import UNIT_SIZES
from monitor.feeds.files.renaming import Renaming
from monitor.feeds.files.tickers import Facts, asset_of, read_ticker, ticker_of_kind
from monitor.feeds.files.units import size_column
from monitor.feeds.files.vocabulary import MAIN_ROLE, WORDS

_NATIVE_SUBJECTS = ("entity", "noteid", "curve", "index")


def read_field_names(field: Field, table: Table, kind: str, ledger: Ledger) -> dict[str, Any]:
    """Of rows marked PX_LAST, PX_OPEN and so on, only those of the best quote are wanted."""
    main, words, column = MAIN_ROLE[kind], WORDS[kind], field.column
    names = by_distinct(column.cells, fold)
    ranks = {name: words[name][1] for name in set(names) if words.get(name, ("",))[0] == main}
    if not ranks:
        cure = f"Give {table.option(column, 'ignore')} if every row is a quote."
        raise InputError(table.says(f"{column.title} names no field that is a {main}. {cure}"))
    unwanted = names != min(ranks, key=ranks.__getitem__)
    ledger.say("ignored", *(f"rows of {quoted(cell)}" for cell in pd.unique(column.cells[unwanted])))
    return {"unwanted": unwanted}


def read_asset_classes(field: Field, ledger: Ledger) -> dict[str, Any]:
    """A fund's cash and derivatives are no notes."""
    unwanted = by_distinct(field.column.cells, is_cash_or_derivative, bool)
    ledger.say("skipped", *(f"rows of {quoted(cell)}" for cell in pd.unique(field.column.cells[unwanted])))
    return {"unwanted": unwanted}


def read_subjects(field: Field, kind: str, renaming: Renaming, ledger: Ledger) -> dict[str, Any]:
    """A name in a cell may be a ticker, which then gives the row its tenor and more."""
    codes, distinct = pd.factorize(field.column.cells)
    is_native, asset = field.word in _NATIVE_SUBJECTS, asset_of(kind)
    found = [_facts_in(text_of(cell), kind, is_native, renaming) for cell in distinct]
    if field.column.holds == Holds.IDENTIFIERS:  # among codes, a dash is no name
        found = [{} if is_missing(cell) else facts for cell, facts in zip(distinct, found, strict=True)]
    if asset == "cds" and not any(facts.get("asset") == asset for facts in found):
        # Spreads may be listed under the ticker of the company's share.
        found = [facts | {"asset": ""} if facts.get("asset") == "security" else facts for facts in found]
    ledger.say("layout", *(facts.get("vendor", "") for facts in found))
    read: dict[str, Any] = {
        fact: np.array([facts.get(fact, "") for facts in found], dtype=object)[codes]
        for fact in {"subject", *(fact for facts in found for fact in facts)}
    }
    if "coupon_bp" in read:
        coupons = by_distinct(read["coupon_bp"], lambda text: float(text or "nan"), float)
        read |= {"coupon_bp": coupons, size_column("coupon_bp"): UNIT_SIZES["bp"]}
    if "asset" in read and (unwanted := (read["asset"] != asset) & (read["asset"] != "")).any():
        read["unwanted"] = unwanted
        ledger.say("ignored", *(f"series {quoted(cell)}" for cell in pd.unique(field.column.cells[unwanted])))
    return read | {"native_name": is_native}


def _facts_in(text: str, kind: str, is_native: bool, renaming: Renaming) -> Facts:
    """A native column holds the user's own names, so only a CDS ticker is taken apart there."""
    if is_error(text) or text.startswith("#N/A"):
        return {}
    alias = renaming.alias(text)
    facts = ticker_of_kind(alias or text, kind) or ticker_of_kind(text, kind)
    if is_native and not facts.get("asset") == kind == "cds":
        facts = {}
    facts = {fact: native_fact(fact, value) for fact, value in facts.items()}
    if alias and not (facts and read_ticker(alias)):
        facts |= {"subject": alias, "aliased": "yes"}
    keyed = renaming.keyed_facts(text)
    if keyed and not alias:  # a code that stands for a point of a curve
        return keyed | facts
    return {fact: value for fact, value in keyed.items() if fact != "subject"} | (facts or {"subject": text})
