"""Chooses the columns of a table that are used, and gathers what its titles say."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from monitor.errors import InputError, nearest
from monitor.feeds.files.cells import fold, is_missing, plain, quoted
from monitor.feeds.files.keywords import CURVE_TYPES
from monitor.feeds.files.layout.header_rows import MAPPED, Headers, read_header_rows, read_label
from monitor.feeds.files.layout.headers import NUMBER_ROLES, QUOTE_ROLES, Header, unit_in
from monitor.feeds.files.layout.tables import Column, Table
from monitor.feeds.files.layout.vendors import Layout, recognise
from monitor.feeds.files.numbers import looks_like_number
from monitor.feeds.files.renaming import Renaming
from monitor.feeds.files.sheet import NoTableError
from monitor.feeds.files.tickers import Facts, asset_of
from monitor.feeds.files.vocabulary import AMOUNTS, MAIN_ROLE, WORDS
from monitor.store.tables.inputs import KINDS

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

    def states(self, *facts: str) -> bool:
        """Whether a column, a header or a title gives any of `facts`."""
        said = {*self.facts, *(each for field in self.fields for each in (field.role, *field.facts))}
        return not said.isdisjoint(facts)


def plan_table(table: Table, kind: str, subject: str, renaming: Renaming, among_others: bool) -> Plan:
    """`subject` is the name that an option gives, if any."""
    layout = recognise(table, kind)
    fields = _choose(read_header_rows(table, kind, renaming, among_others), table, kind, subject)
    is_native = any(field.rank == MAPPED or (field.rank == 0 and field.role == "subject") for field in fields)
    if layout.kinds and kind not in layout.kinds and not is_native:
        right = " or ".join(layout.kinds)
        raise NoTableError(table.says(f"this is {layout.vendor}'s layout, which holds {right}, not {kind}."))
    labels = {label for column in table.columns for label in column.labels}
    units = {
        unit_in(title)
        for title in table.titles
        if title not in labels and re.search(r"(?i)\b(in|en|units?|einheit)\b|\(bps?\)", title)
    } - {None}
    main_labels = {label for column in table.columns for label in column.labels[:1]}
    facts = _title_facts((title for title in table.titles if title not in main_labels), kind, renaming)
    return Plan(table, layout, fields, facts, units.pop() if len(units) == 1 else None)


def _title_facts(titles: Iterable[str], kind: str, renaming: Renaming) -> Facts:
    """A ticker above the table, if there is just one."""
    found = [read_label(title, kind, renaming).facts for title in titles]
    found = [each for each in found if each.get("vendor") and each["asset"] == asset_of(kind)]
    return found[0] if found and all(facts == found[0] for facts in found) else {}


def _sample(column: Column) -> list[object]:
    """Some of the cells that hold a value, however few do."""
    for stride in (len(column.cells) // _CELLS_SAMPLED + 1, 1):
        if cells := [cell for cell in dict.fromkeys(column.cells[::stride].tolist()) if not is_missing(cell)]:
            break
    return cells[:_CELLS_SAMPLED]


def _holds_numbers(column: Column) -> bool:
    sample = _sample(column)
    return 2 * sum(map(looks_like_number, sample)) > len(sample)


def _field(column: Column, header: Header, kind: str) -> Field:
    facts = header.facts | ({"subject": header.name, "plain_name": "yes"} if header.name else {})
    return Field(column, header.role or MAIN_ROLE[kind], header.rank, header.word, header.unit, facts)


def _choose(headers: Headers, table: Table, kind: str, subject: str) -> tuple[Field, ...]:
    asset = asset_of(kind)
    foreign = [column for column, header in headers.items() if header.facts.get("asset", asset) != asset]
    roles = {header.role for header in headers.values()}
    known: list[Field] = []
    named: list[Field] = []
    unlabelled: list[Field] = []
    unquoted: list[Field] = []
    for column, header in headers.items():
        if column in foreign or header.role == "ignore":
            continue
        field = _field(column, header, kind)
        is_identified = header.rank == MAPPED or header.facts.keys() & {"asset", "parameter", "aliased"}
        if is_identified or (header.role and not header.name):
            known.append(field)
        elif _holds_numbers(column) and not (header.name and "subject" in roles):
            (named if header.name else unlabelled).append(field)
        elif header.name and not _sample(column):
            unquoted.append(field)

    known = _without_lookalikes(known, kind)
    quotes = [each for each in known if each.role in QUOTE_ROLES]
    if not quotes and not named and (len(unlabelled) == 1 or all(each.facts for each in unlabelled)):
        quotes = unlabelled
    quotes = _settle_quotes(quotes, named, "tenor" in roles, subject)
    if not quotes:
        raise _no_quotes(table, kind, foreign)
    if len(quotes) > 1 and all("plain_name" in each.facts for each in quotes):
        quotes += unquoted  # among names, an empty column is one more, and is reported
    return _best_of_each_role([*(each for each in known if each.role not in QUOTE_ROLES), *quotes], table)


def _without_lookalikes(fields: list[Field], kind: str) -> list[Field]:
    """Leaves out the extra columns whose headers would mean something in another table."""
    roles, main = {each.role for each in fields}, MAIN_ROLE[kind]
    has_native_subject = any(each.word == fold(KINDS[kind].subject) for each in fields)
    native = {
        each.role for each in fields if has_native_subject and each.word == fold(each.role)
    } & QUOTE_ROLES
    is_two_sided = {"bid", "ask"} <= roles or {"bid_bp", "ask_bp"} <= roles

    def is_lookalike(field: Field) -> bool:
        match field.role, field.word:
            case "tier", "rank" | "rang":
                return _holds_numbers(field.column)  # a place in a league table
            case "subject", "type":
                return any(fold(cell) in CURVE_TYPES for cell in _sample(field.column))
            case "field", _:
                return bool(native) and not any(fold(cell) in WORDS[kind] for cell in _sample(field.column))
            case "price", _ if kind == "cds":  # a bond's or a share's, since that of a CDS needs its coupon
                return bool(native - {"price"}) and "coupon_bp" not in roles
            case "upfront_pct" | "quoted_spread_bp" | "close", word if main in native:
                return word != fold(field.role)
            case "spread_bp", "rate":
                return bool(native)
        return field.role == main and field.word in AMOUNTS and (is_two_sided or bool(native))

    return [each for each in fields if each.rank == MAPPED or each.facts or not is_lookalike(each)]


def _settle_quotes(quotes: list[Field], named: list[Field], has_tenors: bool, subject: str) -> list[Field]:
    """`named` are numbers under a header that is no known word. That may be a name, or anything else."""

    def says_cds(field: Field) -> bool:
        return any(re.search(r"(?i)(?<![a-z])cds", label) for label in field.column.labels)

    if any(map(says_cds, named)):  # as in `Turkey CDS, USDTRY, BIST100`
        named = [each for each in named if says_cds(each) or "tenor" in each.facts]
    if len(quotes) == 1 and len(named) > 1 and quotes[0].column.labels[:1] == ("3M",):
        return [replace(quotes[0], facts={"subject": "3M", "plain_name": "yes"}), *named]  # the company
    are_names = all(each.facts.keys() & {"aliased", "plain_name"} for each in quotes)
    is_expected = any(says_cds(each) or plain(each.facts["subject"]) == plain(subject) for each in named)
    are_vague = not any(says_cds(each) or "spread" in each.word or each.rank == MAPPED for each in quotes)
    if are_names or (is_expected and are_vague):
        quotes = [*quotes, *named]
    # Beside columns that say which series they are, a bare `Close` or `Bid` belongs to none of them.
    specific = [each for each in quotes if each.facts.keys() & {"subject", "tenor", "parameter"}]
    general = [each for each in quotes if each not in specific]
    if has_tenors and general:
        return general
    return [*specific, *(each for each in general if each.rank == MAPPED)] if specific else general


def _best_of_each_role(fields: list[Field], table: Table) -> tuple[Field, ...]:
    """Of `Close` and `Adj Close`, or `Ticker` and `ShortName`, the better one that has any values."""

    def has_values(field: Field) -> bool:
        return bool(_sample(field.column) if field.role in NUMBER_ROLES else (field.column.cells != "").any())

    rivals: dict[tuple[object, ...], list[Field]] = {}
    for field in fields:
        rivals.setdefault((field.role, *sorted(field.facts.items())), []).append(field)
    chosen = []
    for group in rivals.values():
        if len(group) > 1:
            group = sorted(filter(has_values, group), key=lambda each: each.rank) or group[:1]
        first = group[0]
        for other in group[1:]:
            if other.rank == first.rank and (other.column.cells != first.column.cells).any():
                both = f"columns {first.column.position + 1} and {other.column.position + 1}"
                cause = (
                    f"{both} both hold {first.column.heading}, with different values. Delete or rename one."
                )
                raise InputError(table.says(cause))
        chosen.append(first)
    return tuple(sorted(chosen, key=lambda each: each.column.position))


def _no_quotes(table: Table, kind: str, foreign: list[Column]) -> NoTableError:
    native = "value" if kind == "svensson" else MAIN_ROLE[kind]
    if foreign:
        return NoTableError(table.says(f"{foreign[0].title} is a series of another kind than {kind}."))
    labels = [column.labels[0] for column in table.columns if column.labels and column.labels[0]]
    cure = f"Name it with --column '{nearest(native, labels) or 'HEADER'}={native}'."
    for other, stored in KINDS.items():
        if other != kind and {stored.subject, MAIN_ROLE.get(other)} <= set(labels):
            cure = f"These are the columns of {other}."
    listed = f" among {', '.join(map(quoted, labels[:12]))}" if labels else ""
    return NoTableError(table.says(f"there is no column '{native}'{listed}. {cure}"))
