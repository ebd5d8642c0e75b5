"""`clnmon alerts outbox`, `resend` and `drop`: the messages that have not arrived."""

from pathlib import Path
from typing import Annotated

import typer

from jobs.cli.options import FormatOption, HomeOption, OutputOption
from jobs.output import Format, emit, printable
from monitor.errors import MonitorError
from monitor.wording import counted

commands = typer.Typer()

Numbers = Annotated[
    list[int] | None,
    typer.Argument(
        metavar="[MESSAGE]...", show_default="all that failed", help="As `alerts outbox` lists them."
    ),
]


@commands.command("outbox")
def show_outbox(
    format: FormatOption = Format.TABLE, output: OutputOption = None, home: HomeOption = Path()
) -> None:
    """List the messages that still wait, and those that the mail server refused for good.

    Example: `clnmon alerts outbox`
    """
    from jobs.home import open_home
    from monitor.store.operations.outbox import UNDELIVERED_COLUMNS, read_undelivered

    with open_home(home) as opened, opened.database.read() as connection:
        emit(UNDELIVERED_COLUMNS, read_undelivered(connection), format, output)


@commands.command()
def resend(numbers: Numbers = None, home: HomeOption = Path()) -> None:
    """Offer failed messages to the mail server again, with whatever else waits.

    Example: `clnmon alerts resend`
    """
    from jobs.alerts.send import resend_failed
    from jobs.home import open_home

    with open_home(home) as opened:
        sent, problems = resend_failed(opened, numbers or ())
    if sent or not problems:
        print(printable(f"{sent[0].upper()}{sent[1:]}.") if sent else "No message has failed or waits.")
    if problems:
        raise MonitorError("\n".join(problems))


@commands.command()
def drop(numbers: Numbers = None, home: HomeOption = Path()) -> None:
    """Give up on failed or waiting messages. Their alerts stay on record.

    Example: `clnmon alerts drop 12`
    """
    from jobs.home import open_home
    from monitor.store.lock import run_lock
    from monitor.store.operations.outbox import drop_messages

    with open_home(home) as opened, run_lock(opened.database), opened.database.write() as connection:
        print(f"Dropped {counted(drop_messages(connection, numbers or ()), 'message')}.")
