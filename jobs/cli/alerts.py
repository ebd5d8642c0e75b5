"""`clnmon alerts test`, `list` and `ack`."""

from pathlib import Path
from typing import Annotated

import typer

from jobs.cli import outbox
from jobs.cli.chores import LARGEST_ID, UserOption, sign
from jobs.cli.options import FormatOption, HomeOption, OutputOption
from jobs.output import Format, emit, printable

commands = typer.Typer()
alerts = typer.Typer(no_args_is_help=True)
commands.add_typer(alerts, name="alerts")
alerts.add_typer(outbox.commands)


@alerts.callback()
def _alerts() -> None:
    """Check that alerts reach you, and record that they were dealt with.

    Example: `clnmon alerts test`
    """


@alerts.command("test")
def send_test(
    to: Annotated[
        list[str] | None,
        typer.Option(metavar="ADDRESS", show_default="everyone in the settings", help="Send it only here."),
    ] = None,
    home: HomeOption = Path(),
) -> None:
    """Send a sample alert with the mail settings as they stand. Nothing is stored.

    Example: `clnmon alerts test --to me@example.com`
    """
    from jobs.alerts.direct import send_sample
    from jobs.home import find_home

    print(send_sample(find_home(home), to or []))


@alerts.command("list")
def list_alerts(
    format: FormatOption = Format.TABLE, output: OutputOption = None, home: HomeOption = Path()
) -> None:
    """List the alerts that nobody has acknowledged and that still stand. The newest comes first.

    Example: `clnmon alerts list`
    """
    from jobs.home import open_home
    from monitor.alerts.alert import Kind
    from monitor.store.operations.logbook import read_unacknowledged_alerts

    columns = ("id", "date", "kind", "note_id", "subject")
    with open_home(home) as opened, opened.database.read() as connection:
        rows = read_unacknowledged_alerts(connection, [Kind.SUMMARY, Kind.DIGEST, Kind.WITHDRAWN])
    emit(columns, [[getattr(row, name) for name in columns] for row in rows], format, output)


@alerts.command("ack")
def acknowledge(
    alert_ids: Annotated[
        list[int],
        typer.Argument(metavar="ID...", min=1, max=LARGEST_ID, help="Ids from `clnmon alerts list`."),
    ],
    comment: Annotated[
        str | None, typer.Option("--comment", "--reason", metavar="TEXT", help="How it was dealt with.")
    ] = None,
    undo: Annotated[bool, typer.Option("--undo", help="Take the acknowledgement back.")] = False,
    user: UserOption = None,
    home: HomeOption = Path(),
) -> None:
    """Record who dealt with some alerts, when and how.

    Example: `clnmon alerts ack 1 --comment "checked with the dealer"`
    """
    from jobs.home import open_home
    from monitor.store.operations import acknowledgements

    record = acknowledgements.unacknowledge if undo else acknowledgements.acknowledge
    with open_home(home) as opened, opened.database.write() as connection:
        lines = record(connection, alert_ids, sign(user, comment))
    print(*map(printable, lines), sep="\n")
