"""Lays out `clnmon status` and the end of `clnmon run`: for the eye, or as one flat table for scripts."""

from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, date, datetime, timedelta, tzinfo
from typing import TYPE_CHECKING, Any

from jobs.output import Format, emit, printable
from monitor.alerts.naming import coupon_and_maturity, note_label
from monitor.alerts.stakes import Stake, in_words, stake_of
from monitor.marks import Mark
from monitor.wording import counted

if TYPE_CHECKING:
    from jobs.status import Status
    from monitor.store.operations.runs import RunRecord

_PRICES = ("market_price", "model_price", "mispricing", "mispricing_pct")
_PEERS = ("verdict", "peer_gap_pct", "peer_gap_bp", "matched_basis_bp")
_MONEY = ("currency", "mispricing_amount", "own_amount")
FLAT_COLUMNS = ("section", "subject", "kind", "date", *_PRICES, "count", "detail", *_PEERS, *_MONEY)
_MOST_PROBLEMS = 10


def print_steps(run: "RunRecord") -> None:
    for step in run.steps:
        summary, *problems = step.message.splitlines() or ["not finished"]
        if len(problems) > _MOST_PROBLEMS:
            problems[_MOST_PROBLEMS:] = [f"and {len(problems) - _MOST_PROBLEMS} more, in the view `runs`"]
        print(f"  {step.step:8} {'FAILED: ' if step.outcome == 'failed' else ''}{printable(summary)}")
        for problem in problems:
            print(f"  {'':8} ! {printable(problem)}")


def print_status(status: "Status", zone: tzinfo | None, top: int) -> None:
    def local(moment: datetime) -> str:
        return f"{moment.replace(tzinfo=UTC).astimezone(zone):%Y-%m-%d %H:%M %Z}"

    print(f"Health       {printable(status.ailment or 'ok')}")
    print(
        f"Daemon       {f'running; next at {local(status.next_run)}' if status.next_run else 'not running'}"
    )
    if status.latest_day:
        print(
            f"Latest day   {status.latest_day}, with {status.notes_priced:,} of {status.notes:,} notes priced"
        )
    elif status.feeds or status.notes:
        print("Latest day   none yet. `clnmon run` prices what has been loaded.")
    else:
        print("Latest day   none yet. Load data with `clnmon import`, then `clnmon run`.")
    if status.watch.live:
        print(f"Watched      {status.watch.headline}")
    for spot in status.watch.blind_spots[:_MOST_PROBLEMS]:
        print(f"             ! {printable(spot.subject)}. {printable(spot.remedy)}")
    if (more := len(status.watch.blind_spots) - _MOST_PROBLEMS) > 0:
        print(f"             ! and {more} more, in the view `unwatched_notes`")
    if status.verdicts:
        print(f"Verdicts     {', '.join(f'{count:,} {name}' for name, count in status.verdicts.items())}")
    if status.at_stake:
        left_out = counted(status.held_unquoted, "held note")
        caveat = f", without {left_out} with no price or no quote" if status.held_unquoted else ""
        print(f"At stake     {in_words(status.at_stake.values())}{caveat}")
    if status.waiting_messages:
        print(f"Mail         {status.waiting_messages} waiting in the outbox; see the view `mail_deliveries`")
    if status.issues:
        counts = ", ".join(f"{count:,} {kind}" for kind, count in status.issues.items())
        print(f"Data issues  {counts}{' in the latest week' if status.latest_day else ''}; see `data_issues`")
    if run := status.last_run:
        print(f"Last run     {local(run.started_at)}: {run.outcome} (run {run.id})")
        print_steps(run)

    today = datetime.now(zone).date()
    feeds = [(f.kind, f.source, f.last_date, _weekdays_between(f.last_date, today)) for f in status.feeds]
    _section("Freshness", ("kind", "source", "last_date", "weekdays_old"), feeds)
    shown = [(*each[:4], _rounded(each.pass_through), each.as_of) for each in status.episodes[: max(top, 25)]]
    part = (
        f" (the newest {len(shown)} of {len(status.episodes):,})" if len(shown) < len(status.episodes) else ""
    )
    _section(
        f"Open episodes{part}",
        ("note_id", "kind", "started_on", "flagged_on", "pass_through", "as_of"),
        shown,
    )
    _print_mispriced(status.mispriced)
    if status.bases:
        bases = [(*each[:2], round(each.common_basis_bp), each.bonds) for each in status.bases[:top]]
        title = "Common basis of each name's bonds (negative is wider than its CDS)"
        _section(title, ("entity", "date", "matched_basis_bp", "bonds"), bases)


def _print_mispriced(notes: Sequence[Any]) -> None:
    """A column that is empty throughout is left out."""
    amounts = [_money(None if note.face is None else stake_of(note, note.face), round) for note in notes]
    table = {
        "note_id": [note.note_id for note in notes],
        "name": [_name(note) for note in notes],
        **{name: [getattr(note, name) for note in notes] for name in ("date", "verdict")},
        **{name: [each.get(name) for each in amounts] for name in _MONEY},
        **{name: [_rounded(getattr(note, name)) for note in notes] for name in _PRICES},
        **{
            name: [None if (bp := getattr(note, name)) is None else round(bp) for note in notes]
            for name in ("peer_gap_bp", "matched_basis_bp")
        },
        "marks": [_marks(note.marks) for note in notes],
    }
    table = {name: cells for name, cells in table.items() if any(cell is not None for cell in cells)}
    _section(
        "Most mispriced notes (positive is overpriced)", tuple(table), [*zip(*table.values(), strict=True)]
    )


def _money(stake: Stake | None, spell: Callable[[float], float] = float) -> dict[str, Any]:
    if stake is None:
        return {}
    own = None if stake.own_amount is None else spell(stake.own_amount)
    return dict(zip(_MONEY, (stake.currency, spell(stake.amount), own), strict=True))


def _name(note: Any) -> str | None:
    terms = coupon_and_maturity(note)
    return note_label(note.name, terms) if note.name else terms or None


def flat_rows(status: "Status", notice: str | None) -> Iterator[list[Any]]:
    def row(section: str, subject: str | None, **cells: Any) -> list[Any]:
        return [section, subject, *(cells.get(column) for column in FLAT_COLUMNS[2:])]

    if notice:
        yield row("notice", None, detail=notice)
    yield row("health", None, kind="unhealthy" if status.ailment else "ok", detail=status.ailment)
    yield row("daemon", None, kind="running" if status.next_run else "not_running")
    if run := status.last_run:
        began = run.started_at
        yield row("last_run", str(run.id), kind=run.outcome, date=began.date(), detail=f"{began} UTC")
        for step in run.steps:
            yield row("step", step.step, kind=step.outcome, date=began.date(), detail=step.message)
    yield row("latest_day", None, kind="notes_priced", date=status.latest_day, count=status.notes_priced)
    yield row("watch", None, kind="notes_watched", count=status.watch.watched)
    yield row("watch", None, kind="notes_live", count=status.watch.live)
    for spot in status.watch.blind_spots:
        yield row(
            "unwatched", None, kind=spot.cause, count=spot.notes, detail=f"{spot.subject}. {spot.remedy}"
        )
    for verdict, count in status.verdicts.items():
        yield row("verdicts", None, kind=verdict, count=count)
    for currency, total in status.at_stake.items():
        yield row("at_stake", currency, **_money(total))
    yield row("mail", None, kind="waiting", count=status.waiting_messages)
    for kind, count in status.issues.items():
        yield row("data_issues", None, kind=kind, count=count)
    for feed in status.feeds:
        yield row("freshness", feed.source or None, kind=feed.kind, date=feed.last_date)
    for each in status.episodes:
        flagged = f"flagged on {each.flagged_on}"
        yield row("open_episode", each.note_id, kind=each.kind, date=each.started_on, detail=flagged)
    for note in status.mispriced:
        prices = {name: getattr(note, name) for name in (*_PRICES, *_PEERS)}
        prices |= _money(None if note.face is None else stake_of(note, note.face))
        yield row("mispriced", note.note_id, date=note.date, detail=_marks(note.marks) or None, **prices)
    for entity, day, basis_bp, bonds in status.bases:
        yield row("common_basis", entity, date=day, count=bonds, matched_basis_bp=basis_bp)


def _section(title: str, columns: tuple[str, ...], rows: list[Any]) -> None:
    print()
    if rows:
        emit(columns, rows, Format.TABLE, title=title)
    else:
        print(f"{title.partition(' (')[0]}: none")


def _rounded(number: float | None) -> float | None:
    return None if number is None else round(number, 2)


def _marks(bits: int) -> str:
    return " ".join(str(mark.name).lower() for mark in Mark(bits))


def _weekdays_between(first: date, last: date) -> int:
    weeks, rest = divmod(max((last - first).days, 0), 7)
    return 5 * weeks + sum((first + timedelta(day + 1)).weekday() < 5 for day in range(rest))
