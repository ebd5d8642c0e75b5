"""Joins a table's header rows into one meaning for each column."""

import re
from collections import Counter
from dataclasses import replace

from monitor.errors import InputError, nearest
from monitor.feeds.files.cells import fold, is_missing, quoted
from monitor.feeds.files.dates import looks_like_date
from monitor.feeds.files.keywords import unit_of_bare_tenors
from monitor.feeds.files.layout.contents import Holds
from monitor.feeds.files.layout.headers import MAPPED, NUMBER_ROLES, QUOTE_ROLES, Header, read_header, unit_in
from monitor.feeds.files.layout.table import Column, Table
from monitor.feeds.files.renaming import Renaming
from monitor.feeds.files.tickers import CURRENCIES, CURRENCY_SIGNS, asset_of, read_ticker
from monitor.feeds.files.vocabulary import MAIN_ROLE, NAME_CAPTIONS, WORDS
from monitor.store.tables.inputs import KINDS

Headers = dict[Column, Header]


def read_header_rows(table: Table, kind: str, renaming: Renaming, among_others: bool) -> Headers:
    """`among_others` says that the sheet has further tables, which a name above each may tell apart."""
    headers = {each: _main_header(each, kind, renaming) for each in table.columns}
    if _counts_columns(table):
        return {column: header if header.rank == MAPPED else Header() for column, header in headers.items()}
    headers = _with_bare_tenors(headers, kind)
    headers = _with_whole_names(_with_3m_as_a_name(headers))
    for level in range(1, len(table.header_rows)):
        caption = fold(table.dates.labels[level])
        is_above = table.header_rows[level] < table.header_rows[0]
        labels = _labels_at(level, table, headers, is_above)
        if caption == "currency":
            added = {column: _currency(label, kind) for column, label in labels.items()}
        else:
            is_next = is_above and level == 1
            is_needed = is_next and (among_others or not any(column.labels[0] for column in headers))
            names = caption in NAME_CAPTIONS or is_needed or _repeats(headers)
            added = {
                column: _addition(headers[column], label, read_label(label, kind, renaming), names)
                for column, label in labels.items()
            }
        headers = {column: _joined(header, added[column]) for column, header in headers.items()}
    return headers


def read_label(label: str, kind: str, renaming: Renaming) -> Header:
    """An alias is a name, or else a ticker that stands for the label."""
    if is_missing(label) and label != "NA":
        return Header()
    alias = renaming.alias(label)
    if alias is None and (keyed := renaming.keyed_facts(label)):
        return Header(facts=keyed | {"asset": asset_of(kind)})
    if alias is None or read_ticker(alias):
        return read_header(alias or label, kind)
    header = read_header(label, kind)
    named = renaming.keyed_facts(label) | {"subject": alias, "aliased": "yes"}
    return replace(header, facts=header.facts | named) if "asset" in header.facts else Header(facts=named)


def _main_header(column: Column, kind: str, renaming: Renaming) -> Header:
    for label in column.labels or ("",):
        if (target := renaming.column(label, column.position)) is not None:
            header = Header("ignore") if fold(target) in ("ignore", "") else read_header(target, kind)
            if header.name and "_" in target and (meant := nearest(target, KINDS[kind].columns)):
                raise InputError(f"--column: {kind} has no column {quoted(target)}. Did you mean '{meant}'?")
            if fold(target) == "date":  # a second one, which the table's own has already beaten
                header = Header("ignore")
            return replace(header, role=header.role or MAIN_ROLE[kind], rank=MAPPED)
    return read_label(column.labels[0], kind, renaming) if column.labels else Header()


def _counts_columns(table: Table) -> bool:
    """Whether the header is 0, 1, 2 and so on, as pandas writes for none. Tenors never stand over text."""
    columns = [column for column in (table.dates, *table.columns) if column.position >= 0]
    if not all(column.labels and column.labels[0].isdecimal() for column in columns):
        return False
    offsets = {int(column.labels[0]) - column.position for column in columns}
    return len(offsets) == 1 and any(column.holds != Holds.NUMBERS for column in table.columns)


def _with_bare_tenors(headers: Headers, kind: str) -> Headers:
    """Columns headed 1, 2, 5 and 10; or m3, y1 and y10, where a name may not start with a digit."""
    turned = {
        column: Header(MAIN_ROLE[kind], facts={"tenor": match[2] + match[1]})
        for column, each in headers.items()
        if (match := re.fullmatch(r"(?i)([wmy])_?([1-9]\d?)", each.name)) and each.rank != MAPPED
    }
    if (
        len(turned) > 2
        and "tenor" in WORDS[kind]
        and any(each.facts["tenor"][-1] in "yY" for each in turned.values())
    ):
        return headers | turned
    bare = {
        column: each.name for column, each in headers.items() if re.fullmatch(r"\d+([.,]\d+)?", each.name)
    }
    unit = unit_of_bare_tenors(bare.values()) if len(bare) > 1 and "tenor" in WORDS[kind] else None
    if unit is None:
        return headers
    return headers | {
        column: Header(MAIN_ROLE[kind], facts={"tenor": bare[column] + unit}) for column in bare
    }


def _with_3m_as_a_name(headers: Headers) -> Headers:
    """Among names, where no other header has a tenor, 3M is the company."""
    with_tenors = [column for column, header in headers.items() if "tenor" in header.facts]
    if len(with_tenors) != 1 or headers[column := with_tenors[0]].rank == MAPPED:
        return headers
    label, names = column.labels[0], sum(bool(header.name) for header in headers.values())
    is_company = re.fullmatch(r"(?i)3M,? (co|company|corp|corporation|inc)\.?", label) or (
        label == "3M" and names > 1
    )
    return headers | {column: Header(name=label, whole_name=label)} if is_company else headers


def _with_whole_names(headers: Headers) -> Headers:
    """Among plain names, a lone `Mid America` is one more name and not the mid of America."""
    names = Counter(header.name for header in headers.values() if header.name)
    words = Counter(header.word for header in headers.values() if header.name)
    return headers | {
        column: replace(header, role=None, word="", name=header.whole_name)
        for column, header in headers.items()
        if len(names) > 1 and names[header.name] == words[header.word] == 1 and header.rank != MAPPED
    }


def _labels_at(level: int, table: Table, headers: Headers, is_above: bool) -> dict[Column, str]:
    """A label above the main header covers the blanks to its right, as a merged cell does."""
    caption = table.dates.labels[level]
    labels, label = {}, "" if fold(caption) in NAME_CAPTIONS else caption
    uses = Counter((header.whole_name, *header.facts.items()) for header in headers.values())
    for column, header in headers.items():
        is_own_name = header.name and uses[header.whole_name, *header.facts.items()] == 1
        is_covered = is_above and column.labels[0] and not is_own_name
        labels[column] = label = column.labels[level] or (label if is_covered else "")
    return labels


def _repeats(headers: Headers) -> bool:
    quotes = (each for each in headers.values() if each.role in QUOTE_ROLES or each.name)
    return (
        max(Counter((each.word, each.name, *each.facts.items()) for each in quotes).values(), default=0) > 1
    )


def _currency(label: str, kind: str) -> Header:
    code = CURRENCY_SIGNS.get(label.upper(), label.upper())
    return Header(facts={"currency": code} if code in CURRENCIES and asset_of(kind) != "security" else {})


def _addition(header: Header, label: str, extra: Header, takes_names: bool) -> Header:
    """What a further label adds. Most are remarks, so a plain name counts only where one is expected."""
    is_unit = not (extra.role or extra.name or extra.facts) or label.lower() in ("bp", "bps")
    if is_unit and label != "BP":
        return Header(unit=extra.unit or unit_in(label.lower()))
    if header.role not in (None, *NUMBER_ROLES):
        return Header()
    if "asset" in extra.facts and "asset" not in header.facts:
        return extra
    is_named = bool(header.name or header.facts.keys() & {"subject", "asset"})
    if extra.role in (*NUMBER_ROLES, "ignore") and not extra.name:  # a field or a tenor
        return extra if header.rank != MAPPED and (takes_names or not header.word) else Header()
    return extra if takes_names and not is_named and not looks_like_date(label) else Header()


def _joined(header: Header, extra: Header) -> Header:
    has_role = header.role and (header.word or not (extra.word or extra.role == "ignore"))
    name = "" if "asset" in extra.facts else header.name or extra.name
    facts = extra.facts | header.facts
    return replace(header if has_role else extra, unit=header.unit or extra.unit, name=name, facts=facts)
