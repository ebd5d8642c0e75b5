"""`note`, `entity`, `exclude`, `withdraw`, `undo` and `chores`: corrections by hand, each on record."""

from collections.abc import Callable
from contextlib import nullcontext
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from jobs.cli.options import FormatOption, HomeOption, OutputOption
from jobs.output import Format, emit, printable
from monitor.errors import InputError, suggestion

if TYPE_CHECKING:
    from jobs.home import Home
    from monitor.store.database import Connection
    from monitor.store.journal.rebuild import Done
    from monitor.store.operations.chores import Signature

commands = typer.Typer()
note = typer.Typer(no_args_is_help=True)
entity = typer.Typer(no_args_is_help=True)
commands.add_typer(note, name="note")
commands.add_typer(entity, name="entity")

LARGEST_ID = 2**31 - 1

NoteArgument = Annotated[str, typer.Argument(metavar="NOTE", help="A note_id.")]
OldArgument = Annotated[str, typer.Argument(metavar="OLD", help="The stored name.")]
NewArgument = Annotated[
    str, typer.Argument(metavar="NEW", help="The new name, or an existing one to merge into.")
]
ReasonOption = Annotated[str | None, typer.Option("--reason", metavar="TEXT", help="Why, for the record.")]
UserOption = Annotated[
    str | None, typer.Option("--user", metavar="NAME", show_default="your login", help="Who does it.")
]


def _day_option(name: str, text: str) -> Any:
    return typer.Option(name, formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", show_default=False, help=text)


def _day(given: datetime | None) -> date | None:
    return given.date() if given else None


def sign(user: str | None, reason: str | None) -> "Signature":
    from monitor.store.operations.chores import Signature
    from monitor.wording import one_line

    reason = one_line(reason or "") or None
    return Signature(one_line(user), reason) if user else Signature(reason=reason)


def _do(home: Path, chore: Callable[["Connection"], "Done"], moves_results: bool = False) -> "Home":
    """In one transaction. A chore that `moves_results` must not do so under a run."""
    from jobs.home import open_home
    from monitor.store.journal.terms import describe_changes
    from monitor.store.lock import run_lock

    with (
        open_home(home) as opened,
        run_lock(opened.database) if moves_results else nullcontext(),
        opened.database.write() as connection,
    ):
        done = chore(connection)
    lines = [done.summary, *(f"  {line}" for line in describe_changes(done.effect.terms)), *done.remarks]
    recorded = f" This is chore {done.chore_id}, and `clnmon undo {done.chore_id}` takes it back."
    lines.append(f"`clnmon run` brings the history up to date.{recorded if done.chore_id else ''}")
    print(*map(printable, lines), sep="\n")
    return opened


@note.callback()
def _note() -> None:
    """Correct, retire or rename a note.

    Example: `clnmon note set Nokia coupon_pct=4.5 --reason "final terms"`
    """


@note.command("set")
def set_terms(
    note_id: NoteArgument,
    terms: Annotated[
        list[str], typer.Argument(metavar="TERM=VALUE...", help="An empty value clears a term.")
    ],
    first: Annotated[
        datetime | None, _day_option("--from", "Change the terms from this day on only.")
    ] = None,
    reason: ReasonOption = None,
    user: UserOption = None,
    home: HomeOption = Path(),
) -> None:
    """Correct some terms of a note, and leave the others as they are.

    Example: `clnmon note set Nokia coupon_pct=4.5 frequency=2 --reason "final terms"`
    """
    from monitor.store.journal import corrections

    values: dict[str, str] = {}
    for name, sign_, value in (term.partition("=") for term in terms):
        if not sign_:
            raise InputError(f"'{name}' is not a term and its value, such as coupon_pct=4.5.")
        if values.setdefault(name.strip().lower(), value) != value:
            raise InputError(f"{name} is given twice, with different values.")
    _do(
        home,
        lambda connection: corrections.set_terms(
            connection, note_id, values, _day(first), sign(user, reason)
        ),
    )


@note.command()
def retire(
    note_id: NoteArgument,
    day: Annotated[
        datetime | None, _day_option("--date", "Its last day to price. By default the history's last.")
    ] = None,
    undo: Annotated[bool, typer.Option("--undo", help="Watch it again.")] = False,
    reason: ReasonOption = None,
    user: UserOption = None,
    home: HomeOption = Path(),
) -> None:
    """Stop pricing and watching a note that was sold or called. Its history stays.

    Example: `clnmon note retire Nokia --reason sold`
    """
    from monitor.store.journal import corrections, undoing

    if undo:
        _do(home, lambda connection: undoing.undo_retirement(connection, note_id, sign(user, reason)))
    else:
        _do(
            home,
            lambda connection: corrections.retire_note(connection, note_id, _day(day), sign(user, reason)),
        )


@note.command("rename")
def rename_note(
    old: OldArgument,
    new: NewArgument,
    reason: ReasonOption = None,
    user: UserOption = None,
    home: HomeOption = Path(),
) -> None:
    """Give a note another note_id, with its quotes, results and alerts. If NEW exists, the two are merged.

    Example: `clnmon note rename Nokia SE0004447019`
    """
    _rename(home, "note rename", old, new, sign(user, reason))


@entity.callback()
def _entity() -> None:
    """Rename a reference entity, an issuer or a basket.

    Example: `clnmon entity rename Nokia "Nokia Oyj"`
    """


@entity.command("rename")
def rename_entity(
    old: OldArgument,
    new: NewArgument,
    reason: ReasonOption = None,
    user: UserOption = None,
    home: HomeOption = Path(),
) -> None:
    """Give an entity another name in every input, result and alert. If NEW exists, the two are merged.

    Example: `clnmon entity rename Nokia "Nokia Oyj"`
    """
    _rename(home, "entity rename", old, new, sign(user, reason))


def _rename(home: Path, command: str, old: str, new: str, signature: "Signature") -> None:
    from monitor.store.journal.corrections import rename
    from monitor.store.journal.names import essence
    from monitor.store.operations.chores import Action

    action = Action(command)
    alerts = _do(
        home, lambda connection: rename(connection, action, old, new, signature), True
    ).settings.alerts
    routed = [issuer for route in alerts.routes for issuer in route.issuers]
    named = list(alerts.notes) if action is Action.RENAME_NOTE else [*alerts.issuers, *routed]
    if essence(old) in map(essence, named) and old.casefold() != new.casefold():
        print(
            printable(f"[alerts] in the settings has a limit or a route for '{old}'. Change it to '{new}'.")
        )


@commands.command()
def exclude(
    kind: Annotated[
        str, typer.Argument(help="prices, cds, curves, or another kind of input that has dates.")
    ],
    day: Annotated[datetime, _day_option("--date", "The day of the quotes, or the first of several.")],
    note_id: Annotated[
        str | None, typer.Option("--note", metavar="NOTE", help="Of prices or positions.")
    ] = None,
    entity_name: Annotated[
        str | None,
        typer.Option("--entity", "--basket", metavar="NAME", help="Of CDS, shares, events and so on."),
    ] = None,
    curve: Annotated[str | None, typer.Option(metavar="NAME", help="Of rates.")] = None,
    index: Annotated[str | None, typer.Option(metavar="NAME", help="Of fixings.")] = None,
    last: Annotated[datetime | None, _day_option("--to", "The last of several days.")] = None,
    tenor: Annotated[str | None, typer.Option(metavar="5Y", help="Only this tenor.")] = None,
    source: Annotated[str | None, typer.Option(metavar="NAME", help="Only this source's quotes.")] = None,
    reason: ReasonOption = None,
    undo: Annotated[bool, typer.Option("--undo", help="Use these quotes again.")] = False,
    user: UserOption = None,
    home: HomeOption = Path(),
) -> None:
    """Set wrong quotes aside, also when a file or a source sends them again. It needs a --reason.

    Example: `clnmon exclude prices --date 2012-11-30 --note Nokia --reason "fat finger"`
    """
    from monitor.dates.tenors import parse_tenor
    from monitor.notes.terms.indices import index_name
    from monitor.store.journal import corrections, undoing
    from monitor.store.journal.exclusions import Exclusion
    from monitor.store.tables.inputs import KINDS

    dated = [name for name, each in KINDS.items() if each.dated]
    if kind not in dated:
        raise InputError(f"'{kind}' is not a kind of input that has dates.{suggestion(kind, dated)}")
    names = {"note": note_id, "entity": entity_name, "curve": curve, "index": index and index_name(index)}
    option = {"note_id": "note", "basket": "entity"}.get(KINDS[kind].subject, KINDS[kind].subject)
    if not (subject := names.pop(option)) or any(names.values()):
        raise InputError(f"Say whose {kind} to exclude with --{option}, and with that alone.")
    if last and last < day:
        raise InputError(f"--to {last:%Y-%m-%d} is before --date {day:%Y-%m-%d}.")
    signature = sign(user, reason)
    if not (undo or signature.reason):
        raise InputError('Give a reason for the record, as in --reason "fat finger".')
    tenor = (
        tenor if not tenor or "-" in tenor else str(parse_tenor(tenor))
    )  # a maturity may stand for a tenor
    quotes = Exclusion(kind, subject, day.date(), (last or day).date(), tenor, source)
    act = undoing.undo_exclusion if undo else corrections.exclude
    _do(home, lambda connection: act(connection, quotes, signature))


@commands.command()
def withdraw(
    import_id: Annotated[int, typer.Argument(min=1, max=LARGEST_ID, help="An id from the view `imports`.")],
    home: HomeOption = Path(),
    reason: ReasonOption = None,
    user: UserOption = None,
) -> None:
    """Undo an import. The inputs become what the other imports give, in their order.

    Example: `clnmon sql "SELECT * FROM imports"`, then `clnmon withdraw 7`
    """
    from jobs.home import open_home
    from jobs.pull.recovery import recover_repeated_rows
    from monitor.store.journal import withdrawals

    with open_home(home) as opened:
        recover_repeated_rows(opened, import_id)
    _do(home, lambda connection: withdrawals.withdraw(connection, import_id, sign(user, reason)))


@commands.command("undo")
def undo_chore(
    chore_id: Annotated[int, typer.Argument(min=1, max=LARGEST_ID, help="An id from `clnmon chores`.")],
    reason: ReasonOption = None,
    user: UserOption = None,
    home: HomeOption = Path(),
) -> None:
    """Take back a chore or a withdrawal. Later imports and chores stay.

    Example: `clnmon chores`, then `clnmon undo 3`
    """
    from monitor.store.journal.undoing import undo

    _do(home, lambda connection: undo(connection, chore_id, sign(user, reason)), moves_results=True)


@commands.command("chores")
def list_chores(
    format: FormatOption = Format.TABLE, output: OutputOption = None, home: HomeOption = Path()
) -> None:
    """List what was done by hand: when, by whom and why. The newest comes first.

    Example: `clnmon chores --output chores.xlsx`
    """
    from jobs.home import open_home
    from monitor.store.operations.logbook import CHORE_COLUMNS, read_chores

    with open_home(home) as opened, opened.database.read() as connection:
        emit(CHORE_COLUMNS, read_chores(connection), format, output)
