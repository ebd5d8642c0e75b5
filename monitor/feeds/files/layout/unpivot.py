"""Turns a planned table, long or wide, into one row a value, with every cell read."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from monitor.errors import InputError
from monitor.feeds.files.cells import by_distinct, is_missing, quoted, text_of
from monitor.feeds.files.dates import DateReader, has_times, looks_like_date, moment_of
from monitor.feeds.files.keywords import (
    amendment_in,
    native_fact,
    native_keyword,
    tenor_named,
    unit_of_bare_tenors,
)
from monitor.feeds.files.layout.columns import Field, Plan
from monitor.feeds.files.layout.headers import MAPPED, NUMBER_ROLES, QUOTE_ROLES
from monitor.feeds.files.layout.row_labels import read_asset_classes, read_field_names, read_subjects
from monitor.feeds.files.layout.table import Column
from monitor.feeds.files.ledger import Ledger
from monitor.feeds.files.numbers import UNIT_SIZES, NumberReader
from monitor.feeds.files.options import ReadOptions
from monitor.feeds.files.renaming import Renaming
from monitor.feeds.files.sheet import TOO_MANY_CELLS
from monitor.feeds.files.tickers import Facts, asset_of
from monitor.feeds.files.units import SPREADS, size_column, unit_of_column
from monitor.feeds.files.vocabulary import MARKET_QUOTES

# A column with more than this share of unreadable cells is not understood, unless it is one cell of many.
_TOLERATED_SHARE = 0.01
_MANY_ROWS = 10
# More than each quantity can be, which rules out reading 101,250 as a hundred thousand.
_CEILINGS = {
    **dict.fromkeys(("recovery_pct", "upfront_pct"), 100),
    **dict.fromkeys(("rate_pct", "vol_50d_pct", "vol_25d_pct"), 900),
    **dict.fromkeys(("price", "bid", "ask"), 20_000),
    **dict.fromkeys(SPREADS, 50_000),
}
_ISO_SHAPE = re.compile(r"\d{4}-\d\d-\d\d")
_COUNTS = ("volume", "shares", "size")
_SPOT_TENORS = ("spot", "0y", "0d", "0")

Columns = dict[str, Any]


class Melter:
    """Its frame has a column a role, '' for unstated text, and a `fault` where a cell is unreadable."""

    def __init__(
        self,
        plan: Plan,
        kind: str,
        options: ReadOptions,
        renaming: Renaming,
        dates: DateReader,
        ledger: Ledger,
    ) -> None:
        self.renaming = renaming
        self.plan, self.kind, self.options, self.dates, self.ledger = plan, kind, options, dates, ledger
        self.table, self.sheet = plan.table, plan.table.sheet
        cells = (column.cells for column in self.table.columns)
        self.numbers = NumberReader(cells, options.decimal, self.sheet.delimiter)
        self.vendor = plan.layout.vendor or plan.facts.get("vendor", "")

    def melt(self, outer_facts: Facts) -> pd.DataFrame:
        """`outer_facts` come from the sheet's name, and hold where the table says nothing."""
        series: dict[tuple[tuple[str, str], ...], list[Field]] = {}
        shared: Columns = {"row": self.table.rows, "fault": self._misshapen_rows()}
        for field in self.plan.fields:
            if field.role in QUOTE_ROLES or field.facts.keys() & {"subject", "tenor"}:
                series.setdefault(tuple(sorted(field.facts.items())), []).append(field)
            else:
                _merge(shared, self._read(field))
        if self.kind == "prices" and "time" not in shared and has_times(self.table.dates.sample):
            shared["time"] = by_distinct(self.table.dates.cells, moment_of, float)
        # A cancellation may give no price.
        amended = np.zeros(len(self.table.rows), dtype=bool)
        if "status" in shared:
            amended = by_distinct(shared["status"], amendment_in, bool)
        quoted_rows = np.zeros(len(self.table.rows), dtype=bool)
        parts = []
        for facts, fields in series.items():
            columns = dict(shared)
            given = amended.copy()
            for field in fields:
                read = self._read(field)
                if field.role in QUOTE_ROLES or self.kind == "balance":
                    given |= read["fault"] != ""
                    given |= read[field.role] != "" if field.role == "event" else ~np.isnan(read[field.role])
                _merge(columns, read)
            wanted = ~columns.pop("unwanted", np.False_)
            blank = wanted & ~given
            given &= wanted
            self._add_facts(columns, outer_facts | self.plan.facts | dict(facts), fields[0].column)
            columns["from_terminal"] = any(field.word in MARKET_QUOTES for field in fields)
            if self.kind == "cds":
                columns["says_spread"] = any("spread" in field.word for field in fields)
            quoted_rows |= given
            parts.append((columns, given, blank))
        days = self._days(quoted_rows)
        blank_rows = np.logical_or.reduce([blank for _, _, blank in parts]) & ~quoted_rows
        self.ledger.rows_without_values += int(blank_rows.sum()) if quoted_rows.any() else 0
        self.ledger.say(
            "numbers",
            *(f"decimal {'point' if mark == '.' else 'comma'}" for mark in sorted(self.numbers.marks_used)),
        )
        self.ledger.say("numbers", "prices in 32nds" * self.numbers.has_ticks)
        if (
            self.options.decimal
            and self.numbers.marks_used
            and self.numbers.stated not in self.numbers.marks_used
        ):
            self.ledger.unused("decimal", "the figures show the other mark")
        frames = []
        for columns, given, blank in parts:
            _merge(columns, days)
            self._note_blanks(columns, blank)
            frames.append(_rows(columns, given))
        return _stacked(frames)

    def _note_blanks(self, columns: Columns, blank: np.ndarray) -> None:
        if "subject" in columns and blank.any():
            names = np.broadcast_to(np.asarray(columns["subject"], dtype=object), blank.shape)[blank]
            for name, day in pd.Series(columns["date"][blank]).groupby(names).min().items():
                self.ledger.names_with_blanks.setdefault(str(name), None if pd.isna(day) else day.date())

    def _add_facts(self, columns: Columns, facts: Facts, column: Column) -> None:
        for fact, value in ({"vendor": self.vendor} | facts).items():
            if fact == "coupon_bp":
                columns |= {fact: float(value), size_column(fact): UNIT_SIZES["bp"]}
                continue
            try:
                value = native_fact(fact, value)
            except InputError as error:
                raise InputError(self.table.says(f"{column.title}: {error}")) from None
            _merge(columns, {fact: value})
        if facts.get("vendor"):
            self.ledger.say("layout", facts["vendor"])

    def _misshapen_rows(self) -> np.ndarray:
        """Rows of delimited text whose cells have slipped, or that were cut off."""
        faults = np.full(len(self.table.rows), "", dtype=object)
        if self.sheet.widths is None:
            return faults
        widths = self.sheet.widths[self.table.rows]
        expected = self.sheet.widths[list(self.table.header_rows)].max(initial=0) or int(np.median(widths))
        spilled = (self.sheet.cells[self.table.rows, expected:] != "").any(axis=1)
        if self.table.header_rows and self.table.columns[-1].position >= expected:
            faults = self._judge(spilled, lambda at: TOO_MANY_CELLS)
        is_last = self.table.rows[-1] == len(self.sheet.widths) - 1 and self.sheet.ends_mid_line
        if is_last and len(widths) > 3 and widths[-1] < expected == widths[:-1].min():
            faults[-1] = "the file ends in the middle of this row."
        return faults

    def _judge(
        self, unreadable: np.ndarray, cause: Callable[[int], str], is_stray: bool = False
    ) -> np.ndarray:
        """Each row's fault. A stray bad cell costs its row; more than that refuses the file."""
        faults = np.full(len(unreadable), "", dtype=object)
        positions = np.flatnonzero(unreadable).tolist()
        tolerated = (
            max(_TOLERATED_SHARE * len(unreadable), 1) if is_stray or len(unreadable) >= _MANY_ROWS else 0
        )
        if len(positions) > tolerated:
            raise InputError(self.sheet.says(cause(positions[0]), self.table.rows[positions[0]]))
        faults[positions] = [cause(at) for at in positions]
        return faults

    def _days(self, quoted_rows: np.ndarray) -> Columns:
        cells = self.table.dates.cells
        days = self._read_dates(self.table.dates, ahead=False)
        unreadable = np.isnat(days) & quoted_rows
        unreadable[unreadable] = [text_of(cell) != "" for cell in cells[unreadable]]
        cause = "{} is not a date such as 2024-05-03."
        # 2024-02-30 is impossible, but leaves no doubt about how the other dates are written.
        is_stray = len(cells) > 1 and all(_ISO_SHAPE.fullmatch(text_of(cell)) for cell in cells[unreadable])
        faults = self._judge(unreadable, lambda at: cause.format(quoted(cells[at])), is_stray)
        return {"date": days, "fault": faults}

    def _read_dates(self, column: Column, ahead: bool) -> np.ndarray:
        try:
            return self.dates.read(column.cells, self.sheet.date_order or self.plan.layout.date_order, ahead)
        except InputError as error:
            raise InputError(self.sheet.says(f"{column.title}: {error}", self.table.rows[0])) from None

    def _read(self, field: Field) -> Columns:
        if field.role in NUMBER_ROLES:
            return self._read_numbers(field)
        if field.role == "subject":
            return read_subjects(field, self.kind, self.renaming, self.ledger)
        if (self.kind, field.role) == ("prices", "maturity"):
            days = self._read_dates(field.column, ahead=True)
            return {
                "maturity": np.where(np.isnat(days), "", days.astype("datetime64[D]").astype(str)).astype(
                    object
                )
            }
        if field.role in ("tenor", "maturity"):
            return self._read_tenors(field)
        if field.role == "field":
            return read_field_names(field, self.table, self.kind, self.ledger)
        if field.role == "asset_class":
            return read_asset_classes(field, self.ledger)
        if field.role == "time":
            return {"time": by_distinct(field.column.cells, moment_of, float)}
        if field.role == "outcome":
            return self._read_texts(field, str)
        return self._read_texts(field, lambda text: native_keyword(field.role, text))

    def _read_numbers(self, field: Field) -> Columns:
        column, role = field.column, field.role
        try:
            ticks = self.kind == "prices" and role in QUOTE_ROLES
            numbers = self.numbers.read(column.cells, _CEILINGS.get(role, math.inf), role in _COUNTS, ticks)
            unmarked = np.isnan(numbers.unit_sizes)
            unit = field.unit
            if (
                role in SPREADS
                or role == "rate_pct"
                or (asset_of(self.kind) != "security" and role in ("bid", "ask"))
            ):
                option = self.options.unit
                stated = None if option and field.rank == MAPPED else unit or self.plan.title_unit
                unit = unit_of_column(role, numbers.values[unmarked], stated, option)
                signs = set(numbers.unit_sizes[~unmarked]) - {UNIT_SIZES.get(option or "")}
                if option and (unit != option or (signs and np.isnan(numbers.values[unmarked]).all())):
                    self.ledger.unused("unit", f"{column.title} states its own")
                else:
                    self.ledger.used("unit")
        except InputError as error:
            raise InputError(self.sheet.says(f"{column.title}: {error}", self.table.rows[0])) from None
        faults = self._judge(
            numbers.unreadable,
            lambda at: f"{quoted(column.cells[at])} in {column.title} is not a number.",
        )
        sizes = np.where(unmarked, UNIT_SIZES.get(unit or "", np.nan), numbers.unit_sizes)
        return {role: numbers.values, size_column(role): sizes, "fault": faults}

    def _read_texts(self, field: Field, convert: Callable[[str], str], role: str | None = None) -> Columns:
        codes, distinct = pd.factorize(field.column.cells)
        texts, causes = np.full(len(distinct), "", dtype=object), {}
        for at, cell in enumerate(distinct):
            try:
                texts[at] = "" if is_missing(cell) else convert(text_of(cell))
            except InputError as error:
                causes[at] = f"{field.column.title}: {error}"
        faults = self._judge(np.isin(codes, list(causes)), lambda at: causes[codes[at]])
        return {role or field.role: texts[codes], "fault": faults}

    def _read_tenors(self, field: Field) -> Columns:
        """A tenor or a maturity, whichever a cell holds. A maturity is kept in ISO form."""
        cells = field.column.cells
        for units in (each.column.cells for each in self.plan.fields if each.role == "tenor_unit"):
            cells = by_distinct(cells, text_of) + by_distinct(units, text_of)
            field = replace(field, column=replace(field.column, cells=cells))
        distinct = pd.unique(cells)
        serials = field.role == "maturity"
        dated = [cell for cell in distinct if looks_like_date(cell, serials)]
        spelled = {}
        if dated:
            days = self._read_dates(
                Column(field.column.position, field.column.labels, np.array(dated, dtype=object)), True
            )
            spelled = {
                text_of(cell): str(day) for cell, day in zip(dated, days, strict=True) if not np.isnat(day)
            }
        bare = {
            text
            for text in map(text_of, distinct)
            if re.fullmatch(r"\d{1,4}([.,]\d+)?", text) and text != "0"
        }
        unit = field.unit if field.unit in ("Y", "M", "D") else unit_of_bare_tenors(bare)

        def convert(text: str) -> str:
            if text in bare and unit is None:
                raise InputError(f"{quoted(text)} could be months or years. Write {text}M or {text}Y.")
            if text.casefold() in _SPOT_TENORS and self.vendor == "Markit":
                return "spot"
            return spelled.get(text) or tenor_named(f"{text}{unit}" if text in bare else text)

        read = self._read_texts(field, convert, "tenor")
        if (spot := read["tenor"] == "spot").any():
            read["unwanted"] = spot
            self.ledger.say("ignored", "the spot tenor")
        if field.role == "maturity":
            read["maturity"] = read.pop("tenor")
        return read


def _merge(columns: Columns, more: Columns) -> None:
    """Text that is already there stays, and its blanks are filled."""
    for name, values in more.items():
        held = columns.get(name)
        if name == "unwanted" and held is not None:
            columns[name] = held | values
        elif isinstance(held, np.ndarray) and held.dtype == object:
            columns[name] = np.where(held == "", values, held)
        elif not isinstance(held, str) or not held:
            columns[name] = values


def _rows(columns: Columns, wanted: np.ndarray) -> dict[str, np.ndarray]:
    count = int(wanted.sum())

    def kept(values: Any) -> np.ndarray:
        if not isinstance(values, np.ndarray):
            return np.full(count, values, dtype=object if isinstance(values, str) else None)
        return values[wanted] if count < len(values) else values

    return {name: kept(values) for name, values in columns.items()}


def _stacked(parts: list[dict[str, np.ndarray]]) -> pd.DataFrame:
    """Text that a part lacks becomes '', and a flag False."""
    dtypes = {name: values.dtype for part in parts for name, values in part.items()}
    blanks = {"O": "", "b": False}
    stacked = {}
    for name, dtype in dtypes.items():
        pieces = [
            part[name]
            if name in part
            else np.full(len(next(iter(part.values()))), blanks.get(dtype.kind, np.nan), dtype)
            for part in parts
        ]
        values = np.concatenate(pieces) if len(pieces) > 1 else pieces[0]
        stacked[name] = pd.Series(values, dtype=object if values.dtype == object else None, copy=False)
    return pd.DataFrame(stacked, copy=False)


def join(frames: list[pd.DataFrame]) -> pd.DataFrame:
    if len(frames) == 1:
        return frames[0]
    return _stacked([{name: frame[name].to_numpy() for name in frame.columns} for frame in frames])
