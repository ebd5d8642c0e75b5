"""What a note has become after the defaults known on a day."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from monitor.dates.cds import following
from monitor.dates.days import to_day
from monitor.notes.market.defaults import Default
from monitor.notes.terms.conventions import AccruedOnDefault, RecoveryTiming, RecoveryType, Structure
from monitor.notes.terms.note_terms import NoteTerms

FOREVER = 1 << 20
_SAME_DEFAULT_DAYS = 180
_AUCTION_DAYS = 60  # how long a claim is shown while no final recovery arrives


class Claim(NamedTuple):
    """A recovery still to be paid, as a share of the original face. It is valued at `payment`."""

    amount: float
    lost_face: float  # on which accrued interest may be owed too
    default_day: int
    payment: int
    last_day: int


@dataclass(frozen=True)
class Stage:
    """A note from one credit event to the next. `face` is the share of it that is still outstanding."""

    first_day: int
    last_day: int
    references: tuple[str, ...]
    weights: tuple[float, ...]
    structure: Structure
    nth: int
    attachment: float
    detachment: float
    face: float = 1.0
    claims: tuple[Claim, ...] = ()
    follows_event: bool = False
    coupon_share: float = 1.0  # of a protected note's coupon, the part that defaults have left
    pending: bool = False  # a possible credit event awaits a ruling
    extended: bool = False  # and the note has outlived its maturity for it


def stages_of(note: NoteTerms, payments: np.ndarray, defaults: dict[str, list[Default]]) -> list[Stage]:
    issue = to_day(note.issue_date)
    struck = {}
    for name in dict.fromkeys(note.entities):
        rows = _since(defaults.get(name, []), issue)
        if rows and rows[0].day <= to_day(note.maturity if name == note.issuer else note.observation_end):
            struck[name] = rows
    whole = Stage(
        issue,
        FOREVER,
        note.references,
        note.weights,
        note.structure,
        note.nth,
        note.attachment_pct / 100,
        note.detachment_pct / 100,
    )
    stages = [whole]
    event_days = {row.day for rows in struck.values() for row in rows}
    unobserved_from = to_day(note.observation_end) + 1 if note.observation_end < note.maturity else FOREVER
    for day in sorted({*event_days, unobserved_from} - {FOREVER}):
        stage = replace(whole, first_day=day, follows_event=day in event_days)
        for name, rows in sorted(struck.items(), key=lambda item: item[1][0].day):
            if stage.face > 0 and (known := [row for row in rows if row.day <= day]):
                stage = _after_default(note, payments, stage, name, known)
        if day >= unobserved_from:  # the references no longer matter, and nor do their quotes
            stage = replace(stage, references=(), weights=())
        stages[-1] = replace(stages[-1], last_day=min(stages[-1].last_day, day - 1))
        if stage.face == 0:
            shown_until = [claim.last_day for claim in stage.claims]
            stage = replace(stage, last_day=max(shown_until))
        stages.append(stage)
    return [_simplest(stage) for stage in stages if stage.first_day <= stage.last_day]


def _since(rows: list[Default], day: int) -> list[Default]:
    """Those from `day` on, less any that only follow up a default from before it."""
    earlier = [row.day for row in rows if row.day < day]
    start = max(day, earlier[-1] + _SAME_DEFAULT_DAYS) if earlier else day
    return [row for row in rows if row.day >= start]


def _simplest(stage: Stage) -> Stage:
    if stage.face > 0 and len(stage.references) <= 1 and stage.structure is not Structure.TRANCHE:
        return replace(stage, structure=Structure.SINGLE)
    return stage


def _after_default(
    note: NoteTerms, payments: np.ndarray, stage: Stage, name: str, rows: list[Default]
) -> Stage:
    is_issuer = name == note.issuer
    stated = note.issuer_recovery_pct if is_issuer else note.recovery_pct
    fixed = note.recovery_type is RecoveryType.FIXED and not is_issuer
    finals = [] if fixed else [row for row in rows if row.final_recovery is not None]
    recovery = rows[0].cds_recovery if stated is None else stated / 100
    settled = rows[0].day + (0 if fixed else _AUCTION_DAYS)
    if finals:
        recovery, settled = finals[-1].final_recovery or 0.0, finals[-1].day

    def ending(lost: float, paid: float) -> Stage:
        payment = {
            RecoveryTiming.AT_DEFAULT: rows[0].day,
            RecoveryTiming.NEXT_PAYMENT: payments[np.searchsorted(payments[:-1], rows[0].day)],
            RecoveryTiming.AT_MATURITY: payments[-1],
        }[note.recovery_timing]
        owed = lost > 0 and (paid > 0 or note.accrued_on_default is AccruedOnDefault.PAID)
        claim = Claim(
            lost * paid, lost, rows[0].day, int(payment), int(following(max(payment * owed, settled)))
        )
        face = stage.face - lost
        return replace(stage, face=face if face > 1e-12 else 0.0, claims=(*stage.claims, claim))

    if is_issuer:
        return ending(stage.face, recovery)
    at = stage.references.index(name)
    weight = stage.weights[at]
    if stage.structure is Structure.TRANCHE:
        loss, width = weight * (1 - recovery), (note.detachment_pct - note.attachment_pct) / 100
        attachment, detachment = max(stage.attachment - loss, 0), max(stage.detachment - loss, 0)
        after = ending(stage.face - (detachment - attachment) / width, 0.0)
        after = replace(after, attachment=attachment, detachment=detachment)
    elif stage.structure is Structure.LINEAR:
        after = ending(weight, recovery)
    else:
        after = ending(stage.face, recovery) if stage.nth == 1 else replace(stage, nth=stage.nth - 1)
    return replace(
        after,
        references=stage.references[:at] + stage.references[at + 1 :],
        weights=stage.weights[:at] + stage.weights[at + 1 :],
    )
