"""Chooses the columns of a table that are used, and gathers what its titles say."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from monitor.credit.indices.families import index_named
from monitor.errors import InputError
from monitor.feeds.files.cells import fold, plain, quoted
from monitor.feeds.files.keywords import CURVE_TYPES, is_event
from monitor.feeds.files.layout.contents import Holds, unit_ratio
from monitor.feeds.files.layout.header_rows import Headers, read_header_rows, read_label
from monitor.feeds.files.layout.headers import INFERRED, MAPPED, NUMBER_ROLES, QUOTE_ROLES, Header, unit_in
from monitor.feeds.files.layout.label_columns import are_same_tenors, unexplained_names, with_inferred_labels
from monitor.feeds.files.layout.quote_columns import (
    INFERRED_KINDS,
    infer_quotes,
    may_be_the_quote,
    sides_of,
    two_sides,
    within_bars,
)
from monitor.feeds.files.layout.table import Column, Table
from monitor.feeds.files.layout.vendors import Layout, recognise
from monitor.feeds.files.options import ReadOptions
from monitor.feeds.files.renaming import Renaming
from monitor.feeds.files.sheet import DoubtError, NoTableError
from monitor.feeds.files.tickers import Facts, asset_of
from monitor.feeds.files.vocabulary import AMOUNTS, MAIN_ROLE, WORDS
from monitor.store.tables.inputs import KINDS

_HIGHEST_PRICE = 20_000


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
    passed_over: Headers = field(default_factory=dict)

    @property
    def is_inferred(self) -> bool:
        """Whether the quotes were found by their figures alone."""
        return any(each.rank == INFERRED and each.role in QUOTE_ROLES for each in self.fields)

    def states(self, *facts: str) -> bool:
        """Whether a column, a header or a title gives any of `facts`."""
        said = {*self.facts, *(each for used in self.fields for each in (used.role, *used.facts))}
        return not said.isdisjoint(facts)


def plan_table(
    table: Table,
    kind: str,
    subject: str,
    renaming: Renaming,
    among_others: bool,
    options: ReadOptions | None = None,
) -> Plan:
    """`subject` is the name that an option gives, if any."""
    layout = recognise(table, kind)
    headers = read_header_rows(table, kind, renaming, among_others)
    headers = with_inferred_labels(headers, table, kind, subject, options or ReadOptions())
    fields = _choose(headers, table, kind, subject)
    is_native = any(each.rank == MAPPED or (each.rank == 0 and each.role == "subject") for each in fields)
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
    used = {each.column for each in fields}
    passed_over = {column: header for column, header in headers.items() if column not in used}
    return Plan(table, layout, fields, facts, units.pop() if len(units) == 1 else None, passed_over)


def _title_facts(titles: Iterable[str], kind: str, renaming: Renaming) -> Facts:
    """A ticker above the table, if there is just one."""
    found = [read_label(title, kind, renaming).facts for title in titles]
    found = [each for each in found if each.get("vendor") and each["asset"] == asset_of(kind)]
    return found[0] if found and all(facts == found[0] for facts in found) else {}


def _field(column: Column, header: Header, kind: str) -> Field:
    facts = header.facts | ({"subject": header.name, "plain_name": "yes"} if header.name else {})
    return Field(column, header.role or MAIN_ROLE[kind], header.rank, header.word, header.unit, facts)


def _choose(headers: Headers, table: Table, kind: str, subject: str) -> tuple[Field, ...]:
    asset = asset_of(kind)
    foreign = [column for column, header in headers.items() if header.facts.get("asset", asset) != asset]
    roles = {header.role for header in headers.values() if not header.name}
    known: list[Field] = []
    numbers: list[Field] = []  # under a header that is blank, or no known word
    unquoted: list[Field] = []
    for column, header in headers.items():
        if header.facts.get("asset", asset) != asset or header.role == "ignore":
            continue
        found = _field(column, header, kind)
        is_identified = header.rank == MAPPED or header.facts.keys() & {"asset", "parameter", "aliased"}
        if is_identified or (header.role and not header.name):
            known.append(found)
        elif column.holds == Holds.NUMBERS:
            numbers.append(found)
        elif header.name and column.holds == Holds.NOTHING:
            unquoted.append(found)

    known = _without_lookalikes(known, table, kind)
    quotes = [each for each in known if each.role in QUOTE_ROLES]
    if not all("quoted_as" in each.facts or index_named(each.facts.get("subject", "")) for each in quotes):
        # Beside the spreads of single names, the price of an index is loaded only when it is asked for.
        quotes = [each for each in quotes if "quoted_as" not in each.facts]
    named = [each for each in numbers if "plain_name" in each.facts]
    if not quotes and not named and (len(numbers) == 1 or all(each.facts for each in numbers)):
        quotes = numbers
    if "subject" in roles and any(not each.facts for each in quotes):
        quotes = [each for each in quotes if "index" not in each.facts]  # as `SOFR Index` is beside the rate
    quotes = _settle_quotes(quotes, [] if "subject" in roles else named, "tenor" in roles, subject)
    if not quotes or not _may_be_names(quotes, headers, table, kind, subject):
        quotes = [] if foreign else _by_contents(numbers, headers, table, kind)
    if not quotes:
        raise NoTableError(table.says(f"{foreign[0].title} is a series of another kind than {kind}."))
    if len(quotes) > 1 and all("plain_name" in each.facts for each in quotes):
        quotes += unquoted  # among names, an empty column is one more, and is reported
    quotes = _with_twins_apart(quotes)
    return _best_of_each_role([*(each for each in known if each.role not in QUOTE_ROLES), *quotes], table)


def _may_be_names(quotes: list[Field], headers: Headers, table: Table, kind: str, subject: str) -> bool:
    """False if the unknown headers of `quotes` are words for fields, and not the names of what is quoted."""
    if not all("plain_name" in each.facts and each.rank != MAPPED for each in quotes):
        return True
    names = {plain(each.facts["subject"]) for each in quotes}
    if subject:
        return len(names) == 1 or plain(subject) in names
    if any(each.word or "tenor" in each.facts or _says_cds(each) for each in quotes):
        return True
    native = KINDS[kind].subject
    is_foreign = table.is_foreign
    for column in unexplained_names(headers):
        if is_foreign or (len(names) == len(column.sample) == 1):
            raise DoubtError(
                table.says(
                    f"{column.title} may hold the names, or the headers may. In the first case give "
                    f"{table.option(column, native)}, and in the second {table.option(column, 'ignore')}."
                )
            )
    is_inferred = any(header.rank == INFERRED for header in headers.values())
    return not (is_inferred or within_bars([each.column for each in quotes]))


def _by_contents(numbers: list[Field], headers: Headers, table: Table, kind: str) -> list[Field]:
    """The quotes among `numbers`. Among native headers, an unknown one is a slip or means something else."""

    def unnamed(found: Field, role: str) -> Field:
        facts = {fact: value for fact, value in found.facts.items() if fact not in ("subject", "plain_name")}
        return replace(found, role=role, rank=INFERRED, word="", facts=facts)

    by_tenor = [each for each in numbers if "tenor" in each.facts]
    if len(by_tenor) > 1 and len({each.facts.get("subject") for each in by_tenor}) == 1:
        return [unnamed(each, MAIN_ROLE[kind]) for each in by_tenor]
    columns = [each.column for each in numbers]
    roles, candidates = infer_quotes(columns, table, kind) if kind in INFERRED_KINDS else ({}, columns)
    is_native = any(
        header.word == fold(KINDS[kind].subject) and header.rank == 0 for header in headers.values()
    )
    if roles and not (is_native and not table.is_foreign):
        return [unnamed(each, roles[each.column]) for each in numbers if each.column in roles]
    raise _no_quotes(headers, candidates, table, kind)


def _without_lookalikes(fields: list[Field], table: Table, kind: str) -> list[Field]:
    """Leaves out the extra columns whose headers would mean something in another table."""
    roles, main = {each.role for each in fields}, MAIN_ROLE[kind]
    has_native_subject = any(each.word == fold(KINDS[kind].subject) for each in fields)
    native = {
        each.role for each in fields if has_native_subject and each.word == fold(each.role)
    } & QUOTE_ROLES
    is_two_sided = {"bid", "ask"} <= roles or {"bid_bp", "ask_bp"} <= roles

    def is_lookalike(found: Field) -> bool:
        match found.role, found.word:
            case "tier", "rank" | "rang":
                return found.column.holds == Holds.NUMBERS  # a place in a league table
            case "subject", "type":
                return any(fold(cell) in CURVE_TYPES for cell in found.column.sample)
            case "field", _:
                return bool(native) and not any(fold(cell) in WORDS[kind] for cell in found.column.sample)
            case "price", _ if kind == "cds":  # a bond's or a share's, since that of a CDS needs its coupon
                return bool(native - {"price"}) and "coupon_bp" not in roles
            case "upfront_pct" | "quoted_spread_bp" | "close", word if main in native:
                return word != fold(found.role)
            case "spread_bp", "rate":
                return bool(native)
            case "price", word if word in AMOUNTS and found.column.level > _HIGHEST_PRICE:
                # Beside other figures, it is a holding's worth or a day's turnover.
                return sum(each.holds == Holds.NUMBERS for each in table.columns) > 1
        return found.role == main and found.word in AMOUNTS and (is_two_sided or bool(native))

    return [each for each in fields if each.rank == MAPPED or each.facts or not is_lookalike(each)]


def _says_cds(found: Field) -> bool:
    return any(re.search(r"(?i)(?<![a-z])cds", label) for label in found.column.labels)


def _settle_quotes(quotes: list[Field], named: list[Field], has_tenors: bool, subject: str) -> list[Field]:
    """`named` are numbers under a header that is no known word. That may be a name, or anything else."""
    if any(map(_says_cds, named)):  # as in `Turkey CDS, USDTRY, BIST100`
        named = [each for each in named if _says_cds(each) or "tenor" in each.facts]
    if len({each.facts["tenor"] for each in named if "tenor" in each.facts}) > 1 and not has_tenors:
        named = [each for each in named if "tenor" in each.facts]  # no --tenor could say what the others are
    are_names = all(each.facts.keys() & {"aliased", "plain_name"} for each in quotes)
    is_expected = any(_says_cds(each) or plain(each.facts["subject"]) == plain(subject) for each in named)
    are_vague = not any(_says_cds(each) or "spread" in each.word or each.rank == MAPPED for each in quotes)
    if are_names or (is_expected and are_vague):
        quotes = [*quotes, *named]
    # Beside columns that say which series they are, a bare `Close` or `Bid` belongs to none of them.
    specific = [each for each in quotes if each.facts.keys() & {"subject", "tenor", "parameter"}]
    general = [each for each in quotes if not each.facts.keys() & {"subject", "tenor", "parameter"}]
    if has_tenors and general:
        return general
    return [*specific, *(each for each in general if each.rank == MAPPED)] if specific else general


def _with_twins_apart(quotes: list[Field]) -> list[Field]:
    """A vendor that cuts names short may give two series one name. The second becomes `NAME (2)`."""
    seen: dict[tuple[object, ...], list[Column]] = {}
    apart = []
    for found in quotes:
        twins = seen.setdefault((found.role, found.rank, *sorted(found.facts.items())), [])
        if found.facts.keys() >= {"asset", "subject"} and all(
            found.column.labels != each.labels and (found.column.cells != each.cells).any() for each in twins
        ):
            twins.append(found.column)
            if len(twins) > 1:
                name = found.facts["subject"]
                found = replace(
                    found, facts=found.facts | {"subject": f"{name} ({len(twins)})", "twin_of": name}
                )
        apart.append(found)
    return apart


def _best_of_each_role(fields: list[Field], table: Table) -> tuple[Field, ...]:
    """Of `Close` and `Adj Close`, or `Ticker` and `ShortName`, the better one that has any values."""

    def has_values(found: Field) -> bool:
        return bool(found.column.sample if found.role in NUMBER_ROLES else (found.column.cells != "").any())

    rivals: dict[tuple[object, ...], list[Field]] = {}
    for found in fields:
        rivals.setdefault((found.role, *sorted(found.facts.items())), []).append(found)
    chosen = []
    for group in rivals.values():
        if len(group) > 1:
            group = sorted(filter(has_values, group), key=lambda each: each.rank) or group[:1]
        chosen.append(_one_of([each for each in group if each.rank == group[0].rank], table))
    return tuple(sorted(chosen, key=lambda each: each.column.position))


def _one_of(equals: list[Field], table: Table) -> Field:
    """Columns under the same word must agree, though they may do so in different units."""
    first = equals[0]
    for other in equals[1:]:
        if (other.column.cells == first.column.cells).all():
            continue
        if first.role == "tenor" and are_same_tenors(first.column, other.column):
            continue
        is_number = first.role in NUMBER_ROLES
        if not (is_number and unit_ratio(first.column.figures, other.column.figures)):
            both = f"columns {first.column.position + 1} and {other.column.position + 1}"
            cure = table.choices([other.column, first.column], "ignore")
            cause = (
                f"{both} both hold {first.column.heading}, with different values. Leave one out with {cure}."
            )
            raise InputError(table.says(cause))
    if first.role not in NUMBER_ROLES or len(equals) == 1:
        return first
    return max(equals, key=lambda each: (each.unit is not None, abs(each.column.level)))


def _no_quotes(headers: Headers, candidates: list[Column], table: Table, kind: str) -> NoTableError:
    native = "value" if kind == "svensson" else MAIN_ROLE[kind]
    labels = [column.labels[0] for column in table.columns if column.labels and column.labels[0]]
    listed = f" among {', '.join(map(quoted, labels[:12]))}" if labels else ""
    for other, stored in KINDS.items():
        if other != kind and {stored.subject, MAIN_ROLE.get(other)} <= set(labels):
            return NoTableError(
                table.says(f"there is no column '{native}'{listed}. These are the columns of {other}.")
            )
    if len(candidates) > 1 and kind != "events":
        cause = f"several columns could be the {native}. Say which with {table.choices(candidates, native)}."
        counts = [re.findall(r"\d+", each.heading) for each in candidates]
        if labels and "tenor" in WORDS[kind] and all(len(found) == 1 for found in counts):
            example = table.option(candidates[0], f"{counts[0][0]}Y")
            cause += f" If each is a tenor, name every one as in {example}."
        elif kind in INFERRED_KINDS and (sides := two_sides(candidates)):
            options = " ".join(map(table.option, sides, sides_of(kind)))
            cause += f" If they are a bid and an ask, give {options}."
        inferred = [
            table.option(each, header.role or "")
            for each, header in headers.items()
            if header.rank == INFERRED
        ]
        is_named = any(header.role == "subject" for header in headers.values())
        if inferred and not is_named and labels:
            cause += f" If their headers are names, give {' '.join(inferred)}."
        return DoubtError(table.says(cause))
    free = [each for each, header in headers.items() if header.is_unknown or header.role == "ignore"]
    if kind == "events":
        possible = [each for each in free if each.sample and all(map(is_event, each.sample))]
    else:
        possible = candidates or [
            each for each in free if each.holds == Holds.NUMBERS and may_be_the_quote(each, kind)
        ]
    cure = f"If it is there, name it with {table.choices(possible, native)}." if possible else "Add it."
    return NoTableError(table.says(f"there is no column '{native}'{listed}. {cure}"))
