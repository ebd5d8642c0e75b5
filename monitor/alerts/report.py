"""Arranges alerts for reading: one entry a note or cause, the most urgent first, and a subject."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from urllib.parse import quote

from monitor.alerts.alert import Alert, Kind
from monitor.alerts.overview import OpenItem
from monitor.alerts.routing import OVERVIEWS
from monitor.alerts.stakes import Stake, in_words
from monitor.wording import counted, one_line, some_of, spell_day

MOST_ENTRIES = 200  # Gmail cuts a message off at about 100 kB of HTML
_FEWEST_SHOWN = 20  # of each section, however long the others are
_MOST_EXPLAINED = 60  # of a section on prices
_FEWEST_TOGETHER = 3  # alerts with one cause
_MOST_MEMBERS, _MOST_NAMED = 10, 60  # that such an entry describes, and that it names
_ON_PRICES = (Kind.MISPRICING_LIMIT, Kind.MISPRICING_BREAKOUT)
_RANK = {kind: rank for rank, kind in enumerate(Kind)}
# Heading, and what one and several are called. Causes, which are few, stand above their many effects.
_TOPICS = {
    Kind.RUN_FAILED: ("Failed runs", "failed step", ""),
    Kind.CREDIT_EVENT: ("Credit events", "credit event", ""),
    Kind.UNWATCHED: ("Not being watched", "gap in the watch", "gaps in the watch"),
    Kind.INPUT_FAULT: ("Faults in the inputs", "fault in the inputs", "faults in the inputs"),
    Kind.CDS_JUMP: ("CDS jumps", "CDS jump", ""),
    Kind.SOURCE_STALE: ("Stale data", "stale feed", ""),
    Kind.EPISODE_OPENED: ("Friction episodes", "friction episode", ""),
    Kind.MISPRICING_LIMIT: ("Rich or cheap", "note past its limit", "notes past their limit"),
    Kind.MISPRICING_BREAKOUT: ("Outside the usual range", "breakout", ""),
    Kind.COMMON_BASIS: ("Bonds against their CDS", "common basis", "common bases"),
    Kind.EPISODE_CLOSED: ("Episodes that ended", "episode ended", "episodes ended"),
    Kind.RESTATEMENT: ("Restated prices", "restatement", ""),
    Kind.WITHDRAWN: ("Withdrawn", "withdrawal", ""),
}


@dataclass(frozen=True)
class Quote:
    """A note's last quoted day."""

    day: date
    market_price: float
    model_price: float
    cds_5y_bp: float | None
    matched_basis_bp: float | None = None

    def figures(self, seen_from: date, dated: bool) -> list[tuple[str, str]]:
        gap = self.market_price - self.model_price
        when = f" ({spell_day(self.day, seen_from)})" if dated or self.day != seen_from else ""
        figures = [
            (f"Market{when}", f"{self.market_price:.2f}"),
            ("Model", f"{self.model_price:.2f}"),
            ("Mispricing", f"{gap:+.2f} ({100 * gap / self.market_price:+.1f}%)"),
        ]
        if self.cds_5y_bp is not None:
            figures.append(("5Y CDS", f"{self.cds_5y_bp:,.0f} bp"))
        if self.matched_basis_bp is not None:
            figures.append(("Basis", f"{self.matched_basis_bp:+,.0f} bp"))
        return figures


@dataclass
class Entry:
    """The entry of a common cause has the alerts that share it as `members`.

    Beyond the first few it has only the names of some `others`, and the number `left_out`.
    """

    title: str
    sentences: list[str]
    note_id: str | None = None
    url: str | None = None
    figures: list[tuple[str, str]] = field(default_factory=list)
    chart: bytes | None = None
    members: list["Entry"] = field(default_factory=list)
    others: list[str] = field(default_factory=list)
    left_out: int = 0

    @property
    def basis(self) -> str | None:
        return dict(self.figures).get("Basis")


@dataclass
class Section:
    heading: str
    kind: Kind | None
    entries: list[Entry]
    left_out: int = 0

    @property
    def size(self) -> int:
        """An entry of a common cause counts for all that share it."""
        return self.left_out + sum(
            max(len(entry.members) + len(entry.others) + entry.left_out, 1) for entry in self.entries
        )


@dataclass(frozen=True)
class Report:
    """`notice` is a warning that heads the message, such as that its prices are simulated."""

    subject: str
    title: str
    lead: str
    sections: list[Section]
    notice: str | None = None
    base_url: str | None = None
    has_stakes: bool = False

    @property
    def entries(self) -> list[Entry]:
        return [entry for section in self.sections for entry in section.entries]


def note_url(base_url: str | None, note_id: str | None) -> str | None:
    return f"{base_url.rstrip('/')}/notes/{quote(note_id, safe='')}" if base_url and note_id else None


def build_report(
    alerts: Sequence[Alert],
    quotes: Mapping[str, Quote],
    latest: date | None = None,
    still_open: Sequence[OpenItem] = (),
    base_url: str | None = None,
    simulated: bool = False,
    own_scope: Sequence[str] = (),
    stakes: Mapping[str, Stake] | None = None,
) -> Report:
    """`still_open` is listed only in a summary or digest, which `own_scope` limits to some issuers.

    `stakes` are those of the held notes, which come first in each section, the largest leading.
    """
    held = stakes or {}

    def size(note_id: str | None) -> float:
        return held[note_id].size if note_id and note_id in held else -1

    overview = max(
        (each for each in alerts if each.kind in OVERVIEWS), key=lambda each: each.date, default=None
    )
    news = sorted(
        (each for each in alerts if each.kind not in OVERVIEWS),
        key=lambda each: (_RANK[each.kind], -size(each.note_id), -each.weight, each.date, each.key),
    )
    day = latest or max(each.date for each in alerts)
    sections = _sections(news, held)
    if overview:
        named = {each.note_id for each in news if each.note_id} | {each.subject for each in news}
        older = [
            Entry(
                item.subject, [item.detail] if item.detail else [], item.note.note_id if item.note else None
            )
            for item in still_open
            if (item.note.note_id if item.note else item.subject) not in named
        ]
        older.sort(key=lambda entry: (entry.note_id is not None, -size(entry.note_id)))
        sections += [Section("Still open", None, older)] if older else []
    _shorten(sections)
    # Their sentences hold an earlier day's prices, so the figures must say which day they are of.
    earlier = {each.note_id for each in news if each.kind in _ON_PRICES and each.date != day}
    entries = [entry for section in sections for entry in section.entries]
    for entry in (each for top in entries for each in (top, *top.members) if each.note_id):
        entry.url = note_url(base_url, entry.note_id)
        if last := quotes.get(entry.note_id or ""):
            entry.figures = last.figures(day, dated=entry.note_id in earlier)
        entry.title += _at_stake([entry.note_id], held)

    tally, headlines = _tally(news), [_headline(together, held) for together in _by_cause(news)]
    if overview:
        title, lead = overview.subject, overview.message
        if own_scope:
            flagged = counted(sum(item.note is not None for item in still_open), "note")
            title = f"{title.partition(':')[0]}: {flagged} of {one_line(some_of(own_scope), 80)} to look at"
        subject = f"{title}; {headlines[0]}" if news else title
    else:
        title = f"{counted(len(news), 'alert')} for {spell_day(max(each.date for each in news))}"
        lead = f"{some_of(tally, len(tally))}." if len(news) > 3 else ""
        subject = one_line(headlines[0], 160)
        subject += f", and {counted(len(headlines) - 1, 'more alert')}" if len(headlines) > 1 else ""
    if at_stake := _stakes([alert.note_id for alert in news], held):
        lead = f"At stake in the held notes with alerts: {in_words(at_stake)}. {lead}".strip()
    notice = "These prices are simulated." if simulated else None
    return Report(
        f"[simulated prices] {subject}" if simulated else subject,
        title,
        lead,
        sections,
        notice,
        base_url,
        bool(held),
    )


def _tally(news: Sequence[Alert]) -> list[str]:
    return [
        counted(number, *_TOPICS[kind][1:]) for kind, number in Counter(each.kind for each in news).items()
    ]


def _by_cause(news: Sequence[Alert]) -> list[list[Alert]]:
    """In the same order. An alert stands alone unless enough others of its kind share its cause."""
    sharing: Counter[tuple[Kind, str | None]] = Counter(
        (each.kind, each.cause) for each in news if each.cause
    )
    groups: dict[object, list[Alert]] = {}
    for alert in news:
        shared = alert.kind, alert.cause
        groups.setdefault(shared if sharing[shared] >= _FEWEST_TOGETHER else alert.key, []).append(alert)
    return list(groups.values())


def _headline(together: Sequence[Alert], held: Mapping[str, Stake]) -> str:
    first, at_stake = together[0], _at_stake([each.note_id for each in together], held)
    if len(together) == 1:
        return first.subject + at_stake
    noun = "note" if first.note_id else "name" if first.entity else "alert"
    return f"{first.cause} ({counted(len(together), noun)}){at_stake}"


def _stakes(note_ids: Sequence[str | None], held: Mapping[str, Stake]) -> list[Stake]:
    return [held[each] for each in dict.fromkeys(note_ids) if each and each in held]


def _at_stake(note_ids: Sequence[str | None], held: Mapping[str, Stake]) -> str:
    stakes = _stakes(note_ids, held)
    return f"; at stake {in_words(stakes)}" if stakes else ""


def _sections(news: Sequence[Alert], held: Mapping[str, Stake]) -> list[Section]:
    """Common causes come first. A note's other alerts stand under the most urgent that still holds."""
    sections = {kind: Section(topic[0], kind, []) for kind, topic in _TOPICS.items()}
    by_subject: dict[tuple[str, str], list[Alert]] = {}
    for together in _by_cause(news):
        first = together[0]
        if len(together) == 1:
            about = ("note", first.note_id) if first.note_id else ("key", first.key)
            by_subject.setdefault(about, []).append(first)
            continue
        members = [Entry(each.subject, [each.message], each.note_id) for each in together[:_MOST_MEMBERS]]
        names = (each.note_id or each.entity or each.subject for each in together[_MOST_MEMBERS:_MOST_NAMED])
        others = [one_line(name, 80) for name in names]
        left_out = max(len(together) - _MOST_NAMED, 0)
        entry = Entry(_headline(together, held), [], members=members, others=others, left_out=left_out)
        sections[first.kind].entries.append(entry)
    for own in by_subject.values():
        ended = {each.key.partition(":")[2] for each in own if each.kind == Kind.EPISODE_CLOSED}
        first = next(
            each
            for each in own
            if each.kind != Kind.EPISODE_OPENED or each.key.partition(":")[2] not in ended
        )
        sentences = [first.message, *(each.message for each in own if each is not first)]
        # A failure's subject ends in the cause, which its message gives in full.
        title = first.subject.partition(": ")[0] if first.kind == Kind.RUN_FAILED else first.subject
        sections[first.kind].entries.append(Entry(title, sentences, first.note_id))
    return [section for section in sections.values() if section.entries]


def _shorten(sections: Sequence[Section]) -> None:
    """Cut the longest sections until the message holds `MOST_ENTRIES`."""
    sizes = [len(section.entries) for section in sections]
    most = MOST_ENTRIES
    while most > _FEWEST_SHOWN and sum(min(size, most) for size in sizes) > MOST_ENTRIES:
        most -= 1
    for section in sections:
        section.left_out = max(len(section.entries) - most, 0)
        del section.entries[most:]
        if section.kind in _ON_PRICES:
            for entry in section.entries[_MOST_EXPLAINED:]:
                entry.sentences = []  # the title and the figures say the most of it
