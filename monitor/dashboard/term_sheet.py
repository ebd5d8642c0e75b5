"""A note's terms in words, defaults filled in."""

from collections.abc import Iterator

from monitor.dashboard.wording import words
from monitor.notes.terms.conventions import CallRight, RecoveryType, Structure
from monitor.notes.terms.note_terms import TERMS, NoteTerms
from monitor.wording import spell_day

_FREQUENCIES = {0: "Once, at maturity", 1: "Yearly", 2: "Half-yearly", 4: "Quarterly", 12: "Monthly"}
# These are put into phrases, here or in the page's head. Any other term is shown as it is declared.
_PHRASED = """
    note_id name references weights issuer structure nth attachment_pct detachment_pct correlation tier
    cds_currency currency curve projection_curve issue_date maturity observation_end coupon_pct coupon_steps
    index float_from margin_pct frequency day_count business_day accrual_dates calendar settlement_days
    issue_price redemption_pct recovery_pct issuer_recovery_pct recovery_type recovery_timing
    accrued_on_default quote quote_per quote_face callable call_date perpetual fixing_days"""
_AS_DECLARED = {column: term for column, term in TERMS.items() if column not in _PHRASED.split()}


def structure_of(note: NoteTerms) -> str:
    count = note.basket_size or len(note.references)
    names = f"{count} names" if count > 1 else note.references[0]  # which is then an index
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
    lines = [(label, text) for label, text in _phrases(note) if text]
    for column, term in _AS_DECLARED.items():
        if (value := getattr(note, column)) != term.default:
            lines.append((term.label, term.cell.show(value)))
    return lines


def _phrases(note: NoteTerms) -> Iterator[tuple[str, str | None]]:
    def percent(value: float | None) -> str | None:
        return None if value is None else f"{value:g}%"

    yield "Structure", structure_of(note)
    yield "Seniority", words(note.tier)
    yield "Currency", note.currency
    yield "Discount curve", note.curve
    yield "Projection curve", note.projection_curve if note.projection_curve != note.curve else None
    yield "CDS currency", note.cds_currency if note.cds_currency != note.currency else None
    yield "Issued", f"{spell_day(note.issue_date)} at {note.issue_price:g}"
    yield "Matures", "Never" if note.perpetual else f"{spell_day(note.maturity)} at {note.redemption_pct:g}"
    yield "Callable", "Yes, on dates that are not known" if note.call_unknown else None
    yield "Callable", "At a make-whole price only" if note.callable is CallRight.MAKE_WHOLE else None
    yield (
        "Credit risk ends",
        spell_day(note.observation_end) if note.observation_end != note.maturity else None,
    )
    yield "Coupon", coupon_of(note)
    yield "Fixed ahead by", f"{note.fixing_days} business days" if note.index and note.fixing_days else None
    yield "Steps", ", ".join(f"{rate:g}% from {spell_day(day)}" for day, rate in note.coupon_steps)
    yield "Paid", f"{_FREQUENCIES.get(note.frequency, f'{note.frequency} times a year')}, {note.day_count}"
    yield "Business days", ", ".join(filter(None, (words(note.business_day), note.calendar)))
    yield (
        "Accrual dates",
        words(note.accrual_dates) if note.index or note.business_day != "unadjusted" else None,
    )
    yield "Settlement", f"T+{note.settlement_days}"
    kind = "fixed" if note.recovery_type is RecoveryType.FIXED else "assumed"
    yield "Recovery", "That of the CDS" if note.recovery_pct is None else f"{note.recovery_pct:g}%, {kind}"
    yield "Recovery paid", words(note.recovery_timing)
    yield "Accrued on default", words(note.accrued_on_default)
    if note.issuer:
        yield "Issuer recovery", percent(note.issuer_recovery_pct) or "That of the CDS"
    if len(note.entities) > 1 and (note.correlation is not None or note.structure is not Structure.TRANCHE):
        yield "Correlation", "From history" if note.correlation is None else f"{note.correlation:g}"
    yield "Quoted", f"{words(note.quote)}, per {note.quote_per:,.10g} of {note.quote_face} face"
