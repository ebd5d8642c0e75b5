"""Calibrates and prices one part of a run. It only reads, so any thread or machine can do it."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import lru_cache
from uuid import UUID, uuid4

import pandas as pd

from jobs.history.parts import Scope
from monitor.findings import Finding
from monitor.notes.market.inputs import ModelRules
from monitor.notes.market.market_days import MarketDays
from monitor.notes.terms.book import Book
from monitor.notes.valuation import Valuation
from monitor.store.database import Database
from monitor.store.inputs.earlier_spreads import EarlierSpreads
from monitor.store.inputs.market import read_market


@dataclass(frozen=True)
class Priced:
    """`findings` go by the step that owns them."""

    zero_rates: pd.DataFrame
    credit_curves: pd.DataFrame
    hazard_pillars: pd.DataFrame
    valuations: pd.DataFrame
    findings: dict[str, list[Finding]]


@lru_cache(maxsize=1)
def _earlier_spreads(_identity: UUID) -> EarlierSpreads:
    """One for each process and run. What is imported meanwhile is logged, and so revised by the next run."""
    return EarlierSpreads()


@dataclass(frozen=True)
class Pricing:
    database_url: str
    rules: ModelRules
    book: Book
    note_curves: Mapping[str, Sequence[tuple[str, str]]]
    identity: UUID = field(default_factory=uuid4)  # the same in every worker's copy

    def price(self, scope: Scope) -> Priced:
        book = self.book
        if scope.note_ids is not None:
            book = Book([note for note in book.notes if note.note_id in scope.note_ids])
        with closing(Database(self.database_url)) as database, database.read() as connection:
            market = read_market(
                connection,
                book.notes,
                self.rules,
                scope.first,
                scope.last,
                scope.entities,
                scope.note_ids,
                _earlier_spreads(self.identity),
            )
        days = MarketDays(market, self.rules, scope.first, scope.last, self.note_curves)
        del market
        valuation = Valuation(book, days, scope.entities)
        table = valuation.table()
        findings = {
            "curve": days.rates.findings,
            "entity": valuation.credit.findings(),
            "note": valuation.findings,
        }
        return Priced(days.rates.zero_rates(days.lead), *valuation.credit.history(), table, findings)
