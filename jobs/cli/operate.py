"""The commands that set up, run, watch and keep a home."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from jobs.cli.options import Format, FormatOption, FromOption, HomeOption, OutputOption, ToOption
from jobs.cli.tables import emit, printable

commands = typer.Typer()

SIMULATED = "The prices in this home are simulated."


@commands.command()
def init(home: HomeOption = Path()) -> None:
    """Create a home: settings, inbox folders, file templates and the database. Safe to repeat.

    Example: `clnmon init --home ~/cln`
    """
    from jobs.home import SETTINGS_FILE, furnish, open_home

    with open_home(home, create=True) as opened:
        furnish(opened.path)
        print(
            f"The home {opened.path} is ready.\n"
            f"  Settings   {SETTINGS_FILE}\n"
            f"  Database   {opened.database.name}\n"
            "  Templates  templates/ shows the columns of each kind of file\n"
            "Next, load notes, cds, curves and prices with `clnmon import KIND FILE`, or drop the files\n"
            "into inbox/KIND/. Then `clnmon run`."
        )


@commands.command()
def run(
    first: FromOption = None,
    last: ToOption = None,
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Share the work over a Dask cluster.")
    ] = None,
    wait: Annotated[
        float, typer.Option(min=0, metavar="SECONDS", help="How long to wait if another run is under way.")
    ] = 0.5,
    log: Annotated[
        bool, typer.Option("--log", help="Log each step to standard error, as the daemon does.")
    ] = False,
    home: HomeOption = Path(),
) -> None:
    """Pull, calibrate, price, detect and notify: all that is new or changed.

    Example: `clnmon run --from 2024-01-02 --to 2024-06-28`
    """
    from jobs.daily import run_once
    from jobs.health import send_heartbeat
    from jobs.home import open_home
    from jobs.logs import start_logging

    with open_home(home) as opened:
        if log:
            start_logging(opened.settings)
        record = run_once(opened, first and first.date(), last and last.date(), cluster, wait_seconds=wait)
        send_heartbeat(opened)
    if opened.settings.simulated:
        print(SIMULATED)
    print(f"Run {record.id}: {record.outcome}")
    for step in record.steps:
        print(f"  {step.step:8}", "\n           ".join(map(printable, step.message.splitlines())))
    for step in record.failures:
        print(f"Error: the step '{step.step}' failed: {printable(step.message)}", file=sys.stderr)
    if record.failures:
        raise typer.Exit(1)


@commands.command()
def sql(
    query: Annotated[str, typer.Argument(help="One SELECT statement, or - to read it from standard input.")],
    format: FormatOption = Format.TABLE,
    output: OutputOption = None,
    home: HomeOption = Path(),
) -> None:
    """Run a read-only query on the views.

    Example: `clnmon sql "SELECT * FROM episodes WHERE ended_on IS NULL" --output open.xlsx`
    """
    from jobs.home import open_home
    from monitor.store.readonly import read_only_query

    text = sys.stdin.read().removeprefix("\ufeff") if query == "-" else query
    with open_home(home) as opened, read_only_query(opened.database, text) as (columns, rows):
        emit(columns, rows, format, output, SIMULATED if opened.settings.simulated else None)
