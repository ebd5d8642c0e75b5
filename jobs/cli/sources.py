"""`clnmon sources`: try the configured sources, and look names up at them."""

import sys
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from jobs.cli.options import FormatOption, HomeOption, OutputOption
from jobs.output import Format
from monitor.errors import MonitorError

commands = typer.Typer()
sources = typer.Typer(no_args_is_help=True)
commands.add_typer(
    sources,
    name="sources",
    help="Try the web sources, and look names up at them.\n\nExample: `clnmon sources check`",
)


@sources.command()
def check(
    names: Annotated[list[str] | None, typer.Argument(help="Sources to try.", show_default="all")] = None,
    home: HomeOption = Path(),
    format: FormatOption = Format.TABLE,
    output: OutputOption = None,
) -> None:
    """Ask each configured source for the last two weeks and say what came back. Nothing is stored.

    Example: `clnmon sources check ice ecb`
    """
    from jobs.home import open_home
    from jobs.output import emit
    from jobs.pull.trials import Trial, check_sources

    with open_home(home) as opened:
        trials = check_sources(opened, names or (), datetime.now(opened.settings.schedule.zone).date())
    emit(Trial._fields, trials, format, output)
    if failed := dict.fromkeys(trial.source for trial in trials if trial.result == "failed"):
        raise MonitorError(f"These sources failed: {', '.join(failed)}.")


@sources.command()
def search(
    text: Annotated[list[str], typer.Argument(help="Part of a name or ticker, or an ISIN.")],
    source: Annotated[
        list[str] | None,
        typer.Option(help="Ask ice, nasdaq or deutsche_boerse.", show_default="those switched on"),
    ] = None,
    home: HomeOption = Path(),
    format: FormatOption = Format.TABLE,
    output: OutputOption = None,
) -> None:
    """Find a CDS name at ICE, or an ISIN at Nasdaq Nordic and Deutsche Börse.

    Example: `clnmon sources search oracle --source ice`
    """
    from jobs.home import open_home
    from jobs.output import emit
    from jobs.pull.trials import search_sources

    with open_home(home) as opened:
        today = datetime.now(opened.settings.schedule.zone).date()
        matches, failures = search_sources(opened, " ".join(text), source or (), today)
    emit(("source", "key", "name", "currency", "details"), matches, format, output)
    if failures:
        raise MonitorError(" ".join(failures))
    if not matches:
        print("Nothing was found. Providers abbreviate names, so try a shorter part.", file=sys.stderr)


@sources.command()
def forget(
    name: Annotated[str, typer.Argument(help="The source.")],
    home: HomeOption = Path(),
) -> None:
    """Have the next run ask a source for its whole history again, to pick up corrections. No data is deleted.

    Example: `clnmon sources forget ecb`
    """
    from jobs.home import open_home
    from monitor.store.inputs.source_coverage import forget_coverage
    from monitor.store.lock import run_lock

    with open_home(home) as opened:
        opened.settings.sources.check_switched_on(name)
        with run_lock(opened.database, 0.5), opened.database.write() as connection:
            forget_coverage(connection, name)
    print(f"The next run will ask {name} for its whole history.")
