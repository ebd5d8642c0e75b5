"""Silence means that every note is being watched: each cause that hides one is told once, with a remedy."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import date

from monitor.alerts.alert import Alert, Kind, Told
from monitor.alerts.rules.blind_spots import Cause, Hidden, weekdays_between
from monitor.store.operations.alerts import States
from monitor.store.operations.watch import UNWATCHED_NOTES, WATCH_CAUSES, WATCH_COUNTS, BlindSpot
from monitor.wording import counted, one_line, some_of

_RETIRE = "`clnmon note retire` stops watching a note that has ended."
_PROXY = "name a stand-in in [model] cds_proxies"
# What each cause is called, and its remedy.
_WORDING = {
    Cause.NO_DATA: ("no feed delivers", "Check the inbox, and try `clnmon sources check`."),
    Cause.BAD_TERMS: ("terms refused", "Correct the terms, and import them again."),
    Cause.TERMS_NOT_STORED: ("terms never stored", "Correct the row, and import it again."),
    Cause.DISPUTED_TERMS: (
        "newer terms refused",
        "The older terms price it, with no verdict. Import a good row, or use `clnmon note set`.",
    ),
    Cause.UNKNOWN_ENTITY: (
        "a reference has no CDS",
        f"Import its CDS quotes or its rating, correct the name with `clnmon entity rename`, or {_PROXY}.",
    ),
    Cause.UNKNOWN_CURVE: (
        "a curve is unknown",
        "Import the curve, or correct its name with `clnmon note set`.",
    ),
    Cause.NO_CDS: (
        "no CDS quotes",
        f"Import the quotes, {_PROXY}, or import the name's default as an event.",
    ),
    Cause.CDS_PROXIED: (
        "only a proxy for the CDS",
        "Import the quotes. After a month the proxy is accepted.",
    ),
    Cause.CDS_UNIT: (
        "CDS quotes in another unit",
        "Import whichever quotes are wrong, these or the earlier ones, again with the right --unit. "
        "If the move is real, enter its day in [model] confirmed_cds_moves.",
    ),
    Cause.CDS_SUSPECT: (
        "CDS quotes in doubt",
        "The view `data_issues` has the faults. Import corrected quotes, or drop some with `clnmon exclude`.",
    ),
    Cause.NO_CURVE: ("no discount curve", "Import the missing days with `clnmon import curves`."),
    Cause.NO_FIXING: ("no fixings", "`clnmon import fixings` loads them."),
    Cause.NOT_PRICED: ("no model price", "`clnmon explain NOTE` says what is missing."),
    Cause.IMPOSSIBLE_PRICES: (
        "impossible prices are discarded",
        "Import the prices again in the right unit, or correct the terms with `clnmon note set`.",
    ),
    Cause.UNUSED_PRICES: (
        "prices cannot be used",
        "Import corrected prices. `data_issues` has each day's fault.",
    ),
    Cause.MISNAMED_PRICES: ("prices come under another id", "`clnmon note rename` joins the two."),
    Cause.NO_QUOTES: (
        "quotes have stopped",
        f"Import the prices, or allow longer gaps with max_quote_gap_days under [alerts]. {_RETIRE}",
    ),
}
_MOST_DETAILS = 3
_STALE_NEWS_WEEKDAYS = 10  # past its allowance; a note that a stale feed stops later than this is news again


@dataclass(frozen=True)
class LiveNote:
    """`names` are the entities, stand-ins, curves and index on which it depends."""

    note_id: str
    label: str
    issuer: str = ""
    names: tuple[str, ...] = ()


@dataclass(frozen=True)
class Survey:
    """The live notes on `day`, and why those that are `hidden` are, by note_id."""

    day: date
    stale_after_days: int
    notes: Sequence[LiveNote]
    hidden: Mapping[str, Hidden]
    never_quoted: frozenset[str]
    explained_names: frozenset[str]  # whose CDS would be called stale, though the fault lies elsewhere


def judge_watch(survey: Survey, run_id: int, states: States) -> list[Alert]:
    """Comes after the rules for stale data, so as not to repeat them."""
    hidden = dict(survey.hidden)
    if silence := states["silence"].get("all", {}).get("subject"):
        stopped = Hidden(Cause.NO_DATA, f"{silence}.", survey.day)
        hidden = {note.note_id: stopped for note in survey.notes} | hidden
    states[WATCH_COUNTS]["book"] = {
        "live": len(survey.notes),
        "watched": len(survey.notes) - len(hidden),
        "never_quoted": len(survey.never_quoted - hidden.keys()),
    }

    before, now = states[UNWATCHED_NOTES], {}
    by_cause, untold = defaultdict(list), defaultdict(list)
    for note in (note for note in survey.notes if note.note_id in hidden):
        why, known = hidden[note.note_id], before.get(note.note_id, {})
        is_new = known.get("cause") != why.cause
        elsewhere = _is_told_elsewhere(note, why, survey, states) if is_new else known["elsewhere"]
        now[note.note_id] = {
            "cause": why.cause.value,
            "detail": why.detail,
            "last_watched_on": why.last_watched_on and str(why.last_watched_on),
            "elsewhere": elsewhere,
        }
        by_cause[why.cause].append(note)
        if is_new and not elsewhere:
            untold[why.cause].append(note)
    states[UNWATCHED_NOTES] = now

    for cause in Cause:
        states[WATCH_CAUSES].pop(cause, None)
    for cause, notes in by_cause.items():
        elsewhere = all(now[note.note_id]["elsewhere"] for note in notes)
        remember(_blind_spot(cause, notes, hidden, elsewhere), cause.value, states[WATCH_CAUSES])
    return [
        blind_spot_alert(_blind_spot(cause, notes, hidden), cause, survey.day, run_id)
        for cause, notes in untold.items()
    ]


def remember(spot: BlindSpot, name: str, causes: Told) -> None:
    causes[name] = asdict(spot) | {"issuers": list(spot.issuers)}


def blind_spot_alert(spot: BlindSpot, name: str, day: date, run_id: int) -> Alert:
    key = f"{Kind.UNWATCHED}:{name}:{day}:{run_id}"
    return Alert(key, day, Kind.UNWATCHED, spot.subject, spot.remedy, issuers=spot.issuers, weight=spot.notes)


def _blind_spot(
    cause: Cause, notes: Sequence[LiveNote], hidden: Mapping[str, Hidden], is_told_elsewhere: bool = False
) -> BlindSpot:
    fault, remedy = _WORDING[cause]
    labels_by_detail = defaultdict(list)
    for note in notes:
        labels_by_detail[hidden[note.note_id].detail].append(note.label)
    cases = sorted(labels_by_detail.items(), key=lambda case: -len(case[1]))
    if len(notes) == 1:
        who, sentences = f"{notes[0].label} is", [one_line(cases[0][0], 400)]
    else:
        who = f"{len(notes):,} notes are"
        named = _MOST_DETAILS if len(cases) == 1 else 1
        sentences = [
            f"{some_of(labels, named)}: {one_line(detail, 400)}" if detail else f"{some_of(labels, named)}."
            for detail, labels in cases[:_MOST_DETAILS]
        ]
        # The same list of valid names after each case says nothing new.
        sentences[:-1] = [each.partition(" Choose from: ")[0] for each in sentences[:-1]]
    if others := sum(len(labels) for _, labels in cases[_MOST_DETAILS:]):
        sentences.append(f"The view `unwatched_notes` has {counted(others, 'more note')}.")
    issuers = tuple(sorted({note.issuer for note in notes}))
    text = " ".join(filter(None, (*sentences, remedy)))
    return BlindSpot(
        cause.value, f"{who} not being watched: {fault}", text, len(notes), issuers, is_told_elsewhere
    )


def _is_told_elsewhere(note: LiveNote, why: Hidden, survey: Survey, states: States) -> bool:
    def stale(*kinds: str) -> Mapping[str, date]:
        """The last day of each such feed that readers know to be stale, by its source."""
        told = ((feed.partition(":"), state) for feed, state in states["feeds"].items() if "subject" in state)
        return {feed[2]: date.fromisoformat(state["last"]) for feed, state in told if feed[0] in kinds}

    def own(*kinds: str) -> list[date]:
        return [last for source, last in stale(*kinds).items() if _plain(source) in map(_plain, note.names)]

    def stopped_it(last_days: Iterable[date]) -> bool:
        longest = survey.stale_after_days + _STALE_NEWS_WEEKDAYS
        return any(last_watched and weekdays_between(last, last_watched) <= longest for last in last_days)

    last_watched = why.last_watched_on
    match why.cause:
        case Cause.NO_DATA | Cause.TERMS_NOT_STORED:
            return True
        case Cause.NO_CDS | Cause.CDS_SUSPECT | Cause.CDS_PROXIED:
            # The quote that ends a frozen run is in doubt too, though its name is no longer stale.
            seen = (states["names"].get(name, {}).get("seen", "") for name in note.names)
            names_told = any(day > str(last_watched or date.min) for day in seen)
            return names_told or stopped_it(stale("cds").values())
        case Cause.NO_CURVE:
            return bool(own("curves", "svensson"))
        case Cause.NO_FIXING:
            return stopped_it(own("fixings"))
        case Cause.NO_QUOTES:
            return any(last >= (last_watched or date.max) for last in stale("prices").values())
        case Cause.NOT_PRICED:
            return "history" in states["failures"]
    return False


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()
