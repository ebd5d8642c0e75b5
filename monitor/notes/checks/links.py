"""Checks that the names in notes' terms and prices lead to something."""

from collections.abc import Collection, Iterable, Mapping
from datetime import date
from functools import cache

from monitor.errors import suggestion
from monitor.findings import Finding
from monitor.notes.market.inputs import ModelRules, quoted_names
from monitor.notes.terms.note_terms import NoteTerms


def broken_links(
    notes: Iterable[NoteTerms], entities: Collection[str], curves: Collection[str], rules: ModelRules
) -> list[Finding]:
    """`entities` have CDS quotes and `curves` have rates. Findings are dated the note's issue."""
    quoted = {*entities, *rules.equity_implied}
    entity_hint, curve_hint = (
        cache(lambda name, valid=valid: suggestion(name, valid)) for valid in (entities, curves)
    )
    findings = []
    for note in notes:
        faults = [
            ("unknown_entity", column, f"'{name}' has no CDS quotes and no proxy.{entity_hint(name)}")
            for column, names in (("references", note.references), ("issuer", filter(None, [note.issuer])))
            for name in names
            if quoted.isdisjoint(quoted_names([name], rules))
        ]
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


def orphan_defaults(first_days: Mapping[str, date], entities: Collection[str]) -> list[Finding]:
    """`first_days` has the day of each name's default. One that is misspelt would leave its notes running."""
    return [
        Finding(
            day,
            name,
            "unknown_entity",
            f"'{name}' defaults, but has no CDS and is in no note.{suggestion(name, entities)}",
        )
        for name, day in first_days.items()
        if name not in entities
    ]


def orphan_prices(first_quotes: Mapping[str, date], note_ids: Collection[str]) -> list[Finding]:
    """`first_quotes` has the first day of each priced note that has no terms."""
    known = note_ids if len(first_quotes) * len(note_ids) < 1_000_000 else ()  # comparing every pair is slow
    return [
        Finding(day, name, "unknown_note", f"'{name}' has prices but no terms.{suggestion(name, known)}")
        for name, day in first_quotes.items()
    ]
