"""A note's terms in words, defaults filled in."""

from collections.abc import Iterator

from monitor.dashboard.wording import words
from monitor.notes.terms.conventions import RecoveryType, Structure
from monitor.notes.terms.note_terms import NoteTerms
from monitor.wording import spell_day

_FREQUENCIES = {0: "Once, at maturity", 1: "Yearly", 2: "Half-yearly", 4: "Quarterly", 12: "Monthly"}


def structure_of(note: NoteTerms) -> str:
    names = f"{len(note.references)} names"
    return {
        Structure.SINGLE: "Single-name note" if note.issuer else "Bond",
        Structure.FIRST_TO_DEFAULT: f"First to default of {names}",
        Structure.NTH_TO_DEFAULT: f"Default number {note.nth} of {names}",
        Structure.LINEAR: f"Linear basket of {names}",
        Structure.TRANCHE: f"{note.attachment_pct:g}% to {note.detachment_pct:g}% tranche of {names}",
    }[note.structure]


def coupon_of(note: NoteTerms) -> str:
    def floating(margin_pct: float) -> str:
        return f"{note.index} {'-' if margin_pct < 0 else '+'} {abs(margin_pct):g}%"

    if note.float_from:
        return (
            f"{note.coupon_pct:g}%, then {floating(note.margin_pct or 0)} from {spell_day(note.float_from)}"
        )
    return floating(note.coupon_pct) if note.index else f"{note.coupon_pct:g}% fixed"


def term_lines(note: NoteTerms) -> list[tuple[str, str]]:
    return [(label, text) for label, text in _all_terms(note) if text]


def _all_terms(note: NoteTerms) -> Iterator[tuple[str, str | None]]:
    def percent(value: float | None) -> str | None:
        return None if value is None else f"{value:g}%"

    yield "Structure", structure_of(note)
    yield "Seniority", words(note.tier)
    yield "Currency", note.currency
    yield "Discount curve", note.curve
    yield "Projection curve", note.projection_curve if note.projection_curve != note.curve else None
    yield "CDS currency", note.cds_currency if note.cds_currency != note.currency else None
    yield "Issued", f"{spell_day(note.issue_date)} at {note.issue_price:g}"
    yield "Matures", f"{spell_day(note.maturity)} at {note.redemption_pct:g}"
    yield (
        "Credit risk ends",
        spell_day(note.observation_end) if note.observation_end != note.maturity else None,
    )
    yield "Coupon", coupon_of(note)
    yield "Steps", ", ".join(f"{rate:g}% from {spell_day(day)}" for day, rate in note.coupon_steps)
    yield "Floor", percent(note.floor_pct)
    yield "Cap", percent(note.cap_pct)
    yield "Paid", f"{_FREQUENCIES.get(note.frequency, f'{note.frequency} times a year')}, {note.day_count}"
    yield "First coupon", spell_day(note.first_coupon_date) if note.first_coupon_date else None
    yield "Business days", ", ".join(filter(None, (words(note.business_day), note.calendar)))
    yield "Settlement", f"T+{note.settlement_days}"
    kind = "fixed" if note.recovery_type is RecoveryType.FIXED else "assumed"
    yield "Recovery", "That of the CDS" if note.recovery_pct is None else f"{note.recovery_pct:g}%, {kind}"
    yield "Recovery paid", words(note.recovery_timing)
    yield "Accrued on default", words(note.accrued_on_default)
    if note.issuer:
        yield "Issuer recovery", percent(note.issuer_recovery_pct) or "That of the CDS"
    if len(note.entities) > 1:
        yield "Correlation", "From history" if note.correlation is None else f"{note.correlation:g}"
    yield "Issue fee", percent(note.issue_fee_pct or None)
    yield "Annual fee", percent(note.annual_fee_pct or None)
    yield "Quoted", f"{words(note.quote)}, per {note.quote_per:,.10g} of {note.quote_face} face"
