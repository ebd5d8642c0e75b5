"""Decides what each column of a table holds, from all its header rows, its cells and the user's options."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

from monitor.errors import InputError, nearest
from monitor.feeds.files.cells import fold, is_missing, quoted
from monitor.feeds.files.dates import looks_like_date
from monitor.feeds.files.headers import NUMBER_ROLES, QUOTE_ROLES, Header, read_header, unit_in
from monitor.feeds.files.keywords import unit_of_bare_tenors
from monitor.feeds.files.layouts import Layout, recognise
from monitor.feeds.files.numbers import looks_like_number
from monitor.feeds.files.renaming import Renaming
from monitor.feeds.files.sheet import NoTableError
from monitor.feeds.files.tables import Column, Table
from monitor.feeds.files.tickers import ASSETS, CURRENCIES, CURRENCY_SIGNS, Facts, read_ticker
from monitor.feeds.files.vocabulary import MAIN_ROLE, NAME_CAPTIONS, WORDS
from monitor.store.tables.inputs import KINDS

MAPPED = -1  # the rank of a column that the user has named
_CELLS_SAMPLED = 30


@dataclass(frozen=True, eq=False)
class Field:
    """A column that is used. `facts` hold for all its cells, and tell it from others of the same role."""

    column: Column
    role: str
    rank: int
    word: str
    unit: str | None
    facts: Facts


@dataclass(frozen=True, eq=False)
class Plan:
    """How to read one table. `facts` come from its titles and hold for all of it."""

    table: Table
    layout: Layout
    fields: tuple[Field, ...]
    facts: Facts
    title_unit: str | None

    @property
    def names_its_series(self) -> bool:
        named = [self.facts, *(field.facts for field in self.fields)]
        in_cells = any(field.role == "subject" for field in self.fields)
        return in_cells or any(facts.keys() & {"subject", "tenor", "parameter", "index"} for facts in named)


def plan_table(table: Table, kind: str, renaming: Renaming, among_others: bool) -> Plan:
    """`among_others` says that the sheet has further tables, which a title may tell apart."""
    layout = recognise(table, kind)
    headers = {column: _main_header(column, kind, renaming) for column in table.columns}
    headers = _bare_tenors(headers, kind)
    for level in range(1, len(table.header_rows)):
        headers = _add_header_row(headers, table, level, kind, renaming, among_others)
    fields = _choose(headers, table, kind)
    is_native = any(field.rank == MAPPED or (field.rank == 0 and field.role == "subject") for field in fields)
    if layout.kinds and kind not in layout.kinds and not is_native:
        right = " or ".join(layout.kinds)
        raise NoTableError(table.says(f"this is {layout.vendor}'s layout, which holds {right}, not {kind}."))
    titles = [
        title for title in table.titles if not any(title in column.labels[:1] for column in table.columns)
    ]
    units = {
        unit_in(title) for title in titles if re.search(r"(?i)\b(in|en|unit|units|einheit)\b", title)
    } - {None}
    unit = units.pop() if len(units) == 1 else None
    return Plan(table, layout, fields, _title_facts(titles, kind, renaming), unit)


def _main_header(column: Column, kind: str, renaming: Renaming) -> Header:
    for label in column.labels:
        if (target := renaming.column(label)) is not None:
            header = Header("ignore") if fold(target) in ("ignore", "") else read_header(target, kind)
            if header.name and "_" in target and (meant := nearest(target, KINDS[kind].columns)):
                raise InputError(f"--column: {kind} has no column {quoted(target)}. Did you mean '{meant}'?")
            return replace(header, role=header.role or MAIN_ROLE[kind], rank=MAPPED)
    return _read_label(column.labels[0], kind, renaming) if column.labels else Header()


def _read_label(label: str, kind: str, renaming: Renaming) -> Header:
    if not label or (is_missing(label) and label != "NA"):
        return Header()
    alias = renaming.alias(label)
    if alias and not read_ticker(alias):
        header = read_header(label, kind)
        if header.role in (None, "ignore") or header.facts.get("asset"):
            return replace(
                header,
                role=None if header.role == "ignore" else header.role,
                name="",
                facts=header.facts | {"subject": alias, "aliased": "yes"},
            )
        return header
    return read_header(alias or label, kind)


def _bare_tenors(headers: dict[Column, Header], kind: str) -> dict[Column, Header]:
    """Columns headed 1, 2, 5 and 10."""
    bare = {
        column: header.name
        for column, header in headers.items()
        if re.fullmatch(r"\d+([.,]\d+)?", header.name)
    }
    unit = unit_of_bare_tenors(bare.values()) if len(bare) > 1 and "tenor" in WORDS[kind] else None
    if unit is None:
        return headers
    return headers | {
        column: Header(MAIN_ROLE[kind], facts={"tenor": count + unit}) for column, count in bare.items()
    }


def _add_header_row(
    headers: dict[Column, Header], table: Table, level: int, kind: str, renaming: Renaming, among_others: bool
) -> dict[Column, Header]:
    """A further header row may give tickers, fields, units, currencies, or names over groups of columns."""
    caption = table.dates.labels[level]
    is_above = table.header_rows[level] < table.header_rows[0]
    seen = Counter(
        (header.role, header.rank, header.name, *header.facts.items()) for header in headers.values()
    )
    own_labels = {column.labels[level] for column in table.columns} - {""}
    needs_names = (
        any(count > 1 and key[0] in QUOTE_ROLES for key, count in seen.items()) and len(own_labels) > 0
    )
    gives_names = fold(caption) in NAME_CAPTIONS or needs_names or (among_others and is_above and level == 1)
    result, spanning = {}, "" if fold(caption) in NAME_CAPTIONS else caption
    for column, header in headers.items():
        own = column.labels[level]
        # A merged cell holds its text in the first column only.
        spanning = own or (spanning if is_above and column.labels[0] and not header.name else "")
        extra = _read_label(spanning, kind, renaming)
        is_named = bool(header.name) or "subject" in header.facts or "asset" in header.facts
        if fold(caption) == "currency":
            code = CURRENCY_SIGNS.get(own.upper(), own.upper())
            extra = Header(facts={"currency": code} if code in CURRENCIES and kind in ASSETS else {})
        elif header.rank == MAPPED or header.role == "ignore":
            extra = Header(
                facts=extra.facts if "asset" in extra.facts and header.role in NUMBER_ROLES else {}
            )
        elif "asset" in extra.facts and "asset" not in header.facts and header.role in (None, *NUMBER_ROLES):
            header = replace(header, name="")
        elif own and len(own) < 25 and not extra.name and not extra.facts and not extra.role:
            extra = Header(unit=extra.unit or unit_in(own.lower()))
        elif header.role not in (None, *NUMBER_ROLES):
            extra = Header()
        elif is_named or not gives_names or looks_like_date(spanning):
            is_field = (
                own
                and not extra.name
                and (extra.role in (*NUMBER_ROLES, "ignore"))
                and (is_named or not header.role or needs_names)
            )
            extra = extra if is_field else Header()
        source = header if header.role and (header.word or not extra.word) else extra
        result[column] = Header(
            source.role,
            source.rank,
            source.word,
            header.unit or extra.unit,
            header.name or extra.name,
            extra.facts | header.facts,
        )
    return result


def _title_facts(titles: Iterable[str], kind: str, renaming: Renaming) -> Facts:
    """A ticker above the table, if there is just one."""
    found = [_read_label(title, kind, renaming).facts for title in titles]
    found = [
        facts for facts in found if facts.get("asset") == ASSETS.get(kind, "security") and facts.get("vendor")
    ]
    return found[0] if found and all(facts == found[0] for facts in found) else {}


def _sample(column: Column) -> list[object]:
    cells = column.cells[column.cells != ""]
    return [cell for cell in cells[:: len(cells) // _CELLS_SAMPLED + 1] if not is_missing(cell)] or [
        cell for cell in dict.fromkeys(cells[:20_000].tolist()) if not is_missing(cell)
    ]


def _holds_numbers(column: Column) -> bool:
    sample = _sample(column)
    return 2 * sum(map(looks_like_number, sample)) > len(sample)


def _choose(headers: dict[Column, Header], table: Table, kind: str) -> tuple[Field, ...]:
    asset, main = ASSETS.get(kind, "security"), MAIN_ROLE[kind]
    foreign = [column for column, header in headers.items() if header.facts.get("asset", asset) != asset]
    headers = {
        column: header
        for column, header in headers.items()
        if column not in foreign and header.role != "ignore"
    }
    is_long = any(header.role == "subject" for header in headers.values())

    def field(column: Column, header: Header) -> Field:
        facts = header.facts | ({"subject": header.name, "plain_name": "yes"} if header.name else {})
        return Field(column, header.role or main, header.rank, header.word, header.unit, facts)

    def is_identified(header: Header) -> bool:
        return header.rank == MAPPED or bool(header.facts.keys() & {"asset", "parameter", "aliased"})

    fields = [
        field(*each)
        for each in headers.items()
        if is_identified(each[1]) or (each[1].role and not each[1].name)
    ]
    quotes = [each for each in fields if each.role in QUOTE_ROLES]
    named = [
        field(column, header)
        for column, header in headers.items()
        if header.name and not is_identified(header) and not is_long and _holds_numbers(column)
    ]
    if len(quotes) == 1 and len(named) > 1 and quotes[0].column.labels[:1] == ("3M",):  # the company
        fields[fields.index(quotes[0])] = replace(quotes[0], facts={"subject": "3M", "plain_name": "yes"})
        quotes = []
    if not quotes or all(
        "aliased" in each.facts or (each.rank == MAPPED and each.facts.get("plain_name")) for each in quotes
    ):
        fields += named
    if not quotes and not named:
        unlabelled = [column for column, header in headers.items() if not (header.role or header.name)]
        numeric = [column for column in unlabelled if _holds_numbers(column)]
        if len(numeric) == 1 or (numeric and all(headers[column].facts for column in numeric)):
            fields += [field(column, headers[column]) for column in numeric]
    if not any(each.role in QUOTE_ROLES for each in fields):
        raise _no_quotes(table, kind, foreign)
    if any(each.facts.get("vendor") and each.role in QUOTE_ROLES for each in fields):
        fields = [
            each for each in fields if each.role not in QUOTE_ROLES or each.rank == MAPPED or each.facts
        ]
    return _best_of_each_role(fields, table)


def _best_of_each_role(fields: list[Field], table: Table) -> tuple[Field, ...]:
    """Of `Close` and `Adj Close`, or `Ticker` and `ShortName`, the better one that has any values."""
    rivals: dict[tuple[object, ...], list[Field]] = {}
    for field in fields:
        rivals.setdefault((field.role, *sorted(field.facts.items())), []).append(field)
    chosen = []
    for group in rivals.values():
        group = [each for each in group if len(group) == 1 or _sample(each.column) or each.rank <= 0] or group
        first, *equals = (each for each in group if each.rank == min(other.rank for other in group))
        for other in equals:
            if _sample(other.column) and (other.column.cells != first.column.cells).any():
                raise InputError(
                    table.says(
                        f"columns {first.column.position + 1} and {other.column.position + 1} both hold "
                        f"{first.column.heading}, with different values. Delete or rename one."
                    )
                )
        chosen.append(first)
    return tuple(sorted(chosen, key=lambda each: each.column.position))


def _no_quotes(table: Table, kind: str, foreign: list[Column]) -> NoTableError:
    native = "value" if kind == "svensson" else MAIN_ROLE[kind]
    if foreign:
        return NoTableError(table.says(f"{foreign[0].title} is a series of another kind than {kind}."))
    labels = [column.labels[0] for column in table.columns if column.labels and column.labels[0]]
    for other, stored in KINDS.items():
        if other != kind and {stored.subject, MAIN_ROLE.get(other)} <= set(labels):
            return NoTableError(
                table.says(f"there is no column '{native}'. These are the columns of {other}.")
            )
    listed = f" among {', '.join(map(quoted, labels[:12]))}" if labels else ""
    guess = nearest(native, labels) or "HEADER"
    return NoTableError(
        table.says(f"there is no column '{native}'{listed}. Name it with --column '{guess}={native}'.")
    )
