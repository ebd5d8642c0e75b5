"""Some notes on one day with their market, ready to be priced again on other inputs."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import pandas as pd

from monitor.notes.market.baskets import basket_name, series_of
from monitor.notes.market.inputs import Market, ModelRules, curves_by_entity
from monitor.notes.market.linked_names import LinkedNames
from monitor.notes.market.market_days import MarketDays
from monitor.notes.pricing.groups import needs_correlation
from monitor.notes.terms.book import Book
from monitor.notes.terms.note_terms import NoteTerms
from monitor.notes.valuation import Valuation

PRICES = ["model_price", "model_price_with_issuer", "market_price", "accrued"]


def with_tables(market: Market, **tables: pd.DataFrame | None) -> Market:
    """A copy in which these tables, which have all their columns, replace the market's own."""
    changed = copy(market)
    vars(changed).update(tables)
    return changed


def one_name(note: NoteTerms, name: str) -> str:
    """One of a note's names. An index has many spellings, and each would count as a name of its own."""
    series = series_of(note)
    return series.name if series and name in (note.references[0], basket_name(note)) else name


@dataclass(frozen=True)
class BookDay:
    notes: Sequence[NoteTerms]
    market: Market
    day: date
    rules: ModelRules

    @cached_property
    def book(self) -> Book:
        return Book(self.notes)

    @cached_property
    def laid_out(self) -> MarketDays:
        return MarketDays(self.market, self.rules, self.day, self.day, self._note_curves)

    @cached_property
    def _note_curves(self) -> dict[str, list[tuple[str, str]]]:
        return curves_by_entity(self.notes, self.rules)

    @property
    def links(self) -> LinkedNames:
        return LinkedNames(self.laid_out.baskets, self.laid_out.notices)

    @cached_property
    def credits(self) -> dict[str, set[str]]:
        """By note_id, the names whose default could matter, with an index under its series' one name."""
        links = self.links
        return {note.note_id: {one_name(note, name) for name in links.credits(note)} for note in self.notes}

    @cached_property
    def prices(self) -> pd.DataFrame:
        """The PRICES of the notes that have one, by note_id."""
        return prices_of(self.book, self.laid_out)

    def lay_out(self, market: Market, day: date | None = None) -> MarketDays:
        """Another market, with this day's estimated correlations: a supposed move changes none."""
        other = MarketDays(market, self.rules, day or self.day, day or self.day, self._note_curves)
        if any(map(needs_correlation, self.notes)):
            other.correlations = self.laid_out.correlations
        return other

    def prices_on(self, market: Market, day: date | None = None, book: Book | None = None) -> pd.DataFrame:
        return prices_of(book or self.book, self.lay_out(market, day))


def prices_of(book: Book, market: MarketDays) -> pd.DataFrame:
    return Valuation(book, market, prices_only=True).table().set_index("note_id")[PRICES]
