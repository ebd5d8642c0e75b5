"""Works out which stored results an import has put out of date."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date, timedelta

from monitor.credit.structural.daily_inputs import VOLATILITY_WINDOW_DAYS
from monitor.dates.days import add_weekdays
from monitor.notes.market.inputs import ModelRules, quoted_names
from monitor.notes.pricing.groups import needs_correlation
from monitor.notes.terms.conventions import AccruedOnDefault
from monitor.notes.terms.note_terms import NoteTerms
from monitor.store.inputs.market import fixing_reach
from monitor.store.results.work import Change, Revision


def revisions_after(
    changes: Iterable[Change], notes: Sequence[NoteTerms], defaulted: Collection[str], rules: ModelRules
) -> Iterator[Revision]:
    """The reach of each kind mirrors how far back `read_market` reads it."""
    by_cds, by_share = defaultdict(list), defaultdict(list)
    for note in notes:
        for name in quoted_names(note.entities, rules):
            by_cds[name].append(note)
        for name in {rules.equity_proxies.get(entity, entity) for entity in note.entities}:
            by_share[name].append(note)

    def correlation_reach(note: NoteTerms, source: str) -> int:
        return rules.correlation_weekdays * (rules.correlation_source == source and needs_correlation(note))

    def reach(note: NoteTerms, fixing_day: date) -> date:
        owed = note.accrued_on_default is AccruedOnDefault.PAID and any(
            name in defaulted for name in note.entities
        )
        return date.max if owed else fixing_day + fixing_reach(note)

    for kind, subject, first, last in changes:
        if first is None or last is None:
            yield Revision("note", subject, date.min, date.max)
        elif kind in ("curves", "svensson"):
            yield Revision("all", "", first, add_weekdays(last, rules.curve_weekdays))
        elif kind == "prices":
            yield Revision("note", subject, first, add_weekdays(last, rules.quote_weekdays))
        elif kind == "fixings":
            yield from (Revision("note", n.note_id, first, reach(n, last)) for n in notes if n.index)
        elif kind == "events":
            yield Revision("entity", subject, first, add_weekdays(last, rules.quote_weekdays))
            yield from (Revision("note", note.note_id, first, date.max) for note in by_cds[subject])
        else:
            if kind == "equity":
                for note in by_share[subject]:
                    yield Revision(
                        "note", note.note_id, first, add_weekdays(last, correlation_reach(note, kind))
                    )
            if kind in ("equity", "balance") and subject in rules.equity_implied:
                last += timedelta(days=VOLATILITY_WINDOW_DAYS)
            elif kind != "cds":
                continue
            yield Revision("entity", subject, first, add_weekdays(last, rules.quote_weekdays))
            for note in by_cds[subject]:
                until = add_weekdays(last, max(rules.quote_weekdays, correlation_reach(note, "cds")))
                # A claim may be valued at the last CDS recovery for years.
                yield Revision("note", note.note_id, first, date.max if subject in defaulted else until)
