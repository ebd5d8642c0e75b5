"""Finds, by their cells, the columns that say what each row is: its name, tenor, currency and so on.

A header that is understood stands. Contents fill in what the table needs and its headers do not give.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.errors import InputError
from monitor.feeds.files.cells import by_distinct, fold, text_of
from monitor.feeds.files.dates import has_times, rough_days
from monitor.feeds.files.keywords import (
    CURVE_TYPES,
    amendment_in,
    is_tenor_unit,
    measure_in,
    tenor_named,
    unit_of_bare_tenors,
)
from monitor.feeds.files.layout.contents import ROWS_JUDGED, Holds, repeated_share
from monitor.feeds.files.layout.header_rows import Headers
from monitor.feeds.files.layout.headers import (
    INFERRED,
    MAPPED,
    NUMBER_ROLES,
    QUOTE_ROLES,
    TRADE_ROLES,
    Header,
)
from monitor.feeds.files.layout.table import Column, Table
from monitor.feeds.files.options import ReadOptions
from monitor.feeds.files.sheet import DoubtError
from monitor.feeds.files.tickers import asset_of, ticker_of_kind
from monitor.feeds.files.vocabulary import MAIN_ROLE, SUBJECT_OPTIONS, WORDS, is_known_header
from monitor.identifiers import SCHEMES, scheme_of_column
from monitor.notes.terms.spellings import NO, YES
from monitor.store.tables.inputs import KINDS

_KEYWORDS = (Holds.CURRENCIES, Holds.TIERS, Holds.CLAUSES, Holds.CURVE_TYPES)
_MOSTLY_REPEATED = 0.25
_MOSTLY = 0.9
_ROUND_LOT = 1000
_MOST_STATUSES = 50
_FEW_NAMES = 5  # so few that they could as well be dealers, beside a column with the one name
_HIGHEST_USUAL_YIELD_PCT = 25
_MIFID_NOTATIONS = {"YIEL", "BAPO"}
_TRADE_DATE = re.compile("trade|trd|exec|transaction")
_CASH = re.compile(r"(cash|barmittel|liquidit|derivat).*|moneymarket|geldmarkt|futures?|fx|forwards?|swaps?")
_USUAL_TENORS = {0.25, 0.5, *range(1, 13), 15, 18, 20, 24, 25, 30, 36, 40, 48, 50, 60, 84, 120, 180, 240, 360}


def with_inferred_labels(
    headers: Headers, table: Table, kind: str, subject: str, options: ReadOptions
) -> Headers:
    """`headers` with a role for each such column. `subject` is the name that an option gives, if any."""
    search = _Search(dict(headers), table, kind)
    search.find_series_among_names()
    if kind == "prices":
        search.find_identifiers()
        search.find_cash_rows()
        search.find_trades()
        search.find_maturities()
    if kind in ("prices", "cds"):
        search.find_measures()
    if options.type:  # a publisher's `type` may be that of the instrument, such as a bond
        idle = (
            each for each in search.with_role("type") if not set(map(fold, each.sample)) & CURVE_TYPES.keys()
        )
        search.ignore(idle)
    search.find_tenors(options.tenor)
    search.find_tenor_units()
    search.find_keywords(table.is_foreign)
    search.find_names(subject)
    is_inferred = any(header.rank == INFERRED for header in search.headers.values())
    if is_inferred or (search.with_role("subject") and not search.has_quotes()):
        search.find_keywords(True)
    return search.headers


def unexplained_names(headers: Headers) -> list[Column]:
    """Columns of text that may hold the names of what is quoted."""
    return [
        column
        for column, header in headers.items()
        if header.is_unknown and column.holds in (Holds.TEXT, Holds.IDENTIFIERS)
    ]


def are_same_tenors(first: Column, second: Column) -> bool:
    """As a code and its label are: `3Y` and `3 years`."""
    if not first.holds == second.holds == Holds.TENORS:
        return False
    try:
        pairs = set(zip(first.cells.tolist(), second.cells.tolist(), strict=True))
        return all(tenor_named(text_of(one)) == tenor_named(text_of(other)) for one, other in pairs)
    except InputError:
        return False


def _may_be_bare_tenors(column: Column) -> bool:
    """The usual ones; or years, of which most are whole quarters, as in 0.083, 0.25, 0.75 and 1."""
    counts = set(column.figures)
    unit, usual = unit_of_bare_tenors(map(str, counts)), counts & _USUAL_TENORS
    quarters = [count for count in counts if count % 0.25 == 0]
    is_fine_grid = unit == "Y" and {0.5, 1, 2, 5} <= usual and len(quarters) > 0.7 * len(counts)
    return bool(unit) and len(column.sample) > 2 and (usual == counts or is_fine_grid)


@dataclass
class _Search:
    headers: Headers
    table: Table
    kind: str

    def with_role(self, *roles: str) -> list[Column]:
        return [column for column, each in self.headers.items() if each.role in roles and not each.name]

    def unknown(self, holds: Holds, or_ignored: bool = False) -> list[Column]:
        """`or_ignored` adds those under a word that tells nothing, such as `status` or `id`."""
        return [
            column
            for column, each in self.headers.items()
            if (each.is_unknown or (or_ignored and each.role == "ignore" and each.rank != MAPPED))
            and column.holds == holds
        ]

    def states(self, *facts: str) -> bool:
        return bool(self.with_role(*facts)) or any(
            each.facts.keys() & facts for each in self.headers.values()
        )

    def has_quotes(self) -> bool:
        return bool(self.with_role(*QUOTE_ROLES)) or self.states("asset", "parameter")

    def assign(self, column: Column, role: str) -> None:
        self.headers[column] = Header(role, INFERRED)

    def ignore(self, columns: Iterable[Column]) -> None:
        self.headers |= {each: Header("ignore") for each in columns if self.headers[each].rank != MAPPED}

    def repeats(self, *more: Column, by_keywords: bool = True) -> float:
        """The share of rows that nothing known so far, nor `more`, tells from another."""
        labels = [
            column
            for column, each in self.headers.items()
            if each.role not in (None, "ignore", *NUMBER_ROLES)
            and not each.name
            and (by_keywords or each.rank != INFERRED or each.role not in _KEYWORDS)
        ]
        return repeated_share(*(column.cells for column in (self.table.dates, *labels, *more)))

    def doubt(self, columns: list[Column], what: str, meaning: str) -> DoubtError:
        listed = " and ".join(column.mention for column in columns[:4])
        cure = self.table.choices(columns, meaning)
        return DoubtError(self.table.says(f"{listed} could each be the {what}. Say which with {cure}."))

    def find_series_among_names(self) -> None:
        """With no other quote, decimals under `Bond` or `Sovereign` are a series of that name."""
        for column in [] if self.has_quotes() else self.with_role("subject"):
            is_series = column.holds == Holds.NUMBERS and (column.figures % 1 > 0).mean() > 0.5
            if is_series and self.headers[column].rank > 0:
                self.headers[column] = Header(name=column.labels[0], whole_name=column.labels[0])

    def find_identifiers(self) -> None:
        """ISINs and CUSIPs beat any names but the user's own, and FIGIs beat names that repeat."""
        named = sorted(self.with_role("subject"), key=lambda column: self.headers[column].rank)
        named = [column for column in named if column.sample]
        best = self.headers[named[0]] if named else Header()
        if best.rank == MAPPED or best.word in ("noteid", "isin", "idisin", "cusip", "wkn"):
            return
        found = [column for column in named if column.holds == Holds.IDENTIFIERS]
        found += self.unknown(Holds.IDENTIFIERS, or_ignored=True)

        def demerit(column: Column) -> tuple[int, int]:
            """A bond's benchmark has an ISIN too, which other bonds share."""
            distinct = len(pd.unique(column.cells[:ROWS_JUDGED]))
            return SCHEMES.index(scheme_of_column(column.sample) or "figi"), -distinct

        if not found or (named and named[0] in found):
            return
        first = min(found, key=demerit)
        if named and (best.word == "note" or scheme_of_column(first.sample) == "figi"):
            dates = self.table.dates.cells
            if repeated_share(dates, named[0].cells) <= repeated_share(dates, first.cells):
                return
        rivals = [
            each for each in found if demerit(each) == demerit(first) and (each.cells != first.cells).any()
        ]
        if rivals and first not in named:
            raise self.doubt([first, *rivals], "note's identifier", "note_id")
        self.ignore(named)
        self.assign(first, "subject")

    def find_cash_rows(self) -> None:
        """A fund lists its cash and derivatives among its bonds, and a column says which they are."""
        codes = [column for column in self.with_role("subject") if column.holds == Holds.IDENTIFIERS]
        if not codes or self.with_role("asset_class"):
            return
        uncoded = np.logical_and.reduce([by_distinct(each.cells, fold) == "" for each in codes])
        for column in self.unknown(Holds.TEXT, or_ignored=True) if uncoded.any() else ():
            is_cash = by_distinct(column.cells, is_cash_or_derivative, bool)
            if is_cash[uncoded].all() and 2 * is_cash.sum() <= len(is_cash):
                self.assign(column, "asset_class")
                return

    def find_trades(self) -> None:
        """Times, sizes and amendments count only in a list of trades."""
        if not self.with_role("time") and len(times := self.unknown(Holds.TIMES, or_ignored=True)) == 1:
            self.assign(times[0], "time")
        is_timed = has_times(self.table.dates.sample) or any(
            len(each.sample) > 1 for each in self.with_role("time")
        )
        is_amended = self._find_status(is_timed)
        for column in self.unknown(Holds.TEXT) + self.unknown(Holds.NUMBERS):
            word = re.sub("^is|(flag|ind|indicator)$", "", fold(column.heading))
            is_flag = {fold(cell) for cell in column.sample} <= {*YES, *NO}
            if is_flag and len(word) > 2 and amendment_in(word) == "cancel":
                self.assign(column, "cancelled")
                is_amended = True
        is_traded = self.with_role("size") and _TRADE_DATE.search(fold(self.table.dates.heading))
        names = (each.cells for each in self.with_role("subject", "source"))
        if not (is_timed or is_amended or (is_traded and repeated_share(self.table.dates.cells, *names))):
            self.ignore(self.with_role(*TRADE_ROLES))
        elif not self.with_role("size", "volume") and not self.has_quotes():
            sizes = [each for each in self.unknown(Holds.NUMBERS) if (each.figures % _ROUND_LOT == 0).all()]
            if len(sizes) == 1 and len(sizes[0].sample) > 1:
                self.assign(sizes[0], "size")

    def _find_status(self, is_timed: bool) -> bool:
        """Whether a column cancels or corrects trades. Single letters do so only among the T of a trade."""
        headed = self.with_role("status")
        for column in [*headed, *(self.unknown(Holds.TEXT, or_ignored=True) if is_timed else ())]:
            cells = pd.unique(column.cells)[:_MOST_STATUSES]
            words, amending = set(map(fold, cells)) - {""}, set(map(fold, filter(amendment_in, cells)))
            are_codes = "t" in words if column in headed else {"t", "x"} <= words <= {"t", *amending}
            if amending and (are_codes or max(map(len, amending)) > 1 or self.headers[column].rank == MAPPED):
                if column not in headed:
                    self.ignore(headed)
                    self.assign(column, "status")
                return True
            if amending and column in headed:
                self.ignore([column])
        return False

    def find_tenors(self, given: str | None) -> None:
        if "tenor" not in WORDS[self.kind]:
            return
        has_tenors = self.states("tenor", "maturity", "asset", "parameter")
        found = [] if has_tenors else self.unknown(Holds.TENORS)
        found = [
            column for column in found if len(column.sample) > 1 or not (given or self.kind == "fixings")
        ]
        if not found and not has_tenors and self.repeats() > _MOSTLY_REPEATED:
            found = list(filter(_may_be_bare_tenors, self.unknown(Holds.NUMBERS)))
        if len({self._tenors_in(column) for column in found}) > 1:
            raise self.doubt(found, "tenor", "tenor")
        if found:
            self.assign(found[0], "tenor")
        elif not has_tenors and not given and "maturity" in WORDS[self.kind]:
            later = self._later_dates(self.unknown(Holds.DATES))
            if len(later) == 1 and len(later[0].sample) > 1:
                self.assign(later[0], "maturity")

    def _later_dates(self, columns: list[Column], share: float = 1) -> list[Column]:
        """Those that lie beyond any settlement, on that share of the rows."""
        days = rough_days(self.table.dates.cells[:ROWS_JUDGED]) if columns else 0
        return [each for each in columns if (rough_days(each.cells[:ROWS_JUDGED]) > days + 5).mean() >= share]

    def find_tenor_units(self) -> None:
        """Bloomberg's curves give `3` in one column and `MO` in the next."""
        if any(column.holds == Holds.NUMBERS for column in self.with_role("tenor")):
            for column in self.unknown(Holds.TEXT, or_ignored=True):
                if all(map(is_tenor_unit, column.sample)):
                    self.assign(column, "tenor_unit")
                    return

    def find_maturities(self) -> None:
        """Where bonds have no code and an issuer has several, the maturity is part of each one's name."""
        named = self.with_role("subject")
        names = named or unexplained_names(self.headers)
        is_coded = any(
            each.holds == Holds.IDENTIFIERS or self.headers[each].word == "noteid" for each in names
        )
        if is_coded or not names or not (named or len(names) == 1):
            return
        later = self._later_dates(self.unknown(Holds.DATES, or_ignored=True), _MOSTLY)
        known = [each.cells for each in (self.table.dates, *names, *self.with_role("source"))]
        if len(later) == 1 and repeated_share(*known, later[0].cells) < repeated_share(*known):
            self.assign(later[0], "maturity")
            if not named:
                self.assign(names[0], "subject")

    def find_measures(self) -> None:
        """A column that says what each row's one figure is: a price or a yield, a bid or an ask."""
        quotes = self.with_role(*QUOTE_ROLES)
        is_main = len(quotes) == 1 and self.headers[quotes[0]].role in (MAIN_ROLE[self.kind], "price")
        if not is_main or self.headers[quotes[0]].facts:
            return
        for column in self.unknown(Holds.TEXT, or_ignored=True):
            found = set(map(measure_in, pd.unique(column.cells[column.cells != ""])[:_MOST_STATUSES]))
            if found <= {"bid", "ask", "mid"}:  # beside a time, these are the sides of trades
                is_timed = self.with_role("time") or has_times(self.table.dates.sample)
                is_needed = not is_timed and self.repeats() > self.repeats(column) + _MOSTLY_REPEATED
            else:
                is_needed = not found & {"", "bid", "ask"} and self._overrules_header(column, *quotes)
            if is_needed:
                self.assign(column, "measure")
                return

    def _overrules_header(self, measures: Column, quotes: Column) -> bool:
        """A header such as `ParSpread` or `Price` holds, however each name is quoted in the market."""
        word, marks = self.headers[quotes].word, by_distinct(measures.cells[:ROWS_JUDGED], measure_in)
        if re.search("spread|clean", word):
            return False
        if "price" not in word:
            return True
        if self.kind == "cds":  # with no coupon, it is a vendor's word for any quote
            return len(set(marks)) > 1 and not self.with_role("coupon_bp")
        is_yield = (marks == "yield") & (quotes.figures < _HIGHEST_USUAL_YIELD_PCT)
        return bool(is_yield.any() or _MIFID_NOTATIONS & set(pd.unique(measures.cells)))

    @staticmethod
    def _tenors_in(column: Column) -> tuple[str, ...]:
        codes = pd.factorize(column.cells[:ROWS_JUDGED])[0]
        first = tenor_named(text_of(column.sample[0])) if column.holds == Holds.TENORS else ""
        return first, *map(str, codes)

    def find_keywords(self, is_foreign: bool) -> None:
        """Beside headers that are understood, an unknown one counts only if the rows need it."""
        for holds in _KEYWORDS:
            is_native = any(role == holds for role, _ in WORDS[self.kind].values())
            if is_native and not self.states(holds) and (found := self.unknown(holds)):
                if not (is_foreign or self.repeats() > self.repeats(*found)):
                    continue
                if any((column.cells != found[0].cells).any() for column in found):
                    raise self.doubt(found, holds, holds)
                self.assign(found[0], holds)

    def find_names(self, given: str) -> None:
        """The column that tells a day's rows apart, if just one does."""
        if self.states("subject", "asset") or self.with_role("time") or (given and self.with_role("size")):
            return
        native = KINDS[self.kind].subject
        texts = unexplained_names(self.headers)
        tickers = [column for column in texts if self._holds_tickers(column)]
        repeats = self.repeats(by_keywords=False)  # two names may well differ in their currency too
        if tickers and (repeats or not given):
            self.assign(tickers[0], "subject")
            return
        telling = [
            each
            for each in texts
            if repeats > _MOSTLY_REPEATED
            and self.repeats(each) < repeats / 10
            and self.repeats(each, by_keywords=False) < repeats
        ]
        # Words such as bid and ask tell rows apart too.
        telling = [each for each in telling if not all(map(is_known_header, each.sample))]
        if not telling:
            if len(texts) == 1 and not given and self._is_the_one_name(texts[0]):
                self.assign(texts[0], "subject")
            return
        if given and not self.repeats():
            return
        if given:
            option, column = SUBJECT_OPTIONS[native], telling[0]
            by_source = f" If it names sources, give {self.table.option(column, 'source')}."
            raise DoubtError(
                self.table.says(
                    f"a day has several rows, which {column.title} tells apart. If it holds the names, leave "
                    f"out --{option}.{by_source * ('source' in WORDS[self.kind])}"
                )
            )
        rivals = [each for each in telling[1:] if (each.cells != telling[0].cells).any()]
        if len(telling[0].sample) <= _FEW_NAMES and "source" in WORDS[self.kind]:
            rivals += [each for each in texts if len(each.sample) == 1]
        if rivals:
            raise self.doubt([telling[0], *rivals], SUBJECT_OPTIONS[native], native)
        self.assign(telling[0], "subject")

    def _is_the_one_name(self, column: Column) -> bool:
        """The only text beside a CDS's tenors, where no header can be its name."""
        is_foreign = self.kind == "cds" and self.table.is_foreign and self.states("tenor")
        is_named = any(each.name and "tenor" in each.facts for each in self.headers.values())
        is_throughout = (column.cells == column.sample[0]).all() and not is_known_header(column.sample[0])
        return is_foreign and is_throughout and not is_named

    def _holds_tickers(self, column: Column) -> bool:
        assets = [ticker_of_kind(text_of(cell), self.kind).get("asset") for cell in column.sample]
        return 2 * assets.count(asset_of(self.kind)) > len(assets)


def is_cash_or_derivative(cell: object) -> bool:
    return bool(_CASH.fullmatch(fold(cell)))
