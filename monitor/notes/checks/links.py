"""Checks that the names in notes' terms and prices lead to something."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date
from functools import cache

from monitor.credit.indices.families import index_named
from monitor.dates.days import to_day
from monitor.errors import nearest, suggestion
from monitor.findings import Finding
from monitor.notes.market.baskets import series_of
from monitor.notes.market.inputs import ModelRules, note_names, quoted_names
from monitor.notes.market.linked_names import LinkedNames
from monitor.notes.pricing.exposure import uses_factor
from monitor.notes.terms.note_terms import NoteTerms


def broken_links(
    notes: Iterable[NoteTerms],
    entities: Collection[str],
    curves: Collection[str],
    rules: ModelRules,
    linked: LinkedNames | None = None,
) -> list[Finding]:
    """`entities` have CDS quotes and `curves` have rates. Findings are dated the note's issue."""
    linked = linked or LinkedNames()
    quoted = {*entities, *rules.equity_implied, *(linked.described if rules.rating_proxies else ())}
    entity_hint, curve_hint = (
        cache(lambda name, valid=valid: suggestion(name, valid)) for valid in (entities, curves)
    )
    first_defaults = dict(sorted(linked.notices.kinds, reverse=True))
    findings = []
    for note in notes:
        issue = to_day(note.issue_date)
        # A name that defaulted in the look-back period is written off from the start, and needs no curve.
        since = to_day(note.observation_start or note.issue_date)
        gone = {name for name in note.references if since <= first_defaults.get(name, issue + 1) <= issue}
        of_basket = {*linked.family_names(note), *linked.members(note)}
        if series_of(note):
            of_basket |= note_names(note, rules) - quoted_names(note.entities, rules)
        faults = [
            ("unknown_entity", column, f"'{name}' has no CDS quotes and no proxy.{entity_hint(name)}")
            for column, names in (("references", note.references), ("issuer", filter(None, [note.issuer])))
            for name in names
            if name not in gone
            and quoted.isdisjoint(quoted_names([name], rules))
            and (column == "issuer" or quoted.isdisjoint(of_basket))
        ]
        faults += _basket_faults(note, linked)
        faults += [
            ("unknown_curve", column, f"there is no curve named '{name}'.{curve_hint(name)}")
            for name, column in {note.projection_curve: "projection_curve", note.curve: "curve"}.items()
            if name not in curves
        ]
        findings += [
            Finding(note.issue_date, note.note_id, kind, f"Note '{note.note_id}', column {column}: {why}")
            for kind, column, why in faults
        ]
    return findings


def _basket_faults(note: NoteTerms, linked: LinkedNames) -> Iterator[tuple[str, str, str]]:
    if len(note.references) > 1:
        return
    basket, series, name = linked.baskets.of(note), series_of(note), note.references[0]
    if (
        basket is None
        and uses_factor(note.structure)
        and (series or note.nth > 1 or note.detachment_pct < 100)
    ):
        effect = "The note is not priced." if series or note.nth > 1 else "It is priced as one name."
        why = f"nothing says how many names '{name}' has. {effect} Give the number, or import constituents."
        if listed := nearest(name, linked.baskets.names):
            why += f" Those stored are of '{listed}'."
        yield "unknown_basket_size", "basket_size", why
    elif basket and note.nth > basket.size:
        yield (
            "unknown_basket_size",
            "nth",
            f"'{name}' has only {basket.size} names, so the note is not priced.",
        )
    elif basket and series and not note.basket_size and series.size not in (None, basket.size):
        why = (
            f"the note is priced on the {basket.size} names in constituents, but {series.name} began with "
            f"{series.size}. Give the number if the list is not whole."
        )
        yield "unknown_basket_size", "basket_size", why


def orphan_defaults(first_days: Mapping[str, date], entities: Collection[str]) -> list[Finding]:
    """`first_days` has the day of each name's default. One that is misspelt would leave its notes running."""
    findings = []
    for name, day in ((name, day) for name, day in first_days.items() if name not in entities):
        if (index := index_named(name)) is None:
            why = f"has no CDS and is in no note.{suggestion(name, entities)}"
        elif index.number is None:
            series = index.series_on(day)
            why = f"names no series. Of the notes that do, it counts only for those on {series.name}."
        else:
            continue
        findings.append(Finding(day, name, "unknown_entity", f"'{name}' defaults, but {why}"))
    return findings


def orphan_prices(first_quotes: Mapping[str, date], note_ids: Collection[str]) -> list[Finding]:
    """`first_quotes` has the first day of each priced note that has no terms."""
    known = note_ids if len(first_quotes) * len(note_ids) < 1_000_000 else ()  # comparing every pair is slow
    return [
        Finding(day, name, "unknown_note", f"'{name}' has prices but no terms.{suggestion(name, known)}")
        for name, day in first_quotes.items()
    ]
