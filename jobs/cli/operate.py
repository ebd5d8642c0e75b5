"""The commands that set up, run, watch and keep a home."""

import sys
from collections.abc import Iterator
from contextlib import closing, suppress
from itertools import islice
from pathlib import Path
from typing import Annotated, Any

import typer

from jobs.cli.options import FormatOption, FromOption, HomeOption, OutputOption, ToOption
from jobs.cli.overview import FLAT_COLUMNS, flat_rows, print_status, print_steps
from jobs.output import Format, emit, printable
from monitor.errors import InputError, MonitorError

commands = typer.Typer()

SIMULATED = "The prices in this home are simulated."
_MOST_TABLE_ROWS = 2_000_000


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
    from jobs.crash_mail import mail_directly
    from jobs.daily import RunAborted, run_once
    from jobs.health import send_heartbeat
    from jobs.home import open_home
    from jobs.logs import start_logging

    with open_home(home) as opened:
        if log:
            start_logging(opened.settings.log_format, opened.settings.log_level)
        first_day, last_day = (moment.date() if moment else None for moment in (first, last))
        try:
            record = run_once(opened, first_day, last_day, cluster, wait_seconds=wait)
        except RunAborted as error:
            mail_directly(opened, error.step, str(error))
            raise
        send_heartbeat(opened)
    if opened.settings.simulated:
        print(SIMULATED)
    print(f"Run {record.id}: {record.outcome}")
    print_steps(record)
    for step in record.failures:
        print(f"Error: the step '{step.step}' failed: {printable(step.message)}", file=sys.stderr)
    if record.failures:
        raise typer.Exit(1)


@commands.command()
def daemon(home: HomeOption = Path()) -> None:
    """Run now, and then at the times under `[schedule]`, until stopped. Logs go to standard error.

    Example: `CLNMON_SCHEDULE__AT=07:30,18:30 clnmon daemon`
    """
    from jobs.signals import interrupt_on_signals

    with suppress(KeyboardInterrupt):
        interrupt_on_signals()  # before the slow imports
        from jobs.daemon.loop import run_daemon

        run_daemon(home)


@commands.command()
def status(
    check: Annotated[
        bool, typer.Option("--check", help="Print only the health, and exit with status 1 if it is bad.")
    ] = False,
    top: Annotated[int, typer.Option(min=1, max=1_000_000, help="How many mispriced notes to list.")] = 10,
    format: FormatOption = Format.TABLE,
    output: OutputOption = None,
    home: HomeOption = Path(),
) -> None:
    """Show the last run, the freshness of each source, open episodes and the most mispriced notes.

    Example: `clnmon status --top 20`
    """
    from jobs.health import check_health
    from jobs.home import open_home
    from jobs.status import read_status

    with open_home(home) as opened:
        notice = SIMULATED if opened.settings.simulated else None
        if check and format == Format.TABLE and output is None:
            ailment = check_health(opened)
            print(f"Unhealthy: {printable(ailment)}" if ailment else "Healthy.", *filter(None, [notice]))
            raise typer.Exit(1 if ailment else 0)
        found = read_status(opened, top)
    if format == Format.TABLE and output is None:
        if notice:
            print(notice, end="\n\n")
        print_status(found, opened.settings.schedule.zone, top)
    else:
        emit(FLAT_COLUMNS, flat_rows(found, notice), format, output, notice)
    if check and found.ailment:
        raise typer.Exit(1)


@commands.command()
def sql(
    query: Annotated[str, typer.Argument(help="One SELECT statement, or - to read it from standard input.")],
    format: FormatOption = Format.TABLE,
    output: OutputOption = None,
    home: HomeOption = Path(),
    timeout: Annotated[
        float | None,
        typer.Option(
            min=0, metavar="SECONDS", show_default="sql_timeout_seconds, 60", help="A time limit; 0 is none."
        ),
    ] = None,
) -> None:
    """Run a read-only query on the views.

    Example: `clnmon sql "SELECT * FROM episodes WHERE ended_on IS NULL" --output open.xlsx`
    """
    from jobs.home import open_home
    from monitor.store.operations.user_queries import read_only_query

    text = sys.stdin.read().removeprefix("\ufeff") if query == "-" else query
    with open_home(home) as opened:
        seconds = opened.settings.sql_timeout_seconds if timeout is None else timeout
        with read_only_query(opened.database, text, seconds) as (columns, rows):
            if format == Format.TABLE and output is None:
                rows = _few_enough_to_lay_out(rows)
            emit(columns, rows, format, output, SIMULATED if opened.settings.simulated else None)


def _few_enough_to_lay_out(rows: Iterator[list[Any]]) -> Iterator[list[Any]]:
    """A table is laid out in memory, which a query without end would fill before its time is up."""
    yield from islice(rows, _MOST_TABLE_ROWS)
    if next(rows, None) is not None:
        raise MonitorError(
            f"The query gives over {_MOST_TABLE_ROWS:,} rows. Add a LIMIT, or use --format csv or --output."
        )


@commands.command()
def backup(
    file: Annotated[
        Path | None, typer.Argument(show_default="a dated file in backups/", help="A file or a folder.")
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")] = False,
    home: HomeOption = Path(),
) -> None:
    """Save the whole database as one SQLite file. Safe during a run, and works on PostgreSQL too.

    Example: `clnmon backup /mnt/backups`
    """
    from jobs.backups import back_up
    from jobs.home import open_home

    with open_home(home) as opened:
        print(back_up(opened, file, overwrite))


@commands.command()
def copy(
    target: Annotated[
        str | None, typer.Argument(show_default="this home's", help="The URL or file of an empty database.")
    ] = None,
    source: Annotated[
        str | None,
        typer.Option("--from", show_default="this home's", help="The URL or file of the database to copy."),
    ] = None,
    home: HomeOption = Path(),
) -> None:
    """Copy a whole history into an empty database: from SQLite to PostgreSQL, or back from a backup.

    Example: `clnmon copy postgresql://clnmon@localhost/clnmon`
    """
    from jobs.backups import copy_database
    from jobs.home import find_home
    from monitor.store.database import Database

    def database(place: str | None) -> Database:
        if place is None:
            return find_home(home).database
        # "=" and "@" mark connection strings, which must not become the name of a file.
        return Database(place if "://" in place or "=" in place or "@" in place else Path(place))

    if target is None and source is None:
        raise InputError("Name the database to copy to, or give --from to copy into this home.")
    with closing(database(source)) as origin, closing(database(target)) as destination:
        rows = copy_database(origin, destination)
    print(f"Copied {rows:,} rows from {origin.name} to {destination.name}.")
    if target is not None:
        print("To work there from now on, set database_url in clnmon.toml, or CLNMON_DATABASE_URL.")
