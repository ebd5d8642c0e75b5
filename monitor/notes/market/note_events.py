"""Which of the recorded events touch a note, by its terms."""

from collections.abc import Mapping
from dataclasses import dataclass

from monitor.dates.days import to_day
from monitor.notes.market.defaults import Default
from monitor.notes.market.notices import Notices, Question, Succession
from monitor.notes.terms.conventions import PLAIN_DEFAULT
from monitor.notes.terms.note_terms import NoteTerms

_SAME_DEFAULT_DAYS = 180  # for so long a later row is taken to follow up an earlier one


@dataclass(frozen=True)
class NoteEvents:
    """`struck` has the rows of each name whose default counts: the default, and those that follow it up."""

    struck: dict[str, list[Default]]
    successions: list[Succession]
    questions: list[tuple[str, Question]]


def events_of(note: NoteTerms, defaults: Mapping[str, list[Default]], notices: Notices) -> NoteEvents:
    """Whether a row counts depends on earlier rows alone, so later events never change an earlier day."""
    issue, end = to_day(note.issue_date), to_day(note.observation_end)
    start = to_day(note.observation_start) if note.observation_start else issue
    last_day = notices.calls.get(note.note_id, to_day(note.latest_maturity) + 1) - 1
    end = min(end, last_day)
    observed, successions = dict.fromkeys(note.references, (start, end)), []
    for succession in notices.successions:
        first, last = observed.get(succession.entity, (0, -1))
        if min(first, issue) <= succession.day <= last:
            successions.append(succession)
            if succession.entity not in succession.shares:
                observed[succession.entity] = first, succession.day - 1
            for name in succession.shares:
                observed.setdefault(name, (max(succession.day, start), end))
    struck, questions = {}, []
    for name, (first, last) in observed.items():
        asked = [each for each in notices.questions.get(name, ()) if first <= each.raised <= last]
        questions += [(name, question) for question in asked]
        if name in defaults and (rows := _since(_counted(note, name, defaults[name], notices), first)):
            ruled_late = any(question.settled == rows[0].day <= last_day for question in asked)
            if rows[0].day <= last or ruled_late:
                struck[name] = rows
    if note.issuer:  # its default counts whatever its kind, and to the end
        rows = _since(defaults.get(note.issuer, []), issue)
        if rows and rows[0].day <= min(to_day(note.maturity), last_day):
            struck[note.issuer] = rows
        else:
            struck.pop(note.issuer, None)
    return NoteEvents(struck, successions, questions)


def _counted(note: NoteTerms, name: str, rows: list[Default], notices: Notices) -> list[Default]:
    """Less the events that the terms leave out, and the plain rows that only bring their auctions."""
    if not note.credit_events:
        return rows
    counted, left_out_until = list[Default](), None
    for row in rows:
        kinds = notices.kinds.get((name, row.day), {PLAIN_DEFAULT})
        follows_up = (
            left_out_until is not None and row.day < left_out_until and row.final_recovery is not None
        )
        if counted or kinds.intersection(note.credit_events) or (PLAIN_DEFAULT in kinds and not follows_up):
            counted.append(row)
        else:
            left_out_until = row.day + _SAME_DEFAULT_DAYS
    return counted


def _since(rows: list[Default], day: int) -> list[Default]:
    """Those from `day` on, less any that only follow up a default from before it."""
    earlier = [row.day for row in rows if row.day < day]
    start = max(day, earlier[-1] + _SAME_DEFAULT_DAYS) if earlier else day
    return [row for row in rows if row.day >= start]
