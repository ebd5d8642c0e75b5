"""Lays out `clnmon status` and the end of `clnmon run`: for the eye, or as one flat table for scripts."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta, tzinfo
from typing import TYPE_CHECKING, Any

from jobs.output import Format, emit, printable
from monitor.marks import Mark

if TYPE_CHECKING:
    from jobs.status import Status
    from monitor.store.operations.runs import RunRecord

_PRICES = ("market_price", "model_price", "mispricing", "mispricing_pct")
FLAT_COLUMNS = ("section", "subject", "kind", "date", *_PRICES, "count", "detail")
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
    notes = [
        (note.note_id, note.date, *(_rounded(getattr(note, name)) for name in _PRICES), _marks(note.marks))
        for note in status.mispriced
    ]
    _section("Most mispriced notes (positive is overpriced)", ("note_id", "date", *_PRICES, "marks"), notes)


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
    yield row("mail", None, kind="waiting", count=status.waiting_messages)
    for kind, count in status.issues.items():
        yield row("data_issues", None, kind=kind, count=count)
    for feed in status.feeds:
        yield row("freshness", feed.source or None, kind=feed.kind, date=feed.last_date)
    for each in status.episodes:
        flagged = f"flagged on {each.flagged_on}"
        yield row("open_episode", each.note_id, kind=each.kind, date=each.started_on, detail=flagged)
    for note in status.mispriced:
        prices = {name: getattr(note, name) for name in _PRICES}
        yield row("mispriced", note.note_id, date=note.date, detail=_marks(note.marks) or None, **prices)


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
