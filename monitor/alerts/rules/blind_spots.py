"""Why a live note is out of view: it has no model price, no believable CDS, or no usable quote."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from enum import StrEnum

import numpy as np

from monitor.findings import Finding
from monitor.marks import Mark
from monitor.store.results.watch_inputs import NoteTrace
from monitor.wording import counted, spell_day

RHYTHM_SPAN = timedelta(days=730)  # of quotes, from which a note's rhythm is learnt
PROXY_ACCEPTED_AFTER = timedelta(days=31)  # by when a name has evidently lost its CDS for good
_GAP_MULTIPLE = 3  # of a long gap: quotes that come at random overstep this about once in thirty years
_FEW_QUOTES, _GAP_AFTER_FEW = 5, 65  # too few to show a rhythm, so a quarter is allowed
_OUTAGE_EVERY, _MOST_OUTAGES = 10, 2  # the longest of every ten gaps, up to two, is taken for an outage
_DELISTED_BEFORE_MATURITY = timedelta(days=31)
_IN_A_ROW = 2  # one bad tick mends itself
_NOT_PRICED = "Not priced: "


class Cause(StrEnum):
    """The values show in the view `unwatched_notes` and in /metrics."""

    NO_DATA = "no_data"
    BAD_TERMS = "bad_terms"
    TERMS_NOT_STORED = "terms_not_stored"
    DISPUTED_TERMS = "disputed_terms"
    UNKNOWN_ENTITY = "unknown_entity"
    UNKNOWN_CURVE = "unknown_curve"
    NO_CDS = "no_cds"
    CDS_PROXIED = "cds_proxied"
    CDS_UNIT = "cds_unit"
    CDS_SUSPECT = "cds_suspect"
    NO_CURVE = "no_curve"
    NO_FIXING = "no_fixing"
    NOT_PRICED = "not_priced"
    IMPOSSIBLE_PRICES = "impossible_prices"
    UNUSED_PRICES = "unused_prices"
    MISNAMED_PRICES = "misnamed_prices"
    NO_QUOTES = "no_quotes"


@dataclass(frozen=True)
class Hidden:
    """`detail` is a sentence on this note's case."""

    cause: Cause
    detail: str
    last_watched_on: date | None = None


@dataclass(frozen=True)
class Patience:
    """In weekdays: how far a feed may fall behind, and for how long a quote is carried forward."""

    stale_after_days: int
    carry_days: int


def weekdays_between(first: date, last: date) -> int:
    """After `first`, up to and including `last`."""
    return int(np.busday_count(first + timedelta(days=1), last + timedelta(days=1)))


def why_unpriced(
    trace: NoteTrace, findings: Sequence[Finding], day: date, patience: Patience
) -> Hidden | None:
    """`findings` are about the note's terms and about `day`. None while its feed may merely be late."""
    # A note is priced without its issuer's CDS.
    relevant = (each for each in reversed(findings) if ", column issuer:" not in each.message)
    by_kind = {each.kind: each.message.removeprefix(_NOT_PRICED) for each in relevant}
    for lacking, unknown in ((Cause.NO_CURVE, Cause.UNKNOWN_CURVE), (Cause.NO_CDS, Cause.UNKNOWN_ENTITY)):
        if unknown in by_kind and trace.last_priced is None and (lacking in by_kind or not stops(findings)):
            return Hidden(unknown, _sentence(by_kind[unknown].split(": ", 1)[-1]))
        if lacking in by_kind:
            grace = patience.stale_after_days - patience.carry_days
            if trace.last_priced and weekdays_between(trace.last_priced, day) <= grace:
                return None
            return Hidden(lacking, _sentence(by_kind[lacking]), trace.last_priced)
    if Cause.NO_FIXING in by_kind:
        return Hidden(Cause.NO_FIXING, _sentence(by_kind[Cause.NO_FIXING]), trace.last_priced)
    told = next((each.message for each in findings if each.message.startswith(_NOT_PRICED)), "")
    return Hidden(Cause.NOT_PRICED, _sentence(told.removeprefix(_NOT_PRICED)), trace.last_priced)


def stops(findings: Sequence[Finding]) -> bool:
    """Whether the pricer tried the note and gave up. Of a note that has ended it says nothing."""
    return any(each.message.startswith(_NOT_PRICED) for each in findings)


def why_cds_unsound(
    trace: NoteTrace, unit_jumps: Sequence[Finding], day: date, patience: Patience
) -> Hidden | None:
    """`unit_jumps` are the recent findings of that kind about the note's references."""
    last = trace.last_sound_cds
    since = [each for each in unit_jumps if each.date > (last or date.min)]
    if len({each.date for each in since}) >= (1 if trace.marks is None else _IN_A_ROW):
        return Hidden(Cause.CDS_UNIT, f"{since[-1].subject}: {since[-1].message}", last)
    start = last or trace.first_priced
    if trace.marks is None or start is None or weekdays_between(start, day) <= patience.stale_after_days:
        return None
    fault = "failed a check" if trace.marks & Mark.CDS_SUSPECT else "been those of an earlier day"
    return Hidden(Cause.CDS_SUSPECT, f"The CDS quotes have {fault} since {spell_day(start, day)}.", last)


def why_proxied(trace: NoteTrace, lapses: Sequence[Finding], day: date) -> Hidden | None:
    """A proxy moves with the market, and so hides whatever befalls the name itself."""
    if not (lapses and (trace.marks or 0) & Mark.RATING_PROXY):
        return None
    name, since = lapses[0].subject, lapses[0].date
    detail = f"The CDS quotes of {name} have stopped, and a proxy has stood in since {spell_day(since, day)}."
    return Hidden(Cause.CDS_PROXIED, detail, since - timedelta(days=1))


def allowed_gap(quote_days: np.ndarray, start: date, least: int) -> int:
    """For how many weekdays a note may go unquoted, by the gaps that it has had since `start`."""
    days = np.concatenate([[np.datetime64(start)], quote_days]).astype("datetime64[D]")
    gaps = np.sort(np.busday_count(days[:-1], days[1:]))[::-1]
    usual = int(gaps[min(len(gaps) // _OUTAGE_EVERY, _MOST_OUTAGES)]) if len(gaps) else 0
    return max(_GAP_MULTIPLE * usual, least, _GAP_AFTER_FEW * (len(quote_days) < _FEW_QUOTES))


def why_quotes_unused(
    trace: NoteTrace,
    quote_days: Sequence[date],
    marks: Mapping[date, int],
    findings: Sequence[Finding],
    is_overdue: bool,
) -> Hidden | None:
    """The quotes, marks and findings are those since the note's last sound comparison."""
    by_day = {each.date: each for each in findings if each.kind != "no_issuer_cds"}
    impossible = [each for each in findings if each.kind == "impossible_price"]
    if len(impossible) >= (_IN_A_ROW if trace.last_compared else 1):
        return Hidden(Cause.IMPOSSIBLE_PRICES, impossible[-1].message, trace.last_compared)
    unused = [day for day in quote_days if day in marks or day.weekday() >= 5]
    if len(unused) < _IN_A_ROW or not is_overdue:
        return None
    if unused[-1] in by_day:
        detail = by_day[unused[-1]].message
    elif unused[-1] not in marks:
        detail = "The quotes are dated on weekends, for which nothing is priced."
    else:
        detail = "The quotes fall on days that have no sound CDS quote of their own."
    return Hidden(Cause.UNUSED_PRICES, detail, trace.last_compared)


def why_unquoted(trace: NoteTrace, day: date, allowed: int) -> Hidden | None:
    last = trace.last_quoted
    if last is None or weekdays_between(last, day) <= allowed:
        return None
    if trace.maturity and trace.maturity - last <= _DELISTED_BEFORE_MATURITY:
        return None
    detail = (
        f"The last quote is of {spell_day(last, day)}, and {counted(allowed, 'weekday')} may pass without."
    )
    return Hidden(Cause.NO_QUOTES, detail, last)


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:]
