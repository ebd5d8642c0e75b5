"""An input changes nothing, or more than was meant. Each fault is told once."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from monitor.alerts.alert import Alert, Kind, Told, withdrawal
from monitor.findings import Finding
from monitor.store.findings import CORRECTION_LOST, TERMS_LOST
from monitor.wording import counted, one_line, some_of, spell_day

_MESSAGES_QUOTED = 5
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z][a-z]* )")


@dataclass(frozen=True)
class TermFinding:
    """An open finding of an import of notes."""

    note_id: str
    kind: str
    message: str
    import_id: int
    origin: str


def judge_unmatched_events(events: Iterable[tuple[Finding, bool]], today: date, told: Told) -> list[Alert]:
    """Each finding is about a default or, where the flag is set, a call, whose name is in no note."""
    due = {}
    for finding, is_call in events:
        name, what, space = (
            one_line(finding.subject, 80),
            *(("call", "note") if is_call else ("default", "entity")),
        )
        due[f"{what}:{finding.subject}"] = Alert(
            f"{Kind.INPUT_FAULT}:{what}:{finding.subject}:{finding.date}",
            finding.date,
            Kind.INPUT_FAULT,
            f"The {what} of {name} matches no note",
            f"{finding.message} The {what} of {spell_day(finding.date)} changes no price. "
            f"If the name is misspelt, `clnmon {space} rename` gives it the right one.",
            cause=f"Some {what}s match no note",
        )
    return _tell_once(due, today, told)


def judge_term_findings(
    findings: Sequence[TermFinding], issuers: Mapping[str, str], today: date, told: Told
) -> list[Alert]:
    """One alert for each import and kind of fault. `issuers` has each stored note's.

    A refused row of a stored note is left to the rule on unwatched notes.
    """
    groups = defaultdict(list)
    for each in findings:
        if each.kind in (TERMS_LOST, CORRECTION_LOST):
            groups[each.kind, each.import_id].append(each)
    due = {
        f"{kind}:{import_id}": _of_import(group, issuers, today)
        for (kind, import_id), group in groups.items()
    }
    # A daily file may refuse the same notes again and again, so those are remembered note by note.
    refused = {
        f"refused:{each.note_id}": each
        for each in findings
        if each.kind not in (TERMS_LOST, CORRECTION_LOST) and each.note_id not in issuers
    }
    by_import = defaultdict(list)
    for name, each in refused.items():
        by_import[each.import_id, name in told].append(each)
    alerts = {group: _of_import(members, issuers, today) for group, members in by_import.items()}
    due |= {name: alerts[each.import_id, name in told] for name, each in refused.items()}
    # Once it is told, there is nothing to take back about a correction that was overridden.
    for name in [name for name in told if name.startswith(CORRECTION_LOST) and name not in due]:
        del told[name]
    return _tell_once(due, today, told)


def _of_import(findings: Sequence[TermFinding], issuers: Mapping[str, str], today: date) -> Alert:
    first, note_ids = findings[0], list(dict.fromkeys(each.note_id for each in findings))
    origin = one_line(first.origin, 80)
    notes = one_line(note_ids[0], 80) if len(note_ids) == 1 else counted(len(note_ids), "note")
    subject = {
        TERMS_LOST: f"{notes} lost terms that {origin} has no column for",
        CORRECTION_LOST: f"{origin} overrides corrected terms of {notes}",
    }.get(first.kind, f"{notes} in {origin} could not be loaded")
    # The findings of one import end in the same advice, which is given once.
    quoted = list(findings)
    if len(findings) > _MESSAGES_QUOTED:  # one example of each fault
        faults: dict[str, TermFinding] = {}
        for each in findings:
            faults.setdefault(each.message.rpartition(each.note_id)[2], each)
        quoted = list(faults.values())[:_MESSAGES_QUOTED]
    sentences = [part for each in quoted for part in _SENTENCE_END.split(each.message)]
    message = " ".join(reversed(dict.fromkeys(reversed(sentences))))
    if more := [each for each in findings if each not in quoted]:
        others = some_of(list(dict.fromkeys(each.note_id for each in more)))
        message += f" The view data_issues has {len(more):,} more, for {others}."
    return Alert(
        f"{Kind.INPUT_FAULT}:{first.kind}:{first.import_id}",
        today,
        Kind.INPUT_FAULT,
        subject,
        message,
        note_ids[0] if len(note_ids) == 1 and note_ids[0] in issuers else None,
        issuers=tuple(sorted({issuers[each] for each in note_ids if each in issuers})),
        weight=len(note_ids),
    )


def _tell_once(due: Mapping[str, Alert], today: date, told: Told) -> list[Alert]:
    """Several faults may share an alert, which is withdrawn when the last of them is mended."""
    mended = [told.pop(name) for name in list(told) if name not in due]
    new = {name: alert for name, alert in due.items() if name not in told}
    told.update({name: {"key": alert.key, "told": alert.subject} for name, alert in new.items()})
    return [*dict.fromkeys(new.values()), *_withdrawals(mended, told, today)]


def _withdrawals(mended: Iterable[Mapping[str, str]], told: Told, today: date) -> Iterator[Alert]:
    standing = {state["key"] for state in told.values()}
    for key, subject in {state["key"]: state["told"] for state in mended}.items():
        if key not in standing:
            yield withdrawal(key, today, subject, "It has been mended, or its import withdrawn.")
