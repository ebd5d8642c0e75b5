"""The user's own sources: an address that returns a table, and a query against their database."""

import hashlib
import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from string import Formatter
from typing import Any
from urllib.parse import parse_qsl, quote, unquote, urlsplit

from monitor.errors import InputError, MonitorError, suggestion
from monitor.feeds.files import EmptyTableError, Reading, ReadOptions, read_table
from monitor.feeds.web.client import Client
from monitor.feeds.web.failures import NotFound, NotListed, SourceError
from monitor.feeds.web.series import Reach, Series
from monitor.store.inputs.external_database import OutsideDatabase, parameters_of

_PLACEHOLDERS = ("date", "from", "to", "entity", "note", "api_key")
_DAILY_KINDS = ("cds", "curves", "svensson", "prices", "fixings", "equity")
_JSON_COMPLAINT = re.compile(
    rb'"err\w*"\s*:\s*(true|[1-9]|"[^"]|[\[{]\s*[^\s\]}])|:\s*"(error|fail\w*)"', re.I
)
_SECRET_NAME = re.compile("key|token|secret|pass|pwd|auth|sig|cred", re.I)
_SHORTEST_UNNAMED_SECRET = 16


@dataclass(frozen=True)
class OwnTable:
    """How to read what a source returns."""

    name: str
    kind: str
    options: ReadOptions
    revisit_days: int
    today: date

    def read(self, content: bytes, **options: Any) -> list[Reading]:
        """A table with no rows is an empty window, unless it comes with a complaint."""
        try:
            return read_table(content, self.name, self.kind, replace(self.options, **options), self.today)
        except InputError as error:
            if isinstance(error, EmptyTableError) and not _JSON_COMPLAINT.search(content):
                return []
            advice = (
                " Set such options as keys of this source in clnmon.toml."
                if re.search(r"--[a-z]", str(error))
                else ""
            )
            raise SourceError(str(error).removeprefix(self.name).lstrip(":, ") + advice) from None

    def series(
        self, name: str, fetch: Callable[[Client, date, date], list[Reading]], asks: set[str], text: str
    ) -> Series:
        """`asks` are the placeholders in `text`, the address or query."""
        reach = Reach.DAY if "date" in asks else Reach.WINDOW if asks & {"from", "to"} else Reach.WHOLE
        options = replace(self.options, aliases={}, max_file_mb=0, max_unpacked_mb=0)
        given = sorted((key, repr(value)) for key, value in vars(options).items() if value)
        return Series(
            name,
            fetch,
            reach,
            definition=hashlib.sha256(f"{self.kind} {text} {given}".encode()).hexdigest()[:8],
            daily=self.kind in _DAILY_KINDS and "note" not in asks,
            optional=bool(asks & {"entity", "note"}),
            rows_a_day=None,
            revisit_days=self.revisit_days,
        )


def _check_names(asks: set[str], valid: Sequence[str], spelling: str) -> None:
    for name in sorted(asks - set(valid)):
        raise SourceError(f"{spelling.format(name)} is not a placeholder.{suggestion(name, valid)}")


def secrets_in(template: str, headers: Mapping[str, str]) -> Iterator[str]:
    """The parts of an address and its headers that may be keys, in case a server quotes them back."""
    parts = urlsplit(template)
    yield unquote(parts.password or "")
    for name, value in (
        *parse_qsl(parts.query),
        *headers.items(),
        *(("", each) for each in parts.path.split("/")),
    ):
        for word in value.split()[-1:]:  # a header may start with a scheme, such as Bearer
            if _SECRET_NAME.search(name) or (len(word) >= _SHORTEST_UNNAMED_SECRET and "{" not in word):
                yield from (word, quote(word, safe=""))


def url_series(
    table: OwnTable, template: str, api_key: str | None, entities: Sequence[str], notes: Sequence[str]
) -> list[Series]:
    """One series, or one for each entity or note if the address names it."""
    try:
        pieces = list(Formatter().parse(template))
    except ValueError:
        raise SourceError("its url has an unmatched brace. Write a plain one as {{ or }}") from None
    asks = {name for _, name, _, _ in pieces if name is not None}
    _check_names(asks, _PLACEHOLDERS, "{{{:.12}}} in its url")
    if {"entity", "note"} <= asks:
        raise SourceError("its url may hold {entity} or {note}, but not both")
    if "api_key" in asks and not api_key:
        raise SourceError("its url holds {api_key}, but no api_key is set")

    def one_series(name: str, spelled: Mapping[str, str], **options: str) -> Series:
        def fetch(client: Client, first: date, last: date) -> list[Reading]:
            values = {"date": first, "from": first, "to": last, "api_key": api_key, **spelled}
            address = "".join(
                literal
                + (
                    ""
                    if key is None
                    else quote(format(values[key], layout or ""), safe="/" if layout else "")
                )
                for literal, key, layout, _ in pieces
            )
            try:
                return table.read(client.get(address, empty_on_404="date" in asks), **options)
            except NotFound as error:
                raise (NotListed if options else NotFound)(str(error)) from None

        return table.series(name, fetch, asks, f"{template} {spelled}")

    # The address needs the vendor's name, so the aliases apply in reverse.
    vendors = {ours: theirs for theirs, ours in reversed(list(table.options.aliases.items()))}
    for key, subjects in (("entity", entities), ("note", notes)):
        if key in asks:
            return [one_series(each, {key: vendors.get(each, each)}, **{key: each}) for each in subjects]
    return [one_series(table.kind, {})]


def _plain(value: Any) -> Any:
    if isinstance(value, datetime):
        return value.date().isoformat()
    return float(value) if isinstance(value, Decimal) else str(value)


def sql_series(table: OwnTable, database: OutsideDatabase, query: str) -> Series:
    asks = parameters_of(query)
    _check_names(asks, ("date", "from", "to"), ":{} in its query")

    def fetch(client: Client, first: date, last: date) -> list[Reading]:
        days = {name: last if name == "to" else first for name in asks}
        access, lines, size = client.access, [], 0
        rows: Any = database.rows(query, days, access.timeout_seconds, client.seconds_left)
        # As JSON, numbers stay numbers: no decimal mark is left to be guessed.
        with closing(rows):
            for row in rows:
                cells = {name: None if value != value else value for name, value in row.items()}  # NaN
                lines.append(json.dumps(cells, default=_plain))
                if (size := size + len(lines[-1])) > access.max_reply_mb * 2**20:
                    raise MonitorError(f"its rows are over {access.max_reply_mb:g} MB (max_reply_mb)")
        return table.read(f"[{','.join(lines)}]".encode())

    return table.series(table.kind, fetch, asks, query)
