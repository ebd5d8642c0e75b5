"""Says where each value came from and what was left out, so that no series is dropped in silence."""

import re
from collections.abc import Sequence

from monitor.feeds.files.cells import fold
from monitor.feeds.files.keywords import native_fact
from monitor.feeds.files.layout.columns import Field, Plan
from monitor.feeds.files.layout.contents import Holds
from monitor.feeds.files.layout.headers import INFERRED, QUOTE_ROLES, TRADE_ROLES, Header
from monitor.feeds.files.layout.label_columns import unexplained_names
from monitor.feeds.files.layout.table import Column
from monitor.feeds.files.ledger import Ledger
from monitor.feeds.files.tickers import asset_of
from monitor.feeds.files.vocabulary import MAIN_ROLE
from monitor.store.tables.inputs import KINDS

_ALIKE_WITHIN_FACTOR = 3
_MOST_REPORTED = 200
_NAMED_ROLES = (*QUOTE_ROLES, *TRADE_ROLES, "maturity", "measure", "tenor_unit")


def describe(plan: Plan, kind: str, ledger: Ledger) -> None:
    table, stored = plan.table, KINDS[kind]
    is_wide = len({tuple(field.facts.items()) for field in plan.fields if field.facts}) > 1
    ledger.say("layout", plan.layout.vendor, table.sheet.form, "a column a series" if is_wide else "")
    judged = " (by its contents)"
    dated = table.dates.mention + judged * bool(table.dated_by)
    ledger.took("date", table.dated_by if table.dates.position < 0 else dated)
    if any(field.facts.keys() & {"subject", "index"} for field in plan.fields):
        ledger.took(stored.subject, "the headers")
    for field in sorted(plan.fields, key=lambda each: (each.role != "subject", each.role not in QUOTE_ROLES)):
        native = {"subject": stored.subject, "outcome": "value"}.get(field.role, field.role)
        native = (
            "value" if "parameter" in field.facts or (kind, native) == ("svensson", "rate_pct") else native
        )
        is_plain = fold(field.column.heading) == fold(native) and field.role not in ("subject", *QUOTE_ROLES)
        if native in (*stored.columns, *_NAMED_ROLES) and not is_plain and field.column.sample:
            ledger.took(native, field.column.mention + judged * (field.rank == INFERRED))
        if "twin_of" in field.facts:
            cause = (
                f"{field.column.title} is a second series of {field.facts['twin_of']}, with other values. "
                f"It is stored as {field.facts['subject']}; an alias for its header gives it another name."
            )
            ledger.report(None, field.facts["twin_of"], "several_contracts", f", {table.says(cause)}")
    sides = [each.column for each in plan.fields if each.role in ("bid", "ask", "bid_bp", "ask_bp")]
    ledger.remedies.setdefault("one side", table.choices(sides, MAIN_ROLE[kind]))
    ledger.remedies.setdefault("subject", table.choices(unexplained_names(plan.passed_over), stored.subject))
    if any(each.role == "price" and "dirty" in each.word for each in plan.fields):
        ledger.say("note", "These prices include accrued interest. Their notes need the term quote=dirty.")
    unread = _report_unread_series(plan, kind, ledger)
    used = {*unread, *(field.column for field in plan.fields)}
    left = (column for column in table.columns if column not in used)
    ledger.say("ignored", *(each.mention for each in left if any(each.labels) or each.sample))
    ledger.say("ignored", *(f"the footer in {table.sheet.place(row)}" for row in table.footers))


def look_alike(columns: Sequence[Column], read: Sequence[Column]) -> list[Column]:
    """Those of `columns` whose figures are of the size of the series that were `read`."""
    columns = [column for column in columns if column.holds == Holds.NUMBERS and not column.counts_rows]
    if not columns or not (levels := [abs(each.level) for each in read if abs(each.level) > 0]):
        return []
    low, high = min(levels) / _ALIKE_WITHIN_FACTOR, max(levels) * _ALIKE_WITHIN_FACTOR
    return [column for column in columns if low <= abs(column.level) <= high]


def quote_columns(plan: Plan) -> list[Column]:
    return [field.column for field in plan.fields if field.role in QUOTE_ROLES]


def _report_unread_series(plan: Plan, kind: str, ledger: Ledger) -> list[Column]:
    """Where each name or tenor has a column, further such columns whose headers are not understood."""
    series = [
        each for each in plan.fields if each.role in QUOTE_ROLES and each.facts.keys() & {"subject", "tenor"}
    ]
    names = {field.facts.get("subject") for field in series} - {None}
    left = {
        column: header
        for column, header in plan.passed_over.items()
        if series
        and (header.is_unknown or header.facts.get("asset") == asset_of(kind) or header.role in QUOTE_ROLES)
        and (header.name or header.facts.get("subject")) not in names
        and (header.is_unknown or "subject" in header.facts)
    }
    unread = look_alike(list(left), [field.column for field in series])
    unread += [each for each in left if left[each].facts.get("quoted_as") and each not in unread]
    for column in unread[:_MOST_REPORTED]:
        option = plan.table.option(column, _meaning(column, left[column], series, kind))
        cause = (
            f"{column.title} looks like the series that were read, and was not. Load it with {option}, or "
            f"leave it out with {plan.table.option(column, 'ignore')}."
        )
        ledger.report(None, "", "unread_series", f", {plan.table.says(cause)}")
    if len(unread) > _MOST_REPORTED:
        ledger.report(
            None, "", "unread_series", f": {len(unread) - _MOST_REPORTED:,} more series were not read."
        )
    return unread


def _meaning(column: Column, header: Header, series: list[Field], kind: str) -> str:
    """A header that would be understood: what this one says, and what all the others share."""
    shared = {
        fact: value
        for fact, value in series[0].facts.items()
        if all(each.facts.get(fact) == value for each in series)
    }
    facts = {fact: native_fact(fact, value) for fact, value in (shared | header.facts).items()}
    if "tenor" not in facts and any("tenor" in field.facts for field in series):
        count = re.search(r"\d+", header.name)
        facts["tenor"] = f"{count[0]}Y" if count else "TENOR"
    name = header.facts.get("subject") or header.name or "NAME"
    words = [name] if any("subject" in field.facts for field in series) else []
    if kind == "cds" and "quoted_as" in facts:
        return f"{name} {facts['tenor']} price"
    if kind == "cds" and words:
        words += ["CDS", facts.get("currency", ""), facts.get("tier", "")]
    elif kind == "curves":
        words += [facts.get("currency", ""), facts.get("type", "")]
    return " ".join(filter(None, [*words, facts.get("tenor", "")]))
