"""Works out which stored results an import has put out of date."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

from monitor.credit.cds.adjustments import QUANTO_WEEKDAYS
from monitor.credit.indices.families import index_named
from monitor.credit.structural.daily_inputs import VOLATILITY_WINDOW_DAYS
from monitor.dates.days import add_weekdays
from monitor.notes.market.baskets import series_of
from monitor.notes.market.inputs import ModelRules
from monitor.notes.market.linked_names import LinkedNames
from monitor.notes.market.made_quotes import DEFAULTED_DAYS
from monitor.notes.pricing.groups import needs_correlation
from monitor.notes.terms.conventions import AccruedOnDefault
from monitor.notes.terms.note_terms import NoteTerms
from monitor.store.database import Connection
from monitor.store.inputs.cds_coverage import quoted_currencies, unquoted_names
from monitor.store.inputs.market import fixing_reach, read_defaults, read_linked_names
from monitor.store.results.work import Change, Revision


@dataclass(frozen=True)
class Coverage:
    """About the changed days: the book's names that a proxy serves, and the changed names' currencies."""

    proxied: Collection[str] = ()
    currencies: Collection[tuple[str, str]] = ()
    linked: LinkedNames = field(default_factory=LinkedNames)


def stored_revisions(
    connection: Connection,
    changes: Sequence[Change],
    notes: Sequence[NoteTerms],
    rules: ModelRules,
    computed: tuple[date, date],
) -> Iterator[Revision]:
    """`computed` are the first and the last day that have results."""
    linked, coverage = read_linked_names(connection), Coverage()
    if credit := [change for change in changes if change.kind in ("cds", "entities")]:
        first = max(min(change.first_date or date.min for change in credit), computed[0])
        last = min(max(change.last_date or date.max for change in credit), computed[1])
        last = min(add_weekdays(last, rules.quote_weekdays), computed[1])
        proxied = unquoted_names(connection, linked.proxied(notes, rules), first, last, rules)
        names = {change.subject for change in credit if change.kind == "cds"}
        since = add_weekdays(first, -rules.quote_weekdays)
        coverage = Coverage(proxied, quoted_currencies(connection, names, since, computed[1]))
    defaulted = set(read_defaults(connection)["entity"])
    return revisions_after(changes, notes, defaulted, rules, replace(coverage, linked=linked))


def revisions_after(
    changes: Iterable[Change],
    notes: Sequence[NoteTerms],
    defaulted: Collection[str],
    rules: ModelRules,
    coverage: Coverage | None = None,
) -> Iterator[Revision]:
    """The reach of each kind mirrors how far back `read_market` reads it."""
    book, of_peers = _Dependents(notes, defaulted, rules, coverage or Coverage()), set()
    for kind, subject, first, last in changes:
        if kind == "entities":
            yield from book.of_name(subject, date.min, date.max)
            of_peers.add((date.min, date.max))
        elif kind in ("constituents", "base_correlations"):  # a curve of correlations holds until the next
            yield from _of_notes(book.on_basket(subject), first or date.min, date.max)
        elif kind == "positions":
            continue
        elif first is None or last is None:
            yield Revision("note", subject, date.min, date.max)
        elif kind in ("curves", "svensson"):
            yield Revision("all", "", first, add_weekdays(last, rules.curve_weekdays))
        elif kind == "prices":
            yield Revision("note", subject, first, add_weekdays(last, rules.quote_weekdays))
        elif kind == "fixings":
            yield from book.after_fixings(first, last)
        elif kind == "events":
            yield from book.after_events(subject, first, last)
        elif kind in ("equity", "balance"):
            yield from book.after_equity(kind, subject, first, last)
        elif kind == "cds":
            yield from book.after_cds(subject, first, last)
            of_peers.add((first, add_weekdays(last, rules.quote_weekdays)))
    # Any quoted name may be a peer of one that is not.
    for first, last in _merged(of_peers):
        for name in book.coverage.proxied:
            yield from book.of_name(name, first, last)


def _of_notes(notes: Iterable[NoteTerms], first: date, last: date) -> Iterator[Revision]:
    return (Revision("note", note.note_id, first, last) for note in notes)


def _merged(spans: Iterable[tuple[date, date]]) -> list[tuple[date, date]]:
    merged: list[tuple[date, date]] = []
    for first, last in sorted(spans):
        if merged and first <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(last, merged[-1][1])
        else:
            merged.append((first, last))
    return merged


class _Dependents:
    """A book's notes by the names that bear on them."""

    def __init__(
        self, notes: Sequence[NoteTerms], defaulted: Collection[str], rules: ModelRules, coverage: Coverage
    ) -> None:
        self.notes, self.defaulted, self.rules, self.coverage = notes, defaulted, rules, coverage
        self._note_ids = {note.note_id for note in notes}
        self._by_name, self._by_share, self._by_family = (
            defaultdict(list),
            defaultdict(list),
            defaultdict(list),
        )
        for note in notes:
            for name in coverage.linked.cds_names(note, rules):
                self._by_name[name].append(note)
            for name in {rules.equity_proxies.get(each, each) for each in coverage.linked.credits(note)}:
                self._by_share[name].append(note)
            if series := series_of(note):
                self._by_family[series.family].append(note)
        self._currencies = defaultdict(set)
        for name, currency in coverage.currencies:
            self._currencies[name].add(currency)

    def on_family(self, name: str) -> list[NoteTerms]:
        """The notes on any series of the index that has this name."""
        return self._by_family[index.family] if (index := index_named(name)) else []

    def on_basket(self, name: str) -> list[NoteTerms]:
        return self.on_family(name) + self._by_name[name]

    def of_name(self, name: str, first: date, last: date) -> Iterator[Revision]:
        yield Revision("entity", name, first, last)
        yield from _of_notes(self._by_name[name], first, last)

    def after_fixings(self, first: date, last: date) -> Iterator[Revision]:
        for note in (note for note in self.notes if note.index):
            owed = note.accrued_on_default is AccruedOnDefault.PAID and self._has_defaults(note)
            yield Revision("note", note.note_id, first, date.max if owed else last + fixing_reach(note))

    def _has_defaults(self, note: NoteTerms) -> bool:
        credits = self.coverage.linked.credits(note)
        return any(name in credits or (index_named(name) and series_of(note)) for name in self.defaulted)

    def after_events(self, subject: str, first: date, last: date) -> Iterator[Revision]:
        unproxied = timedelta(days=DEFAULTED_DAYS * (subject in self.coverage.linked.described))
        yield Revision("entity", subject, first, add_weekdays(last + unproxied, self.rules.quote_weekdays))
        yield from _of_notes(self.on_basket(subject), first, date.max)
        if subject in self._note_ids:  # it is called
            yield Revision("note", subject, first, date.max)

    def after_equity(self, kind: str, subject: str, first: date, last: date) -> Iterator[Revision]:
        for note in self._by_share[subject] if kind == "equity" else ():
            yield Revision(
                "note", note.note_id, first, add_weekdays(last, self._correlation_reach(note, kind))
            )
        if subject in self.rules.equity_implied:
            yield from self.after_cds(subject, first, last + timedelta(days=VOLATILITY_WINDOW_DAYS))

    def after_cds(self, subject: str, first: date, last: date) -> Iterator[Revision]:
        rules = self.rules
        yield Revision("entity", subject, first, add_weekdays(last, rules.quote_weekdays))
        # The ratio between two series of an index is handed on from roll to roll.
        yield from _of_notes(self.on_family(subject), first, date.max)
        for note in self._by_name[subject]:
            quanto_reach = (QUANTO_WEEKDAYS + 1) * bool(self._currencies[subject] - {note.cds_currency})
            until = add_weekdays(
                last, max(rules.quote_weekdays, self._correlation_reach(note, "cds"), quanto_reach)
            )
            # A claim may be valued at the last CDS recovery for years.
            yield Revision("note", note.note_id, first, date.max if subject in self.defaulted else until)

    def _correlation_reach(self, note: NoteTerms, source: str) -> int:
        return self.rules.correlation_weekdays * (
            self.rules.correlation_source == source and needs_correlation(note)
        )
