"""What a note has become after the events known on a day."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from monitor.dates.calendars import calendar_named
from monitor.dates.cds import following
from monitor.dates.days import to_day
from monitor.notes.market.defaults import Default
from monitor.notes.market.note_events import NoteEvents, events_of
from monitor.notes.market.notices import Notices, Succession
from monitor.notes.terms.conventions import AccruedOnDefault, RecoveryTiming, RecoveryType, Structure
from monitor.notes.terms.note_terms import NoteTerms

FOREVER = 1 << 20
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


def stages_of(
    note: NoteTerms, payments: np.ndarray, defaults: dict[str, list[Default]], notices: Notices | None = None
) -> list[Stage]:
    notices, issue = notices or Notices(), to_day(note.issue_date)
    events = events_of(note, defaults, notices)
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
    event_days = {row.day for rows in events.struck.values() for row in rows}
    event_days.update(succession.day for succession in events.successions)
    unobserved_from = to_day(note.observation_end) + 1 if note.observation_end < note.maturity else FOREVER
    overdue_from = _first_day_past_maturity(note, payments) if note.extension_days else FOREVER
    asked = (day for _, question in events.questions for day in (question.raised, question.settled))
    stages = [whole]
    for day in sorted({*event_days, *asked, unobserved_from, overdue_from} - {FOREVER}):
        fresh = replace(whole, first_day=max(day, issue), follows_event=day in event_days and day >= issue)
        stage = _after_events(note, payments, fresh, events, day)
        if day >= overdue_from:
            stage = _extended(note, payments, fresh, events, overdue_from) or stage
        if day >= unobserved_from:  # the references no longer matter, and nor do their quotes
            stage = replace(stage, references=(), weights=())
        stages[-1] = replace(stages[-1], last_day=min(stages[-1].last_day, day - 1))
        if stage.face == 0:
            stage = replace(stage, last_day=max(claim.last_day for claim in stage.claims))
        stages.append(stage)
    if (called := notices.calls.get(note.note_id)) is not None:
        stages = [replace(stage, last_day=min(stage.last_day, called - 1)) for stage in stages]
    return [_simplest(stage) for stage in stages if stage.first_day <= stage.last_day]


def _after_events(note: NoteTerms, payments: np.ndarray, stage: Stage, events: NoteEvents, day: int) -> Stage:
    """Replays what is known on `day`, oldest first."""
    known = {name: [row for row in rows if row.day <= day] for name, rows in events.struck.items()}
    changes: list[tuple[int, Succession | str]] = [(each.day, each) for each in events.successions]
    changes += [(rows[0].day, name) for name, rows in known.items() if rows]
    for when, change in sorted(changes, key=lambda each: each[0]):
        if when > day or stage.face == 0:
            break
        if isinstance(change, Succession):
            stage = _after_succession(stage, change)
        elif change == note.issuer:
            stage = _after_default(note, payments, stage, change, known[change])
        elif change in stage.references:
            after = _after_protected_default if note.principal_protected else _after_default
            stage = after(note, payments, stage, change, known[change])
    pending = (name for name, question in events.questions if question.raised <= day < question.settled)
    return replace(stage, pending=any(name in stage.references for name in pending))


def _after_succession(stage: Stage, succession: Succession) -> Stage:
    """The successors share the name's weight. Where defaults are counted, each is a name like the rest."""
    weights = dict(zip(stage.references, stage.weights, strict=True))
    if (weight := weights.pop(succession.entity, None)) is None:
        return stage
    for name, share in succession.shares.items():
        weights[name] = weights.get(name, 0) + weight * share
    structure = Structure.LINEAR if stage.structure is Structure.SINGLE else stage.structure
    return replace(stage, references=tuple(weights), weights=tuple(weights.values()), structure=structure)


def _after_protected_default(
    note: NoteTerms, payments: np.ndarray, stage: Stage, name: str, rows: list[Default]
) -> Stage:
    """What another note would lose of its face, this one loses of its coupons. Nothing is recovered."""
    after = _after_default(note, payments, replace(stage, face=stage.coupon_share), name, rows)
    claims = tuple(claim._replace(amount=0.0) for claim in after.claims)
    if after.face == 0:
        after = replace(after, references=(), weights=())
    return replace(after, face=stage.face, coupon_share=after.face, claims=claims)


def _first_day_past_maturity(note: NoteTerms, payments: np.ndarray) -> int:
    """The first day whose trade would not settle before the final payment."""
    return min(
        int(calendar_named(note.calendar).advance(payments[-1], -note.settlement_days)), int(payments[-1])
    )


def _extended(
    note: NoteTerms, payments: np.ndarray, fresh: Stage, events: NoteEvents, overdue_from: int
) -> Stage | None:
    """The face that pending events could cost is held back until they are ruled on. None if there is none."""
    day, latest = fresh.first_day, to_day(note.latest_maturity)
    at_maturity = worst = _after_events(note, payments, fresh, events, overdue_from - 1)
    late = [
        (name, each) for name, each in events.questions if each.raised <= day and each.settled >= overdue_from
    ]
    for name, _ in late:
        if name in worst.references and worst.face > 0 and not note.principal_protected:
            worst = _after_default(note, payments, worst, name, [Default(day, None, 0.0)])
    if worst.face == at_maturity.face:
        return None
    now = _after_events(note, payments, fresh, events, day)
    due = max(
        int(payments[-1]), *(min(each.settled, latest) if each.settled <= day else latest for _, each in late)
    )
    claims = now.claims[len(at_maturity.claims) :]
    if (held := now.face - worst.face) > 1e-12:
        claims += (Claim(held * note.redemption_pct / 100, 0.0, overdue_from, due, int(following(due))),)
    return replace(now, face=0.0, claims=claims, extended=True)


def _simplest(stage: Stage) -> Stage:
    is_basket = stage.structure not in (Structure.SINGLE, Structure.TRANCHE)
    if is_basket and stage.face > 0 and len(stage.references) <= 1:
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
